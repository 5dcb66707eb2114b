"""The report's argument: where, who, why, what changed, and what would help."""

from collections import Counter
from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from qol.analysis import findings
from qol.analysis.finding import Finding
from qol.analysis.link_findings import of_factors
from qol.columns import AVOIDABLE, BY_NAME, EFFECTS, INEQUALITY
from qol.notices import span_text
from qol.publish import wording
from qol.publish.language import BLANK, Language
from qol.publish.report.document import MEASURES, Block, Document, Heading, Picture, Pictures, Section, Table, Text
from qol.publish.report.helping import what_would_help
from qol.publish.sentences import paragraphs
from qol.publish.story import Story
from qol.publish.wording import with_limits
from qol.study import Account

_MOST_FACTORS, _MOST_IN_WORDS, _MOST_CAUSES = 12, 3, 12
MOST_PROFILES, AT_EACH_END = 400, 25
"""Of more places than the first, only so many at each end of the ranking get a profile unasked."""
_ON_A_GAP = ("group_cause", "gap_widened", "gap_narrowed")
"""The findings that speak of a gap without saying which."""
_ENTROPY_PARTS = ("e_dagger_early", "e_dagger_late", "e0_early", "e0_late", "entropy_change")


def compose(story: Story, figures: dict[str, list[Picture]], say: Language) -> Document:
    """The report's text and tables, with the `figures` of each topic in their places. A chapter with nothing to say is
    left out."""
    now, writer = story.now, _Writer(story, figures, say)
    sides, unit = Counter(now.table.verdict), "_cells" if now.study.settings.grid else ""
    tiles = [(say("report.tile_e0"), say.number(now.area["e0_smoothed"], 1)), *wording.size_tiles(now.size, say)]
    tiles += [(say(f"report.tile_{side}{unit}"), say.number(sides[side])) for side in ("worse", "better")]
    parts = {
        "where": writer.where,
        "who": writer.who,
        "why": writer.why,
        "changed": writer.changed,
        "help": writer.help,
        "measures": writer.measures,
    }
    parts |= {
        "ranking": writer.ranking,
        "profiles": writer.profiles,
        "quality": writer.quality,
        "method": writer.method,
    }
    sections = {
        key: Section(key, say(f"report.{key}"), [block for block in part() if not _is_empty(block)])
        for key, part in parts.items()
    }
    appendices = {key: sections.pop(key) for key in ("ranking", "profiles", "quality", "method")}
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
        chapters=[section for section in sections.values() if section.blocks],
        appendices=appendices,
    )


def _is_empty(block: Block) -> bool:
    if isinstance(block, Pictures):
        return not block.pictures
    return not (block.rows if isinstance(block, Table) else block.text)


