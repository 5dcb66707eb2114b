"""`qol law`: one mortality law's indicators."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any, get_args

import numpy as np

from qol.errors import InputError
from qol.mortality import hazards
from qol.mortality.azbel import Azbel
from qol.mortality.entropy_change import threshold_age
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change, Kind, change_for, loss
from qol.mortality.survival import Survival, survival

_FAMILIES: dict[str, Callable[..., Survival]] = {
    "constant": hazards.constant,
    "power": hazards.power,
    "regime": hazards.regime_change,
    "hyperbolic": hazards.hyperbolic,
}
_MEANINGS = {
    "e0": "life expectancy at birth, years",
    "e_dagger": "years lost per death",
    "entropy": "Keyfitz entropy",
    "mean_age": "mean age of the stationary population",
    "gini": "Gini coefficient of the length of life",
    "cv": "coefficient of variation of the length of life",
    "gini_generalised": "Gini coefficient of the order asked for",
    "threshold_e_dagger": "saving lives below this age lowers e_dagger",
    "threshold_entropy": "saving lives below this age lowers entropy",
    "e0_approximate": "the Tula paper's short formula",
    "loss_exact": "years of life expectancy lost",
    "loss_first_order": "the same by the linear formula",
    "change_exact": "change of mortality that reaches the target",
    "change_first_order": "the same by the linear formula",
}


@dataclass(frozen=True)
class Request:
    """The command's options."""

    a: float | None
    b: float | None
    c: float | None
    scale: str | None
    change: str | None
    ages: str | None
    target: float | None
    family: str | None
    delay: float
    gini_order: float | None
    births: float | None


def show_law(request: Request, plot: Path | None, *, as_json: bool) -> None:
    """Print the indicators of the law that is requested, as lines or as JSON, and draw it to `plot` if that is
    given."""
    law, curve = _law(request)
    if not (np.isfinite(curve.e0) and curve.e0 > 1e-6):
        raise InputError("This law has no finite life expectancy. With b below 0, c must be above 0.")
    curve = hazards.delayed(curve, request.delay) if request.delay else curve
    figures: dict[str, Any] = {name: getattr(curve, name) for name in ("e0", "e_dagger", "entropy", "mean_age")}
    figures |= {"gini": curve.gini(), "cv": curve.cv}
    if request.gini_order is not None:
        figures["gini_generalised"] = curve.gini(request.gini_order)
    change = _change(request)
    if law is not None and not request.delay:
        figures |= _of_makeham(law, change, request)
    elif change or request.target is not None:
        raise InputError("--scale, --change and --target need a Gompertz–Makeham or Azbel law without --delay.")
    series = _after_births(request, law)
    if plot is not None:
        from qol.publish.law_plot import plot_law

        changed = survival(lambda age: change.cumulative(law, age)) if change and law else None
        plot_law(curve, changed, plot)
    figures = {name: float(value) for name, value in figures.items()}
    if as_json:
        print(json.dumps(figures | ({"mean_age_at_death": series} if series else {}), indent=2))
        return
    print(*(f"{name:<20}{value:>12.6f}  {_MEANINGS[name]}" for name, value in figures.items()), sep="\n")
    for years, age in series.items():
        print(f"Mean age at death {years:>3} years after the jump in births: {age:.2f}")


def _named_numbers(text: str, flag: str, names: tuple[str, ...]) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        numbers = [float(value) for value in values.split(",")]
    except ValueError:
        numbers = []
    if name not in names or len(numbers) != (2 if name == "hyperbolic" else 1) or not all(map(isfinite, numbers)):
        raise InputError(f"{flag} {text} cannot be read. Write NAME=NUMBER, with one of: {', '.join(names)}.")
    return name, numbers


def _law(request: Request) -> tuple[Makeham | None, Survival]:
    a, b, c = request.a, request.b, request.c or 0.0
    if request.family is not None:
        if (a, b, request.c) != (None, None, None):
            raise InputError("Give either --family or --a, --b and --c, not both.")
        name, numbers = _named_numbers(request.family, "--family", ("azbel", *_FAMILIES))
        if name in _FAMILIES:
            return None, _FAMILIES[name](*numbers)
        if not 0 < numbers[0] <= 1:
            raise InputError(f"Azbel's b must lie between 0 and 1, and {numbers[0]:g} does not.")
        law = Azbel().law(numbers[0])
    elif a is None or b is None:
        raise InputError("Give the law as --a A --b B --c C, for the hazard a·exp(bx) + c.")
    elif not (isfinite(a + b + c) and a >= 0 and c >= 0 and a + c > 0):
        raise InputError(f"a = {a:g} and c = {c:g} are death rates: neither can be negative, and one must be above 0.")
    else:
        law = Makeham.of(a, b, c)
    return law, law.survival()


def _change(request: Request) -> Change | None:
    if request.scale and request.change:
        raise InputError("Give either --scale or --change, not both.")
    if request.scale:
        name, (size,) = _named_numbers(request.scale, "--scale", ("all", "a", "b", "c"))
        name, size = name.replace("all", "proportional"), size - 1
    elif request.change:
        name, (size,) = _named_numbers(request.change, "--change", get_args(Kind))
    else:
        return None
    kind = next(kind for kind in get_args(Kind) if kind == name)
    if request.ages is None:
        return Change(kind, size)
    first, _, last = request.ages.partition("-")
    if kind != "load" or not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
        raise InputError("--ages goes with --change load=SIZE, and is written like 20-60.")
    return Change(kind, size, (int(first), int(last) + 1))


def _of_makeham(law: Makeham, change: Change | None, request: Request) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if law.b > 0 and law.a > 0:
        figures = {"threshold_e_dagger": threshold_age(law), "threshold_entropy": threshold_age(law, of_entropy=True)}
    if request.family:
        figures["e0_approximate"] = Azbel().e0_approximate(law.b)
    if change:
        figures["loss_exact"], figures["loss_first_order"] = loss(law, change)
    if request.target is not None:
        if not 0 < request.target < 1e4:
            raise InputError(f"--target {request.target:g} is no life expectancy. Give it in years.")
        figures["change_exact"], figures["change_first_order"] = change_for(law, request.target)
    if not np.isfinite(list(figures.values())).all():
        raise InputError("That would make mortality negative or life endless. Ask for a smaller change.")
    return figures


def _after_births(request: Request, law: Makeham | None) -> dict[int, float]:
    if request.births is None:
        return {}
    if law is None or not request.family or not request.births > 0:
        raise InputError("--births needs --family azbel=B and a factor above 0.")
    years = range(0, 121, 20)
    return dict(zip(years, Azbel().mean_age_at_death(law.b, request.births, years).tolist(), strict=True))
