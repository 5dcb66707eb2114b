"""Write the example's map to maps/, and the manual's pictures to docs/images/. Needs Chromium."""

from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page as Tab

import qol
from benchmarks.browsing import new_tab, served

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
_FIGURES = {"causes.png": "causes-1.png", "ends.png": "ends-1.png"}
"""The report's charts that the manual shows."""


def _outputs(tab: Tab, folder: Path) -> None:
    results = qol.estimate(qol.load(ROOT / "qol.toml"))
    results.map().save(ROOT / "maps" / "map.html")
    results.write(folder, report=True)
    tab.goto((folder / "map.html").as_uri())
    tab.screenshot(path=IMAGES / "map.png")
    tab.goto((folder / "report.html").as_uri())
    first_page = tab.locator("#findings").bounding_box()
    assert first_page is not None
    margin = 30
    tab.screenshot(
        path=IMAGES / "report.png",
        full_page=True,
        clip={
            "x": first_page["x"] - margin,
            "y": 0,
            "width": first_page["width"] + 2 * margin,
            "height": first_page["y"] + first_page["height"],
        },
    )
    for name, figure in _FIGURES.items():
        with Image.open(folder / "figures" / figure) as chart:
            chart.reduce(2).save(IMAGES / name)


def _guide(tab: Tab, folder: Path) -> None:
    with served(folder) as address:
        tab.set_viewport_size({"width": 1000, "height": 900})
        tab.goto(address)
        tab.evaluate("document.querySelector('#drop .soft').remove()")  # it names a folder of this machine
        tab.locator("#files").screenshot(path=IMAGES / "open-start.png")
        tab.click("#example")
        tab.wait_for_selector("#account")
        tab.wait_for_selector("#notices[data-trying]", state="detached")
        tab.locator("#deaths").screenshot(path=IMAGES / "open-table.png")
        tab.locator("#join").screenshot(path=IMAGES / "open-join.png")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with new_tab() as tab, TemporaryDirectory() as outputs, TemporaryDirectory() as study:
        _outputs(tab, Path(outputs))
        _guide(tab, Path(study))
