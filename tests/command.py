"""Run qol's command line within the tests' own process."""

import sys

import pytest

from qol.cli import main


def exit_status(*arguments):
    """The status with which `qol` ends, given these arguments."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr("signal.signal", lambda *_: None)
        patch.setattr(sys, "argv", ["qol", *arguments])
        main()
    return stop.value.code
