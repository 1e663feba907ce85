"""The definition of loci, written out, and the recipe of sweeps for sizes that brute force cannot reach."""

from itertools import combinations

import numpy as np

from shiftbh._core.stepup import line


def brute_force(p, pos, chrom, window, alpha, d):
    """Which tests pass, from every subset."""

    def is_far(i, j):
        return chrom[i] != chrom[j] or abs(pos[i] - pos[j]) > 2 * window

    passed = np.zeros(len(p), dtype=bool)
    for r in range(1, len(p) + 1):
        small = [i for i in range(len(p)) if p[i] <= line(r, d, alpha)]
        for subset in combinations(small, r):
            if all(is_far(i, j) for i, j in combinations(subset, 2)):
                passed[list(subset)] = True
    return passed


def clump(chosen, p, pos, chrom, window):
    """The leads, and each test's locus."""
    leads, locus = [], [0] * len(p)
    for i in sorted(np.flatnonzero(chosen).tolist(), key=lambda i: (p[i], chrom[i], pos[i], i)):
        if not locus[i]:
            leads.append(i)
            for j in np.flatnonzero(chosen):
                if not locus[j] and chrom[j] == chrom[i] and abs(pos[j] - pos[i]) <= window:
                    locus[j] = len(leads)
    return leads, locus


def packed(pos, window):
    """The most of these increasing positions that are all far apart."""
    count, last = 0, -np.inf
    for place in pos:
        if place - last > 2 * window:
            count, last = count + 1, place
    return count


def by_counting(rank, pos, window):
    """For each r, a test passes if the most that fit before it, itself and the most after it make r."""
    passed = np.zeros(len(pos), dtype=bool)
    for r in range(1, len(pos) + 1):
        small = pos[rank <= r]
        if packed(small.tolist(), window) >= r:
            for i in np.flatnonzero((rank <= r) & ~passed):
                apart = small[np.abs(small - pos[i]) > 2 * window]
                passed[i] = packed(apart.tolist(), window) + 1 >= r
    return passed


def shrunk(pos, chrom, regions):
    """Each position, less the length of every unit step before it that lies within some region."""

    def is_inside(name, step):
        return any(name == own and start <= step < end for own, start, end in regions)

    return [
        x - sum(is_inside(name, step) for step in range(-5, x)) for x, name in zip(pos, chrom, strict=True)
    ]


def whole_procedure(p, pos, chrom, window, alpha, d, *, distinct, weights, trait, regions):
    """The leads, each test's locus, and each lead's adjusted p-value, with every option."""
    tests, along = range(len(p)), shrunk(pos, chrom, regions)
    q = [x / w if w else np.inf for x, w in zip(p, weights, strict=True)]

    def distance(i, j):
        return abs(along[i] - along[j]) if chrom[i] == chrom[j] else np.inf

    def is_near(i, j):
        return trait[i] == trait[j] and distance(i, j) <= window

    def weakness(i):
        return q[i], chrom[i], pos[i], i

    entrants, apart = list(tests), 2 * window
    if distinct:
        entrants = [i for i in tests if i == min((j for j in tests if is_near(i, j)), key=weakness)]
        apart = 3 * window
    passed, adjusted = set(), dict.fromkeys(tests, np.inf)
    for r in range(1, len(entrants) + 1):
        for subset in combinations(entrants, r):
            if all(distance(i, j) > apart for i, j in combinations(subset, 2)):
                largest = max(q[i] for i in subset)
                adjusted |= {i: min(adjusted[i], largest * d / r) for i in subset}
                if largest <= line(r, d, alpha):
                    passed.update(subset)
    leads, locus = [], [0] * len(p)
    if distinct:
        leads = sorted(passed, key=weakness)
        for j in tests:
            near = [i for i in leads if is_near(i, j)]
            if near and q[j] <= q[leads[-1]]:
                locus[j] = leads.index(min(near, key=lambda i: distance(i, j))) + 1
    else:
        for i in sorted(passed, key=weakness):
            if not locus[i]:
                leads.append(i)
                for j in passed:
                    if not locus[j] and is_near(i, j):
                        locus[j] = len(leads)
    return leads, locus, [adjusted[i] for i in leads]


def adjusted_by_counting(p, pos, apart, d, i):
    """At each bound on p, the most that fit before test i, itself and the most after it."""
    away = np.abs(pos - pos[i]) > apart
    return min(
        bound * d / (packed(pos[away & (p <= bound)].tolist(), apart / 2) + 1) for bound in p[p >= p[i]]
    )
