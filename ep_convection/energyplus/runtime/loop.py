"""The work of each timestep. These functions run compiled, and call the engine's C API directly."""

import math

import numpy as np

from ...compiler import array_at, call_kernel
from ...correlations.air import vapour_from_humidity
from ...correlations.inputs import SLOT_COUNT, SLOTS, incidence_angle
from ...roof.condensation import dew_point
from ..names import AIR, DIRECTION, WIND
from .arrays import (
    BY_WIND_SHAPE,
    H_DIFFERS,
    HOUR,
    METER,
    ROOF,
    RUN_PERIOD,
    SIMULATION,
    TABLE,
    TABLE_COLUMNS,
    UNUSABLE_H,
    WIND_BINS,
    FetchLookup,
    Hour,
    Records,
    Simulation,
    SurfaceRecord,
    actuator,
    ask,
    is_sizing,
    matrix,
    metered,
    records,
    report,
    set_actuator,
    surfaces_of,
    timestep_hours,
    variable,
)
from .checks import check_h, check_weather, from_site, take_local_weather

_T_SURFACE, _T_AIR, _WIND = SLOTS["t_surface"], SLOTS["t_air"], SLOTS["wind"]
_INCIDENCE, _PRESSURE, _HUMIDITY = SLOTS["incidence"], SLOTS["pressure"], SLOTS["humidity_ratio"]
#: How far a weather file's rounded dew point and relative humidity may disagree, K.
_DEW_POINT_ROUNDING = 0.5
#: A file's dew point is over water, and ours over ice. They part by up to this for each K below 0 °C.
_FROST_POINT_GAP = 0.12


def begin_timestep(address: int) -> None:
    """Set h on each driven surface of the `Simulation` at `address`."""
    sim: Simulation = array_at(address, 1, SIMULATION)[0]
    _take_site_weather(sim)
    _take_dew_point(sim)
    take_local_weather(sim)
    for table in records(sim.tables, TABLE):
        _look_up_fetches(sim, table)
    _set_h(sim)


def end_timestep(address: int) -> None:
    """Check the timestep, and add it to the results unless it belongs to sizing or warm-up.

    Design days count only until a run period begins.
    """
    sim: Simulation = array_at(address, 1, SIMULATION)[0]
    warming_up, raining = ask(sim, sim.api.warmupFlag) != 0, ask(sim, sim.api.isRaining) != 0
    _read_temperatures(sim)
    for surface in surfaces_of(sim):
        surface.engine_h = variable(sim, surface.h_handle)
    check_h(sim, raining)
    check_weather(sim, warming_up)
    sim.all_steps += 1
    if warming_up or is_sizing(sim):
        return
    in_weather = ask(sim, sim.api.kindOfSim) == RUN_PERIOD
    if in_weather and not sim.in_weather:
        sim.in_weather = 1
        _forget_design_days(sim)
    if in_weather or not sim.in_weather:
        _add_to_sums(sim, not raining)


def _take_site_weather(sim: Simulation) -> None:
    """Derive each surface's weather from the site's. The engine's own values are still a timestep old."""
    sim.station[WIND], sim.station[AIR] = variable(sim, sim.wind), variable(sim, sim.air)
    sim.station[DIRECTION] = variable(sim, sim.wind_from) % 360.0
    for surface in surfaces_of(sim):
        for quantity in (WIND, DIRECTION, AIR):
            surface.weather[quantity] = from_site(sim, surface, quantity)
        surface.reference_wind = sim.station[WIND] * surface.wind_ratio


def _take_dew_point(sim: Simulation) -> None:
    """Take the weather file's dew point, or where that is missing the one of the engine's humidity.

    In a gap the engine's variable holds the last valid value, so it stands still while the humidity moves on.
    """
    reported = sim.t_dew = variable(sim, sim.dew_point)
    if abs(reported - sim.last_dew_point) < 1e-9:
        derived = dew_point(vapour_from_humidity(variable(sim, sim.humidity), variable(sim, sim.pressure)))
        if abs(reported - derived) > _DEW_POINT_ROUNDING + _FROST_POINT_GAP * max(-reported, 0.0):
            sim.t_dew = derived
    sim.last_dew_point = reported


def _look_up_fetches(sim: Simulation, table: FetchLookup) -> None:
    """Interpolate a surface's fetches (m) at its wind direction, if that has changed."""
    direction = surfaces_of(sim)[table.surface].weather[DIRECTION]
    if direction == table.direction:
        return
    table.direction = direction
    rows, inputs = matrix(sim.table_rows, TABLE_COLUMNS), matrix(sim.inputs, SLOT_COUNT)
    low, high = table.start, table.stop - 1
    while high - low > 1:
        middle = (low + high) // 2
        if rows[middle, 0] <= direction:
            low = middle
        else:
            high = middle
    share = (direction - rows[low, 0]) / (rows[high, 0] - rows[low, 0])
    for column in range(1, table.columns + 1):
        value = rows[low, column] + share * (rows[high, column] - rows[low, column])
        inputs[table.surface, table.slot + column - 1] = value


