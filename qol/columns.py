"""The result columns, each described once. Their labels and meanings are in the language files, under `[column]`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import floor, log10
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class Column:
    """`good` is the direction in which a value is better. A column with `limits` has `_low` and `_high` beside it.

    `digits` are the decimals shown; None is for text. A column made for one study (a scenario's, say) is described
    by the entry `entry`, with `values` filled in. One that is `modelled` reveals no district's count of deaths.
    """

    name: str
    unit: str = ""
    digits: int | None = None
    good: Literal["high", "low"] | None = None
    limits: bool = False
    modelled: bool = False
    entry: str = ""
    values: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Its name, and those of its interval's two ends if it has one."""
        return [self.name, f"{self.name}_low", f"{self.name}_high"] if self.limits else [self.name]


DISTANCE_TO = "km to "
"""The start of the name of a factor that is a distance."""

DISTRICT = (Column("district", modelled=True), Column("name", modelled=True))
FLAGS = Column("flags", modelled=True)
FIGURES = (
    Column("deaths", "deaths", 0),
    Column("person_years", "person_years", 0, modelled=True),
    Column("mean_age_at_death", "years", 1),
    Column("b", "per_year", 4, "high", limits=True),
    Column("e0_azbel", "years", 1, "high", limits=True),
    Column("b_adjusted", "per_year", 4, "high", limits=True),
    Column("b_smoothed", "per_year", 4, "high", limits=True, modelled=True),
    Column("gm_a", "rate", 8, "low"),
    Column("gm_b", "per_year", 4),
    Column("gm_c", "rate", 6, "low"),
    Column("e0_gm", "years", 1, "high", limits=True),
    Column("e_dagger_gm", "years", 1, "low"),
    Column("entropy_gm", "ratio", 3, "low", limits=True),
    Column("ale_loss", "years", 1, "low", limits=True),
    Column("ale_loss_10pct", "years", 2, "low"),
    Column("e0", "years", 1, "high", limits=True),
    Column("e65", "years", 1, "high", limits=True),
    Column("e_dagger", "years", 1, "low"),
    Column("entropy", "ratio", 3, "low"),
    Column("gini", "ratio", 3, "low"),
    Column("cv", "ratio", 3, "low"),
    Column("expected_deaths", "deaths", 1),
    Column("smr", "ratio", 2, "low", limits=True),
    Column("excess_deaths", "deaths", 0, "low", limits=True),
    Column("e0_smoothed", "years", 1, "high", limits=True, modelled=True),
    Column("ale_loss_smoothed", "years", 1, "low", limits=True, modelled=True),
    Column("entropy_smoothed", "ratio", 3, "low", limits=True, modelled=True),
    Column("probability_worse", "probability", 2, "low", modelled=True),
    Column("rank", "place", 0, "low", limits=True, modelled=True),
    Column("verdict", modelled=True),
    Column("cluster", modelled=True),
    Column("deviance_azbel", "", 1),
    Column("p_azbel", "probability", 3),
    Column("deviance_gm", "", 1),
    Column("p_gm", "probability", 3),
    Column("probability_worst_tenth", "probability", 2, "low", modelled=True),
    Column("own_data", "share", 2, modelled=True),
    Column("population_error", "share", 2, modelled=True),
    Column("dsr", "per_100k", 0, "low", limits=True),
    Column("dsr_under75", "per_100k", 0, "low", limits=True),
    Column("yll", "years_per_100k", 0, "low", limits=True),
)
AVOIDABLE = tuple(
    Column(f"dsr_{kind}", "per_100k", 0, "low", limits=True) for kind in ("avoidable", "preventable", "treatable")
)
ILL_DEFINED = Column("ill_defined", "share", 3, "low")
CAUSES = (
    Column("cause", modelled=True),
    Column("deaths", "deaths", 0),
    Column("smr", "ratio", 2, "low", limits=True),
    Column("dsr", "per_100k", 0, "low", limits=True),
    Column("gap", "years", 2, limits=True, modelled=True),
    Column("years_gained", "years", 2, modelled=True),
    Column("stands_out"),
)
GROUP = (Column("grouping", modelled=True), Column("group", modelled=True, entry="group_name"))
AGES = Column("ages", modelled=True)
INEQUALITY = (
    Column("lowest"),
    Column("highest"),
    Column("gap", "years", 2, limits=True),
    Column("gap_change", "years", 2, limits=True),
    Column("deaths_a_year", "deaths_a_year", 0, limits=True),
    Column("sii", "years", 1, limits=True),
    Column("rii", "ratio", 3, limits=True),
    Column("gap_change_from"),
    Column("gap_change_to"),
)
GINI_GENERALISED = Column("gini_generalised", "ratio", 3, "low")
TARGET = (Column("change_needed", "share", 3, "high"), Column("change_needed_first_order", "share", 3, "high"))
PERIOD = (Column("period", modelled=True), Column("first_year", modelled=True), Column("last_year", modelled=True))
SEX = Column("sex", modelled=True)
CHANGE = (
    Column("e0_change", "years", 1, "high", limits=True, modelled=True),
    Column("change", modelled=True),
    Column("entropy_change", "log_ratio", 3, "low"),
    Column("e_dagger_early", "log_ratio", 3, "low"),
    Column("e_dagger_late", "log_ratio", 3, "low"),
    Column("e0_early", "log_ratio", 3, "low"),
    Column("e0_late", "log_ratio", 3, "low"),
    Column("threshold_age", "years", 1),
    Column("e0_change_relative", "years", 1, "high", limits=True, modelled=True),
    Column("change_relative", modelled=True),
)
EFFECTS = (
    Column("factor"),
    Column("effect", "years", 2, limits=True),
    Column("effect_joint", "years", 2, limits=True),
    Column("effect_b", "per_year", 4, limits=True),
    Column("effect_b_joint", "per_year", 4, limits=True),
    Column("group", "", 0),
    Column("loading", "ratio", 2),
    Column("standard_deviation", "", 2),
    Column("districts", "", 0),
    Column("slope_index", "years", 1, limits=True),
    Column("p_value", "probability", 3),
    Column("association"),
    Column("gradient"),
    Column("shape"),
)
BY_NAME = {column.name: column for column in (*FIGURES, *CHANGE)}


def gap_column(ages: str) -> Column:
    """The part of `ale_loss_smoothed` that arises at `ages`, written like "15–44" or "80+"."""
    return Column(
        f"gap_age_{_in_a_name(ages)}",
        "years",
        2,
        "low",
        limits=True,
        modelled=True,
        entry="gap_age",
        values={"ages": ages},
    )


def age_ratio_column(ages: str) -> Column:
    """The mortality ratio at `ages`."""
    return Column(f"smr_age_{_in_a_name(ages)}", "ratio", 2, "low", limits=True, entry="smr_age", values={"ages": ages})


def _in_a_name(ages: str) -> str:
    return ages.replace("–", "_").replace("+", "_plus")


def scenario_columns(name: str, label: str) -> tuple[Column, ...]:
    """The years lost by the scenario `name`, exactly and to the first order, and its extra deaths. `label` is for
    readers.
    """
    parts = (("loss", "years", 2, True), ("first_order", "years", 2, False), ("deaths", "deaths_a_year", 1, True))
    return tuple(
        Column(
            f"scenario_{name}_{part}", unit, digits, "low", limits, entry=f"scenario_{part}", values={"scenario": label}
        )
        for part, unit, digits, limits in parts
    )


def _digits_for(spread: float) -> int:
    return min(max(1 - floor(log10(spread)), 0), 10) if spread > 0 else 2


class ImpactColumns(NamedTuple):
    """A measure's columns. Each is an entry `impact_…`, and has the rest of that name in impacts.csv."""

    exposure: Column
    deaths: Column
    e0_gain: Column
    years_saved: Column
    counted: Column


def impact_columns(key: str, label: str, spread: float) -> ImpactColumns:
    """For the measure with this `key`, which is its number or "all", and this `label`. `spread` is its factor's."""

    def column(part: str, unit: str, digits: int, **more: Any) -> Column:
        return Column(f"impact_{key}_{part}", unit, digits, entry=f"impact_{part}", values={"impact": label}, **more)

    return ImpactColumns(
        column("exposure", "", _digits_for(spread), modelled=True),
        column("deaths_a_year", "deaths_a_year", 1, good="high", limits=True),
        column("e0_gain", "years", 2, good="high", limits=True, modelled=True),
        column("years_saved", "years_a_year", 0, good="high", limits=True),
        column("counted", "deaths_a_year", 1, good="high", limits=True),
    )


IMPACT = Column("impact")
IMPACTS = tuple(
    replace(column, name=column.entry.removeprefix("impact_"), values={"impact": "…"})
    for column in impact_columns("", "", 1)
)
CARE_HOMES = (Column("care_homes", "", 0), Column("care_home_deaths", "deaths", 0))
GAP_CLOSED = Column("gap_closed", "share", 3, "high")


def factor_column(number: int, label: str, spread: float) -> Column:
    """Factors are numbered, since their names can be any text. Their `spread` tells how many decimals matter."""
    digits = _digits_for(spread)
    return Column(f"factor_{number}", "", digits, modelled=True, entry="factor_value", values={"factor": label})
