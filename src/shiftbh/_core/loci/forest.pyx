"""The largest packings at every r, as tests are taken away, in O(log n) for each test and each r.

Each test's parent is the first test that is far beyond it. The path from the first test to the root is then
the greedy packing, and a test is in some largest packing exactly when it is on that path or to its right.
The tree is kept as its string of brackets, in a splay tree. The path's length is the number of brackets
open at a token inside the first test, and the tests on it or to its right are those that close afterwards.
A test that is taken away hands its children to the next test, which is one cut and one paste.

To say something of all the tests in a largest packing at once, a level is left on their subtree and handed
down later. When a test is taken away, its closing bracket has the least level that it was ever given.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free

from shiftbh._core.loci.levels cimport least_level


cdef struct Token:
    int32_t left, right, up  # 0 for none
    int32_t total  # of the weights in this subtree
    int32_t weight  # 1 opens, and -1 closes
    double level  # the least that it has been given
    double pending  # a level for the whole subtree, not yet handed down

cdef struct Test:
    int32_t opening, closing  # its tokens
    int32_t before, after  # its neighbours among the tests that are left
    int32_t same_rank  # the next test with its rank, from 1
    int32_t width  # the tokens between its brackets, at the start

cdef enum:
    BETWEEN_SIGNALS = 4096


cdef inline void refresh(Token *t, int32_t x) noexcept nogil:
    t[x].total = t[x].weight + t[t[x].left].total + t[t[x].right].total


cdef inline void hand_down(Token *t, int32_t x) noexcept nogil:
    cdef double level = t[x].pending
    if level < INFINITY:
        t[x].level, t[x].pending = min(t[x].level, level), INFINITY
        t[t[x].left].pending = min(t[t[x].left].pending, level)
        t[t[x].right].pending = min(t[t[x].right].pending, level)


cdef inline void rotate(Token *t, int32_t x) noexcept nogil:
    cdef int32_t parent = t[x].up, above = t[parent].up, moved
    hand_down(t, parent)
    hand_down(t, x)
    if t[parent].left == x:
        moved = t[parent].left = t[x].right
        t[x].right = parent
    else:
        moved = t[parent].right = t[x].left
        t[x].left = parent
    t[moved].up, t[parent].up, t[x].up = parent, x, above
    if t[above].left == parent:
        t[above].left = x
    elif above:
        t[above].right = x
    refresh(t, parent)


cdef void splay(Token *t, int32_t x) noexcept nogil:
    cdef int32_t parent, above
    while t[x].up:
        parent = t[x].up
        above = t[parent].up
        if above:
            rotate(t, parent if (t[above].left == parent) == (t[parent].left == x) else x)
        rotate(t, x)
    hand_down(t, x)
    refresh(t, x)


cdef inline void set_right(Token *t, int32_t x, int32_t child) noexcept nogil:
    t[x].right, t[child].up = child, x
    refresh(t, x)


cdef int32_t balance(Token *t, int32_t first, int32_t stop, int32_t up) noexcept nogil:
    if first == stop:
        return 0
    cdef int32_t x = first + (stop - first) // 2
    t[x].up, t[x].left, t[x].right = up, balance(t, first, x, x), balance(t, x + 1, stop, x)
    t[x].level = t[x].pending = INFINITY
    refresh(t, x)
    return x


cdef void move_between(Token *t, int32_t opening, int32_t closing, int32_t target) noexcept nogil:
    """Move what lies between two tokens to just after `target`."""
    splay(t, opening)
    t[t[opening].right].up = 0
    splay(t, closing)
    cdef int32_t last = t[closing].left
    t[last].up = t[closing].left = 0
    refresh(t, closing)
    set_right(t, opening, closing)
    if last:
        while t[last].right:
            last = t[last].right
        splay(t, last)
        splay(t, target)
        set_right(t, last, t[target].right)
        set_right(t, target, last)


cdef inline int32_t largest_packing(Token *t, int32_t start) noexcept nogil:
    """Its size. `start` becomes the root, as `give_level` needs."""
    splay(t, start)
    return t[t[start].left].total


cdef inline void give_level(Token *t, int32_t start, double level) noexcept nogil:
    """To every test that is in some largest packing."""
    t[t[start].right].pending = min(t[t[start].right].pending, level)


cdef int32_t plant(Token *t, Test *tests, const int32_t *far, int32_t n) noexcept nogil:
    """Lay out the brackets, with test n as the root. Returns the token inside the first test."""
    cdef int32_t i, start
    tests[0].width = 1
    for i in range(n):
        tests[far[i]].width += tests[i].width + 2
    # Children are placed from the right, each in what is left of its parent's width.
    tests[n].opening, tests[n].before = 1, n - 1
    for i in range(n - 1, -1, -1):
        tests[i].closing = tests[far[i]].opening + tests[far[i]].width
        tests[i].opening = tests[i].closing - tests[i].width - 1
        tests[far[i]].width -= tests[i].width + 2
        tests[i].before, tests[i].after = i - 1, i + 1
        t[tests[i].opening].weight, t[tests[i].closing].weight = 1, -1
    start = tests[0].opening + 1
    balance(t, 1, 2 * n + 3, 0)
    return start


cdef double remove(Token *t, Test *tests, int32_t i) noexcept nogil:
    """Returns the least level that the test was given."""
    cdef int32_t before = tests[i].before, after = tests[i].after
    move_between(t, tests[i].opening, tests[i].closing, tests[after].opening)
    tests[after].before = before
    if before >= 0:
        tests[before].after = after
    return t[tests[i].closing].level


def descend(const int32_t[::1] far, const int32_t[::1] rank, int32_t[::1] sizes, uint8_t[::1] passed):
    """Go down from the last r of `sizes`, which holds the other tests' largest packings, and add these.

    Where the sum reaches r, the tests of every largest packing are marked. It stops once the sum exceeds r,
    and leaves unmarked the tests that are left, which all pass.
    """
    cdef int32_t n = <int32_t>far.shape[0], r = <int32_t>sizes.shape[0] - 1, i, start, test
    cdef int64_t steps = 0
    cdef Token *t = <Token *>calloc(2 * <size_t>n + 3, sizeof(Token))
    cdef Test *tests = <Test *>calloc(<size_t>n + 1, sizeof(Test))
    cdef int32_t *of_rank = <int32_t *>calloc(<size_t>r + 1, sizeof(int32_t))
    try:
        if not (t and tests and of_rank):
            raise MemoryError
        with nogil:
            start = plant(t, tests, &far[0], n)
            for i in range(n):
                tests[i].same_rank, of_rank[rank[i]] = of_rank[rank[i]], i + 1
            while r > 0:
                sizes[r] += largest_packing(t, start)
                if sizes[r] > r:
                    break
                if sizes[r] == r:
                    give_level(t, start, 0)
                test = of_rank[r]
                while test:
                    passed[test - 1] = remove(t, tests, test - 1) == 0
                    test = tests[test - 1].same_rank
                r -= 1
                steps += 1
                if steps % BETWEEN_SIGNALS == 0:
                    with gil:
                        PyErr_CheckSignals()
    finally:
        free(t)
        free(tests)
        free(of_rank)


def fill_levels(const int32_t[::1] far, const double[::1] p, const int64_t[::1] order, double d,
                double[::1] levels):
    """The least alpha at which each test passes. `order` lists the tests from the smallest p-value.

    Of the tests with p-values up to some bound, each is in a largest packing or in one with a test fewer.
    """
    cdef int32_t n = <int32_t>far.shape[0], start, size
    cdef int64_t k, i
    cdef double with_one_fewer = INFINITY
    cdef Token *t = <Token *>calloc(2 * <size_t>n + 3, sizeof(Token))
    cdef Test *tests = <Test *>calloc(<size_t>n + 1, sizeof(Test))
    try:
        if not (t and tests):
            raise MemoryError
        with nogil:
            start = plant(t, tests, &far[0], n)
            for k in range(n - 1, -1, -1):
                i = order[k]
                size = largest_packing(t, start)
                give_level(t, start, least_level(p[i], size, d))
                if size > 1:
                    with_one_fewer = min(with_one_fewer, least_level(p[i], size - 1, d))
                levels[i] = min(remove(t, tests, <int32_t>i), with_one_fewer)
                if k % BETWEEN_SIGNALS == 0:
                    with gil:
                        PyErr_CheckSignals()
    finally:
        free(t)
        free(tests)
