"""Count the verdicts over many trials: python -m benchmarks.layouts [TRIALS [FIRST_SEED]]."""

import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.layouts.trial import EXACT, REFUSED, WARNED, Trial, run_trial


def _trial(seed: int) -> Trial:
    """Odd seeds are damaged."""
    with TemporaryDirectory() as folder:
        try:
            return run_trial(seed, Path(folder), damaged=seed % 2 == 1)
        except Exception:
            return Trial("traceback", "any" if seed % 2 else "none", traceback.format_exc(limit=-2))


def main(trials: int = 2000, first_seed: int = 300_000) -> None:
    """The seeds below 300,000 were used to develop the loader, so the figures are reported on others."""
    seeds = range(first_seed, first_seed + trials)
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_trial, seeds, chunksize=10))
    for seed, result in zip(seeds, results, strict=True):
        is_sound = result.damage == "none"
        if result.verdict not in (EXACT, REFUSED, WARNED) or (is_sound and result.verdict != EXACT):
            print(seed, result.verdict, result.details[:900], file=sys.stderr)
    for name, is_sound in (("Sound", True), ("Damaged", False)):
        verdicts = Counter(result.verdict for result in results if (result.damage == "none") == is_sound)
        print(f"{name} files, {verdicts.total():,} trials:")
        for verdict, count in verdicts.most_common():
            print(f"  {verdict}: {count:,} ({count / verdicts.total():.1%})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
