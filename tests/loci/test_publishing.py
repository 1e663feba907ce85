"""The table of loci with its genes, and the figures that a user can change."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import shiftbh
from shiftbh import plot
from shiftbh.plot.scan import Heights
from tests.cli.conftest import shell

__all__ = ["shell"]
# Each has the genes IN, from 2,000,000 to 2,100,000, and NEAR, from 6,000,100 to 6,050,000.
GENES = {
    "g.bed": "track name=x\n1\t1999999\t2100000\tIN\t0\t+\n1\t6000099\t6050000\tNEAR\t0\t-\n",
    "g.gtf": 'chr1\tx\tgene\t2000000\t2100000\t.\t+\t.\tgene_id "a"; gene_name "IN";\n'
    'chr1\tx\texon\t6000100\t6000200\t.\t-\t.\tgene_id "b"; transcript_id "t"; gene_name "NEAR";\n'
    'chr1\tx\texon\t6049000\t6050000\t.\t-\t.\tgene_id "b"; transcript_id "t"; gene_name "NEAR";\n',
    "g.gff3": "##gff-version 3\n1\tx\tgene\t2000000\t2100000\t.\t+\t.\tID=gene:a;Name=IN\n"
    "1\tx\tmRNA\t5000000\t6050000\t.\t-\t.\tID=t;Parent=gene:b\n1\tx\tgene\t6000100\t6050000\t.\t-\t.\tID=b;Name=NEAR\n",
}


@pytest.fixture
def study():
    pos = np.arange(1, 1001) * 10_000
    p = np.random.default_rng(0).permutation(np.linspace(0.001, 1, 1000))
    p[[199, 599]] = 1e-47, 1e-9
    columns = {"SNP": [f"rs{k}" for k in range(1000)], "CHR": "chr1", "BP": pos, "effect_allele": "A", "P": p}
    z = shiftbh.z_from_p(p, sign=(-1.0) ** np.arange(1000))
    return pl.DataFrame(columns | {"BETA": z / 100, "SE": 0.01, "EAF": 0.3, "N": 5000})


@pytest.mark.parametrize("name", GENES)
def test_the_nearest_gene(study, name, tmp_path):
    (tmp_path / name).write_text(GENES[name])
    loci, plain = shiftbh.screen_loci(study, genes=tmp_path / name).loci, shiftbh.screen_loci(study).loci
    assert loci.select("nearest_gene", "gene_distance").rows() == [("IN", 0), ("NEAR", 100)]
    assert loci.select(plain.columns).equals(plain)
    assert plain.select("se", "effect_allele_frequency", "n").row(0) == (0.01, 0.3, 5000)
    assert plain["beta"].to_list() == study["BETA"].gather([199, 599]).to_list()


@pytest.mark.parametrize(
    "text", ["chrom\tpos\n1\t2500000\n1\t6500001\n", "chr1\t2499999\t2500000\n", "SNP\n1:1500000:A:G\n"]
)
def test_known_loci_lie_within_the_window(study, text, tmp_path):
    (tmp_path / "known.txt").write_text(text)
    found = shiftbh.screen_loci(study, known=tmp_path / "known.txt")
    assert (found.loci["known"].to_list(), "1 known and 1 new" in repr(found)) == ([True, False], True)


def test_a_bed_file_of_regions(study, tmp_path):
    (tmp_path / "long.bed").write_text("1\t1999999\t6000000\n")
    assert shiftbh.screen_loci(study, one_locus=[tmp_path / "long.bed"]).loci.height == 1
    assert shiftbh.screen_loci(study, one_locus=["1:2000001-6000000"], window_kb=0.0001).loci.height == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no genes"),
        ("hello\n", "not a line of a GTF"),
        ("9\t1\t5\tA\n", "no gene on any"),
        ("1\t9\t5\tA\n", "beyond the end"),
    ],
)
def test_bad_files_of_genes(study, text, message, tmp_path):
    (tmp_path / "genes").write_text(text)
    with pytest.raises(shiftbh.InputError, match=message):
        shiftbh.screen_loci(study, genes=tmp_path / "genes")


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_figures_show_the_leads_the_band_and_the_genes(study, tmp_path):
    (tmp_path / "g.bed").write_text(GENES["g.bed"])
    found = shiftbh.screen_loci(study, genes=tmp_path / "g.bed", distinct=True)
    manhattan, qq, locus = Figure().subplots(3)
    assert plot.manhattan(found, ax=manhattan) is manhattan
    assert {"IN", "NEAR"} <= set(texts(manhattan))
    assert max(manhattan.get_yticks()) == 50
    assert len(plot.qq(found, ax=qq).collections) >= 1
    assert "←NEAR" in texts(plot.locus(found, 2, ax=locus))
    with pytest.raises(shiftbh.InputError, match="numbered from 1 to 2"):
        plot.locus(found, 3)


@pytest.mark.parametrize("peak", [3, 9.9, 29, 47, 320, 5e4])
def test_the_top_tick_is_above_the_peak(peak):
    ticks = Heights(peak).ticks
    assert ticks[-2] < peak <= ticks[-1]


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_one_command_writes_figures_that_can_be_edited(study, shell, kind):
    study.write_csv("s.csv")
    assert shell(f"loci s.csv --distinct --figures {kind} --out r").status == 0
    assert {path.stem for path in Path("r").glob(f"*.{kind}")} == {"manhattan", "qq", "locus_1", "locus_2"}
    assert kind == "pdf" or ">rs199<" in Path("r/manhattan.svg").read_text()
    assert "figures of an earlier run" in shell("loci s.csv --out r").err


def test_sites_are_not_called_variants(study, shell):
    study.select("CHR", "BP", "P", cpg=pl.format("cg{}", pl.col("BP") + 10_000_000)).write_csv("s.csv")
    printed = shell("loci s.csv --distinct").text
    assert ("methylation sites" in printed, "variant" in printed, "5e-8" in printed) == (True, False, False)


def test_several_traits_are_offered_together_first(study, shell):
    pl.concat(study.with_columns(trait=pl.lit(name)) for name in "ab").write_csv("s.csv")
    assert "test them all under one guarantee with --all-traits, or choose one" in shell("loci s.csv").error
    traits = shell("loci s.csv --all-traits --distinct --json").json["traits"]
    assert traits == [{"trait": name, "n_tested": 1000, "n_loci": 2} for name in "ab"]


def test_a_prior_of_top_hits_is_said_to_be_poorly_checked(study, shell):
    study.write_csv("s.csv")
    other = study.select("CHR", "BP", P=pl.col("P").shuffle(seed=1))
    other.write_csv("whole.csv")
    other.filter(pl.col("P") < 0.001).write_csv("hits.csv")
    said = [" ".join(shell(f"loci s.csv --prior {name}.csv").text.split()) for name in ("whole", "hits")]
    assert ["shared people can go unnoticed" in text for text in said] == [False, True]
