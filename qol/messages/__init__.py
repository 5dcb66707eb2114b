"""Everything that qol says to the analyst, as data. The wordings are in this folder, one file a language."""

from qol.messages.message import Grade, Message, Place, Remedy
from qol.messages.text import Text, listing, series

__all__ = ["Grade", "Message", "Place", "Remedy", "Text", "listing", "series"]
