"""The steps of a run: read and check the inputs, simulate the plan, and write the files asked for.

`run_once` does all of them for the `run` command. A study calls `check_runnable` and `simulate` itself.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...correlations.sets import AS_IS
from ...errors import InputError, MachineError, SimulationError, flag
from ...figures import check_figure_path
from ...files import ModelLike, exclusive, make_folder, protect_inputs, set_aside, sha256, write_atomically
from ...picture import views
from ...selection.options import ConvectionSelection, select
from ...weather import open_weather
from ..engines.finding import Engine, bundled_engine, find_engine
from ..engines.output_files import DEFAULT_PREFIX, DEFAULT_STYLE, OutputFiles, check_room, scratch_folder
from ..engines.programs import (
    MacroExpansion,
    convert,
    expand_macros,
    expand_templates,
    find_program,
    has_templates,
    plan_conversions,
)
from ..model.companions import Companion, find_companions
from ..model.document import Document, check_preprocessed, parse_model
from ..openstudio.translating import keep_translation
from ..planning.plan import Plan, make_plan
from ..results.check import read_surface_list, with_surface_list
from ..results.messages import Messages, failure_lines, read_error_file, read_messages, severe_warnings
from ..results.sqlite import HeatFlow, read_totals, with_study_outputs
from ..results.summary import RunResult, summarise
from ..runtime.arrays import Observations
from ..runtime.packing import pack
from ..runtime.process import EngineJob, EngineProcess, Finished
from ..sources import is_eppy, load_model, model_path
from ..upgrade.option import Upgraded, carry_forward
from .inputs import (
    check_days,
    check_named_weather,
    default_weather,
    describe_file,
    describe_inputs,
    files_read,
    input_warnings,
    runs_weather,
    stage_companions,
    stage_weather,
)

#: The exit status after SIGKILL.
_KILLED = -9
#: Earlier engines have no -j, and nothing that it would speed up.
_TAKES_THREADS = (9, 6)


@dataclass(frozen=True)
class EngineOptions:
    """How to run the engine: the options of the `energyplus` command, the installation and the terrain."""

    weather: Path | None = None
    annual: bool = False
    design_day: bool = False
    installation: Path | None = None
    terrain: str | None = None
    prefix: str = DEFAULT_PREFIX
    style: str = DEFAULT_STYLE
    threads: int | None = None

    @property
    def flags(self) -> list[str]:
        """The engine's flags that change what is simulated: -a for a year, or -D for the design days."""
        return ["-a"] * self.annual + ["-D"] * self.design_day

    def files_in(self, folder: Path) -> OutputFiles:
        """Return the names that the engine's files get in a folder."""
        return OutputFiles(folder, self.prefix, self.style)


def run_once(
    model: ModelLike,
    selection: ConvectionSelection,
    options: EngineOptions,
    out: Path,
    process: EngineProcess,
    progress: Callable[[float], None] | None,
    *,
    epmacro: bool,
    upgrade: bool,
    expandobjects: bool,
    readvars: bool,
    plot: Path | None,
) -> RunResult:
    """Do the work of `entry.run`, which describes the arguments. Nothing is written until all is checked."""
    files, notes = options.files_in(out), []
    if plot:
        check_figure_path(plot)
    document, macros = _read(model, epmacro, options.installation)
    if not options.weather:
        options = replace(options, weather=default_weather(model))
        if options.weather:
            notes.append(f"No weather file was given, so {options.weather} is used.")
        else:
            check_named_weather(document, options.annual, options.design_day)
    translated, upgraded = keep_translation(document, out, document.path.name), None
    if translated:
        notes += translated.translation.warnings(options.weather)
    if upgrade:
        document, upgraded = carry_forward(document, options.installation, out, document.path.name)
    kept_models = [item for item in (translated, upgraded) if item]

    with document.explaining_failures(), ExitStack() as stack:
        engine = check_runnable(document, options)
        converter = find_program("ReadVarsESO", engine.folder) if readvars else None
        conversions = plan_conversions(document.path, files) if converter else []
        expansions = _expansions(document, engine, files, macros, expandobjects)

        # No output may land on an input.
        inputs = files_read(document.path, find_companions(document, engine.folder), options.weather)
        if macros:
            inputs += [(path, "an included file") for path in macros.included]
        inputs += [(item.request, "the request to ReadVarsESO") for item in conversions]
        engine_files = [*files.replaced(document), *expansions, *(item.table for item in conversions)]
        written = dict.fromkeys(engine_files, "EnergyPlus's output")
        written |= dict.fromkeys(files.records, "the run's record")
        kept_files = [file for item in kept_models for file in item.files_written]
        protect_inputs([*inputs, *selection.files], [*written.items(), (plot, "the plot"), *kept_files])
        plan = make_plan(document, selection, terrain=options.terrain)

        # The input is good, so the writing can begin.
        stack.enter_context(exclusive(out, "" if files.prefix == DEFAULT_PREFIX else files.prefix))
        if plot:
            make_folder(plot.parent)
            draw = stack.enter_context(_picture_alongside(plan, engine, options, plot.suffix))
        notes += _clear_records(files)
        for path, content in expansions.items():
            write_atomically(path, content, copy_of=document.path)
        for item in kept_models:
            item.write()

        result, _ = simulate(
            plan, engine, options, out, process, progress, upgraded=upgraded, keeps_files=True
        )
        provenance = _with_macros(result.provenance, macros, files) if macros else result.provenance
        if translated:
            provenance = translated.noted_in(provenance)
        result = replace(result, warnings=[*notes, *result.warnings], provenance=provenance)
        _write_records(files, result)
        if converter:
            convert(converter, conversions, files.main(".rvaudit"))
        if plot:
            result = _with_picture(result, plot, draw)
            _write_records(files, result)
    return result


