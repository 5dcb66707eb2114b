"""Time and peak memory, beside baselines measured in the same run. For Linux, in a git clone; about six minutes.

    python -m benchmarks.speed [PART ...]

The parts are those of `PARTS`; with none named, all run. `records` and `large_map` need Chromium, and Barcelona's time
needs QOL_REFERENCE_DATA.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pyarrow import csv
from scipy.optimize import minimize

from benchmarks import inputs
from benchmarks.browsing import new_tab, served
from benchmarks.commands import Cost, beside_release, timed
from qol.arrays import Floats, one_thread_for_algebra
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.bands import centres
from qol.mortality.makeham_fit import fit_makeham, indicators


def baseline() -> float:
    """Seconds a district for one scipy.optimize Gompertz–Makeham fit each, with bands at their middles."""
    age = centres(inputs.EDGES)

    def cost(point: Floats, deaths: Floats, people: Floats) -> float:
        expected = people * (np.exp(point[0] + point[1] / 100 * (age - 70)) + point[2] / 1000)
        return float((expected - deaths * np.log(expected)).sum())

    started = time.perf_counter()
    for counts in zip(*inputs.counts(500), strict=True):
        minimize(cost, [-4, 10, 0.5], args=counts, method="L-BFGS-B", bounds=[(-9, 0), (1, 30), (0, 50)])
    return (time.perf_counter() - started) / 500


@one_thread_for_algebra()
def fits(_: Path) -> None:
    """b and Gompertz–Makeham with their indicators and limits, beside the loop that a script would use."""
    looped, (deaths, people) = baseline(), inputs.counts(20_000)
    started = time.perf_counter()
    Azbel().e0(BandSolver(inputs.EDGES, Azbel()).profile(deaths, people).value)
    indicators(fit_makeham(deaths, people, inputs.EDGES))
    ours = (time.perf_counter() - started) / len(deaths)
    print(f"Fits: {1000 * ours:.3f} ms a district, {looped / ours:.0f} × the scipy loop's {1000 * looped:.2f} ms")


def runs(folder: Path) -> None:
    """A plain run of 20,000 districts, and its stages."""
    beside_release("qol run, 20,000 districts", folder, "run", *inputs.write_study(folder / "study", 20_000))
    subprocess.run([sys.executable, "-m", "benchmarks.stages", folder / "study"], check=True)


def records(folder: Path) -> None:
    """Individual records: read whole, previewed on the page of `qol open`, with causes, and with coordinates."""
    file = folder / "records.csv"
    flags = [*inputs.write_study(folder / "study", 10_000, corners=10)[:2], f"--deaths={file}"]
    inputs.write_records(file, 10_000_000, 10_000, located=False)
    beside_release("qol check, 10,000,000 records", folder, "check", *flags)
    started = time.perf_counter()
    csv.read_csv(file)
    print(f"    pyarrow's bare parse of them: {time.perf_counter() - started:.2f} s")
    _preview(file, folder / "opened")
    inputs.add_causes(file)
    timed("qol run, 10,000,000 records with causes", "run", *flags, f"--out={folder / 'out'}")
    inputs.write_records(file, 1_000_000, 10_000, located=True)
    timed("qol check, 1,000,000 records with coordinates", "check", *flags)


def addresses(folder: Path) -> None:
    """Records with typed addresses, of which a quarter have a slip and a tenth cannot be matched."""
    flags = inputs.write_addresses(folder / "study", 1_000_000, 100_000)
    timed("qol run, 100,000 records, 1,000,000 addresses", "run", *flags, f"--out={folder / 'out'}")


def _preview(file: Path, study: Path) -> None:
    study.mkdir()
    with served(study) as address, new_tab() as page:
        page.goto(address)
        started = time.perf_counter()
        page.set_input_files("#chosen", file)
        page.wait_for_selector("#deaths table")
        print(f"    dropped on the page of qol open, and previewed: {time.perf_counter() - started:.2f} s")


def _print_growth(what: str, small: Cost, large: Cost) -> None:
    time_ratio, memory_ratio = np.divide(large, small)
    print(f"    Ten times the {what}: {time_ratio:.1f} × the time, {memory_ratio:.1f} × the memory")


def scaling(folder: Path) -> None:
    """Ten times the districts, the years and the causes."""
    out, costs = f"--out={folder / 'out'}", []
    for count in (10_000, 100_000):
        costs.append(
            timed(f"qol run, {count:,} districts", "run", *inputs.write_study(folder / str(count), count), out)
        )
    _print_growth("districts", *costs[-2:])
    for years in (3, 30):
        flags = inputs.write_long_study(folder / f"years-{years}", 2000, years)
        costs.append(timed(f"qol report, 2,000 districts, {years} years", "report", *flags, out))
    _print_growth("years", *costs[-2:])
    for causes in (4, 40):
        flags = inputs.write_study(folder / f"causes-{causes}", 5000)
        inputs.split_by_cause(folder / f"causes-{causes}" / "deaths.csv", causes)
        costs.append(timed(f"qol run, 5,000 districts, {causes} causes", "run", *flags, out))
    _print_growth("causes", *costs[-2:])


def report(folder: Path) -> None:
    """The largest report that we expect."""
    flags = inputs.write_long_study(folder / "study", 20_000, 10)
    timed("qol report, 20,000 districts, 10 years, 2 sexes", "report", *flags, f"--out={folder / 'out'}")


def large_map(folder: Path) -> None:
    """How quickly Chromium draws a map of many detailed outlines, and switches its layers."""
    page_file = folder / "map" / "out" / "map.html"
    flags = inputs.write_study(folder / "map", 10_000, corners=50)
    timed("qol run, 10,000 polygons of 200 vertices", "run", *flags, f"--out={page_file.parent}")
    painted = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
    with new_tab() as page:
        started = time.perf_counter()
        page.goto(page_file.as_uri())
        page.evaluate(painted)
        drawn, switches = time.perf_counter() - started, []
        for layer in ("b", "ale_loss", "e0_smoothed"):
            started = time.perf_counter()
            page.evaluate(f"document.querySelector('input[value={layer}]').click(), {painted}")
            switches.append(time.perf_counter() - started)
    print(
        f"    map.html: {page_file.stat().st_size / 1e6:.1f} MB, drawn in {drawn:.2f} s, a layer switched in "
        f"{max(switches):.2f} s"
    )


def small(folder: Path) -> None:
    """What most users meet: the help, and a city of 73 districts."""
    timed("qol --help", "--help")
    if data := os.environ.get("QOL_REFERENCE_DATA"):
        files = {"districts": "barris.geojson", "population": "population.csv", "deaths": "deaths.csv"}
        flags = [f"--{role}={Path(data) / 'barcelona' / 'raw' / name}" for role, name in files.items()]
        beside_release("qol run, Barcelona", folder, "run", *flags)
        beside_release("qol report, Barcelona", folder, "report", *flags)
        print(f"    report.html: {(folder / 'out-today' / 'report.html').stat().st_size / 1e6:.1f} MB")


PARTS = {part.__name__: part for part in (fits, small, runs, records, addresses, scaling, report, large_map)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        with TemporaryDirectory() as place:
            PARTS[name](Path(place))
