"""Labels of sex."""

from collections.abc import Sequence
from enum import IntEnum

from qol.loader.values.words import is_total, is_unknown, tokens, vocabulary


class Sex(IntEnum):
    MALE = 0
    FEMALE = 1
    ALL = 2
    UNKNOWN = 3


_WORDS = {
    Sex.MALE: vocabulary(
        "m male males man men boys м муж мужчины мужчина мужской мужчин hombre hombres home homes homme hommes "
        "männlich männer män menn maschi mannen masculino"
    ),
    Sex.FEMALE: vocabulary(
        "f w female females woman women girls ж жен женщины женщина женский женщин mujer mujeres dona dones femme "
        "femmes weiblich frauen kvinnor kvinner femmine vrouwen femenino"
    ),
    Sex.ALL: vocabulary("b t persons people"),
    Sex.UNKNOWN: vocabulary("u x other diverse indeterminate"),
}
SEX_WORDS = _WORDS[Sex.MALE] | _WORDS[Sex.FEMALE] | _WORDS[Sex.ALL]


def parse_sex(text: str) -> Sex | None:
    words = set(tokens(text))
    if len(text) > 5 and len(words) > 1:  # a lone letter in a longer label means nothing
        words = {word for word in words if len(word) > 1}
    found = [sex for sex, known in _WORDS.items() if words & known] if len(words) <= 4 else []
    if Sex.MALE in found and Sex.FEMALE in found:
        return Sex.ALL
    if is_unknown(text):
        return Sex.UNKNOWN
    return found[0] if found else Sex.ALL if is_total(text) else None


def parse_sexes(texts: Sequence[str]) -> list[Sex | None]:
    """A table's labels together. Beside H (hombres), M is for mujeres, and D for dones."""
    letters = {text.upper() for text in texts}
    spanish = {"H": Sex.MALE, "M": Sex.FEMALE, "D": Sex.FEMALE} if "H" in letters else {}
    return [spanish.get(text.upper(), parse_sex(text)) for text in texts]
