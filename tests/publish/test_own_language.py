"""The analyst's own language file: starting one, naming it, and what happens to its gaps and faults."""

import json
import tomllib
from pathlib import Path

import openpyxl
import pytest

import qol
from qol.publish import language as languages
from qol.publish.language import FOLDER, language
from qol.publish.translation import OF_THE_PAGE
from qol.settings.read import language_in, read_settings
from tests import town
from tests.command import exit_status

ENGLISH = language("en")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def own(text, name="mine.toml", encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return language(Path(name))


def warned(say, kind):
    return [notice.text for notice in say.warnings if notice.kind == kind]


@pytest.mark.parametrize("code", ["en", "ru", "ru-KZ"])
def test_a_new_file_has_all_the_texts_of_a_built_in_language(code):
    assert exit_status("language", code) == 0
    say = language(Path(f"{code}.toml"))
    assert (say.code, say.warnings) == (code, [])
    assert say.texts["finding"] == language(code).texts["finding"]
    assert not tomllib.loads(Path(f"{code}.toml").read_text(encoding="utf-8")).keys() & set(OF_THE_PAGE)


def test_a_new_file_for_another_language_has_english_with_its_plural_forms(capsys):
    assert exit_status("language", "pl", "polski") == 0
    assert 'lang = "polski.toml"' in capsys.readouterr().out
    text = Path("polski.toml").read_text(encoding="utf-8")
    say = own(text.replace('few = "{n} years"', 'few = "{n} lata"').replace('many = "{n} years"', 'many = "{n} lat"'))
    assert [say.counted("plural.years", n) for n in (22, 25)] == ["22 lata", "25 lat"]
    assert (say("word.title"), say.joined("ab"), say.warnings) == (ENGLISH("word.title"), "a i b", [])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["it"], "exists already"), (["zz"], "no code"), (["root"], "no code"), (["it", "no/it.toml"], "Cannot write")],
)
def test_no_new_file_replaces_one_or_has_a_wrong_code(arguments, said, capsys):
    Path("it.toml").write_text("hers")
    assert exit_status("language", *arguments) == 2
    assert said in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("it.toml", "hers")]


