"""The arrays on which the compiled loop works, and how it calls the engine's C API.

A class declares a record's fields, so that type checkers know them, and `record_type` makes NumPy's type of
it. The class has no instances. Compiled code reads a field as an attribute, and Python by its name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, get_args

import numpy as np
from numpy.typing import NDArray

from ...compiler import array_at, c_caller
from ...correlations.entry import Correlation
from ...correlations.inputs import BAND_QUANTILES
from ...geometry.surface import KINDS
from ..names import SURFACE_WEATHER

Records = NDArray[Any]

_SCALARS = {int: np.int64, float: np.float64}


def record_type(declaration: type) -> np.dtype[Any]:
    """Return the type of a record whose fields are int, float, records, or ``Annotated[list[...], length]``.

    >>> from typing import Annotated
    >>> class Wind:
    ...     handle: int
    ...     components: Annotated[list[float], 3]
    >>> record_type(Wind)
    dtype([('handle', '<i8'), ('components', '<f8', (3,))])
    """
    fields: list[tuple[Any, ...]] = []
    for name, kind in declaration.__annotations__.items():
        if kind in _SCALARS:
            fields.append((name, _SCALARS[kind]))
        elif isinstance(kind, type):
            fields.append((name, record_type(kind)))
        else:
            items, length = get_args(kind)
            fields.append((name, _SCALARS[get_args(items)[0]], (length,)))
    return np.dtype(fields)


#: Where a surface's wind or air can come from, weakest first.
FROM_SITE, SCHEDULE_VALUE, SCHEDULE_ACTUATOR, NODE_ACTUATOR, SURFACE_ACTUATOR, SOURCE_COUNT = range(-1, 5)

#: Wind speed (m/s), wind direction (degrees) and air temperature (°C), in the order of `SURFACE_WEATHER`.
Weather = Annotated[list[float], len(SURFACE_WEATHER)]


class SurfaceRecord:
    """One outdoor surface. Temperatures are in °C, winds in m/s, and each h in W/m²K. Flags are 0 or 1."""

    # The engine's handles.
    temperature_handle: int
    h_handle: int
    actuator: int

    #: The address of its compiled correlation, or 0 if it is not driven.
    kernel: int
    #: Its position in `KINDS`.
    kind: int
    wind_exposed: int
    #: Whether it is watched: all its weather is compared with the engine's, at every timestep.
    watched: int
    #: The index of the surface whose weather is compared for it: its own, or an equally high one's.
    checked_on: int
    #: Whether it is opaque and has no surroundings of its own, so that its radiation tells its tilt.
    plain_radiation: int
    #: Whether its correlation holds only above the dew point.
    dry_only: int
    #: In m².
    area: float
    #: The correlation's reference wind over the station's.
    wind_ratio: float
    #: The wind at the surface over the station's.
    local_wind_ratio: float
    #: The reference wind over the wind at the surface.
    per_local_wind: float
    #: The air at the surface less the station's, K.
    temperature_offset: float
    #: From where the wind's incidence is measured, degrees.
    bearing: float
    # The correlation's tested range. The temperature differences are in K.
    wind_low: float
    wind_high: float
    delta_t_low: float
    delta_t_high: float

    # This timestep's values.
    temperature: float
    weather: Weather
    reference_wind: float
    #: As we set it.
    h: float
    #: As the engine used it, which is `h` times `scale`.
    engine_h: float
    #: 1, but for simple glazing, where it is 0 until the engine's ratio has been seen.
    scale: float

    # How often h agreed with the engine's, and the largest gap.
    h_checks: int
    h_gap: float
    # Counts of dry timesteps outside the tested range.
    wind_outside: int
    delta_t_outside: int
    below_dew_point: int
    #: Over dry timesteps.
    h_sum: float
    t_sum: float
    t_peak: float


class WeatherCheck:
    """One quantity that is compared with the engine's on one surface. Those of watched surfaces are first."""

    #: The index of the surface.
    surface: int
    #: Its position in `SURFACE_WEATHER`.
    quantity: int
    #: The handle of the engine's own value.
    variable: int
    #: Where the value comes from at present: `FROM_SITE`, or a position in `handles`.
    source: int
    #: Whether it is the air that condensation sets.
    shifted: int
    # Counts of comparisons: all, those that disagreed, and those at which the source was not the site.
    checks: int
    misses: int
    followed: int
    #: The largest so far, in the quantity's unit.
    gap: float
    #: How far the site's profile was corrected: a share of the wind, or K.
    adopted: float
    #: For each source, its handle or -1.
    handles: Annotated[list[int], SOURCE_COUNT]
    #: For each source, the value that it had before the heat balance.
    offered: Annotated[list[float], SOURCE_COUNT]


