"""``ep-convection compare``."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from .. import options
from ..help import CONVECTION, ENGINE, MORE, SITE, option
from ..output import print_json, print_table, print_upgrade, progress_bar, warn

if TYPE_CHECKING:
    from ...study.charts import ChartPanel, Row
    from ...study.metrics import Metric, Quantity
    from ...study.results import Study, StudyRun

#: With more cases than this, the terminal shows only the main results, and only the first few of these.
_MOST_FULL_TABLES, _MOST_CASES = 2, 20
#: The time between two lines of progress in a log, s.
_LINE_INTERVAL = 30.0
#: In columns: the width of a band's bar, and that of a terminal with room for the shares beside it.
_BAR_WIDTH, _WIDE = 17, 110
_SYMBOLS = {"as-is": "o", "auto": "|"}


def command(
    models: Annotated[
        list[Path],
        Argument(
            metavar="MODEL...",
            help="IDF, epJSON or OpenStudio files, or DOE-2 files (.inp). They are never changed.",
        ),
    ],
    weather: Annotated[list[Path] | None, option("-w --weather EPW", "A weather file. Repeats.")] = None,
    sets: Annotated[
        list[str] | None,
        option(
            "--set NAME",
            "A set, a correlation or a config file (X.toml). Repeats; the first is the baseline. "
            "Default: as-is and low-rise.",
        ),
    ] = None,
    spread: Annotated[
        bool,
        option(
            "--spread",
            "Give the band of the credible laws, from at most seven runs for each model and climate. "
            "Any --set is run besides.",
        ),
    ] = False,
    savings: Annotated[
        bool, option("--savings", "Take the first model as the base, and give what each other one saves.")
    ] = False,
    out: Annotated[Path, option("-d --output-directory OUT", "The study's folder.")] = Path(),
    annual: options.Annual = False,
    design_day: options.DesignDay = False,
    jobs: options.Jobs = None,
    roof: options.Roof = None,
    wall: options.Wall = None,
    window: options.Window = None,
    config: options.Config = None,
    condensation: options.Condensation = None,
    replace_stated: options.ReplaceStated = False,
    fixed_sizing: Annotated[
        bool, option("--fixed-sizing", "Size every run with the baseline's convection.", CONVECTION)
    ] = False,
    terrain: Annotated[
        list[str] | None, option("--terrain NAME", f"{options.TERRAIN_HELP} Repeats.", SITE)
    ] = None,
    canyon_hw: options.CanyonHw = None,
    building_height: options.BuildingHeight = None,
    ground_level: options.GroundLevel = None,
    correlations: options.Correlations = None,
    energyplus: options.EnergyPlus = None,
    upgrade: options.Upgrade = False,
    timeout: Annotated[
        float | None, option("--timeout SECONDS", "Stop any run that takes longer.", ENGINE)
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Run on this Dask scheduler, which you must trust.", MORE)
    ] = None,
    indoor_temp: options.IndoorTemp = None,
    doe2_wind: options.Wind = None,
    library: options.Library = None,
    json: options.Json = False,
) -> None:
    """See how far convection moves a result or a saving.

    Each model is simulated in each climate with each set. --roof, --wall, --window and --config apply to
    every set but as-is and the energyplus: ones.

    Examples:
        ep-convection compare row_house.idf -w chicago.epw --spread -d study
        ep-convection compare store.idf store_white_roof.idf -w phoenix.epw --savings --spread -d study
    """
    given = options.keywords(locals())
    from ...study.comparing import compare
    from ...study.results import failures

    with progress_bar("Simulating") as bar:
        study = compare(**given, progress=bar if sys.stderr.isatty() else _progress_lines())
    if json:
        print_json(study)
    else:
        _print_summary(study, design_day)
    sys.stdout.flush()  # so that the answer comes first in a shared log too
    warn(study.warnings)
    for text in failures(study):
        print(f"Failed: {text}", file=sys.stderr)
    if study.failed:
        raise Exit(1)


def _progress_lines() -> Callable[[float], None]:
    """Return what stands in for the progress bar in a log."""
    start = last = time.monotonic()

    def report(done: float) -> None:
        nonlocal last
        now = time.monotonic()
        if done > 0 and now - last >= _LINE_INTERVAL:
            last, minutes = now, (now - start) * (1 - done) / done / 60
            print(f"{done:.0%} done, about {minutes:,.1f} min left", file=sys.stderr)

    return report


def _print_summary(study: "Study", design_day: bool) -> None:
    from ...study.charts import opening_panels
    from ...study.metrics import CONDUCTION, ENERGY
    from ...study.results import DESIGN_DAYS, ConductionStudy, once_each

    quantity = CONDUCTION if isinstance(study, ConductionStudy) else ENERGY
    print(study.finding, end="\n\n")
    if study.savings or study.bands:
        _print_chart(opening_panels(study, quantity), bool(study.savings))
    else:
        _print_results(study, quantity)
        _print_terrains(study)
    _print_upgrades(study)
    notes = study.recommendations
    if not design_day:
        models = [run.model for run in study.runs if run.period == DESIGN_DAYS]
        notes += once_each((model, "", "only design days were run. Use -a for a year.") for model in models)
    files = {"Report": study.report, "Table": study.results_csv}
    if isinstance(study, ConductionStudy):
        notes += study.assumptions
        files["Each surface"] = study.surfaces_csv
    else:
        cached, failed = sum(run.cached for run in study.runs), len(study.failed)
        notes.append(
            f"Runs: {len(study.runs) - cached - failed} simulated, {cached} cached, {failed} failed."
        )
    print(*notes, *(f"{name}: {path}" for name, path in files.items()), sep="\n")
    if study.savings_csv:
        print("Savings:", " and ".join(map(str, filter(None, (study.savings_csv, study.savings_chart)))))


def _print_chart(panels: Sequence["ChartPanel"], of_savings: bool) -> None:
    """Print each result with each set. Any band comes with a bar, and with the parts' shares of it."""
    from ...study.charts import stars_note
    from ...study.spread import PARTS

    rows = [row for panel in panels for row in panel.rows]
    if not rows:
        return
    sets = list(dict.fromkeys(label for row in rows for label in row.cells))
    parts = [part for part in PARTS.values() if any(row.shares.get(part) for row in rows)]
    has_bands = any(row.band for row in rows)
    headings = ["Saving" if of_savings else "Result", *sets]
    if has_bands:
        headings += ["Band" if of_savings else "Band, from auto", ""]
    doubt = [part.capitalize() for part in parts]
    lines = [line for panel in panels for line in _lines(panel, sets, parts, has_bands)]
    if parts and sys.stdout.isatty() and shutil.get_terminal_size().columns < _WIDE:
        print_table(headings, [line[: len(headings)] for line in lines])
        print()
        print_table(["Doubt due to", *doubt], [[line[0], *line[len(headings) :]] for line in lines])
    else:
        print_table([*headings, *doubt], lines)
    if has_bands:
        key = ["= band", "| auto", "o as-is"]
        key += ["+ another set"] if set(sets) - set(_SYMBOLS) else []
        key += [": zero"] if of_savings else []
        legend = " Each part has its share of the doubt." if parts else ""
        print(f"\n{', '.join(key)}.{legend}\n{stars_note(panels)}")
    print()


