"""Writing a study's files: its tables, its chart and report.html, which has no script and fetches nothing."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from ..energyplus.results.check import describe_check
from ..files import Role, set_aside, sha256, write_atomically, write_csv
from ..geometry.surface import KINDS
from ..picture import views
from ..version import __version__
from . import charts, findings, spread
from .inputs import Design
from .records import STUDY_FORMAT, read_json
from .results import (
    Band,
    Case,
    ConductionStudy,
    RunDetails,
    Study,
    SurfaceHeat,
    failures,
    run_rows,
    saving_rows,
)

SUMMARY, TABLE, REPORT = "study.json", "results.csv", "report.html"
SURFACES_CSV, _SAVINGS_CSV, _SAVINGS_CHART = "surfaces.csv", "savings.csv", "savings.png"
#: The last report's drawings, and the SHA-256 of each file that the last study wrote.
_DRAWINGS, _LEDGER = "runs/charts.json", "runs/written.json"
#: How our files begin. That must do in a folder without a ledger, such as those of releases 0.1 and 0.2.
_BEGINNINGS = {
    SUMMARY: rb'\{\s*"format": \d+,\s*"sets": \[',
    TABLE: rb"model,weather,set,status,(heating|conduction_gain)_kwh,",
    REPORT: rb"(?s)<!DOCTYPE html>.{,400}<title>(Exterior convection|Conduction through the envelope)",
    SURFACES_CSV: rb"model,weather,set,surface,kind,space,",
    _SAVINGS_CSV: rb"model,weather,result,as_is,auto,base,",
}
#: What the report gives the version of, by its key in a run's provenance.
_PROGRAMS = {
    "ep_convection": "ep-convection",
    "energyplus": "EnergyPlus",
    "python": "Python",
    "platform": "Platform",
}


def files_written(design: Design) -> list[Role]:
    """Return what every study writes, for `protect_inputs`."""
    roles = {SUMMARY: "the study's summary", TABLE: "the table of results", REPORT: "the report"}
    roles |= dict.fromkeys((_DRAWINGS, _LEDGER), "a record of the study")
    if design.savings:
        roles |= {_SAVINGS_CSV: "the table of savings", _SAVINGS_CHART: "the chart of savings"}
    return [(design.out / name, role) for name, role in roles.items()]


def write_outputs(design: Design, study: Study, cases: Sequence[Case]) -> Study:
    """Write the files, and return the study with their paths and with any warnings about them."""
    out, problems = design.out, []
    folder = _Folder(out)
    folder.write(TABLE, run_rows(study))
    if isinstance(study, ConductionStudy) and study.surfaces:
        folder.write(SURFACES_CSV, [vars(row) for row in study.surfaces])
    if study.savings:
        folder.write(_SAVINGS_CSV, saving_rows(study))
        study = replace(study, savings_csv=out / _SAVINGS_CSV)
    panels = charts.saving_panels(study.savings)
    if panels:
        variant = "" if panels[0].by_case else f" of {panels[0].rows[0].case}"
        title = f"Savings{variant} against {study.savings[0].base}"
        try:
            chart = charts.draw_panels(title, panels, charts.styles_of(study.sets))
        except Exception as error:  # whatever a library raises
            problems.append(f"{_SAVINGS_CHART} could not be drawn ({_cause(error)}).")
        else:
            folder.write(_SAVINGS_CHART, chart)
            study = replace(study, savings_chart=out / _SAVINGS_CHART)

    kept = read_json(out / _DRAWINGS)
    problems += set_aside(out / _DRAWINGS, lambda content: kept is not None)
    report = Report(design, study, (kept or {}).get("charts", {}))
    folder.write(REPORT, report.html(cases).encode(errors="replace"))
    write_atomically(out / _DRAWINGS, json.dumps({"format": STUDY_FORMAT, "charts": report.drawings}))

    folder.make_room(SUMMARY)  # now, so that any notice of it is in the summary
    study = replace(
        study, warnings=[*study.warnings, *dict.fromkeys(report.problems), *problems, *folder.notices]
    )
    folder.write(SUMMARY, json.dumps(asdict(study), indent=2, default=str))
    folder.remove_leftovers()
    return study


class _Folder:
    """Replaces the last study's files. Any other file that is in the way is kept under another name."""

    def __init__(self, out: Path) -> None:
        self._out = out
        ledger = read_json(out / _LEDGER)
        self.notices = set_aside(out / _LEDGER, lambda content: ledger is not None)
        self._digests: dict[str, str] = (ledger or {}).get("files") or self._recognised()
        self._written: set[str] = set()

    def _recognised(self) -> dict[str, str]:
        ours = [name for name, beginning in _BEGINNINGS.items() if re.match(beginning, self._content(name))]
        return {name: sha256(self._content(name)) for name in ours} if SUMMARY in ours else {}

    def _content(self, name: str) -> bytes:
        try:
            return (self._out / name).read_bytes()
        except OSError:
            return b""

    def make_room(self, name: str) -> None:
        self.notices += set_aside(
            self._out / name, lambda content: sha256(content) == self._digests.get(name)
        )

    def write(self, name: str, content: bytes | str | list[dict[str, Any]]) -> None:
        """Write a file, or the rows of a CSV file, and enter it in the ledger."""
        self.make_room(name)
        if isinstance(content, list):
            write_csv(self._out / name, list(content[0]), (list(row.values()) for row in content))
        else:
            write_atomically(self._out / name, content)
        self._digests[name] = sha256(self._content(name))
        self._written.add(name)
        write_atomically(self._out / _LEDGER, json.dumps({"format": STUDY_FORMAT, "files": self._digests}))

    def remove_leftovers(self) -> None:
        """Remove what only an earlier study wrote, which would pass for a result of this one."""
        for name in {SURFACES_CSV, _SAVINGS_CSV, _SAVINGS_CHART} - self._written:
            if sha256(self._content(name)) == self._digests.get(name):
                (self._out / name).unlink()


