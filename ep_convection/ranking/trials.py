"""Simulating the logged surface under one correlation, and summing its errors day by day.

A day's rows share their errors, so the day is the unit. Every correlation meets the same resampled days,
which takes the weather's luck out of the difference between two.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..calibration.table import Array
from ..constants import SEA_LEVEL_PRESSURE
from ..correlations.air import Site
from ..correlations.entry import Correlation
from ..correlations.inputs import FETCH_INPUTS, SLOTS
from ..energyplus.results.audit import audit, outside_range
from ..roof.description import Roof
from ..roof.solver import assignment, count_outside, simulate
from ..selection.binding import bind
from .readings import Readings, pieces

FEWEST_DAYS = 5
_RESAMPLES = 4000
_SEED = 0
_MOST_OUTSIDE = 0.1  # share of the rows

Interval = tuple[float, float]


class Days:
    """Some rows, grouped by day."""

    def __init__(self, labels: Array) -> None:
        """`labels` has the day of each row, as any whole numbers."""
        self._index = np.unique(labels, return_inverse=True)[1]
        self._rows = np.bincount(self._index)
        self.count = len(self._rows)

    @cached_property
    def _draws(self) -> Array:
        """How often each resample holds each day."""
        shares = np.full(self.count, 1.0 / self.count)
        return np.random.default_rng(_SEED).multinomial(self.count, shares, _RESAMPLES).astype(float)

    def sums(self, values: Array) -> Array:
        """Return each day's sum of a value for each row."""
        return np.asarray(np.bincount(self._index, values), dtype=float)

    def rms(self, squares: Array) -> float:
        """Return the root mean square, from each day's sum of squares."""
        return math.sqrt(squares.sum() / len(self._index))

    def _resampled(self, squares: Array) -> Array:
        return np.sqrt(self._draws @ squares / (self._draws @ self._rows))

    def interval(self, squares: Array, less: Array | None = None) -> Interval | None:
        """Return the 95% interval of the `rms` of `squares`, or of that minus the `rms` of `less`.

        It is None with too few days. The percentiles are widened by Student's t, since the plain ones are
        too narrow for a few days.
        """
        if self.count < FEWEST_DAYS:
            return None
        values = self._resampled(squares) - (0.0 if less is None else self._resampled(less))
        tail = special.ndtr(math.sqrt(self.count / (self.count - 1)) * special.stdtrit(self.count - 1, 0.025))
        low, high = np.quantile(values, [tail, 1.0 - tail])
        return float(low), float(high)


class Errors:
    """A correlation's errors (K) in some rows, as sums from which they follow under any of the doubts.

    Series 0 is the error, simulated minus measured. Series 1 and 2 are its changes at the least and at the
    most absorptance, and each further one is its change when an estimate is raised by its likely error.
    """

    def __init__(self, series: Array, days: Days) -> None:
        """Sum the series, which have a value for each row of `days`."""
        self.days, self.bias = days, float(series[0].mean())
        #: Each day's sum of the product of each two series. A year of the series themselves would not fit.
        self.products = np.empty((days.count, len(series), len(series)))
        for i, j in itertools.combinations_with_replacement(range(len(series)), 2):
            self.products[:, i, j] = self.products[:, j, i] = days.sums(series[i] * series[j])

    def squares(self, *shares: float) -> Array:
        """Return each day's sum of squared errors, with these shares of the first changes added."""
        weights = np.zeros(self.products.shape[1])
        weights[: len(shares) + 1] = 1.0, *shares
        return np.maximum(self.products @ weights @ weights, 0.0)

    def scatter(self, *shares: float) -> Array:
        """Return each day's sum of squares that the estimates may add by scattering from row to row.

        That is the part of their likely error which the `shares` do not take to last for the whole log.
        """
        squares = np.diagonal(self.products, axis1=1, axis2=2)[:, 3:]
        return squares @ (1.0 - np.square(shares[2:]))

    def rms(self, *shares: float) -> float:
        """Return the root mean square of those errors."""
        return self.days.rms(self.squares(*shares))


@dataclass(frozen=True, eq=False)
class Trial:
    """One correlation's result. Its errors are None where there are no such rows."""

    name: str
    sunny: Errors | None
    night: Errors | None
    #: In the rows that decide, W/m²K.
    mean_h: float
    outside_range: tuple[str, ...]

    @property
    def deciding(self) -> Errors:
        """The errors that decide the ranking."""
        errors = self.sunny or self.night
        assert errors is not None
        return errors


