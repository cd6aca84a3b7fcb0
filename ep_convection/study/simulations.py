"""The way to run the cases of EnergyPlus models: simulating those runs that the study's folder lacks."""

import json
import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from ..correlations.sets import ENGINE
from ..energyplus.model.objects import OWN_PREFIX
from ..energyplus.model.surfaces import read_scene
from ..energyplus.planning.algorithms import OutsideConvection
from ..energyplus.planning.tags import MATRIX
from ..energyplus.results.sqlite import ALL_END_USES
from ..energyplus.simulation.steps import EngineOptions
from ..energyplus.sources import load_model
from ..errors import InputError
from ..files import Role, write_atomically
from .cluster import run_on_cluster
from .inputs import Design, StudyModel, Weather, joined, read_runnable, read_weather
from .metrics import COOLING, DESIGN_LOADS, HEATING
from .pipeline import Ending, Method, Progress, Request
from .records import StoredRun, load_record
from .results import RunDetails, Study, StudyRun, SurfaceHeat
from .tasks import Outcome, Task, make_plans, refusal, run_locally

_Request = Request[StudyModel, Weather]

#: The greatest relative difference between a run's size and the baseline's.
_TOLERANCE = 1e-4


class Simulations(Method[StudyModel, Weather]):
    """Each run is a simulation in EnergyPlus, on this machine or on a cluster. `jobs` run at once."""

    def __init__(self, design: Design, jobs: int | None) -> None:
        self._design, self._jobs = design, jobs
        self._options = EngineOptions(None, design.annual, design.design_day, design.energyplus)
        #: The models that have runs, by their labels.
        self._models: dict[str, StudyModel] = {}

    def read_weather(self, path: Path) -> Weather:
        return read_weather(path)

    def read_model(self, path: Path, label: str, has_weather: bool) -> StudyModel:
        design = self._design
        document = load_model(design.models[path], path)
        self._models[label] = read_runnable(
            document, self._options, design.out, label, has_weather, design.upgrade
        )
        return self._models[label]

    def survey(self, model: StudyModel) -> tuple[set[str], bool]:
        document = model.parse()
        scene = read_scene(document)
        tagged = any(item.word("name").startswith(OWN_PREFIX) for item in document.objects(MATRIX.type))
        has_doe2_throughout = not tagged and OutsideConvection(document, scene).algorithm == "doe-2"
        return {surface.kind for surface in scene.surfaces}, has_doe2_throughout

    def files(self, requests: Sequence[_Request]) -> tuple[list[Role], list[Role]]:
        read: list[Role] = []
        written: list[Role] = []
        for task in map(self._task, requests):
            read.append((task.options.weather, "a weather file"))
            role = f"a file that {task.model.file.path.name} needs"
            read += [(file.path, role) for file in task.companions]
            written += [(self._path(task.key, end), "a record of the study") for end in (".json", ".err")]
        for model in self._models.values():
            if model.translated:
                read += model.translated.translation.project.files()
            written += [file for derived in model.derived for file in derived.files_written]
        return read, written

    def run(self, requests: Sequence[_Request], progress: Progress) -> list[Ending]:
        for model in self._models.values():
            for derived in model.derived:
                derived.write()
        tasks = list(map(self._task, requests))
        by_key = {task.key: task for task in tasks}
        outcomes = {key: Outcome(load_record(self._path(key, ".json"))) for key in by_key}
        missing = {key: task for key, task in by_key.items() if not outcomes[key].record}
        _check_sizable(missing.values())
        if missing:
            outcomes |= self._simulate(missing, progress)
        if all(outcome.unusable for outcome in outcomes.values()):
            raise InputError(joined(refusal(task) or outcomes[key].error for key, task in by_key.items()))
        endings, baseline = [], None
        for request, task in zip(requests, tasks, strict=True):
            outcome = outcomes[task.key]
            if not task.sized_by:
                baseline = outcome.record
            elif baseline and outcome.record:
                error = sizing_error(outcome.record, baseline)
                outcome = Outcome(error=error) if error else outcome
            endings.append(_ending(request.run, task, outcome, cached=task.key not in missing))
        return endings

    def completed(self, study: Study) -> Study:
        upgrades = {
            label: model.upgraded.describe() for label, model in self._models.items() if model.upgraded
        }
        return replace(study, upgrades=upgrades)

    def _task(self, request: _Request) -> Task:
        baseline, weather = self._design.sets[0], request.weather
        sized_by = baseline if self._design.fixed_sizing and request.compared is not baseline else None
        options = replace(
            self._options, weather=weather.path if weather else None, terrain=request.run.terrain or None
        )
        return Task(request.model, weather, request.compared, sized_by, options, self._design.timeout)

    def _path(self, key: str, suffix: str) -> Path:
        return self._design.out / "runs" / f"{key}{suffix}"

    def _simulate(self, tasks: dict[str, Task], progress: Progress) -> dict[str, Outcome]:
        """Carry the tasks out, and store each as soon as it ends. A failed one leaves only its error file."""
        outcomes: dict[str, Outcome] = {}
        address = self._design.scheduler
        execute = run_locally if address is None else partial(run_on_cluster, address)
        ended = execute(tasks, self._jobs, lambda shares: progress((len(outcomes) + shares) / len(tasks)))
        with closing(ended):
            for key, outcome in ended:
                error = outcome.error
                if outcome.log:
                    write_atomically(self._path(key, ".err"), outcome.log)
                    error = error and f"{error}\nThe engine's messages are in {self._path(key, '.err')}"
                if outcome.record:
                    write_atomically(self._path(key, ".json"), json.dumps(asdict(outcome.record)))
                outcomes[key] = replace(outcome, log=b"", error=error)
        return outcomes


