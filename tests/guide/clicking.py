"""What an analyst does on the page."""

import pandas as pd

from tests.command import exit_status


def settled(page):
    """Wait until the study is read or run, and its remedies are tried."""
    busy = "body[aria-busy], main[data-busy], #notices[data-trying]"
    while page.query_selector(busy):
        page.wait_for_timeout(200)


def drop(page, files):
    page.set_input_files("#chosen", list(files))
    settled(page)


def click(page, selector):
    page.click(selector)
    settled(page)


def choose(page, selector, **option):
    page.select_option(selector, **option)
    settled(page)


def case(reference_data, name):
    (folder,) = reference_data.parent.glob(f"cases/**/{name}")
    return [path for path in folder.iterdir() if path.suffix != ".toml"]


def report(page, study):
    """Make the report, and give its table."""
    click(page, "#run")
    assert page.get_attribute("#results", "data-state") == "done", page.inner_text("#results")
    assert page.locator("#findings li").count() >= 2
    return pd.read_csv(study / "qol-results" / "results.csv")


def assert_same_from_the_command_line(study):
    assert exit_status("run", str(study / "qol.toml"), "--out", str(study / "again")) == 0
    assert (study / "again" / "results.csv").read_bytes() == (study / "qol-results" / "results.csv").read_bytes()
