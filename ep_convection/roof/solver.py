"""The model of one surface of any tilt: its compiled loop over time, and setting that loop up.

The solver is driven by an `Exposure`. `weather_exposure` makes one of a weather file, and `rank` of a log.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiler import call_kernel, compiled, kernel
from ..constants import KELVIN, STEFAN_BOLTZMANN
from ..correlations.air import TERRAINS, Site
from ..correlations.entry import Correlation
from ..correlations.inputs import SLOTS, input_rows
from ..errors import SimulationError
from ..geometry.surface import Scene, Surface, face_axes, placed, turned
from ..selection.assign import assign
from ..selection.binding import Assignment, Binding, bind
from ..selection.options import ConvectionSelection
from ..selection.values import Overrides
from ..weather import Hours
from .attic import conductivity_ratio, convective_conductance, radiative_conductance, still_air_conductance
from .climate import Sky
from .condensation import FILM, TALLY, WETTING, add_step, saturation_humidity, wet_step
from .conduction import Grid, Layer, eliminate, make_grid, substitute
from .description import Roof

#: The constants of one run. It also serves as a `WETTING` record, whose `length` is the attic's too.
_SETUP = np.dtype(
    [
        *WETTING.descr,
        ("absorptance", "f8"),
        ("emittance", "f8"),
        ("kernel", "i8"),  # a `Kernel.address`, or 0 for the constant `h`
        ("h", "f8"),
        ("temperature_offset", "f8"),  # K, at the roof minus at the station
        ("reference_wind", "f8"),  # the correlation's wind over the station's
        ("roof_wind", "f8"),  # the wind at the roof over the station's
        ("attic", "i8"),  # the attic's cell, or -1
        ("attic_height", "f8"),
        ("attic_emittance", "f8"),
        ("attic_convection", "?"),
        ("wet", "?"),
    ]
)
#: What a step leaves: °C, W/m²K, W/m² into the room and of latent heat into the roof, and kg/m².
_STEP = np.dtype([(name, "f8") for name in ("t_surface", "h", "into_room", "latent", "water")])

_T_SURFACE, _T_AIR, _WIND, _PRESSURE, _HUMIDITY = (
    SLOTS[name] for name in ("t_surface", "t_air", "wind", "pressure", "humidity_ratio")
)
#: h and the conductances are taken at the step's start, then at this many estimates of its end. To go on
#: would not converge: several correlations jump where the roof passes the air's temperature.
_CORRECTIONS = 1
_TOLERANCE_K = 0.01  # of Newton's last change, which leaves 1e-5 W/m² of radiation unaccounted for
#: A warm-up lasts for this many of the layers' time constants, and in a weather file for at least these days.
_WARM_UP_TIME_CONSTANTS, _WARM_UP_DAYS = 8, 7
CALM_OUTSIDE_RESISTANCE = 0.2  # m²K/W


@dataclass(frozen=True, eq=False)
class Exposure:
    """All that acts on a surface, step by step. A record is an hour of a weather file, or a row of a log."""

    #: A `climate.CLIMATE` for each step.
    climate: np.ndarray
    #: For each record of the weather.
    wind_direction_deg: np.ndarray
    #: The indexes of the steps to run, and which of them are counted. The others warm the layers up.
    order: np.ndarray
    counted: np.ndarray
    #: Names a record in a message.
    when: Callable[[int], str]


@dataclass(frozen=True)
class Solution:
    """A `CLIMATE` and a `_STEP` record for each step, and a `TALLY` for each month."""

    climate: np.ndarray
    steps: np.ndarray
    tallies: np.ndarray


class Solver:
    """The compiled loop, set up for dry layers without an attic, under a correlation or a constant h."""

    def __init__(self, grid: Grid, exposure: Exposure, convection: Binding | float) -> None:
        self._grid, self._exposure = grid, exposure
        self.setup = setup = np.zeros(1, _SETUP)[0]
        setup["attic"] = -1
        if isinstance(convection, Binding):
            setup["kernel"] = kernel(convection.correlation).address
            setup["reference_wind"] = convection.wind_ratio
            setup["temperature_offset"] = convection.temperature_offset
            self._inputs = convection.rows(exposure.wind_direction_deg)
            self._law = f"'{convection.correlation.name}'"
        else:
            setup["h"] = convection
            self._inputs, self._law = input_rows(len(exposure.wind_direction_deg), {}), "under 'convection'"

    def run(self, absorptance: float, emittance: float, subject: str) -> Solution:
        """Simulate a face with this solar absorptance and emittance. `subject` starts any message."""
        grid, exposure, climate = self._grid, self._exposure, self._exposure.climate
        self.setup["absorptance"], self.setup["emittance"] = absorptance, emittance
        steps, tallies = np.zeros(len(climate), _STEP), np.zeros(12, TALLY)
        cells = (grid.capacities, grid.links, grid.insulation)
        weather = (climate, self._inputs, exposure.order, exposure.counted)
        failed = compiled(_march)(self.setup, *cells, *weather, steps, tallies)
        finite = np.isfinite(steps["into_room"])
        if failed >= 0 or not finite.all():
            record = climate["record"][failed if failed >= 0 else np.argmin(finite)]
            raise SimulationError(
                f"{subject} has no valid h or temperature on {exposure.when(record)}. Check that the "
                f"correlation {self._law} returns a finite h of 0 or more."
            )
        return Solution(climate, steps, tallies)


def solve(roof: Roof, hours: Hours) -> Iterator[Solution]:
    """Simulate each finish of a level roof in turn, through a weather file."""
    grid = roof_grid(roof)
    climate = Sky(hours, roof.sky, roof.steps_per_hour, roof.indoor_temp_c).level
    return simulate(roof, Site(*TERRAINS[roof.terrain]), grid, weather_exposure(hours, climate, grid))


def weather_exposure(hours: Hours, climate: np.ndarray, grid: Grid) -> Exposure:
    """Return the exposure to a whole weather file, with as long a warm-up as the layers of `grid` need."""
    steps_per_hour = len(climate) // len(hours.hour)
    # The end of a whole year comes first, or else the first day over and over.
    days = max(warm_up_days(grid), _WARM_UP_DAYS)
    cycle = len(hours.hour) if len(hours.hour) >= 8760 else min(24, len(hours.hour))
    warm_up = np.arange(-days * 24 * steps_per_hour, 0) % (cycle * steps_per_hour)
    order = np.append(warm_up, np.arange(len(climate)))
    counted = np.arange(len(order)) >= len(warm_up)

    def when(hour: int) -> str:
        return f"{hours.month[hour]}/{hours.day[hour]}, hour {hours.hour[hour]}"

    return Exposure(climate, hours.wind_direction_deg, order, counted, when)


def simulate(roof: Roof, site: Site, grid: Grid, exposure: Exposure) -> Iterator[Solution]:
    """Simulate each finish in turn, at any tilt."""
    item, convection, wet = assignment(roof), roof.convection, roof.condensation
    solver = Solver(grid, exposure, bind(item, site) if isinstance(convection, Correlation) else convection)
    setup = solver.setup
    setup["length"], setup["roof_wind"] = item.forced_length_m, site.wind_ratio(roof.height_m)
    setup["temperature_offset"] = site.temperature_offset(roof.height_m)
    setup["wet"], setup["depth"] = wet.enabled, wet.runoff_depth_mm
    setup["max_enhancement"] = wet.highest_enhancement
    if roof.attic:
        setup["attic"] = np.argmax(grid.layers == roof.attic.layer)
        setup["attic_height"], setup["attic_emittance"] = roof.attic.height_m, roof.attic.emittance
        setup["attic_convection"] = roof.attic.convection
    for finish in roof.finishes:
        subject = f"{roof.path}: finish '{finish.name}'"
        yield solver.run(1.0 - finish.solar_reflectance, finish.emittance, subject)


def roof_grid(roof: Roof, inside_film: bool = True) -> Grid:
    """Cut the layers into cells. The last node is the room's air, or else the last layer's back."""
    film = [Layer(1.0 / roof.inside_h_w_m2k)] if inside_film else []
    return make_grid((*roof.layers, *film), roof.max_cell_m)


def assignment(roof: Roof) -> Assignment:
    """Describe the roof as a surface of a model, so that it gets the lengths that it would have there."""
    length, width = roof.length_m, roof.width_m
    if roof.tilt_deg % 180.0:
        axes, centre = face_axes(roof.azimuth_deg, roof.tilt_deg), (0.0, 0.0, roof.height_m)
        signs = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
        vertices = tuple(placed(centre, axes, right * length, up * width) for right, up in signs)
    else:
        corners = ((0.0, 0.0), (width, 0.0), (width, length), (0.0, length))
        vertices = tuple(turned((x, y, roof.height_m), roof.azimuth_deg) for x, y in corners)
        vertices = vertices[::-1] if roof.tilt_deg else vertices
    surface = Surface("roof", vertices, roughness=roof.roughness)
    tags = {"roof": Overrides(forced_length_m=roof.forced_length_m, canyon_hw=roof.canyon_hw or None)}
    item = assign(Scene([surface]), ConvectionSelection(), str(roof.path), tags)[0]
    # One face does not show the building's volume: a wall is taken to stand on a square plan.
    plan = length**2 if surface.kind == "wall" else length * width * abs(surface.normal[2])
    return replace(
        item,
        building=replace(item.building, height=roof.top_m, ground=0.0, volume=plan * roof.top_m),
        correlation=roof.convection if isinstance(roof.convection, Correlation) else None,
    )


def count_outside(
    law: Correlation, wind: np.ndarray, delta_t: np.ndarray, below_dew_point: np.ndarray
) -> dict[str, int]:
    """Count the steps outside a law's tested ranges for the audit, from its own wind (m/s) and ΔT (K)."""
    return {
        "wind_outside": int(np.count_nonzero(law.is_outside("wind", wind))),
        "delta_t_outside": int(np.count_nonzero(law.is_outside("delta_t", delta_t))),
        "below_dew_point": int(np.count_nonzero(below_dew_point)),
    }


