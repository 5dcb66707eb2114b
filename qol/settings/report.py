"""Settings of the annual report."""

from pydantic import Field

from qol.settings.base import Section


class ReportSettings(Section):
    year: int | None = Field(None, description="The report's year. Default: the latest.")
    window: int | None = Field(
        None, ge=1, description="Years pooled in each period. Default: half of the years there are, at most 3."
    )
    pdf: bool = Field(False, description="Also print `report.pdf`.")