def _read(
    model: ModelLike, epmacro: bool, installation: Path | None
) -> tuple[Document, MacroExpansion | None]:
    """Return the model, and with `epmacro` what EPMacro made of it."""
    if not epmacro:
        return load_model(model), None
    path = model_path(model)
    if is_eppy(model) or path.suffix.lower() in (".osm", ".inp"):
        raise InputError(f"{path}: EPMacro reads only IDF and IMF files. Leave {flag('-m')} out.")
    macros = expand_macros(path, installation)
    return parse_model(path, macros.expanded), macros


def _expansions(
    document: Document, engine: Engine, files: OutputFiles, macros: MacroExpansion | None, templates: bool
) -> dict[Path, bytes]:
    """Return the files in which `energyplus` keeps the expanded macros and, if asked, the templates."""
    found = {files.main(".epmidf"): macros.expanded, files.main(".epmdet"): macros.audit} if macros else {}
    if templates and has_templates(document):
        own_text = document.encode(document.edited((), {}))
        found[files.main(".expidf")] = expand_templates(document, own_text, engine)
    return found


def _clear_records(files: OutputFiles) -> list[str]:
    """Delete the last run's records. Rename a user's own file of such a name, and return a notice of that."""
    notices = []
    for record in files.records:
        notices += set_aside(record, _is_record)
        record.unlink(missing_ok=True)  # it must not outlive the engine's files that it describes
    return notices


def _is_record(content: bytes) -> bool:
    return b'"provenance": {' in content and b'"ep_convection": "' in content


def _write_records(files: OutputFiles, result: RunResult) -> None:
    for record in files.records:
        write_atomically(record, json.dumps(asdict(result), indent=2, ensure_ascii=False))


def _with_macros(provenance: dict[str, Any], macros: MacroExpansion, files: OutputFiles) -> dict[str, Any]:
    """Record the model as it was before EPMacro, the files that it includes, and what EPMacro made of it."""
    return provenance | {
        "model": {**provenance["model"], "sha256": sha256(macros.original)},
        "companions": [*provenance["companions"], *map(describe_file, macros.included)],
        "epmacro": describe_file(files.main(".epmidf"), macros.expanded),
    }


def check_period(annual: bool, design_day: bool) -> None:
    """Refuse to simulate only the year and only the design days at once."""
    if annual and design_day:
        raise InputError(f"{flag('-a')} and {flag('-D')} exclude each other. Give one of them.")


def check_runnable(document: Document, options: EngineOptions) -> Engine:
    """Return the engine for a model, or raise `InputError` if the model or its weather cannot be run."""
    check_period(options.annual, options.design_day)
    run_periods = runs_weather(document, options.annual, options.design_day)
    if options.weather:
        check_days(document, open_weather(options.weather, whole=False), run_periods)
    elif run_periods:
        raise InputError(
            f"{document.path}: a run period needs a weather file. Give one with {flag('-w')}, or use "
            f"{flag('-D')} for the design days alone."
        )
    return check_model(document, options.installation)


