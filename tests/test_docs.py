"""The manual's commands and examples are run, and its generated pages are current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import qol
from tests.command import exit_status

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MOST_WORDS = 22_000


def blocks(page, kinds):
    return re.findall(rf"```({kinds})\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if blocks(page, "sh|python")], ids=lambda page: page.name)
def test_commands_and_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in blocks(page, "sh|python"):
        if kind == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            assert exit_status(*shlex.split(line)[1:]) == 0, line


def test_the_settings_shown_work_together(tmp_path):
    pages = [ROOT / "docs" / name for name in ("publishing.md", "questions.md", "measures.md")]
    (tmp_path / "own.html").write_text(blocks(pages[0], "jinja")[0][1], encoding="utf-8")
    text = "".join(code for page in pages for _, code in blocks(page, "toml")) + '[report]\ntemplate = "own.html"\n'
    (tmp_path / "qol.toml").write_text(text, encoding="utf-8")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    files = {name: next(ROOT.glob(f"d*/simulated-{name}.*")) for name in ("districts", "population", "deaths")}
    results = qol.estimate(qol.load(tmp_path / "qol.toml", **files, years=2024))
    assert "Lung cancer" in set(results.causes.cause)
    folder = results.write(report=True)
    assert "<footer>City council, 2024</footer>" in (folder / "report.html").read_text(encoding="utf-8")


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run python docs/reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / file).exists()
        headings = (
            re.findall(r"^#+ (.*)", (page.parent / file).read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
        ]


def test_every_exported_name_is_documented():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert all(name in text and getattr(qol, name) for name in qol.__all__ if name != "__version__")


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) < MOST_WORDS
