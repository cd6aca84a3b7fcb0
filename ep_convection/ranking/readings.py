"""Turning a log into what drives the solver, and into the rows that may be scored."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib

from ..calibration.series import DAY, LONGEST_STEP, Log, read_log
from ..calibration.table import Array, Mask, Table
from ..compiler import compiled
from ..correlations.air import TERRAINS, Site
from ..errors import InputError
from ..roof.climate import CLIMATE
from ..roof.conduction import Grid, eliminate, substitute
from ..roof.description import Roof
from ..roof.solver import CALM_OUTSIDE_RESISTANCE, Exposure, roof_grid, warm_up_days
from ..sun import Place
from ..weather import dew_point
from .radiation import HUMIDITY, LONGWAVE, SOLAR, Radiation, looks_horizontal

SUNNY_W_M2, NIGHT_W_M2 = 200.0, 5.0
DIRECTION = "wind_direction_deg"
#: For the air's properties in a log without humidity, %.
USUAL_HUMIDITY = 50.0
#: The field of `CLIMATE` that each irradiance fills.
_FIELDS = {SOLAR: "sun", LONGWAVE: "sky"}
#: Readings are interpolated across this time (s): an hour, and a minute for a clock that drifts.
_LONGEST_BRIDGE = LONGEST_STEP + 60.0
_SOLVER_STEP = 150.0  # s, at most
#: A longer log is simulated in pieces, since the solver takes about 600 bytes for each row.
PIECE_ROWS = 60_000
#: Scoring starts when no more than this share of an error in the layers' temperatures shows on the face.
_SETTLED = 0.05
_CALM = 0.5  # m/s, below which a vane may give no direction


@dataclass(frozen=True)
class Station:
    """Where and how the weather was logged."""

    #: The profile of the wind over the surface's site.
    site: Site
    #: Whether the anemometer stood there, and not at a weather station in open country.
    on_site: bool
    #: The anemometer's height above the ground, and the site's above the sea, m.
    wind_height: float
    elevation: float
    place: Place | None

    @property
    def wind_ratio(self) -> float:
        """The logged wind over that at 10 m in open country."""
        profile = self.site if self.on_site else Site(*TERRAINS["country"])
        return profile.wind_ratio(self.wind_height)


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of a log, as the solver takes it. It starts early enough to warm the layers up."""

    exposure: Exposure
    #: The rows of the log that it gives results for, and the solver's step that ends at each.
    rows: np.ndarray
    steps: np.ndarray
    #: The likely error (W/m²) at each step, for each field of `CLIMATE` that is estimated.
    errors: dict[str, Array]


def read_columns(table: Table, roof: Roof, radiation: Radiation) -> Log:
    """Read the columns that this surface needs, and add the radiation in its plane."""
    needed = ["t_surface_c", "t_air_c", *radiation.needed]
    if table.has("t_back_c"):
        needed.append("t_back_c")
    if roof.condensation.enabled:
        table.require([HUMIDITY], f"the condensation in {roof.path}")
        needed.append(HUMIDITY)
    optional = filter(table.has, [HUMIDITY, DIRECTION, *radiation.optional])
    log = read_log(table, list(dict.fromkeys([*needed, "wind_m_s", *optional])), needed, "rank")
    rows = log.rows
    if rows["t_surface_c"].nunique() == 1:
        raise InputError(f"{table.path}: t_surface_c never changes. Check the sensor.")
    if DIRECTION in rows and rows[DIRECTION].abs().max() <= 6.3 and rows[DIRECTION].nunique() > 20:
        raise InputError(f"{table.path}: {DIRECTION} is never above 6.3. Give it in degrees from north.")
    radiation.add_to(log)
    return log


