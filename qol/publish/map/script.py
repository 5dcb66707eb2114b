"""The map's JavaScript modules, joined into one script. A page that is opened from disk may not load modules."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

_IMPORT = re.compile(r"^import \{[^}]*\} from '\./([\w.]+)';\n", re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def joined_script(start: Path) -> str:
    """The module `start` and those beside it that it needs, each after the ones that it imports.

    They share one scope, so no two may declare the same name at their top level, and imports may not form a circle.
    """
    sources: dict[str, str] = {}
    waiting = [start.name]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = start.with_name(name).read_text(encoding="utf-8")
            waiting += _IMPORT.findall(sources[name])
    order = TopologicalSorter({name: _IMPORT.findall(source) for name, source in sources.items()}).static_order()
    body = "\n".join(_EXPORT.sub("", _IMPORT.sub("", sources[name])) for name in order)
    return f"(() => {{\n'use strict';\n{body}}})();"
