"""Names of months and of short units of time, from the Unicode CLDR. They are loaded only when first needed."""

from collections import defaultdict
from functools import cache

from qol.loader.values.words import LANGUAGES, YEAR, fold, tokens

_ENGLISH_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_PLURAL_FORMS = (1, 2, 5, 21)
_SHORTEST_MONTH = 3
"""Letters in the shortest abbreviation."""


def month(word: str) -> int | None:
    """The number of the month that a word names or abbreviates, in any of our languages.

    >>> month("Oct"), month("мая"), month("julio"), month("years")
    (10, 5, 7, None)
    """
    word = fold(word)
    if len(word) < _SHORTEST_MONTH:
        return None
    english = [number for number, name in enumerate(_ENGLISH_MONTHS, 1) if name.startswith(word)]
    return english[0] if english else _months().get(word)


@cache
def _months() -> dict[str, int]:
    """A name that means different months in different languages, as "listopad" does, is left out."""
    from babel.dates import get_month_names

    whole, beginnings = defaultdict(set), defaultdict(set)
    for language in LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    for word in tokens(name)[-1:]:
                        whole[word].add(number)
                        beginnings[word[:_SHORTEST_MONTH]].add(number)
    return {word: min(numbers) for word, numbers in (beginnings | whole).items() if len(numbers) == 1}


@cache
def words_for(unit: str) -> frozenset[str]:
    """The words for a `unit` of time, such as "day", in all its forms and all our languages."""
    from babel.units import format_unit

    spelt = (format_unit(count, f"duration-{unit}", locale=code) for code in LANGUAGES for count in _PLURAL_FORMS)
    return frozenset(word for text in spelt for word in tokens(text)[-1:])


@cache
def units_in_a_year() -> dict[str, int]:
    """The words for hours, days, weeks and months, each with the number of them in a year."""
    sizes = {"hour": 8766, "day": 366, "week": 53, "month": 12}
    # "Година" is an hour in Ukrainian and a year in Bulgarian.
    return {word: size for unit, size in sizes.items() for word in words_for(unit) - YEAR}
