/* Turns a row of resampled cosines into counts. features/rbh/grid.py defines the bins. */
#ifndef SHIFTBH_TALLY_H
#define SHIFTBH_TALLY_H

#include "cpu.h"

/* A square s from `first` on goes in bin (bits(1 - first) - bits(1 - min(s, last))) * scale. */
typedef struct {
    double first, last, scale;
} sb_bins;

/* The bits of a positive double rise with it, nearly as its logarithm does. */
SB_INLINE int64_t sb_bits(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

SB_INLINE int64_t sb_bin(double square, sb_bins bins) {
    double held = square < bins.last ? square : bins.last;
    return (int64_t)((double)(sb_bits(1 - bins.first) - sb_bits(1 - held)) * bins.scale);
}

/* For each mask of eight lanes, the lanes that are set, in order. */
static uint8_t sb_set_lanes[256][8];

static void sb_list_set_lanes(void) {
    for (int mask = 0; mask < 256; mask++) {
        int found = 0;
        for (int lane = 0; lane < 8; lane++)
            if (mask >> lane & 1) sb_set_lanes[mask][found++] = (uint8_t)lane;
    }
}

#if SB_HAVE_AVX
/* Of `size` columns, a multiple of 8, keeps each sum of squares that reaches `first`. Returns their number. */
SB_AVX2 static int64_t sb_keep_large_avx2(
    const float *cosines, int64_t rows, int64_t stride, int64_t size, float first, float *kept, float *peak
) {
    __m256 limit = _mm256_set1_ps(first), peaks = _mm256_setzero_ps();
    int64_t found = 0;
    for (int64_t j = 0; j < size; j += 8) {
        __m256 c = _mm256_loadu_ps(cosines + j), squares = _mm256_mul_ps(c, c);
        for (int64_t row = 1; row < rows; row++) {
            c = _mm256_loadu_ps(cosines + row * stride + j);
            squares = _mm256_add_ps(squares, _mm256_mul_ps(c, c));
        }
        peaks = _mm256_max_ps(peaks, squares);
        unsigned mask = (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(squares, limit, _CMP_GE_OQ));
        __m256i lanes = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)sb_set_lanes[mask]));
        _mm256_storeu_ps(kept + found, _mm256_permutevar8x32_ps(squares, lanes));
        found += __builtin_popcount(mask);
    }
    float each[8];
    _mm256_storeu_ps(each, peaks);
    for (int lane = 0; lane < 8; lane++) *peak = each[lane] > *peak ? each[lane] : *peak;
    return found;
}
#endif

/* Keeps the large squares from column `start` on, after `found` others, and counts them all. */
#define SB_FINISH_TALLY(real)                                                                   \
    for (int64_t j = start; j < size; j++) {                                                    \
        real square = cosines[j] * cosines[j];                                                  \
        for (int64_t row = 1; row < rows; row++)                                                \
            square += cosines[row * size + j] * cosines[row * size + j];                        \
        peak = square > peak ? square : peak;                                                   \
        kept[found] = square;                                                                   \
        found += square >= (real)bins.first;                                                    \
    }                                                                                           \
    for (int64_t k = 0; k < found; k++) counts[sb_bin(kept[k], bins)]++;

/* One resample has `rows` cosines for each of `size` features. Returns the largest sum of squares.
   `kept` has room for `size` values, and `bins.first` is exact as a float. */
static double sb_tally_floats(
    const float *cosines, int64_t rows, int64_t size, sb_bins bins, float *kept, uint16_t *counts, int simd
) {
    int64_t start = 0, found = 0;
    float peak = 0;
#if SB_HAVE_AVX
    if (simd) {
        start = size - size % 8;
        found = sb_keep_large_avx2(cosines, rows, size, start, (float)bins.first, kept, &peak);
    }
#else
    (void)simd;
#endif
    SB_FINISH_TALLY(float)
    return peak;
}

static double sb_tally_doubles(
    const double *cosines, int64_t rows, int64_t size, sb_bins bins, double *kept, uint16_t *counts
) {
    int64_t start = 0, found = 0;
    double peak = 0;
    SB_FINISH_TALLY(double)
    return peak;
}

#endif
