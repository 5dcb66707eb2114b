"""A browser and the page of `qol open`, for the benchmarks and the manual's pictures."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page as Tab
from playwright.sync_api import sync_playwright

from qol.guide.folder import StudyFolder
from qol.guide.page import Page
from qol.guide.server import listen
from qol.publish.report.pdf import find_browser


@contextmanager
def new_tab(width: int = 1200, height: int = 700) -> Iterator[Tab]:
    """An empty tab of the installed Chromium, of this size in pixels."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_browser())
        yield browser.new_context(locale="en-GB", viewport={"width": width, "height": height}).new_page()


@contextmanager
def served(folder: Path) -> Iterator[str]:
    """Serve the page for a study's folder on the loopback address, and give the page's address."""
    server, address = listen(Page(StudyFolder(folder / "qol.toml")), 0)
    threading.Thread(target=server.run, daemon=True).start()
    try:
        yield address
    finally:
        server.trigger.pull_trigger(server.close)
