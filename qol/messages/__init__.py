"""Everything that qol says to the analyst, as data. The wordings are in this folder, one file a language."""

from qol.messages.message import Grade, Message, Place, Remedy
from qol.messages.text import Text, listing, more_like_it, series, worded
from qol.messages.typing_out import how_to_set, toml_text

__all__ = [
    "Grade",
    "Message",
    "Place",
    "Remedy",
    "Text",
    "how_to_set",
    "listing",
    "more_like_it",
    "series",
    "toml_text",
    "worded",
]