class Report:
    """The report of a study. A drawing that fails is left out, and `problems` says so."""

    def __init__(self, design: Design, study: Study, kept: Mapping[str, str]) -> None:
        """`kept` holds the `drawings` of the last report, so that a repeat need not load matplotlib."""
        self._design, self._study, self._kept = design, study, kept
        self._styles = charts.styles_of(study.sets)
        self._templates = Environment(
            loader=FileSystemLoader(Path(__file__).with_name("templates")),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        #: Each chart and picture, by a digest of what it shows.
        self.drawings: dict[str, str] = {}
        self.problems: list[str] = []

    def html(self, cases: Sequence[Case]) -> str:
        """Return the page. If even that cannot be made, it holds the finding alone."""
        try:
            return self._page(cases)
        except Exception as error:  # the study's other files must still be written
            problem = f"The report could not be made ({_cause(error)}). The other files are whole."
            self.problems.append(problem)
            paragraphs = f"<p>{escape(self._study.finding)}</p><p>{escape(problem)}</p>"
            title = f"<title>{self._design.quantity.title}</title>"
            return f'<!DOCTYPE html>\n<meta charset="utf-8">\n{title}\n{paragraphs}'

    def _page(self, cases: Sequence[Case]) -> str:
        provenances = [item.provenance for case in cases for item in case.details.values()]
        bands: dict[str, list[Band]] = {case.title: [] for case in cases}
        for band in self._study.bands:
            bands[band.case].append(band)
        alone = replace(self._design, savings=False)
        self._templates.globals.update(
            study=self._study,
            quantity=self._design.quantity,
            styles=self._styles,
            bands=bands,
            links={case.title: f"#case-{n}" for n, case in enumerate(cases, 1) if case.details and cases[1:]},
            finding_of=lambda case: findings.finding(alone, [case], bands[case.title], []),
            charts=charts,
            findings=findings,
            spread=spread,
            chart_svg=self._chart,
            picture_of=self._picture,
            choices=_choices,
            describe_check=describe_check,
        )
        return self._templates.get_template("report.html").render(
            cases=cases,
            failures=failures(self._study),
            options=_as_flags(self._design),
            versions={
                name: dict.fromkeys(item[key] for item in provenances)
                for key, name in _PROGRAMS.items()
                if provenances and key in provenances[0]
            },
            citations=_merged(item["citations"] for item in provenances),
            files=_merged(item["files"] for item in provenances),
        )

    def _chart(self, chart: charts.Chart) -> Markup:
        return self._drawn(f"The chart '{chart.title}'", asdict(chart), partial(charts.draw_chart, chart))

    def _picture(self, case: Case) -> Markup:
        what = f"The picture of {case.baseline.model}"
        shapes = next((item.shapes for item in case.details.values() if item.shapes), None)
        if shapes is None:
            return self._left_out(f"{what} could not be drawn, because its outlines could not be made.")
        if not shapes.surfaces:
            return Markup()
        sets = [_set_results(label, item) for label, item in case.details.items() if label in self._styles]
        baseline = sets[0] if case.baseline.set in case.details else None

        def draw(key: str) -> str:
            return self._templates.get_template("picture.html").render(
                views=views.views_of(shapes),
                colourings=views.colourings(sets, baseline),
                sets=[item.name for item in sets],
                colours=views,
                path=_path,
            )

        return self._drawn(what, [vars(shapes), list(map(vars, sets)), bool(baseline)], draw)

    def _drawn(self, what: str, data: object, draw: Callable[[str], str]) -> Markup:
        """Return the drawing of `data`. `draw` takes its digest, and is called only if none is kept."""
        key = sha256(json.dumps([__version__, data]).encode())[:32]
        try:
            self.drawings[key] = self.drawings.get(key) or self._kept.get(key) or draw(key)
        except Exception as error:  # whatever a library raises
            return self._left_out(f"{what} could not be drawn ({_cause(error)}).")
        return Markup(self.drawings[key])

    def _left_out(self, problem: str) -> Markup:
        self.problems.append(f"{problem} The report is without it.")
        return Markup('<p class="alert">{}</p>').format(problem)


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _as_flags(design: Design) -> list[str]:
    """Return the options that bear on the results, as they are typed on the command line."""
    switches = {"-a": design.annual, "-D": design.design_day, "--spread": design.spread}
    switches |= {
        "--savings": design.savings,
        "--fixed-sizing": design.fixed_sizing,
        "--upgrade": design.upgrade,
    }
    flags = [flag for flag, is_on in switches.items() if is_on]
    for keyword, value in design.shared.items():
        name = keyword.replace("_", "-")
        if isinstance(value, bool):
            flags.append(f"--{name}" if value else f"--no-{name}")
        else:
            flags.append(f"--{name} {value}")
    return [*flags, *(f"--terrain {name}" for name in design.terrains)]


def _merged(tables: Iterable[Mapping[str, str]]) -> dict[str, str]:
    return {key: value for table in tables for key, value in table.items()}


def _set_results(label: str, details: RunDetails) -> views.SetResults:
    return views.SetResults(
        label,
        {item.surface: item.area_m2 for item in details.surfaces},
        {item.surface: item.mean_h_w_m2k for item in details.surfaces},
        {item.surface: item.flow.net for item in details.surfaces if item.flow},
    )


def _choices(details: RunDetails) -> dict[tuple[str, str, str], list[SurfaceHeat]]:
    """Return a run's driven surfaces by kind, correlation and reason."""
    groups: dict[tuple[str, str, str], list[SurfaceHeat]] = {}
    for item in sorted(details.surfaces, key=lambda item: KINDS.index(item.kind)):
        if item.correlation:
            groups.setdefault((item.kind, item.correlation, item.reason), []).append(item)
    return groups


def _path(lines: Sequence[views.Line]) -> str:
    return "".join("M" + " ".join(f"{x:g} {y:g}" for x, y in line) for line in lines)