def warm_up_days(grid: Grid) -> int:
    """Return the days that it takes the layers to forget the temperatures that they started from."""
    above = CALM_OUTSIDE_RESISTANCE + np.append(0.0, np.cumsum(1.0 / grid.links))
    # The sum of all time constants, which bounds the slowest.
    seconds = float((grid.capacities * above * (1.0 - above / above[-1])).sum())
    return min(max(math.ceil(_WARM_UP_TIME_CONSTANTS * seconds / 86_400.0), 1), 3650)


def _march(
    setup: Any,
    capacities: np.ndarray,
    rated_links: np.ndarray,
    insulation: np.ndarray,
    climate: np.ndarray,
    inputs: np.ndarray,
    order: np.ndarray,
    counted: np.ndarray,
    steps: np.ndarray,
    tallies: np.ndarray,
) -> int:
    """Simulate the steps of `climate` whose indexes are in `order`. Those not `counted` only warm up.

    `inputs` has a kernel's row for each record. It fills `steps`, and a tally for each month. It returns -1,
    or the step at which h was not a finite number from 0 up.
    """
    radiating = setup["emittance"] * STEFAN_BOLTZMANN
    old = np.full(len(capacities), climate[0]["t_behind"])
    new, gains, offsets, links = old.copy(), old.copy(), old.copy(), rated_links.copy()
    films = np.zeros(2, FILM)
    varying = setup["attic"] >= 0 or insulation.any()
    h = slope = history = 0.0
    for count, index in enumerate(order):
        now, before, after = climate[index], films[count % 2], films[1 - count % 2]
        t_air, pressure = now["t_air"] + setup["temperature_offset"], now["pressure"]
        seconds, row = now["seconds"], inputs[now["record"]]
        row[_T_AIR], row[_WIND], row[_PRESSURE] = t_air, now["wind"] * setup["reference_wind"], pressure
        row[_HUMIDITY] = saturation_humidity(now["t_dew"], pressure)
        absorbed = setup["absorptance"] * now["sun"] + setup["emittance"] * now["sky"]
        old[-1] = now["t_behind"]
        t = old[0]
        for attempt in range(50):
            if attempt <= _CORRECTIONS:
                row[_T_SURFACE] = t
                h = call_kernel(setup["kernel"], row) if setup["kernel"] else setup["h"]
                if not 0.0 <= h < math.inf:
                    return index
                if varying:
                    if attempt:
                        substitute(t, gains, offsets, new)
                    _update_links(setup, new if attempt else old, pressure, rated_links, insulation, links)
                if varying or not attempt:
                    slope, history = eliminate(old, capacities, links, seconds, gains, offsets)
            # Eq. 9: the emission is replaced by its tangent at the latest estimate.
            estimate, kelvin = t, t + KELVIN
            tangent = 4.0 * radiating * kelvin**3
            conductance = slope + h + tangent
            t = (history + absorbed + h * t_air + tangent * (estimate - 0.25 * kelvin)) / conductance
            if setup["wet"]:
                wind, t_dew, rain = now["wind"] * setup["roof_wind"], now["t_dew"], now["rain"]
                t = wet_step(
                    before, after, setup, seconds, t, conductance, h, t_air, t_dew, pressure, wind, rain
                )
            if attempt >= _CORRECTIONS and abs(t - estimate) < _TOLERANCE_K:
                break
        substitute(t, gains, offsets, old)
        if counted[count]:
            step = steps[index]
            step["t_surface"], step["h"], step["into_room"] = t, h, links[-1] * (old[-2] - old[-1])
            step["latent"], step["water"] = after["heat"] / seconds, after["water"]
            add_step(tallies[now["month"]], before, after, seconds)
    return -1


def _update_links(
    setup: Any,
    temps: np.ndarray,
    pressure: float,
    rated: np.ndarray,
    insulation: np.ndarray,
    links: np.ndarray,
) -> None:
    """Set the conductances (W/m²K) of the insulation and the attic for a profile of `temps` (°C)."""
    for cell in range(len(links)):
        if insulation[cell]:
            links[cell] = rated[cell] * conductivity_ratio(0.5 * (temps[cell] + temps[cell + 1]))
    cell = setup["attic"]
    if cell >= 0:
        above, below = temps[cell], temps[cell + 1]
        through_air = still_air_conductance(above, below, setup["attic_height"])
        if setup["attic_convection"]:
            through_air = max(through_air, convective_conductance(above, below, pressure, setup["length"]))
        links[cell] = through_air + radiative_conductance(above, below, setup["attic_emittance"])
