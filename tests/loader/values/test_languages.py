"""Ages, sexes, totals and periods in many languages, and parsers that never fail on any text."""

from math import inf

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qol.loader.files.encodings import best_code_page
from qol.loader.tables.shape.header_cells import parse_header_row
from qol.loader.values import dates, words
from qol.loader.values.ages import parse_ages
from qol.loader.values.numbers import parse_numbers
from qol.loader.values.sexes import Sex, parse_sexes
from tests import town

# The first band, a closed band, the open band; the total, and the two sexes.
SPELLINGS = {
    "bg": "под 1|{} - {}|85 и повече|Общо|Мъже|Жени",
    "cs": "méně než 1 rok|{}–{} let|85 a více|Celkem|muži|ženy",
    "da": "under 1 år|{}-{} år|85 år og derover|I alt|Mænd|Kvinder",
    "de": "unter 1 Jahr|{} bis {} Jahre|85 Jahre und mehr|Insgesamt|männlich|weiblich",
    "el": "κάτω του 1|{}-{} ετών|85 και άνω|Σύνολο|Άρρενες|Θήλεις",
    "en": "Age at death, under 1 year|Age at death, {} to {} years|Age at death, 85 and over|Age at death, "
    "all|Men|Women",
    "es": "01_Menor de 1 año|02_{} a {}|17_85 y más|Total|Varones|Mujeres",
    "et": "alla 1 aasta|{}-{}|85 ja vanemad|Kokku|Mehed|Naised",
    "fi": "alle 1|{} - {}|85 -|Yhteensä|Miehet|Naiset",
    "fr": "Moins de 1 an|De {} à {} ans|85 ans ou plus|Ensemble|Hommes|Femmes",
    "ga": "Faoi 1 bhliain|{} - {} bliana|85 bliana agus os a chionn|Iomlán|Fireannaigh|Baineannaigh",
    "hr": "manje od 1|{} – {}|85 i više|Ukupno|Muškarci|Žene",
    "hu": "1 év alatti|{}–{} éves|85 éves és idősebb|Összesen|Férfi|Nő",
    "it": "meno di 1 anno|{}-{} anni|85 anni e più|Totale|maschi|femmine",
    "ja": "1歳未満|{}～{}歳|85歳以上|総数|男|女",
    "ko": "1세 미만|{} - {}세|85세 이상|계|남자|여자",
    "lt": "iki 1 metų|{}–{}|85 ir vyresni|Iš viso|Vyrai|Moterys",
    "lv": "līdz 1 gadam|{}–{} gadi|85 gadi un vairāk|Pavisam|Vīrieši|Sievietes",
    "mt": "inqas minn 1|{}-{} snin|85 u aktar|Total|Irġiel|Nisa",
    "nl": "jonger dan 1 jaar|{} t/m {} jaar|85 jaar of ouder|Totaal|Mannen|Vrouwen",
    "pl": "poniżej 1 roku|{}-{} lat|85 lat i więcej|Ogółem|Mężczyźni|Kobiety",
    "pt": "Menor 1 ano|{} a {} anos|85 anos e mais|Total|Homens|Mulheres",
    "ro": "sub 1 an|{}- {} ani|85 ani si peste|Total|Masculin|Feminin",
    "ru": "до 1 года|{}–{} лет|85 и старше|Всего|Мужчины|Женщины",
    "sk": "menej ako 1 rok|Od {} do {} rokov|85 rokov alebo viac|Spolu|Muži|Ženy",
    "sl": "manj kot 1 leto|{}-{} let|85 + let|SKUPAJ|Moški|Ženske",
    "sv": "under 1 år|{}-{} år|85+ år|totalt|män|kvinnor",
    "tr": "1 yaş altı|{}-{}|85 ve üzeri|Toplam|Erkek|Kadın",
    "uk": "до 1 року|{}–{} років|85 років і старше|Усього|чоловіки|жінки",
    "zh": "不满1岁|{}-{}岁|85岁及以上|总计|男|女",
    "invented": "bek 1 zu|{}/{} zu|85 zu ompa|Total|male|female",
}


def relabelled(frame, language):
    first, closed, last, total, male, female = SPELLINGS[language].split("|")
    ages = {age: closed.format(*age.split("-")) for age in town.AGES if "-" in age} | {"0": first, "85+": last}
    return town.with_totals(frame.replace({"age": ages, "sex": {"male": male, "female": female}}), "deaths", age=total)


