"""Write the example's map, and the README's picture of it, to maps/. Needs Chromium."""

from pathlib import Path

from playwright.sync_api import sync_playwright

import qol
from qol.publish.report.pdf import find_browser

if __name__ == "__main__":
    root = Path(__file__).resolve().parents[1]
    (root / "maps").mkdir(exist_ok=True)
    qol.estimate(qol.load(root / "qol.toml")).map().save(root / "maps" / "map.html")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_browser())
        page = browser.new_context(offline=True, viewport={"width": 1200, "height": 700}).new_page()
        page.goto((root / "maps" / "map.html").as_uri())
        page.screenshot(path=root / "maps" / "map.png")
