import numpy as np
import pandas as pd
import pytest

from tests.cli.conftest import shell
from tests.r.conftest import r_environment, rpy2, script

__all__ = ["r_environment", "rpy2", "script", "shell"]
D, N = 400, 24


@pytest.fixture
def sheet():
    steps = np.arange(N)
    columns = {"group": np.where(steps % 2, "treated", "control"), "pair": [f"d{k // 2}" for k in steps]}
    columns |= {
        "dose": np.array(["low", "mid", "high"])[steps % 3],
        "age": np.random.default_rng(1).uniform(20, 70, N),
    }
    return pd.DataFrame(columns, index=pd.Index([f"{k + 1}-s" for k in steps], name="sample"))


@pytest.fixture
def data(sheet):
    values = np.random.default_rng(0).normal(size=(D, N)) * np.random.default_rng(2).uniform(0.5, 1.5, (D, 1))
    values[:40] += 2.5 * (sheet["group"] == "treated").to_numpy()
    return pd.DataFrame(
        values.round(5), pd.Index([f"g{k}" for k in range(D)], name="gene"), sheet.index.rename(None)
    )
