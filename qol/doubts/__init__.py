"""Doubts: signs that a whole study is misread, which need no knowledge of its files. They change no figure."""

from collections.abc import Iterable

from qol.errors import DoubtError
from qol.messages import Message, Remedy, Text, listing
from qol.notices import open_doubts
from qol.settings import Settings


def accepting(doubts: Iterable[Message], settings: Settings) -> Remedy:
    """The change that accepts these `doubts`, besides those accepted already."""
    kinds = list(dict.fromkeys([*settings.accept, *(doubt.kind for doubt in doubts)]))
    return Remedy(Text("accept"), {"accept": kinds}, is_likely=False)


def refuse_if_strict(notices: Iterable[Message], settings: Settings) -> None:
    """Raise a `DoubtError` if the setting `strict` is on and any of the `notices` is an open doubt."""
    if settings.strict and (doubts := open_doubts(notices, settings.accept)):
        raise DoubtError(Text("strict", kinds=listing(dict.fromkeys(doubt.kind for doubt in doubts))))
