"""The one period, and the findings, that the terminal, the map, the workbook and the reports all lead with."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qol.analysis.findings.finding import Finding
from qol.analysis.findings.statements import findings, headline
from qol.analysis.outcome import Outcome
from qol.analysis.trends.change import Change
from qol.analysis.trends.history import Annual
from qol.columns import BY_NAME
from qol.messages import Message
from qol.notices import open_doubts
from qol.publish import measures, wording
from qol.publish.language import Language
from qol.publish.sentences import paragraphs, sentence


@dataclass(frozen=True)
class Story:
    """What the pages may show: the `whole` study, its `periods`, and the `annual` report's figures if there is one.

    `of_folder` are the doubts that come from the last run in the output folder.
    """

    whole: Outcome
    periods: list[Outcome]
    annual: Annual | None
    of_folder: tuple[Message, ...] = ()

    @property
    def doubts(self) -> list[Message]:
        """The doubts that are not accepted."""
        return open_doubts((*self.whole.warnings, *self.of_folder), self.whole.study.settings.accept)

    def cautions(self, say: Language) -> list[str]:
        """What heads every output while a doubt is open: a lead, and a paragraph for each kind. Else nothing."""
        kinds = dict.fromkeys(doubt.kind for doubt in self.doubts)
        return [say("doubt.lead"), *(say(f"doubt.{kind}") for kind in kinds)] if kinds else []

    @property
    def now(self) -> Outcome:
        """The report's period; without a report, all the years."""
        return self.annual.current if self.annual else self.whole

    @property
    def change(self) -> Change | None:
        """The change since the period before the report's, if there is one."""
        return self.annual.change if self.annual else None

    def headline(self, say: Language) -> list[str]:
        """The main findings, a short paragraph each."""
        return paragraphs(self.main_findings, self.now, say)

    def on_measures(self, say: Language) -> list[str]:
        """What each measure would bring, after a sentence on what that assumes. Nothing if there are none."""
        ranked = measures.ranked(self.now) + measures.together(self.now)
        return [say("help.assumes"), *(measures.sentence(each, say) for each in ranked)] if ranked else []

    def every_finding(self, say: Language) -> list[dict[str, str | None]]:
        """All the findings as run.json lists them."""
        return [
            {
                "kind": each.kind,
                "about": each.subject or each.cause or None,
                "strength": each.strength,
                "text": sentence(each, self.now, say),
            }
            for group in findings(self.now, self.change)
            for each in group
        ]

    @cached_property
    def main_findings(self) -> list[list[Finding]]:
        """The same as data."""
        return headline(self.now, self.change)

    def ranking(self, say: Language, most: int) -> list[list[Any]]:
        """A header, and up to `most` places from the shortest lives up: name, life expectancy, interval, verdict."""
        table, e0 = wording.ranked(self.now).dropna(subset="e0_smoothed").head(most), BY_NAME["e0_smoothed"]
        header = [
            say("word.district"),
            say("report.short_e0_smoothed"),
            say("sheet.low"),
            say("sheet.high"),
            say("map.difference"),
        ]
        rows = table[["name", *e0.names, "verdict"]].to_numpy().tolist()
        return [header, *([*row[:-1], row[-1] and say(f"word.{row[-1]}")] for row in rows)]
