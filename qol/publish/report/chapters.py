"""The report's argument: where, who, why, what changed, and what would help."""

from collections import Counter
from collections.abc import Iterator
from math import isfinite

import pandas as pd

from qol.analysis.findings import statements
from qol.analysis.findings.factor_statements import of_factors
from qol.analysis.findings.finding import Finding
from qol.columns import AVOIDABLE, BY_NAME, EFFECTS, INEQUALITY
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import BLANK, Language
from qol.publish.report.appendices import Appendices
from qol.publish.report.document import MEASURES, Block, Document, Heading, Picture, Pictures, ReportTable, Text
from qol.publish.report.helping import what_would_help
from qol.publish.report.writer import Writer
from qol.publish.sentences import paragraphs
from qol.publish.story import Story
from qol.publish.wording import with_limits

_MOST_FACTORS, _MOST_IN_WORDS, _MOST_CAUSES = 12, 3, 12
_ON_A_GAP = ("group_cause", "gap_widened", "gap_narrowed")
"""The findings that speak of a gap without saying which."""
_ENTROPY_PARTS = ("e_dagger_early", "e_dagger_late", "e0_early", "e0_late", "entropy_change")


def compose(story: Story, figures: dict[str, list[Picture]], say: Language) -> Document:
    """The report's text and tables, with the `figures` of each topic in their places. Empty chapters are left out."""
    now, chapters, appendices = story.now, _Chapters(story, figures, say), Appendices(story.now, figures, say)
    sides, unit = Counter(now.table.verdict), "_cells" if now.study.settings.grid else ""
    tiles = [(say("report.tile_e0"), say.number(now.area["e0_smoothed"], 1)), *wording.size_tiles(now.size, say)]
    tiles += [(say(f"report.tile_{side}{unit}"), say.number(sides[side])) for side in ("worse", "better")]
    argument = (chapters.where, chapters.who, chapters.why, chapters.changed, chapters.help, chapters.measures)
    behind = (appendices.ranking, appendices.profiles, appendices.quality, appendices.method)
    return Document(
        title=wording.title(now, say),
        scope=f"{say('report.subtitle')} · {wording.scope(now, say)}",
        tiles=tiles,
        cautions=story.cautions(say),
        country=wording.beside_country(now, say),
        findings=story.headline(say),
        map=figures["headline"][0],
        small_map=figures["maps"][0],
        reading=f"{say('report.reading')} {say('report.see_quality')}" if now.warnings else say("report.reading"),
        chapters=[section for section in map(chapters.section, argument) if section.blocks],
        appendices={section.key: section for section in map(appendices.section, behind)},
    )


