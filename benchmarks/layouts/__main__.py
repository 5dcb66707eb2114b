"""Count the verdicts over many trials, beside the releases: python -m benchmarks.layouts [TRIALS [FIRST_SEED]].

The exit status is 1 if a file is silently misread, if a first remedy leads to a wrong figure, or if a sound file that a
release read exactly no longer is.
"""

import os
import pickle
import subprocess
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.commands import RELEASES, install_release
from benchmarks.layouts import release_reader
from benchmarks.layouts.trial import EXACT, MISLED, REFUSED, WARNED, WRONG, Reader, Trial, run_trial


@cache
def _reader(release: Path) -> Reader:
    """A process that has the `release` as its qol, and ends with this one."""
    environment = os.environ | {"PYTHONPATH": str(release), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-W", "ignore", release_reader.__file__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)

    def read(settings: dict[str, Any]) -> dict[str, Any] | None:
        assert process.stdin and process.stdout
        pickle.dump(settings, process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)

    return read


def _trial(releases: dict[str, Path], seed: int) -> Trial:
    """Odd seeds are damaged."""
    readers = {version: _reader(folder) for version, folder in releases.items()}
    with TemporaryDirectory() as folder:
        try:
            return run_trial(seed, Path(folder), damaged=seed % 2 == 1, releases=readers)
        except Exception:
            return Trial("traceback", "any" if seed % 2 else "none", traceback.format_exc(limit=-2))


def _print_shares(name: str, results: list[Trial]) -> None:
    print(f"{name} files, {len(results):,} trials:")
    for verdict, count in Counter(result.verdict for result in results).most_common():
        print(f"  {verdict}: {count:,} ({count / len(results):.1%})")
    remedied = Counter(result.remedied for result in results if result.remedied)
    for outcome, count in remedied.most_common():
        print(f"  stopped, and with each first remedy {outcome}: {count:,} ({count / remedied.total():.1%})")
    for version in RELEASES:
        exact = [result for result in results if version in result.exact_in]
        lost = sum(result.verdict != EXACT for result in exact)
        print(f"  exact in {version}: {len(exact):,} ({len(exact) / len(results):.1%}), of which not now: {lost}")


def main(trials: int = 2000, first_seed: int = 400_000) -> bool:
    """Whether all is well. The seeds below 400,000 were used to develop the loader."""
    seeds = range(first_seed, first_seed + trials)
    with TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        releases = {version: install_release(Path(folder, version), version) for version in RELEASES}
        results = list(pool.map(partial(_trial, releases), seeds, chunksize=10))
    for seed, result in zip(seeds, results, strict=True):
        is_owed = result.damage == "none" or result.exact_in
        if (
            result.verdict not in (EXACT, REFUSED, WARNED)
            or (is_owed and result.verdict != EXACT)
            or result.remedied == MISLED
        ):
            print(seed, result.verdict, result.remedied, *result.exact_in, result.details[:900], file=sys.stderr)
    sound = [result for result in results if result.damage == "none"]
    _print_shares("Sound", sound)
    _print_shares("Damaged", [result for result in results if result.damage != "none"])
    is_lost = any(result.exact_in and result.verdict != EXACT for result in sound)
    return not is_lost and not any(
        result.verdict in (WRONG, "traceback") or result.remedied == MISLED for result in results
    )


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
