"""What the report's chapters and appendices are both written with."""

from collections.abc import Callable, Iterator

from qol.analysis.outcome import Outcome
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.report.document import Block, Picture, Pictures, ReportTable, Section, Text


class Writer:
    """Writes on the report's period `now`, with the `figures` of each topic, in the language `say`."""

    def __init__(self, now: Outcome, figures: dict[str, list[Picture]], say: Language) -> None:
        self._now, self._figures, self._say = now, figures, say
        self._period, self._reference = wording.period(now, say), wording.reference(now, say)

    def section(self, blocks: Callable[[], Iterator[Block]]) -> Section:
        """The section that is named after the method `blocks`, without those that are empty."""
        key = blocks.__name__
        return Section(key, self._say(f"report.{key}"), [block for block in blocks() if not _is_empty(block)])

    def _note(self, key: str, **values: object) -> Text:
        return Text(self._say(f"report.{key}", reference=self._reference, **values), is_note=True)

    def _caption(self, key: str, period: str | None = None) -> str:
        return f"{self._say(f'report.{key}')} ({period or self._period})"

    def _withheld_causes(self) -> str:
        causes, say = self._now.causes, self._say
        names = [] if causes is None else [say.cause(name) for name in causes.area.cause[causes.area.deaths.isna()]]
        return say("report.withheld_causes", names=say.joined(names)) if names else ""


def _is_empty(block: Block) -> bool:
    if isinstance(block, Pictures):
        return not block.pictures
    return not (block.rows if isinstance(block, ReportTable) else block.text)
