"""The simulated genome, and how the study of loci counts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from shiftbh import conditional_variances, dby, find_loci
from shiftbh.simulation.genome import Genome, RegionLayout, Trait
from shiftbh.simulation.studies import loci


@pytest.fixture(scope="module")
def genome():
    return Genome.random(np.random.default_rng(0), RegionLayout(region_kb=100, variants=12, step=2), 1000)


@pytest.fixture(scope="module")
def matrix(genome):
    return block_diag(*[np.corrcoef(kind[::2]) for kind in genome.genotypes] * 2)


def test_the_genome_is_the_matrix_of_its_markers(genome, matrix):
    rng = np.random.default_rng(0)
    assert_allclose(np.cov(genome.corr._draw(rng, 20_000).T), matrix, atol=0.05)
    assert_allclose(conditional_variances(genome.corr), conditional_variances(matrix), atol=1e-12)
    assert genome.corr._smallest_eigenvalue(1) == pytest.approx(np.linalg.eigvalsh(matrix)[0], abs=1e-12)
    for z in 1.7 * genome.corr._draw(rng, 10):
        assert_array_equal(dby(z, genome.corr, alpha=0.2).rejected, dby(z, matrix, alpha=0.2).rejected)


def test_a_causal_variant_shows_in_its_own_region_through_ld(genome):
    for seed in range(10):
        (region,), (ld,), mean = genome.trait(np.random.default_rng(seed), 1, 5.0)
        means = mean.reshape(10, 6)
        assert not np.delete(means, region, axis=0).any()
        assert_allclose(means[region], ld * (means[region] @ ld) / (ld @ ld))
        assert np.isclose(np.corrcoef(genome.genotypes[region % 5])[:, ::2], ld).all(axis=1).any()


def test_only_one_layout_breaks_the_assumption():
    assert find_loci.__kwdefaults__["window"] == loci.WINDOW
    assert [1000 * each.region_kb > 2 * loci.WINDOW for each in loci.LAYOUTS.values()] == [False, False, True]


def test_false_untagged_and_found():
    ld = np.array([[1, -0.4, 0.3], [0.1, 0.2, 1]])
    trait = Trait(np.array([0, 2]), ld, np.concatenate([ld[0], np.zeros(3), ld[1]]))
    expected = {
        "fdr": 1 / 5,
        "power": 1 / 2,
        "rejections": 5,
        "found": 1,
        "untagged": 3 / 5,
        "no_own_cause": 4 / 5,
    }
    assert loci.score(np.array([0, 1, 2, 3, 7]), trait) == expected
    assert not any(loci.score(np.array([], dtype=int), trait).values())
