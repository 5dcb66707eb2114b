"""Settings of the map."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from qol.messages import Text
from qol.settings.base import Section, listed
from qol.settings.inputs import Source


class MapSettings(Section):
    """`[map]`: classes, layers and the base map."""

    method: Literal["centred", "quantile", "equal"] = Field(
        "centred",
        description="How class breaks are chosen. Centred ones take equal steps on both sides of the reference.",
    )
    classes: int = Field(
        5, ge=2, le=9, description="The number of colour classes. Centred ones add one to an even number."
    )
    breaks: dict[str, tuple[float, ...]] = Field(
        default_factory=dict, description="Your own breaks for a column, such as `{ e0_smoothed = [76, 78, 80] }`."
    )
    layers: Annotated[tuple[Source, ...], BeforeValidator(listed)] = Field(
        (), description="GIS files to draw over the districts, such as rivers, roads or plants."
    )
    tiles: str | None = Field(
        None, pattern=r"^https?://.*\{z\}", description="The address of a base map, with `{z}`, `{x}` and `{y}`."
    )
    attribution: str | None = Field(None, description="The credit that the base map's owner asks for.")

    @model_validator(mode="after")
    def _breaks_rise(self) -> Self:
        for name, breaks in self.breaks.items():
            if not 1 <= len(breaks) <= 11 or any(later <= earlier for earlier, later in pairwise(breaks)):
                raise ValueError(Text("rising_breaks", layer=name))
        return self
