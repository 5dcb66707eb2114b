"""Take the cells of one header row apart into age, sex, year and the rest: "Males 0-4", "AGE1014_FEM", "pop_2019"."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from qol.loader.tables.reading import Heading
from qol.loader.values import words
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE, Band, parse_age
from qol.loader.values.ages import AGELESS, FEWEST_BANDS, YOUNGEST_OPEN_BAND, is_part_of_first_year, parse_ages, real
from qol.loader.values.cldr import month
from qol.loader.values.dates import YEAR, is_date, is_part_of_year
from qol.loader.values.sexes import BOTH, Sex, sex_words

_PERIOD = re.compile(
    rf"(?<!\d)\d\d?[./]\d\d?[./]{YEAR}"
    rf"|{YEAR}(?: ?[-–] ?{YEAR}|-\d\d-\d\d|-?[qm]\d\d?(?!\d)"
    r"| ?[年년](?: ?\d\d? ?[月월])?(?: ?\d\d? ?[日일])?)?(?: ?г\b\.?)?"
)
_DAY_AND_MONTH = re.compile(r"(?<![\d-])\d\d?(?:st|er|\.|°)? (?:de )?([^\W\d_]{3,})")
_LONE_LETTERS = {"m": Sex.MALE, "м": Sex.MALE, "f": Sex.FEMALE, "w": Sex.FEMALE, "ж": Sex.FEMALE}
_MANY_SINGLE_YEARS = 20
"""Words that so many single years share, or two closed bands, are a prefix or a suffix and no part of an age."""
_FILLING = " _.,:;/-*!|"
_WORD = r"(?<![^\W\d_])({})(?![^\W\d_])"
_OFTEN = 1 / 5
"""A lone Latin letter that stands in this share of the headers may be a sex."""


def parse_header_row(texts: Sequence[str]) -> dict[str, Heading]:
    """What each of a row's distinct texts says. They are read as a set, so that any language's will do.

    >>> parse_header_row(["AGE04_FEM", "AGE0564_FEM", "AGE65PLUS_FEM", "AGE04_MALE", "AGE0564_MALE"])["AGE04_FEM"]
    {'sex': 'female', 'age': '04', 'heading': 'age'}
    """
    headings: dict[str, Heading] = {text: {} for text in texts}
    rests = {text: words.spaced(text) for text in texts if parse_age(text) in (None, ALL_AGES, UNKNOWN_AGE)}
    _take_sexes(rests, headings)
    _take_years(rests, headings)
    ages = {text: text for text in texts if text not in rests} | _age_parts(rests)
    bands = dict(zip(ages, parse_ages(list(ages.values())), strict=True))
    if _are_ages(list(bands.values())):
        for text, label in ages.items():
            if bands[text] is not None:
                headings[text]["age"] = label
                rests[text] = rests.get(text, "").replace(label, " ", 1)
    for text, heading in headings.items():
        if rest := " ".join(rests.get(text, text).strip(_FILLING).split()):
            heading["heading"] = rest
    return headings


def _are_ages(bands: list[Band | None]) -> bool:
    """Three bands or more, and not just the 1, 2, 3 of numbered columns."""
    found = real(bands)
    return len(found) >= FEWEST_BANDS and (found[0].start == 0 or found[-1].start >= YOUNGEST_OPEN_BAND)


def _take_sexes(rests: dict[str, str], headings: dict[str, Heading]) -> None:
    """Move the sex that each header names from what is left of its text, in `rests`, to its heading."""
    meanings = _words_for_sexes(list(rests.values()))
    if not meanings:
        return
    for text, rest in rests.items():
        named = {word: meanings[word] for word in words.tokens(rest) if word in meanings}
        if not named and re.search(r"\d", rest):  # "0-4 total" beside "0-4 male"
            named = dict.fromkeys(filter(words.is_total, words.tokens(rest)), Sex.ALL)
        if named:
            sexes = set(named.values())
            headings[text]["sex"] = (Sex.ALL if sexes.issuperset(BOTH) else min(sexes)).name.lower()
            rests[text] = re.sub(_WORD.format("|".join(named)), " ", rest)


def _words_for_sexes(headers: list[str]) -> dict[str, Sex]:
    """The words of the `headers` that stand for a sex or for both; none if no sex is named.

    A letter counts only if it stands in many headers, unlike the "a" and "y" of "5 a 9", "85 y más".
    """
    seen = Counter(word for header in headers for word in set(words.tokens(header)))
    present = {word for word, times in seen.items() if not _is_letter(word) or times >= _OFTEN * len(headers)}
    meanings = sex_words(present) or {word: sex for word, sex in _LONE_LETTERS.items() if word in present}
    if not meanings or all(seen[word] == 1 and _abbreviates_under(word, headers) for word in meanings):
        return {}
    return meanings | dict.fromkeys(present & (words.PEOPLE | {"t", "b"}), Sex.ALL)


def _is_letter(word: str) -> bool:
    """A lone letter of an alphabet. One character of Chinese, Japanese or Korean may be a whole word."""
    return len(word) <= 1 and word < "\u3040"


def _abbreviates_under(word: str, headers: Iterable[str]) -> bool:
    """Whether a word is short for "under" before an age, as in "Men 1 año" for "menor de 1 año"."""
    is_before_age = any(re.search(rf"\b{word}\W*\d{{1,2}}(?!\d)\D*$", header) for header in headers)
    return len(word) > 1 and is_before_age and any(whole.startswith(word) for whole in words.UNDER)


def _take_years(rests: dict[str, str], headings: dict[str, Heading]) -> None:
    """The 2024 of AGE2024 is no year, since AGE2529 stands beside it."""
    numbers = defaultdict(set)
    for rest in rests.values():
        for place, number in enumerate(re.findall(r"(?<!\d)\d{4}(?!\d)", rest)):
            numbers[re.sub(r"\d+", "#", rest), place].add(number)
    run_together = {place for place, found in numbers.items() if not all(re.fullmatch(YEAR, each) for each in found)}
    for text, rest in rests.items():
        bare = rest.strip(_FILLING)
        periods = [
            found
            for found in _PERIOD.finditer(rest)
            if (re.sub(r"\d+", "#", rest), len(re.findall(r"(?<!\d)\d{4}(?!\d)", rest[: found.start()])))
            not in run_together
        ]
        if periods and (is_date(bare) or is_part_of_year(bare)) and not re.search(r"\d ?[-–+] ?\d?\d?(?!\d)", bare):
            headings[text]["year"], rests[text] = bare, ""
        elif periods:
            headings[text]["year"] = periods[0][0]
            rest = f"{rest[: periods[0].start()]} {rest[periods[0].end() :]}"
            rests[text] = _DAY_AND_MONTH.sub(lambda found: " " if _is_month(found[1]) else found[0], rest)


def _is_month(word: str) -> bool:
    return word not in words.KNOWN and month(word) is not None


def _age_parts(rests: dict[str, str]) -> dict[str, str]:
    """The part of each text that could be an age: what is left without the words that closed bands share."""
    last_levels = {text: rest.strip(" !:").rpartition("!!")[2] for text, rest in rests.items()}  # as the ACS nests them
    numbered = {text: rest.strip(" _.,:;/*!|") for text, rest in last_levels.items() if re.search(r"\d", rest)}
    if table_code := re.match(r"[a-z]+\d+[_ .](?=[a-z])", words.shared_start(list(numbered.values()))):
        numbered = {text: rest[table_code.end() :] for text, rest in numbered.items()}
    before, after = _shared_affixes(list(numbered.values()))

    def without_affixes(rest: str) -> str:
        rest = rest.removeprefix(next((affix for affix in before if rest.startswith(affix)), ""))
        return rest.removesuffix(next((affix for affix in after if rest.endswith(affix)), "")).strip(" _.,:;/*!|")

    parts = {text: without_affixes(rest) for text, rest in numbered.items()}
    for text, rest in rests.items():
        label = "" if text in numbered else without_affixes(rest.strip(_FILLING))
        if label and (parse_age(label) not in (None, *AGELESS) or words.is_unknown_age(label)):  # "infants"
            parts[text] = label
    return parts


def _shared_affixes(texts: list[str]) -> tuple[list[str], list[str]]:
    """The texts before and after the numbers that several closed bands or many single years have, longest first.

    "Under" and "and over" are part of the age, however many headers have them.
    """
    weights: tuple[Counter[str], Counter[str]] = (Counter(), Counter())
    for text in texts:
        found = re.fullmatch(r"(\D*)(\d(?:.*\d)?)(\D*)", text, re.DOTALL)
        assert found is not None  # each text has a digit
        unit = words.tokens(found[3])[:1]
        if unit and (unit[0] not in words.KNOWN and is_part_of_first_year(text)):
            continue
        if re.fullmatch(r"\d+_\D*\d+", found[2]) and ("+" in text or words.mentions(text, words.UNDER | words.OVER)):
            continue  # a code before an open band
        weight = 1 if re.fullmatch(r"\d{1,3}", found[2]) else _MANY_SINGLE_YEARS // 2
        is_under = found[2].isdecimal() and not words.UNDER.isdisjoint(words.tokens(found[1])[-1:])
        weights[0][found[1]] += 0 if is_under else weight
        weights[1][found[3]] += 0 if "+" in found[3] or words.mentions(found[3], words.OVER) else weight
    before, after = ([a for a, weight in side.items() if weight >= _MANY_SINGLE_YEARS] for side in weights)
    return sorted(before, key=len, reverse=True), sorted(after, key=len, reverse=True)


def parse_by_pattern(pattern: str, name: str) -> Heading | None:
    """The parts of a header by the setting `header_pattern`; None if it does not fit.

    >>> parse_by_pattern("*_s{sex}_{age}", "pop_s1_00_04")
    {'sex': '1', 'age': '00_04'}
    """
    pieces = [
        f"(?P<{piece[1:-1]}>.+?)" if piece.startswith("{") else ".*?" if piece == "*" else re.escape(piece)
        for piece in re.split(r"(\{\w+\}|\*)", pattern)
    ]
    found = re.fullmatch("".join(pieces), name, re.IGNORECASE)
    return found and {axis: text.strip() for axis, text in found.groupdict().items()}
