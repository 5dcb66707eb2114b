"""Change a TOML document so that its comments and its order stay."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def put(table: Any, path: list[str], value: Any) -> None:
    """Set the key at `path`, or remove it if the `value` is None.

    A section that is written as its file alone becomes an inline table, and so keeps its place.
    """
    key, is_top = path[0], isinstance(table, tomlkit.TOMLDocument)
    if len(path) > 1:
        if key not in table:
            table[key] = tomlkit.table() if is_top else tomlkit.inline_table()
        elif not isinstance(table[key], Mapping):
            old, table[key] = table[key].trivia, _inline({"file": table[key].unwrap()})
            table[key].trivia.comment_ws, table[key].trivia.comment = old.comment_ws, old.comment
        put(table[key], path[1:], value)
    elif value is None:
        table.pop(key, None)
    elif isinstance(table.get(key), tomlkit.items.AoT):
        _update_entries(table[key], value)
    else:
        table[key] = _inline(value) if isinstance(value, dict) else value


def _inline(values: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(values)
    return table


def _update_entries(entries: Any, wanted: list[dict[str, Any]]) -> None:
    """Entries that stay the same keep their comments."""
    for place in reversed(range(len(entries))):
        if entries[place].unwrap() not in wanted:
            del entries[place]
    for entry in wanted:
        if entry not in entries.unwrap():
            entries.append(tomlkit.item(entry))
