"""Finding and reading PLINK 1 and PLINK 2 panels."""

import gzip
import re
import shlex
import sys
from dataclasses import replace

import numpy as np
import pytest

from shiftbh import panel_ld, screen_gwas
from shiftbh.genomics.panel import genotypes, read_panel
from shiftbh.genomics.panel.file_sets import find_file_sets
from shiftbh.genomics.runner import Runner
from shiftbh.io.text import source
from tests.genomics import naive


def assert_same(found, expected):
    assert found.variants.equals(expected.variants)
    np.testing.assert_array_equal(found.values, expected.values)


def rewrite(path, change):
    changed = change(path.read_text())
    path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())


@pytest.fixture
def pgen(toy, tmp_path, plink):
    pytest.importorskip("pgenlib")
    counts = np.where(np.random.default_rng(0).random(toy.counts.shape) < 0.05, -9, toy.counts)
    bed = replace(toy, counts=counts).write(tmp_path / "one")
    plink("plink2", "--bfile", bed, "--make-pgen", "vzs", "--out", tmp_path / "two")
    return bed, tmp_path / "two"


@pytest.mark.parametrize("keep", [None, [f"s{k}" for k in range(0, 80, 3)]])
def test_plink2_panel_equals_its_plink1_form(pgen, keep):
    assert_same(panel_ld(pgen[1], keep=keep), panel_ld(pgen[0], keep=keep))


def test_each_alt_allele_is_a_variant(toy, tmp_path, plink):
    pytest.importorskip("pgenlib")
    alleles = np.random.default_rng(0).integers([[[2]], [[3]], [[2]], [[4]]], size=(4, 60, 2))
    lines = ["##fileformat=VCFv4.2", '##INFO=<ID=AF,Number=1,Type=Float,Description="a b">']
    lines.append(
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *(f"s{k}" for k in range(60))])
    )
    for row, alt in enumerate(["C", "C,G", "C", "C,G,AT"]):
        calls = "\t".join(f"{a}/{b}" for a, b in alleles[row])
        lines.append(f"chr1\t{row + 1}\tv{row}\tA\t{alt}\t.\tPASS\tAF=0.1\tGT\t{calls}")
    (tmp_path / "in.vcf").write_text("\n".join(lines) + "\n")
    plink("plink2", "--vcf", tmp_path / "in.vcf", "--make-pgen", "--out", tmp_path / "panel")
    counts = [
        (alleles[row] == alt).sum(axis=1)
        for row, alts in enumerate([1, 2, 1, 3])
        for alt in range(1, alts + 1)
    ]
    ld = panel_ld(tmp_path / "panel")
    assert ld.variants["counted_allele"].to_list() == ["C", "C", "G", "C", "C", "G", "AT"]
    np.testing.assert_allclose(ld.values, naive.correlation(np.array(counts)), atol=1e-14)
    assert panel_ld(tmp_path / "panel", ids=["v1", "v3"], effect_alleles=["G", "AT"])[0, 1] == ld[2, 6]
    with pytest.raises(ValueError, match="names 2 variants or ALT alleles"):
        panel_ld(tmp_path / "panel", ids=["v1"])

    (tmp_path / "gwas.tsv").write_text("CHR POS A1 A2 Z\n1 2 G A -1\n1 4 A AT 1\n1 2 C G 1\n")
    found = screen_gwas(tmp_path / "gwas.tsv", tmp_path / "panel").variants
    assert found["flipped"].to_list() == [False, True, None]


@pytest.mark.parametrize("given", ["my panel.vcf.gz", "my panel"])
def test_a_vcf_gets_the_command_that_converts_it(panel, tmp_path, plink, monkeypatch, given):
    pytest.importorskip("pgenlib")
    monkeypatch.chdir(tmp_path)
    plink("plink2", "--bfile", panel, "--export", "vcf", "bgz", "--out", "my panel")
    with pytest.raises(ValueError, match="then give my panel as the panel") as refusal:
        panel_ld(given)
    plink(*shlex.split(str(refusal.value).split("`")[1]))
    assert_same(panel_ld("my panel"), panel_ld(panel))


def test_damaged_pgen(pgen):
    path = pgen[1].with_suffix(".pgen")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(ValueError, match=r"two\.pgen .*damaged"):
        panel_ld(pgen[1])


