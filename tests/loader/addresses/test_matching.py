"""Typed addresses against small invented registers. Each street is a district of its own, unless a test says not."""

import random

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.address_designs import slip
from qol.loader.addresses.columns import AddressColumns
from qol.loader.addresses.matching import Matcher
from qol.loader.addresses.register import AddressRegister
from qol.loader.addresses.towns import Towns
from qol.loader.values.text_columns import Column


def finder(rows, *, whole=None):
    """From rows of street, number, district, and perhaps postcode and town. `whole` spells them as one text."""
    street, number, place, *more = zip(*rows, strict=True)

    def column(values):
        return [Column("", pa.array(list(map(str, values))))]

    further = [column(each) for each in more] or [[], []]
    parts = [column(whole(*row) for row in rows), [], [], []] if whole else [column(street), column(number), *further]
    register = AddressRegister(AddressColumns(*parts))
    towns = Towns(register, [], ())
    matcher = Matcher(register, place, towns)

    def find(*texts):
        found = matcher.match(texts)
        towns.observe(found)
        return [towns.judged(each) for each in found]

    return find, register


def district(found):
    return found.places[0][0] if found.quality.is_placed else None


TYPED = {
    "en": {
        "Saint John Street": ["12 St John St", "12 ST. JOHN'S STREET", "Flat 3, 12 St John Street", "St John St 12"],
        "John Street": ["12 John St", "12 John St, Apt 4B", "12 John St #7", "3/12 John Street", "12 Jhon Street"],
        "John Road": ["12 John Rd.", "12a John Road", "10-12 John Rd", "No. 12, John Road", "12 john road SW1A 1AA"],
        "North 5th Avenue": ["12 N 5th Ave", "12 North Fifth Avenue", "12 5th Ave N", "12 N. 5 Av."],
        "South 5th Avenue": ["12 S 5th Ave", "12 S 5TH AVE STE 200"],
        "Avenue Road": ["12 Avenue Rd"],
        "Doctor Martin Luther King Drive": ["12 Dr Martin Luther King Dr", "12 Martin Luther King Dr"],
    },
    "ru": {
        "улица Ленина": ["ул. Ленина, д. 12, кв. 5", "Ленина ул, 12-34", "300000, г. Тула, ул.Ленина д.12 кв.7"],
        "проспект Ленина": ["пр-т Ленина 12", "Ленина пр-кт, дом 12, корп. 2", "Ленина (пр-кт.), д.12"],
        "улица 8 Марта": ["ул. 8 Марта, 12", "8-го Марта ул., д.12", "8 Марта 12"],
        "2-я Советская улица": ["Советская 2-я ул, 12", "ул. Вторая Советская, 12"],
        "Большая Морская улица": ["Б. Морская, 12", "Морская Большая ул. 12", "ул. Большая Моркая, 12"],
        "Набережная улица": ["ул. Набережная, 12"],
        "улица Академика Королёва": ["ул. Ак. Королева 12", "Королева ул., д. 12"],
    },
    "es": {
        "Calle de Alcalá": ["C/ Alcala 12, 3º B", "ALCALA, CALLE DE, 12", "c/alcalá nº12 bajo izq", "CL ALCALA 0012"],
        "Plaza de San Martín": ["Pza. S. Martin, 12", "Plaza San Martin 12-14"],
        "Avenida del General Perón": ["Avda. Gral. Peron, 12, esc. 2, 4º dcha.", "Av General Peorn 12"],
        "Paseo de la Castellana": ["Pº Castellana 12", "paseo castellana, 12, 28046"],
    },
    "ca": {
        "Carrer d'Aragó": ["C/ ARAGÓ, 12, 3r 2a", "Arago 12", "Calle Aragón 12"],
        "Avinguda del Paral·lel": ["AV. PARAL.LEL, 12", "Avda Paralel 12 baixos"],
        "Carrer de Sant Pau": ["c. St. Pau 12", "Calle San Pau, 12"],
        "Ronda de Sant Pau": ["RDA. SANT PAU, 12 (MERCAT)", "Rda St Pau 12 / Aragó"],
        "Carrer Nou de Porta": ["C/ Nou de Porta 12, porta 3"],
        "La Rambla": ["Rambla, 12"],
    },
    "pt": {
        "Rua de São Bento": ["R. S. Bento, 12, 2º Esq.", "Rua São Bento nº 12, 1200-820", "rua sao bento 12 apto 31"],
        "Avenida Doutor Arnaldo": ["Av. Dr. Arnaldo, 12 - bloco 2", "Av Dr Arnado 12"],
        "Travessa 25 de Abril": ["Tv. 25 de Abril, 12", "Trav 25 Abril n.º 12 r/c"],
    },
    "fr": {
        "Rue du 8 Mai 1945": ["12 rue du 8 mai 1945", "12, r. du 8-Mai-1945", "rue du 8 Mai 1945, 12"],
        "Boulevard Saint-Michel": ["12 bd St Michel", "12 bis, Bd Saint-Michel, appt 4", "12 BLD ST-MICHEL 75005"],
        "Avenue du Général de Gaulle": ["12 av. Gal de Gaulle", "Bât B, 12 avenue de Gaulle"],
    },
    "de": {
        "Hauptstraße": [
            "Hauptstr. 12",
            "Haupt-Strasse 12a",
            "Hauptstraße 12, 3. OG links",
            "HAUPTSTR.12",
            "Hauptsraße 12",
        ],
        "Hauptplatz": ["Hauptpl. 12/3/4"],
        "Münchner Straße": ["Muenchner Str. 12", "Munchner Strasse 12", "Münchnerstr 12 - 14"],
        "Straße des 17. Juni": ["Str. d. 17. Juni 12"],
        "Karl-Marx-Allee": ["Karl Marx Allee 12", "K.-Marx-Allee Nr. 12"],
        "Am Markt": ["Am Markt 12"],
    },
}
SPELLING = {"en": "{1} {0}", "fr": "{1}, {0}", "ru": "г. Тула, {0}, дом {1}", "de": "{0} {1}"}