def check_model(document: Document, installation: Path | None) -> Engine:
    """Return the engine for a model, or raise `InputError` if the model cannot be run in any weather."""
    check_preprocessed(document)
    version = document.version if "version" in document.types else bundled_engine(installation).number
    engine = find_engine(document.path, version, installation, "pythonplugin:instance" in document.types)
    for companion in find_companions(document, engine.folder):
        # The engine reads every schedule's file, whether or not anything uses the schedule.
        if companion.owner.type.startswith("Schedule:") and not companion.path.is_file():
            raise InputError(
                f"{companion.owner.where} reads '{companion.written}', and there is no {companion.path}. "
                "Put the file there, or correct its name."
            )
    return engine


def simulate(
    plan: Plan,
    engine: Engine,
    options: EngineOptions,
    out: Path,
    process: EngineProcess,
    progress: Callable[[float], None] | None = None,
    timeout: float | None = None,
    sized_by: Plan | None = None,
    upgraded: Upgraded | None = None,
    keeps_files: bool = False,
) -> tuple[RunResult, Observations]:
    """Simulate a plan, leave the engine's files in `out`, and return the summary and the raw sums.

    `engine` comes from `check_runnable`, and `timeout` is in s. `sized_by` is the plan whose convection sizes
    the equipment, if that is another. `upgraded` describes the upgrade that the model went through. If the
    caller `keeps_files` in `out`, an error points to the engine's error file.

    Raises:
        MachineError: The disk is full, or the engine does not load.
        SimulationError: The engine failed, or disagreed with us.
    """
    document, files = plan.document, options.files_in(out)
    provenance = describe_inputs(plan, options.weather, engine.folder)
    companions = find_companions(document, engine.folder)
    epw = open_weather(options.weather, whole=False) if options.weather else None
    notes = [engine.notice] if engine.notice else []
    notes += document.warnings
    notes += input_warnings(companions, epw, runs_weather(document, options.annual, options.design_day))

    listing, has_vertices = with_surface_list(plan) if plan.driven else (None, False)
    # A long run compares only a sample of the surfaces' weather, if the engine's list confirms the rest.
    watch_all = listing is None or options.design_day or engine.notice is not None
    setup = pack(plan, watch_all, share_checks=has_vertices)
    if sized_by:
        setup = replace(setup, sizing=pack(sized_by, watch_all))
    flags = [*options.flags, *files.flags]
    threads = ["-j", str(options.threads)] if options.threads and engine.number >= _TAKES_THREADS else []
    with scratch_folder() as scratch:
        model = _write_working_copy(listing or plan, companions, engine, scratch)
        weather = stage_weather(epw, scratch) if epw else None
        folder = document.path.absolute().parent
        job = EngineJob(engine, folder, model, weather, out.absolute(), flags + threads, setup)
        make_folder(out)
        files.main(".err").unlink(missing_ok=True)
        earlier_files = files.stamps()
        try:
            finished = process.simulate(job, progress, timeout)
        except SimulationError as error:
            raise type(error)(f"{document.path}: {error}") from None
        # This comes before the scratch folder is deleted, which may free some of the same disk.
        if finished.observations is None:
            check_room(out)
        else:
            files.check_whole(earlier_files)

    errors = read_error_file(files.main(".err"), document.encoding)
    if finished.observations is None:
        kind, reason = _failure(finished, errors, files.main(".err"), process, keeps_files)
        if upgraded:
            reason += f"\nThe engine ran the model as upgraded from {upgraded.from_version}: {upgraded.path}"
        raise kind(f"{document.path}: {reason}")
    provenance |= {"energyplus": finished.engine_version, "flags": flags}
    if upgraded:
        provenance = upgraded.noted_in(provenance)
    listed = read_surface_list(files.main(".eio")) if listing else {}
    result = summarise(plan, finished.observations, provenance, listed)
    warnings = [*notes, *result.warnings, *severe_warnings(errors)]
    return replace(result, warnings=warnings), finished.observations


def _write_working_copy(plan: Plan, companions: Sequence[Companion], engine: Engine, scratch: Path) -> Path:
    """Write the model as the engine is to read it, with the plan's edits, and return its path."""
    document = plan.document
    renamed = stage_companions(document, companions, scratch)
    content = document.encode(replace(plan, changes={**renamed, **plan.changes}).working_copy())
    if has_templates(document):
        content = expand_templates(document, content, engine)
    path = scratch / f"model{document.suffix}"
    path.write_bytes(content)
    return path


