"""What every section of the settings shares."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo

from qol.messages import Text


class Section(BaseModel):
    """A table of qol.toml. Unknown keys are refused, so that a misspelt setting is never ignored."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )


def anchored(path: Path, info: ValidationInfo) -> Path:
    """Read a relative path from the folder of the settings file."""
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


def _span(value: Any) -> Any:
    if isinstance(value, range):
        return (value.start, value.stop - 1)
    if isinstance(value, int):
        return (value, value)
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"\s*(\d+)\s*(?:(\+)|[-–—:]\s*(\d+))?\s*", value)
    if not found:
        raise ValueError(Text("write_a_span"))
    return (int(found[1]), OPEN_END if found[2] else int(found[3] or found[1]))


def _ordered(span: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= span[0] <= span[1]:
        raise ValueError(Text("smaller_first"))
    return span


def listed(value: Any) -> Any:
    """Let one item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


OPEN_END = 9999
"""The last number of a span written as `30+`."""

StudyPath = Annotated[Path, AfterValidator(anchored)]
Span = Annotated[tuple[int, int], BeforeValidator(_span), AfterValidator(_ordered)]
"""First and last, both included."""
