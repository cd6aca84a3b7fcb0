"""The `roof` command: its function, its results, their CSV files and the monthly plot."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..correlations.entry import Correlation
from ..errors import InputError
from ..figures import figure_bytes, is_our_png, new_figure
from ..files import PathLike, make_folder, protect_inputs, set_aside, write_atomically, write_csv
from ..frames import Tabular, frame
from ..selection.options import select
from ..selection.user_laws import UserCorrelations
from ..weather import Hours, read_hours
from .climate import weather_warnings
from .condensation import Water, summed
from .description import read_roof
from .solver import Solution, solve

if TYPE_CHECKING:
    from pandas import DataFrame

#: How our roof.csv and roof_steps.csv start, which tells them from a user's files of those names.
_CSV_STARTS = (b"finish,month,heat_gain_kwh_m2,", b"finish,month,day,hour,air_temp_c,")
_MARKERS = "os^Dv"


@dataclass(frozen=True)
class RoofPeriod:
    """A month or a year of one finish. Heat is what passes between the ceiling and the room."""

    #: 1 to 12, or None for all of the weather file.
    month: int | None
    heat_gain_kwh_m2: float
    heat_loss_kwh_m2: float
    #: The highest temperature of the outside face.
    peak_temp_c: float
    hours_below_dew_point: float
    #: None if condensation is off.
    water: Water | None


@dataclass(frozen=True)
class FinishResult:
    """The year and the months of one surface finish."""

    name: str
    year: RoofPeriod
    months: tuple[RoofPeriod, ...]


@dataclass(frozen=True)
class RoofResult(Tabular):
    """What `simulate_roof` found."""

    roof: Path
    weather: Path
    #: The correlation's name, or a constant h in W/m²K.
    convection: str | float
    #: "miller", "analogy", or None if condensation is off.
    condensation: str | None
    finishes: tuple[FinishResult, ...]
    #: The files that were written.
    files: tuple[Path, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> "DataFrame":
        """Return a row for each finish and month, and one for its year, with the columns of roof.csv."""
        return frame(_period_rows(self.finishes))


def simulate_roof(
    roof: PathLike,
    weather: PathLike,
    *,
    out: PathLike | None = None,
    condensation: bool | None = None,
    steps: bool = False,
    config: PathLike | None = None,
    correlations: UserCorrelations | None = None,
) -> RoofResult:
    """Simulate each finish of a roof file through a weather file, with no building model.

    Args:
        roof: A roof file.
        weather: An EPW file.
        out: A folder for roof.csv and roof.png. Without it, nothing is written.
        condensation: Whether to model dew, frost and rain. Default: as the roof file says.
        steps: Also write every timestep, to roof_steps.csv.
        config: A config file with correlations of your own for the roof file to name. Nothing else is used.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.

    Raises:
        InputError: A file cannot be used.
    """
    if steps and out is None:
        raise InputError("steps=True writes a file. Give its folder as out.")
    weather = Path(weather)
    chosen = select(config=config, correlations=correlations)
    described = read_roof(Path(roof), chosen.correlations, condensation)
    if described.tilt_deg:
        raise InputError(
            f"{roof}: tilt_deg is {described.tilt_deg:g}, and roof simulates level roofs only. Remove it, or "
            "use rank, which takes the sun on a tilted surface from a log."
        )
    names = ["roof.csv", "roof.png", "roof_steps.csv"] if steps else ["roof.csv", "roof.png"]
    files = [] if out is None else [Path(out, name) for name in names]
    protect_inputs(
        [(roof, "the roof file"), (weather, "the weather file"), *chosen.files],
        [(path, f"the result {path.name}") for path in files],
    )
    hours = read_hours(weather)
    if out is not None:
        make_folder(Path(out))
    wet, convection = described.condensation, described.convection
    solutions, finishes = {}, []
    for finish, solution in zip(described.finishes, solve(described, hours), strict=True):
        finishes.append(_summarise(finish.name, solution, hours, wet.enabled))
        if steps:
            solutions[finish.name] = solution
    warnings = weather_warnings(hours, described.sky, weather)
    for path in files:
        warnings += set_aside(path, lambda found: found.startswith(_CSV_STARTS) or is_our_png(found))
    if files:
        rows = list(_period_rows(finishes))
        write_csv(files[0], list(rows[0]), (list(row.values()) for row in rows))
        _write_plot(files[1], finishes, f"{described.path.name}, {weather.name}")
        if steps:
            _write_steps(files[2], solutions, hours)
    if isinstance(convection, Correlation) and convection.caution:
        warnings.append(f"{convection.name}: {convection.caution}")
    return RoofResult(
        described.path,
        weather,
        convection.name if isinstance(convection, Correlation) else convection,
        wet.mass_transfer if wet.enabled else None,
        tuple(finishes),
        tuple(files),
        tuple(warnings),
    )


def _summarise(name: str, solution: Solution, hours: Hours, wet: bool) -> FinishResult:
    """Add a solution up by month and over the whole weather file."""
    steps = solution.steps.reshape(len(hours.hour), -1)
    gain = np.maximum(steps["into_room"], 0.0).mean(axis=1) / 1000.0
    loss = np.maximum(-steps["into_room"], 0.0).mean(axis=1) / 1000.0
    peak = steps["t_surface"].max(axis=1)
    cold = (steps["t_surface"] < solution.climate["t_dew"].reshape(steps.shape)).mean(axis=1)

    def period(month: int | None) -> RoofPeriod:
        chosen = hours.month == month if month else slice(None)
        tallies = solution.tallies[month - 1 : month] if month else solution.tallies
        figures = (gain[chosen].sum(), loss[chosen].sum(), peak[chosen].max(), cold[chosen].sum())
        heat_gain, heat_loss, hottest, below = map(float, figures)
        return RoofPeriod(month, heat_gain, heat_loss, hottest, below, summed(tallies) if wet else None)

    months = tuple(period(int(month)) for month in np.unique(hours.month))
    return FinishResult(name, period(None), months)


def _period_rows(finishes: Sequence[FinishResult]) -> Iterator[dict[str, object]]:
    """Yield a row for each finish and month, and one for its year."""
    names = [
        field.name for field in fields(RoofPeriod) + fields(Water) if field.name not in ("month", "water")
    ]
    for finish in finishes:
        for period in (*finish.months, finish.year):
            values = {**vars(period), **(vars(period.water) if period.water else {})}
            cells = {name: round(values[name], 6) if name in values else None for name in names}
            yield {"finish": finish.name, "month": period.month or "year", **cells}


def _write_steps(path: Path, solutions: Mapping[str, Solution], hours: Hours) -> None:
    """Write a row for each finish and step. `hour` is the time of day at the step's end."""
    weather = {"air_temp_c": "t_air", "dew_point_c": "t_dew", "sun_w_m2": "sun", "sky_infrared_w_m2": "sky"}
    roof = {
        "surface_temp_c": "t_surface",
        "h_w_m2k": "h",
        "heat_gain_w_m2": "into_room",
        "latent_w_m2": "latent",
        "water_kg_m2": "water",
    }

    def rows() -> Iterator[tuple[object, ...]]:
        for finish, solution in solutions.items():
            hour = solution.climate["record"]
            per_hour = len(hour) // len(hours.hour)
            time = hours.hour[hour] - 1 + (np.arange(len(hour)) % per_hour + 1) / per_hour
            columns = (
                *(hours.month[hour], hours.day[hour], time),
                *(solution.climate[name] for name in weather.values()),
                *(solution.steps[name] for name in roof.values()),
            )
            for row in zip(*(column.round(5).tolist() for column in columns), strict=True):
                yield (finish, *row)

    write_csv(path, ("finish", "month", "day", "hour", *weather, *roof), rows())


