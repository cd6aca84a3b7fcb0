"""Comparing h and each surface's weather with the engine's during a run, and dealing with differences.

The engine works out a surface's wind and air only after our last chance to set h. So we predict them from the
engine's own sources, which are the site's profile, a schedule or an actuator, and compare after the timestep.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...compiler import kernel
from ...constants import KELVIN
from ...correlations.inputs import SLOTS, WEATHER_INPUTS, incidence_angle
from ...errors import LEAVE_TO_ENGINE, SimulationError
from ..names import AIR, DIRECTION, SURFACE_WEATHER, WIND
from .arrays import (
    FROM_SITE,
    H_DIFFERS,
    RUN_PERIOD,
    SCHEDULE_VALUE,
    SOURCE_COUNT,
    UNEXPLAINED_WEATHER,
    UNUSABLE_H,
    WEATHER_CHECK,
    EngineSurface,
    Setup,
    Simulation,
    SurfaceRecord,
    WeatherCheck,
    actuator,
    records,
    report,
    surfaces_of,
    variable,
)

#: Two values agree within these: a share of h, a share of the wind speed, degrees and K.
_H_TOLERANCE, _WIND_TOLERANCE, _DIRECTION_TOLERANCE, _AIR_TOLERANCE = 1e-6, 1e-3, 0.01, 0.005
#: The engine multiplies the h of simple glazing by one ratio, which it seeks between these.
_LEAST_SCALE, _GREATEST_SCALE = 1.0, 2.0
#: A surface that is not watched has its weather compared once in so many timesteps. With a prime number, that
#: falls on every hour of the day in turn.
_SAMPLING = 23


def take_local_weather(sim: Simulation) -> None:
    """Give each surface the wind and air of its schedules and actuators, where those are in force."""
    checks: Sequence[WeatherCheck] = records(sim.weather_checks, WEATHER_CHECK)
    for check in checks[: sim.watched_checks]:
        for source in range(SOURCE_COUNT):
            if check.handles[source] >= 0:
                value = _read(sim, check, source)
                # An actuator tells only its value. A new one shows that it is in force.
                if source > check.source and value != check.offered[source]:
                    check.source = source
                check.offered[source] = value
        if check.source != FROM_SITE:
            surface, value = surfaces_of(sim)[check.surface], check.offered[check.source]
            surface.weather[check.quantity] = value % 360.0 if check.quantity == DIRECTION else value
            if check.quantity == WIND:
                surface.reference_wind = value * surface.per_local_wind


def check_h(sim: Simulation, raining: bool) -> None:
    """Compare the h that the engine used on each driven surface with the h that was set."""
    surfaces = surfaces_of(sim)
    for index in range(len(surfaces)):
        surface = surfaces[index]
        if surface.kernel == 0 or (raining and surface.wind_exposed):
            continue
        if surface.scale == 0.0:  # simple glazing, whose ratio is still to be seen
            if surface.h == 0.0:
                continue
            surface.scale = min(max(surface.engine_h / surface.h, _LEAST_SCALE), _GREATEST_SCALE)
        gap = abs(surface.engine_h - surface.scale * surface.h)
        if gap <= _H_TOLERANCE * surface.h:
            surface.h_checks += 1
            surface.h_gap = max(surface.h_gap, gap)
        else:
            report(sim, H_DIFFERS, index, surface.engine_h)


def check_weather(sim: Simulation, warming_up: bool) -> None:
    """Compare the wind or air that each surface was given with the engine's, and follow the engine."""
    checks: Sequence[WeatherCheck] = records(sim.weather_checks, WEATHER_CHECK)
    due = len(checks) if sim.all_steps % _SAMPLING == 0 else sim.watched_checks
    for index in range(due):
        check = checks[index]
        surface = surfaces_of(sim)[check.surface]
        if surface.kernel == 0:
            continue
        found, used = variable(sim, check.variable), surface.weather[check.quantity]
        agrees = _agree(check, found, used)
        if not (agrees or _find_source(sim, check, surface, found)):
            report(sim, UNEXPLAINED_WEATHER, index, found)
        if not warming_up:
            check.checks += 1
            check.misses += not agrees
            check.followed += check.source != FROM_SITE
            check.gap = max(check.gap, _gap(check, found, used))


