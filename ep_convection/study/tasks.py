"""One run of a study: its inputs, its key, and how it is carried out on whichever machine."""

import json
import tempfile
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..energyplus.engines.programs import find_expander, has_templates
from ..energyplus.model.document import Document
from ..energyplus.planning.fixed_sizing import fix_sizing
from ..energyplus.planning.plan import Plan, make_plan
from ..energyplus.results.sqlite import read_totals, with_study_outputs
from ..energyplus.runtime.process import EngineProcess
from ..energyplus.simulation.inputs import engine_switches
from ..energyplus.simulation.steps import EngineOptions, check_model, check_runnable, simulate
from ..errors import InputError, MachineError, SimulationError
from ..files import sha256
from ..parallel import in_parallel
from ..version import __version__
from .inputs import ComparedSet, File, StudyModel, Weather
from .records import STUDY_FORMAT, StoredRun, make_record, shapes_if_possible

_MOST_LOG_BYTES = 200_000


@dataclass(frozen=True)
class Task:
    """One simulation, with the content of all its files. `options.weather` is the path of `weather`."""

    model: StudyModel
    weather: Weather | None
    compared: ComparedSet
    #: The set whose convection sizes the equipment, if that is not `compared`.
    sized_by: ComparedSet | None
    options: EngineOptions
    #: The time after which the run is stopped, s.
    timeout: float | None
    version: str = __version__
    #: The environment variables that change the engine's results.
    switches: dict[str, str] = field(default_factory=engine_switches)

    @property
    def companions(self) -> list[File]:
        """The files that the engine reads besides the model and the weather."""
        statistics = [self.weather.statistics] if self.weather and self.weather.statistics else []
        return [*self.model.companions.values(), *statistics]

    @property
    def notes(self) -> list[str]:
        """The warnings of the model's translation. They are never stored, since its workflow may change."""
        translated = self.model.translated
        return translated.translation.warnings(self.options.weather) if translated else []

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each input by its path. A stored run may name copies, or another machine's."""
        model = self.model
        models = {"model": {"path": str(model.file.path.absolute()), "sha256": model.file.sha256}}
        for derived in model.derived:
            models = derived.noted_in(models)
        in_order = [models[name] for name in ("model", "translation", "upgrade") if name in models]
        digests = {item["path"]: item["sha256"] for item in in_order}
        for file in filter(None, (self.weather, *self.companions)):
            digests[str(file.path.absolute())] = file.sha256
        return digests | {
            name: sha256(text.encode()) for name, text in self.compared.selection.sources.items()
        }

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the results. No path is part of it."""
        translated = self.model.translated
        inputs = {
            "format": STUDY_FORMAT,
            "ep_convection": self.version,
            "energyplus": self.model.engine_version,
            "model": translated.translation.identity if translated else self.model.file.sha256,
            "companions": {written: file.sha256 for written, file in self.model.companions.items()},
            "weather": self.weather and self.weather.sha256,
            "flags": self.options.flags,
            "side": self.compared.identity,
            "sized_by": self.sized_by and self.sized_by.identity,
        }
        # Left out when absent, so that runs stored without them keep their keys.
        statistics = self.weather and self.weather.statistics
        rare = {
            "statistics": statistics and statistics.sha256,
            "switches": self.switches,
            "terrain": self.options.terrain,
            "upgraded_from": self.model.upgraded and self.model.upgraded.original_sha256,
        }
        inputs |= {name: value for name, value in rare.items() if value}
        return sha256(json.dumps(inputs, sort_keys=True).encode())[:32]


@dataclass(frozen=True)
class Outcome:
    """The end of a task: a record, or else an error."""

    record: StoredRun | None = None
    error: str | None = None
    #: Whether the error lies in the input, so that no simulation started.
    unusable: bool = False
    #: The engine's error file.
    log: bytes = b""
    #: Whether the error is the machine's own, so that the run may succeed on another.
    machine_fault: bool = False


def carry_out(task: Task, process: EngineProcess, progress: Callable[[float], None]) -> Outcome:
    """Simulate a task whose weather and companions are at their paths. No failure is raised."""
    with tempfile.TemporaryDirectory(prefix="ep-convection-", ignore_cleanup_errors=True) as scratch:
        log = Path(scratch, "eplusout.err")
        equipped = False
        try:
            document = task.model.parse()
            with document.explaining_failures():
                _check_machine(task, document)
                equipped = True
                record = _simulate(task, document, Path(scratch), process, progress)
            return Outcome(record, log=_shortened(log))
        except (InputError, SimulationError) as error:
            return Outcome(
                error=str(error),
                unusable=isinstance(error, InputError),
                log=_shortened(log),
                machine_fault=isinstance(error, MachineError) or not equipped,
            )
        except Exception as error:  # it must not end the other runs
            return Outcome(
                error=f"{task.model.file.path}: {type(error).__name__}: {error}",
                machine_fault=isinstance(error, OSError | MemoryError),
            )


def _check_machine(task: Task, document: Document) -> None:
    """Raise an error unless this machine has the engine that the study's own machine found for the model."""
    engine = check_model(document, task.options.installation)
    if has_templates(document):
        find_expander(document, engine)
    if task.model.engine_version != engine.version:
        raise MachineError(
            f"{document.path}: the study uses EnergyPlus {task.model.engine_version}, and this worker has "
            f"{engine.version}. Install the same versions on every machine."
        )
    if task.switches != engine_switches():
        raise MachineError(
            f"{document.path}: EnergyPlus's environment variables are {task.switches} for the study and "
            f"{engine_switches()} on this worker. Set the same on every machine."
        )


