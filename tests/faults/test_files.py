"""Small made-up files that once gave a wrong answer or were refused, and the advice that they now draw."""

import re

import numpy as np
import polars as pl
import pytest

import shiftbh


def status(outcome):
    return outcome.report["guarantee_status"]


def lead(outcome):
    return outcome.report["strongest_lead"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("test fold_filter.csv", "implies 8,000 tests.*--n-tests 8000"),
        ("loci thinned.tsv.gz", "suddenly become rarer"),
        ("test top_plus_one.tsv", "looks filtered"),
        ("test up_only.tsv --alternative greater", "all its effects are positive"),
        ("test perm_zero.csv.gz", r"\(b \+ 1\)/\(B \+ 1\)"),
        ("test best_per_gene.tsv.gz --column p=pvalue --n-tests 1000", "best variant"),
        ("test top_assoc.txt.gz --column p=pval_gi --n-tests 200", "best variant"),
        ("loci interaction.regenie.gz --column test=ADD-INT_rs9", "repeated on every row"),
        ("loci mvp_farmcpu.csv", "FarmCPU.*use those of MLM"),
    ],
)
def test_no_guarantee(run, command, words):
    outcome = run(command)
    assert status(outcome) == "none"
    assert re.search(words, outcome.warnings)


@pytest.mark.parametrize(
    ("command", "tested", "rejected"),
    [
        ("test fold_filter.csv --n-tests 8000", 8000, 0),
        ("loci thinned.tsv.gz --n-tests 100000", 100_000, 0),
        ("test top_plus_one.tsv --n-tests 200000", 200_000, 0),
        ("test up_only.tsv --alternative greater --n-tests 400", 400, 0),
        ("test best_per_gene.tsv.gz", 1000, 0),
        ("test top_assoc.txt.gz", 200, 0),
        ("test rank_column.tsv", 300, 20),
        ("test spaces_in_header.csv", 300, 20),
        ("test type_row.txt", 300, 20),
        ("test p_not_recognised.tsv", 300, 10),
        ("test two_kinds.gz", 3, 1),
    ],
)
def test_counts_under_a_guarantee(run, command, tested, rejected):
    outcome = run(command)
    assert (outcome.counts, status(outcome)) == ((tested, rejected), "proved")


def test_too_few_tests_do_not_mend_a_table_that_shows_their_number(run):
    assert status(run("test fold_filter.csv --n-tests 84")) == "none"


def test_counting_the_real_arrangement_mends_a_permutation_p_value():
    p = pl.read_csv("perm_zero.csv.gz")["pval"].to_numpy()
    with pytest.warns(UserWarning, match="B \\+ 1"):
        assert shiftbh.by(p).guarantee_status == "none"
    mended = shiftbh.by((p * 450 + 1) / 451)
    assert (mended.n_rejected, mended.guarantee_status) == (0, "proved")


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("best_per_gene.tsv.gz", "p_beta"),
        ("top_assoc.txt.gz", "pval_emt"),
        ("p_not_recognised.tsv", "lrt-pvalue"),
        ("rank_column.tsv", None),
    ],
)
def test_the_column_of_p_values(run, name, column):
    assert run(f"test {name}").report["columns"].get("p") == column


def test_the_best_of_many_is_seen_under_other_names(run, tmp_path):
    table = pl.read_csv("best_per_gene.tsv.gz", separator="\t").select(
        gene="molecular_trait_id", num_var="n_variants", p="pvalue"
    )
    table.write_csv(tmp_path / "best.csv")
    outcome = run(f"test {tmp_path}/best.csv --n-tests 1000")
    assert (status(outcome), "multiply each by num_var" in outcome.warnings) == ("none", True)
    table.with_columns(p=(pl.col("p") * pl.col("num_var")).clip(0, 1)).write_csv(tmp_path / "best.csv")
    outcome = run(f"test {tmp_path}/best.csv")
    assert (outcome.counts, status(outcome)) == ((1000, 0), "proved")


def test_an_interaction_scan_is_pointed_to_the_product(run, refusal):
    advice = refusal("loci interaction.regenie.gz").partition("as in ")[2]
    assert advice == "--column test=ADD-INT_SNPxrs9"
    outcome = run(f"loci interaction.regenie.gz {advice}")
    assert (outcome.report["n_loci"], status(outcome)) == (0, "proved")


def test_gapit_names_its_model_in_the_file_name(run, tmp_path):
    for model, expected in ("BLINK", "none"), ("MLMM", "none"), ("MLM", "proved"):
        pl.read_csv("adjusted.csv.gz").write_csv(
            path := tmp_path / f"GAPIT.Association.GWAS_Results.{model}.y.csv"
        )
        assert status(run(f"loci {path}")) == expected


