"""Connecting the compiled loop to an EnergyPlus state.

`Callback` requests the engine's variables, finds their handles, and has the loop called at each timestep.
`Switch` lets the engine call the compiled loop without passing through Python.
"""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any

import numpy as np
from llvmlite import binding

from ...compiler import LoopFunction, c_function, is_plain, kernel
from ...errors import SimulationError
from ..names import (
    ACTUATOR,
    END_USES,
    FUELS,
    SCHEDULE_VARIABLE,
    SITE_VARIABLES,
    SKY_TEMPERATURE,
    SURFACE_H,
    SURFACE_TEMPERATURE,
    SURFACE_WEATHER,
)
from . import checks, loop
from .arrays import (
    BY_WIND_SHAPE,
    HOUR,
    MAX_HOURS,
    METER,
    NODE_ACTUATOR,
    RUN_PERIOD,
    SCHEDULE_ACTUATOR,
    SCHEDULE_VALUE,
    SIMULATION,
    SURFACE_ACTUATOR,
    EngineSurface,
    Observations,
    Setup,
)
from .checks import FaultHandler

_KEPT: dict[int, list[object]] = {}
#: A state that one thread deletes can come back at once, at the same address, as another thread's.
_LOCK = threading.RLock()
_WRAPPED = "_releases_ep_convection"


def address_of(state: Any) -> int:
    """Return the address of a state, which pyenergyplus gives as a number or as a ctypes pointer."""
    return getattr(state, "value", state)


def keep_with_state(api: Any, state: Any, owner: object) -> None:
    """Keep `owner` alive until `api` deletes or resets the state.

    A state is a bare address, and the engine does not tell when one ends. So the two methods that end it are
    wrapped, on this API's state manager alone.
    """
    manager = api.state_manager
    with _LOCK:
        _KEPT.setdefault(address_of(state), []).append(owner)
        if not hasattr(manager, _WRAPPED):
            setattr(manager, _WRAPPED, True)
            manager.delete_state = _releasing(manager.delete_state)
            manager.reset_state = _releasing(manager.reset_state)


def _releasing(end: Callable[[Any], None]) -> Callable[[Any], None]:
    @wraps(end)
    def end_and_release(state: Any) -> None:
        with _LOCK:
            end(state)
            _KEPT.pop(address_of(state), None)

    return end_and_release


_StateCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_FORWARD = """
define void @forward(ptr %state) {{
  %target = load volatile ptr, ptr inttoptr (i64 {cell} to ptr)
  call void %target(i64 {argument})
  ret void
}}
"""


class Switch:
    """An engine callback that starts as the function `in_python`, and can be switched to compiled code.

    A pass through Python costs more than all the work of a timestep, but the engine cannot unregister a
    callback, and passes it nothing but the state. So `address` is that of a tiny C function, which calls a
    target of our choice with `argument`. Where that function cannot be made, the callback stays in Python.

    Keep the switch for as long as the engine may call it.
    """

    def __init__(self, in_python: Callable[[object], None], argument: int) -> None:
        self._in_python = _StateCallback(in_python)
        self._target = ctypes.c_void_p()
        self.point_to(None)
        self.address = self._target.value
        if not is_plain():
            with suppress(Exception):  # a release of llvmlite that works in another way
                text = _FORWARD.format(cell=ctypes.addressof(self._target), argument=argument)
                self.address, self._code = _compile(text)

    def point_to(self, address: int | None) -> None:
        """Call the C function ``void f(intptr_t argument)`` at `address` from now on; None for Python.

        The function must do the same as `in_python`, since some switches never leave Python.
        """
        self._target.value = address or ctypes.cast(self._in_python, ctypes.c_void_p).value


