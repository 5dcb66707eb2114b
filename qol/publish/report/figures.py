"""Which figures the report has. One with nothing to show is left out."""

from pathlib import Path

from matplotlib.figure import Figure

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.columns import BY_NAME, Column
from qol.publish import wording
from qol.publish.classes import classify
from qol.publish.language import Language
from qol.publish.report import charts
from qol.publish.report.canvas import Picture, save, styled
from qol.publish.report.maps import Atlas

_MAPS = ("e0_smoothed", "b_smoothed", "ale_loss_smoothed", "entropy_smoothed")
_MOST_PERIODS, _MOST_BARS, _MOST_EFFECTS = 8, 12, 20


def draw_figures(annual: Annual, say: Language, folder: Path) -> dict[str, list[Picture]]:
    """The pictures of each section, which are also saved in `folder`."""
    with styled():
        return {
            section: [save(figure, folder / f"{section}-{number}") for number, figure in enumerate(figures, 1)]
            for section, figures in _figures(annual, say).items()
        }


def _figures(annual: Annual, say: Language) -> dict[str, list[Figure]]:
    now, e0 = annual.current, BY_NAME["e0_smoothed"]
    atlas, period = Atlas(now, say), wording.period(now, say)

    def maps(column: Column, panels: dict[str, Outcome], note: str, *, signs: bool = False) -> Figure:
        classes = classify(column, list(panels.values())[::-1], now.study.settings.map)
        return atlas.choropleth(", ".join(filter(None, (say.label(column), note))), panels, classes, signs=signs)

    periods = {wording.period(each, say): each for each in annual.periods[-_MOST_PERIODS:]}
    known = None if now.effects is None else now.effects.dropna(subset="effect").head(_MOST_EFFECTS)
    return {
        "maps": [maps(BY_NAME[name], {period: now}, period, signs=True) for name in _MAPS],
        "ranking": charts.ranking(now, say),
        "trend": ([charts.trend(annual, say)] if len(annual.years) > 1 else [])
        + ([maps(e0, periods, "")] if len(periods) > 1 else []),
        "ages": _gaps(now, say),
        "sensitivity": [
            charts.sensitivity(say(f"chart.sensitivity_{kind}"), annual.rises, loss, say)
            for kind, loss in annual.sensitivity.items()
            if loss.exact[-1] > 1e-4
        ],
        "scenarios": [
            maps(column, {period: now}, "")
            for column in now.described_by("scenario_loss")
            if now.table[column.name].notna().any()
        ],
        "factors": [charts.effects(known, say)] if known is not None and len(known) else [],
        "clusters": [atlas.clusters(say.label(BY_NAME["cluster"]), now)] if (now.table.cluster != "").any() else [],
        "sexes": [maps(e0, {period: each}, say(f"sex.{sex}"), signs=True) for sex, each in annual.sexes.items()],
    }


def _gaps(outcome: Outcome, say: Language) -> list[Figure]:
    """Only credible gaps are split by age."""
    figures = []
    for side in ("worse", "better"):
        rows = outcome.table[outcome.table.verdict == side].sort_values("rank", ascending=side == "better")
        if len(rows):
            figures.append(charts.gap_by_age(outcome, rows.head(_MOST_BARS), say(f"chart.ages_{side}"), say))
    return figures
