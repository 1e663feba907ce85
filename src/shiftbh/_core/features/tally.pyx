"""Multiplies resamples by features, a tile at a time, and counts the large cosines in cache."""

import numpy as np

from libc.stdint cimport int64_t, uint16_t, uint32_t
from scipy.linalg.cython_blas cimport dgemm, sgemm


cdef extern from "features/tally.h" nogil:
    ctypedef struct sb_bins:
        double first, last, scale
    int sb_simd_level()
    void sb_list_set_lanes()
    int64_t sb_bin(double square, sb_bins bins)
    double sb_tally_floats(const float *, int64_t, int64_t, sb_bins, float *, uint16_t *, int)
    double sb_tally_doubles(const double *, int64_t, int64_t, sb_bins, double *, uint16_t *)

ctypedef fused real:
    float
    double

ctypedef fused count:
    uint16_t
    uint32_t

cdef int simd = sb_simd_level()
sb_list_set_lanes()


def bin_of(double square, double first, double last, double scale):
    return sb_bin(square, sb_bins(first, last, scale))


def tally(
    const real[:, :, ::1] directions,
    const real[:, ::1] features,
    double first,
    double last,
    double scale,
    int64_t tile,
    uint16_t[:, ::1] counts,
    double[::1] peaks,
):
    """For each resample, add the features' squared cosines to its counts, and keep the largest in `peaks`.

    `directions` is resamples × tested columns × samples. `tile` features are multiplied at a time.
    """
    cdef int64_t resamples = directions.shape[0], columns = directions.shape[1], start = 0, b
    cdef int rows = resamples * columns, samples = features.shape[1], size
    cdef sb_bins bins = sb_bins(first, last, scale)
    cdef real one = 1, zero = 0
    cdef real[::1] room = np.empty((rows + 1) * tile, np.float32 if real is float else np.float64)
    cdef real *cosines = &room[0]
    cdef real *kept = &room[rows * tile]
    cdef real *left = <real *>&directions[0, 0, 0]
    cdef real *right
    cdef double peak
    with nogil:
        while start < features.shape[0]:
            size, right = min(tile, features.shape[0] - start), <real *>&features[start, 0]
            if real is float:
                sgemm("T", "N", &size, &rows, &samples, &one, right, &samples, left, &samples, &zero, cosines,
                      &size)
            else:
                dgemm("T", "N", &size, &rows, &samples, &one, right, &samples, left, &samples, &zero, cosines,
                      &size)
            for b in range(resamples):
                if real is float:
                    peak = sb_tally_floats(
                        cosines + b * columns * size, columns, size, bins, kept, &counts[b, 0], simd
                    )
                else:
                    peak = sb_tally_doubles(
                        cosines + b * columns * size, columns, size, bins, kept, &counts[b, 0]
                    )
                peaks[b] = max(peaks[b], peak)
            start += size


def score(const count[:, ::1] counts, const double[::1] inverse_costs, double[::1] scores):
    """For each row, the least cost of a bin over the count in it and beyond. The last bin costs nothing."""
    cdef int64_t last = counts.shape[1] - 1, b, k, rank
    cdef double best
    with nogil:
        for b in range(counts.shape[0]):
            if counts[b, last]:
                scores[b] = 0
                continue
            rank, best = 0, 0
            for k in range(last - 1, -1, -1):
                rank += counts[b, k]
                best = max(best, rank * inverse_costs[k])
            scores[b] = 1 / best
