"""The setting `lang`, which is a language's code or the path of the analyst's own file."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from qol.messages import Text
from qol.settings.base import anchored

_CODE = re.compile(r"[\w-]*(\.utf-?8)?", re.IGNORECASE)
"""Such as de, pt-BR or ru_RU.UTF-8."""


def is_code(lang: str) -> bool:
    """Whether it is meant as a language's code. Anything else names a file."""
    return bool(_CODE.fullmatch(lang))


def _code_or_file(value: Any, info: ValidationInfo) -> str | Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise ValueError(Text("write_a_language"))
    return value if isinstance(value, str) and is_code(value) else anchored(Path(value), info)


LanguageSource = Annotated[str | Path, BeforeValidator(_code_or_file)]
