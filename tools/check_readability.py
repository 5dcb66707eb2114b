"""Find functions that are hard to read or to call: python tools/check_readability.py [FILE_OR_FOLDER ...]

Ruff's own measure of complexity does not count `and`, `or` or the conditions in comprehensions, and radon's does.
Ruff can ask for every function's parameters to be described, but not only where there are many.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from radon.visitors import ComplexityVisitor

ROOT = Path(__file__).resolve().parents[1]
_SOURCES = ("qol", "benchmarks", "docs", "tools")
_TOO_COMPLEX = 20
_DESCRIBED_SOURCES = ("qol/loader", "qol/spatial", "qol/small_area", "qol/over_time")
_MANY_PARAMETERS = 4
"""In `_DESCRIBED_SOURCES`, a public function with so many parameters has to describe each."""
_ARGS_SECTION = re.compile(r"^Args:\n((?: .*\n?)+)", re.MULTILINE)
_ARGS_ENTRY = re.compile(r"^    (\w+(?:, \w+)*): \S", re.MULTILINE)

Function = ast.FunctionDef | ast.AsyncFunctionDef


def faults_in(path: Path, root: Path = ROOT) -> list[str]:
    """A line for each fault in one Python file of the project at `root`."""
    module, name = ast.parse(path.read_text(encoding="utf-8")), path.resolve().relative_to(root)
    faults = list(_too_complex(module))
    if any(name.is_relative_to(folder) for folder in _DESCRIBED_SOURCES):
        faults += _undescribed(module)
    return [f"{name}:{function.lineno}: {function.name} {fault}" for function, fault in faults]


def _too_complex(module: ast.Module) -> Iterator[tuple[Function, str]]:
    """A nested function is measured on its own, and does not count towards the one around it."""
    for node in ast.walk(module):
        if isinstance(node, Function):
            complexity = ComplexityVisitor.from_ast(node).functions[0].complexity
            if complexity >= _TOO_COMPLEX:
                yield node, f"has a complexity of {complexity}. Name its steps, to bring it under {_TOO_COMPLEX}."


def _undescribed(module: ast.Module) -> Iterator[tuple[Function, str]]:
    for function, docstring in _public_functions(module):
        parameters, described = _parameters(function), _described_in(docstring)
        missing = [name for name in parameters if name not in described]
        if missing and len(parameters) >= _MANY_PARAMETERS:
            yield function, f"does not describe {', '.join(missing)}."


def _public_functions(scope: ast.Module | ast.ClassDef) -> Iterator[tuple[Function, str]]:
    """Each with its docstring. A constructor is described by its class's docstring too."""
    for node in scope.body:
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            yield from _public_functions(node)
        elif isinstance(node, Function) and node.name == "__init__":
            yield node, f"{ast.get_docstring(scope) or ''}\n\n{ast.get_docstring(node) or ''}"
        elif isinstance(node, Function) and not node.name.startswith("_"):
            yield node, ast.get_docstring(node) or ""


def _parameters(function: Function) -> list[str]:
    given = function.args
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [each.arg for each in every if each is not None and each.arg not in ("self", "cls")]


def _described_in(docstring: str) -> set[str]:
    """The names that have an entry under "Args:", or stand in backticks."""
    entries = [entry for section in _ARGS_SECTION.findall(docstring) for entry in _ARGS_ENTRY.findall(section)]
    return {name for entry in entries for name in entry.split(", ")} | set(re.findall(r"`(\w+)`", docstring))


def main(places: list[Path], root: Path = ROOT) -> int:
    """Print the faults in these files and folders, and return the exit code."""
    files = [file for place in places for file in (sorted(place.rglob("*.py")) if place.is_dir() else [place])]
    faults = [fault for file in files for fault in faults_in(file, root)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]] or [ROOT / folder for folder in _SOURCES]))