def _find_source(sim: Simulation, check: WeatherCheck, surface: SurfaceRecord, found: float) -> bool:
    """Switch to the source that has the engine's value, and tell whether there is one."""
    if _agree(check, found, from_site(sim, surface, check.quantity)):
        check.source = FROM_SITE
        return True
    # A program that runs after us has set a value that we can read only now.
    for late in (False, True):
        for source in range(SOURCE_COUNT - 1, -1, -1):
            if check.handles[source] < 0:
                continue
            if _agree(check, found, _read(sim, check, source) if late else check.offered[source]):
                check.source = source
                return True
    return False


def from_site(sim: Simulation, surface: SurfaceRecord, quantity: int) -> float:
    """Return the wind (m/s), its direction (degrees) or the air (°C) at a surface by the site's profiles."""
    if quantity == WIND:
        return sim.station[WIND] * surface.local_wind_ratio
    return sim.station[AIR] + surface.temperature_offset if quantity == AIR else sim.station[DIRECTION]


def _read(sim: Simulation, check: WeatherCheck, source: int) -> float:
    handle = check.handles[source]
    return variable(sim, handle) if source == SCHEDULE_VALUE else actuator(sim, handle)


def _gap(check: WeatherCheck, a: float, b: float) -> float:
    return incidence_angle(a % 360.0, b % 360.0) if check.quantity == DIRECTION else abs(a - b)


def _agree(check: WeatherCheck, a: float, b: float) -> bool:
    if check.quantity == WIND:
        return _gap(check, a, b) <= _WIND_TOLERANCE * abs(a)
    return _gap(check, a, b) <= (_AIR_TOLERANCE if check.quantity == AIR else _DIRECTION_TOLERANCE)


#: The variables that `engine_surface` needs of a surface.
VARIABLES = (
    "Surface Outside Normal Azimuth Angle",
    "Surface Outside Face Thermal Radiation to Sky Heat Transfer Coefficient",
    "Surface Outside Face Thermal Radiation to Air Heat Transfer Coefficient",
    "Surface Outside Face Thermal Radiation to Ground Heat Transfer Coefficient",
    SURFACE_WEATHER[AIR].variable,
)


def engine_surface(values: Sequence[float], t_sky: float, t_surface: float, plain: bool) -> EngineSurface:
    """Return a surface's azimuth, tilt and long-wave exchange, as the engine's variables show them.

    No variable holds the tilt. But the engine counts the share √((1 + cos tilt) / 2) of the sky at the sky's
    temperature and the rest at the air's, so the tilt follows from its two radiation coefficients. That holds
    only if the surface is `plain`: opaque, and with no surroundings of its own.

    `values` are those of the `VARIABLES`. `t_sky` is in °C, and so is `t_surface`, the surface's temperature
    at the start of the timestep that has just ended.
    """
    azimuth, to_sky, to_air, to_ground, t_air = values
    if not plain or t_surface in (t_sky, t_air):  # at equal temperatures the engine sets a coefficient to 0
        return EngineSurface(azimuth=azimuth)
    tilt = None
    if to_sky > 0.0:
        sky, air = to_sky / _quotient(t_surface, t_sky), to_air / _quotient(t_surface, t_air)
        tilt = 2.0 * math.degrees(math.acos(min(sky / (sky + air), 1.0)))
    return EngineSurface(tilt, azimuth, long_wave=any((to_sky, to_air, to_ground)))


def _quotient(a: float, b: float) -> float:
    """Return (A⁴ − B⁴) / (A − B), in K³, of two temperatures in °C."""
    a, b = a + KELVIN, b + KELVIN
    return (a**2 + b**2) * (a + b)