def _set_h(sim: Simulation) -> None:
    """Compute and set each h. Like the engine's own algorithms, it takes the last step's temperature."""
    surfaces, inputs = surfaces_of(sim), matrix(sim.inputs, SLOT_COUNT)
    pressure, humidity = variable(sim, sim.pressure), variable(sim, sim.humidity)
    if not sim.temperatures_read:
        _read_temperatures(sim)
    sim.temperatures_read = 0
    for index in range(len(surfaces)):
        surface = surfaces[index]
        if surface.kernel and surface.watched and not math.isnan(surface.h):
            held = actuator(sim, surface.actuator)
            if held != surface.h:  # another program has set it, and we must not silently overrule that
                report(sim, H_DIFFERS, index, held)
        if surface.kernel == 0:
            continue
        row = inputs[index]
        row[_T_SURFACE] = surface.temperature
        row[_T_AIR] = surface.weather[AIR]
        row[_WIND] = surface.reference_wind
        row[_INCIDENCE] = incidence_angle(surface.weather[DIRECTION], surface.bearing)
        row[_PRESSURE] = pressure
        row[_HUMIDITY] = humidity
        surface.h = call_kernel(surface.kernel, row)
        if not 0.0 <= surface.h < math.inf:
            report(sim, UNUSABLE_H, index, surface.h)
            return
    for surface in surfaces:
        if surface.kernel:
            set_actuator(sim, surface.actuator, surface.h)


def _read_temperatures(sim: Simulation) -> None:
    """Read each surface's temperature. In a loop of their own, these calls' cache misses overlap."""
    for surface in surfaces_of(sim):
        surface.temperature = variable(sim, surface.temperature_handle)
    sim.temperatures_read = 1


def _add_to_sums(sim: Simulation, dry: bool) -> None:
    """Add a finished timestep to the sums. Those of h leave rain out, in which the engine sets h = 1000."""
    surfaces, inputs = surfaces_of(sim), matrix(sim.inputs, SLOT_COUNT)
    by_wind = array_at(sim.by_wind.address, BY_WIND_SHAPE, np.float64)
    for meter in records(sim.meters, METER):
        meter.energy += metered(sim, meter.handle)
    wind_bin = min(int(sim.station[WIND]), WIND_BINS - 1)
    roof_area = roof_temperature = roof_h = 0.0
    for index in range(len(surfaces)):
        surface = surfaces[index]
        temperature, h = surface.temperature, surface.engine_h
        surface.t_sum += temperature
        surface.t_peak = temperature if sim.steps == 0 else max(surface.t_peak, temperature)
        if surface.kind == ROOF:
            roof_area += surface.area
            roof_temperature += surface.area * temperature
            roof_h += surface.area * h
        if dry:
            surface.h_sum += h
            by_wind[surface.kind, wind_bin, 0] += surface.area * h
            by_wind[surface.kind, wind_bin, 1] += surface.area
            if surface.kernel:
                _count_outside_range(surface, inputs[index], sim.t_dew)

    if sim.hours < sim.hourly.length - 1 and roof_area > 0.0:
        hour: Hour = records(sim.hourly, HOUR)[int(sim.hours + 1e-6)]
        hour.month, hour.day = ask(sim, sim.api.month), ask(sim, sim.api.dayOfMonth)
        hour.hour = ask(sim, sim.api.hour)
        hour.steps += 1
        hour.air += sim.station[AIR]
        hour.roof_temperature += roof_temperature / roof_area
        if dry:
            hour.dry_steps += 1
            hour.roof_h += roof_h / roof_area
    sim.steps += 1
    sim.dry_steps += dry
    sim.hours += timestep_hours(sim)


def _count_outside_range(surface: SurfaceRecord, row: Records, t_dew: float) -> None:
    delta_t = row[_T_SURFACE] - row[_T_AIR]
    surface.wind_outside += not surface.wind_low <= row[_WIND] <= surface.wind_high
    surface.delta_t_outside += not surface.delta_t_low <= delta_t <= surface.delta_t_high
    surface.below_dew_point += surface.dry_only != 0 and row[_T_SURFACE] < t_dew


def _forget_design_days(sim: Simulation) -> None:
    for hour in records(sim.hourly, HOUR)[: int(sim.hours) + 1]:
        hour.steps = hour.dry_steps = 0
        hour.air = hour.roof_temperature = hour.roof_h = 0.0
    for surface in surfaces_of(sim):
        surface.wind_outside = surface.delta_t_outside = surface.below_dew_point = 0
        surface.h_sum = surface.t_sum = 0.0
    for meter in records(sim.meters, METER):
        meter.energy = 0.0
    array_at(sim.by_wind.address, BY_WIND_SHAPE, np.float64).fill(0.0)
    sim.steps = sim.dry_steps = 0
    sim.hours = 0.0