class _Writer:
    """Each public method gives the blocks of the chapter of its name."""

    def __init__(self, story: Story, figures: dict[str, list[Picture]], say: Language) -> None:
        annual = story.annual
        assert annual is not None
        self._on_page_one = {each.about for group in story.main_findings for each in group}
        self._annual, self._now, self._figures, self._say = annual, annual.current, figures, say
        self._period, self._reference = wording.period(annual.current, say), wording.reference(annual.current, say)
        self._on_factors, links = of_factors(self._now), self._now.links
        ordered = [each.grouping.name for each in self._now.groups if each.inequality is not None]
        self._grouped = {links[name].factor if name in links else name for name in ordered}

    def _said(self, found: list[Finding]) -> Text:
        """The findings that the first page does not have. Those on a factor are headed by its name if they need it."""
        further = [each for each in found if each.about not in self._on_page_one]
        (text,) = paragraphs([further], self._now, self._say)
        needs_name = further and further[0].kind in _ON_A_GAP
        return Text(
            f"{self._say('word.quoted', text=self._say.factor(further[0].subject))}: {text}" if needs_name else text
        )

    def _note(self, key: str, **values: object) -> Text:
        return Text(self._say(f"report.{key}", reference=self._reference, **values), is_note=True)

    def _caption(self, key: str, period: str | None = None) -> str:
        return f"{self._say(f'report.{key}')} ({period or self._period})"

    def where(self) -> Iterator[Block]:
        now = self._now
        yield self._said(
            findings.of_gap(now) + findings.of_verdicts(now) + findings.of_cells(now) + findings.of_clusters(now)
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
        yield Table(self._caption("measures"), header, rows)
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
        yield Table(say("report.inequality"), [say("sheet.label"), *map(say.label, columns)], rows)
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
            yield Table(
                self._caption("sexes"), [say("sheet.label"), *(say(f"sex.{sex}").capitalize() for sex in sexes)], rows
            )

    def why(self) -> Iterator[Block]:
        now, say = self._now, self._say
        yield self._said(findings.of_causes(now))
        yield Pictures(bars := self._figures["ages"] + self._figures["causes"])
        if bars:
            yield self._note("ages_text")
        rates = [BY_NAME["dsr"], BY_NAME["dsr_under75"], *AVOIDABLE]
        rows = [
            [say.label(c), with_limits(now.area, c, say)] for c in rates if isfinite(now.area.get(c.name, float("nan")))
        ]
        causes = (
            []
            if now.causes is None or "dsr" not in now.causes.area
            else now.causes.area.dropna(subset="dsr").sort_values("dsr")[::-1].to_dict("records")
        )
        rows += [
            [say("report.from_cause", cause=say.cause(row["cause"])), with_limits(row, rates[0], say)]
            for row in causes[:_MOST_CAUSES]
        ]
        yield Table(self._caption("rates"), [say("sheet.label"), say("unit.per_100k")], rows)
        if withheld := self._withheld_causes():
            yield Text(withheld, is_note=True)
        if now.effects is not None:
            yield from self._factors(now.effects)

    def _withheld_causes(self) -> str:
        causes, say = self._now.causes, self._say
        names = [] if causes is None else [say.cause(name) for name in causes.area.cause[causes.area.deaths.isna()]]
        return say("report.withheld_causes", names=say.joined(names)) if names else ""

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
        yield Table(self._caption("effects", years), header, rows, text_columns=2)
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
        yield self._said(findings.of_level(now, change))
        yield self._said(findings.of_district_changes(now, change))
        yield Pictures(self._figures["trend"])
        if change is not None and isfinite(change.area["entropy_change"]):
            before = wording.period(change.before, say)
            rows = [[say.label(BY_NAME[name]), say.number(100 * change.area[name], 1)] for name in _ENTROPY_PARTS]
            yield Table(
                self._caption("entropy", say("word.range", low=before, high=self._period)),
                [say("sheet.label"), "%"],
                rows,
            )
            yield self._note(
                "entropy_text", before=before, period=self._period, age=say.number(change.area["threshold_age"])
            )

    def help(self) -> Iterator[Block]:
        return what_would_help(self._now, self._figures["impacts"], self._say)

    def ranking(self) -> Iterator[Block]:
        yield Pictures(self._figures["ranking"])

    def profiles(self) -> Iterator[Block]:
        """A row for each place, by name. Of very many, those at the two ends."""
        now, say = self._now, self._say
        table = now.places.table.assign(name=wording.names(now.places)).query("name != ''").dropna(subset="rank")
        is_cut = len(table) > MOST_PROFILES
        if is_cut:
            table = pd.concat([table.nlargest(AT_EACH_END, "rank"), table.nsmallest(AT_EACH_END, "rank")])
        if now.study.settings.grid and now.places is now:
            return
        columns = [BY_NAME[name] for name in ("e0_smoothed", "b_smoothed", "rank", "deaths")]
        rows = [
            [row["name"], self._remarks(row), *(with_limits(row, column, say) for column in columns)]
            for row in table.sort_values("name", key=lambda names: names.str.casefold()).to_dict("records")
        ]
        yield self._note("profiles_text")
        if is_cut:
            yield self._note("profiles_cut")
        header = [say("word.district"), say("report.remarks"), *(say(f"report.short_{c.name}") for c in columns)]
        yield Table(self._caption("profiles_table"), header, rows, text_columns=2)

    def _remarks(self, row: Mapping[Any, Any]) -> str:
        codes = [row["verdict"], *row["flags"].split(";")]
        return "; ".join(self._say.texts["remark"][code] for code in codes if code in self._say.texts["remark"])

    def _account(self, caption: str, account: Account, unit: str, used: str, read: str) -> Table:
        say, left_out = self._say, account.left_out.items()
        reasons = [(say("report.left_out", reason=say(f"reason.{reason}")), count) for reason, count in left_out]
        counts = [(used, account.used), *reasons, (read, account.read)]
        if account.unknown_age:
            counts.append((say("report.unknown_age"), account.unknown_age))
        return Table(
            self._caption(caption, span_text(self._now.model.study.years)),
            [say("sheet.label"), unit],
            [[label, say.number(count)] for label, count in counts],
        )

    def quality(self) -> Iterator[Block]:
        now, say = self._now, self._say
        yield Text(say("report.account_text"))
        yield self._account("account", now.account, say("word.deaths"), say("report.used"), say("report.read"))
        yield self._account("people", now.people, *(say(f"report.people_{key}") for key in ("unit", "used", "read")))
        if now.least > 1:
            yield Text(" ".join(filter(None, self._what_is_withheld())))
        yield from (Text(say(f"notice.{kind}")) for kind in dict.fromkeys(notice.kind for notice in now.warnings))
        if (is_implausible := now.study.is_implausible).any():
            yield Text(say("report.implausible", names=say.joined(wording.names(now)[is_implausible].tolist())))
        flags = Counter(code for codes in now.table["flags"] for code in codes.split(";") if code).most_common()
        rows = [[say(f"flag.{code}"), say.number(count)] for code, count in flags]
        yield Table(f"{say('word.notes')} ({self._period})", [say("sheet.flag"), say("report.districts")], rows)

    def _what_is_withheld(self) -> Iterator[str]:
        now, say, table = self._now, self._say, self._now.table.dropna(subset="rank")
        yield say("report.min_count", n=say.number(now.least))
        has_counts = table.deaths.notna()
        by_age = table[[column.name for column in now.described_by("smr_age")]].isna().any(axis=1)
        by_cause = now.causes is not None and np.isnan(now.causes.wide("deaths")[table.index]).any(axis=1)
        counts = {"deaths": ~has_counts, "ages": has_counts & by_age, "by_cause": has_counts & by_cause}
        for key, rows in counts.items():
            if rows.any():
                yield say(
                    f"report.withheld_{key}",
                    n=say.number(rows.sum()),
                    count=say.number(len(table)),
                    period=self._period,
                )
        yield self._withheld_causes()

    def method(self) -> Iterator[Block]:
        say, azbel = self._say, self._now.azbel
        for heading, text in say.texts["method"].values():
            yield Heading(heading)
            yield Text(text.format(ln_a=say.number(azbel.ln_a, 2), x=say.number(azbel.x, 1)))
