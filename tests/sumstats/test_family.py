"""One study in several files, several traits in one file, and a table that was read already."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from shiftbh import read_sumstats
from shiftbh.genomics.study import load_study
from shiftbh.io.sumstats import OTHER_TRAIT, input_paths, load_sumstats, signed_z
from shiftbh.io.sumstats.result import DOUBTS
from tests.sumstats.studies import advice, read, regressions, statuses, write

BETA, SE, P = regressions(120, df=48, signal=4)
VARIANTS = pl.DataFrame({"rsid": [f"rs{k}" for k in range(120)], "chr": "7", "pos": np.arange(1, 121) * 1000})
STUDIES = [
    VARIANTS.with_columns(beta=BETA, se=SE, mine=P, other=P[::-1]),
    VARIANTS.with_columns(beta=BETA.round(2), se=SE.round(2)),
    VARIANTS.with_columns(TEST=pl.Series(["REC", "AGE", "SEX"] * 40), BETA=BETA, P=P),
]
SAVERS = {
    "tsv": lambda frame, path: frame.write_csv(path, separator="\t"),
    "csv": lambda frame, path: frame.write_csv(path),
    "gzip": lambda frame, path: path.write_bytes(gzip.compress(frame.write_csv(separator=" ").encode())),
    "parquet": lambda frame, path: frame.write_parquet(path),
}


@settings(max_examples=25)
@given(
    study=st.sampled_from(range(len(STUDIES))),
    cuts=st.lists(st.integers(0, 120), max_size=11),
    how=st.sampled_from(["list", "pattern", "cat"]),
    data=st.data(),
)
def test_a_study_split_over_files_in_any_way(study, cuts, how, data):
    frame, ends = STUDIES[study], [0, *sorted(cuts), 120]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"part.{k}.txt") for k in range(1, len(ends))]
        for path, start, end in zip(paths, ends, ends[1:], strict=False):
            order = frame.columns if how == "cat" else data.draw(st.permutations(frame.columns))
            kind = "tsv" if how == "cat" else data.draw(st.sampled_from(list(SAVERS)))
            SAVERS[kind](frame[start:end].select(order), path)
        joined = Path(folder, "joined")
        joined.write_bytes(b"".join(path.read_bytes() for path in paths))
        parts, said = read({"list": paths, "pattern": f"{folder}/part.{{chr}}.txt", "cat": joined}[how])
    whole, _ = read(write(frame))
    assert_frame_equal(parts.table, whole.table)
    assert (parts.columns, parts.doubts) == (whole.columns, whole.doubts)
    assert ("no rows" in said) == (how != "cat" and len(set(ends)) < len(ends))


def test_a_pattern_takes_any_label_in_natural_order():
    for label in ("X", "10", "2B", "2A", "1", "1.tophits"):
        write(f"id z\n{label} 1", f"part.{label}.tsv")
    sumstats = load_sumstats("part.{chr}.tsv")
    assert sumstats.table["id"].to_list() == ["1", "2A", "2B", "10", "X"]
    assert sumstats.notes == ("5 files were read as one study (1, 2A, 2B, 10, X)",)
    assert [sumstats.places.where(row) for row in (1, -1)] == ["part.2A.tsv, line 2", "part.X.tsv, line 2"]
    assert input_paths("part.{chr}.tsv")[0] == "part.1.tsv"


@pytest.mark.parametrize(
    ("paths", "error", "message"),
    [
        (["a", "./a"], ValueError, "a is given twice"),
        (["a", "lacks"], ValueError, "lacks lacks the column 'z' of a"),
        (["a", "bad"], ValueError, "bad, line 3: z holds 'x'"),
        (["a", 3], TypeError, "must hold their names"),
        ([], ValueError, "empty"),
        ("none.{chr}", FileNotFoundError, "no file matches"),
    ],
)
def test_files_that_make_no_study(paths, error, message):
    for name, text in {"a": "id z\na 1", "lacks": "id t\nb 1", "bad": "id z\nb 1\nc x"}.items():
        write(text, name)
    with pytest.raises(error, match=message):
        load_sumstats(paths)


def test_a_pattern_that_also_matches_the_top_hits():
    study = VARIANTS.with_columns(p=P)
    for label, rows in {"1": study[:60], "2": study[60:], "top": study.sort("p")[:5]}.items():
        write(rows, f"part.{label}.tsv")
    sumstats, said = read("part.{chr}.tsv")
    assert statuses(sumstats) == {"none"} and "part.top.tsv, line 2 repeats part." in said
    assert not load_sumstats(["part.1.tsv", "part.2.tsv"]).doubts


def test_two_traits_may_share_some_coarse_p_values():
    rng = np.random.default_rng(0)
    paths = [write(VARIANTS.with_columns(p=rng.integers(1, 14, 120) / 13), name) for name in "ab"]
    assert not load_sumstats(paths).doubts


def long_table(header):
    parts = [VARIANTS.with_columns(pl.lit(name).alias(header), p=p) for name, p in (("A", P), ("B", P[::-1]))]
    return pl.concat(parts)


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize("header", ["phenotype", "gene_id", "tissue"])
def test_a_long_table_is_one_family_or_one_trait(header, lean):
    path = write(long_table(header))
    assert load_sumstats(path, with_variants=False).table["trait"].to_list() == ["A"] * 120 + ["B"] * 120
    with pytest.raises(ValueError, match=f"2 traits, by its column {header}") as error:
        load_study(path, None, lean=lean)
    table = load_study(path, advice(error.value)[0], lean=lean)[0].table
    assert table["p"].to_list() == [*P, *[None] * 120]
    assert table["reason"].to_list() == [None] * 120 + [OTHER_TRAIT] * 120
    with pytest.raises(ValueError, match="it has 'A', 'B'"):
        load_study(path, {"trait": "C"})


def test_traits_that_only_the_whole_of_a_large_table_shows():
    count = 30_000
    columns = {"chr": 1, "pos": np.tile(np.arange(1, count + 1), 2), "p": regressions(2 * count)[2]}
    frame = pl.DataFrame(columns | {"tissue": np.repeat(["liver", "skin"], count)})
    with pytest.raises(ValueError, match="several results for each variant in 100%") as error:
        load_study(frame, None)
    choose, decline = advice(error.value)
    assert choose == {"trait_column": "NAME", "trait": "VALUE"}
    assert load_study(frame, {"trait_column": "tissue", "trait": "skin"})[0].table["p"].count() == count
    assert load_study(frame, decline)[0].table["p"].count() == 2 * count


def test_the_nearest_gene_is_no_trait():
    frame = VARIANTS.with_columns(gene=pl.Series(["G1", "G2"] * 60), p=P)
    twice = pl.concat([frame, frame[:1].with_columns(gene=pl.lit("G3"))])
    with pytest.warns(UserWarning, match="row 121 repeats an earlier row"):
        assert load_study(twice, None)[0].table["trait"].count() == 0


@pytest.mark.parametrize("carry", ["polars", "pandas", "csv", "parquet", "columns"])
def test_a_table_that_was_read_keeps_its_doubts_and_marks(carry):
    cells = {"base_pair_location": VARIANTS["pos"], "effect_allele": "A", "test": "REC"}
    with pytest.warns(UserWarning, match="rounding"):
        table = read_sumstats(write(cells | {"beta": BETA.round(1), "se": SE.round(1)}))
    if carry == "pandas":
        table = pd.DataFrame(table.to_dict(as_series=False))
    elif carry in SAVERS:
        SAVERS[carry](table, Path("saved"))
        table = "saved"
    study, _ = load_study(table, {"id": "id"} if carry == "columns" else None)
    assert study.doubts == (DOUBTS["t as z"], DOUBTS["coarsely rounded"])
    assert study.catalog_codes and study.table["unknown_ld"].unique().to_list() == ["recessive test"]


def test_a_table_that_was_read_still_asks_which_trait():
    table = read_sumstats(write(long_table("gene")))
    with pytest.raises(ValueError, match="2 traits") as error:
        load_study(table, None)
    assert load_study(table, advice(error.value)[0])[0].table["p"].count() == 120


@pytest.mark.parametrize(
    ("count", "largest", "is_filtered"),
    [
        (2, 1e-9, False),
        (3, 5e-8, True),
        (5, 1e-4, True),
        (4, 0.01, False),
        (20, 0.05, True),
        (29, 0.4, True),
        (29, 0.9, False),
        (30, 0.3, True),
    ],
)
def test_short_lists_of_top_hits(count, largest, is_filtered):
    sumstats = load_sumstats(write({"p": np.linspace(largest / 9, largest, count)}), warn_if_filtered=False)
    assert (statuses(sumstats) == {"none"}) == is_filtered
    assert not sumstats.all_doubts(n_tests=count)
    if is_filtered:
        with pytest.warns(UserWarning, match="--n-tests N .the number of rows only if no test"):
            sumstats.warn_if_filtered(None)


def test_a_row_without_a_sign_is_tested_and_shows_none():
    table = load_sumstats(write("OR P\n1.00 0.9\n0.98 0.024\nNA 1")).table
    assert table["reason"].count() == 0
    assert signed_z(table).to_list() == [None, pytest.approx(-2.257, abs=1e-3), 0]


def test_the_users_own_columns_come_as_written():
    paths = [write("x x p note\na 007 0.50 NA", "one"), write("note p x x\nhi 1e-3 b 1.0", "two")]
    original = load_sumstats(paths, all_columns=True).original
    assert original.columns == ["x", "x_2", "p", "note"]
    assert original.rows() == [("a", "007", "0.50", "NA"), ("b", "1.0", "1e-3", "hi")]


def test_a_lean_reading_asks_nothing_about_alleles():
    path = write("id chr pos Allele1 Allele2 MAF p\na 1 5 A G 0.2 0.5")
    row = load_study(path, None, lean=True)[0].table.row(0)
    assert row[:6] == ("a", "1", 5, None, None, 0.2)
    row = load_study(write("chr pos A1 A2 z\n1 5 A G 1"), None, lean=True)[0].table.row(0)
    assert row[3:5] == ("A", "G")
