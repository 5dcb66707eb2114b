"""`qol language`: a file of the outputs' texts, for the analyst to translate or to reword."""

from pathlib import Path

import tomlkit

from qol.errors import OutputError
from qol.messages import Text, how_to_set
from qol.publish.language import built_in, built_in_file, code_of, locale_of, plural_examples
from qol.publish.translation import OF_THE_PAGE

_HEAD = """\
# Every text of qol's map, report and workbook. Name this file in the setting `lang`.
# Translate what stands in quotes after each =, and keep the {{places}}, which qol fills in. Save the file as UTF-8.
# A text that is missing or blank is shown in English.
# A text with plural forms has one for each kind of number: {forms}.

# The language and perhaps the region, for numbers, plurals, lists and the names of countries.
locale = "{code}"
"""


def write_language(code: str, file: Path | None) -> None:
    """Write the texts of the language `code` to a new `file`; the English ones if qol does not have that language."""
    locale = locale_of(code)
    code, forms = code_of(locale), plural_examples(locale)
    file = file or Path(code)
    file = file if file.suffix.lower() == ".toml" else Path(f"{file}.toml")
    source = built_in_file(code) or built_in()["en"]
    head = _HEAD.format(code=code, forms=", ".join(f"{form} (such as {number})" for form, number in forms.items()))
    try:
        with file.open("x", encoding="utf-8") as target:
            target.write(head + _texts(source, list(forms)))
    except FileExistsError as error:
        raise OutputError(Text("language_exists", file=file)) from error
    except OSError as error:
        raise OutputError(Text("cannot_write-language", file=file, reason=error.strerror)) from error
    print(Text("wrote_language", file=file, how=how_to_set("lang", file.as_posix())))


def _texts(source: Path, forms: list[str]) -> str:
    """The sections of the `source` that the outputs use, with these plural `forms` in each text that has any."""
    text = source.read_text(encoding="utf-8-sig")
    document = tomlkit.parse(text[text.find("\n[") + 1 :] if text.startswith("#") else text)  # it gets a new head
    for name in (*OF_THE_PAGE, "locale"):
        document.pop(name, None)
    for name, section in document.unwrap().items():
        for key, entry in section.items():
            if isinstance(entry, dict):
                plural = tomlkit.inline_table()
                plural.update({form: entry.get(form, entry["other"]) for form in forms})
                document[name][key] = plural
    return "\n" + tomlkit.dumps(document)
