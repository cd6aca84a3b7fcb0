"""Connecting the compiled loop to an EnergyPlus state.

`Callback` requests the engine's variables, finds their handles, and has the loop called at each timestep.
`Switch` lets the engine call the compiled loop without passing through Python.
"""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial, wraps
from typing import Any

import numpy as np
from llvmlite import binding

from ...compiler import address_of, c_function, is_plain, kernel
from ...errors import SimulationError
from .. import names
from . import arrays, checks, loop
from .arrays import EngineSurface, Observations, Setup, point_to_arrays

_KEPT: dict[int, list[object]] = {}
#: A state that one thread deletes can come back at once, at the same address, as another thread's.
_LOCK = threading.RLock()
_WRAPPED = "_releases_ep_convection"


def _state_address(state: Any) -> int:
    """Return the address of a state, which pyenergyplus gives as a number or as a ctypes pointer."""
    return getattr(state, "value", state)


def _keep_with_state(api: Any, state: Any, owner: object) -> None:
    """Keep `owner` alive until `api` deletes or resets the state.

    A state is a bare address, and the engine does not tell when one ends. So the two methods that end it are
    wrapped, on this API's state manager alone.
    """
    manager = api.state_manager
    with _LOCK:
        _KEPT.setdefault(_state_address(state), []).append(owner)
        if not hasattr(manager, _WRAPPED):
            setattr(manager, _WRAPPED, True)
            manager.delete_state = _releasing(manager.delete_state)
            manager.reset_state = _releasing(manager.reset_state)


def _releasing(end: Callable[[Any], None]) -> Callable[[Any], None]:
    @wraps(end)
    def end_and_release(state: Any) -> None:
        with _LOCK:
            end(state)
            _KEPT.pop(_state_address(state), None)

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
        self.address = address_of(self._in_python)
        if not is_plain():
            with suppress(Exception):  # a release of llvmlite that works in another way
                text = _FORWARD.format(cell=ctypes.addressof(self._target), argument=argument)
                self.address, self._code = _compile(text)

    def point_to(self, function: Callable[[int], None] | None) -> None:
        """From now on, call a function from `c_function` with the argument, or with None go back to Python.

        The function must do the same as `in_python`, since some switches never leave Python.
        """
        self._target.value = address_of(function or self._in_python)