def test_pgen_without_its_library_names_the_extra(pgen, monkeypatch):
    monkeypatch.setitem(sys.modules, "pgenlib", None)
    with pytest.raises(ImportError, match=r"pip install pgenlib"):
        panel_ld(pgen[1])


def test_a_file_set_for_each_chromosome(tmp_path):
    toy = naive.Toy.make(chromosomes=12)
    for number in range(12):
        toy[5 * number : 5 * number + 5].write(tmp_path / f"[a].{number + 1}.x{number + 1}")
    toy.write(tmp_path / "[a].all.xall")
    assert_same(panel_ld(tmp_path / "[a].{chr}.x{chr}"), panel_ld(tmp_path / "[a].all.xall"))


def test_chromosomes_may_have_different_samples(toy, tmp_path):
    toy[:30].write(tmp_path / "p1")
    replace(toy[30:], counts=toy.counts[30:, :70]).write(tmp_path / "p2")
    assert screen_gwas(toy.study(), tmp_path / "p{chr}").summary["n_tested"] == 60
    with pytest.raises(ValueError, match="different samples"):
        panel_ld(tmp_path / "p{chr}")


def test_a_chromosome_in_two_file_sets_is_refused(toy, tmp_path):
    toy[:10].write(tmp_path / "p1")
    toy[10:].write(tmp_path / "p2")
    with pytest.raises(ValueError, match="chromosome 1 is in two file sets"):
        panel_ld(tmp_path / "p{chr}")


def test_an_unsorted_panel_is_put_in_order(toy, panel, tmp_path):
    order = [0, *np.random.default_rng(0).permutation(np.arange(1, 60))]
    assert_same(panel_ld(toy[order].write(tmp_path / "shuffled")), panel_ld(panel))


@pytest.mark.parametrize("ending", [".bed", ".bim", ".fam", "."])
def test_the_prefix_may_name_a_file(panel, ending):
    assert len(panel_ld(f"{panel}{ending}")) == 60


SAVED_AS = {
    "spaces": lambda text: re.sub(r"(?m)^|[\t ]", "  ", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "bom": lambda text: "\ufeff" + text,
    "utf16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n", 3) + " \n",
    "comment": lambda text: "# made on Monday\n" + text,
    "no last line end": lambda text: text.rstrip(),
    "quoted": lambda text: re.sub(r"(\S+)", r'"\1"', text),
    "R's numbers": lambda text: text.replace("\t10000\t", "\t1e+04\t").replace("\t2000\t", "\t2000.0\t"),
    "chr": lambda text: re.sub(r"(?m)^(\d)", r"chr0\1", text),
}


@pytest.mark.parametrize("change", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize("block_bytes", [100, 1 << 20])
def test_lists_as_people_save_them(panel, change, block_bytes, monkeypatch):
    keep = [f"s{k}" for k in range(40)]
    expected = panel_ld(panel, keep=keep)
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    for suffix in (".bim", ".fam"):
        rewrite(panel.with_suffix(suffix), change)
    assert_same(panel_ld(panel, keep=keep), expected)


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".bim", lambda text: "", "lists no variant"),
        (".bim", lambda text: text[:-5], r"panel\.bim, line 60: expected 6 fields"),
        (".bim", lambda text: text.replace("\t", ","), r"line 1: expected chromosome, id"),
        (
            ".bim",
            lambda text: text.replace("\t3000\t", "\t1.69E+07\t"),
            r"line 3: .*1\.69E\+07.* is no position",
        ),
        (".bim", lambda text: text.replace("\t3000\t", f"\t{10**30}\t"), "line 3: .* is no position"),
        (".bim", lambda text: "CHR SNP CM BP A1 A2\n" + text, "line 1: .*BP.* is no position"),
        (".bim", lambda text: text.split("\n", 1)[1], "59 variants of 80 samples"),
        (".fam", lambda text: text.split("\n", 9)[-1], "60 variants of 71 samples"),
        (".fam", lambda text: "My samples\n" + text, "line 1: expected family"),
        (".bim", lambda text: text.replace("\t3000\t", "\t3.000\t"), r"line 3: .*3\.000.* is no position"),
        (".fam", lambda text: text.replace("\n", "\n# a note\n", 1), "line 2: expected 6 fields"),
        (".fam", lambda text: "\n", "lists no sample"),
    ],
)
def test_bad_lists(panel, suffix, change, message):
    rewrite(panel.with_suffix(suffix), change)
    with pytest.raises(ValueError, match=message):
        panel_ld(panel)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-1], "truncated"),
        (lambda data: b"", "does not begin as a PLINK"),
        (gzip.compress, "does not begin as a PLINK"),
        (lambda data: data[:2] + b"\0" + data[3:], "sample-major"),
    ],
)
def test_bad_bed(panel, change, message):
    path = panel.with_suffix(".bed")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(ValueError, match=message):
        panel_ld(panel)


