"""The files that a run reads besides the model, and the record needed to repeat the run."""

import filecmp
import os
import platform
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...errors import InputError, flag
from ...files import ModelLike, Role, read_bytes, sha256
from ...version import __version__
from ...weather import Day, WeatherFile, hours_of
from ..model.companions import Companion, find_companions, is_beside_model, renaming, stand_in_name
from ..model.document import Changes, Document
from ..model.objects import ModelObject
from ..model.schema import Layout
from ..openstudio.project import Project, is_osm
from ..planning.plan import Plan
from ..sources import model_path

DEFAULT_WEATHER = "in.epw"
#: The environment variables by which the engine changes what it simulates.
_SWITCHES = (
    *("DDONLY", "FULLANNUALRUN", "REVERSEDD", "MinimalShadowing", "SutherlandHodgman", "SlaterBarsky"),
    *("IgnoreSolarRadiation", "IgnoreBeamRadiation", "IgnoreDiffuseRadiation"),
)
_BEGIN, _END = ("begin_month", "begin_day_of_month"), ("end_month", "end_day_of_month")
_RUN_PERIOD = Layout("RunPeriod", ("name", *_BEGIN, "begin_year", *_END))
_SIZING_DAYS = Layout("SizingPeriod:WeatherFileDays", ("name", *_BEGIN, *_END))
_YEAR = (1, 1), (12, 31)
#: The columns of a weather file on which outside convection depends most.
_CONVECTION_COLUMNS = ("air_temp_c", "wind_m_s", "wind_direction_deg")


def default_weather(model: ModelLike) -> Path | None:
    """Return the weather file for a model that is given none: its own, or else the engine's default.

    An OpenStudio model gets only the one that it names: OpenStudio would not take an in.epw.
    """
    if is_osm(model):
        return Project(model_path(model)).weather
    attached = getattr(model, "epw", None)  # an eppy object may name its weather
    if attached:
        return Path(attached)
    places = model_path(model).parent / DEFAULT_WEATHER, Path(DEFAULT_WEATHER)
    return next(filter(Path.is_file, places), None)


def statistics_file(weather: Path | None) -> Path | None:
    """Return the .stat file beside a weather file. The engine reads it for adaptive comfort and tables."""
    if weather is None:
        return None
    path = weather.with_suffix(".stat")
    return path if path.is_file() and path != weather else None


def engine_switches() -> dict[str, str]:
    """Return those environment variables that are set and that change the engine's results."""
    return {name: os.environ[name] for name in _SWITCHES if os.environ.get(name)}


def runs_weather(document: Document, annual: bool, design_day: bool) -> bool:
    """Whether the engine will simulate a run period."""
    control = document.first("SimulationControl")
    asked = control.word("run_simulation_for_weather_file_run_periods") != "no"
    return annual or (not design_day and asked and "runperiod" in document.types)


def check_named_weather(document: Document, annual: bool, design_day: bool) -> None:
    """Refuse an OpenStudio model that needs weather, and names a weather file that was not found."""
    project = Project(document.path)
    if is_osm(document.path) and project.weather_name and runs_weather(document, annual, design_day):
        missing = project.missing(project.weather_name, "weather file")
        raise InputError(f"{missing}, or give one with {flag('-w')}.")


def check_days(document: Document, weather: WeatherFile, run_periods: bool) -> None:
    """Refuse a truncated weather file if the model needs what it lacks.

    The engine would not always notice: at the end of a file it goes on with the first day.
    """
    if not weather.fault:
        return
    spans = [_span(item) for item in document.read(_SIZING_DAYS)]
    if run_periods:
        spans += [_span(item) for item in document.read(_RUN_PERIOD)] or [_YEAR]
    if "sizingperiod:weatherfileconditiontype" in document.types:
        spans.append(_YEAR)
    with suppress(ValueError):  # no such date
        # In a file of several years, a date does not tell which of its days are meant.
        if all(weather.days <= 366 and weather.holds(*span) for span in spans):
            return
    raise InputError(f"{weather.fault} Download it again.")


