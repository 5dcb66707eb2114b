"""The built-in languages: the same texts in each, and each one's own numbers, plurals and punctuation."""

import re
import tomllib

import docx
import openpyxl
import pandas as pd
import pytest

import qol
from qol.publish import measures, wording
from qol.publish.language import built_in, language, locale_of, plural_examples
from qol.publish.report import canvas, fonts, word
from qol.publish.report.document import ReportTable
from qol.publish.translation import OF_THE_PAGE, places_in
from qol.settings.impacts import ImpactSettings
from tests import town

FILES = {code: tomllib.loads(path.read_text(encoding="utf-8")) for code, path in built_in().items()}
WITH_THE_PAGE = ("en", "ru")


def entries(code, *, of_the_page=True):
    sections = {name: section for name, section in FILES[code].items() if of_the_page or name not in OF_THE_PAGE}
    return {f"{name}.{key}": entry for name, section in sections.items() for key, entry in section.items()}


def places(entry):
    """Those of each of a pair's texts, and of each plural form."""
    if isinstance(entry, dict):
        return {frozenset(places_in(text)) for text in entry.values()}
    return list(map(places_in, entry)) if isinstance(entry, list) else places_in(entry)


def test_the_languages():
    assert list(FILES) == ["de", "en", "es", "fr", "pt", "ru"]
    assert {f"lang_{code}" for code in FILES} <= FILES["en"]["value"].keys()


@pytest.mark.parametrize("code", FILES)
def test_every_language_has_the_same_keys_and_places_and_its_own_plural_forms(code):
    own, english = entries(code), entries("en", of_the_page=code in WITH_THE_PAGE)
    assert own.keys() == english.keys()
    assert [key for key in english if places(own[key]) != places(english[key])] == []
    forms = plural_examples(locale_of(code)).keys()
    assert [key for key, entry in own.items() if isinstance(entry, dict) and entry.keys() != forms] == []
    assert language(code).warnings == []


@pytest.mark.parametrize("code", sorted(FILES.keys() - {"en"}))
def test_no_sentence_is_left_in_english(code):
    english = entries("en")
    same = [key for key, entry in entries(code).items() if entry == english[key]]
    assert [key for key in same if re.search(r"[a-z]+ [a-z]{2,}", str(english[key]))] == []


@pytest.mark.parametrize("code", FILES)
def test_the_charts_font_has_every_letter(code):
    letters = fonts._letters_in(fonts.font_manager.findfont(fonts.MAIN_FONT))
    say = language(code)
    used = built_in()[code].read_text(encoding="utf-8").replace("\n", "") + say.number(-1234.5, 1)
    assert {letter for letter in used if ord(letter) not in letters} == set()
    assert canvas.drawable(title := say("word.percent", n=say.number(1234))) == title


@pytest.mark.parametrize(
    ("code", "number", "years", "listed"),
    [
        ("en", "−12,345.7", ["1 year", "1.5 years", "2.0 years"], "a, b, and c"),
        ("de", "−12.345,7", ["1 Jahr", "1,5 Jahre", "2,0 Jahre"], "a, b und c"),
        ("es", "−12.345,7", ["1 año", "1,5 años", "2,0 años"], "a, b y c"),
        ("fr", "−12\u202f345,7", ["1 an", "1,5 an", "2,0 ans"], "a, b et c"),
        ("pt", "−12.345,7", ["1 ano", "1,5 ano", "2,0 anos"], "a, b e c"),
        ("pt-PT", "−12\u00a0345,7", ["1 ano", "1,5 anos", "2,0 anos"], "a, b e c"),
        ("ru", "−12\u00a0345,7", ["1 год", "1,5 года", "2,0 года"], "a, b и c"),
    ],
)
def test_numbers_plurals_and_lists(code, number, years, listed):
    say = language(code)
    assert say.number(-12345.67, 1) == number
    assert [say.counted("plural.years", *each) for each in ((1, 0), (1.5, 1), (2, 1))] == years
    assert say.joined("abc") == listed