class Readings:
    """A surface and its log, screened and ready for the solver. The arrays go by row of `log.rows`."""

    def __init__(self, roof: Roof, station: Station, log: Log, radiation: Radiation) -> None:
        self.roof, self.station, self.log, self.radiation = roof, station, log, radiation
        rows, seconds = log.rows, log.seconds
        stretches = _unbroken_stretches(log, roof)
        self.grid = roof_grid(roof, inside_film="t_back_c" not in rows)
        #: The breaks of over an hour, and the time (s) that is not scored at the start and after each.
        self.gaps = len(stretches) - 1
        self.settling: float = compiled(_settling)(self.grid.capacities, self.grid.links)
        settled = np.zeros(len(rows), dtype=bool)
        for stretch in filter(len, stretches):
            since = seconds[stretch] - seconds[stretch[0]]
            # Less than a whole day warms the layers up badly.
            settled[stretch] = since >= self.settling * (1.0 if since[-1] >= DAY else 2.0)
        log.remove("settling", ~settled)

        solar = rows[SOLAR].to_numpy()
        # The dew point is never above the air's temperature.
        dry = rows["t_surface_c"] > rows["t_dew_c" if HUMIDITY in rows else "t_air_c"]
        #: The rows that are scored, and of those the sunny ones and those of dry nights.
        self.scored: Mask = log.sieve.kept[rows.index]
        self.sunny: Mask = self.scored & (solar > SUNNY_W_M2)
        self.dry_night: Mask = self.scored & (solar <= NIGHT_W_M2) & dry.to_numpy()
        #: The rows that decide the ranking.
        self.deciding = self.sunny if self.sunny.any() else self.dry_night
        if not self.deciding.any():
            raise log.sieve.too_few(
                f"some with over {SUNNY_W_M2:g} W/m² of sun or on a dry night",
                f"These layers need {self.settling_rule} Add unbroken, sunny days.",
            )
        #: The first row and the end of each stretch that is simulated.
        self.spans = [(stretch[0], stretch[-1] + 1) for stretch in stretches if self.scored[stretch].any()]
        peak = np.angle(np.nansum(solar * np.exp(2j * np.pi * seconds / DAY)))
        #: Time in days, which is a whole number 12 hours from the peak of the sun on this surface.
        self.days: Array = seconds / DAY - peak / (2.0 * np.pi) + 0.5
        #: Whether the long-wave radiation of a steep surface seems to have been measured on a level one.
        self.wrong_plane = LONGWAVE not in radiation.estimates and looks_horizontal(rows, roof.tilt_deg)

    @property
    def settling_rule(self) -> str:
        """The end of a sentence that starts "The layers take"."""
        return (
            f"{self.settling / 3600:.1f} hours to settle, at the start and after each gap of over an hour. "
            f"The log has {self.gaps} such gaps."
        )


def _unbroken_stretches(log: Log, roof: Roof) -> list[np.ndarray]:
    """Remove the rows without a wind. Return the rows that have all the solver's inputs, cut at long gaps."""
    rows = log.rows
    windy = rows["wind_m_s"].notna()
    if DIRECTION in rows:
        windy &= rows[DIRECTION].notna() | (rows["wind_m_s"] < _CALM)
    log.remove("wind-dropout", ~windy.to_numpy())
    inputs = ["t_air_c", SOLAR, LONGWAVE, "t_back_c"]
    if roof.condensation.enabled:
        inputs.append(HUMIDITY)
    complete = np.flatnonzero(rows.filter(inputs).notna().all(axis=1) & windy)
    return np.split(complete, np.flatnonzero(np.diff(log.seconds[complete]) > _LONGEST_BRIDGE) + 1)


def _settling(capacities: np.ndarray, links: np.ndarray) -> float:
    """Return the time (s) after which `_SETTLED` of an error in all layers is left on the face, in a calm."""
    errors = np.ones(len(capacities))
    errors[-1] = 0.0
    gains, offsets = errors.copy(), errors.copy()
    seconds = 0.0
    while errors[0] > _SETTLED:
        step = max(0.01 * seconds, 60.0)
        slope, history = eliminate(errors, capacities, links, step, gains, offsets)
        substitute(history / (slope + 1.0 / CALM_OUTSIDE_RESISTANCE), gains, offsets, errors)
        seconds += step
    return seconds