def test_a_bed_that_shrinks_or_vanishes_during_the_run(panel):
    sites = read_panel(find_file_sets(panel)).sites
    panel.with_suffix(".bed").write_bytes(genotypes.BED_MAGIC)
    with pytest.raises(ValueError, match="become shorter"):
        sites.frequencies(np.ones(len(sites), dtype=bool), Runner())
    panel.with_suffix(".bed").unlink()
    with pytest.raises(FileNotFoundError, match="same path"):
        sites.frequencies(np.ones(len(sites), dtype=bool), Runner())


def test_absent_files(panel):
    with pytest.raises(FileNotFoundError, match="that is a folder"):
        panel_ld(panel.parent)
    with pytest.raises(FileNotFoundError, match=r"\{chr\} stands for"):
        panel_ld(f"{panel}{{chr}}")
    panel.with_suffix(".fam").unlink()
    with pytest.raises(FileNotFoundError, match=r"needs .*panel\.fam"):
        panel_ld(panel)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "s{0}"),
        ("", "fs{0} s{0}"),
        ("", '"fs{0} s{0}"'),
        ("", "fs{0}\ts{0}\t0\t0\t0\t-9"),
        ("#IID\tPOP\n", "s{0}\tEUR"),
        ("Europeans\nFID;IID\n", "fs{0};s{0}"),
        ('"","iid"\n', '"{0}","s{0}"'),
    ],
)
def test_keep(toy, panel, tmp_path, header, line):
    kept = [70, 0, 1, *range(5, 60, 2), 5]
    (tmp_path / "keep").write_text(header + "".join(line.format(k) + "\n" for k in kept))
    expected = naive.correlation(toy.counts[:, np.unique(kept)])
    np.testing.assert_allclose(panel_ld(panel, keep=tmp_path / "keep").values, expected, atol=1e-14)


def test_a_sample_whose_family_starts_with_a_hash_keeps_its_place(panel):
    keep = [f"s{k}" for k in range(40)]
    expected = panel_ld(panel, keep=keep)
    rewrite(panel.with_suffix(".fam"), lambda text: text.replace("fs7 ", "#N/A "))
    assert_same(panel_ld(panel, keep=keep), expected)


def test_keep_says_what_it_cannot_find(panel, tmp_path):
    with pytest.warns(UserWarning, match="1 of the 3 samples of keep are not in the panel.*nobody"):
        panel_ld(panel, keep=["s0", "s1", "nobody"])
    (tmp_path / "keep").write_text("s0 EUR\ns1 EUR\n")
    with pytest.raises(ValueError, match=r"no sample of .*s0 EUR.*line 1.*fs0 s0"):
        panel_ld(panel, keep=tmp_path / "keep")
    with pytest.raises(ValueError, match="at least 2 samples"):
        panel_ld(panel, keep=["s0"])
    with pytest.raises(ValueError, match="names no sample"):
        panel_ld(panel, keep=[])


def test_chromosomes_may_be_of_either_kind(toy, panel, tmp_path, plink):
    pytest.importorskip("pgenlib")
    plink("plink2", "--bfile", panel, "--chr", 1, "--make-pgen", "--out", tmp_path / "ref1")
    toy[30:].write(tmp_path / "ref2")
    mixed, whole = (screen_gwas(toy.study(), prefix, rng=0) for prefix in (tmp_path / "ref{chr}", panel))
    assert mixed.variants.equals(whole.variants)
    assert mixed.summary["panel"]["format"] == "PLINK 1 and PLINK 2"