@pytest.mark.parametrize("in_one_column", [False, True])
@pytest.mark.parametrize("language", TYPED)
def test_addresses_as_clerks_type_them(language, in_one_column):
    streets = TYPED[language]
    rows = [(street, number, place) for place, street in enumerate(streets) for number in range(1, 40)]
    find, register = finder(rows, whole=SPELLING.get(language, "{0}, {1}").format if in_one_column else None)
    expected = {text: place for place, texts in enumerate(streets.values()) for text in texts}
    found = dict(zip(expected, find(*expected), strict=True))
    assert {text: district(each) for text, each in found.items()} == expected
    assert {text for text, each in found.items() if register.house(each.row).number not in (10, 12)} == set()


def test_a_missing_number_goes_by_its_own_side_and_only_if_both_neighbours_agree():
    odd = [("High Street", number, 0 if number < 20 else 1) for number in (1, 3, 9, 17, 23, 25)]
    find, _ = finder(odd + [("High Street", number, 2) for number in (2, 4, 30)])
    found = find("5 High St", "6 High St", "19 High St", "27 High St", "99 High St", "High St")
    assert list(map(district, found)) == [0, 2, None, 1, None, None]
    assert [place for place, _ in found[2].places] == [0, 1]


def test_a_street_with_no_number_is_placed_if_it_lies_in_one_district_or_another_street_tells():
    rows = [("High Street", number, number // 10) for number in range(1, 30)] + [("Mill Lane", 1, 2)]
    found = finder(rows)[0]("Mill Lane", "High Street", "High Street / Mill Lane")
    assert list(map(district, found)) == [2, None, 2]


def test_what_is_in_doubt_stays_in_doubt():
    names = ["Church Road", "Church Lane", "Upper Park Road", "Bell Street", "Hell Street", "Marsh Street"]
    find, _ = finder([(name, number, place) for place, name in enumerate(names) for number in range(1, 30)])
    texts = ["12 Church", "12 Church St", "12 Lower Park Road", "12 Dell Street", "12 Old Marsh Street", "12", ""]
    assert list(map(district, find(*texts, "12 Marsh Farm Street", "unknown"))) == [None] * 9


def test_letters_blocks_and_ranges_choose_the_building():
    numbers = ["7", "7a", "7 корпус 2", "7 корпус 3 литера Б", "9 корпус 2", "9 корпус 3", "11-15", "20", "22"]
    find, _ = finder([("улица Ленина", number, place) for place, number in enumerate(numbers)])
    typed = ["7", "7А", "7 к2", "7-3", "9", "9 стр. 3", "13", "20-22", "7, кв. 2"]
    assert [district(each) for each in find(*(f"ул. Ленина, {each}" for each in typed))] == [
        0,
        1,
        2,
        3,
        None,
        5,
        6,
        None,
        0,
    ]


@pytest.mark.parametrize("whole", [None, "{0} {1}, {3} {4}".format])
def test_postcodes_and_towns_tell_namesakes_apart(whole):
    places = [("01067", "Altdorf"), ("01099", "Altdorf"), ("01445", "Neuheim")]
    rows = [("Hauptstraße", n, place, *where) for place, where in enumerate(places) for n in range(1, 9)]
    find, _ = finder(rows, whole=whole)
    typed = ["3, 01067", "3, 1099 Altdorf", "3, Neuheim", "3 Neuhiem", "3, Altdorf", "3", "3, 80331 München"]
    found = find(*(f"Hauptstr. {each}" for each in typed))
    assert list(map(district, found)) == [0, 1, 2, 2, None, None, None]
    assert [each.quality for each in found[-3:]] == ["doubtful", "doubtful", "outside"]


def test_another_town_is_told_from_the_citys_own_though_the_register_names_none():
    names = ["Carrer Major", "Carrer del Sol", "Carrer de la Pau", "Carrer de Girona", "Carrer del Mar"]
    find, _ = finder([(name, number, place) for place, name in enumerate(names) for number in range(1, 30)])
    own = [f"{name} 5, Vilaclara" for name in names] + [f"{name} 7" for name in names] * 2
    others = [f"{name} 5, Girona" for name in ("Carrer Major", "C/ Riu", "C/ Pont", "C/ Ter")]
    found = find(*own, *others, "C/ Riu 5, Vilaclara", "C/ Riu 5", "Girona", "C/ Sol 5, Montblanc")
    assert all(each.quality == "exact" for each in found[: len(own)])
    assert [each.quality for each in found[len(own) :]] == ["outside"] * 4 + ["unknown"] * 3 + ["doubtful"]


def test_a_quarter_or_another_form_of_the_citys_name_is_its_own_and_another_town_is_not():
    names = [f"{name}weg" for name in ("Ahorn", "Birken", "Eichen", "Fichten", "Linden", "Pappel", "Tannen", "Ulmen")]
    places = [0, 0, 0, 1, 2, 3, 4, 5]
    find, _ = finder([(name, 5, place, "", "Altdorf an der Oder") for name, place in zip(names, places, strict=True)])
    endings = ["Altdorf an der Oder"] * 9 + ["Altdorf/Oder", "bei Müller", "Aufgang B"]
    own = [f"{name} 5, {ending}" for name in names for ending in endings] + [f"{name} 5, Heide" for name in names[:3]]
    found = find(*own, *(f"{name} 5, Neustadt" for name in names))
    assert [each.quality for each in found] == ["exact"] * len(own) + ["doubtful"] * len(names)


NAMES = [name for streets in TYPED.values() for name in streets]
EVERY, _ = finder([(name, number, place) for place, name in enumerate(NAMES) for number in range(1, 40)])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("aeilnorstкуд 0123456789,./-()#'ºª", max_size=40) | st.text(max_size=20))
def test_any_text_gets_an_answer(text):
    (found,) = EVERY(text)
    assert len(found.places) == 1 or not found.quality.is_placed


def test_one_slip_never_leads_to_another_street():
    rng, names = random.Random(1), list(TYPED["ca"]) + list(TYPED["es"])
    find, _ = finder([(name, number, place) for place, name in enumerate(names) for number in range(1, 40)])
    places = [place for place in range(len(names)) for _ in range(60)]
    found = list(map(district, find(*(f"{slip(names[place], rng)}, 12" for place in places))))
    assert all(each in (place, None) for each, place in zip(found, places, strict=True))
    assert found.count(None) < 0.15 * len(found)


def test_the_quick_reading_is_one_of_the_full_ones():
    rng, quick = random.Random(2), 0
    for streets in TYPED.values():
        parser = finder([(street, 1, 0) for street in streets])[1].parser
        texts = [text for typed in streets.values() for text in typed]
        for text in [*texts, *(slip(text, rng) for text in texts * 20)]:
            if plain := parser.plain_reading(text):
                quick += 1
                assert plain in list(parser.readings(text)), text
    assert quick > 500
