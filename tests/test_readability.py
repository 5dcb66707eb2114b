"""The check of complexity and docstrings fails where it should, and only there."""

from textwrap import indent

import pytest

from tools.check_readability import main

SIGNATURE = "(deaths, people, edges, *, is_final)"


@pytest.fixture
def check(tmp_path, capsys):
    """The exit code and the output for a project that has one file."""

    def run(source, folder="qol/loader"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "sample.py").write_text(source)
        return main([tmp_path], tmp_path), capsys.readouterr().out

    return run


def with_complexity(complexity):
    return f"def dense(x):\n    return {' and '.join(['x'] * complexity)}\n"


@pytest.mark.parametrize("around", ["if True:", "class _Holder:", "def outer():"])
def test_a_complexity_of_20_fails_wherever_the_function_stands(check, around):
    code, output = check(f"{around}\n{indent(with_complexity(20), '    ')}", "benchmarks")
    assert code == 1
    assert output.startswith("benchmarks/sample.py:2: dense has a complexity of 20.")
    assert check(f"{around}\n{indent(with_complexity(19), '    ')}", "benchmarks") == (0, "")


def test_a_parameter_is_described_by_an_entry_or_in_backticks(check):
    docstring = """Fit in the bands `edges`, whether or not it is_final.

    Args:
        deaths, people: district × band.

    Returns:
        is_final: not a parameter here.
    """
    source = f'def fit{SIGNATURE}:\n    """{docstring}"""\n'
    assert check(source) == (1, "qol/loader/sample.py:1: fit does not describe is_final.\n")
    assert check(source.replace("it is_final", "it `is_final`")) == (0, "")


def test_a_constructor_may_be_described_by_its_class(check):
    source = 'class Fit:\n    """Of `deaths`, `people` and `edges`."""\n    def __init__(self, ' + SIGNATURE[1:]
    assert check(f"{source}: ...\n") == (1, "qol/loader/sample.py:3: __init__ does not describe is_final.\n")


@pytest.mark.parametrize(
    ("source", "folder"),
    [
        (f"def _fit{SIGNATURE}: ...", "qol/loader"),
        ("class Fit:\n    def refit(self, deaths, people, edges): ...", "qol/loader"),
        (f"def fit{SIGNATURE}: ...", "qol/publish"),
    ],
)
def test_private_and_short_functions_and_other_folders_need_no_descriptions(check, source, folder):
    assert check(source, folder) == (0, "")