@pytest.mark.parametrize("language", SPELLINGS)
def test_a_table_in_each_language_long_and_wide(language):
    deaths = relabelled(town.table("deaths"), language)
    wide = deaths.pivot_table("deaths", ["district", "year"], ["sex", "age"], sort=False)
    wide.columns = [f"{sex} {age}" for sex, age in wide.columns]
    for table in (deaths.set_axis(list("pqrst"), axis=1), wide.reset_index()):
        study = town.load(deaths=table)
        town.assert_is_town(study)
        assert study.sexes == ("male", "female")


def test_every_language_has_the_words_that_headers_need():
    assert SPELLINGS.keys() - {"invented"} <= words.LANGUAGES.keys()
    needed = {"age", "year", "sex", "district", "deaths", "population", "male", "female", "total", "unknown"}
    assert all(needed <= language.keys() for language in words.LANGUAGES.values())


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ("AGE04 AGE59 AGE1064 AGE65PLUS", [0, 5, 10, 65, inf]),
        ("POP0014 POP1529 POP3089 POP90P", [0, 15, 30, 90, inf]),
        ("0-4 59 10-54 55-59 60+", [0, 5, 10, 55, 60, inf]),
        ("-4|5-9|10-84|85-", [0, 5, 10, 85, inf]),
        ("jonger dan 5|5 tot 10|10 tot 50|50 tot 95|95 of ouder", [0, 5, 10, 50, 95, inf]),
        ("Y_LT5: under 5|Y5T9: 5 to 9|Y10T84: 10 to 84|Y_GE85: 85 or over", [0, 5, 10, 85, inf]),
    ],
)
def test_labels_that_only_their_set_explains(labels, edges):
    bands = parse_ages(labels.split("|" if "|" in labels else " "))
    assert [band.start for band in bands] + [bands[-1].end] == edges
    assert [band.end for band in bands] == edges[1:]


@pytest.mark.parametrize(
    ("labels", "sexes"),
    [
        ("E K", [Sex.MALE, Sex.FEMALE]),
        ("M K", [Sex.MALE, Sex.FEMALE]),
        ("N F", [Sex.FEMALE, Sex.MALE]),
        ("M V", [None, None]),  # Dutch men and women, or Lithuanian women and men
        ("Yes No", [None, None]),  # "nő" is Hungarian for a woman
        ("Home Dona", [Sex.MALE, Sex.FEMALE]),
        ("Home Hospital", [None, None]),
    ],
)
def test_letters_and_short_words_are_sexes_only_in_their_pairs(labels, sexes):
    assert parse_sexes(labels.split()) == sexes


@pytest.mark.parametrize("text", ["25032019", "25 de marzo de 2019", "25. März 2019", "2019年3月25日", "25 marca 2019"])
def test_dates_without_separators_and_in_other_languages(text):
    assert dates.parse_date(text)[:3] == (2019, 3, 25)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Пол;Дата рождения"),
        ("koi8-r", "Район;Возраст"),
        ("cp866", "Район;Возраст"),
        ("cp1250", "Płeć;Ludność"),
        ("cp1253", "Φύλο;Ηλικία"),
        ("cp1254", "Yaş;Kadın"),
        ("cp1257", "Amžius;Gyventojų"),
        ("cp1252", "Año;Población"),
        ("cp932", "年齢,人口"),
        ("cp949", "연령,인구"),
        ("gb18030", "年龄,性别"),
        ("cp950", "年齡,性別"),
    ],
)
def test_an_encoding_is_told_by_known_words(encoding, text):
    assert text.encode(encoding).decode(best_code_page(text.encode(encoding)).name) == text


PIECES = [
    *"0159 -+<>=_./,:()",
    "85",
    "2019",
    "99999999999",
    "٣",
    "²",
    "５",
    "e",
    "years",
    "under",
    "May",
    "歳",
    "Y_",
    "\n",
]
TEXTS = st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=7).map("".join)


@settings(max_examples=400)
@given(st.lists(TEXTS, min_size=1, max_size=8, unique=True))
def test_no_text_makes_a_parser_fail(texts):
    assert all(band is None or band.start < band.end or band.start == inf for band in parse_ages(texts))
    assert len(parse_sexes(texts)) == len(parse_header_row(texts)) == len(texts)
    for decimal in ".,":
        values, unreadable = parse_numbers(pa.array(texts), decimal)
        assert not ((abs(values) == inf) & ~unreadable).any()
    for text in texts:
        years = dates.parse_years(text)
        assert years is None or years[0] <= years[1]
        assert not dates.is_date(text) or dates.parse_date(text).is_possible
        assert dates.is_part_of_year(text) in (True, False)
