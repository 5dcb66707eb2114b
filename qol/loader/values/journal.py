"""What the loader tells the analyst while it reads."""

from dataclasses import dataclass, field
from typing import Any

from qol.notices import Notice
from qol.proof import Proof
from qol.study import InputFile


@dataclass
class Journal:
    """`detected` holds settings, by dotted key, that would fix what was found by looking at the files."""

    understood: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)

    def say(self, sentence: str) -> None:
        if sentence not in self.understood:
            self.understood.append(sentence)

    def warn(self, kind: str, text: str) -> None:
        if Notice(kind, text) not in self.warnings:
            self.warnings.append(Notice(kind, text))
