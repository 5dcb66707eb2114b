"""The periods into which a study's years are pooled."""

from qol.errors import InputError
from qol.messages import Text
from qol.notices import span_text
from qol.study import Study

_WIDEST_WINDOW = 3
"""The years that a period pools at most, unless a setting says otherwise."""


def windows(study: Study, year: int | None) -> list[tuple[int, int]]:
    """Rolling windows of years, up to the one that ends in `year`. Empty if the study has no separate years."""
    if year is not None and year not in (study.years if study.by_year else study.years[-1:]):
        raise InputError(Text("no_such_year", year=year, years=span_text(study.years) or Text("no_named_year")))
    if not study.by_year:
        return []
    years = [each for each in study.years if year is None or each <= year]
    width = study.settings.report.window or min(_WIDEST_WINDOW, max(1, len(study.years) // 2), len(years))
    if width > len(years):
        raise InputError(Text("window_too_wide", width=width, years=span_text(years)))
    return [(years[place], years[place + width - 1]) for place in range(len(years) - width + 1)]


def report_years(study: Study) -> tuple[int, ...]:
    """The years of the report's period; all the years if they are not told apart, or the settings allow no report."""
    try:
        spans = windows(study, study.settings.report.year)
    except InputError:
        spans = []
    return tuple(year for year in study.years if not spans or spans[-1][0] <= year <= spans[-1][1])
