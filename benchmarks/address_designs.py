"""Simulated death records with typed addresses, from real counts and a real register."""

import random
import re
import string
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

_SHORT = {"Carrer": ("C/", "c.", "C", "Calle", ""), "Avinguda": ("Av.", "Avda."), "Plaça": ("Pl.", "Plaza")}
_SHORT |= {"Passatge": ("Ptge.", "Pje."), "Passeig": ("Pg.", "Paseo"), "Rambla": ("Rbla.",), "Ronda": ("Rda.",)}
_FLATS = ("3r 2a", "2º 1ª", "baixos", "àtic", "esc. B 4-1", "pis 5", "entl. 2")
_TOWNS = ("Badalona", "Sabadell", "Terrassa", "Girona", "Mataró", "Santa Coloma de Gramenet")


class City(NamedTuple):
    """The `register` with each address's `district`, the `deaths` one a row, and the settings that name the `files`."""

    register: pd.DataFrame
    deaths: pd.DataFrame
    files: dict[str, Any]


def barcelona_files(data: Path) -> dict[str, Any]:
    """The settings for Barcelona's boundaries, population and register, in the folder of reference `data`."""
    return {
        "districts": {"file": data / "barcelona/raw/barris.geojson", "key": "BARRI"},
        "population": data / "barcelona/tidy/population.csv.gz",
        "addresses": {"file": data / "addresses/barcelona-register.csv.gz", "crs": "EPSG:25831"},
    }


def barcelona(data: Path) -> City:
    """From the folder of reference `data`."""
    files = barcelona_files(data)
    register = pd.read_csv(files["addresses"]["file"], dtype={"number": str})
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(register.x, register.y), crs=25831)
    joined = points.sjoin(gpd.read_file(files["districts"]["file"]).to_crs(25831), how="left")
    register["district"] = pd.to_numeric(joined.BARRI[~joined.index.duplicated()])
    counts = pd.read_csv(data / "barcelona/tidy/deaths.csv.gz")
    return City(register, counts.loc[counts.index.repeat(counts.deaths), ["district", "year", "age"]], files)


def housed(city: City, seed: int) -> pd.DataFrame:
    """Each death with the `street` and `number` of an address in its district. Houses differ in size."""
    rng, deaths = np.random.default_rng(seed), city.deaths.reset_index(drop=True)
    rows = np.zeros(len(deaths), dtype=int)
    for district, own in deaths.groupby("district").indices.items():
        houses = np.flatnonzero(city.register.district == district)
        sizes = rng.gamma(1, size=len(houses))
        rows[own] = rng.choice(houses, len(own), p=sizes / sizes.sum())
    return deaths.assign(**{part: city.register[part].to_numpy()[rows] for part in ("street", "number")})


def slip(text: str, rng: random.Random) -> str:
    """With one letter dropped, doubled, replaced, or swapped with the next."""
    place = rng.randrange(max(len(text) - 1, 1))
    head, letter, tail = text[:place], text[place : place + 1], text[place + 1 :]
    other = rng.choice(string.ascii_lowercase)
    return head + rng.choice([tail, letter * 2 + tail, other + tail, tail[:1] + letter + tail[1:]])


def as_typed(street: str, number: str, rng: random.Random) -> str:
    """As a clerk might: abbreviated, without articles, with a flat, and one time in four with a slip."""
    kind, _, name = street.partition(" ")
    if rng.random() < 0.6:
        name = re.sub(r"^(de les |de la |de l'|dels |del |de |d')", "", name)
    kind = rng.choice(_SHORT[kind]) if kind in _SHORT and rng.random() < 0.7 else kind
    text = f"{kind} {name}".strip()
    text = slip(text, rng) if rng.random() < 0.25 else text
    text += rng.choice([", ", " ", ", nº ", ","]) + number + rng.choice(["", "", f", {rng.choice(_FLATS)}"])
    text += rng.choice(["", "", "", ", Barcelona"])
    return rng.choice([text.upper(), text.lower(), text])


def invented(rng: random.Random) -> str:
    """A word of ten letters."""
    return "".join(rng.choice("bcdfglmnprstvxz") + rng.choice("aeiou") for _ in range(5)).title()


def unmatchable(rng: random.Random) -> str:
    """A blank, a word for "unknown", or a street that does not exist."""
    name = invented(rng)
    return rng.choice(["", "desconegut", f"C/ {name}, {rng.randint(1, 200)}", f"{name} {rng.randint(1, 50)}"])


def elsewhere(streets: list[str], rng: random.Random) -> str:
    """An address in another town. One in three has the name of one of these `streets`."""
    street = rng.choice(streets) if rng.random() < 1 / 3 else f"Carrer {invented(rng)}"
    return f"{street}, {rng.randint(1, 60)}, {rng.choice(_TOWNS)}"


def records(city: City, seed: int, failing: float = 0.1, *, by_street: bool = False) -> pd.DataFrame:
    """Simulated records: `year`, `age`, `address`, and the true `district`.

    The share `failing` cannot be matched. With `by_street`, they are whole streets, under names of which the register
    knows nothing.
    """
    rng, deaths = random.Random(seed), housed(city, seed)
    renamed = {
        name: f"Carrer {invented(rng)}" for name in sorted(set(deaths.street)) if by_street and rng.random() < failing
    }
    addresses = [
        unmatchable(rng)
        if not by_street and rng.random() < failing
        else as_typed(renamed.get(street, street), number, rng)
        for street, number in zip(deaths.street, deaths.number, strict=True)
    ]
    return deaths.assign(address=addresses)[["year", "age", "address", "district"]]