def run_locally(
    tasks: Mapping[str, Task], jobs: int | None, under_way: Callable[[float], None]
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each task's key and outcome as it ends on this machine. Closing the generator ends all runs.

    `under_way` takes the sum of the shares done of the runs that have not ended.
    """
    shares: dict[str, float] = {}

    def work(key: str, process: EngineProcess) -> Outcome:
        try:
            return carry_out(tasks[key], process, lambda share: shares.update({key: share}))
        finally:
            shares.pop(key, None)

    return in_parallel(work, tasks, jobs, EngineProcess, tick=lambda: under_way(sum(shares.copy().values())))


def make_plans(task: Task, document: Document) -> tuple[Plan, Plan | None]:
    """Return a task's plan, and with fixed sizing the plan whose convection sizes the equipment."""
    plan = make_plan(document, task.compared.selection, terrain=task.options.terrain)
    if not task.sized_by:
        return plan, None
    return fix_sizing(plan, make_plan(document, task.sized_by.selection, terrain=task.options.terrain))


def refusal(task: Task) -> InputError | None:
    """Check a task's input again in this thread, where `errors.flag` knows how the caller names options."""
    try:
        document = task.model.parse()
        with document.explaining_failures():
            make_plans(task, document)
            check_runnable(document, task.options)
    except InputError as error:
        return error
    return None


def _simulate(
    task: Task, document: Document, out: Path, process: EngineProcess, progress: Callable[[float], None]
) -> StoredRun:
    plan, sizing = make_plans(task, document)
    plan, engine = with_study_outputs(plan), check_runnable(document, task.options)
    result, seen = simulate(
        plan, engine, task.options, out, process, progress, task.timeout, sizing, task.model.upgraded
    )
    for file in filter(None, (task.weather, *task.companions)):
        if File.read(file.path, "input").sha256 != file.sha256:
            raise SimulationError(f"{file.path}: this file changed during the study. Run the study again.")
    names = [item.surface for item in result.surfaces]
    totals = read_totals(out / "eplusout.sql", seen.in_weather, names, document.encoding)
    return make_record(result, seen, totals, shapes_if_possible(plan.shapes))


def _shortened(log: Path) -> bytes:
    """Return an error file, without its middle if it is long."""
    if not log.is_file():
        return b""
    with log.open("rb") as stream:
        if log.stat().st_size <= _MOST_LOG_BYTES:
            return stream.read()
        start = stream.read(_MOST_LOG_BYTES // 2)
        stream.seek(-_MOST_LOG_BYTES // 2, 2)
        return start + b"\n[...]\n" + stream.read()
