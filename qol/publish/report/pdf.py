"""Print a page to PDF through a browser that is already installed."""

import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from qol.errors import OutputError
from qol.messages import Text

_COMMANDS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "microsoft-edge",
    "msedge",
)
_ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "Chromium/Application/chrome.exe",
)
_ON_MACOS = ("Google Chrome", "Microsoft Edge", "Chromium")
_QUIET = (
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
)
_SECONDS = 300
"""A browser that has not finished by then is taken to hang."""


def find_browser(wanted: str | None = None) -> str | None:
    """The path of the `wanted` browser or, if none is named, of an installed Chromium, Chrome or Edge; else None."""
    roots = filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")))
    places = [
        *_COMMANDS,
        *(f"{root}/{program}" for root in roots for program in _ON_WINDOWS),
        *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in _ON_MACOS),
    ]
    return next(filter(None, map(shutil.which, [wanted] if wanted else places)), None)


def print_pdf(page: Path, target: Path, wanted: str | None) -> None:
    """Print the HTML file `page` to `target`, through the `wanted` browser or any that is found.

    A browser cannot put page numbers into a list of contents. So they are read from a first print, for a second.

    Raises:
        OutputError: with the browser's own reason, if there is none or it fails.
    """
    browser = find_browser(wanted)
    if browser is None:
        raise OutputError(Text("browser_not_found", browser=wanted or Text("usual_browsers")))
    _print(page, target, browser)
    if pages := _pages_of_anchors(target):
        rules = "".join(f'#overview a[href="#{name}"]::after{{content:"{number}"}}' for name, number in pages.items())
        numbered = page.with_name(f"numbered-{page.name}")
        numbered.write_text(f"{page.read_text(encoding='utf-8')}<style>{rules}</style>", encoding="utf-8")
        try:
            _print(numbered, target, browser)
        finally:
            numbered.unlink()


def _pages_of_anchors(document: Path) -> dict[str, int]:
    """The page, counted from 1, of each section that a link within the PDF leads to."""
    from pypdf import PdfReader
    from pypdf.errors import PyPdfError

    try:
        reader = PdfReader(document)
        places = {
            name.lstrip("/"): reader.get_destination_page_number(each)
            for name, each in reader.named_destinations.items()
        }
    except PyPdfError:
        return {}
    return {name: place + 1 for name, place in places.items() if name.isalpha() and place is not None}


def _print(page: Path, target: Path, browser: str) -> None:
    options = ["--headless", *_QUIET, "--no-pdf-header-footer", f"--print-to-pdf={target.resolve()}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium refuses to start its sandbox as root
        options.append("--no-sandbox")
    with TemporaryDirectory(prefix="qol-", ignore_cleanup_errors=True) as profile:
        command = [browser, *options, f"--user-data-dir={profile}", page.resolve().as_uri()]
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS, check=True)
            said = done.stderr
        except (subprocess.SubprocessError, OSError) as error:
            said = getattr(error, "stderr", None) or str(error).encode()
            target.unlink(missing_ok=True)
    if not target.exists():
        reason = " ".join(said.decode(errors="replace").strip().splitlines()[-3:])[-400:] or "nothing"
        raise OutputError(Text("browser_failed", browser=browser, reason=reason))