def _compile(text: str) -> tuple[int, object]:
    """Return the address of the forwarding function, and the object that keeps it in memory."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
    code = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)
    code.finalize_object()
    return code.get_function_address("forward"), code


_SCHEDULE_TYPES = ("Schedule:Constant", "Schedule:Compact", "Schedule:File", "Schedule:Year")
_Report = ctypes.CFUNCTYPE(None, ctypes.c_ssize_t, ctypes.c_ssize_t, ctypes.c_double)


class Callback:
    """Sets h just before each timestep's heat balance, and checks and notes the engine's results after it.

    The engine swallows exceptions, and reports success after it is stopped. So the first error
    stops the run, and `observations` raises it.
    """

    #: Whether the engine may call the compiled loop directly, once that is connected.
    direct = True
    #: While this is false, the callback does nothing.
    active = True

    def __init__(self, api: Any, state: Any, setup: Setup) -> None:
        self._api, self._state, self._setup = api, state, setup
        self.error: str | None = None
        self._connected = self._sized = self._metering = False
        self._engine_surfaces: dict[int, EngineSurface] | None = None
        self._warnings: list[str] = []
        # The engine logs a warning if it is asked twice for one actuator.
        self._actuator = cache(partial(api.exchange.get_actuator_handle, state))

        simulation = np.zeros(1, arrays.SIMULATION)
        self._sim, self._address = simulation[0], simulation.ctypes.data
        self._meters = np.zeros(0, arrays.METER)
        self._meter_uses: list[str] = []
        self._hourly = np.zeros(arrays.MAX_HOURS, arrays.HOUR)
        self._by_wind = np.zeros(arrays.BY_WIND_SHAPE)
        self._faults = checks.FaultHandler(api.exchange, state, setup, self._sim)
        self._report = _Report(self._guarded(self._faults.handle))
        self._fill_simulation()
        self._dew = None
        if setup.dew:
            from .dew import Dew

            self._dew = Dew(setup, simulation)

        self._request_variables()
        self._begin = Switch(self._guarded(self._begin_timestep), self._address)
        self._end = Switch(self._guarded(self._end_timestep), self._address)
        _keep_with_state(api, state, self)
        as_callback = api.runtime.py_state_callback_type
        # The last calling point before the heat balance, so that what users' programs set is already there.
        api.api.callbackBeginZoneTimeStepAfterInitHeatBalance(state, as_callback(self._begin.address))
        api.api.callbackEndOfZoneTimeStepAfterZoneReporting(state, as_callback(self._end.address))

    def observations(self) -> Observations:
        """Return what the finished simulation gave, or raise the error that stopped it."""
        if self.error:
            raise SimulationError(self.error)
        sim = self._sim
        energy = dict.fromkeys(names.END_USES, 0.0)
        for use, joules in zip(self._meter_uses, self._meters["energy"].tolist(), strict=True):
            energy[use] += joules
        filled_hours = np.count_nonzero(self._hourly["steps"][: int(sim["hours"]) + 1])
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
            hourly=self._hourly[:filled_hours],
            by_wind=self._by_wind,
            energy=energy,
            warnings=self._warnings,
            water=self._dew.tallies if self._dew else None,
        )

    def _guarded(self, function: Callable[..., None]) -> Callable[..., None]:
        """Wrap a function that C calls, so that its first exception stops the simulation."""

        def guarded(*arguments: Any) -> None:
            try:
                if self.active and not self.error:
                    function(*arguments)
            except SimulationError as error:
                self._stop(str(error))
            except BaseException as error:
                self._stop(f"The callback failed: {error!r}")

        return guarded

    def _stop(self, message: str) -> None:
        self.error = message
        self._begin.point_to(None)
        self._end.point_to(None)
        self._api.runtime.issue_severe(self._state, f"ep-convection: {message}")
        # pyenergyplus wraps this function only from 23.2 on.
        self._api.api.stopSimulation(ctypes.c_void_p(_state_address(self._state)))

    def _begin_timestep(self, _: Any) -> None:
        if not self._connected:  # waiting for api_data_fully_ready would leave out all of sizing
            if not self._find_variables():
                return
            self._connect()
        self._compiled_begin(self._address)
        if self._dew and not self.error:
            self._dew.begin_timestep()

    def _end_timestep(self, _: Any) -> None:
        if not self._connected:
            return
        exchange, state = self._api.exchange, self._state
        if not self._sized and exchange.api_data_fully_ready(state):
            self._sized = True
            self._find_node_actuators()
        if not self._metering and not exchange.warmup_flag(state):
            if self._engine_surfaces is None:
                self._engine_surfaces = self._read_surfaces()
            if self._sized:
                self._find_meters()
                self._bypass_python(self._end, self._compiled_end)
        self._compiled_end(self._address)
        if self._dew:
            self._dew.end_timestep()

    def _bypass_python(self, switch: Switch, compiled: Callable[[int], None]) -> None:
        """Have the engine call a compiled step directly, unless Python has a part in each timestep."""
        if self.direct and not self._dew:
            switch.point_to(compiled)

    def _fill_simulation(self) -> None:
        """Tell the loop where the engine's functions and our arrays are."""
        sim, setup = self._sim, self._setup
        sim["state"], sim["report"] = _state_address(self._state), address_of(self._report)
        for name in sim["api"].dtype.names:
            sim["api"][name] = address_of(getattr(self._api.api, name))
        # The C function answers 0 for "ready" before 23.2, and 1 since. Nothing is ready yet.
        sim["not_ready"] = self._api.api.apiDataFullyReady(self._state)
        point_to_arrays(sim, surfaces=setup.surfaces, weather_checks=setup.weather_checks)
        point_to_arrays(sim, inputs=setup.inputs, tables=setup.tables, table_rows=setup.table_rows)
        point_to_arrays(sim, hourly=self._hourly, by_wind=self._by_wind)
        sim["watched_checks"] = np.count_nonzero(setup.surfaces["watched"][setup.weather_checks["surface"]])

    def _variables(self) -> Iterator[tuple[Any, Any, str, bytes]]:
        """Yield the array and the position that take each variable's handle, with its name and key."""
        setup = self._setup
        for field, name in names.SITE_VARIABLES.items():
            yield self._sim, field, name, b"Environment"
        for surface, key in zip(setup.surfaces, setup.keys, strict=True):
            yield surface, "temperature_handle", names.SURFACE_TEMPERATURE, key
            yield surface, "h_handle", names.SURFACE_H, key
        for check, keys in zip(setup.weather_checks, setup.source_keys, strict=True):
            quantity = names.SURFACE_WEATHER[check["quantity"]]
            yield check, "variable", quantity.variable, setup.keys[check["surface"]]
            if keys.schedule:
                yield check["handles"], arrays.SCHEDULE_VALUE, names.SCHEDULE_VARIABLE, keys.schedule
        if self._dew:
            yield from self._dew.variables()

    def _request_variables(self) -> None:
        wanted = [(name, key) for _, _, name, key in self._variables()]
        for index in np.flatnonzero(self._setup.surfaces["watched"]):
            wanted += [(name, self._setup.keys[index]) for name in checks.VARIABLES]
        wanted.append((names.SKY_TEMPERATURE, b"Environment"))
        requests = [(name, b"*" if key in self._setup.unusual_keys else key) for name, key in wanted]
        for name, key in dict.fromkeys(requests):
            self._api.exchange.request_variable(self._state, name, key)

    def _find_variables(self) -> bool:
        """Look up the variables' handles, and tell whether they exist yet. They do after the first step."""
        exchange, state = self._api.exchange, self._state
        for record, field, name, key in self._variables():
            record[field] = exchange.get_variable_handle(state, name, key)
            if record[field] < 0:
                if exchange.warmup_flag(state):
                    return False
                raise SimulationError(
                    f"EnergyPlus has no '{name}' for '{key.decode(errors='replace')}'. "
                    "Is it running the same model?"
                )
        return True

    def _connect(self) -> None:
        """Give each driven surface its compiled correlation and its actuators, and load the loop."""
        setup = self._setup
        for index, (surface, correlation) in enumerate(zip(setup.surfaces, setup.correlations, strict=True)):
            if correlation:
                surface["kernel"] = kernel(correlation).address
                surface["actuator"] = self._actuator("Surface", names.ACTUATOR, setup.keys[index])
                if surface["actuator"] < 0:
                    raise SimulationError(
                        f"EnergyPlus offers no convection actuator for the surface '{setup.names[index]}'."
                    )
        for correlation in filter(None, dict.fromkeys(setup.correlations)):
            reason = kernel(correlation).not_compiled
            if reason:
                self._warnings.append(
                    f"'{correlation.name}' could not be compiled, and ran more slowly: {reason}"
                )
        self._find_weather_actuators()
        if self._dew:
            self._dew.connect(self._actuator)
        self._compiled_begin = c_function(loop.begin_timestep)
        self._compiled_end = c_function(loop.end_timestep)
        self._bypass_python(self._begin, self._compiled_begin)
        self._connected = True

    def _find_weather_actuators(self) -> None:
        """Look up the actuators by which a program may set a surface's weather, or its node's schedules."""
        setup = self._setup
        for check, keys in zip(setup.weather_checks, setup.source_keys, strict=True):
            if keys.actuated and keys.schedule:
                check["handles"][arrays.SCHEDULE_ACTUATOR] = max(
                    self._actuator(kind, names.SCHEDULE_VARIABLE, keys.schedule) for kind in _SCHEDULE_TYPES
                )
            if keys.actuated and not check["shifted"]:
                control = names.SURFACE_WEATHER[check["quantity"]].surface_actuator
                handle = self._actuator("Surface", control, setup.keys[check["surface"]])
                check["handles"][arrays.SURFACE_ACTUATOR] = handle

    def _find_node_actuators(self) -> None:
        """Look up the actuators of outdoor-air nodes, which the engine offers only after sizing."""
        for check, keys in zip(self._setup.weather_checks, self._setup.source_keys, strict=True):
            if keys.actuated and keys.node:
                control = names.SURFACE_WEATHER[check["quantity"]].node_actuator
                handle = self._actuator("Outdoor Air System Node", control, keys.node)
                check["handles"][arrays.NODE_ACTUATOR] = handle

    def _find_meters(self) -> None:
        meters = []
        for use, meter in names.END_USES.items():
            for fuel in names.FUELS:
                handle = self._api.exchange.get_meter_handle(self._state, f"{meter}:{fuel}")
                if handle >= 0:
                    self._meter_uses.append(use)
                    meters.append((handle, 0.0))
        self._meters, self._metering = np.array(meters, arrays.METER), True
        point_to_arrays(self._sim, meters=self._meters)

    def _read_surfaces(self) -> dict[int, EngineSurface]:
        """Return what the engine's variables show of each watched surface, by its index."""
        found = {}
        for index in np.flatnonzero(self._setup.surfaces["watched"]).tolist():
            surface = self._setup.surfaces[index]
            values = [self._read(name, self._setup.keys[index]) for name in checks.VARIABLES]
            t_sky, t_surface = self._read(names.SKY_TEMPERATURE, b"Environment"), surface["temperature"]
            found[index] = checks.engine_surface(values, t_sky, float(t_surface), surface["plain_radiation"])
        return found

    def _read(self, name: str, key: bytes) -> float:
        handle = self._api.exchange.get_variable_handle(self._state, name, key)
        if handle < 0:
            raise SimulationError(f"EnergyPlus has no '{name}', which the check against it needs.")
        return self._api.exchange.get_variable_value(self._state, handle)


class _PhaseCallback(Callback):
    """A callback that acts only in its own phase: in sizing, or after it."""

    direct = active = False

    def take_over(self) -> None:
        """Begin the phase. The actuators hold the other phase's h, which is no sign of a user's program."""
        self.active = True
        self._setup.surfaces["h"] = math.nan

    def release(self) -> None:
        """Give all actuators back to the engine."""
        self.active = False
        self._sim["temperatures_read"] = 0
        if not self._connected:
            return
        surfaces, dew = self._setup.surfaces, self._setup.dew
        handles = surfaces["actuator"][surfaces["kernel"] != 0].tolist()
        for handle in handles + (dew.roofs["actuator"].tolist() if dew else []):
            self._api.exchange.reset_actuator(self._state, handle)


class FixedSizingCallbacks:
    """Two callbacks that act as one: the first sets h while the engine sizes, and the second afterwards."""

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
        ready = self._exchange.api_data_fully_ready(self._state)
        sized = ready and self._exchange.kind_of_sim(self._state) <= arrays.RUN_PERIOD
        coming, going = (self._main, self._sizing) if sized else (self._sizing, self._main)
        if not coming.active:
            going.release()
            coming.take_over()
