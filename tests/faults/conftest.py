from pathlib import Path

import pytest

from tests.reports.conftest import refusal, run

__all__ = ["refusal", "run"]


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "files")
