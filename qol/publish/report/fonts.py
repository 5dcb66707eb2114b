"""Installed fonts for the letters that matplotlib's own lacks, such as Chinese."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

MAIN_FONT = "DejaVu Sans"


@cache
def _letters_in(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        return frozenset(font.get_charmap() if font.scalable else ())
    return frozenset()


def fonts_for(text: str) -> tuple[list[str], str]:
    """The families to try in turn, and the letters of `text` that none of them has."""
    lacking = {ord(letter) for letter in text if letter.isprintable()} - _letters_in(font_manager.findfont(MAIN_FONT))
    families = [MAIN_FONT]
    for path in (
        sorted(font_manager.findSystemFonts(), key=lambda path: ("bold" in path.lower(), path)) if lacking else ()
    ):
        if lacking & _letters_in(path):
            with suppress(OSError, RuntimeError, NotImplementedError):  # fonts of coloured pictures cannot be drawn
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                lacking -= _letters_in(path)
    return families, "".join(map(chr, sorted(lacking)))
