"""The data files of Stata, SPSS and SAS, with their value labels."""

import re
from pathlib import Path

import pandas as pd

from qol.errors import InputError
from qol.loader.files.sheet import Sheet, frame_sheet
from qol.loader.files.unpack import beside
from qol.loader.values.text_columns import text_of
from qol.messages import Text

_STATAS_FIRST_YEAR = 1960
_DAYS = {"d": 1, "c": 1 / 86_400_000}
_PARTS_OF_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}


def read_statistical(path: Path, name: str, kind: str, encoding: str | None) -> Sheet:
    """A labelled variable gives two columns: its labels, and its codes as "NAME code".

    SAS keeps labels in a catalogue, which is used if it lies beside the file under the same name.

    Args:
        path, name: the plain file, and what messages call it.
        kind: "Stata", "SPSS", "SAS" or "SAS transport".
        encoding: the one that is set; None for the one that the file states.
    """
    import pyreadstat

    readers = {
        "Stata": pyreadstat.read_dta,
        "SPSS": pyreadstat.read_sav,
        "SAS": pyreadstat.read_sas7bdat,
        "SAS transport": pyreadstat.read_xport,
    }
    try:
        frame, about = readers[kind](str(path), encoding=encoding)
        labels = about.variable_value_labels
        if kind == "SAS" and (catalogue := beside(path, ".sas7bcat")):
            formats = pyreadstat.read_sas7bcat(str(catalogue), encoding=encoding)[1].value_labels
            labels = {variable: formats[used] for variable, used in about.variable_to_label.items() if used in formats}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise InputError(Text("damaged_file-statistical", file=name, format=kind, reason=str(error))) from error
    columns = {}
    for variable, values in frame.items():
        if meanings := labels.get(variable):
            columns[variable] = values.map(
                {code: meanings.get(code, text_of(code)) for code in values.dropna().unique()}
            )
            columns[f"{variable} code"] = values
        elif kind == "Stata" and pd.api.types.is_numeric_dtype(values):
            columns[variable] = _stata_times(values, about.original_variable_types.get(variable) or "")
        else:
            columns[variable] = values
    return frame_sheet(pd.DataFrame(columns), name, kind)


def _stata_times(values: pd.Series, display: str) -> pd.Series:
    """A variable whose `display` format is of time, such as %tdDD/NN/CCYY, counts its unit from the start of 1960."""
    found = re.match(r"%-?(?:t([cCdwmqh])|d)", display)
    if found is None:
        return values
    unit = (found[1] or "d").lower()
    if unit in _DAYS:
        return pd.Timestamp(_STATAS_FIRST_YEAR, 1, 1) + pd.to_timedelta(values * _DAYS[unit] // 1, "D", errors="coerce")

    def label(number: float) -> str:
        year, part = divmod(int(number), _PARTS_OF_A_YEAR[unit])
        return f"{_STATAS_FIRST_YEAR + year}{unit.upper()}{part + 1:0{len(str(_PARTS_OF_A_YEAR[unit]))}}"

    return values.map(label, na_action="ignore")
