"""Settings of the annual report."""

from pydantic import Field

from qol.settings.base import Section, StudyPath
from qol.settings.inputs import Texts


class ReportSettings(Section):
    """`[report]`: the annual report's period, formats and look."""

    year: int | None = Field(None, description="The report's year. Default: the latest.")
    window: int | None = Field(
        None, ge=1, description="Years pooled in each period. Default: half of the years there are, at most 3."
    )
    pdf: bool = Field(False, description="Also print `report.pdf`.")
    docx: bool = Field(False, description="Also write `report.docx`, for Word.")
    profiles: Texts = Field((), description="The districts or groups in `profiles.html`. Default: all, up to 400.")
    browser: str | None = Field(None, description="The Chromium, Chrome or Edge that prints it. Default: searched for.")
    logo: StudyPath | None = Field(None, description="A PNG, JPEG or SVG for the report's head.")
    template: StudyPath | None = Field(None, description="Your own Jinja template in place of the report's.")
