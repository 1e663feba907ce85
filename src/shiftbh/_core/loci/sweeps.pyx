"""Greedy passes over tests in order of position.

`far[i]` is the first test that is far beyond i, and `rank[i]` the least r at which p <= alpha r/d. A packing
at r is a set of tests of rank at most r that are all far apart.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

from shiftbh._core.loci.levels cimport is_under

cdef enum:
    SHORT = 24

# The longest stretch that `tally_short` and `mark_short` take.
SHORT_STRETCH = SHORT


def fill_ranks(const double[::1] p, double d, double level, int32_t[::1] rank):
    """The p-values are among BH's rejections."""
    cdef int64_t i, nearest
    with nogil:
        for i in range(p.shape[0]):
            nearest = max(<int64_t>(p[i] / level * d + 0.5), 1)
            rank[i] = <int32_t>(nearest + (not is_under(p[i], nearest, d, level)))


def fill_far(const double[::1] pos, const int64_t[::1] ends, double reach, int32_t[::1] far):
    """`ends` are those of the chromosomes."""
    cdef int64_t chromosome, i = 0, j = 0
    with nogil:
        for chromosome in range(ends.shape[0]):
            while i < ends[chromosome]:
                while j < ends[chromosome] and pos[j] - pos[i] <= reach:
                    j += 1
                far[i] = <int32_t>j
                i += 1


def narrow(int32_t[::1] live, const int32_t[::1] far, const int32_t[::1] rank, int32_t r):
    """Move those of `live` with rank <= r to its front. Returns their number, and their largest packing's."""
    cdef int64_t k, kept = 0, packed = 0
    cdef int32_t i, free = 0
    cdef bint fits
    with nogil:
        for k in range(live.shape[0]):
            i = live[k]
            live[kept] = i
            kept += rank[i] <= r
        for k in range(kept):
            i = live[k]
            fits = i >= free
            packed += fits
            free = far[i] if fits else free
    return kept, packed


cdef int32_t pack_from_right(const int32_t *live, int64_t n, const int32_t *far, const int32_t *rank,
                             int32_t r, int32_t *latest) noexcept nogil:
    """The size of the largest packing. `latest` gets the one that lies furthest right, from the right."""
    cdef int32_t i, count = 0, taken = INT32_MAX
    cdef int64_t k
    for k in range(n - 1, -1, -1):
        i = live[k]
        if rank[i] <= r and far[i] <= taken:
            latest[count] = taken = i
            count += 1
    return count


cdef void mark(const int32_t *live, int64_t n, const int32_t *far, const int32_t *rank, int32_t r,
               int32_t *latest, uint8_t *passed) noexcept nogil:
    """A test is in a largest packing if it lies between the j-th tests of the leftmost and the rightmost."""
    cdef int32_t i, free = 0, left = pack_from_right(live, n, far, rank, r, latest)
    cdef int64_t k
    for k in range(n):
        i = live[k]
        if rank[i] <= r:
            if i >= free:
                left, free = left - 1, far[i]
            passed[i] |= i <= latest[left]


def mark_packable(const int32_t[::1] live, const int32_t[::1] far, const int32_t[::1] rank, int32_t r,
                  int32_t[::1] scratch, uint8_t[::1] passed):
    """Mark the tests of every largest packing at r. `scratch` has room for one."""
    with nogil:
        mark(&live[0], live.shape[0], &far[0], &rank[0], r, &scratch[0], &passed[0])


cdef inline int64_t stretch_end(const int32_t *far, int64_t i) noexcept nogil:
    """A stretch ends at a test that is far from the next. Its packings do not depend on other stretches'."""
    while far[i] != i + 1:
        i += 1
    return i + 1


cdef inline void list_stretch(int64_t start, int64_t n, const int32_t *rank, int32_t *members,
                              int32_t *steps) noexcept nogil:
    """The tests of a short stretch, and their ranks in increasing order."""
    cdef int64_t k, j
    for k in range(n):
        members[k], j = <int32_t>(start + k), k
        while j > 0 and steps[j - 1] > rank[start + k]:
            steps[j] = steps[j - 1]
            j -= 1
        steps[j] = rank[start + k]


def tally_short(const int32_t[::1] far, const int32_t[::1] rank, int64_t longest, int32_t[::1] gains,
                uint8_t[::1] is_long):
    """Add to gains[r] how much the short stretches' packings grow at r, and mark the tests of the others."""
    cdef int32_t members[SHORT]
    cdef int32_t steps[SHORT]
    cdef int32_t latest[SHORT]
    cdef int32_t size, before
    cdef int64_t start = 0, n, k
    with nogil:
        while start < far.shape[0]:
            n = stretch_end(&far[0], start) - start
            if n > min(longest, SHORT):
                for k in range(start, start + n):
                    is_long[k] = True
            else:
                list_stretch(start, n, &rank[0], members, steps)
                gains[steps[0]] += 1
                before = 1
                if far[start] < start + n:
                    for k in range(1, n):
                        size = pack_from_right(members, n, &far[0], &rank[0], steps[k], latest)
                        gains[steps[k]] += size - before
                        before = size
            start += n


def mark_short(const int32_t[::1] far, const int32_t[::1] rank, const uint8_t[::1] is_long,
               const int32_t[::1] last_full, uint8_t[::1] passed):
    """last_full[r] is the largest s <= r at which a packing has s tests, or 0. Its last entry is the top."""
    cdef int32_t members[SHORT]
    cdef int32_t steps[SHORT]
    cdef int32_t latest[SHORT]
    cdef int64_t start = 0, n, k, until, top = last_full.shape[0] - 1
    with nogil:
        while start < far.shape[0]:
            n = stretch_end(&far[0], start) - start
            if far[start] == start + n:
                # All are near each other, so any one of them is a largest packing.
                for k in range(start, start + n):
                    passed[k] |= rank[k] <= last_full[top]
            elif not is_long[start]:
                list_stretch(start, n, &rank[0], members, steps)
                for k in range(n):
                    until = steps[k + 1] - 1 if k + 1 < n else top
                    if last_full[until] >= steps[k]:
                        mark(members, n, &far[0], &rank[0], steps[k], latest, &passed[0])
            start += n
