"""The errors that qol raises on purpose. The command line shows them without a traceback and exits with status 2."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any


class QolError(Exception):
    """The input or the call is at fault; the message says what to change."""


class InputError(QolError, ValueError):
    """A file, a setting or an argument cannot be used as it is."""


class Question(InputError):
    """A file can be read in several ways that give different figures, and the analyst has to choose.

    `setting` is the dotted key that settles it, and `choices` are its possible values, the likeliest first.
    Unless `is_ordered`, nothing tells which is likeliest, and the message offers none in particular.
    """

    def __init__(self, doubt: str, setting: str, choices: Sequence[Any], is_ordered: bool = True) -> None:
        self.doubt, self.setting, self.choices, self.is_ordered = doubt, setting, list(choices), is_ordered
        if not is_ordered:
            super().__init__(f"{doubt} To choose, {setting_hint(setting, 'COLUMN')}, with one of those for COLUMN.")
            return
        others = ", ".join(map(toml_text, self.choices[1:6]))
        alternatives = f" The other choice{'s are' if len(choices) > 2 else ' is'} {others}." if others else ""
        super().__init__(f"{doubt} To choose, {setting_hint(setting, choices[0])}.{alternatives}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.doubt, self.setting, self.choices, self.is_ordered)


class OutputError(QolError):
    """A result could not be written. Earlier outputs are left as they were."""


class DoubtError(QolError):
    """A doubt is open, and the setting `strict` forbids writing then. The command line exits with status 3."""


def setting_hint(key: str, value: Any) -> str:
    """Tell how to give a setting, for the remedy that ends a message. The flag can be pasted into a shell.

    >>> print(setting_hint("deaths.age", "Edad"))
    set age = "Edad" under [deaths] in qol.toml, or pass --set deaths.age=Edad
    >>> print(setting_hint("deaths.filter", {"Cause of death": "All"}).partition("pass ")[2])
    --set "deaths.filter={ 'Cause of death' = 'All' }"
    """
    section, _, name = key.rpartition(".")
    place = f"under [{section}] in" if section else "at the top of"
    is_plain = isinstance(value, str) and value[:1] not in '[{"' and value.isprintable()
    flag = f"{key}={value if is_plain else toml_text(value, single_quotes=True)}"
    if re.search(r'["$`!\\]', flag):
        flag = shlex.quote(flag)
    elif not re.fullmatch(r"[\w.=+-]+", flag):
        flag = f'"{flag}"'  # the one kind of quotes that every shell knows
    return f"set {name} = {toml_text(value)} {place} qol.toml, or pass --set {flag}"


def toml_text(value: Any, *, single_quotes: bool = False) -> str:
    """A text, a number, a truth value, a list or a dictionary as TOML writes it."""
    if isinstance(value, Mapping):
        pairs = [
            f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else toml_text(key, single_quotes=single_quotes)} = "
            + toml_text(item, single_quotes=single_quotes)
            for key, item in value.items()
        ]
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml_text(item, single_quotes=single_quotes) for item in value) + "]"
    if single_quotes and isinstance(value, str) and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