def test_russian_plurals_and_no_negative_zero():
    assert [language("ru").counted("plural.years", n) for n in (3, 11, 21)] == ["3 года", "11 лет", "21 год"]
    assert language("en").number(-0.01, 1) == "0.0"


def test_french_punctuation_and_the_sources_of_risks():
    say, risk = language("fr"), lambda name: ImpactSettings(factor="x", risk=name)
    assert say.labelled("Décès", "5") == "Décès\u00a0: 5"
    assert measures.basis(risk("PM2.5"), say).endswith("\u202f; Chen et Hoek, 2020")
    assert measures.basis(risk("noise"), say).endswith("Engelmann et al., 2024")
    assert measures.basis(risk("noise"), language("en")).endswith("; Engelmann and others, 2024")


def test_bands_get_the_decimal_mark_and_other_groups_keep_their_names():
    labels = ["< 0.5", "0.5–2.25", "≥ 2.25", "St. Pauli", "1.2", "5 (highest)"]
    assert list(map(language("de").group, labels)) == [
        "< 0,5",
        "0,5–2,25",
        "≥ 2,25",
        "St. Pauli",
        "1.2",
        "5 (höchste Werte)",
    ]


def test_accents_do_not_put_a_name_last():
    names = pd.Series(["Zamora", "Évry", "Ávila", "Burgos", "Йошкар-Ола", "Иркутск"])
    assert " ".join(names.sort_values(key=wording.alphabetical)) == "Ávila Burgos Évry Zamora Иркутск Йошкар-Ола"


def test_a_german_report_has_no_english_and_fits_a_phone(visit, tmp_path):
    study = town.load(lang="de", years="2018-2020", report={"docx": True})
    qol.estimate(study).write(tmp_path, report=True)
    pages = [visit(tmp_path / f"{name}.html", 360) for name in ("map", "report", "profiles")]
    for control in ("#table-toggle", "#more summary", "#listing tbody button >> nth=0"):
        pages[0].click(control)
    assert [page.evaluate("document.documentElement.scrollWidth") for page in pages] == [360] * 3
    assert pages[0].evaluate("panel.scrollWidth <= panel.clientWidth")
    assert {page.get_attribute("html", "lang") for page in pages} == {"de"}
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    texts = [page.inner_text("body") for page in pages] + book.sheetnames
    texts += [cell for row in book["Überblick"].values for cell in row if isinstance(cell, str)]
    texts += [paragraph.text for paragraph in docx.Document(tmp_path / "report.docx").paragraphs]
    for path in tmp_path.glob("figures/*.svg"):
        texts += re.findall(r">([^<]+)</text>", path.read_text(encoding="utf-8"))
    text = " ".join(texts).replace(qol.__version__, "").replace("CC BY 3.0", "")
    assert re.findall(r"(?i)\b(?:the|and|of|to|by|years?|deaths|life|district|interval|figure|table)\b", text) == []
    assert re.findall(r"\d\.\d\d?\b", text) == []


def test_no_column_in_word_is_narrower_than_its_longest_word():
    header = ["Medida", "Riesgo relativo", "Defunciones"]
    widths = word._widths(ReportTable("", header, [["NO2", "uno " * 15, "1" * 50]], text_columns=2))
    assert sum(widths) == pytest.approx(17.4)
    assert widths[0] >= 1.45  # "Medida" in bold Arial of 8.5 points, and the cell's padding


@pytest.mark.parametrize("code", ["es", "es-MX", "de-CH", "en-DK"])
def test_numbers_within_texts_are_written_as_the_regions_own(code):
    say = language(code)
    assert say.number(100_000) in say("unit.per_100k")


def test_a_plural_form_that_drops_its_number_is_warned_of(tmp_path):
    file = town.saved(tmp_path / "fr.toml", ["[plural]", 'years = { one = "un an", other = "{n} ans" }'])
    assert any("plural.years" in each.text for each in language(file).warnings if each.kind == "faulty_text")
