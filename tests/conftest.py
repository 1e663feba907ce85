"""Settings and fixtures for every test."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"
NO_SHARED = "the real data in ../shared is absent"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


def pytest_collection_modifyitems(items):
    """The tests of the arithmetic use extreme vectors, and many of them look like selections."""
    for item in items:
        if item.path.parent.name in ("core", "dbh", "procedures") and item.path.name != "test_options.py":
            item.add_marker(pytest.mark.filterwarnings("ignore:[pz] (looks filtered|holds values of 0)"))
            item.add_marker(pytest.mark.filterwarnings("ignore:these values .* look filtered"))


def pytest_sessionfinish(session):
    reports = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped", [])
    skipped = [report for report in reports if SHARED.is_dir() or NO_SHARED not in report.longreprtext]
    if skipped and os.environ.get("CI"):
        print(f"\nIn CI only absent real data may make a test skip, and {len(skipped)} others did.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