@pytest.mark.parametrize(("name", "code"), [("it", "it"), ("pt_br", "pt-BR"), ("mine", "en"), ("my", "en")])
def test_a_copy_of_the_english_file_has_the_locale_of_its_name(name, code):
    say = own((FOLDER / "en.toml").read_text(encoding="utf-8"), f"{name}.toml")
    assert (say.code, say.warnings) == (code, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_missing_and_blank_texts_are_english_with_one_warning(encoding):
    say = own('locale = "fr"\n[sex]\nmale = "garçons"\nall = " "', encoding=encoding)
    assert [say(f"sex.{sex}") for sex in ("male", "female", "all")] == ["garçons", "women", "both sexes"]
    assert say.counted("plural.years", 1.5, 1) == "1,5 years"
    (warning,) = say.warnings
    assert warning.text.startswith("mine.toml lacks")
    assert '"[plural]", "sex.all", "sex.female", "[reference]"' in warning.text
    assert "guide" not in warning.text


@pytest.mark.parametrize(
    ("section", "line", "said"),
    [
        *(("word", f'more = "{text}"', "braces only in {n}") for text in ("{", "{}", "{0}", "{n.x}", "{n:d}", "{m}")),
        ("word", 'title = "{n}"', "no braces"),
        ("word", "title = 5", "one text"),
        ("word", 'title = ["a"]', "one text"),
        ("word", r'title = "a\bc"', "control character"),
        ("column", 'name = "Nome"', "two texts"),
        ("column", 'name = ["Nome"]', "two texts"),
        ("column", 'name = ["Nome", 1]', "two texts"),
        ("plural", 'years = "{n} anni"', "plural forms"),
        ("plural", 'years = { one = "{n} anno" }', "plural forms"),
        ("plural", 'years = { uno = "{n} anno", other = "{n} anni" }', "plural forms"),
        *(("sheet", f'results = "{name}"', "cannot name a sheet") for name in ("a/b", "x" * 32, "l'", "History")),
        ("sheet", 'summary = "RESULTS"', "cannot name a sheet"),
    ],
)
def test_a_faulty_text_is_named_and_english(section, line, said):
    say = own(f"[{section}]\n{line}")
    (warning,) = warned(say, "faulty_text")
    assert f"mine.toml, {section}.{line.split()[0]}" in warning
    assert said in warning
    assert say.texts == ENGLISH.texts


def test_a_text_without_its_figure_is_used_and_named():
    say = own('[word]\nmore = "altri"')
    assert say("word.more", n=3) == "altri"
    assert warned(say, "faulty_text") == ["In mine.toml, word.more lacks {n}, so the outputs leave that out."]


def test_unknown_keys_are_named_but_not_further_causes():
    say = own('title = "a"\nmap = 1\n[word]\ntitel = "b"\n[method]\nown = "c"\n[cause]\nstroke = "ictus"\nflu = 2')
    (warning,) = warned(say, "faulty_text")
    assert set(warning.split('"')[1::2]) == {"title", "map", "word.titel", "method.own", "cause.flu"}
    assert (say.cause("stroke"), say.cause("flu"), say.texts["method"]) == ("ictus", "flu", ENGLISH.texts["method"])


@pytest.mark.parametrize(
    ("text", "encoding", "said"),
    [
        ('[word]\ntitle = "a"b"', "utf-8", "not a valid language file.*line 2"),
        ('[word]\ntitle = "città"', "cp1252", "not UTF-8"),
        ('locale = "italiano"', "utf-8", 'locale "italiano"'),
        ("locale = 5", "utf-8", 'locale "5"'),
    ],
)
def test_a_file_that_cannot_be_read(text, encoding, said):
    with pytest.raises(qol.InputError, match=f"mine.toml.*{said}"):
        own(text, encoding=encoding)


def test_paths_are_relative_to_where_they_are_given():
    Path("study").mkdir()
    Path("study/ours.toml").write_text('locale = "ru"')
    (file := Path("study/qol.toml")).write_text('lang = "ours.toml"')
    assert (read_settings(file).lang, language_in(file, {})) == (Path("study/ours.toml"), "ru")
    given = [read_settings(file, {"lang": lang}).lang for lang in ("ours.toml", Path("ours"), "pt-BR")]
    assert given == [Path("ours.toml"), Path("ours"), "pt-BR"]
    assert language_in(file, {"lang": "ours.toml"}) == "en"
    with pytest.raises(qol.InputError, match=r"Cannot open the language file ours\.toml"):
        language(given[0])
    with pytest.raises(qol.InputError, match="lang = 5 cannot be used"):
        read_settings(file, {"lang": 5})


def test_a_file_in_the_package_and_a_regional_code(tmp_path, monkeypatch):
    (tmp_path / "en.toml").write_bytes((FOLDER / "en.toml").read_bytes())
    (tmp_path / "it.toml").write_text('[word]\ntitle = "Vita"\n[finding]\ngap = "{gone}"', encoding="utf-8")
    monkeypatch.setattr(languages, "FOLDER", tmp_path)
    say = language("it_CH")
    assert (say.code, say("word.title"), say.number(0.5, 1)) == ("it-CH", "Vita", "0.5")
    assert say.texts["finding"] == ENGLISH.texts["finding"]


def test_a_run_keeps_her_texts_as_text_and_her_folder_to_herself(tmp_path, capsys, visit):
    hers = "=1+1 </script><b>&amp;"
    file = tmp_path / "private" / "mine.toml"
    file.parent.mkdir()
    file.write_text(f'locale = "it"\n[word]\ntitle = "{hers}"\nno_data = "{hers}"\n[sheet]\nsummary = "<Sintesi>"')
    town.districts().to_file("districts.geojson")
    for role in ("population", "deaths"):
        town.table(role).to_csv(f"{role}.csv", index=False)
    files = ["--districts", "districts.geojson", "--population", "population.csv", "--deaths", "deaths.csv"]
    for command in ("check", "run"):
        assert exit_status(command, *files, "--lang", str(file)) == 0
        assert capsys.readouterr().err.count("mine.toml lacks") == 1
    out = tmp_path / "qol-results"
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    assert [each["kind"] for each in record["warnings"]].count("untranslated") == 1
    assert record["settings"]["lang"] == "mine.toml"
    assert not [path for path in out.iterdir() if str(file.parent).encode() in path.read_bytes()]
    cell = openpyxl.load_workbook(out / "results.xlsx")["<Sintesi>"]["A1"]
    assert (cell.value, cell.data_type) == (hers, "s")
    page = visit(out / "map.html")
    assert (page.inner_text("h1"), page.get_attribute("html", "lang")) == (hers, "it")
    assert hers in page.inner_text("#legend")
    assert exit_status("run", *files, "--lang", "ru") == 0
    assert "<Sintesi>" not in openpyxl.load_workbook(out / "results.xlsx").sheetnames


def test_a_file_that_is_changed_is_read_again():
    assert [own(f'[word]\ntitle = "{title}"')("word.title") for title in "ab"] == ["a", "b"]
