# A p-value against the line alpha r/d, to the last bit.

from libc.math cimport nextafter
from libc.stdint cimport int64_t


cdef inline bint is_under(double p, int64_t rank, double d, double level) noexcept nogil:
    """p <= stepup.line(rank, d, level), which is under the line whichever way the product is rounded."""
    return (p <= rank * level / d or p <= rank / d * level or p <= rank * (level / d)
            or p * (d / rank) <= level)


cdef inline double least_level(double p, int64_t rank, double d) noexcept nogil:
    """The least level at which `is_under` holds. Its ways of rounding differ by a few bits at most."""
    cdef double level = p * (d / rank), lower
    cdef int _
    for _ in range(6):
        lower = nextafter(level, 0)
        if not is_under(p, rank, d, lower):
            break
        level = lower
    return level
