"""What a file's format itself states. It goes after the settings, and before any guess."""

from collections.abc import Mapping
from typing import Any

from qol.settings.inputs import TableSettings


def with_declared(settings: TableSettings, declared: Mapping[str, Any]) -> TableSettings:
    """The `settings`, with the marks for `zero` and the `decimal` mark that a sheet has `declared`."""
    zero = [mark for mark in declared.get("zero", ()) if mark not in settings.zero + settings.missing]
    return settings.model_copy(update={**declared, "zero": (*settings.zero, *zero)})
