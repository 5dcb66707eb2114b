"""A setting as the analyst would type it: in qol.toml, or as a flag."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from qol.messages.text import Text


def how_to_set(key: str, value: Any) -> Text:
    """Tell how to give a setting. The flag can be pasted into a shell.

    >>> print(how_to_set("deaths.age", "Edad"))
    set age = "Edad" under [deaths] in qol.toml, or pass --set deaths.age=Edad
    >>> print(how_to_set("deaths.filter", {"Cause of death": "All"}).partition("pass ")[2])
    --set "deaths.filter={ 'Cause of death' = 'All' }"
    """
    section, _, name = key.rpartition(".")
    is_plain = isinstance(value, str) and value[:1] not in '[{"' and value.isprintable()
    flag = f"{key}={value if is_plain else toml_text(value, single_quotes=True)}"
    if re.search(r'["$`!\\]', flag):
        flag = shlex.quote(flag)
    elif not re.fullmatch(r"[\w.=+-]+", flag):
        flag = f'"{flag}"'  # the one kind of quotes that every shell knows
    line = f"{name} = {toml_text(value)}"
    if section in ("factors", "groups"):
        return Text("set_in_entry", line=line, section=section, flag=flag)
    return Text("set_under" if section else "set_at_top", line=line, section=section, flag=flag)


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
