"""Which figures the report has, each with a title that states what it shows. One with nothing to show is left out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qol.analysis.causes.gap_parts import ALL, main_cause
from qol.analysis.findings.factor_statements import of_factors
from qol.analysis.findings.statements import of_level
from qol.analysis.outcome import Grouped
from qol.columns import BY_NAME, Column
from qol.messages import Message, Text
from qol.notices import span_text
from qol.publish import measures, wording
from qol.publish.classes import classify
from qol.publish.language import Language
from qol.publish.report import charts
from qol.publish.report.canvas import THIRD, save, styled
from qol.publish.report.document import MEASURES, Picture
from qol.publish.report.fonts import fonts_for
from qol.publish.report.for_templates import further_figures
from qol.publish.report.maps import Atlas
from qol.publish.story import Story

_MOST_BARS, _MOST_SCATTERS, _MOST_GROUPINGS, _MOST_GROUPS, _MOST_CAUSES = 8, 4, 4, 24, 6
_ENDS, _MOST_MEASURES = 8, 2
_IN_CHARTS = ("chart", "word", "plural", "unit", "cause", "fifth", "link", "report", "column", "help")
"""The sections of a language from which the figures take texts."""


def draw_figures(story: Story, say: Language, folder: Path) -> tuple[dict[str, list[Picture]], list[Message]]:
    """The pictures of each topic, which are also saved in `folder`; and a warning if some letters cannot be drawn."""
    study = story.now.study
    texts = [
        *study.districts.name,
        *(() if study.factors is None else study.factors),
        *(study.causes.names if study.causes else ()),
    ]
    texts += [text for each in study.groupings for text in (each.name, *each.labels)]
    texts += [str(say.texts[section]) for section in _IN_CHARTS]
    families, lacking = fonts_for("".join([*texts, *(name for layer in study.landmarks for name in layer.index)]))
    with styled(families):
        pictures = {
            topic: [save(figure, folder / f"{topic}-{number}") for number, figure in enumerate(figures, 1)]
            for topic, figures in _Figures(story, say).by_topic().items()
        }
    return pictures, [Message(Text("font_missing", letters=" ".join(lacking[:12])))] if lacking else []


class _Figures:
    def __init__(self, story: Story, say: Language) -> None:
        assert story.annual is not None
        self._annual, self._now, self._whole, self._say = story.annual, story.now, story.whole, say
        self._atlas, self._table = Atlas(story.now, say), wording.ranked(story.now).dropna(subset="e0_smoothed")
        self._named = list(dict.fromkeys(row for group in story.main_findings for each in group for row in each.rows))
        self._worse = self._table[self._table.verdict == "worse"].head(_MOST_BARS)

    def by_topic(self) -> dict[str, list[Figure]]:
        """The report's figures; and for an analyst's own template, all that it is promised.

        Of the `maps`, the report takes the first and the last, and of `sensitivity` the last.
        """
        now, say, annual = self._now, self._say, self._annual
        has_template, period = now.study.settings.report.template is not None, wording.period(now, say)
        grouped = [each for each in now.groups if each.figures is not now.places and each.figures.table.e0.count() > 1]
        is_ranked = len(self._table) > (0 if has_template else 2 * _ENDS)
        further = further_figures(annual, self._atlas, say) if has_template else {}
        title, classes = (
            self._titled("map" if now.spread.differ else "map_alike"),
            classify(BY_NAME["e0_smoothed"], now),
        )
        figures = {
            "headline": [self._atlas.with_names(title, now, classes, self._named)],
            "maps": [
                self._atlas.choropleth(title, now, classes, signs=True),
                *further.pop("maps", []),
                *self._by_population(),
            ],
            "ends": list(self._ends()),
            "measures": [self._measure(BY_NAME[name]) for name in MEASURES],
            "sensitivity": [*further.pop("sensitivity", []), *self._sensitivity()],
            "groups": [self._groups(each.to_quote) for each in grouped[:_MOST_GROUPINGS]],
            "ages": list(self._ages()),
            "causes": list(self._causes()),
            "factors": list(self._factors()),
            "impacts": list(self._who_gains()),
            "trend": list(self._trend()),
            "ranking": charts.ranking(self._table, now.reference.e0, period, say) if is_ranked else [],
        }
        return figures | {topic: figures.get(topic, []) + more for topic, more in further.items()}

    def _titled(self, key: str, period: str | None = None, **values: object) -> str:
        return f"{self._say(f'chart.{key}', **values)} ({period or wording.period(self._now, self._say)})"

    def _years(self, value: float) -> str:
        return self._say.counted("plural.years", abs(value), 1)

    def _sensitivity(self) -> Iterator[Figure]:
        annual = self._annual
        if annual.sensitivity:
            yield charts.sensitivity(self._titled("sensitivity"), annual.rises, annual.sensitivity, self._say)

    def _by_population(self) -> Iterator[Figure]:
        now, people = self._now, self._now.table.person_years
        if now.spread.differ:
            share = self._say.number(100 * people[now.table.verdict == "worse"].sum() / people.sum())
            title = self._titled("map_people", percent=share)
            yield self._atlas.by_population(title, now, classify(BY_NAME["e0_smoothed"], now))

    def _measure(self, column: Column) -> Figure:
        title = self._titled(f"map_{column.name}")
        return self._atlas.choropleth(title, self._now, classify(column, self._now), width=THIRD)

    def _who_gains(self) -> Iterator[Figure]:
        now = self._now
        for benefit in measures.ranked(now)[:_MOST_MEASURES]:
            column = benefit.columns.e0_gain
            if now.table[column.name].fillna(0).any():
                title = self._titled("who_gains", impact=column.values["impact"])
                yield self._atlas.choropleth(title, now, classify(column, now))

    def _ends(self) -> Iterator[Figure]:
        table = self._table.sort_values("rank", ascending=False)
        if len(table) > 1:
            rows = table if len(table) <= 2 * _ENDS else pd.concat([table.head(_ENDS), table.tail(_ENDS)])
            low, high = (self._say.number(value, 1) for value in table.e0_smoothed.iloc[[0, -1]])
            key = "ends" if self._now.places.spread.differ else "ends_alike"
            yield charts.dots(
                self._titled(key, low=low, high=high), rows, "e0_smoothed", self._now.reference.e0, self._say
            )

    def _groups(self, grouped: Grouped) -> Figure:
        table = grouped.quoted.table.query("name != ''").dropna(subset="e0_smoothed")
        if not grouped.grouping.is_ordered:
            table = table.sort_values("e0_smoothed")
        rows = (
            table
            if len(table) <= _MOST_GROUPS
            else pd.concat([table.head(_MOST_GROUPS // 2), table.tail(_MOST_GROUPS // 2)])
        )
        key = "groups_differ" if grouped.figures.spread.differ else "groups_alike"
        name, figures = grouped.grouping.name, grouped.figures
        title = self._titled(
            "groups" if grouped.grouping.is_ordered else key,
            wording.period(figures, self._say),
            subject=self._say.factor(name),
        )
        return charts.dots(
            title, rows.assign(name=rows.name.map(self._say.group)), "e0_smoothed", figures.reference.e0, self._say
        )

    def _ages(self) -> Iterator[Figure]:
        parts = charts.by_age(self._worse, self._now)
        if len(parts):
            yield charts.stacked(self._titled("by_age"), parts, charts.AGE_COLOURS, self._say)

    def _causes(self) -> Iterator[Figure]:
        causes, say = self._now.places.causes, self._say
        if causes is None or self._worse.empty:
            return
        parts = pd.DataFrame(causes.wide("gap")[self._worse.index], self._worse.name, list(causes.names))
        order = parts.abs().sum().drop("other", errors="ignore").sort_values(ascending=False).index[:_MOST_CAUSES]
        parts = parts[order].assign(other=parts.drop(columns=order).sum(axis=1))
        colours = [*charts.CAUSE_COLOURS[: len(order)], charts.REST]
        yield charts.stacked(
            self._titled("by_cause"),
            parts.rename(columns=say.cause),
            colours,
            say,
        )

    def _factors(self) -> Iterator[Figure]:
        """For all the years, as the answers are. Two at least, and an even number, to fill the rows."""
        whole, say = self._whole, self._say
        columns = {column.values["factor"]: column.name for column in whole.described_by("factor_value")}
        links = [whole.links[name] for name in of_factors(self._now) if name in columns and name in whole.links]
        shown = max(2, 2 * int(np.ceil(sum(link.outcome != "none" for link in links) / 2)))
        for link in links[: min(shown, _MOST_SCATTERS)]:
            key = {"none": "factor_unclear", "local": "factor_local", "unsure": "factor_unsure"}.get(
                link.outcome, "factor"
            )
            label, where = say.factor(link.factor), wording.where_shorter(link.factor, link.side, say)
            title = self._titled(key, wording.period(whole, say), subject=label, where=where)
            curve = link.curve if link.outcome in ("holds", "unsure") else None
            yield charts.scatter(title, whole.ranked, columns[link.factor], label, curve, say)

    def _title_of_trend(self) -> str:
        """What the report finds of the change to its own period, if it finds anything."""
        for found in of_level(self._now, self._annual.change):
            if found.kind in ("rose", "fell", "steady") and found.size:
                periods = {"before": span_text(found.before), "after": span_text(found.years)}
                return self._say(f"chart.trend_{found.kind}", size=self._years(float(found.size.value)), **periods)
        return self._titled("trend", span_text(self._annual.years))

    def _trend(self) -> Iterator[Figure]:
        annual, change, say = self._annual, self._annual.change, self._say
        if annual.has_trend and np.isfinite(annual.yearly.value).sum() > 1:
            yield charts.trend(self._title_of_trend(), annual, [shock.year for shock in self._now.shocks], say)
        if change is not None and change.parts is not None and change.area["change"]:
            by_cause = change.parts[(change.parts.ages == ALL) & (change.parts.cause != ALL)]
            by_age = change.parts[(change.parts.ages != ALL) & (change.parts.cause == ALL)]
            rows = (
                by_cause.assign(name=by_cause.cause.map(say.cause)).sort_values("gap")
                if len(by_cause)
                else by_age.assign(name=by_age.ages)
            )
            rows = rows.assign(verdict=np.select([rows.gap_high < 0, rows.gap_low > 0], ["worse", "better"], ""))
            period = say("word.range", low=wording.period(change.before, say), high=wording.period(self._now, say))
            title = self._titled("change_by_cause" if len(by_cause) else "change_by_age", period)
            if (main := main_cause(change.parts)) is not None:
                title = self._titled("change_in_cause", period, part=say.cause(main.cause))
            yield charts.dots(title, rows, "gap", 0, say)
