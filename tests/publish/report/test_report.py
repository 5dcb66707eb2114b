import re
from string import Formatter
from typing import get_args

import pandas as pd
import pytest

import qol
from qol.notices import Kind
from qol.publish.language import FOLDER, language
from qol.publish.report import profiles
from qol.study import Reason
from tests import town

SECTIONS = "findings where who why changed help ranking profiles quality method"


@pytest.mark.parametrize("width", [1300, 360])
def test_the_examples_report(visit, example_folder, width):
    page = visit(example_folder / "report.html", width)
    assert " ".join(page.locator("section").evaluate_all("all => all.map(section => section.id)")) == SECTIONS
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".profile svg").count() == 80 * 3
    latest = pd.read_csv(example_folder / "series.csv").query("last_year == 2024").sort_values("rank")
    assert f"{latest.name.iloc[-1]}, at {latest.e0_smoothed.iloc[-1]:.1f}" in page.inner_text(".findings")
    assert not re.search(r"\bnan\b|None|[{}]", page.inner_text("body"))
    figures = sorted((example_folder / "figures").iterdir())
    assert [path.suffix for path in figures] == [".png", ".svg"] * page.locator("img").count()


def test_users_text_stays_text(visit, awkward):
    page = visit(awkward / "report.html")
    assert page.inner_text("h1") == "<i>{{8*8}}</i>"
    assert sorted(page.locator(".profile h3").evaluate_all("all => all.map(h => h.firstChild.data.trim())")) == sorted(
        town.AWKWARD[:-1]
    )
    assert "$c$" in (awkward / "figures" / "ends-1.svg").read_text(encoding="utf-8")


def test_russian_leaves_no_english(visit, tmp_path):
    names = ["Орёл", "Тула", "Калуга", "Рязань", "Тверь", "Курск"]
    study = town.load(
        districts=town.districts().assign(name=names),
        lang="ru",
        ages="30-90",
        population_date="01-01",
        years="2018-2020",
    )
    qol.estimate(study).write(tmp_path, report=True)
    report, page = visit(tmp_path / "report.html"), visit(tmp_path / "map.html")
    page.click("#table-toggle")
    page.click("#listing tbody button >> nth=0")
    page.click("#more summary")
    figures = [
        " ".join(re.findall(r">([^<]+)</text>", path.read_text(encoding="utf-8")))
        for path in tmp_path.glob("figures/*.svg")
    ]
    text = " ".join([report.inner_text("body"), page.inner_text("body"), *figures])
    assert set(re.findall(r"[A-Za-z]{2,}", text)) <= {"qol", "series", "results", "csv", "ln"}
    assert not re.search(r"\d\.\d", text.replace(qol.__version__, ""))


def test_plurals_and_numbers():
    say = language("ru")
    assert [say.counted("plural.years", n) for n in (1, 3, 11, 21)] == ["1 год", "3 года", "11 лет", "21 год"]
    assert (say.counted("plural.years", 5.2, 1), say.number(-12345.67, 1)) == ("5,2 года", "−12\u00a0345,7")
    assert language("en").number(-0.01, 1) == "0.0"


def places(texts, prefix=""):
    """Each key, with the names of the {places} in its text or in any of its forms."""
    found = {}
    for key, value in texts.items():
        if isinstance(value, dict) and "other" not in value:
            found |= places(value, f"{prefix}{key}.")
        else:
            forms = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
            found[prefix + key] = {name for form in forms for _, name, _, _ in Formatter().parse(form) if name}
    return found


@pytest.mark.parametrize("code", [path.stem for path in FOLDER.glob("*.toml") if path.stem != "en"])
def test_every_language_has_every_text(code):
    assert places(language(code).texts) == places(language("en").texts)


def test_every_kind_of_warning_and_reason_has_a_text():
    texts = language("en").texts
    assert (set(get_args(Kind)), set(get_args(Reason))) == (set(texts["notice"]), set(texts["reason"]))


def test_own_template_logo_and_few_profiles_of_many(tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "_MOST", 5)
    monkeypatch.setattr(profiles, "_ENDS", 2)
    template, logo = tmp_path / "own.html", tmp_path / "logo.svg"
    template.write_text(
        '{% extends "qol/report.html" %}{% block method %}{{ districts | length }} in {{ period }}{% endblock %}'
    )
    logo.write_text("<svg/>")
    results = qol.estimate(town.load(years=2020), report={"template": template, "logo": logo}, organisation="Council")
    page = (results.write(tmp_path / "out", report=True) / "report.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("6 in 2020", "Council", 'class="logo" src="data:image/svg', "no earlier period")
    )
    assert page.count('<article class="profile">') == 4
    template.write_text("\n{% if %}")
    with pytest.raises(qol.InputError, match=r"own\.html, line 2"):
        results.write(tmp_path / "out", report=True)


@pytest.mark.usefixtures("browser")
def test_pdf(tmp_path):
    qol.estimate(town.load(years=2020), report={"pdf": True}).write(tmp_path, report=True)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) >= 4


def test_without_a_browser_the_rest_is_written_and_the_remedy_given(tmp_path):
    with pytest.raises(qol.OutputError, match=r"not found.*print it to PDF.*report\.browser"):
        qol.estimate(town.load(years=2020), report={"pdf": True, "browser": "no-such-browser"}).write(
            tmp_path, report=True
        )
    assert (tmp_path / "report.html").exists()
