import re
from typing import get_args

import docx
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

import qol
from qol.notices import Kind
from qol.publish.language import language
from qol.publish.report import appendices
from qol.study import Reason
from tests import town

SECTIONS = "findings where who why changed help measures ranking profiles quality method"


@pytest.mark.parametrize("width", [1300, 360])
def test_the_examples_report(visit, example_folder, width):
    page = visit(example_folder / "report.html", width)
    assert " ".join(page.locator("section").evaluate_all("all => all.map(section => section.id)")) == SECTIONS
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#profiles tr").count() == 1 + 80
    latest = pd.read_csv(example_folder / "series.csv").query("last_year == 2024").sort_values("rank")
    assert f"{latest.name.iloc[-1]}, at {latest.e0_smoothed.iloc[-1]:.1f}" in page.inner_text(".findings")
    assert not re.search(r"\bnan\b|None|[{}]", page.inner_text("body"))
    figures = sorted((example_folder / "figures").iterdir())
    assert [path.suffix for path in figures] == [".png", ".svg"] * page.locator("img, source").count()


def test_users_text_stays_text(visit, awkward):
    page = visit(awkward / "report.html")
    assert page.inner_text("h1") == "<i>{{8*8}}</i>"
    assert sorted(page.locator("#profiles th[scope=row]").all_text_contents()) == sorted(town.AWKWARD[:-1])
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
    assert set(re.findall(r"[A-Za-z]{2,}", text)) <= {"qol", "series", "results", "csv", "profiles", "html", "ln"}
    assert not re.search(r"\d\.\d", text.replace(qol.__version__, ""))


def test_every_kind_of_warning_and_reason_has_a_text():
    texts = language("en").texts
    assert (set(get_args(Kind)), set(get_args(Reason))) == (set(texts["notice"]), set(texts["reason"]))


def test_own_template_logo_and_few_profiles_of_many(tmp_path, monkeypatch):
    monkeypatch.setattr(appendices, "MOST_PROFILES", 5)
    monkeypatch.setattr(appendices, "AT_EACH_END", 2)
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
    assert page.partition('id="profiles"')[2].partition("</section>")[0].count('scope="row"') == 4
    template.write_text("\n{% if %}")
    with pytest.raises(qol.InputError, match=r"own\.html, line 2"):
        results.write(tmp_path / "out", report=True)


@pytest.mark.usefixtures("browser")
def test_the_pdfs_contents_give_each_sections_page(tmp_path):
    qol.estimate(town.load(years=2020), report={"pdf": True}).write(tmp_path, report=True)
    pages = [page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages]
    for title in ("Data quality", "How the figures are made"):
        number = int(re.search(rf"{title}\s+(\d+)", pages[1].replace("ﬁ", "fi"))[1])
        assert number > 2
        assert title in pages[number - 1].replace("ﬁ", "fi")


def test_a_logo_saved_for_print_goes_into_the_word_file_whose_contents_have_pages(tmp_path):
    Image.new("CMYK", (40, 20)).save(tmp_path / "logo.jpg")
    qol.estimate(town.load(years=2020), report={"docx": True, "logo": tmp_path / "logo.jpg"}).write(
        tmp_path / "out", report=True
    )
    word = docx.Document(tmp_path / "out" / "report.docx")
    assert word.inline_shapes[0].width == 2 * word.inline_shapes[0].height
    pages = [int(each.text.partition("\t")[2]) for each in word.paragraphs if each.style.name == "TOC 1"]
    assert pages == sorted(set(pages))
    assert pages[0] == 3


def test_without_a_browser_the_rest_is_written_and_the_remedy_given(tmp_path):
    with pytest.raises(qol.OutputError, match=r"not found.*print it to PDF.*report\.browser"):
        qol.estimate(town.load(years=2020), report={"pdf": True, "browser": "no-such-browser"}).write(
            tmp_path, report=True
        )
    assert (tmp_path / "report.html").exists()
