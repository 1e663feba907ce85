"""`screen_loci` and `shiftbh loci`."""

import json
import pickle
import shutil
import subprocess

import numpy as np
import polars as pl
import pytest
from scipy import stats

from shiftbh import ScreenResult, find_loci, read_sumstats, screen_loci
from shiftbh.cli import main

SIZE = 1000
# Row: p. Rows are 100 kb apart, and each chromosome has 500. The first three are one run.
SIGNALS = {10: 1e-12, 14: 1e-6, 18: 1e-9, 100: 1e-5, 700: 1e-20, 701: 2e-5}


@pytest.fixture
def study():
    p = np.random.default_rng(0).permutation(np.linspace(0.002, 1, SIZE))
    p[list(SIGNALS)] = list(SIGNALS.values())
    row = np.arange(SIZE)
    return pl.DataFrame(
        {
            "SNP": [f"rs{k}" for k in row],
            "CHR": np.where(row < 500, "chr2", "chr10"),
            "BP": (row % 500 + 1) * 100_000,
            "effect_allele": "A",
            "other_allele": "G",
            "EAF": 0.3,
            "BETA": stats.norm.isf(p / 2) * (-1) ** row,
            "P": p,
        }
    )


def edited(study, row, **cells):
    here = pl.int_range(pl.len()) == row
    return study.with_columns(
        pl.when(here).then(pl.lit(x)).otherwise(name).alias(name) for name, x in cells.items()
    )


def words(result):
    return " ".join(repr(result).split())