class FaultHandler:
    """Deals with each fault of the compiled loop: follows the engine, hands a surface back, or stops.

    `sim` is the simulation's `arrays.Simulation`.
    """

    def __init__(self, exchange: Any, state: Any, setup: Setup, sim: Any) -> None:
        self._exchange, self._state, self._setup, self._sim = exchange, state, setup, sim
        #: The indices of the surfaces whose h another program turned out to set.
        self.handed_back: list[int] = []

    def handle(self, fault: int, index: int, found: float) -> None:
        """Let the simulation go on correctly, or raise `SimulationError`. `found` is the engine's value."""
        if fault == UNUSABLE_H:
            raise SimulationError(self._unusable_h(index))
        if fault == UNEXPLAINED_WEATHER:
            self._adopt_profile(index, found)
        else:
            self._hand_back(index, found)

    def _unusable_h(self, index: int) -> str:
        correlation, row = self._setup.correlations[index], self._setup.inputs[index]
        assert correlation is not None
        errors = kernel(correlation).errors
        what = f"raised {errors[-1]!r}" if errors else "gave a negative or non-finite h"
        given = ", ".join(f"{name} = {row[SLOTS[name]]:g}" for name in WEATHER_INPUTS)
        return f"'{correlation.name}' {what} on the surface '{self._setup.names[index]}' ({given})."

    def _hand_back(self, index: int, found: float) -> None:
        """Leave a surface to the program that sets its h, if no result has been summed up yet."""
        surface, name = self._setup.surfaces[index], self._setup.names[index]
        held = self._exchange.get_actuator_value(self._state, int(surface["actuator"]))
        if held in (0.0, surface["h"]):
            raise SimulationError(
                f"{self._when()}, EnergyPlus used an h of {found:.4g} W/m²K on the surface '{name}', where "
                f"{surface['h']:.4g} was set. It ignores the actuator there, probably because the surface "
                f"has an outside heat balance of its own, or a program releases it. {LEAVE_TO_ENGINE}"
            )
        dew = self._setup.dew
        if self._has_results() or (dew and index in dew.roofs["surface"]):
            raise SimulationError(
                f"{self._when()}, another program (a callback or a plugin) set the h of the surface '{name}' "
                f"to {held:.4g} W/m²K, so the results would mix its h and ours. {LEAVE_TO_ENGINE}"
            )
        surface["kernel"] = 0
        self.handed_back.append(index)

    def _adopt_profile(self, index: int, found: float) -> None:
        """Correct how a surface's wind or air follows from the station's, so that it is the engine's `found`.

        All surfaces that are checked on it follow. This is done once, and only before there are results.
        """
        check, station = self._setup.weather_checks[index], self._sim["station"]
        surfaces, number = self._setup.surfaces, check["quantity"]
        alike = surfaces["checked_on"] == check["surface"]
        used = float(surfaces[check["surface"]]["weather"][number])
        from_profile = check["source"] == FROM_SITE and not check["shifted"]
        possible = from_profile and not check["adopted"] and not self._has_results()
        if possible and number == WIND and station[WIND] > 0.0:
            check["adopted"] = found / used - 1.0 if used else 1.0
            surfaces["local_wind_ratio"][alike] = ratio = found / station[WIND]
            surfaces["wind_ratio"][alike] = ratio * surfaces["per_local_wind"][alike]
        elif possible and number == AIR:
            check["adopted"] = found - used
            surfaces["temperature_offset"][alike] = found - station[AIR]
        else:
            quantity = SURFACE_WEATHER[number]
            unit = "°C" if number == AIR else quantity.unit
            cause = (
                "Condensation uses the actuator for this roof's air, so no other program can."
                if check["shifted"]
                else "No profile, schedule or actuator that we know has that value. A program may be "
                "changing it twice in a timestep, or this engine may derive it in a new way."
            )
            raise SimulationError(
                f"{self._when()}, the engine's {quantity.label} at the surface "
                f"'{self._setup.names[check['surface']]}' was {found:.4g} {unit}, where h was computed with "
                f"{used:.4g} {unit}. {cause} {LEAVE_TO_ENGINE}"
            )

    def _has_results(self) -> bool:
        """Tell whether timesteps have been summed up that will stay in the results."""
        sim, kind = self._sim, self._exchange.kind_of_sim(self._state)
        return bool(sim["steps"] and (sim["in_weather"] or kind != RUN_PERIOD))

    def _when(self) -> str:
        exchange, state = self._exchange, self._state
        date = f"day {exchange.day_of_month(state)} of month {exchange.month(state)}"
        return f"In hour {exchange.hour(state) + 1} of {date}"
