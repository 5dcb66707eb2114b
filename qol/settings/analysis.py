"""Settings that change the figures."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from qol.messages import Text
from qol.settings.base import Section, Span, listed
from qol.settings.inputs import Source, Texts


class ModelSettings(Section):
    """`[model]`: the laws and the smoothing."""

    ln_a: float = Field(2.5, ge=-2, le=6, description="The logarithm of A in Azbel's law.")
    x: float = Field(103.0, ge=60, le=150, description="X in Azbel's law, in years.")
    calibrate: bool = Field(False, description="Estimate A and X from the study's own districts.")
    open_age: int | None = Field(
        None, ge=50, description="Where the life table's last band starts. Default: as old as the data can bear."
    )
    gini_order: float | None = Field(
        None, gt=1, description="Add the column `gini_generalised`, the Gini coefficient of this order."
    )
    target_e0: float | None = Field(
        None, gt=0, le=120, description="Add the change in mortality that this life expectancy needs."
    )
    covariates: Texts = Field(
        (), description="Factors, such as income, on which the smoothing may lean. Default: none."
    )
    inequality_factor: str | None = Field(None, description="The factor for the slope index of inequality.")


class ReferenceSettings(Section):
    """`[reference]`: what losses are measured from."""

    best_tenth: bool = Field(False, description="Compare with the tenth of the population that lives longest.")
    district: str | None = Field(None, description="Compare with this district (its key or name).")
    rates: Source | None = Field(
        None, description="Compare with an outside table of `age` and `rate`, or of `age`, `deaths` and `population`."
    )
    per: float = Field(1.0, gt=0, description="The base of those rates: 1000 for deaths per thousand people a year.")

    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if self.best_tenth + (self.district is not None) + (self.rates is not None) > 1:
            raise ValueError(Text("one_reference"))
        return self


ScenarioKind = Literal["proportional", "additive", "linear", "exponential", "a", "b", "c", "load"]


class ScenarioSettings(Section):
    """`[[scenarios]]`: one change of mortality to work out."""

    name: str = Field(pattern=r"^\w+$", description="One word for the columns' names: letters, digits and `_`.")
    label: str | None = Field(None, description="What the map and the report call it. Default: the name.")
    kind: ScenarioKind = Field("proportional", description="How mortality changes.")
    change: float = Field(description="The size of the change: -0.08 is 8% lower in a proportional scenario.")
    ages: Span | None = Field(None, description="The ages at which it acts. Default: all.")
    cause: str | None = Field(None, description="The one group of causes on which it acts. Default: all deaths.")
    districts: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        (), description="The keys or names of the districts in which it applies. Default: all."
    )

    @model_validator(mode="after")
    def _a_cause_changes_in_proportion(self) -> Self:
        if self.cause and (self.kind != "proportional" or self.change < -1):
            raise ValueError(Text("cause_scenario"))
        return self
