"""The errors that qol raises on purpose. The command line shows them without a traceback and exits with status 2."""

from qol.messages import Message, Remedy


class QolError(Exception):
    """The input or the call is at fault. As a string it says, in English, what to change; `message` is that as data."""

    status = 2
    """What the command line exits with."""

    def __init__(self, said: str = "", *remedies: Remedy) -> None:
        super().__init__(said, *remedies)
        self.message = Message(said, "error", remedies)

    def __str__(self) -> str:
        return self.message.text


class InputError(QolError, ValueError):
    """A file, a setting or an argument cannot be used as it is."""


class OutputError(QolError):
    """A result could not be written. Earlier outputs are left as they were."""


class DoubtError(QolError):
    """A doubt is open, and the setting `strict` forbids writing then."""

    status = 3
