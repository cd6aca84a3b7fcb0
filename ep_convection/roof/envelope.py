"""Conduction through the many surfaces of a building, over a weather file and into rooms at one temperature.

Each surface runs on its own through the roof model's loop. Surfaces that are alike in all that the loop reads
share one solution.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..selection.binding import Binding
from ..weather import read_hours
from .climate import Sky, weather_warnings
from .conduction import Layer, grid_for_step
from .description import WEATHER_SKY
from .solver import Solver, count_outside, weather_exposure

STEPS_PER_HOUR = 4
INDOOR_TEMP_C = 22.0
#: Angles count to this many decimals of a degree, and other inputs to this many digits.
_ANGLE_DECIMALS, _DIGITS = 1, 4


@dataclass(frozen=True)
class Element:
    """An unshaded piece of envelope. Without mass in its layers, each step is a steady balance."""

    #: From the outside in. The last is the inside film.
    layers: tuple[Layer, ...]
    absorptance: float
    emittance: float
    tilt_deg: float
    azimuth_deg: float
    ground_reflectance: float = 0.2

    @property
    def conductance_w_m2k(self) -> float:
        """The conductance from the outside face to the room, W/m²K."""
        return 1.0 / sum(layer.resistance_m2k_w for layer in self.layers)


@dataclass(frozen=True, eq=False)
class Job:
    """An element under a correlation. The name is for messages."""

    name: str
    element: Element
    binding: Binding


@dataclass(frozen=True, eq=False)
class Flow:
    """What a square metre conducts into the room and out of it, and the state of its outside face."""

    #: One value for each of the 12 months.
    gain_kwh_m2: np.ndarray
    loss_kwh_m2: np.ndarray
    mean_h_w_m2k: float
    mean_temp_c: float
    peak_temp_c: float
    #: How many steps there were, and their `count_outside` the correlation's tested ranges.
    steps: int
    steps_outside: dict[str, int]


class Envelope:
    """Solves elements in one weather file, and remembers each solution."""

    def __init__(self, weather: Path, indoor_temp_c: float = INDOOR_TEMP_C) -> None:
        self.hours = read_hours(weather)
        self.warnings = weather_warnings(self.hours, WEATHER_SKY, weather)
        self._sky = Sky(self.hours, WEATHER_SKY, STEPS_PER_HOUR, [indoor_temp_c] * 12)
        self._solved: dict[Hashable, Flow] = {}

    @property
    def solutions(self) -> int:
        """The number of different cases that have been simulated."""
        return len(self._solved)

    def solve(
        self, jobs: Iterable[Job], progress: Callable[[float], None] = lambda done: None
    ) -> dict[Job, Flow]:
        """Return each job's flow. `progress` is called with the share that is done, 0 to 1."""
        rounded = {job: _rounded(job) for job in jobs}
        keys = {job: _key(same) for job, same in rounded.items()}
        missing = {keys[job]: same for job, same in rounded.items() if keys[job] not in self._solved}
        on_plane = lru_cache(maxsize=1)(self._sky.on_plane)  # the jobs of each plane are solved in a row
        for count, key in enumerate(sorted(missing, key=lambda key: _plane(missing[key])), 1):
            self._solved[key] = self._solve(missing[key], on_plane(*_plane(missing[key])))
            progress(count / len(missing))
        return {job: self._solved[key] for job, key in keys.items()}

    def _solve(self, job: Job, climate: np.ndarray) -> Flow:
        element, binding = job.element, job.binding
        grid = grid_for_step(element.layers, 3600.0 / STEPS_PER_HOUR)
        solver = Solver(grid, weather_exposure(self.hours, climate, grid), binding)
        steps = solver.run(element.absorptance, element.emittance, f"'{job.name}'").steps
        kwh, face = steps["into_room"] / (1000.0 * STEPS_PER_HOUR), steps["t_surface"].copy()
        wind = climate["wind"] * binding.wind_ratio
        delta_t = face - climate["t_air"] - binding.temperature_offset
        return Flow(
            np.bincount(climate["month"], np.maximum(kwh, 0.0), 12),
            np.bincount(climate["month"], np.maximum(-kwh, 0.0), 12),
            float(steps["h"].mean()),
            float(face.mean()),
            float(face.max()),
            len(face),
            count_outside(binding.correlation, wind, delta_t, face < climate["t_dew"]),
        )


def _plane(job: Job) -> tuple[float, float, float]:
    return job.element.tilt_deg, job.element.azimuth_deg, job.element.ground_reflectance


def _rounded(job: Job) -> Job:
    """Drop the noise of a model's coordinates, and the inputs that the correlation does not take.

    The rounded job is the one that is solved, so no result depends on which surface came first.
    """

    def short(value: float) -> float:
        return float(f"{round(value, 9):.{_DIGITS}g}")

    element, binding = job.element, job.binding
    taken, tilt = binding.correlation.inputs, round(element.tilt_deg, _ANGLE_DECIMALS)
    azimuth = round(element.azimuth_deg, _ANGLE_DECIMALS) % 360.0 if tilt % 180.0 else 0.0
    return Job(
        job.name,
        replace(element, tilt_deg=tilt, azimuth_deg=azimuth),
        replace(
            binding,
            fixed={name: short(value) for name, value in binding.fixed.items() if name in taken},
            wind_ratio=short(binding.wind_ratio),
            temperature_offset=round(binding.temperature_offset, 3),
            bearing=round(binding.bearing, _ANGLE_DECIMALS) if "incidence" in taken else 0.0,
        ),
    )


def _key(job: Job) -> Hashable:
    binding = job.binding
    tables = (table for table in (binding.centre, binding.bands) if table)
    return (
        job.element,
        binding.correlation,
        *binding.fixed.values(),
        binding.wind_ratio,
        binding.temperature_offset,
        binding.bearing,
        *(part.tobytes() for table in tables for part in (table.directions, table.values)),
    )
