"""Messages in the terminal: results on standard output, and everything else on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from qol.messages import Message, Remedy, Text, worded
from qol.notices import by_kind

_LONGEST_IN_FULL = 400
"""Characters. In a longer message, lists are cut short unless the detail is asked for."""
_MOST_REMEDIES, _MOST_CELLS = 4, 12


def printable(text: str) -> str:
    """Names come from files, and must not be able to send the terminal commands."""
    return "".join(letter if letter.isprintable() or letter.isspace() else "?" for letter in text)


@dataclass(frozen=True)
class Terminal:
    """Speaks the language `lang`. Unless it `is_verbose`, each kind of warning gets one short line."""

    lang: str = "en"
    is_verbose: bool = False

    def say(self, lines: Iterable[str]) -> None:
        """Print notes or results."""
        for line in lines:
            print(printable(worded(line, self.lang)), flush=True)

    def tell(self, lines: Iterable[str]) -> None:
        """Print to standard error."""
        for line in lines:
            print(printable(worded(line, self.lang)), file=sys.stderr, flush=True)

    def warn(self, warnings: Sequence[Message]) -> None:
        """One line for each kind; or, if verbose, each warning in full."""
        if self.is_verbose:
            for warning in warnings:
                self.explain(warning)
            return
        for first, *others in by_kind(warnings):
            more = Text("more_of_its_kind", count=len(others)) if others else ""
            self.tell([Text("warning", text=first.what(self.lang, brief=True), more=more)])

    def explain(self, message: Message) -> None:
        """A message with its advice and its remedies; or, if it has no likely one, with the row that it is about."""
        is_brief = not self.is_verbose and len(message.in_full(self.lang)) > _LONGEST_IN_FULL
        text = message.in_full(self.lang, brief=is_brief)
        heads = {"error": Text("error", text=text), "doubt": Text("doubt", kind=message.kind, text=text)}
        self.tell([heads.get(message.grade, Text("warning", text=text, more=""))])
        if message.place and message.row and not any(remedy.is_likely for remedy in message.remedies):
            cells = [*message.row[:_MOST_CELLS], "…"] if len(message.row) > _MOST_CELLS else message.row
            row = Text("the_row", number=message.place.row, cells=" | ".join(cell[:40] for cell in cells))
            self.tell([f"  {row.worded(self.lang)}"])
        self.tell(map(self._line, message.remedies[: None if self.is_verbose else _MOST_REMEDIES]))

    def _line(self, remedy: Remedy) -> str:
        label = remedy.label if remedy.is_likely else Text("if_you_are_sure", label=remedy.label)
        if "accept" in remedy.changes:  # for one run, since next year's doubt of that kind would be another
            return "  - " + Text("how_to_accept", label=remedy.label, kind=remedy.changes["accept"][-1]).worded(
                self.lang
            )
        return (
            f"  - {replace(remedy, label=label).as_typed(self.lang)} {worded(remedy.gives or '', self.lang)}".rstrip()
        )

    @contextmanager
    def progress(self) -> Iterator[Callable[[str], None]]:
        """A bar with the present step and the time so far, on a terminal only."""
        if not sys.stderr.isatty():
            yield lambda _: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            yield lambda step: bar.update(task, description=worded(step, self.lang))
