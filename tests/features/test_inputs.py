"""Every way to hold a matrix and its samples gives the same result, or an error that names the way out."""

from functools import partial
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import shiftbh

screen = partial(shiftbh.screen_features, resamples=200)


def same(one, other):
    np.testing.assert_allclose(one.p, other.p, rtol=1e-9)
    assert one.n_rejected > 30


def as_polars(frame):
    return pl.DataFrame({name: column.tolist() for name, column in frame.reset_index().items()})


def saved(name, write):
    write(name)
    return name


def with_columns(data, **columns):
    return pd.concat([pd.DataFrame(columns, index=data.index), data], axis=1)


def gct(data):
    table = with_columns(data, Description="na").rename_axis("Name").to_csv(sep="\t")
    Path("m.gct").write_text(f"#1.2\n{len(data)}\t{data.shape[1]}\n{table}")
    return "m.gct"


def feature_counts(data):
    paths = data.rename(columns=lambda name: f"bams/{name}.bam")
    table = with_columns(paths, Chr="1;1", Start=5, End=9, Strand="+", Length=4).rename_axis("Geneid")
    Path("m.txt").write_text("# Program:featureCounts v2.0.1\n" + table.to_csv(sep="\t"))
    return "m.txt"


HOLDERS = {
    "shuffled": lambda data: data.iloc[:, ::-1],
    "transposed": lambda data: data.T,
    "read.csv": lambda data: data.rename(columns=lambda name: f"X{name.replace('-', '.')}"),
    "polars": as_polars,
    "numpy": lambda data: data.to_numpy(),
    "numpy, transposed": lambda data: data.to_numpy().T,
    "sparse": lambda data: sparse.csc_array(data.to_numpy()),
    "anndata": lambda data: anndata.AnnData(data.T),
    "csv": lambda data: saved("m.csv.gz", data.to_csv),
    "semicolons": lambda data: saved("m.csv", partial(data.to_csv, sep=";", decimal=",")),
    "write.table": lambda data: saved("m.txt", partial(data.to_csv, sep=" ", index_label=False)),
    "workbook": lambda data: saved("m.xlsx", data.to_excel),
    "parquet": lambda data: saved("m.parquet", as_polars(data).write_parquet),
    "npy": lambda data: saved("m.npy", lambda name: np.save(name, data.to_numpy())),
    "npz": lambda data: saved("m.npz", lambda name: sparse.save_npz(name, sparse.csr_array(data.to_numpy()))),
    "h5ad": lambda data: saved("m.h5ad", anndata.AnnData(data.T).write_h5ad),
    "gct": gct,
    "featureCounts": feature_counts,
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_matrices(data, sheet, holder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = screen(HOLDERS[holder](data), sheet, test="group")
    same(found, screen(data, sheet, test="group"))
    assert found.ids in (None, tuple(data.index))


def test_sample_sheets(data, sheet, tmp_path):
    expected, treated = screen(data, sheet, test="group"), (sheet["group"] == "treated").to_numpy()
    sheet[::-1].to_csv(tmp_path / "s.csv")
    for samples in as_polars(sheet[::-1]), tmp_path / "s.csv", {"group": sheet["group"].tolist()}:
        same(screen(data, samples, test="group"), expected)
    for variable in treated, sheet["group"][::-1], sheet["group"].tolist():
        same(screen(data, variable), expected)
    same(screen(anndata.AnnData(data.T, obs=sheet), test="group"), expected)
    same(screen(data.T.assign(group=sheet["group"]), test="group"), expected)
    same(screen(data, design=np.column_stack([np.ones(len(sheet)), treated]), test=1), expected)
    assert (expected.estimate[:40] > 0).all()
    turned = screen(data, sheet, test="group", levels=("control", "treated"))
    np.testing.assert_allclose(turned.estimate, -expected.estimate)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d, s: (d, s), {}, 'name the column to test with test="COLUMN"'),
        (lambda d, s: (d, s), {"test": "grup"}, "no column 'grup'"),
        (lambda d, s: (d, s), {"test": "group", "levels": ("a", "control")}, "the levels are"),
        (
            lambda d, s: (d, s.assign(arm=s["group"])),
            {"test": "group", "covariates": ["arm"]},
            "covariates determine",
        ),
        (lambda d, s: (d.iloc[:, :3], s[:3]), {"test": "group"}, "at least 2 are needed"),
        (lambda d, s: (d, s), {"test": "group", "resamples": 10}, "use resamples=2000"),
        (lambda d, s: (d.to_numpy()[:24], s["group"].tolist()), {}, 'give features_in="rows"'),
        (lambda d, s: (d, None), {"test": "group"}, "no sample sheet"),
        (lambda d, s: (d.rename(columns=str.upper), s), {"test": "group"}, "same name in both"),
        (lambda d, s: (d, s), {"test": "group", "counts": True}, "is no count"),
        (lambda d, s: (d.abs(), s), {"test": "group", "counts": True}, "logarithms already"),
        (lambda d, s: (d, s), {"test": "group", "covariates": ["age"], "ranks": True}, "must be shuffled"),
        (lambda d, s: (d.replace(d.iloc[0, 0], -np.inf), s), {"test": "group"}, "'g0' holds -inf"),
    ],
)
def test_errors(data, sheet, change, options, message):
    with pytest.raises(shiftbh.InputError, match=message):
        screen(*change(data, sheet), **options)


