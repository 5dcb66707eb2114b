"""The settings of a study, as qol.toml holds them."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from qol.messages import Text
from qol.notices import DoubtKind, ImplausibleKind
from qol.settings.addresses import AddressSettings
from qol.settings.analysis import ModelSettings, ReferenceSettings, ScenarioSettings
from qol.settings.base import StudyPath, listed
from qol.settings.factors import CareHomeSettings, FactorSettings, GroupSettings
from qol.settings.impacts import ImpactSettings
from qol.settings.inputs import InputSettings, StandardSource
from qol.settings.language import LanguageSource
from qol.settings.map import MapSettings
from qol.settings.report import ReportSettings


class Settings(InputSettings):
    """Everything that qol.toml can say."""

    format: Literal[1] = Field(1, description="The version of this file's format.")
    title: str | None = Field(None, description="The heading of the map and the report.")
    organisation: str | None = Field(None, description="Who publishes them.")
    credits: str | None = Field(None, description="Where the data come from.")
    lang: LanguageSource = Field(
        "en",
        description="The language of the map, the report and the workbook: `en`, `de`, `es`, `fr`, `pt`, `ru`, or a "
        "file of your own.",
    )
    out: StudyPath = Field(Path("qol-results"), validate_default=True, description="The output folder.")
    min_count: int = Field(0, ge=0, description="The smallest count that may be published.")
    accept: Annotated[tuple[Literal[DoubtKind, ImplausibleKind], ...], BeforeValidator(listed)] = Field(
        (),
        description="The kinds of [doubt](checks.md#doubts), and of [implausible district]"
        "(results.md#confidence-intervals-and-verdicts), that you have checked. They stay as warnings.",
    )
    strict: bool = Field(False, description="While a doubt is open, write nothing, and exit with status 3.")
    standard: StandardSource = Field(
        "esp2013", description="The standard population: `esp2013`, `who`, `us2000`, or a table of ages and weights."
    )
    addresses: AddressSettings = Field(default_factory=AddressSettings)
    factors: tuple[FactorSettings, ...] = ()
    groups: tuple[GroupSettings, ...] = ()
    care_homes: CareHomeSettings | None = None
    model: ModelSettings = Field(default_factory=ModelSettings)
    reference: ReferenceSettings = Field(default_factory=ReferenceSettings)
    scenarios: tuple[ScenarioSettings, ...] = ()
    impacts: tuple[ImpactSettings, ...] = ()
    map: MapSettings = Field(default_factory=MapSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [scenario.name.casefold() for scenario in self.scenarios]
        if len(set(names)) < len(names):
            raise ValueError(Text("same_scenarios"))
        if len({impact.label.casefold() for impact in self.impacts}) < len(self.impacts):
            raise ValueError(Text("same_impacts"))
        return self
