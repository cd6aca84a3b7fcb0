"""Writing a study's files: its tables, its chart and report.html, which has no script and fetches nothing."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from json import dumps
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
from .charts import draw_panels, main_sets, saving_panels, styles_of
from .folder import StudyFolder, read_json
from .inputs import Design
from .metrics import Quantity
from .records import STUDY_FORMAT
from .results import Band, Case, RunDetails, Study, SurfaceHeat, failures, run_rows, saving_rows

_TEMPLATES = Path(__file__).with_name("templates")


class Report:
    """The report of a study. A drawing that fails is left out, and `problems` says so."""

    def __init__(self, design: Design, quantity: Quantity, study: Study, kept: Mapping[str, str]) -> None:
        """`kept` holds the `drawings` of the last report, so that a repeat need not load matplotlib."""
        self._design, self._quantity, self._study, self._kept = design, quantity, study, kept
        self._styles = charts.styles_of(charts.main_sets(study))
        self._templates = Environment(
            loader=FileSystemLoader(_TEMPLATES),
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
            self.problems.append(
                f"The report could not be made ({_cause(error)}). The other files are whole."
            )
            paragraphs = "".join(
                f"<p>{escape(text)}</p>" for text in (self._study.finding, self.problems[-1])
            )
            title = f"<title>{self._quantity.title}</title>"
            return f'<!DOCTYPE html>\n<meta charset="utf-8">\n{title}\n{paragraphs}'

    def _page(self, cases: Sequence[Case]) -> str:
        details = [item for case in cases for item in case.details.values()]
        versions: dict[str, dict[str, None]] = {}
        for item in details:
            for name, version in item.versions.items():
                versions.setdefault(name, {})[version] = None
        bands: dict[str, list[Band]] = {case.title: [] for case in cases}
        for band in self._study.bands:
            bands[band.case].append(band)
        alone = replace(self._design, savings=False)
        self._templates.globals.update(
            study=self._study,
            quantity=self._quantity,
            styles=self._styles,
            bands=bands,
            links={case.title: f"#case-{n}" for n, case in enumerate(cases, 1) if case.details and cases[1:]},
            finding_of=lambda case: findings.finding(alone, self._quantity, [case], bands[case.title], []),
            charts=charts,
            findings=findings,
            spread=spread,
            chart_svg=self._chart,
            picture_of=self._picture,
            choices=_choices,
            describe_check=describe_check,
        )
        flags = [flag if value is True else f"{flag} {value}" for flag, value in self._design.flags.items()]
        return self._templates.get_template("report.html").render(
            cases=cases,
            failures=failures(self._study),
            options=[*flags, *(f"--terrain {name}" for name in self._design.terrains)],
            versions=versions,
            citations=_merged(item.citations for item in details),
            files=_merged(item.files for item in details),
        )

    def _chart(self, chart: charts.Chart) -> Markup:
        return self._drawn(
            f"The chart '{chart.title}'", asdict(chart), lambda key: charts.draw_chart(chart, key)
        )

    def _picture(self, case: Case) -> Markup:
        what = f"The picture of {case.runs[0].model}"
        shapes = next((item.shapes for item in case.details.values() if item.shapes), None)
        if shapes is None:
            return self._left_out(f"{what} could not be drawn, because its outlines could not be made.")
        if not shapes.surfaces:
            return Markup()
        sets = [_set_results(label, item) for label, item in case.details.items() if label in self._styles]
        baseline = sets[0] if case.runs[0].set in case.details else None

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
        key = sha256(dumps([__version__, data]).encode())[:32]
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


SURFACES_CSV, _SAVINGS_CSV, _SAVINGS_CHART = "surfaces.csv", "savings.csv", "savings.png"
#: Holds the SHA-256 of each file that the last study wrote.
_LEDGER = Path("runs", "written.json")
#: How our files begin. That must do in a folder without a ledger, such as those of releases 0.1 and 0.2.
_BEGINNINGS = {
    "study.json": rb'\{\s*"format": \d+,\s*"sets": \[',
    "results.csv": rb"model,weather,set,status,(heating|conduction_gain)_kwh,",
    "report.html": rb"(?s)<!DOCTYPE html>.{,400}<title>(Exterior convection|Conduction through the envelope)",
    SURFACES_CSV: rb"model,weather,set,surface,kind,space,",
    _SAVINGS_CSV: rb"model,weather,result,as_is,auto,base,",
}


def files_written(design: Design, folder: StudyFolder) -> list[Role]:
    """Return what every study writes, for `protect_inputs`."""
    files = [*folder.files_written(()), (design.out / _LEDGER, "a record of the study")]
    if design.savings:
        files.append((design.out / _SAVINGS_CSV, "the table of savings"))
        files.append((design.out / _SAVINGS_CHART, "the chart of savings"))
    return files


class _Writer:
    """Replaces the last study's files. Any other file that is in the way is kept under another name."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self.notices = set_aside(out / _LEDGER, lambda content: read_json(out / _LEDGER) is not None)
        ledger = read_json(out / _LEDGER) or {}
        self._digests: dict[str, str] = ledger.get("files") or self._recognised()
        self._written: set[str] = set()

    def _recognised(self) -> dict[str, str]:
        found = {}
        for name, beginning in _BEGINNINGS.items():
            content = self._content(name)
            if re.match(beginning, content):
                found[name] = sha256(content)
        return found if "study.json" in found else {}

    def _content(self, name: str) -> bytes:
        try:
            return (self._out / name).read_bytes()
        except OSError:
            return b""

    def clear(self, path: Path) -> None:
        """Make room for a file."""
        self.notices += set_aside(path, lambda content: sha256(content) == self._digests.get(path.name))

    def write(self, path: Path, content: bytes | str | list[dict[str, Any]]) -> None:
        """Write a file, or the rows of a CSV file, and enter it in the ledger."""
        self.clear(path)
        if isinstance(content, list):
            write_csv(path, list(content[0]), (list(row.values()) for row in content))
        else:
            write_atomically(path, content)
        self._digests[path.name] = sha256(self._content(path.name))
        self._written.add(path.name)
        write_atomically(self._out / _LEDGER, json.dumps({"format": STUDY_FORMAT, "files": self._digests}))

    def remove_leftovers(self) -> None:
        """Remove what only an earlier study wrote, which would pass for a result of this one."""
        for name in {SURFACES_CSV, _SAVINGS_CSV, _SAVINGS_CHART} - self._written:
            if sha256(self._content(name)) == self._digests.get(name):
                (self._out / name).unlink()