@pytest.mark.parametrize(
    ("command", "name", "z"),
    [
        ("loci mvp_glm.csv", "v0", 8),
        ("test htp_spa.regenie", "v1", -5),
        ("loci capped_lead.tsv.gz", "rs300", 55),
        ("test other_sets_sign.tsv.gz --column 'p=drug|wald-p-value'", "G0", 6),
        ("test names_lost.csv.gz", "G0", 7.217),
    ],
)
def test_signed_statistics(run, command, name, z):
    assert run(command).row(name)["z"] == pytest.approx(z, abs=1e-3)


def test_rmvp_counts_the_second_allele(run, tmp_path):
    pl.read_csv("mvp_glm.csv").rename({"A1": "REF", "A2": "ALT"}).write_csv(tmp_path / "older.csv")
    for name in "mvp_glm.csv", tmp_path / "older.csv":
        row = run(f"loci {name}").row("v0")
        assert (row["effect_allele"], row["other_allele"]) == ("G", "C")


@pytest.mark.parametrize("flags", ["", "--column beta=beta_1"])
def test_a_joint_test_of_two_traits_has_unknown_ld(run, flags):
    outcome = run(f"screen two_traits.assoc.txt --panel ../../reports/files/tiny {flags}")
    assert (outcome.report["method"], "beta=" in outcome.said) == ("by", False)
    assert outcome.report["matching"]["unknown_ld"] == {"joint test of several traits": 3}


def test_adjusted_p_values_are_not_offered_and_draw_a_warning(run):
    outcome = run("loci adjusted.csv.gz")
    assert (outcome.report["n_loci"], "H&B" in outcome.said) == (7, False)
    assert "already adjusted" in run("loci adjusted.csv.gz --column 'p=H&B.P.Value'").warnings


def test_a_merged_cell_fills_its_range(run):
    merged = run("loci merged_cells.xlsx --column trait=a").report
    assert (merged["n_tested"], merged["n_loci"]) == (20, 2)


def test_formulas_and_dates_are_named(run):
    said = run("test unsaved_formula.xlsx").said
    assert "formula" in said
    assert "date" in said


def test_positions(run, tmp_path):
    assert lead(run("loci capped_lead.tsv.gz"))["id"] == "rs300"
    for flags in "", "--column pos=locus":
        assert [lead(run(f"loci positions.tsv.gz {flags}"))[key] for key in ("chrom", "pos")] == [
            "chr1",
            15000137,
        ]
    for flags in "", "--column pos=START":
        report = run(f"loci same_start.genes.out {flags}").report
        assert (report["n_tested"], report["n_loci"], report["unit"]) == (4, 1, "gene")
    marked = pl.DataFrame(
        {"CHR": 1, "POS_EUR": [5, 9_000_000], "P_EUR": [0.4, 1e-9], "BETA_EUR": 0.1, "POS_AFR": 1}
    )
    marked.write_csv(tmp_path / "marked.csv")
    assert lead(run(f"loci {tmp_path}/marked.csv"))["pos"] == 9_000_000


def write_chromosomes(folder, numbers, cut=()):
    rng = np.random.default_rng(0)
    for number in numbers:
        rows = pl.DataFrame({"CHR": number, "BP": np.arange(1, 3001) * 40_000, "P": rng.random(3000)})
        rows.filter(pl.col("P") < (0.003 if number in cut else 1)).write_csv(folder / f"part.{number}.csv")
    return f"{folder}/part.{{chr}}.csv"


def test_each_file_is_judged_by_itself(run, tmp_path):
    outcome = run(f"loci {write_chromosomes(tmp_path, range(1, 23), cut=[7])}")
    assert (status(outcome), "part.7.csv" in outcome.warnings) == ("none", True)


@pytest.mark.parametrize("command", ["loci", "test"])
@pytest.mark.parametrize(
    ("numbers", "words"),
    [([4], "all lie on chromosome 4"), ([1, 2, 4], "None lies on chromosome 3"), ([1, 2, 3], None)],
)
def test_part_of_a_genome_keeps_its_status_and_says_so(run, tmp_path, command, numbers, words):
    report = run(f"{command} {write_chromosomes(tmp_path, numbers)}").report
    assert report["guarantee_status"] == "proved"
    assert ("do not add up" in report["guarantee"]) == (words is not None)
    assert (words or f"these {3000 * len(numbers):,} are all") in report["guarantee"]


def test_duplicates_are_named(run, tmp_path):
    table = pl.read_csv("adjusted.csv.gz")
    pl.concat([table, table[:50]]).write_csv(tmp_path / "twice.csv")
    assert "line 2002 repeats an earlier row" in run(f"test {tmp_path}/twice.csv").warnings


@pytest.mark.parametrize("name", ["fold_filter.csv", "thinned.tsv.gz", "top_plus_one.tsv"])
@pytest.mark.filterwarnings("ignore:.*looks filtered")
def test_a_table_that_was_read_remembers_its_filtering(name):
    table = shiftbh.read_sumstats(name)
    assert table["doubt"].unique().to_list() == ["filtered"]
    assert shiftbh.by(table).guarantee_status == "none"
