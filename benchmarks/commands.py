"""Time qol's commands in fresh processes: today's, and those of an earlier release from the repository's history."""

import compileall
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASES = {"0.1": "1303f80", "0.2": "4894649"}
_REPEATS = 3
"""A comparison takes the best of so many runs of each side, in turn, so that both meet the same machine."""

# The child reports its own peak: the kernel's figure for a child starts from the size of its parent.
_MEASURED = (
    "import atexit, re; from qol.cli import main; "
    "atexit.register(lambda: print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])); main()"
)


class Cost(NamedTuple):
    """Wall-clock time and peak memory."""

    seconds: float
    megabytes: float


def install_release(folder: Path, version: str = "0.2") -> Path:
    """Unpack a release's package into `folder`, once, and return the folder. It shares today's libraries."""
    if not folder.exists():
        folder.mkdir()
        command = ["git", "-C", str(ROOT), "archive", RELEASES[version], "qol"]
        archive = subprocess.run(command, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def _run(source: Path, arguments: list[str]) -> Cost:
    compileall.compile_dir(source / "qol", quiet=1)  # as pip does
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-P", "-c", _MEASURED, *arguments],
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024)


def _print(label: str, cost: Cost, remark: str = "") -> None:
    print(f"{label:<56}{cost.seconds:8.2f} s{cost.megabytes:8.0f} MB  {remark}".rstrip(), flush=True)


def timed(label: str, *arguments: str) -> Cost:
    """Run today's qol once with these arguments, and print the cost after the label."""
    cost = _run(ROOT, list(arguments))
    _print(label, cost)
    return cost


def beside_release(label: str, folder: Path, *arguments: str) -> None:
    """Print the cost of a command today and in the release. Both write their outputs within `folder`."""
    sources = {"today": ROOT, "release": install_release(folder / "release")}
    costs: dict[str, list[Cost]] = {name: [] for name in sources}
    for _ in range(_REPEATS):
        for name, source in sources.items():
            costs[name].append(_run(source, [*arguments, f"--out={folder / f'out-{name}'}"]))
    today, release = min(costs["today"]), min(costs["release"])
    _print(label, today, f"{today.seconds / release.seconds:.2f} of the release's {release.seconds:.2f} s")
