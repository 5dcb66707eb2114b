"""The pictures that analysts' own templates are promised. Our report has no use for them, and draws none."""

from matplotlib.figure import Figure

from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual
from qol.columns import BY_NAME, Column
from qol.publish import wording
from qol.publish.classes import SIDES, classify
from qol.publish.language import Language
from qol.publish.report import charts
from qol.publish.report.maps import Atlas

_MAPS = ("b_smoothed", "ale_loss_smoothed", "entropy_smoothed")
_MOST_PERIODS, _MOST_BARS = 8, 12


def further_figures(annual: Annual, atlas: Atlas, say: Language) -> dict[str, list[Figure]]:
    """By topic. They join the report's own pictures of that topic."""
    now, e0 = annual.current, BY_NAME["e0_smoothed"]

    def drawn(column: Column, outcome: Outcome, *, by: Outcome = now) -> Figure:
        title = f"{say.label(column)} ({wording.scope(outcome, say)})"
        return atlas.choropleth(title, outcome, classify(column, by), signs=not column.entry)

    ranked, period = wording.ranked(now).dropna(subset="e0_smoothed"), wording.period(now, say)
    better = charts.by_age(ranked[ranked.verdict == "better"].tail(_MOST_BARS)[::-1], now)
    has_clusters, title = (now.table.cluster != "").any(), f"{say.label(BY_NAME['cluster'])} ({period})"
    sides = {say(f"cluster.{side or 'none'}"): now.table.cluster == side for side in ("worse", "", "better")}
    return {
        "maps": [drawn(BY_NAME[name], now) for name in _MAPS],
        "trend": [drawn(e0, each) for each in annual.trend[-_MOST_PERIODS:] if len(annual.trend) > 1],
        "ages": [charts.stacked(f"{say('chart.by_age_better')} ({period})", better, charts.AGE_COLOURS, say)]
        if len(better)
        else [],
        "sensitivity": [
            charts.sensitivity(say(f"chart.sensitivity_{kind}"), annual.rises, {kind: loss}, say)
            for kind, loss in annual.sensitivity.items()
        ],
        "scenarios": [drawn(column, now) for column in now.described_by("scenario_loss")],
        "clusters": [atlas.by_kind(title, sides, SIDES)] if has_clusters else [],
        "sexes": [drawn(e0, each, by=each) for each in annual.sexes.values()],
    }
