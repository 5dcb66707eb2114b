"""Doubts: signs that a whole study is misread, which need no knowledge of its files. They change no figure."""

from collections.abc import Iterable

from qol.errors import DoubtError, setting_hint
from qol.notices import Notice, listing, open_doubts
from qol.settings import Settings


def how_to_accept(doubts: Iterable[Notice], settings: Settings) -> str:
    """The end of a sentence that tells how to accept these `doubts`, besides those accepted already."""
    return setting_hint("accept", list(dict.fromkeys([*settings.accept, *(doubt.kind for doubt in doubts)])))


def refuse_if_strict(notices: Iterable[Notice], settings: Settings) -> None:
    """Raise a `DoubtError` if the setting `strict` is on and any of the `notices` is an open doubt."""
    if settings.strict and (doubts := open_doubts(notices, settings.accept)):
        raise DoubtError(
            f"Nothing is written, since strict is set and these doubts are open: "
            f"{listing(dict.fromkeys(doubt.kind for doubt in doubts))}. Correct the files or, if they are right, "
            f"{how_to_accept(doubts, settings)}."
        )