def _failure(
    finished: Finished, errors: Messages, error_file: Path, process: EngineProcess, keeps_files: bool
) -> tuple[type[SimulationError], str]:
    """Return the kind of error for a simulation that gave no result, and its reason."""
    if finished.error:
        return (SimulationError if finished.loaded else MachineError), finished.error
    status = finished.crash_status
    what = "stopped with a fatal error." if status is None else f"crashed (exit status {status})."
    if status == _KILLED:
        what += " The system killed it, perhaps for lack of memory."
    logged = read_messages(process.output())
    if not error_file.is_file():  # the engine opens it before it reads the model
        return MachineError, "\n".join([f"EnergyPlus {what} It had not started.", *logged.last_plain])
    lines = failure_lines(errors)
    if status is not None:
        lines = [*(failure_lines(logged) or lines), *logged.last_plain]
    if keeps_files:
        what += f" See {error_file}."
    return SimulationError, "\n".join([f"EnergyPlus {what}", *lines])


@contextmanager
def _picture_alongside(
    plan: Plan, engine: Engine, options: EngineOptions, suffix: str
) -> Iterator[Callable[[RunResult], bytes]]:
    """Start the simulations for --plot, and yield a function that waits for them and draws the picture.

    The picture shows heat flows, which a run's own files hold only if the model asks for them. So the model's
    own convection and the selected one are simulated again, with other outputs. `suffix` is the file's.
    """
    if not plan.assignments:
        raise InputError(
            f"{plan.document.path}: no surface faces outdoors to be drawn. Leave {flag('--plot')} out."
        )
    plans = []
    if plan.additions or not plan.is_as_is:
        plans = [make_plan(plan.document, select(set=AS_IS), terrain=plan.terrain), plan]
    options = replace(options, prefix=DEFAULT_PREFIX, style=DEFAULT_STYLE)
    with ThreadPoolExecutor() as pool, ExitStack() as processes:
        running = [
            pool.submit(_simulate_flows, item, engine, options, processes.enter_context(EngineProcess()))
            for item in plans
        ]

        def draw(result: RunResult) -> bytes:
            from ...picture.figure import draw_picture

            baseline, selected = None, _set_results(result, {})
            if running:
                baseline, selected = (job.result() for job in running)
            title = f"{plan.document.path.name}, {result.period} of {result.hours:,.0f} h"
            title += f", {plan.terrain} terrain" if plan.terrain else ""
            shown = views.colourings([selected], baseline)
            if not shown:
                raise InputError("It always rained, so there is no h to draw.")
            return draw_picture(title, views.views_of(plan.shapes()), shown, suffix)

        yield draw


def _simulate_flows(
    plan: Plan, engine: Engine, options: EngineOptions, process: EngineProcess
) -> views.SetResults:
    with scratch_folder() as scratch:
        try:
            result, seen = simulate(with_study_outputs(plan), engine, options, scratch, process)
        except SimulationError as error:
            raise SimulationError(f"One of its two simulations failed. {error}") from None
        names = [item.surface for item in result.surfaces]
        totals = read_totals(scratch / "eplusout.sql", seen.in_weather, names, plan.document.encoding)
    return _set_results(result, totals.heat_flows_kwh)


def _set_results(result: RunResult, flows: Mapping[str, HeatFlow]) -> views.SetResults:
    """Return each surface's area, mean h and net heat gain, for a picture."""
    return views.SetResults(
        result.set,
        {item.surface: item.area_m2 for item in result.surfaces},
        {item.surface: item.mean_h_w_m2k for item in result.surfaces},
        {surface: flow.net for surface, flow in flows.items()},
    )


def _with_picture(result: RunResult, path: Path, draw: Callable[[RunResult], bytes]) -> RunResult:
    """Draw the picture. If that fails in any way, the finished simulation is kept, and gets a warning."""
    try:
        write_atomically(path, draw(result))
    except Exception as error:
        reason = error if isinstance(error, InputError | SimulationError) else repr(error)
        older = " The file of that name is an older one." if path.is_file() else ""
        warning = f"The simulation finished, but the picture {path} could not be drawn.{older} {reason}"
        return replace(result, warnings=[*result.warnings, warning])
    return replace(result, picture=str(path))
