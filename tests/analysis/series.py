"""The annual report of a series of years, and its sentences."""

from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.findings.statements import findings
from qol.analysis.trends.history import History
from qol.publish.language import language
from qol.publish.sentences import paragraphs


def annual_of(study):
    return History(with_groups(estimate_outcome(study))).annual()


def said(annual, lang="en"):
    return " ".join(paragraphs(findings(annual.current, annual.change), annual.current, language(lang)))