def _compile(text: str) -> tuple[int, object]:
    """Return the address of the forwarding function, and the object that keeps it in memory."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
    code = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)
    code.finalize_object()
    return code.get_function_address("forward"), code


_C_FUNCTIONS = {
    "get_variable": "getVariableValue",
    "get_actuator": "getActuatorValue",
    "set_actuator": "setActuatorValue",
    "get_meter": "getMeterValue",
    "warming_up": "warmupFlag",
    "data_ready": "apiDataFullyReady",
    "kind_of_sim": "kindOfSim",
    "raining": "isRaining",
    "timestep_hours": "zoneTimeStep",
    "month": "month",
    "day": "dayOfMonth",
    "hour": "hour",
}
_SCHEDULE_TYPES = ("Schedule:Constant", "Schedule:Compact", "Schedule:File", "Schedule:Year")
_Report = ctypes.CFUNCTYPE(None, ctypes.c_ssize_t, ctypes.c_ssize_t, ctypes.c_double)


class Callback:
    """Sets h just before each timestep's heat balance, and checks and notes the engine's results after it.

    The engine swallows exceptions, and reports success after it is stopped. So the first error
    stops the run, and `observations` raises it.
    """

    #: Whether the engine may bypass `_begin_timestep` and `_end_timestep` once they are connected.
    direct = True

    def __init__(self, api: Any, state: Any, setup: Setup) -> None:
        self._api, self._state, self._setup = api, state, setup
        self._simulation = np.zeros(1, SIMULATION)
        self._meters = np.zeros(0, METER)
        self._meter_uses: list[str] = []
        self._hourly = np.zeros(MAX_HOURS, HOUR)
        self._by_wind = np.zeros(BY_WIND_SHAPE)
        self._drive: Any = None
        self._observe: Any = None
        self._sized = self._metering = False
        self._address = self._simulation.ctypes.data
        self._report = _Report(self._deal_with)
        self._engine_surfaces: dict[int, EngineSurface] | None = None
        self._faults = FaultHandler(api.exchange, state, setup, self._simulation[0])
        self._warnings: list[str] = []
        self.error: str | None = None

        self._simulation["state"] = address_of(state)
        # The C function answers 0 for "ready" before 23.2, and 1 since. Nothing is ready yet.
        self._simulation["not_ready"] = api.api.apiDataFullyReady(state)
        self._dew = None
        if setup.dew:
            from .dew import Dew

            self._dew = Dew(api, state, setup, self._simulation)
        self._request_variables()
        self._begin = Switch(self._begin_timestep, self._address)
        self._end = Switch(self._end_timestep, self._address)
        keep_with_state(api, state, self)
        as_callback = api.runtime.py_state_callback_type
        # The last calling point before the heat balance, so that what users' programs set is already there.
        api.api.callbackBeginZoneTimeStepAfterInitHeatBalance(state, as_callback(self._begin.address))
        api.api.callbackEndOfZoneTimeStepAfterZoneReporting(state, as_callback(self._end.address))

    def observations(self) -> Observations:
        """Return what the finished simulation gave."""
        sim = self._simulation[0]
        if self.error:
            raise SimulationError(self.error)
        energy = dict.fromkeys(END_USES, 0.0)
        for use, joules in zip(self._meter_uses, self._meters["energy"].tolist(), strict=True):
            energy[use] += joules
        return Observations(
            in_weather=bool(sim["in_weather"]),
            hours=round(float(sim["hours"]), 6),
            steps=int(sim["steps"]),
            dry_steps=int(sim["dry_steps"]),
            keys=self._setup.keys,
            surfaces=self._setup.surfaces,
            weather_checks=self._setup.weather_checks,
            engine_surfaces=self._engine_surfaces or {},
            handed_back=self._faults.handed_back,
            hourly=self._hourly[: np.count_nonzero(self._hourly["steps"][: int(sim["hours"]) + 1])],
            by_wind=self._by_wind,
            energy=energy,
            warnings=self._warnings,
            water=self._dew.tallies if self._dew else None,
        )

    def _begin_timestep(self, _: Any) -> None:
        try:
            # Waiting for api_data_fully_ready would leave out all of sizing.
            if self.error or (self._drive is None and not self._connect()):
                return
            self._drive.call(self._address)
            if self._dew and not self.error:
                self._dew.begin_timestep()
        except BaseException as error:
            self._fail(error)

    def _end_timestep(self, _: Any) -> None:
        try:
            if self.error or self._drive is None:
                return
            exchange, state = self._api.exchange, self._state
            if not self._sized and exchange.api_data_fully_ready(state):
                self._sized = True
                self._find_node_actuators()
            if not self._metering and not exchange.warmup_flag(state):
                if self._engine_surfaces is None:
                    self._engine_surfaces = self._read_surfaces()
                if self._sized:
                    self._metering = True
                    self._find_meters()
                    self._bypass_python(self._end, self._observe)
            self._observe.call(self._address)
            if self._dew:
                self._dew.end_timestep()
        except BaseException as error:
            self._fail(error)

    def _bypass_python(self, switch: Switch, step: LoopFunction) -> None:
        """Have the engine call a compiled step directly, unless Python has a part in each timestep."""
        if self.direct and not self._dew:
            switch.point_to(step.address)

    def _variables(self) -> Iterator[tuple[Any, Any, str, bytes]]:
        """Yield the array and the position that take each variable's handle, with its name and key."""
        setup = self._setup
        for field, name in SITE_VARIABLES.items():
            yield self._simulation[0], field, name, b"Environment"
        for surface, key in zip(setup.surfaces, setup.keys, strict=True):
            yield surface, "temperature_handle", SURFACE_TEMPERATURE, key
            yield surface, "h_handle", SURFACE_H, key
        for check, keys in zip(setup.weather_checks, setup.source_keys, strict=True):
            yield check, "variable", SURFACE_WEATHER[check["quantity"]].variable, setup.keys[check["surface"]]
            if keys.schedule:
                yield check["handles"], SCHEDULE_VALUE, SCHEDULE_VARIABLE, keys.schedule
        yield from self._dew.variables() if self._dew else ()

    def _request_variables(self) -> None:
        wanted = [(name, key) for _, _, name, key in self._variables()]
        for index in np.flatnonzero(self._setup.surfaces["watched"]):
            wanted += [(name, self._setup.keys[index]) for name in checks.VARIABLES]
        wanted.append((SKY_TEMPERATURE, b"Environment"))
        unusual = self._setup.unusual_keys
        for name, key in dict.fromkeys((name, b"*" if key in unusual else key) for name, key in wanted):
            self._api.exchange.request_variable(self._state, name, key)

    def _connect(self) -> bool:
        """Give the loop its handles and addresses, and tell whether that was possible yet.

        The variables have handles only from the end of the very first timestep.
        """
        exchange, state, setup, sim = self._api.exchange, self._state, self._setup, self._simulation[0]
        for record, field, name, key in self._variables():
            record[field] = exchange.get_variable_handle(state, name, key)
            if record[field] < 0:
                if exchange.warmup_flag(state):
                    return False
                raise SimulationError(
                    f"EnergyPlus has no '{name}' for '{key.decode(errors='replace')}'. "
                    "Is it running the same model?"
                )
        self._find_actuators()
        for correlation in filter(None, dict.fromkeys(setup.correlations)):
            if reason := kernel(correlation).not_compiled:
                self._warnings.append(
                    f"'{correlation.name}' could not be compiled, and ran more slowly: {reason}"
                )
        for field, name in _C_FUNCTIONS.items():
            sim[field] = ctypes.cast(getattr(self._api.api, name), ctypes.c_void_p).value
        sim["report"] = ctypes.cast(self._report, ctypes.c_void_p).value
        for field in ("surfaces", "inputs", "weather_checks", "tables", "table_rows"):
            sim[field] = getattr(setup, field).ctypes.data
        sim["hourly"], sim["by_wind"] = self._hourly.ctypes.data, self._by_wind.ctypes.data
        sim["surface_count"], sim["table_count"] = len(setup.surfaces), len(setup.tables)
        sim["row_count"], sim["check_count"] = len(setup.table_rows), len(setup.weather_checks)
        sim["watched_check_count"] = np.count_nonzero(
            setup.surfaces["watched"][setup.weather_checks["surface"]]
        )
        if self._dew:
            self._dew.connect()
        self._observe, self._drive = c_function(loop.end_timestep), c_function(loop.begin_timestep)
        self._bypass_python(self._begin, self._drive)
        return True

    def _actuator(self, kind: str, control: str, key: bytes) -> int:
        return self._api.exchange.get_actuator_handle(self._state, kind, control, key)

    def _find_actuators(self) -> None:
        setup = self._setup
        for index, (surface, correlation) in enumerate(zip(setup.surfaces, setup.correlations, strict=True)):
            if correlation:
                surface["kernel"] = kernel(correlation).address
                surface["actuator"] = self._actuator("Surface", ACTUATOR, setup.keys[index])
                if surface["actuator"] < 0:
                    raise SimulationError(
                        f"EnergyPlus offers no convection actuator for the surface '{setup.names[index]}'."
                    )
        schedules = {
            name: max(self._actuator(kind, SCHEDULE_VARIABLE, name) for kind in _SCHEDULE_TYPES)
            for name in {keys.schedule for keys in setup.source_keys if keys.schedule and keys.actuated}
        }
        for check, keys in zip(setup.weather_checks, setup.source_keys, strict=True):
            if keys.actuated:
                control, key = (
                    SURFACE_WEATHER[check["quantity"]].surface_actuator,
                    setup.keys[check["surface"]],
                )
                check["handles"][SCHEDULE_ACTUATOR] = schedules.get(keys.schedule, -1)
                if not check["shifted"]:
                    check["handles"][SURFACE_ACTUATOR] = self._actuator("Surface", control, key)

    def _find_node_actuators(self) -> None:
        """Look up the actuators of outdoor-air nodes, which the engine offers only after sizing."""
        handles: dict[tuple[str, bytes], int] = {}
        for check, keys in zip(self._setup.weather_checks, self._setup.source_keys, strict=True):
            if keys.actuated and keys.node:
                wanted = (SURFACE_WEATHER[check["quantity"]].node_actuator, keys.node)
                if wanted not in handles:
                    handles[wanted] = self._actuator("Outdoor Air System Node", *wanted)
                check["handles"][NODE_ACTUATOR] = handles[wanted]

    def _find_meters(self) -> None:
        handles = []
        for use, meter in END_USES.items():
            for fuel in FUELS:
                handle = self._api.exchange.get_meter_handle(self._state, f"{meter}:{fuel}")
                if handle >= 0:
                    self._meter_uses.append(use)
                    handles.append((handle, 0.0))
        self._meters = np.array(handles, METER)
        self._simulation["meters"], self._simulation["meter_count"] = self._meters.ctypes.data, len(handles)

    def _read_surfaces(self) -> dict[int, EngineSurface]:
        exchange, state, setup = self._api.exchange, self._state, self._setup
        found = {}
        for index in np.flatnonzero(setup.surfaces["watched"]).tolist():

            def read(name: str, key: str | None, surface_key: bytes = setup.keys[index]) -> float:
                handle = exchange.get_variable_handle(state, name, key or surface_key)
                if handle < 0:
                    raise SimulationError(f"EnergyPlus has no '{name}', which the check against it needs.")
                return exchange.get_variable_value(state, handle)

            surface = setup.surfaces[index]
            found[index] = checks.read_surface(
                read, float(surface["temperature"]), bool(surface["plain_radiation"])
            )
        return found

    def _deal_with(self, fault: int, index: int, found: float) -> None:
        try:
            self._faults.handle(fault, index, found)
        except BaseException as error:
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        self._stop(str(error) if isinstance(error, SimulationError) else f"The callback failed: {error!r}")

    def _stop(self, message: str) -> None:
        if self.error is None:
            self.error = message
            self._begin.point_to(None)
            self._end.point_to(None)
            self._api.runtime.issue_severe(self._state, f"ep-convection: {message}")
            # pyenergyplus wraps this function only from 23.2 on.
            self._api.api.stopSimulation(ctypes.c_void_p(int(self._simulation[0]["state"])))