def _ending(run: StudyRun, task: Task, outcome: Outcome, cached: bool) -> Ending:
    record = outcome.record
    if record is None:
        return Ending(replace(run, key=task.key, error=outcome.error, warnings=task.notes))
    finished = replace(
        run,
        status="ok",
        period=record.run.period,
        hours=record.run.hours,
        values=record.values,
        warnings=[*task.notes, *record.run.warnings],
        cached=cached,
        key=task.key,
        recommendation=record.run.recommendation,
    )
    return Ending(finished, _details(record, task))


def _details(record: StoredRun, task: Task) -> RunDetails:
    monthly = record.monthly_kwh
    surfaces = [
        SurfaceHeat(
            surface=item.surface,
            kind=item.kind,
            area_m2=item.area_m2,
            correlation=None if item.correlation == ENGINE else item.correlation,
            reason=item.reason,
            mean_h_w_m2k=item.mean_h_w_m2k,
            flow=record.heat_flows_kwh.get(item.surface),
        )
        for item in record.run.surfaces
    ]
    return RunDetails(
        surfaces=surfaces,
        months=record.months,
        monthly_kwh={HEATING: monthly["heating"], COOLING: monthly["cooling"]},
        split_kwh={use: sum(monthly[use]) for use in (*ALL_END_USES, "total")},
        audit=record.run.audit,
        shapes=record.shapes,
        provenance={**record.run.provenance, "files": task.digests},
        record=record,
    )


def _check_sizable(tasks: Iterable[Task]) -> None:
    """Refuse a set that no model can size as the baseline. Where only some cannot, those runs will fail."""
    refusals: dict[str, InputError] = {}
    sizable = set()
    for task in tasks:
        label = task.compared.label
        if task.sized_by and label not in sizable:
            try:
                make_plans(task, task.model.parse())
                sizable.add(label)
            except InputError as error:
                refusals.setdefault(label, error)
    for label, reason in refusals.items():
        if label not in sizable:
            raise reason


def sizing_error(record: StoredRun, baseline: StoredRun) -> str | None:
    """Say which design load or size is not the baseline's, if any."""
    ours = _sizes(record)
    for name, size in _sizes(baseline).items():
        found = ours.get(name, math.nan)
        if not math.isclose(found, size, rel_tol=_TOLERANCE, abs_tol=1e-9):
            return (
                f"--fixed-sizing did not give the baseline's sizes. {name} is {found:.6g}, not {size:.6g}. "
                "Leave --fixed-sizing out for this model."
            )
    return None


def _sizes(record: StoredRun) -> dict[str, float]:
    return {key: record.values[key] or 0.0 for key in DESIGN_LOADS} | record.equipment_sizes