class _Chapters(Writer):
    """Each public method gives the blocks of the chapter of its name."""

    def __init__(self, story: Story, figures: dict[str, list[Picture]], say: Language) -> None:
        annual = story.annual
        assert annual is not None
        super().__init__(annual.current, figures, say)
        self._annual = annual
        self._on_page_one = {each.about for group in story.main_findings for each in group}
        self._on_factors, links = of_factors(self._now), self._now.links
        ordered = [each.grouping.name for each in self._now.groups if each.inequality is not None]
        self._grouped = {links[name].factor if name in links else name for name in ordered}

    def _said(self, found: list[Finding]) -> Text:
        """The findings that the first page does not have. Those on a factor are headed by its name if they need it."""
        further = [each for each in found if each.about not in self._on_page_one]
        say = self._say
        (text,) = paragraphs([further], self._now, say)
        needs_name = further and further[0].kind in _ON_A_GAP
        return Text(say.labelled(say("word.quoted", text=say.factor(further[0].subject)), text) if needs_name else text)

    def where(self) -> Iterator[Block]:
        now = self._now
        yield self._said(
            statements.of_gap(now)
            + statements.of_verdicts(now)
            + statements.of_cells(now)
            + statements.of_clusters(now)
        )
        yield Pictures(self._figures["ends"] + self._figures["maps"][-1:] * now.spread.differ)
        yield self._note("ranking_text")
        marked = now.places.table.query("verdict != ''")
        if (marked.e0_smoothed_low.lt(now.reference.e0) & marked.e0_smoothed_high.gt(now.reference.e0)).any():
            yield self._note("shared_text")

    def measures(self) -> Iterator[Block]:
        now, say, table = self._now, self._say, self._now.places.ranked
        yield Text(say("report.measures_text"))
        about = tuple(say(f"report.about_{name}", reference=self._reference) for name in MEASURES)
        yield Pictures(self._figures["measures"], len(MEASURES), about)
        rows = []
        for column in (BY_NAME[name] for name in MEASURES):
            values = (now.area[column.name], table[column.name].min(), table[column.name].max())
            rows.append([say.label(column), *(say.number(value, column.digits) for value in values)])
        header = [say("sheet.label"), say("word.area"), say("report.least"), say("report.most")]
        yield ReportTable(self._caption("measures"), header, rows)
        if isfinite(loss := now.area["ale_loss_10pct"]):
            yield Pictures(self._figures["sensitivity"][-1:])
            yield Text(say("report.ten_percent", loss=say.counted("plural.years", loss, 1)))
            yield self._note("sensitivity_text")

    def who(self) -> Iterator[Block]:
        now, say, sexes = self._now, self._say, self._annual.sexes
        yield from (self._said(found) for name, found in self._on_factors.items() if name in self._grouped)
        yield Pictures(self._figures["groups"])
        columns = [column for column in INEQUALITY if column.name in ("gap", "sii", "rii")]
        rows = [
            [
                f"{say.factor(each.grouping.name)} ({wording.period(each.figures, say)})",
                *(with_limits(each.inequality, column, say) for column in columns),
            ]
            for each in (grouped.to_quote for grouped in now.groups)
            if each.inequality is not None
        ]
        yield ReportTable(say("report.inequality"), [say("sheet.label"), *map(say.label, columns)], rows)
        if rows:
            yield self._note("inequality_text")
        if len(sexes) == 2 and all(isfinite(each.area["e0_smoothed"]) for each in sexes.values()):
            men, women = (say.counted("plural.years", sexes[sex].area["e0_smoothed"], 1) for sex in ("male", "female"))
            yield Heading(say("report.sexes"))
            yield Text(say("report.sexes_lead", period=self._period, men=men, women=women))
            shown = [BY_NAME[name] for name in ("e0_smoothed", "e65", "b_smoothed") if isfinite(now.area[name])]
            rows = [
                [say(f"report.short_{column.name}"), *(with_limits(each.area, column, say) for each in sexes.values())]
                for column in shown
            ]
            yield ReportTable(
                self._caption("sexes"), [say("sheet.label"), *(say(f"sex.{sex}").capitalize() for sex in sexes)], rows
            )

    def why(self) -> Iterator[Block]:
        now, say = self._now, self._say
        yield self._said(statements.of_causes(now))
        yield Pictures(bars := self._figures["ages"] + self._figures["causes"])
        if bars:
            yield self._note("ages_text")
        rates = [BY_NAME["dsr"], BY_NAME["dsr_under75"], *AVOIDABLE]
        rows = [
            [say.label(c), with_limits(now.area, c, say)] for c in rates if isfinite(now.area.get(c.name, float("nan")))
        ]
        if now.causes is not None and "dsr" in now.causes.area:
            for row in now.causes.area.dropna(subset="dsr").nlargest(_MOST_CAUSES, "dsr").to_dict("records"):
                rows.append([say("report.from_cause", cause=say.cause(row["cause"])), with_limits(row, rates[0], say)])
        yield ReportTable(self._caption("rates"), [say("sheet.label"), say("unit.per_100k")], rows)
        if withheld := self._withheld_causes():
            yield Text(withheld, is_note=True)
        if now.effects is not None:
            yield from self._factors(now.effects)

    def _factors(self, table: pd.DataFrame) -> Iterator[Block]:
        now, say = self._now, self._say
        years = span_text(now.model.study.years)
        yield Heading(say("report.factors"))
        others = [found for name, found in self._on_factors.items() if name not in self._grouped]
        yield from map(self._said, [found for found in others if found[0].strength != "none"][:_MOST_IN_WORDS])
        if not table.effect.notna().any():
            yield Text(say("report.factors_untested"))
            return
        yield Pictures(self._figures["factors"])
        by_name = table.set_index("factor").to_dict("index")
        effects = {name: by_name[name] for name in self._on_factors if name in by_name and name in now.links}
        columns = EFFECTS[1:3] if (table.association != "").any() else ()
        rows = [
            [
                say.factor(name),
                wording.answer(now.links[name], say),
                *(with_limits(row, column, say) if row["association"] else BLANK for column in columns),
            ]
            for name, row in list(effects.items())[:_MOST_FACTORS]
        ]
        header = [say.label(EFFECTS[0]), say("report.answer"), *map(say.label, columns)]
        yield ReportTable(self._caption("effects", years), header, rows, text_columns=2)
        if columns:
            yield self._note("factors_text")
        for name, row in effects.items():
            if name in self._grouped or not isfinite(row["slope_index"]):
                continue
            limits = say.limits(row["slope_index_low"], row["slope_index_high"], 1)
            value = say.counted("plural.years", row["slope_index"], 1)
            yield self._note("slope_index", factor=say.factor(name), value=value, limits=limits)

    def changed(self) -> Iterator[Block]:
        now, say, change = self._now, self._say, self._annual.change
        yield self._said(statements.of_level(now, change))
        yield self._said(statements.of_district_changes(now, change))
        yield Pictures(self._figures["trend"])
        if change is not None and isfinite(change.area["entropy_change"]):
            before = wording.period(change.before, say)
            rows = [[say.label(BY_NAME[name]), say.number(100 * change.area[name], 1)] for name in _ENTROPY_PARTS]
            yield ReportTable(
                self._caption("entropy", say("word.range", low=before, high=self._period)),
                [say("sheet.label"), "%"],
                rows,
            )
            yield self._note(
                "entropy_text", before=before, period=self._period, age=say.number(change.area["threshold_age"])
            )

    def help(self) -> Iterator[Block]:
        return what_would_help(self._now, self._figures["impacts"], self._say)
