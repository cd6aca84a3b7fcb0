"""Compare `ep-convection run` with the bare engine on equal terms, as side_by_side.py describes.

    python scripts/benchmarks/run.py [--rounds N] [--also SIDE ...] [--memory] [MODEL ...]

Each side is a whole process that simulates a year in Chicago. `run` has the default set, its check against
the engine, and a warm cache. It asks Linux for huge memory pages, so the bare engine gets them too.

A MODEL is a name in pyenergyplus.dataset.ref_models, or one of two with 2,500 driven surfaces: `campus` is
ten secondary schools, and `district` a hundred blocks that have no plant. The further sides are:

    small-pages  the bare engine without huge pages, as the `energyplus` command runs it
    plain        `run` without its stored machine code and its direct callback
    numpy        the callback that one would write first: see engine_peer.py

--memory measures instead the peak over all processes of a side, on design days: the proportional set size, in
which a shared page counts once, and the plain sum of resident sizes.
"""

import argparse
import contextlib
import json
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import psutil
from large_models import campus, runnable_district
from pyenergyplus import dataset
from side_by_side import Python, command, compare, processor_seconds

from ep_convection.compiler import PLAIN_VARIABLE
from ep_convection.energyplus.runtime.process import HUGE_PAGES

MODELS = ("warehouse", "secondary_school", "campus", "district")
FURTHER_SIDES = ("small-pages", "plain", "numpy")
WEATHER = next(Path(dataset.weatherdir).glob("*Chicago*.epw"))
ENGINE = Path(__file__).with_name("engine_peer.py")


def make_sides(model: Path, flags: list[str], out: Path, also: list[str]) -> dict[str, Python]:
    common = [model, "-w", WEATHER, *flags, "-d"]
    sides = {
        "bare": Python([ENGINE, "bare", *common], environment=HUGE_PAGES),
        "run": command("run", *common),
        "small-pages": Python([ENGINE, "bare", *common]),
        "plain": command("run", *common, **{PLAIN_VARIABLE: "1"}),
        "numpy": Python([ENGINE, "numpy", *common], environment=HUGE_PAGES),
    }
    return {
        name: replace(sides[name], arguments=[*sides[name].arguments, out / name])
        for name in ("bare", "run", *also)
    }


def megabytes(side: Python) -> dict[str, float]:
    """Return a side's peak memory by both measures."""
    peaks = {"pss": 0.0, "rss": 0.0}
    with side.start() as process:
        top = psutil.Process(process.pid)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                sizes = [each.memory_full_info() for each in (top, *top.children(recursive=True))]
                for key, peak in peaks.items():
                    peaks[key] = max(peak, sum(getattr(size, key) for size in sizes) / 1e6)
            time.sleep(0.1)
    if process.returncode:
        sys.exit("A side failed.")
    return peaks


def find_or_make(name: str, out: Path, months: int) -> Path:
    if name == "district":
        model = out / "district.idf"
        model.write_text(runnable_district(2500, months), encoding="utf-8")
    elif name == "campus":
        school = Path(dataset.ref_models["secondary_school"])
        processor_seconds({"converting": Python([ENGINE, "bare", school, "--convert-only", "-d", out])})
        one = json.loads((out / f"{school.stem}.epJSON").read_bytes())
        model = out / "campus.epJSON"
        model.write_text(json.dumps(campus(one, 10, months)), encoding="utf-8")
    else:
        model = Path(dataset.ref_models[name])
    return model


def measure(name: str, out: Path, options: argparse.Namespace) -> None:
    model = find_or_make(name, out, options.months)
    if options.memory:
        peaks = {side: megabytes(each) for side, each in make_sides(model, ["-D"], out, options.also).items()}
        for side, peak in peaks.items():
            print(f"{name}, {side}: {', '.join(f'{size:.0f} MB {key}' for key, size in peak.items())}")
        return
    flags = [] if name in ("campus", "district") else ["-a"]
    compare(name, make_sides(model, flags, out, options.also), options.rounds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--also", nargs="+", choices=FURTHER_SIDES, default=[])
    parser.add_argument("--months", type=int, default=12, help="shortens the year of the two large models")
    parser.add_argument("--memory", action="store_true")
    options = parser.parse_args()
    if options.memory and "district" in options.models:
        parser.error("The district has no design days. With --memory, name other models.")
    for name in HUGE_PAGES:  # `run` would keep a setting of the shell's
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as scratch:
        warehouse = Path(dataset.ref_models["warehouse"])
        processor_seconds(make_sides(warehouse, ["-D"], Path(scratch), options.also))  # warms the cache
        for name in options.models:
            measure(name, Path(scratch), options)


if __name__ == "__main__":
    main()
