import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import qol
from benchmarks.simulation import simulate
from qol.publish.report.pdf import find_browser

settings.register_profile(
    "qol", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("qol")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data sets, which are not part of the project."""
    folder = os.environ.get("QOL_REFERENCE_DATA")
    if not folder:
        pytest.skip("QOL_REFERENCE_DATA does not name a folder of real data sets")
    return Path(folder).resolve()


def pytest_sessionfinish(session):
    """With QOL_NO_SKIPS set, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("QOL_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nQOL_NO_SKIPS is set and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def city():
    """The simulated example city, with its true rates."""
    return simulate()


@pytest.fixture(scope="session")
def example():
    """The example study's results."""
    return qol.estimate(qol.load(Path(__file__).parents[1] / "qol.toml", report={"docx": True}))


@pytest.fixture(scope="session")
def browser():
    if find_browser() is None:
        pytest.skip("no Chromium, Chrome or Edge is installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=find_browser())
