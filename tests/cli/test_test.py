"""``shiftbh test``."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats

import shiftbh
from shiftbh._display import format_p
from shiftbh.procedures.methods import METHODS
from tests.by_name import run_named

IDS = [f"v{k}" for k in range(8)]
Z = np.array([4.5, -3.1, 2.7, 0.2, -2.6, 1.1, -0.4, 3.4])
P = 2 * stats.norm.sf(np.abs(Z))
CORR = (-0.6) ** np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
SCALE = np.arange(1.0, 9)
COV = CORR * np.outer(SCALE, SCALE)


@pytest.fixture(autouse=True)
def files(shell):
    table("z.tsv", id=IDS, z=Z)
    table("p.tsv", id=IDS, p=P)
    table("x.tsv", id=IDS, estimate=Z * SCALE, variance=1.1 * SCALE**2)
    np.save("corr.npy", CORR)
    np.save("cov.npy", COV)
    pd.DataFrame(CORR, IDS, IDS).to_csv("labelled.csv")


def table(name, **columns):
    pl.DataFrame(columns).write_csv(name, separator="\t")


def written():
    return pl.read_csv("out.tsv", separator="\t", null_values="NA", schema_overrides={"id": pl.String})


def assert_written(expected, rows=slice(None)):
    out = written()[rows]
    assert out["rejected"].to_list() == expected.rejected.tolist()
    assert out.columns == [
        "id",
        "z",
        "p",
        "neg_log10_p",
        *["adjusted"] * (expected.adjusted is not None),
        "rejected",
    ]
    if expected.adjusted is not None:
        np.testing.assert_allclose(out["adjusted"], expected.adjusted, rtol=1e-8)


@pytest.mark.parametrize("df", [None, 30])
@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if not method.estimates_sigma])
def test_every_method_gives_what_python_gives(shell, name, df):
    expected = run_named(name, z=Z, corr=CORR, df=df, alpha=0.1, rng=0)
    flags = f"--method {name.upper()} --alpha 0.1 --out out.tsv --json" + f" --df {df}" * bool(df)
    for data in ("z.tsv --corr corr.npy", "x.tsv --cov cov.npy"):
        report = shell(f"test {data} {flags}").json
        assert_written(expected)
        assert report["warnings"] == []
        for key in ("method", "alpha", "n_tested", "n_rejected", "guarantee", "guarantee_status"):
            assert report[key] == getattr(expected, key)


def test_an_estimated_covariance(shell):
    sparse.save_npz("cov.npz", sparse.csr_array(COV))
    flags = "test x.tsv --cov cov.npy --df 200 --beta 0.001 --out out.tsv --method"
    assert "cov.npz is sparse" in shell(f"{flags} cbsbh --cov cov.npz").error
    options = {"cov": COV, "df": 200, "beta": 0.001}
    assert shell(f"{flags} cbsbh").status == 0
    assert_written(shiftbh.cbsbh(Z * SCALE, variances=1.1 * SCALE**2, **options))
    np.testing.assert_allclose(written()["z"], Z / np.sqrt(1.1))
    assert shell(f"{flags} cbsbh_t").status == 0
    assert_written(shiftbh.cbsbh_t(Z * SCALE, **options))
    np.testing.assert_allclose(written()["p"], 2 * stats.t.sf(np.abs(Z), 200))


@pytest.mark.parametrize(("flag", "options"), [("min", {"shift": "min"}), ("0.3", {"shift": 0.3})])
def test_the_shift_and_p_values_reach_gsbh(shell, flag, options):
    assert shell(f"test p.tsv --corr corr.npy --method gsbh --shift {flag} --out out.tsv").err == ""
    assert_written(shiftbh.gsbh(p=P, corr=CORR, **options))


def test_gamma_and_the_seed_reach_dbh(shell):
    details = shell("test z.tsv --corr corr.npy --gamma 0.5 --seed 7 --json").json["details"]
    assert (details["gamma"], details["seed"]) == (0.5, 7)


@pytest.mark.parametrize(
    ("data", "method", "why"),
    [
        ("z.tsv", "by", "no correlation matrix"),
        ("z.tsv --corr corr.npy", "dbh", "the correlations and the signs are known"),
        ("x.tsv --cov cov.npy", "dbh", "the correlations and the signs are known"),
        ("p.tsv --corr corr.npy", "by", "most rows give no signs"),
        ("z.tsv --corr corr.npy --n-tests 9", "by", "the table holds only some"),
        ("z.tsv --corr corr.npy --n-tests 8", "dbh", "the correlations"),
    ],
)
def test_the_default_and_its_reason(shell, data, method, why):
    assert f"Method {method} (the default, since {why}" in shell(f"test {data}").text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("z.tsv --method sbh1", "sbh1 needs the correlation matrix"),
        ("p.tsv --corr corr.npy --method dby", "dby needs signed statistics"),
        (
            "z.tsv --corr corr.npy --method sbh1 --shift min",
            "--shift has no meaning for sbh1; it belongs to gsbh",
        ),
        ("z.tsv --gamma 0.9", "--gamma has no meaning for by (the default"),
        ("z.tsv --method bh --beta 0.01", "it belongs to cbsbh and cbsbh_t"),
        ("z.tsv --n-tests 7", "alone holds 8 tests"),
        ("z.tsv --corr corr.npy --method dbh --n-tests 9", "only bonferroni, by and bh apply"),
        ("x.tsv --cov cov.npy --method cbsbh", "degrees of freedom with --df"),
        ("x.tsv --cov cov.npy --method cbsbh --df 50 --column variance=", "cbsbh needs the true variances"),
        ("z.tsv --cov cov.npy", "has no column estimate"),
        ("x.tsv", "with --cov"),
        ("z.tsv --corr cov.npy", "pass it as --cov with"),
        ("p.tsv --alternative less", "needs the signs"),
        ("z.tsv --corr corr.npy --method sbh1 --alternative less", "two-sided tests only"),
        ("z.tsv --corr corr.npy --adjusted", "no adjusted p-values; for those, use --method dby"),
        ("z.tsv --all-columns", "add --out FILE"),
        ("- --corr -", "cannot both"),
        ("z.tsv --out - --json", "both write to standard output"),
        ("z.tsv --out ./z.tsv", "is an input"),
        ("z.tsv --corr corr.npy --out corr.npy", "is an input"),
        ("z.tsv --out absent/out.tsv", "no folder"),
        ("z.tsv --out .", "is a folder"),
    ],
)
def test_refusals(shell, flags, message):
    assert message in shell(f"test {flags}").error


def test_harmless_flags_that_do_nothing_are_pointed_out(shell):
    run = shell("test z.tsv --corr corr.npy --method bh --seed 3")
    assert "--seed has no effect" in run.err
    assert "bh does not use the correlations" in run.text


@pytest.mark.filterwarnings("ignore:z looks filtered")
def test_labels_are_matched_by_id(shell):
    order = [7, 2, 0, 1, 4]
    table("some.tsv", id=[*(IDS[k] for k in order), "untested"], z=[*Z[order], None])
    report = shell("test some.tsv --corr labelled.csv --method sbh1 --out out.tsv --json").json
    assert (report["matrix"]["matched_by"], report["not_tested"]) == ("id", {"missing statistic": 1})
    assert_written(shiftbh.sbh1(Z[order], CORR[np.ix_(order, order)]), slice(5))
    assert written().row(5) == ("untested", None, None, None, None, False)
    assert "has 6 hypotheses, but corr.npy has 8 rows" in shell("test some.tsv --corr corr.npy").error


def test_a_covariance_is_matched_by_id_too(shell):
    pd.DataFrame(COV, IDS, IDS).iloc[::-1, ::-1].to_csv("cov.csv")
    assert shell("test x.tsv --cov cov.csv --method sbh1 --out out.tsv").status == 0
    assert_written(shiftbh.sbh1(Z, CORR))
    assert shell("test x.tsv --cov cov.csv --method cbsbh --df 99 --out out.tsv").status == 0
    assert_written(shiftbh.cbsbh(Z * SCALE, cov=COV, df=99, variances=1.1 * SCALE**2))


@pytest.mark.parametrize(
    ("last", "message"),
    [("w", "line 10: labelled.csv has no label 'w'"), ("v1", "line 10: the id 'v1' is also at line 4")],
)
def test_ids_that_cannot_be_matched(shell, last, message):
    table("bad.tsv", id=[*IDS[:7], last], z=Z)
    Path("bad.tsv").write_text("# title\n" + Path("bad.tsv").read_text())
    assert f"bad.tsv, {message}" in shell("test bad.tsv --corr labelled.csv").error
    assert (
        shell("test bad.tsv --corr labelled.csv --column id= --json").json["matrix"]["matched_by"]
        == "position"
    )


def test_labels_that_only_count_are_positions_unless_the_ids_use_them(shell):
    pd.DataFrame(CORR).to_csv("counted.csv")
    table("counted.tsv", id=range(7, -1, -1), z=Z)
    matched = [
        shell(f"test {name} --corr counted.csv --json").json["matrix"]["matched_by"]
        for name in ("z.tsv", "counted.tsv")
    ]
    assert matched == ["position", "id"]


def test_covariates_and_rows_of_nan_are_set_aside(shell):
    table("glm.tsv", ID=np.repeat(IDS, 2), TEST=["ADD", "AGE"] * 8, Z=np.repeat(Z, 2))
    corr = CORR.copy()
    corr[0] = corr[:, 0] = np.nan
    np.save("nan.npy", corr)
    report = shell("test glm.tsv --corr nan.npy --method sbh1 --out out.tsv --json").json
    assert report["not_tested"] == {"NaN in the matrix": 1, "not the variant's own test": 8}
    assert "has NaN for row 1," in report["warnings"][0]
    assert_written(shiftbh.sbh1(Z, corr), slice(0, None, 2))


def test_a_row_without_a_sign_counts_and_shows_none(shell):
    table("some.tsv", p=P, beta=[None, *Z[1:]])
    for method in ("dbh", "dby", "sbh1", "by"):
        report = shell(f"test some.tsv --corr corr.npy --method {method} --out out.tsv --json").json
        assert (report["n_tested"], report["not_tested"]) == (8, {})
        assert (report["guarantee_status"] == "proved") == (method in ("sbh1", "by"))
        assert written().select("z", "rejected").row(0) == (None, True)
    assert " 1 - 6.8e-06" in shell("test some.tsv --corr corr.npy").text


@pytest.mark.parametrize("save", [np.save, lambda name, x: sparse.save_npz(name, sparse.csr_array(x))])
@pytest.mark.parametrize("method", ["dbh", "dby", "by"])
def test_a_row_of_nan_counts_like_one_without_a_sign(shell, method, save):
    corr = CORR.copy()
    corr[2] = corr[:, 2] = np.nan
    with Path("nan").open("wb") as file:
        save(file, corr)
    table("some.tsv", id=IDS, p=P, beta=[*Z[:2], None, *Z[3:]])
    unsigned = shell(f"test some.tsv --corr corr.npy --method {method} --out out.tsv --json").json
    expected = written()["rejected"]
    report = shell(f"test z.tsv --corr nan --method {method} --out out.tsv --json").json
    assert (report["n_tested"], report["guarantee_caveats"]) == (8, unsigned["guarantee_caveats"])
    assert written()["rejected"].equals(expected)
    assert expected[2] == shiftbh.by(P).rejected[2]


def test_a_filtered_table_has_no_guarantee_without_the_number_of_tests(shell):
    p = np.geomspace(1e-9, 0.01, 100)
    table("top.tsv", p=p)
    report = shell("test top.tsv --json").json
    assert report["guarantee_status"] == "none"
    assert "looks filtered" in report["warnings"][0]
    report = shell("test top.tsv --n-tests 1e4 --out out.tsv --json").json
    assert (report["guarantee_status"], report["n_tested"], report["warnings"]) == ("proved", 10_000, [])
    expected = stats.false_discovery_control([*p, *np.ones(9900)], method="by")[:100]
    np.testing.assert_allclose(written()["adjusted"], expected)


def test_z_that_could_be_p_draws_a_warning_and_p_does_not(shell):
    table("small.tsv", z=P)
    table("weak.tsv", p=np.full(8, 0.6))
    assert shell("test small.tsv --json").json["warnings"][0].endswith("pass --column p=z")
    assert shell("test weak.tsv --corr corr.npy --method sbh1").err == ""


def test_p_values_on_a_threshold_are_rejected(shell):
    table("edge.tsv", p=[0.0125, 0.025, 0.05, 0.05])
    assert shell("test edge.tsv --method fdr --json").json["n_rejected"] == 4


@pytest.mark.parametrize("method", ["by", "sbh1", "dbh"])
def test_p_values_far_below_a_double(shell, method):
    table("tiny.tsv", id=IDS, p=["2.5e-903", *map(str, P[1:])], beta=Z)
    assert "v0 64.4 2.5e-903" in shell(f"test tiny.tsv --corr corr.npy --method {method} --out out.tsv").text
    assert written()["neg_log10_p"][0] == pytest.approx(903 - np.log10(2.5), rel=1e-14)
    assert [format_p(x) for x in (400.00001, 400, np.inf)] == ["1e-400", "1e-400", "0"]


def test_the_table_on_standard_output(shell):
    table("ids.tsv", id=["007", "=1+1"], z=[5.0, -0.5])
    run = shell("test ids.tsv --out -")
    assert [line.split("\t")[0] for line in run.out.splitlines()] == ["id", "007", "'=1+1"]
    assert "apostrophe" in run.err and "1 of 2 hypotheses" in run.err


@pytest.mark.parametrize(
    ("method", "count"), {"sbh1": 16, "balanced_sbh": 85, "gsbh": 65, "by": 87, "bh": 180}.items()
)
def test_pruned_height(shell, shared, method, count):
    folder = shared / "data/height"
    run = shell(f"test --json --method {method} --corr", folder / "pruned_ld.npz", folder / "pruned_z.tsv")
    assert (run.json["n_tested"], run.json["n_rejected"], run.err) == (2814, count, "")


def test_a_singular_locus(shell, shared):
    files = shared / "data/locus/ld.txt.gz", shared / "data/locus/z.tsv"
    for method, count in {"balanced_sbh": 13, "gsbh": 13, "dbh": 14}.items():
        assert shell(f"test --json --method {method} --corr", *files).json["n_rejected"] == count
    assert "sbh1 is undefined for a singular" in shell("test --method sbh1 --corr", *files).error


@pytest.mark.parametrize(
    ("name", "tested", "count"),
    [
        ("gwas_ssf_GCST90293086.h.tsv.gz", 999, 246),
        ("covar_p0.assoc.linear", 966, 1),
        ("gwasvcf_ieu-a-2.vcf.gz", 92, 0),
    ],
)
def test_association_results(shell, shared, name, tested, count):
    report = shell("test --json --method bh", shared / "data/formats" / name).json
    assert (report["n_tested"], report["n_rejected"]) == (tested, count)


def test_effects_rounded_to_0_stay_in_the_family(shell):
    z = np.linspace(-2, 2, 60)
    lines = [f"{2 * stats.norm.sf(abs(value))}\t{value:.0f}\n" for value in z]
    Path("rounded.tsv").write_text("p\tbeta\n" + "".join(lines))
    np.save("identity.npy", np.eye(60))
    report = shell("test rounded.tsv --corr identity.npy --json").json
    assert (report["method"], report["n_tested"]) == ("dbh", 60)
    assert "for 14 rows" in report["guarantee_caveats"][-1]


@pytest.mark.parametrize("side", ["greater", "less"])
@pytest.mark.parametrize("name", ["bonferroni", "by", "bh", "dby", "dbh"])
def test_one_sided_tests_give_what_python_gives(shell, name, side):
    two_sided = 2 * stats.t.sf(np.abs(Z), 30)
    table("signed.tsv", id=IDS, p=two_sided, beta=Z)
    corr = {"corr": CORR} if name.startswith("d") else {}
    expected = getattr(shiftbh, name)(z=Z, df=30, alternative=side, **corr)
    for data in ("z.tsv --corr corr.npy", "signed.tsv --corr corr.npy", "x.tsv --cov cov.npy"):
        report = shell(f"test {data} --method {name} --alternative {side} --df 30 --out out.tsv --json").json
        assert_written(expected)
        assert (report["alternative"], report["guarantee_status"]) == (side, expected.guarantee_status)
        p = stats.t.sf(Z if side == "greater" else -Z, 30)
        np.testing.assert_allclose(written().select("z", "p", "neg_log10_p"), np.c_[Z, p, -np.log10(p)], 1e-7)


def test_one_sided_bh_is_proved_without_negative_correlations(shell):
    np.save("positive.npy", np.abs(CORR))
    report = shell("test z.tsv --corr positive.npy --method bh --alternative greater --json").json
    assert report["guarantee_status"] == "proved"


@pytest.mark.parametrize("flags", ["", "--corr corr.npy"])
def test_a_row_without_a_sign_is_no_one_sided_discovery(shell, flags):
    table("some.tsv", p=P, beta=[None, *Z[1:]])
    report = shell(f"test some.tsv {flags} --alternative greater --out out.tsv --json").json
    assert report["n_tested"] == 8 and "one-sided p-value of 1" in report["warnings"][0]
    assert written().select("z", "p", "rejected").row(0) == (None, 1, False)


def test_adjusted_p_values_on_request(shell):
    expected = shiftbh.dby(Z, CORR, adjusted=True).adjusted
    run = shell("test z.tsv --corr corr.npy --method dby --adjusted --out out.tsv")
    assert written().columns == ["id", "z", "p", "neg_log10_p", "rejected", "adjusted"]
    np.testing.assert_allclose(written()["adjusted"], expected)
    assert f"adjusted v0 4.5 6.8e-06 {expected[0]:.4g}" in run.text


@pytest.mark.parametrize("flags", ["z.tsv", "t.tsv --df 9", "estimate.tsv --cov identity.npy"])
def test_many_statistics_and_none_negative(shell, flags):
    np.save("identity.npy", np.eye(30))
    name = flags.partition(".")[0]
    table(f"{name}.tsv", **{name: np.random.default_rng(0).chisquare(1, 30)})
    assert "negative" in shell(f"test {flags}").err


def test_sizes_give_dbh_no_full_guarantee(shell):
    np.save("identity.npy", np.eye(30))
    table("z.tsv", z=np.abs(np.random.default_rng(0).normal(size=30)))
    reports = [
        shell(f"test z.tsv --corr identity.npy --method {name} --json").json for name in ("dbh", "sbh1")
    ]
    assert [report["guarantee_status"] for report in reports] == ["approximate", "proved"]


def test_all_columns_are_kept_as_they_are(shell):
    own = ["gene;P;rejected;note;logFC", "007;1,0e-9;no;;-1,50", 'b;NA;yes;"x, y";0']
    Path("own.csv").write_text("\n".join(own) + "\n")
    assert "shiftbh_p, shiftbh_rejected" in shell("test own.csv --all-columns --out out.tsv").text
    header, first, second = (line.split("\t") for line in Path("out.tsv").read_text().splitlines())
    assert header == [*own[0].split(";"), "z", "shiftbh_p", "neg_log10_p", "adjusted", "shiftbh_rejected"]
    assert (first[:5], float(first[6]), first[-1]) == (own[1].split(";"), 1e-9, "true")
    assert second == ["b", "NA", "yes", "x, y", "0", "NA", "NA", "NA", "NA", "false"]
    assert shell("test x.tsv --cov cov.npy --all-columns --out out.tsv").status == 0
    assert written().columns == ["id", "estimate", "variance", "z", "p", "neg_log10_p", "rejected"]


def test_several_tables_are_one_family_and_none_is_overwritten(shell):
    table("part.2.tsv", id=IDS[:3], z=Z[:3])
    table("part.10.tsv", z=Z[3:], id=IDS[3:])
    for tables in ("part.2.tsv part.10.tsv", "part.{chr}.tsv"):
        assert shell(f"test {tables} --corr corr.npy --out out.tsv").status == 0
        assert_written(shiftbh.dbh(Z, CORR, rng=0))
        assert "is an input" in shell(f"test {tables} --out part.10.tsv").error


def test_a_sorted_table_matched_by_position(shell):
    order = np.argsort(P)
    table("sorted.tsv", id=np.array(IDS)[order], z=Z[order])
    report = shell("test sorted.tsv --corr corr.npy --json").json
    assert "sorted by p-value" in report["warnings"][0] and "sorted" in report["guarantee_caveats"][0]
    assert shell("test sorted.tsv --corr labelled.csv").err == ""


def test_labels_with_alleles_are_matched_by_id(shell):
    labels = [f"{name}_A_GT" for name in IDS]
    pd.DataFrame(CORR, labels, labels).iloc[::-1, ::-1].to_csv("alleles.csv")
    report = shell("test z.tsv --corr alleles.csv --out out.tsv --json").json
    assert_written(shiftbh.dbh(Z, CORR, rng=0))
    assert report["guarantee_status"] == "assumes_ld" and "signs are not aligned" in report["warnings"][0]
    table("same.tsv", id=labels, z=Z)
    assert shell("test same.tsv --corr alleles.csv").err == ""


def test_plinks_ld_is_not_that_of_a_recessive_test(shell):
    table("rec.tsv", ID=IDS, TEST=["REC"] * 8, Z=Z)
    np.savetxt("plink.ld", CORR)
    assert "count as unknown" in shell("test rec.tsv --corr plink.ld --alpha 0.02 --out out.tsv").err
    assert written()["rejected"].to_list() == shiftbh.by(P, alpha=0.02).rejected.tolist()
