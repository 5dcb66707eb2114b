"""Settings for records that have street addresses."""

from pydantic import Field

from qol.settings.inputs import FileSettings, Source, Texts


class AddressSettings(FileSettings):
    """`[addresses]`: the city's register of addresses, and the analyst's corrections."""

    file: Source | None = Field(None, description="The register: a table or a layer.")
    street: Texts = Field((), description="Its column or columns of streets, or of whole addresses. Default: detected.")
    number: Texts = Field((), description='The same for house numbers; `""` for none.')
    postcode: Texts = Field((), description="The same for postcodes.")
    locality: Texts = Field((), description="The same for towns and quarters.")
    x: str | None = Field(None, description="Its column of longitudes or eastings.")
    y: str | None = Field(None, description="Its column of latitudes or northings.")
    district: str | None = Field(None, description="Its column of districts, in place of coordinates.")
    fixes: Source | None = Field(None, description="Your corrections: a table of `address`, and `match` or `district`.")
