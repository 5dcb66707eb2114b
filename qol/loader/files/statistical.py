"""The data files of Stata, SPSS and SAS, with their value labels."""

from pathlib import Path

import pandas as pd

from qol.errors import InputError
from qol.loader.files.sheet import Sheet, frame_sheet
from qol.loader.files.unpack import beside
from qol.loader.values.text_columns import text_of


def read_statistical(path: Path, name: str, kind: str, encoding: str | None) -> Sheet:
    """A labelled variable gives two columns: its labels, and its codes as "NAME code".

    SAS keeps labels in a catalogue, which is used if it lies beside the file under the same name.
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
        raise InputError(f"{name} cannot be read as a {kind} file ({error}). Export it again, or as CSV.") from error
    columns = {}
    for variable, values in frame.items():
        if meanings := labels.get(variable):
            columns[variable] = values.map(
                {code: meanings.get(code, text_of(code)) for code in values.dropna().unique()}
            )
            columns[f"{variable} code"] = values
        else:
            columns[variable] = values
    return frame_sheet(pd.DataFrame(columns), name, kind)