class _PhaseCallback(Callback):
    """A callback that acts only in its own phase: in sizing, or after it."""

    direct = active = False

    def _begin_timestep(self, state: Any) -> None:
        if self.active:
            super()._begin_timestep(state)

    def _end_timestep(self, state: Any) -> None:
        if self.active:
            super()._end_timestep(state)

    def take_over(self) -> None:
        """Begin the phase. The actuators hold the other phase's h, which is no sign of a user's program."""
        self.active = True
        self._setup.surfaces["h"] = math.nan

    def release(self) -> None:
        """Give all actuators back to the engine."""
        self.active = False
        self._simulation["temperatures_read"] = 0
        if self._drive is None:
            return
        surfaces, dew = self._setup.surfaces, self._setup.dew
        handles = surfaces["actuator"][surfaces["kernel"] != 0].tolist()
        for handle in handles + (dew.roofs["actuator"].tolist() if dew else []):
            self._api.exchange.reset_actuator(self._state, handle)


class FixedSizingCallbacks:
    """Two callbacks that act as one: the first has the surfaces while the engine sizes, the second after."""

    def __init__(self, api: Any, state: Any, setup: Setup) -> None:
        assert setup.sizing is not None
        self._exchange, self._state = api.exchange, state
        # This calling point comes first, so the choice is made before either acts.
        api.runtime.callback_begin_zone_timestep_before_init_heat_balance(state, self._choose_callback)
        self._sizing = _PhaseCallback(api, state, setup.sizing)
        self._main = _PhaseCallback(api, state, setup)

    @property
    def error(self) -> str | None:
        return self._sizing.error or self._main.error

    def observations(self) -> Observations:
        return (self._sizing if self._sizing.error else self._main).observations()

    def _choose_callback(self, _: Any) -> None:
        sized = self._exchange.api_data_fully_ready(self._state)
        sized = sized and self._exchange.kind_of_sim(self._state) <= RUN_PERIOD
        coming, going = (self._main, self._sizing) if sized else (self._sizing, self._main)
        if not coming.active:
            going.release()
            coming.take_over()