def test_a_sample_without_its_design_is_left_out(data, sheet):
    with pytest.warns(UserWarning, match="1 sample without a value of 'age', left out: '1-s'"):
        found = screen(data, sheet.assign(age=sheet["age"].iloc[1:]), test="group", covariates=["age"])
    same(found, screen(data.iloc[:, 1:], sheet[1:], test="group", covariates=["age"]))


def test_the_command_writes_what_python_finds(data, sheet, shell):
    data.to_csv("m.csv")
    sheet.to_csv("s.csv")
    command = "features m.csv --samples s.csv --test group --covariate pair --resamples 200"
    summary = shell(f"{command} --out r --json").json
    found = screen(data, sheet, test="group", covariates=["pair"])
    table = pl.read_csv("r/features.tsv", separator="\t")
    assert table.columns == ["id", "rejected", "adjusted", "estimate", "statistic", "p", "familywise", "mean"]
    np.testing.assert_allclose(table["adjusted"], found.adjusted)
    assert (summary["n_rejected"], summary["most_false"]) == (found.n_rejected, found.most_false())
    assert summary["comparison"] == {
        "by": shiftbh.by(found.p).n_rejected,
        "bh": shiftbh.bh(found.p).n_rejected,
    }
    assert Path("r/report.html").read_text().count("data:image/png") == 2
    assert shell(f"{command} --out -").out == Path("r/features.tsv").read_text()
    assert shell(f"{command} --method bh --strict --out never").status == 3
    assert not Path("never").exists()
    Path("m.csv").rename("r/features.tsv")
    assert "is an input" in shell(f"{command.replace('m.csv', 'r/features.tsv')} --out r").error


def test_a_matrix_has_longer_lines_than_a_table_and_a_limit_on_columns(tmp_path):
    path, values = tmp_path / "wide.tsv", np.random.default_rng(0).normal(size=(6, 400))
    names = [f"g{k}".ljust(45_000, "x") for k in range(400)]
    pd.DataFrame(values, columns=names).to_csv(path, sep="\t", index=False)
    assert path.stat().st_size > 16 << 20
    assert shiftbh.screen_features(path, [0, 1] * 3, resamples=100).n_tested == 400
    path.write_text("1\t" * 2_000_000 + "1\n")
    with pytest.raises(shiftbh.InputError, match="limit of 2,000,000 columns"):
        shiftbh.screen_features(path, [0, 1] * 3)
