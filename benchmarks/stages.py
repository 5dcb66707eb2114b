"""One run, stage by stage: `python -m benchmarks.stages FOLDER`. The speed benchmark starts it in a fresh process."""

import resource
import sys
import time
from pathlib import Path


def main(folder: Path) -> None:
    stage, started = "Starting", time.perf_counter()

    def begin(following: str) -> None:
        nonlocal stage, started
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"    {stage:<52}{time.perf_counter() - started:8.2f} s{peak:8.0f} MB so far", flush=True)
        stage, started = following, time.perf_counter()

    import qol
    from qol.analysis.estimate import estimate_outcome

    load, results = qol.load, qol.Results
    begin("Reading")
    study = load(
        districts=folder / "districts.gpkg", population=folder / "population.csv", deaths=folder / "deaths.csv"
    )
    begin("Estimating")
    results(estimate_outcome(study), begin).write(folder / "out")
    begin("")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
