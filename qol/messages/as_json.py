"""A message as `qol check --json` prints it."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from qol.messages.message import Message, Remedy
from qol.messages.text import Text, worded


def as_json(message: Message, lang: str) -> dict[str, Any]:
    """Its texts are in the language `lang`. The likely remedies are its `remedies`, and the others its `choices`."""

    def entry(remedy: Remedy) -> dict[str, Any]:
        gives = {"gives": worded(remedy.gives, lang)} if remedy.gives else {}
        return {"label": worded(remedy.label, lang), "set": _plain(remedy.changes), **gives}

    place = message.place and {**message.place._asdict(), "cells": list(message.row)}
    return {
        "kind": message.kind,
        "grade": message.grade,
        "text": message.in_full(lang),
        "values": _plain(message.values),
        "place": place,
        "remedies": [entry(remedy) for remedy in message.remedies if remedy.is_likely],
        "choices": [entry(remedy) for remedy in message.remedies if not remedy.is_likely],
    }


def _plain(value: Any) -> Any:
    """JSON's own types. A listing becomes a list, and any other text stays English."""
    if isinstance(value, Text) and value.key == "listing":
        return list(value.values["items"])
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(getattr(value, "code", value))
