"""The way to run the cases of EnergyPlus models: simulating those runs that the study's folder lacks."""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..correlations.sets import ENGINE
from ..energyplus.model.document import parse_model
from ..energyplus.model.objects import OWN_PREFIX
from ..energyplus.model.surfaces import read_scene
from ..energyplus.openstudio.translating import KeptTranslation
from ..energyplus.planning.algorithms import OutsideConvection
from ..energyplus.planning.tags import MATRIX
from ..energyplus.results.sqlite import ALL_END_USES
from ..energyplus.simulation.steps import EngineOptions
from ..energyplus.sources import load_model
from ..energyplus.upgrade.option import Upgraded
from ..errors import InputError
from ..files import Role
from .folder import StudyFolder
from .inputs import Design, StudyModel, Weather, joined, read_runnable, read_weather
from .metrics import COOLING, DESIGN_LOADS, ENERGY, HEATING
from .pipeline import Ending, Method, Progress, Request
from .records import Record
from .results import RunDetails, Study, StudyRun, SurfaceHeat
from .tasks import Outcome, Task, make_plans, refusal, with_present_paths

Executor = Callable[..., Generator[tuple[str, Outcome], None, None]]
_Request = Request[StudyModel, Weather]

#: The greatest relative difference between a run's size and the baseline's.
_TOLERANCE = 1e-4
_VERSIONS = {
    "ep_convection": "ep-convection",
    "energyplus": "EnergyPlus",
    "python": "Python",
    "platform": "Platform",
}


@dataclass
class Simulations(Method[StudyModel, Weather]):
    """Each run is a simulation in EnergyPlus, on this machine or on a cluster."""

    quantity = ENERGY

    design: Design
    folder: StudyFolder
    options: EngineOptions
    execute: Executor
    upgrade: bool
    #: In s.
    timeout: float | None
    #: The models that have runs, by their labels.
    _models: dict[str, StudyModel] = field(default_factory=dict)

    def read_weather(self, path: Path) -> Weather:
        return read_weather(path)

    def read_model(self, path: Path, label: str, has_weather: bool) -> StudyModel:
        document = load_model(self.design.models[path], path)
        model = read_runnable(document, self.options, self.design.out, label, has_weather, self.upgrade)
        self._models[label] = model
        return model

    def kinds(self, model: StudyModel) -> set[str]:
        scene = read_scene(parse_model(model.file.path, model.file.data))
        return {surface.kind for surface in scene.surfaces}

    def has_doe2_throughout(self, label: str) -> bool:
        file = self._models[label].file
        document = parse_model(file.path, file.data)
        tagged = any(item.word("name").startswith(OWN_PREFIX) for item in document.objects(MATRIX.type))
        return not tagged and OutsideConvection(document, read_scene(document)).algorithm == "doe-2"

    def files(self, requests: Sequence[_Request]) -> tuple[list[Role], list[Role]]:
        tasks = list(map(self._task, requests))
        read: list[Role] = []
        for task in tasks:
            read.append((task.options.weather, "a weather file"))
            read += (
                (file.path, f"a file that {task.model.file.path.name} needs") for file in task.companions
            )
        for model in self._models.values():
            if model.translated:
                read += model.translated.translation.project.files()
        written = self.folder.files_written({task.key for task in tasks})
        written += (file for derived in self._derived_models() for file in derived.files_written)
        return read, written

    def run(self, requests: Sequence[_Request], progress: Progress) -> list[Ending]:
        for derived in self._derived_models():
            derived.write()
        tasks = list(map(self._task, requests))
        keys = [task.key for task in tasks]
        by_key = dict(zip(keys, tasks, strict=True))
        stored = {key: self.folder.load(key) for key in by_key}
        missing = {key: task for key, task in by_key.items() if stored[key] is None}
        _check_sizable(missing.values())
        simulated = self._simulate(missing, progress)
        if sum(outcome.unusable for outcome in simulated.values()) == len(by_key):
            raise InputError(joined(refusal(task) or simulated[key].error for key, task in by_key.items()))
        endings, baseline = [], None
        for request, task, key in zip(requests, tasks, keys, strict=True):
            outcome = simulated.get(key) or Outcome(stored[key])
            if not task.sized_by:
                baseline = outcome.record
            elif baseline and outcome.record:
                error = sizing_error(outcome.record, baseline)
                outcome = Outcome(error=error) if error else outcome
            endings.append(_ending(replace(request.run, key=key), task, outcome, key not in simulated))
        return endings

    def completed(self, study: Study) -> tuple[Study, dict[Path, list[dict[str, Any]]]]:
        upgrades = {
            label: model.upgraded.describe() for label, model in self._models.items() if model.upgraded
        }
        return replace(study, upgrades=upgrades), {}

    def _task(self, request: _Request) -> Task:
        baseline, weather = self.design.sets[0], request.weather
        sized_by = baseline if self.design.fixed_sizing and request.compared is not baseline else None
        options = replace(
            self.options, weather=weather.path if weather else None, terrain=request.run.terrain or None
        )
        return Task(request.model, weather, request.compared, sized_by, options, self.timeout)

    def _derived_models(self) -> list[Upgraded | KeptTranslation]:
        return [
            item for model in self._models.values() for item in (model.upgraded, model.translated) if item
        ]

    def _simulate(self, tasks: dict[str, Task], progress: Progress) -> dict[str, Outcome]:
        """Carry the tasks out, and store each as soon as it ends."""
        outcomes: dict[str, Outcome] = {}
        if not tasks:
            return outcomes
        ending = self.execute(tasks, under_way=lambda shares: progress((len(outcomes) + shares) / len(tasks)))
        with closing(ending):
            for key, outcome in ending:
                self.folder.store(key, outcome)
                hint = f"\nThe engine's messages are in {self.folder.log(key)}" if outcome.log else ""
                outcomes[key] = replace(outcome, log=b"", error=outcome.error and outcome.error + hint)
        return outcomes


def _ending(run: StudyRun, task: Task, outcome: Outcome, cached: bool) -> Ending:
    if outcome.record is None:
        return Ending(replace(run, error=outcome.error, warnings=task.notes))
    record = with_present_paths(outcome.record, task)
    finished = replace(
        run,
        status="ok",
        period=record.run.period,
        hours=record.run.hours,
        values=record.values,
        warnings=record.run.warnings,
        cached=cached,
        recommendation=record.run.recommendation,
    )
    return Ending(finished, _details(record))


def _details(record: Record) -> RunDetails:
    provenance, monthly = record.run.provenance, record.monthly_kwh
    files = [provenance.get(name) for name in ("model", "translation", "upgrade", "weather")]
    files += [*provenance["companions"], *provenance["selection_files"]]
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
        versions={name: provenance[key] for key, name in _VERSIONS.items()},
        files={file["path"]: file["sha256"] for file in files if file},
        citations=provenance["citations"],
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
                make_plans(task)
                sizable.add(label)
            except InputError as error:
                refusals.setdefault(label, error)
    for label, reason in refusals.items():
        if label not in sizable:
            raise reason


def sizing_error(record: Record, baseline: Record) -> str | None:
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


def _sizes(record: Record) -> dict[str, float]:
    return {key: record.values[key] or 0.0 for key in DESIGN_LOADS} | record.equipment_sizes