@pytest.fixture
def shell(tmp_path, capsys):
    """Writes the tables to files and runs the command on them. Gives its status, output and errors."""

    def run(*tables, flags=""):
        paths = [tmp_path / f"gwas{k}.tsv" for k in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.write_csv(path, separator="\t", null_value="NA")
        return main(["loci", *map(str, paths), *flags.split()]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("window_kb", "alpha", "counts"),
    [(500, 0.05, (950, 33, 14)), (500, 0.01, (749, 27, 14)), (250, 0.05, (1028, 47, 21))],
)
def test_known_values_of_height(shared, capsys, window_kb, alpha, counts):
    path = shared / "data/height/ukb_height_chr22.fastGWA.gz"
    table = pl.read_csv(path, separator="\t")
    found = find_loci(table["P"], table["POS"], table["CHR"], window=window_kb * 1000, alpha=alpha)
    assert (np.count_nonzero(found.locus), found.n_loci, (found.to_frame()["p"] < 5e-8).sum()) == counts
    with pytest.warns(UserWarning, match="λGC is 2.51"):
        screened = screen_loci(path, window_kb=window_kb, alpha=alpha)
    assert screened.variants["locus"].fill_null(0).to_list() == found.locus.tolist()
    assert main(["loci", str(path), f"--window-kb={window_kb}", f"--alpha={alpha}", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["n_rejected"], printed["n_loci"], printed["n_genome_wide"]) == counts
    assert len(repr(screened).splitlines()) <= 24


def test_the_tables_and_the_report(study):
    found = pickle.loads(pickle.dumps(screen_loci(study)))
    assert isinstance(found, ScreenResult)
    assert found.loci.select(
        "lead_id", "chrom", "start", "end", "n_variants", "genome_wide", "run"
    ).rows() == [
        ("rs700", "chr10", 20_100_000, 20_200_000, 2, True, None),
        ("rs10", "chr2", 1_100_000, 1_500_000, 2, True, 2),
        ("rs18", "chr2", 1_900_000, 1_900_000, 1, True, 2),
        ("rs100", "chr2", 10_100_000, 10_100_000, 1, False, None),
    ]
    assert found.variants["id"].equals(study["SNP"])
    assert found.variants["rejected"].arg_true().to_list() == list(SIGNALS)
    assert found.loci["effect_allele", "z"].row(0) == ("A", pytest.approx(study["BETA"][700]))
    # The run spans 800 kb, so only three loci are far apart.
    assert found.summary["threshold"] == pytest.approx(3 * 0.05 / SIZE)
    for said in (
        "4 at alpha",
        "3 of them reach",
        "2 lie in 1 unbroken run",
        "Weakest rs100 at chr2:10100000, p = 1e-05",
    ):
        assert said in words(found)
    assert "No procedure corrects confounding" in words(found)


@pytest.mark.parametrize(("position", "run"), [(2_000_000, 2), (2_000_001, None)])
def test_a_gap_of_more_than_the_window_breaks_a_run(study, position, run):
    assert screen_loci(edited(study, 18, BP=position)).loci["run"][2] == run


def test_the_folder(study, shell, tmp_path):
    study = edited(edited(study, 100, SNP="."), 10, SNP="two words")
    status, printed, errors = shell(study, flags=f"--out {tmp_path / 'out'} --json")
    files = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert (status, errors) == (0, "")
    assert sorted(files) == [
        "loci.bed",
        "loci.tsv",
        "manhattan.png",
        "qq.png",
        "report.html",
        "summary.json",
        "variants.tsv",
    ]
    expected = screen_loci(tmp_path / "gwas0.tsv")
    assert json.loads(printed) == json.loads(files["summary.json"]) == expected.summary
    for name, table in ("variants.tsv", expected.variants), ("loci.tsv", expected.loci):
        assert pl.read_csv(files[name], separator="\t", null_values="NA", schema=table.schema).equals(table)
    assert files["loci.bed"].decode().splitlines() == [
        "chr10\t20099999\t20200000\tlocus1_rs700",
        "chr2\t1099999\t1500000\tlocus2_two_words",
        "chr2\t1899999\t1900000\tlocus3_rs18",
        "chr2\t10099999\t10100000\tlocus4",
    ]
    again = screen_loci(tmp_path / "out/variants.tsv").loci
    assert again.equals(expected.loci.drop("beta", "effect_allele_frequency"))


def test_bedtools_finds_each_passing_variant_in_its_locus(study, tmp_path):
    if shutil.which("bedtools") is None:
        pytest.skip("bedtools is not installed")
    screen_loci(study, out=tmp_path)
    # A VCF counts from 1, so bedtools does the conversion. Each variant has a neighbour on either side.
    sites = [
        (*study["CHR", "BP"].row(row), step) for row in (700, 701, 10, 14, 18, 100) for step in (-1, 0, 1)
    ]
    lines = [f"{chrom}\t{pos + step}\t{pos + step}\tA\tG\t.\t.\t." for chrom, pos, step in sites]
    header = ["##fileformat=VCFv4.2", "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
    (tmp_path / "sites.vcf").write_text("\n".join([*header, *lines, ""]))
    command = ["bedtools", "intersect", "-sorted", "-c", "-a", "sites.vcf", "-b", "loci.bed"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "".join(line[-1] for line in printed.splitlines()) == "011110" * 2 + "010" * 2


def test_several_files_in_any_order_and_any_spelling_are_one_study(study, shell):
    mixed = edited(study, 14, CHR="02").sample(fraction=1, shuffle=True, seed=0)
    summary = json.loads(shell(mixed[:300], mixed[300:], flags="--json")[1])
    expected = screen_loci(study).summary
    assert [key for key in expected if summary[key] != expected[key]] == ["input"]


def test_positions_may_come_from_ids_and_signs_may_be_absent(study):
    found = screen_loci(study.select(SNP=pl.format("{}:{}:A:G", "CHR", "BP"), P="P"))
    assert found.loci["pos"].equals(screen_loci(study).loci["pos"])
    assert "chrom and pos came from the ids" in words(found)
    assert found.loci["z"].count() == 0


@pytest.mark.parametrize("cells", [{"BP": None}, {"BP": 0}, {"CHR": None}, {"CHR": "0"}])
def test_a_row_without_a_position_counts_and_has_a_reason(study, cells, tmp_path):
    with pytest.warns(UserWarning, match="no position for 1 variant"):
        found = screen_loci(edited(edited(study, 700, **cells), 0, P=None), out=tmp_path)
    assert found.summary["n_tested"] == SIZE - 1
    assert found.variants["tested", "rejected"].row(700) == (True, False)
    assert found.variants["reason"][700].startswith("no position")
    assert found.variants["tested", "reason"].row(0) == (False, "missing p-value")
    assert found.loci["lead_id"].to_list() == ["rs10", "rs18", "rs100", "rs701"]
    assert "1 without a position cannot be in a locus, 1 of them with p < 5e-8" in words(found)


def test_p_values_that_underflow_keep_their_order(study, shell):
    study = edited(edited(study.cast({"P": pl.String}), 700, P="1e-400"), 701, P="2.5e-900")
    assert "rs701 at chr10:20200000, p = 2.5e-900" in shell(study)[1]


def test_a_filtered_file_has_no_guarantee_until_its_tests_are_counted(study, shell, tmp_path):
    top = study.filter(pl.col("P") < 0.03)
    _, printed, errors = shell(top)
    assert "--n-tests N" in errors
    assert "No guarantee: the file looks filtered" in printed
    assert "false" not in printed
    found = screen_loci(top, n_tests=SIZE, out=tmp_path / "out")
    assert found.loci.equals(screen_loci(study).loci)
    assert (found.summary["guarantee_status"], found.summary["lambda_gc"]) == ("proved", None)
    assert f"1,000 variants ({top.height} in the file), with genomic inflation λGC unknown" in words(found)


def test_a_peak_that_did_not_pass_is_named(study, tmp_path):
    found = screen_loci(study, n_tests=10**9, out=tmp_path)
    assert found.loci["lead_id"].to_list() == ["rs700", "rs10"]
    assert [peak["id"] for peak in found.summary["genome_wide_not_passed"]] == ["rs18"]
    assert "Not passed 1 peak with p < 5e-8" in words(found)


def test_no_loci(study, shell, tmp_path):
    _, printed, _ = shell(study.filter(pl.col("P") > 0.001), flags=f"--out {tmp_path / 'out'}")
    assert "none at alpha = 0.05" in printed
    assert (tmp_path / "out/loci.bed").read_text() == ""
    assert len((tmp_path / "out/loci.tsv").read_text().splitlines()) == 1


def test_maf_uses_the_files_frequencies(study, tmp_path):
    for row, frequency in {700: 0.95, 10: 0.01, 18: 0.9, 100: None}.items():
        study = edited(study, row, EAF=frequency)
    with pytest.warns(UserWarning, match="no allele frequency in 1 row"):
        found = screen_loci(study, maf=0.1, out=tmp_path)
    assert found.summary["n_tested"] == SIZE - 2
    assert found.loci["lead_id"].to_list() == ["rs18", "rs100", "rs701"]
    assert "2 rows, 2 of them with p < 5e-8 (2: minor allele frequency below maf)" in words(found)
    counted = screen_loci(study.drop_nulls(), maf=0.1, n_tests=5000)
    assert counted.summary["n_tested"] == 5000
    assert "rare variants are not taken off it" in words(counted)


@pytest.mark.parametrize("name", ["F_U", "FRQ_U_5000", "FCON", "af_cases"])
def test_one_groups_frequency_takes_no_row_out_of_the_family(study, name):
    """A risk allele is rarer in controls because of its effect."""
    study = edited(study, 700, EAF=0.01).rename({"EAF": name}).with_columns(pooled=0.3)
    with pytest.warns(
        UserWarning, match=f"{name} is the frequency in cases or in controls.* 1 variant below"
    ):
        found = screen_loci(study, maf=0.1, columns={"eaf": name})
    assert (found.summary["n_tested"], found.summary["guarantee_status"]) == (SIZE, "proved")
    assert found.variants["tested", "rejected"].row(700) == (True, False)
    assert found.variants["reason"][700].endswith("below maf: counted, but cannot be in a locus")
    assert screen_loci(study, maf=0.1, columns={"eaf": "pooled"}).loci["lead_id"][0] == "rs700"


def test_a_table_that_was_read_remembers_that_its_frequency_is_one_groups(study, tmp_path):
    edited(study, 700, EAF=0.01).rename({"EAF": "F_U"}).write_csv(tmp_path / "gwas.csv")
    read = read_sumstats(tmp_path / "gwas.csv", columns={"eaf": "F_U"})
    read.write_csv(tmp_path / "saved.csv")
    for source in (read, tmp_path / "saved.csv"):
        with pytest.warns(UserWarning, match="the frequency in cases or in controls"):
            assert screen_loci(source, maf=0.1).summary["n_tested"] == SIZE


def test_positions_in_megabases_get_the_way_out(study):
    with pytest.raises(ValueError, match="convert kb or Mb, or choose another with columns="):
        screen_loci(study.with_columns(pl.col("BP") / 1e6))


def test_top_hits_among_a_few_other_rows_are_suspected(study):
    top = study.with_columns(pl.col("P") / 30).drop("BETA").head(200).vstack(study.drop("BETA").tail(10))
    with pytest.warns(UserWarning, match="looks filtered: all but 10 .* with n_tests=N"):
        screen_loci(top)
    assert screen_loci(top, n_tests=10_000).summary["lambda_gc"] is None


def test_a_correction_of_p_alone_is_not_lost(study, tmp_path):
    study.write_csv(tmp_path / "gwas.csv")
    corrected = read_sumstats(tmp_path / "gwas.csv").with_columns(pl.col("p").sqrt())
    with pytest.raises(ValueError, match=r"does not give its p, .* drop those"):
        screen_loci(corrected)
    assert screen_loci(corrected.drop("z", "neg_log10_p")).loci["p"].to_list() == [1e-10, 1e-6, 1e-9**0.5]


def test_inflation_is_warned_of_and_its_advice_undoes_it(study, shell):
    inflated = study.with_columns(P=pl.Series(stats.chi2.sf(stats.chi2.isf(study["P"], 1) * 1.8, 1)))
    assert "--inflation INTERCEPT" in shell(inflated)[2]
    found, expected = screen_loci(inflated, inflation=1.8), screen_loci(study)
    assert found.summary["lambda_gc"] == pytest.approx(expected.summary["lambda_gc"])
    assert expected.summary["lambda_gc"] == pytest.approx(
        stats.chi2.isf(study["P"].median(), 1) / 0.454936, 1e-4
    )
    assert found.variants["locus"].equals(expected.variants["locus"])
    for name in "z", "p", "neg_log10_p":
        np.testing.assert_allclose(found.variants[name], expected.variants[name], rtol=1e-9, atol=1e-12)


def test_slight_inflation_among_few_tests_may_be_chance(study):
    with pytest.warns(UserWarning, match="confounding.* only 1,000 tests it may also be chance"):
        screen_loci(study.drop("BETA").with_columns(pl.col("P") ** 1.1))


def test_the_readers_doubts_weaken_the_guarantee(study, tmp_path):
    study.drop("P").with_columns(SE=1.0000001).write_csv(tmp_path / "gwas.csv")
    for source in tmp_path / "gwas.csv", read_sumstats(tmp_path / "gwas.csv"):
        assert screen_loci(source).summary["guarantee_status"] == "approximate"


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda table: table.drop("BP", "CHR"), "", "--column chrom=NAME --column pos=NAME"),
        (lambda table: table.drop("CHR"), "", "gives no chromosomes"),
        (
            lambda table: table.with_columns(SNP=pl.format("11_{}", pl.int_range(SIZE))).drop("BP"),
            "",
            "no positions",
        ),
        (lambda table: table.with_columns(BP=0), "", "no position for any variant"),
        (lambda table: table.drop("EAF"), "--maf 0.01", "needs allele frequencies"),
        (lambda table: table.with_columns(trait="CHR"), "", "--column trait="),
        (lambda table: table, "--maf 0.4", "lower --maf"),
        (lambda table: table, "--maf 5", "1% is --maf 0.01"),
        (lambda table: table, "--window-kb 0", "as in --window-kb 500"),
        (lambda table: table, "--window-kb=-5", "must be positive"),
        (lambda table: table, "--inflation 0.9", "at least 1"),
        (lambda table: table, "--n-tests 999", "cannot be fewer"),
    ],
)
def test_bad_input_writes_nothing(study, shell, tmp_path, change, flags, message):
    status, printed, errors = shell(change(study), flags=f"{flags} --out {tmp_path / 'out'}")
    assert (status, printed) == (2, "")
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_the_advice_on_columns_and_traits_leads_to_the_loci(study, shell):
    both = pl.concat([study.with_columns(trait=pl.lit("a")), study.with_columns(trait=pl.lit("b"), P=0.5)])
    summary = json.loads(
        shell(both.rename({"BP": "where"}), flags="--json --column trait=a --column pos=where")[1]
    )
    assert (summary["n_tested"], summary["n_loci"], summary["input"]["n_rows"]) == (SIZE, 4, 2 * SIZE)


def test_output_never_replaces_an_input(study, tmp_path):
    study.write_csv(tmp_path / "loci.bed", separator="\t")
    with pytest.raises(ValueError, match=r"loci\.bed is an input"):
        screen_loci([tmp_path / "loci.bed"], out=tmp_path)