def _span(item: ModelObject) -> tuple[Day, Day]:
    """Return the first and the last day of a period. One that states no end lasts a day."""
    first = int(item.number("begin_month")), int(item.number("begin_day_of_month"))
    last = int(item.number("end_month")), int(item.number("end_day_of_month"))
    return first, last if all(last) else first


def input_warnings(
    companions: Sequence[Companion], weather: WeatherFile | None, run_periods: bool
) -> Iterator[str]:
    """Yield warnings about the weather file, the files that the model names, and the environment."""
    if weather and weather.fault:
        yield f"{weather.fault} The days that the model simulates are there."
    if weather and run_periods:
        with suppress(InputError):  # if we cannot read its hours, the engine will say what is wrong
            notes = hours_of(weather).notes
            yield from (notes[name] for name in _CONVECTION_COLUMNS if name in notes)
    for item in {item.written: item for item in companions}.values():
        for other in filter(os.path.isfile, item.places):
            if not filecmp.cmp(item.path, other, shallow=False):
                yield f"The model's '{item.written}' is {item.path}, not {other.absolute()}, which differs."
    switches = engine_switches()
    if switches:
        yield f"Environment variables change what EnergyPlus simulates: {', '.join(switches)}."


def stage_companions(document: Document, companions: Sequence[Companion], scratch: Path) -> Changes:
    """Copy the model's files that the engine would not find to `scratch`, and return edits to name them."""
    names: dict[str, str] = {}
    for item in companions:
        elsewhere = item.key and item.path.is_file() and not is_beside_model(document, item)
        if elsewhere and item.written not in names:
            names[item.written] = stand_in_name(item.written, len(names))
            shutil.copyfile(item.path, scratch / names[item.written])
    return renaming(document, names) if names else {}


def stage_weather(weather: WeatherFile, scratch: Path) -> Path:
    """Return the file to give to the engine: the user's own, or a copy in `scratch` that it can read."""
    content = weather.for_engine()
    if content is None:
        return weather.path.absolute()
    copy = scratch / "weather.epw"
    copy.write_bytes(content)
    statistics = statistics_file(weather.path)
    if statistics:
        shutil.copyfile(statistics, copy.with_suffix(".stat"))
    return copy


def files_read(model: Path, companions: Sequence[Companion], weather: Path | None) -> list[Role]:
    """Return the files that a simulation reads, for `protect_inputs`."""
    return [
        *(Project(model).files() if is_osm(model) else ()),
        (model, "the model"),
        (weather, "the weather file"),
        (statistics_file(weather), "the weather's statistics file"),
        *((item.path, f"a file that {model.name} names") for item in companions if item.path.is_file()),
    ]


def describe_inputs(plan: Plan, weather: Path | None, engine_folder: Path | None = None) -> dict[str, Any]:
    """Return the versions, options and input hashes needed to repeat a run, but for the engine's version."""
    document, selection = plan.document, plan.selection
    used = dict.fromkeys(item.correlation for item in plan.assignments if item.correlation)
    named = [companion.path for companion in find_companions(document, engine_folder)]
    companions = dict.fromkeys([*named, statistics_file(weather)])
    return {
        "ep_convection": __version__,
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "model": describe_file(document.path, document.data),
        "weather": describe_file(weather) if weather else None,
        "companions": [describe_file(path) for path in companions if path and path.is_file()],
        "environment": engine_switches(),
        "selection": asdict(selection.command),
        "selection_files": [
            describe_file(Path(name), text.encode()) for name, text in selection.sources.items()
        ],
        "functions": dict(selection.functions),
        "citations": {entry.name: entry.citation for entry in used},
    }


def describe_file(path: Path, data: bytes | None = None) -> dict[str, str]:
    """Return a file's path and SHA-256 for the record. `data` is its content, if that has been read."""
    return {
        "path": str(path.absolute()),
        "sha256": sha256(read_bytes(path, "input") if data is None else data),
    }
