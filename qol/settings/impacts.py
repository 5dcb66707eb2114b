"""Settings of a measure that changes an exposure."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from qol.messages import Text, listing
from qol.mortality.risks import RISKS, Risk, risk_named
from qol.settings.base import Section, Span, listed


def _built_in(text: str) -> str:
    if risk_named(text) not in RISKS:
        raise ValueError(Text("no_such_risk", choices=listing(RISKS)))
    return risk_named(text)


def _amount_or_share(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"\s*([-+]?\d+(?:\.\d+)?)\s*(%?)\s*", value.replace("−", "-").replace(",", "."))
    if not found or (found[2] and float(found[1]) < -100):
        raise ValueError(Text("amount_or_share"))
    return f"{found[1]}%" if found[2] else float(found[1])


class ImpactSettings(Section):
    """`[[impacts]]`: one measure whose deaths avoided and years gained are to be worked out."""

    name: str | None = Field(None, description="What the outputs call it. Default: the factor's name.")
    factor: str = Field(description="The factor that it changes.")
    target: float | None = Field(
        None, description="The level to which the factor is brought wherever it is worse. Default: WHO's guideline."
    )
    change: Annotated[float | str, BeforeValidator(_amount_or_share)] | None = Field(
        None, description='In place of a target: an amount in the factor\'s unit, such as `-3`, or a share, `"-20%"`.'
    )
    risk: Annotated[str, AfterValidator(_built_in)] | None = Field(
        None, description="A built-in risk ratio: `PM2.5`, `NO2`, `noise` or `green`."
    )
    risk_ratio: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = Field(
        None, description="Your own risk ratio with its confidence interval: `[central, low, high]`."
    )
    per: PositiveFloat | None = Field(None, description="The rise of the factor for which your ratio holds.")
    ages: Span | None = Field(None, description="The ages at which it holds. Default: the built-in ratio's, or all.")
    cause: str | None = Field(None, description="The one group of causes for which your ratio holds. Default: all.")
    districts: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        (), description="The keys or names of the districts in which it applies. Default: all."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.risk is None and self.risk_ratio is None:
            raise ValueError(Text("risk_needed", choices=listing(RISKS)))
        if (self.risk_ratio is None) != (self.per is None):
            raise ValueError(Text("ratio_and_per"))
        central, low, high = self.ratio
        if not low <= central <= high or central == 1:
            raise ValueError(Text("order_of_ratio"))
        if self.cause and self.risk_ratio is None:
            raise ValueError(Text("cause_needs_ratio"))
        if (self.goal is None) == (self.change is None):
            raise ValueError(Text("target_or_change"))
        return self

    @property
    def label(self) -> str:
        """Its name, or else its factor's."""
        return self.name or self.factor

    @property
    def built_in(self) -> Risk | None:
        """The risk that `risk` names."""
        return RISKS[self.risk] if self.risk else None

    @property
    def ratio(self) -> tuple[float, float, float]:
        """The risk ratio and its limits, for a rise of `step`."""
        return self.risk_ratio or RISKS[self.risk or ""].ratio

    @property
    def step(self) -> float:
        """The rise of the factor for which the `ratio` holds."""
        return self.per or RISKS[self.risk or ""].per

    @property
    def goal(self) -> float | None:
        """The target; or, if no change is set either, the guideline."""
        if self.target is None and self.change is None and self.built_in:
            return self.built_in.guideline
        return self.target

    @property
    def share(self) -> float | None:
        """The change, if it is given as a share: −0.2 for "-20%"."""
        return float(self.change[:-1]) / 100 if isinstance(self.change, str) else None

    @property
    def at_ages(self) -> tuple[int, int] | None:
        """The ages that are set, or else the built-in ratio's."""
        return self.ages or (self.built_in.ages if self.built_in else None)
