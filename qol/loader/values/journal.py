"""What the loader tells the analyst while it reads."""

from dataclasses import dataclass, field
from typing import Any

from qol.notices import Notice
from qol.proof import Proof
from qol.study import InputFile


@dataclass
class Journal:
    """`detected` holds settings, by dotted key, that would fix what was found by looking at the files.

    `stated_limits` has the 5 of a mark such as "<5" among the deaths.
    """

    understood: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    stated_limits: set[int] = field(default_factory=set)
    _warned: set[tuple[str, str]] = field(default_factory=set)

    def say(self, sentence: str) -> None:
        if sentence not in self.understood:
            self.understood.append(sentence)

    def warn(self, kind: str, text: str, about: str | None = None) -> None:
        """Warn once of each text or, if it is given, of each thing that a warning is `about`."""
        if (kind, about or text) not in self._warned:
            self._warned.add((kind, about or text))
            self.warnings.append(Notice(kind, text))