def _write_plot(path: Path, finishes: Sequence[FinishResult], title: str) -> None:
    """Write a PNG with a panel for each monthly result and a line for each finish."""
    panels = {
        "Heat gain, kWh/m²": attrgetter("heat_gain_kwh_m2"),
        "Heat loss, kWh/m²": attrgetter("heat_loss_kwh_m2"),
        "Peak surface temperature, °C": attrgetter("peak_temp_c"),
    }
    if finishes[0].year.water:
        panels["Wet hours"] = attrgetter("water.wet_hours")
    else:
        panels["Hours below the dew point"] = attrgetter("hours_below_dew_point")
    with new_figure(10, 7) as figure:
        for axes, (label, value) in zip(figure.subplots(2, 2).flat, panels.items(), strict=True):
            for index, finish in enumerate(finishes):
                months = [period.month for period in finish.months]
                axes.plot(months, list(map(value, finish.months)), marker=_MARKERS[index % len(_MARKERS)])
            axes.set_xticks(range(1, 13), list("JFMAMJJASOND"))
            axes.set_title(label, loc="left")
            axes.set_ylim(bottom=min(axes.dataLim.y0, 0.0))
            axes.grid(alpha=0.3)
        # A legend would leave out a name that starts with "_", so the names are put in afterwards.
        blanks, columns = [" "] * len(finishes), min(len(finishes), 4)
        legend = figure.legend(axes.lines, blanks, loc="outside lower center", ncols=columns)
        for text, finish in zip(legend.get_texts(), finishes, strict=True):
            text.set(text=finish.name)
        figure.suptitle(title)
        write_atomically(path, figure_bytes(figure, ".png"))
