"""The simulated town with a register of addresses, and its records with addresses in place of districts."""

import numpy as np
import pandas as pd

from tests import town

STREETS = ["Orchard Road", "Saint Martin Street", "Helen Avenue", "Millpond Lane", "Northgate Close", "Weaver Street"]
"""One for each district. High Street runs through the first three, with 40 numbers in each."""


def register():
    west, south, *_ = town.districts().bounds.to_numpy().T
    rows = [(street, number, place) for place, street in enumerate(STREETS) for number in range(1, 201)]
    rows += [("High Street", number, (number - 1) // 40) for number in range(1, 121)]
    street, number, place = map(np.array, zip(*rows, strict=True))
    lon, lat = west[place] + 0.001 + number / 12_000, south[place] + 0.01
    return pd.DataFrame(
        {"street": street, "number": number, "lon": lon.round(6), "lat": lat, "code": np.array(town.KEYS)[place]}
    )


def records(name="deaths"):
    """`district` and `address` agree."""
    rows = town.records(name)
    numbers = np.random.default_rng(2).integers(1, 201, len(rows)).astype(str)
    return rows[["district", "year", "sex", "age"]].assign(
        address=numbers + " " + rows.district.map(dict(zip(town.KEYS, STREETS, strict=True)))
    )


def load(deaths, **given):
    given = {"addresses": register().drop(columns="code"), **given}
    return town.load(deaths=deaths.drop(columns="district", errors="ignore"), **given)


def write_study(folder, deaths):
    """The four files and a qol.toml, whose path it gives."""
    town.districts().to_file(folder / "districts.geojson")
    town.table("population").to_csv(folder / "population.csv", index=False)
    deaths.drop(columns="district").to_csv(folder / "deaths.csv", index=False)
    register().drop(columns="code").to_csv(folder / "register.csv", index=False)
    names = {"districts": "districts.geojson", "population": "population.csv", "deaths": "deaths.csv"}
    lines = [f'{key} = "{name}"' for key, name in (names | {"addresses": "register.csv"}).items()]
    return town.saved(folder / "qol.toml", lines)
