"""Time and peak memory, beside a baseline measured in the same run. For Linux; it takes about ten minutes.

    python -m benchmarks.speed [fits] [runs] [records] [causes] [report] [map] [start]

With no names, all parts run. `map` needs Chromium, and Barcelona's time needs QOL_REFERENCE_DATA.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import minimize

from benchmarks import inputs
from qol.arrays import Floats
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.bands import centres
from qol.mortality.makeham_fit import fit_makeham, indicators
from qol.publish.report.pdf import find_browser

# The child reports its own peak: the kernel's figure for a child starts from the size of its parent.
_MEASURED = (
    "import atexit, re; from qol.cli import main; "
    "atexit.register(lambda: print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])); main()"
)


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


def command(label: str, *arguments: str) -> tuple[float, float]:
    """Run qol in a fresh process; return its seconds and its peak megabytes."""
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _MEASURED, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024
    print(f"{label:<56}{seconds:8.2f} s{peak:8.0f} MB", flush=True)
    return seconds, peak


def fits(_: Path, each: float) -> None:
    deaths, people = inputs.counts(20_000)
    started = time.perf_counter()
    Azbel().e0(BandSolver(inputs.EDGES, Azbel()).profile(deaths, people).value)
    indicators(fit_makeham(deaths, people, inputs.EDGES))
    ours = (time.perf_counter() - started) / len(deaths)
    print(
        f"b, Gompertz–Makeham, indicators and limits: {1000 * ours:.3f} ms a district, {each / ours:.0f} × the baseline"
    )


def runs(folder: Path, each: float) -> None:
    costs = {}
    for count in (10_000, 20_000, 100_000):
        flags = inputs.write_study(folder / str(count), count)
        costs[count] = command(f"qol run, {count:,} districts", "run", *flags, f"--out={folder / str(count) / 'out'}")
        if count == 20_000:
            print(
                f"    which is {costs[count][0] / (each * count):.2f} of the baseline's fits alone; by stage:",
                flush=True,
            )
            subprocess.run([sys.executable, "-m", "benchmarks.stages", folder / str(count)], check=True)
    time_ratio, memory_ratio = np.divide(costs[100_000], costs[10_000])
    print(f"Ten times the districts: {time_ratio:.1f} × the time, {memory_ratio:.1f} × the memory")


def records(folder: Path, _: float) -> None:
    flags = inputs.write_study(folder / "records", 10_000, corners=10)[:2]
    for rows, located in ((2_500_000, False), (10_000_000, False), (1_000_000, True)):
        inputs.write_records(folder / "records.csv", rows, 10_000, located=located)
        label = f"qol check, {rows:,} records with {'coordinates' if located else 'districts'}"
        command(label, "check", *flags, f"--deaths={folder / 'records.csv'}")


def causes(folder: Path, _: float) -> None:
    flags = inputs.write_study(folder / "causes", 10_000)[:2]
    inputs.write_records(folder / "records.csv", 10_000_000, 10_000, located=False)
    inputs.add_causes(folder / "records.csv")
    command(
        "qol run, 10,000,000 records with causes",
        "run",
        *flags,
        f"--deaths={folder / 'records.csv'}",
        f"--out={folder / 'causes' / 'out'}",
    )


def report(folder: Path, _: float) -> None:
    flags = inputs.write_long_study(folder / "report", 20_000, 10)
    command("qol report, 20,000 districts, 10 years, 2 sexes", "report", *flags, f"--out={folder / 'report' / 'out'}")


def large_map(folder: Path, _: float) -> None:
    from playwright.sync_api import sync_playwright

    page_file = folder / "map" / "out" / "map.html"
    flags = inputs.write_study(folder / "map", 10_000, corners=50)
    command("qol run, 10,000 polygons of 200 vertices", "run", *flags, f"--out={page_file.parent}")
    painted = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=find_browser()).new_context(offline=True).new_page()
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


def start(folder: Path, _: float) -> None:
    command("qol --help", "--help")
    if data := os.environ.get("QOL_REFERENCE_DATA"):
        raw = Path(data) / "barcelona" / "raw"
        flags = [
            f"--districts={raw}/barris.geojson",
            f"--population={raw}/population.csv",
            f"--deaths={raw}/deaths.csv",
        ]
        for verb in ("run", "report"):
            command(f"qol {verb}, Barcelona", verb, *flags, f"--out={folder / 'barcelona'}")
        print(f"    report.html: {(folder / 'barcelona' / 'report.html').stat().st_size / 1e6:.1f} MB")


def main() -> None:
    parts = {
        "fits": fits,
        "runs": runs,
        "records": records,
        "causes": causes,
        "report": report,
        "map": large_map,
        "start": start,
    }
    each = baseline()
    print(f"Baseline, one scipy.optimize fit a district: {1000 * each:.2f} ms each")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    with TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder), each)


if __name__ == "__main__":
    main()
