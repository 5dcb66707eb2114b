"""Settings that say where factors come from."""

from pydantic import Field

from qol.settings.base import Section
from qol.settings.inputs import Source


class FactorSettings(Section):
    file: Source = Field(description="A table by district, or a layer of points, lines or polygons.")
