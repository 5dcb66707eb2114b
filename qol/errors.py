"""The errors that qol raises on purpose. The command line shows them without a traceback and exits with status 2."""


class QolError(Exception):
    """The input or the call is at fault; the message says what to change."""


class InputError(QolError, ValueError):
    """A file, a setting or an argument cannot be used as it is."""


class OutputError(QolError):
    """A result could not be written. Earlier outputs are left as they were."""


def setting_hint(key: str, example: str) -> str:
    """Tell how to give a setting, for the remedy that ends a message.

    >>> setting_hint("deaths.age", '"Edad"')
    'set age = "Edad" under [deaths] in qol.toml, or pass --set deaths.age="Edad"'
    """
    section, _, name = key.rpartition(".")
    place = f"under [{section}] in" if section else "at the top of"
    return f"set {name} = {example} {place} qol.toml, or pass --set {key}={example}"