def pieces(readings: Readings) -> Iterator[Piece]:
    """Yield the log as the solver takes it, one piece at a time."""
    roof, station, grid = readings.roof, readings.station, readings.grid
    rows, seconds = readings.log.rows, readings.log.seconds
    directions = rows[DIRECTION].ffill().bfill().to_numpy() if DIRECTION in rows else np.zeros(len(rows))
    months = rows["time"].dt.month.to_numpy() - 1
    t_dew = rows["t_dew_c"] if HUMIDITY in rows else dew_point(rows["t_air_c"], np.array(USUAL_HUMIDITY))
    longest = min(3600.0 / roof.steps_per_hour, _SOLVER_STEP)

    def at(ends: Array, column: "pd.Series | Array") -> Array:
        """Interpolate a column to these times (s), across its blanks."""
        values = np.asarray(column)
        known = ~np.isnan(values)
        if known.all():  # spares two copies of a long log
            return np.interp(ends, seconds, values)
        return np.interp(ends, seconds[known], values[known])

    for first in range(0, len(rows), PIECE_ROWS):
        # The piece's own rows start at `first` and its warm-up at `lead`, from which its records are counted.
        lead = int(np.searchsorted(seconds, seconds[first] - warm_up_days(grid) * DAY))
        part = slice(lead, first + PIECE_ROWS)
        spans = [
            (max(start, lead) - lead, min(stop, part.stop) - lead)
            for start, stop in readings.spans
            if start < part.stop and stop > first
        ]
        if not spans:
            continue
        climate, ends, step_of_row = _steps(seconds[part], spans, longest)
        climate["t_air"], climate["t_dew"] = at(ends, rows["t_air_c"]), at(ends, t_dew)
        climate["sun"], climate["sky"] = at(ends, rows[SOLAR]), at(ends, rows[LONGWAVE])
        climate["wind"] = at(ends, rows["wind_m_s"]) / station.wind_ratio
        climate["pressure"] = pvlib.atmosphere.alt2pres(station.elevation)
        climate["month"] = months[part][climate["record"]]
        if "t_back_c" in rows:
            climate["t_behind"] = at(ends, rows["t_back_c"])
        else:
            climate["t_behind"] = np.take(roof.indoor_temp_c, climate["month"])
        step_spans = [np.arange(step_of_row[start], step_of_row[stop - 1] + 1) for start, stop in spans]
        order, counted = _order(climate, ends, step_spans, grid)
        when = _namer(rows["time"].iloc[part])
        exposure = Exposure(climate, directions[part] % 360.0, order, counted, when)
        own = first + np.flatnonzero(step_of_row[first - lead :] >= 0)
        errors = {_FIELDS[name]: at(ends, each.error) for name, each in readings.radiation.estimates.items()}
        yield Piece(exposure, own, step_of_row[own - lead], errors)


def _namer(times: pd.Series) -> Callable[[int], str]:
    return lambda row: f"{times.iloc[row]:%Y-%m-%d %H:%M}"


def _steps(
    seconds: Array, spans: list[tuple[int, int]], longest: float
) -> tuple[np.ndarray, Array, np.ndarray]:
    """Cut the time between the rows of each span into steps of at most `longest` (s).

    Return their `CLIMATE` without its weather, the time (s) at which each ends, and for each row the step
    that ends at it, or -1 outside the spans.
    """
    intervals, counts = np.diff(seconds, prepend=0.0), np.zeros(len(seconds), dtype=int)
    for start, stop in spans:
        intervals[start] = longest
        counts[start:stop] = np.maximum(np.ceil(intervals[start:stop] / longest - 1e-9), 1)
    last = np.cumsum(counts) - 1
    climate = np.zeros(counts.sum(), CLIMATE)
    record = climate["record"] = np.repeat(np.arange(len(seconds)), counts)
    climate["seconds"] = intervals[record] / counts[record]
    ends = seconds[record] - (last[record] - np.arange(len(record))) * climate["seconds"]
    return climate, ends, np.where(counts > 0, last, -1)


def _order(climate: np.ndarray, ends: Array, spans: list[np.ndarray], grid: Grid) -> tuple[np.ndarray, Mask]:
    """Return the steps to run, and which of them count. Each span's first day is repeated as a warm-up."""
    order, counted = [], []
    for steps in spans:
        first_day = steps[ends[steps] < ends[steps[0]] + DAY]
        repeats = math.ceil(warm_up_days(grid) * DAY / climate["seconds"][first_day].sum())
        order += [np.tile(first_day, repeats), steps]
        counted += [np.zeros(repeats * len(first_day), dtype=bool), np.ones(len(steps), dtype=bool)]
    return np.concatenate(order), np.concatenate(counted)
