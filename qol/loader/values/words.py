"""The words by which headers and labels are recognised."""

import re
import unicodedata
from functools import lru_cache

_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "\u200b": "", "\ufeff": ""})


def fold(text: str) -> str:
    """Text without case or accents (ё becomes е)."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def tokens(text: str) -> tuple[str, ...]:
    """The words of a header.

    >>> tokens("Neighborhood.Code"), tokens("ageGroup_5")
    (('neighborhood', 'code'), ('age', 'group'))
    """
    return tuple(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def mentions(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(tokens(text))


AGE = vocabulary(
    "age ages agegroup agegrp ageband startage возраст возрастная возрастные возраста edad edat alter altersgruppe "
    "ålder età idade leeftijd wiek ikä"
)
YEAR = vocabulary("year yr год годы года any año anno année jahr år jaar rok vuosi period период time")
DATE = vocabulary("date dod deathdate died дата data fecha datum")
BIRTH = vocabulary("birth dob born birthdate birthday birthyear рождения рождение nacimiento naixement naissance")
SEX = vocabulary("sex gender пол sexo sexe geschlecht kön kjønn sesso geslacht płeć sukupuoli")
DISTRICT = vocabulary(
    "district districts neighborhood neighbourhood area region reg ward tract municipality county geo geoid zone "
    "borough authority barri barrio district districte distrito kommun commune gemeinde lsoa msoa fips "
    "район района округ регион территория субъект муниципалитет октмо окато"
)
CODE = vocabulary("code codi codigo cod id key cd kod no fid objectid geoid gid код номер index idx")
NAME = vocabulary("name nm nom nombre namn navn naam nazwa label title название наименование имя")
COUNTS = {
    "deaths": vocabulary(
        "deaths death dead died dths dx умерших умершие умерло смертей смерти defunciones defuncions décès "
        "döda gestorbene sterbefälle"
    ),
    "population": vocabulary(
        "population pop pops residents inhabitants persons people person personyears exposure население населения "
        "численность жителей жители población població folkmängd einwohner bevölkerung"
    ),
}
NUMBER = vocabulary("count counts number n value values valor total freq frequency obs число количество значение всего")
RATE = vocabulary("rate rates mx per коэффициент смертность tasa taux")
SHARE = vocabulary("percent percentage pct pc share proportion доля процент процентов") | RATE
X = vocabulary("x lon lng long longitude easting долгота")
Y = vocabulary("y lat latitude northing широта")

_TOTAL = vocabulary("total totals totalt tot all both sum всего итого все оба ambos insgesamt ensemble samtliga")
_NOT_TOTAL = vocabulary("other others остальные прочие другие saints")
_UNKNOWN = re.compile(
    r"\b(unknown|unk|unspecified|undetermined|missing|ns|na|n/a|not (stated|known|specified|reported|available)"
    r"|no consta|desconocid\w*|okand|unbekannt|неизвест\w*|не ?указ\w*|не установлен\w*|нет данных)\b|^[?.\-–—]*$"
)


def is_total(text: str) -> bool:
    """Whether a label names the sum of the other labels: "Total", "All causes", "Оба пола"."""
    words = tokens(text)
    return 0 < len(words) <= 5 and (words[0] in _TOTAL or words[-1] in _TOTAL) and _NOT_TOTAL.isdisjoint(words)


def is_unknown(text: str) -> bool:
    return bool(_UNKNOWN.search(fold(text).replace("_", " ").strip()))


_MONTHS = [
    "jan янв ene gen", "feb фев fev", "mar мар", "apr апр abr avr", "may май мая mai maj mag", "jun июн",
    "jul июл", "aug авг ago aou", "sep сен set", "oct окт okt ott out", "nov ноя", "dec дек dic dez",
]  # fmt: skip
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in vocabulary(names)}


def month(word: str) -> int | None:
    return _MONTH.get(fold(word)[:3])