def _lines(panel: "ChartPanel", sets: list[str], parts: list[str], has_bands: bool) -> Iterator[list[str]]:
    """Yield a line of the table for each row. Several cases come below the name of their result."""
    for index, row in enumerate(panel.rows[:_MOST_CASES]):
        result = f"{row.metric.noun.capitalize()}, {row.metric.unit}"
        if panel.by_case and index == 0:
            yield [result]
        cells = [row.cells.get(label, "") for label in sets]
        band = [row.band, _bar(panel, row)] if has_bands else []
        shares = [f"{row.shares[part]:.0%}" if row.shares else "" for part in parts]
        yield [f"  {row.case}" if panel.by_case else result, *cells, *band, *shares]
    if panel.rows[_MOST_CASES:]:
        yield [f"  and {len(panel.rows) - _MOST_CASES} more, in the report"]


def _bar(panel: "ChartPanel", row: "Row") -> str:
    def cell(value: float) -> int:
        return round(panel.share(value) * (_BAR_WIDTH - 1))

    cells = ["."] * _BAR_WIDTH
    if row.ends:
        left, right = map(cell, row.ends)
        cells[left : right + 1] = "=" * (right + 1 - left)
    cells[cell(0.0)] = ":"
    for label in sorted(row.marks, key=lambda label: label in _SYMBOLS):
        cells[cell(row.marks[label])] = _SYMBOLS.get(label, "+")
    return "".join(cells)


def _print_results(study: "Study", quantity: "Quantity") -> None:
    cases = [list(runs) for _, runs in groupby(study.runs, lambda run: run.case)]
    if len(cases) > _MOST_FULL_TABLES:
        shown = [run for runs in cases[:_MOST_CASES] for run in runs]
        metrics = [quantity.metrics[key] for key in quantity.saved[:3]]
        _print_runs(shown, metrics, _cell)
        print(f"and {len(cases) - _MOST_CASES} more cases, in the report\n" if cases[_MOST_CASES:] else "")
        return
    for runs in cases:
        finished = [run for run in runs if run.values]
        if finished:
            first, metrics = finished[0], quantity.shown([run.values for run in finished])
            print(f"{first.case}, {first.period} of {first.hours:,.0f} h")
            print_table(
                ["Result", *(run.set for run in runs)],
                [[f"{item.label}, {item.unit}", *(_cell(run, item) for run in runs)] for item in metrics],
            )
            print()


def _print_runs(
    runs: Sequence["StudyRun"], metrics: Sequence["Metric"], cell: Callable[["StudyRun", "Metric"], str]
) -> None:
    headings = ["Model and climate", "Set", *(f"{metric.label}, {metric.unit}" for metric in metrics)]
    lines = [[run.case, run.set, *(cell(run, metric) for metric in metrics)] for run in runs]
    print_table(headings, lines, text_columns=2)


def _cell(run: "StudyRun", metric: "Metric") -> str:
    if not run.values:
        return "failed"
    change = metric.show_change(run.changes.get(metric.key), run.percent_changes.get(metric.key))
    return f"{metric.show(run.values[metric.key])}  {change}".strip()


def _print_terrains(study: "Study") -> None:
    from ...study.findings import BY_TERRAIN, terrain_cell, terrain_runs

    runs = terrain_runs(study.runs)
    if runs:
        print(f"By terrain, with the change from {study.runs[0].terrain}")
        _print_runs(runs, BY_TERRAIN, terrain_cell)
        print()


def _print_upgrades(study: "Study") -> None:
    from ...study.results import once_each

    if len(study.upgrades) <= _MOST_FULL_TABLES:
        for model, upgrade in study.upgrades.items():
            print_upgrade(model, upgrade)
        return
    print(
        f"{len(study.upgrades)} models were upgraded. The report lists the known changes in meaning for each."
    )
    changes = [(model, "", text) for model, upgrade in study.upgrades.items() for text in upgrade["changes"]]
    print(*(f"- {text}" for text in once_each(changes)), "", sep="\n")