class FetchLookup:
    """One table of a surface's fetches against the wind's direction."""

    #: The index of the surface.
    surface: int
    # Its range in `Setup.table_rows`.
    start: int
    stop: int
    # The first of the inputs that it fills, and their number.
    slot: int
    columns: int
    #: The direction that was last looked up, degrees.
    direction: float


class ArrayPointer:
    """Where an array lies. `point_to_arrays` fills it in, and compiled code follows it with `records`."""

    address: int
    length: int


class EngineApi:
    """The addresses of the engine's C functions, by their own names."""

    getVariableValue: int
    getActuatorValue: int
    setActuatorValue: int
    resetActuator: int
    getMeterValue: int
    warmupFlag: int
    apiDataFullyReady: int
    kindOfSim: int
    currentEnvironmentNum: int
    isRaining: int
    zoneTimeStep: int
    month: int
    dayOfMonth: int
    hour: int


class Simulation:
    """The single record of a simulation, through which the compiled loop finds everything else."""

    #: The address of the engine's state.
    state: int
    api: EngineApi
    #: What apiDataFullyReady answers for "no".
    not_ready: int
    #: The address of the Python callback that `report` calls.
    report: int

    # The handles of `names.SITE_VARIABLES`.
    air: int
    wind: int
    wind_from: int
    pressure: int
    humidity: int
    dew_point: int

    surfaces: ArrayPointer
    inputs: ArrayPointer
    weather_checks: ArrayPointer
    tables: ArrayPointer
    table_rows: ArrayPointer
    meters: ArrayPointer
    hourly: ArrayPointer
    by_wind: ArrayPointer
    #: How many of the weather checks are those of watched surfaces.
    watched_checks: int

    #: Whether a run period has begun.
    in_weather: int
    #: The count of timesteps, with those of sizing and warm-up.
    all_steps: int
    # The timesteps that count toward the results, and their duration.
    steps: int
    dry_steps: int
    hours: float
    #: Whether the surfaces' temperatures have been read since h was last set.
    temperatures_read: int
    #: At the weather station.
    station: Weather
    #: The dew point that we take, °C.
    t_dew: float
    #: The engine's last dew point, °C.
    last_dew_point: float


class Meter:
    """One meter that adds to an end use."""

    handle: int
    #: In J.
    energy: float


class Hour:
    """One simulated hour: its date, and sums over its timesteps. Roof values are weighted by area."""

    month: int
    day: int
    hour: int
    steps: int
    dry_steps: int
    # In °C.
    air: float
    roof_temperature: float
    #: Over dry timesteps, W/m²K.
    roof_h: float


SURFACE, WEATHER_CHECK, TABLE = map(record_type, (SurfaceRecord, WeatherCheck, FetchLookup))
SIMULATION, METER, HOUR = map(record_type, (Simulation, Meter, Hour))
MAX_HOURS = 10 * 8784
#: Bins of station wind, 1 m/s wide. The last takes all stronger wind.
WIND_BINS = 21
BY_WIND_SHAPE = (len(KINDS), WIND_BINS, 2)
TABLE_COLUMNS = 1 + len(BAND_QUANTILES)
ROOF = KINDS.index("roof")
#: The faults that the compiled loop cannot deal with itself, and passes to `report`.
UNUSABLE_H, H_DIFFERS, UNEXPLAINED_WEATHER = range(3)
#: The engine's kindOfSim in a run period. Lower values are design days, and higher ones sizing runs.
RUN_PERIOD = 3


@dataclass(frozen=True)
class SourceKeys:
    """Where a `WeatherCheck` may get its value: the engine's keys of an air node and of its schedule."""

    node: bytes = b""
    schedule: bytes = b""
    #: Whether some program may set the value through an actuator.
    actuated: bool = False


@dataclass(frozen=True)
class EngineSurface:
    """The fixed properties of a surface, as the engine has them. Angles are in degrees; None is unknown."""

    tilt: float | None = None
    azimuth: float | None = None
    long_wave: bool | None = None
    wind_exposed: bool | None = None
    #: The z of each vertex, m.
    levels: tuple[float, ...] = ()