def days_and_nights(readings: Readings) -> tuple[Days, Days]:
    """Group the sunny rows by day, and the dry nights' rows from one noon to the next."""
    days = np.floor(readings.days[readings.sunny])
    nights = np.floor(readings.days[readings.dry_night] + 0.5)
    return Days(days), Days(nights)


def at_three_absorptances(roof: Roof, error: float) -> Roof:
    """Return a surface with its one finish at its own absorptance, at `error` less, and at `error` more."""
    finish = roof.finishes[0]
    reflectances = np.clip(finish.solar_reflectance + np.array([0.0, error, -error]), 0.0, 1.0)
    return replace(roof, finishes=tuple(replace(finish, solar_reflectance=each) for each in reflectances))


def face_temperatures(readings: Readings, entry: Correlation) -> tuple[Array, Array]:
    """Simulate each finish of the surface, and then the first with each estimate raised.

    Return the face's temperatures (°C) in each of those runs, and h (W/m²K) in the first. They go by row of
    the log, and are NaN where the solver did not run.
    """
    roof = replace(readings.roof, convection=entry)
    site, grid, count = readings.station.site, readings.grid, len(readings.log.rows)
    temperatures = np.full((len(roof.finishes) + len(readings.radiation.estimates), count), np.nan)
    h = np.full(count, np.nan)
    for piece in pieces(readings):
        solutions = list(simulate(roof, site, grid, piece.exposure))
        for field, error in piece.errors.items():
            raised = replace(piece.exposure, climate=piece.exposure.climate.copy())
            raised.climate[field] += error
            solutions += simulate(replace(roof, finishes=roof.finishes[:1]), site, grid, raised)
        temperatures[:, piece.rows] = [solution.steps["t_surface"][piece.steps] for solution in solutions]
        h[piece.rows] = solutions[0].steps["h"][piece.steps]
    return temperatures, h


def run_trial(readings: Readings, entry: Correlation, days: Days, nights: Days) -> Trial:
    """Simulate a surface from `at_three_absorptances`. `days` and `nights` are from `days_and_nights`."""
    series, h = face_temperatures(readings, entry)
    series[1:] -= series[0]
    series[0] -= readings.log.rows["t_surface_c"].to_numpy()
    return Trial(
        entry.name,
        Errors(series[:, readings.sunny], days) if days.count else None,
        Errors(series[:, readings.dry_night], nights) if nights.count else None,
        float(h[readings.deciding].mean()),
        _outside(readings, entry),
    )


def _outside(readings: Readings, entry: Correlation) -> tuple[str, ...]:
    """Audit the measured conditions in the rows that decide, as `run` audits a simulation."""
    roof, station = readings.roof, readings.station
    item = assignment(replace(roof, convection=entry))
    wind, t_surface, t_air, t_dew = (
        readings.log.rows[name].to_numpy()[readings.deciding]
        for name in ("wind_m_s", "t_surface_c", "t_air_c", "t_dew_c")
    )
    ratio = station.site.reference_wind_ratio(entry.wind, roof.height_m, roof.top_m) / station.wind_ratio
    counts = count_outside(entry, wind * ratio, t_surface - t_air, t_surface < t_dew)
    limits = []
    for row in audit([item], [outside_range(item, counts, len(wind))]):
        if row.timestep_share > 0.995:
            limits.append(row.tested)
        elif row.timestep_share > _MOST_OUTSIDE:
            limits.append(f"{row.tested} ({row.timestep_share:.0%} of rows outside)")
    return tuple(limits)


def needs_direction(roof: Roof, entry: Correlation, site: Site) -> bool:
    """Whether a correlation's h on this surface depends on the direction of the wind."""
    binding = bind(assignment(replace(roof, convection=entry)), site)
    directions = np.arange(0.0, 360.0, 7.5)
    if entry.basis is None:  # a user's law may do anything with an input that it takes
        turning = [name for name in ("incidence", *FETCH_INPUTS) if name in entry.inputs]
        inputs = binding.rows(directions)[:, [SLOTS[name] for name in turning]]
        return "fetch_bands" in turning or not np.allclose(inputs, inputs[0])
    for t_surface, wind in itertools.product((10.0, 40.0), (1.0, 8.0)):
        h = [binding.h(t_surface, 20.0, wind, each, SEA_LEVEL_PRESSURE, 0.0) for each in directions]
        if not np.allclose(h, h[0]):
            return True
    return False