def write_outputs(
    design: Design,
    quantity: Quantity,
    study: Study,
    cases: Sequence[Case],
    tables: Mapping[Path, list[dict[str, Any]]],
    folder: StudyFolder,
) -> Study:
    """Write the files, and return the study with their paths and with any warnings about them."""
    writer, problems = _Writer(design.out), []
    writer.write(folder.table, run_rows(study))
    for path, rows in tables.items():
        if rows:
            writer.write(path, rows)
    if study.savings:
        writer.write(design.out / _SAVINGS_CSV, saving_rows(study))
        study = replace(study, savings_csv=design.out / _SAVINGS_CSV)
    panels = saving_panels(study.savings)
    if panels:
        variant = "" if panels[0].by_case else f" of {panels[0].rows[0].case}"
        title = f"Savings{variant} against {study.savings[0].base}"
        try:
            chart = draw_panels(title, panels, styles_of(main_sets(study)))
        except Exception as error:  # whatever a library raises
            problems.append(f"{_SAVINGS_CHART} could not be drawn ({type(error).__name__}: {error}).")
        else:
            writer.write(design.out / _SAVINGS_CHART, chart)
            study = replace(study, savings_chart=design.out / _SAVINGS_CHART)

    kept = read_json(folder.charts)
    problems += set_aside(folder.charts, lambda content: kept is not None)
    report = Report(design, quantity, study, (kept or {}).get("charts", {}))
    writer.write(folder.report, report.html(cases).encode(errors="replace"))
    write_atomically(folder.charts, json.dumps({"format": STUDY_FORMAT, "charts": report.drawings}))

    writer.clear(folder.summary)
    warnings = [*study.warnings, *dict.fromkeys(report.problems), *problems, *writer.notices]
    study = replace(study, warnings=warnings)
    writer.write(folder.summary, json.dumps(asdict(study), indent=2, default=str))
    writer.remove_leftovers()
    return study
