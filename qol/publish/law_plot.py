"""A picture of one mortality law."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from qol.errors import InputError, OutputError
from qol.mortality.survival import Survival
from qol.publish.classes import INK, WORSE
from qol.publish.report.canvas import styled
from qol.publish.report.fonts import MAIN_FONT


def plot_law(curve: Survival, changed: Survival | None, path: Path) -> None:
    """Survival and hazard by age, before and perhaps after a change."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path} must end in .png, .svg or .pdf.")
    with styled([MAIN_FONT]):
        figure = Figure(figsize=(7.4, 3), layout="constrained")
        alive, hazard = figure.subplots(1, 2)
        for each, colour, label in ((curve, INK, "the law"), (changed, WORSE, "after the change")):
            if each is not None:
                age, first = np.unique(each.age[each.cumulative < 7], return_index=True)
                cumulative = each.cumulative[each.cumulative < 7][first]
                alive.plot(age, np.exp(-cumulative), color=colour, label=f"{label}: e0 = {each.e0:.2f}")
                rate = np.diff(cumulative) / np.diff(age)
                hazard.plot((age[1:] + age[:-1])[rate > 0] / 2, rate[rate > 0], color=colour)
        alive.set(xlabel="age", ylabel="share alive", ylim=(0, 1.02))
        hazard.set(xlabel="age", ylabel="deaths per person-year", yscale="log")
        hazard.yaxis.set_major_formatter("{x:g}")
        hazard.yaxis.set_minor_formatter("")
        alive.legend()
        try:
            figure.savefig(path, dpi=200)
        except OSError as error:
            raise OutputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
