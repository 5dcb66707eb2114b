"""How offices word their headers and labels. The last wording is invented, so that qol knows none of its words."""

from typing import NamedTuple


class Wording(NamedTuple):
    """`ages` spells the first band, a closed band, a single year and the open band. `{end}` is `{last}` + 1."""

    headers: dict[str, str]
    sexes: tuple[str, str]
    total: str
    ages: tuple[str, str, str, str]
    encoding: str


def _wording(headers: str, sexes: str, total: str, ages: str, encoding: str = "cp1252") -> Wording:
    roles = ("district", "year", "sex", "age", "deaths", "population", "cause")
    male, female = sexes.split("|")
    first, closed, single, last = ages.split("|")
    return Wording(
        dict(zip(roles, headers.split("|"), strict=True)),
        (male, female),
        total,
        (first, closed, single, last),
        encoding,
    )


WORDINGS = [
    _wording(
        "district|year|sex|age|deaths|population|cause",
        "male|female",
        "Total",
        "0-{last}|{first}-{last}|{first}|{first}+",
    ),
    _wording(
        "Area|Period|Gender|Age group|Value|Value|Category",
        "M|F",
        "All",
        "Under {end}|{first} to {last} years|{first} years|{first} years and over",
    ),
    _wording(
        "geo|TIME_PERIOD|sex|age|OBS_VALUE|OBS_VALUE|icd10",
        "M|F",
        "TOTAL",
        "Y_LT{end}|Y{first}-{last}|Y{first}|Y_GE{first}",
    ),
    _wording(
        "Kreis|Jahr|Geschlecht|Altersgruppe|Gestorbene|Einwohner|Ursache",
        "männlich|weiblich",
        "Insgesamt",
        "unter {end} Jahre|{first} bis unter {end} Jahre|{first} bis unter {end} Jahre|{first} Jahre und mehr",
    ),
    _wording(
        "MUNRES|ANIO|SEXO|GRUPEDAD|CUENTA|CUENTA|CAUSA",
        "Varones|Mujeres",
        "Total",
        "Menor de {end}|{first} a {last}|{first} años|{first} y más",
    ),
    _wording(
        "Район|Год|Пол|Возраст|Число умерших|Численность|Причина",
        "мужчины|женщины",
        "Всего",
        "до {end} лет|{first}–{last} лет|{first} лет|{first} и старше",
        "cp1251",
    ),
    _wording(
        "Gmina|Rok|Płeć|Wiek|Zgony|Ludność|Przyczyna",
        "mężczyźni|kobiety",
        "Ogółem",
        "poniżej {end} lat|{first}-{last} lat|{first} lat|{first} lat i więcej",
        "cp1250",
    ),
    _wording(
        "地域|年次|性別|年齢|死亡数|人口|死因",
        "男|女",
        "総数",
        "{end}歳未満|{first}～{last}歳|{first}歳|{first}歳以上",
        "cp932",
    ),
    _wording(
        "zorp|quil|vesh|narb|flet|flet|glim",
        "male|female",
        "Omnu",
        "bek {end} zu|{first}/{last} zu|{first} zu|{first} zu ompa",
    ),
]


def age_label(wording: Wording, start: float, end: float) -> str:
    if end == float("inf"):
        return wording.ages[3].format(first=int(start))
    is_under = start == 0 and not (end == 1 and "{last}" in wording.ages[0])
    spelling = wording.ages[0 if is_under else 2 if end == start + 1 else 1]
    return spelling.format(first=int(start), last=int(end) - 1, end=int(end))
