"""The options that the study commands share, and how they become settings."""

import functools
import inspect
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from qol.errors import InputError
from qol.messages import Text

Overrides = dict[str, Any]
STUDY_FILE = Path("qol.toml")
StudyFile = Annotated[
    Path | None, Argument(metavar="[STUDY.toml]", help="Default: qol.toml here, if there is one.", show_default=False)
]
Verbose = Annotated[bool, Option("--verbose", help="Give every warning in full, with its remedies.")]

# For each flag: the setting that it gives, its type, what to call its value, and its help.
_INPUTS: dict[str, tuple[str, Any, str, str]] = {
    "districts": ("districts.file", Path, "FILE", "The boundaries."),
    "population": ("population.file", list[Path], "FILE", "Population by district and age. Repeatable."),
    "deaths": ("deaths.file", list[Path], "FILE", "Deaths, as counts or as records. Repeatable."),
    "addresses": ("addresses.file", Path, "FILE", "The register, for records with street addresses."),
    "factors": ("factors", list[Path], "FILE", "A table or a layer of factors. Repeatable."),
    "group": ("groups", list[str], "NAME", "Group districts by an attribute, a factor or a file. Repeatable."),
    "years": ("years", str, "2015-2017", "The years to pool. Default: all that both tables cover."),
    "sex": ("sex", str, "male|female", "One sex only."),
    "ages": ("ages", str, "30-80", "The ages to which the laws are fitted."),
    "population_date": ("population.date", str, "01-01|07-01|12-31", "The day on which people were counted."),
    "key": ("districts.key", str, "ATTRIBUTE", "The boundaries' attribute that identifies a district."),
    "grid": ("grid", float, "METRES", "Cells in place of districts, from located records."),
    "grid_shape": ("grid_shape", str, "square|hexagon", "The shape of those cells."),
    "allow_unmatched": ("allow_unmatched", bool, "", "Go on when over 5% of deaths belong to no district."),
    "country": ("country", str, "ES|none", "The country to compare with. Default: where the districts lie."),
    "accept": ("accept", list[str], "KIND", "A kind of doubt that you have checked. Repeatable."),
    "strict": ("strict", bool, "", "While a doubt is open, write nothing, and exit with status 3."),
    "min_count": ("min_count", int, "N", "The smallest count that may be published."),
    "lang": ("lang", str, "CODE|FILE", "The outputs' language: en, de, es, fr, pt, ru, or your own file."),
    "out": ("out", Path, "DIR", "The output folder. Default: qol-results."),
    "set": ("", list[str], "KEY=VALUE", "Any setting of qol.toml, such as deaths.age=Edad. Repeatable."),
}


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags, in place of its parameter `overrides`, which receives them as settings."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _INPUTS}
        overrides = dict(map(_assignment, flags.pop("set") or ()))
        overrides |= {_INPUTS[name][0]: value for name, value in flags.items() if value is not None and value != []}
        command(overrides=overrides, **given)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "overrides"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None, Option(f"--{name.replace('_', '-')}", metavar=value or None, help=text, show_default=False)
            ],
        )
        for name, (_, kind, value, text) in _INPUTS.items()
    ]
    wrapped.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return wrapped


def _assignment(text: str) -> tuple[str, Any]:
    """A list or a table is read as TOML; anything else stays text, for the setting's own type to interpret."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(Text("bad_flag-no_value", flag=text))
    if value[:1] not in ("[", "{", '"'):
        return key.strip(), value
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError as error:
        raise InputError(Text("bad_flag", flag=text)) from error


def study_file(given: Path | None, overrides: Overrides) -> Path | None:
    """The settings file to read. Flags that name all three files make a study of their own."""
    files = overrides.keys() & {"districts.file", "deaths.file", "population.file"}
    if given is not None:
        return given
    if not STUDY_FILE.exists():
        if not files:
            raise InputError(Text("no_study"))
        return None
    return None if len(files) == 3 else STUDY_FILE