@dataclass(frozen=True)
class DewSetup:
    """All that the callback needs of a plan's wet roofs."""

    #: Each roof's `WetRoof.schedule`.
    schedules: list[str | None]
    roofs: Records
    #: A `condensation.WETTING` record for each roof.
    wetting: Records
    #: The grids of all roofs, end to end.
    nodes: Records


@dataclass(frozen=True)
class Setup:
    """All that the callback needs of a plan. The engine's process receives it."""

    names: list[str]
    #: The same names, as the engine has them.
    keys: list[bytes]
    #: The keys by which no variable can be requested, because the engine reads them as regular expressions.
    unusual_keys: frozenset[bytes]
    correlations: list[Correlation | None]
    surfaces: Records
    #: A row of inputs for each surface, at `inputs.SLOTS`.
    inputs: Records
    weather_checks: Records
    #: One for each check.
    source_keys: list[SourceKeys]
    tables: Records
    #: The rows of all tables: wind direction (degrees), then distances (m).
    table_rows: Records
    dew: DewSetup | None
    #: The setup that sets h while the engine sizes the equipment, if that is not this one.
    sizing: "Setup | None" = None


@dataclass(frozen=True)
class Observations:
    """What the callback saw of the run periods, or of the design days if there was no run period."""

    in_weather: bool
    hours: float
    steps: int
    dry_steps: int
    keys: list[bytes]
    surfaces: Records
    weather_checks: Records
    #: By the index of each watched surface.
    engine_surfaces: dict[int, EngineSurface]
    #: The indices of the surfaces whose h another program turned out to set.
    handed_back: list[int]
    hourly: Records
    #: By kind of surface and wind bin: the sum of h·area (W/K), and of area (m²), over dry timesteps.
    by_wind: Records
    #: Site energy of all fuels by end use, J.
    energy: dict[str, float]
    warnings: list[str]
    #: A `condensation.TALLY` for each wet roof, if there is any.
    water: Records | None = None


def point_to_arrays(record: Any, **arrays: Records) -> None:
    """Fill in a record's `ArrayPointer` fields. The caller must keep the arrays alive."""
    for field, array in arrays.items():
        record[field] = array.ctypes.data, len(array)


# The rest runs compiled.
_get_value = c_caller("float64", "intp", "int32")
_get_integer = c_caller("int32", "intp")
_get_real = c_caller("float64", "intp")
_set_value = c_caller("void", "intp", "int32", "float64")
_call_back = c_caller("void", "intp", "intp", "float64")


def records(pointer: ArrayPointer, dtype: np.dtype[Any]) -> Any:
    """Return the array of records at a pointer."""
    return array_at(pointer.address, pointer.length, dtype)


def matrix(pointer: ArrayPointer, columns: int) -> Records:
    """Return the rows of numbers at a pointer."""
    return array_at(pointer.address, (pointer.length, columns), np.float64)


def surfaces_of(sim: Simulation) -> Sequence[SurfaceRecord]:
    return records(sim.surfaces, SURFACE)


def ask(sim: Simulation, function: int) -> int:
    """Call one of the functions in `sim.api` that take only the state, and return an integer."""
    return _get_integer(function, (sim.state,))


def timestep_hours(sim: Simulation) -> float:
    return _get_real(sim.api.zoneTimeStep, (sim.state,))


def variable(sim: Simulation, handle: int) -> float:
    """Return the engine's current value of an output variable."""
    return _get_value(sim.api.getVariableValue, (sim.state, handle))


def metered(sim: Simulation, handle: int) -> float:
    """Return a meter's energy in this timestep, J."""
    return _get_value(sim.api.getMeterValue, (sim.state, handle))


def actuator(sim: Simulation, handle: int) -> float:
    """Return the value that an actuator was last given by anyone, or 0. It may since have been released."""
    return _get_value(sim.api.getActuatorValue, (sim.state, handle))


def set_actuator(sim: Simulation, handle: int, value: float) -> None:
    """Give an actuator a value, which holds until the next."""
    _set_value(sim.api.setActuatorValue, (sim.state, handle, value))


def is_sizing(sim: Simulation) -> bool:
    """Tell whether the engine is in any of its sizing runs."""
    return ask(sim, sim.api.apiDataFullyReady) == sim.not_ready or ask(sim, sim.api.kindOfSim) > RUN_PERIOD


def report(sim: Simulation, fault: int, index: int, found: float) -> None:
    """Have Python deal with a fault of the surface or weather check at `index`."""
    _call_back(sim.report, (fault, index, found))
