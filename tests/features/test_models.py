"""The tests agree with lm, limma and SciPy, and the status says when a condition fails."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shiftbh
from shiftbh.features.synthetic import simulate_counts

screen = partial(shiftbh.screen_features, resamples=200)
GROUPS = np.repeat([1, 0], 20)

IN_R = """
library(limma)
y <- as.matrix(read.csv(commandArgs(TRUE)[1], row.names = 1))
s <- read.csv(commandArgs(TRUE)[2])
compare <- function(small, large) sapply(1:50, function(k) {
  s$y <- y[k, ]
  anova(lm(small, s), lm(large, s))[2, 6]
})
pooled <- function(formula, coef, ...) topTable(
  eBayes(lmFit(y, model.matrix(formula, s)), ...), coef, number = 50, sort.by = "none"
)$P.Value
write.csv(cbind(
  compare(y ~ 1, y ~ group), compare(y ~ 1, y ~ age), compare(y ~ 1, y ~ dose),
  compare(y ~ I(dose == "high"), y ~ dose), compare(y ~ pair, y ~ pair + group),
  compare(y ~ age + dose, y ~ age + dose + group), compare(y ~ 0, y ~ 1),
  pooled(~ pair + group, "grouptreated"), pooled(~dose, 2:3)
), commandArgs(TRUE)[3], row.names = FALSE)
"""
MODELS = [
    {"test": "group"},
    {"test": "age"},
    {"test": "dose"},
    {"test": "dose", "levels": ("mid", "low")},
    {"test": "group", "covariates": ["pair"], "moderated": False},
    {"test": "group", "covariates": ["age", "dose"]},
    {},
    {"test": "group", "covariates": ["pair"]},
    {"test": "dose", "moderated": True},
]


def test_p_values_are_those_of_lm_and_limma(data, sheet, tmp_path, rpy2, script):
    paths = [tmp_path / name for name in ("y.csv", "s.csv", "p.csv")]
    data.to_csv(paths[0])
    sheet.to_csv(paths[1])
    rpy2.output(script(IN_R), *paths)
    for model, expected in zip(MODELS, pd.read_csv(paths[2]).to_numpy().T, strict=True):
        found = screen(data, sheet if model else None, features_in="rows", **model)
        np.testing.assert_allclose(found.p[:50], expected, rtol=1e-6, err_msg=str(model))


def test_ranks_give_spearmans_test(data, sheet):
    expected = [stats.spearmanr(row, sheet["age"]).pvalue for row in data.to_numpy()]
    ranked = screen(data, sheet, test="age", ranks=True)
    np.testing.assert_allclose(ranked.p, expected, rtol=1e-9)
    np.testing.assert_allclose(ranked.estimate, screen(data, sheet, test="age").estimate)


@pytest.mark.parametrize(
    ("rows", "samples", "model", "expected"),
    [
        (400, 24, {}, ("rbh", "permutation", "proved")),
        (400, 24, {"covariates": ["age"]}, ("rbh", "rotation", "proved")),
        (400, 8, {}, ("rbh", "residuals", "approximate")),
        (100, 24, {}, ("by", "permutation", "proved")),
        (100, 24, {"ranks": True}, ("rbh", "permutation", "proved")),
        (5, 24, {}, ("cbsbh_t", "permutation", "proved")),
    ],
)
def test_the_defaults(data, sheet, rows, samples, model, expected):
    found = screen(data.iloc[:rows, :samples], sheet[:samples], test="group", **model)
    assert (found.method, found.resampling, found.guarantee_status) == expected


def test_few_features_get_cbsbh_t_on_the_residual_covariance(data, sheet):
    y, x = data.to_numpy()[36:44].T, np.column_stack([np.ones(24), sheet["group"] == "treated"])
    coefficients = np.linalg.lstsq(x, y)[0]
    errors = y - x @ coefficients
    by_hand = shiftbh.cbsbh_t(coefficients[1], cov=errors.T @ errors / 22 / 6, df=22)
    found = screen(data[36:44], sheet, test="group")
    assert (found.rejected.tolist(), found.n_rejected > 0) == (by_hand.rejected.tolist(), True)
    np.testing.assert_allclose(found.conf_int()["lower"], by_hand.conf_int()["lower"])


def test_counts_are_freed_of_depth_and_composition_without_a_look_at_the_groups():
    counts, samples, _ = simulate_counts(np.random.default_rng(1))
    values, treated = counts.drop("gene").to_numpy()[:2000].copy(), (samples["group"] == "treated").to_numpy()
    expected = screen(values, treated, counts=True)
    # A few genes take most of the treated samples' reads.
    values[np.ix_(np.argsort(values.sum(axis=1))[-5:], treated)] *= 100
    found = screen(values, treated, counts=True)
    assert abs(np.nanmedian(found.estimate) - np.nanmedian(expected.estimate)) < 0.01
    np.testing.assert_array_equal(screen(values, np.roll(treated, 5), counts=True).mean, found.mean)
    assert (len(found.p), found.guarantee_status) == (2000, "approximate")
    assert 1000 < found.n_tested < 2000
    with pytest.warns(UserWarning, match="raw counts.*counts=True"):
        screen(values, treated)


def test_missing_cells_are_filled_only_under_permutation(data, sheet):
    data.iloc[0, :3], data.iloc[1] = np.nan, 7.0
    filled = screen(data, sheet, test="group")
    by_hand = screen(data.T.fillna(data.mean(axis=1)).T, sheet, test="group")
    np.testing.assert_allclose(filled.p, by_hand.p)
    assert "missing does not depend" in filled.guarantee
    rotated = screen(data, sheet, test="group", resampling="rotation")
    assert (filled.n_tested, rotated.n_tested) == (399, 398)
    assert "1 constant, 1 with missing cells" in repr(rotated)


def noise(seed, n=40):
    return np.random.default_rng(seed).normal(size=(300, n))


def doubted(make, variable=GROUPS, **options):
    return np.mean(
        [screen(make(seed), variable, **options).guarantee_status != "proved" for seed in range(20)]
    )


def with_gaps(chance):
    return lambda seed: np.where(
        np.random.default_rng([seed, 1]).random((300, 40)) < chance, np.nan, noise(seed)
    )


def test_the_checks_doubt_a_broken_condition_and_seldom_a_sound_one():
    uneven = np.repeat([1, 0], [10, 30])
    assert doubted(lambda seed: noise(seed) * (1 + 0.5 * uneven), uneven) == 1
    assert doubted(with_gaps(0.1 + 0.2 * GROUPS)) == 1
    assert doubted(with_gaps(0.2)) <= 0.1
    assert doubted(noise, uneven) == 0
    with pytest.warns(UserWarning, match="of the 40 samples carr"):
        assert doubted(noise, np.repeat([1, 0], [2, 38]), resampling="rotation") == 1
    assert doubted(noise, np.repeat([1, 0], [2, 38])) == 0


def test_a_grouping_that_is_left_out_is_named():
    steps = np.arange(40)
    sheet = {
        "group": GROUPS,
        "cage_side": np.array(list("ab"))[steps % 2],
        "who": [f"m{k // 4}" for k in steps],
    }
    assert "who" not in repr(screen(noise(0), sheet, test="group"))
    sides = screen(noise(0) + noise(1, 2)[:, steps % 2], sheet, test="group")
    assert ('covariates=["cage_side"]' in repr(sides), sides.guarantee_status) == (True, "proved")
    assert "cage_side" not in str(
        screen(noise(0), sheet, test="group", covariates=["cage_side"])._source["not_in_model"]
    )
    cells = screen(noise(0) + noise(1, 10)[:, steps // 4], sheet, test="group")
    assert (cells.guarantee_status, "'who'" in cells.guarantee_caveats[-1]) == ("approximate", True)


def test_most_false_takes_masks_and_ids(data, sheet):
    found = screen(data, sheet, test="group")
    assert found.most_false(data.index[found.rejected]) == found.most_false(found.rejected) < 10
    assert found.most_false(list(data.index[100:150])) == 50
    with pytest.raises(shiftbh.InputError, match="no feature has the id 'x'"):
        found.most_false(["x"])


def test_a_slip_in_one_label_does_not_pass_in_silence(data, sheet):
    sheet.iloc[0, 0] = "control."
    with pytest.warns(UserWarning, match="only one sample has 'control.'"):
        screen(data, sheet, test="group")
    sheet.iloc[0, 0] = "\uff43ontrol"
    with pytest.raises(shiftbh.InputError, match="spell each level one way"):
        screen(data, sheet, test="group")
