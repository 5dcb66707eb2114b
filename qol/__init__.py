"""Where a city's people live shorter lives, by how much, and how sure that is.

    study = qol.load(districts="districts.geojson", population="population.csv", deaths="deaths.csv")
    results = qol.estimate(study)
    results.write("qol-results")

Only the names exported here are kept from release to release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qol._version import __version__
from qol.errors import InputError, OutputError, QolError

if TYPE_CHECKING:
    from qol.api import estimate, load
    from qol.mortality.azbel_fit import solve_b
    from qol.results import Results
    from qol.study import Study

__all__ = ["InputError", "OutputError", "QolError", "Results", "Study", "__version__", "estimate", "load", "solve_b"]

# Imported on first use, so that `qol --help` does not wait for pandas.
_HOMES = {"load": "api", "estimate": "api", "Results": "results", "Study": "study", "solve_b": "mortality.azbel_fit"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qol' has no attribute {name!r}")
    return getattr(import_module(f"qol.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
