"""The code and the wordings agree, in every language."""

import ast
import copy
import pickle
import re
import string
import tomllib
from pathlib import Path
from typing import get_args

import pytest

import qol
from qol.messages import Message, Text, listing
from qol.messages.text import FOLDER, SECTIONS, wordings
from qol.notices import Kind

SOURCES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in Path(qol.__file__).parent.rglob("*.py")}
ENGLISH, RUSSIAN = wordings("en"), wordings("ru")
FOR_PROGRAMMERS = {"api.py", "law.py", "law_plot.py", "azbel_fit.py", "hazards.py", "survival.py"}
"""Calls from Python, and `qol law`, have no study and so no language."""


def calls(*names):
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", "")) in names:
                yield path, node


def strings_in(node):
    return {each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and isinstance(each.value, str)}


def places(wording):
    return {name for part in wording.values() for _, name, _, _ in string.Formatter().parse(part) if name}


def test_every_wording_has_a_russian_one_with_the_same_parts():
    assert RUSSIAN.keys() == ENGLISH.keys()
    for key, english in ENGLISH.items():
        assert RUSSIAN[key].keys() == english.keys(), key
        assert places(RUSSIAN[key]) <= places(english), key
        for part, text in english.items():
            has_words = re.search("[a-z]{3}", re.sub(r"{.*?}", "", text))
            assert not has_words or re.search("[а-я]", RUSSIAN[key][part]), key


def test_a_key_stands_in_one_section_and_is_used():
    file = tomllib.loads((FOLDER / "en.toml").read_text(encoding="utf-8"))
    assert sum(len(file[section]) for section in SECTIONS) == len(ENGLISH)
    assert ENGLISH.keys() <= set().union(*map(strings_in, SOURCES.values()))


def test_every_text_is_given_the_values_that_its_wording_needs():
    for path, call in calls("Text"):
        if path.parent.name in ("report", "messages") and not strings_in(call.args[0]) & ENGLISH.keys():
            continue  # the report has a `Text` of its own
        first, given = call.args[0], {keyword.arg for keyword in call.keywords}
        for key in [first.value] if isinstance(first, ast.Constant) else strings_in(first) & ENGLISH.keys():
            assert None in given or places(ENGLISH[key]) <= given, (path.name, key)


def test_no_message_is_a_finished_sentence():
    for path, call in calls("InputError", "OutputError", "DoubtError", "Message", "Remedy", "warn", "doubt"):
        is_sentence = isinstance(call.args[0], ast.Constant | ast.JoinedStr | ast.BinOp)
        assert not is_sentence or path.name in FOR_PROGRAMMERS, (path.name, call.lineno)


def test_every_kind_of_warning_has_its_general_sentence():
    kinds = {
        key.partition("-")[0]
        for path, call in calls("warn", "doubt", "Message")
        if "error" not in strings_in(call) and path.parent.name != "cli"
        for text in ast.walk(call.args[0])
        if text is call.args[0] and isinstance(text, ast.Call) and text.args
        for key in strings_in(text.args[0])
    }
    assert len(kinds) > 50
    assert kinds <= set(get_args(Kind)) <= {key.partition("-")[0] for key in ENGLISH}


def test_what_the_page_shows_names_no_settings_file_and_no_flag():
    file = tomllib.loads((FOLDER / "en.toml").read_text(encoding="utf-8"))
    shown = [text for parts in file["message"].values() for part, text in parts.items() if part != "setting"]
    assert [
        text for text in [*shown, *file["remedy"].values()] if re.search(r"in qol\.toml| --[a-z]{3,}\b(?! \{)", text)
    ] == []


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_an_error_keeps_its_data_when_copied(copied):
    error = copied(qol.InputError(Text("no_polygons", file=Text("sheet_of", file="a.xlsx", sheet="B"))))
    assert error.message.what("ru") == 'В a.xlsx, лист "B" нет полигонов.'
    assert str(error).startswith('a.xlsx, sheet "B" holds no polygons. Give a layer')


def test_a_plain_sentence_still_makes_an_error():
    assert str(qol.InputError("Mine.")) == "Mine."
    assert Message("Mine.").kind == "other"


def test_numbers_lists_and_users_braces():
    text = Text("deaths_unpeopled", districts=listing(["{x}", *"abcdef"]))
    assert text == 'There are deaths but no rows of population in "{x}", "a", "b", "c", "d", "e", "f".'
    assert text.worded("ru-RU", brief=True).endswith('"{x}", "a", "b", "c" и ещё 3.')
    assert Text("years_with_limits", value=80, low=79.5, high=80.5).worded("ru") == "80,0 (79,5–80,5)"
    assert Text("number", count=12_345).worded("ru") == "12\u00a0345"
    assert text.worded("pt-BR") == text
