"""Leads and their loci, among tests in order of position."""

from libc.stdint cimport int32_t, int64_t, uint8_t


def clump(const double[::1] pos, const int32_t[::1] far, double window, int64_t[::1] order,
          int32_t[::1] locus):
    """Each test of `order` that is still free leads a locus, and takes the free tests within `window`.

    `far` keeps it to its chromosome, and `locus` starts as zeros. The leads are moved to the front of
    `order`, and their number is returned. Leads are over a window apart, so no test is visited thrice.
    """
    cdef int64_t k, lead, j
    cdef int32_t count = 0
    with nogil:
        for k in range(order.shape[0]):
            lead = order[k]
            if locus[lead]:
                continue
            order[count] = lead
            count += 1
            j = lead
            while j > 0 and far[j - 1] > lead and pos[lead] - pos[j - 1] <= window:
                j -= 1
            while j < far[lead] and pos[j] - pos[lead] <= window:
                if not locus[j]:
                    locus[j] = count
                j += 1
    return count


def mark_peaks(const int32_t[::1] far, const double[::1] weakness, int32_t[::1] stack, uint8_t[::1] is_peak):
    """Mark each test that is the strongest within the window, for which `far` was made.

    Of equal tests the earlier is the stronger. `stack` holds the tests that no later one has beaten yet.
    """
    cdef int64_t i, height = 0
    with nogil:
        for i in range(far.shape[0]):
            while height and weakness[stack[height - 1]] > weakness[i]:
                height -= 1
                if i < far[stack[height]]:
                    is_peak[stack[height]] = False
            is_peak[i] = height == 0 or i >= far[stack[height - 1]]
            stack[height] = <int32_t>i
            height += 1


def join_nearest(const double[::1] pos, const int32_t[::1] far, const int64_t[::1] leads, int32_t[::1] locus):
    """Give each test within the window of a lead the locus of the nearest, or of the stronger of two.

    `leads` are in order of position, and already have their numbers in `locus`, which is otherwise 0.
    """
    cdef int64_t k, j, lead, before = -1
    cdef double nearer_by
    with nogil:
        for k in range(leads.shape[0]):
            lead = leads[k]
            j = lead - 1
            while j > before and far[j] > lead:
                if locus[j]:
                    nearer_by = (pos[j] - pos[before]) - (pos[lead] - pos[j])
                    if nearer_by < 0 or (nearer_by == 0 and locus[before] < locus[lead]):
                        break
                locus[j] = locus[lead]
                j -= 1
            for j in range(lead + 1, far[lead]):
                if not locus[j]:
                    locus[j] = locus[lead]
            before = lead
