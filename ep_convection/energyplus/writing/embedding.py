"""A plan as EMS programs, so that a stock EnergyPlus sets the same h as the callback.

The engine interprets EMS one operation at a time, so the programs do as little as they can. A surface whose
correlation is the engine's own algorithm is left to it. For the others, all that is fixed is worked out now,
what depends on wind direction alone is looked up, and what surfaces share is worked out once in a timestep.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ...correlations.entry import Correlation
from ...correlations.inputs import BAND_QUANTILES, INPUTS, incidence_angle
from ...errors import LEAVE_TO_ENGINE, InputError, flag
from ...exporting.program import VARIABLE, Graph, Node, Value, nodes_of
from ...exporting.shortcuts import share, with_lookups
from ...exporting.tracing import trace
from ...files import read_bytes
from ...geometry.roofs import FetchTable, side_by_side
from ...selection.binding import Binding
from ..engines.finding import dotted
from ..model.companions import find_companions
from ..model.objects import OWN_PREFIX, Entry
from ..model.schema import ACTUATORS
from ..names import ACTUATOR, SCHEDULE_VARIABLE, SITE_VARIABLES, SURFACE_TEMPERATURE, SURFACE_WEATHER
from ..planning import ems
from ..planning.algorithms import pinned
from ..planning.local_air import AirNode
from ..planning.plan import Plan

#: The calling point came with 9.1, and Table:Lookup with 9.2.
OLDEST_VERSION = (9, 2)
#: The engine's time to parse a program grows with the square of its length.
_LINES_PER_PROGRAM = 150

#: Our correlations that can be left to the engine, with its name for each.
_ENGINE_ALGORITHMS = {"doe2": "DOE-2", "mowitt-local": "MoWiTT"}
#: The oldest engine whose algorithms we have compared with ours.
_OLDEST_COMPARED = (23, 1)
#: With these the engine solves a surface again within a timestep, and its own algorithms then change h.
_SOLVED_AGAIN = (
    "zonehvac:lowtemperatureradiant:",
    "zonehvac:hightemperatureradiant",
    "zonehvac:baseboard:radiantconvective:",
    "zonehvac:coolingpanel:radiantconvective:",
    "zonehvac:ventilatedslab",
    "swimmingpool:",
    "demandmanager",
)

_H, _PART = f"{OWN_PREFIX}h", f"{OWN_PREFIX}p"
_INPUT = {name: OWN_PREFIX + name for name in INPUTS}
_BAND_EDGES = tuple(f"{OWN_PREFIX}band{column}" for column in range(len(BAND_QUANTILES)))
_T_STATION, _SPEED, _DIRECTION = (OWN_PREFIX + name for name in ("t_station", "speed", "direction"))
_WEATHER = {
    _T_STATION: SITE_VARIABLES["air"],
    _SPEED: SITE_VARIABLES["wind"],
    _DIRECTION: SITE_VARIABLES["wind_from"],
    _INPUT["pressure"]: SITE_VARIABLES["pressure"],
    _INPUT["humidity_ratio"]: SITE_VARIABLES["humidity"],
}
_DEBUG, _DEBUG_LEVEL = "Output:EnergyManagementSystem", "ems_runtime_language_debug_output_level"
_PLUGIN_ACTUATORS = (
    ACTUATOR,
    "Outdoor Air System Node",
    *(part.surface_actuator for part in SURFACE_WEATHER),
)


def embedded_entries(plan: Plan) -> list[Entry]:
    """Return all the objects that make a stock EnergyPlus run the plan's model as `run` does."""
    entries = plan.convection.additions(plan.driven, plan.forced)
    if not plan.bindings:
        return entries
    if plan.document.version < OLDEST_VERSION:
        raise InputError(
            f"{plan.document.path}: this model is for EnergyPlus {dotted(plan.document.version)}, "
            f"and {flag('--embed')} needs the EMS calling point and the tables of 9.2 or later. Upgrade it "
            f"with IDFVersionUpdater, or leave {flag('--embed')} out."
        )
    _refuse_unseen_weather(plan)
    computed = computed_by_engine(plan)
    bindings = {name: binding for name, binding in plan.bindings.items() if name not in computed}
    nodes = {name: node for name, node in plan.air_nodes.items() if name in bindings}
    schedules = [name for node in nodes.values() for name in node.schedules]
    for what, names in (("surface", bindings), ("schedule", schedules)):
        invalid = [name for name in names if not ems.is_valid_key(name)]
        if invalid:
            raise InputError(
                f"{plan.document.path}: EnergyPlus reads the name in an EMS sensor as a regular expression, "
                f"and would stop at that of the {what} '{invalid[0]}'. {ems.RENAME_KEY}"
            )
    # The programs' surfaces are pinned too, since SimpleCombined would take their long-wave exchange.
    pins = pinned(plan.convection.pinnable(plan.driven)) if computed else []
    return [*entries, *pins, *_Builder(bindings, nodes).entries()]


def computed_by_engine(plan: Plan) -> dict[str, str]:
    """Return the surfaces on which the model's own algorithm gives the selected h, with that algorithm."""
    if (
        plan.forced
        or plan.document.version < _OLDEST_COMPARED
        or plan.document.types_starting(*_SOLVED_AGAIN)
        or _may_set_wind_direction(plan)
    ):
        return {}
    algorithms = plan.convection.pinnable(plan.driven - plan.air_nodes.keys())
    found = {}
    for item in plan.assignments:
        entry, algorithm = item.correlation, algorithms.get(item.surface.name)
        if not (entry and entry.basis and algorithm and _ENGINE_ALGORITHMS.get(entry.name) == algorithm):
            continue
        # The engine takes the material's roughness, and knows of no tag.
        if "roughness" not in entry.inputs or item.roughness == item.surface.roughness:
            found[item.surface.name] = algorithm
    return found


def _may_set_wind_direction(plan: Plan) -> bool:
    """Tell whether a program may set the site's wind direction.

    It may set any angle, and far outside 0° to 360° the engine's own algorithms mistake the windward side.
    """
    return plan.has_plugins or any(
        item.word("actuated_component_type") == "weather data"
        and item.word("actuated_component_control_type") == "wind direction"
        for item in plan.document.objects(*ACTUATORS)
    )


def embedding_warnings(plan: Plan) -> list[str]:
    """Return what a user should know before running the embedded model."""
    warnings = [
        f"{count} of the surfaces need no EMS program, because the engine's own {algorithm} gives their h. "
        "Added SurfaceProperty:ConvectionCoefficients objects keep that algorithm in force, even if you "
        "later choose another for the model or a zone."
        for algorithm, count in Counter(computed_by_engine(plan).values()).items()
    ]
    if any(item.word(_DEBUG_LEVEL) == "verbose" for item in plan.document.objects(_DEBUG)):
        warnings.append(
            f"{_DEBUG} asks for a Verbose trace, so EnergyPlus will write every embedded line at every "
            "timestep to eplusout.edd: gigabytes in a year. Set its debug output level to ErrorsOnly."
        )
    if plan.has_plugins:
        warnings.append(
            "The embedded programs do not follow a Python plugin that sets a surface's wind, air or h. The "
            "plugin files that were found name no such actuator, but what they import was not searched."
        )
    return warnings if plan.bindings else []


def _refuse_unseen_weather(plan: Plan) -> None:
    """Refuse where a program may set a surface's wind, air or h. Only the callback can see that it does."""
    for surface in plan.bindings:
        actuator = plan.weather_actuators.get(surface)
        if actuator:
            raise InputError(
                f"{actuator.where} can set the wind or air of the surface '{surface}', and an embedded "
                f"program cannot tell when it does. Use 'ep-convection run'. {LEAVE_TO_ENGINE}"
            )
    for companion in find_companions(plan.document) if plan.has_plugins else ():
        is_plugin = companion.path.suffix == ".py" and companion.path.is_file()
        code = read_bytes(companion.path, "plugin").lower() if is_plugin else b""
        for name in _PLUGIN_ACTUATORS:
            if re.search(f"[\"']{name.lower()}[\"']".encode(), code):
                raise InputError(
                    f"{companion.owner.where}: {companion.written} uses the actuator '{name}', and an "
                    "embedded program cannot tell where or when. Use 'ep-convection run'."
                )


def _traced(correlation: Correlation, fixed: Mapping[str, float]) -> Value:
    """Return a correlation's value. Each input that is not `fixed` is a variable."""
    variables: dict[str, Any] = {**_INPUT, "fetch_bands": _BAND_EDGES, **fixed}
    arguments = {name: variables[name] for name in correlation.inputs}
    return trace(correlation.function, {**arguments, **correlation.constants})


@cache
def _incidence() -> Value:
    return trace(incidence_angle, {"wind_direction": "wind", "bearing": "face"})


class _Builder:
    """Puts the h of all surfaces into one graph, and writes that out."""

    def __init__(self, bindings: Mapping[str, Binding], nodes: Mapping[str, AirNode]) -> None:
        self._bindings, self._nodes = bindings, nodes
        self._graph = Graph()
        #: Each correlation as traced with all inputs as variables, or None if that fails. It is then traced
        #: for each combination of fixed inputs.
        self._general: dict[Correlation, Value | None] = {}
        self._special: dict[tuple[Any, ...], Value] = {}
        #: The key and the output variable of each sensor that may be needed.
        self._sensors = {name: ("Environment", variable) for name, variable in _WEATHER.items()}
        self._schedules: dict[str, str] = {}
        #: For each sensor of wind direction, the variable that holds it as 0° to 360°.
        self._wrapped: dict[str, str] = {}
        self._tables: dict[bytes, Node] = {}
        self._lookups: list[Entry] = []
        #: The variables that belong to one surface.
        self._individual: set[Node] = set()

    def entries(self) -> list[Entry]:
        if not self._bindings:
            return [ems.global_variables([_H])]  # by which the other commands know an embedded model
        surfaces = {f"{_H}{number}": name for number, name in enumerate(self._bindings, 1)}
        values = {h: self._h(name, f"{OWN_PREFIX}t{n}") for n, (h, name) in enumerate(surfaces.items(), 1)}
        shared = share(values, self._individual, OWN_PREFIX)
        used = {node.operands[0] for node in nodes_of(values.values()) if node.operator == VARIABLE}
        wrapped = {sensor: name for sensor, name in self._wrapped.items() if name in used}
        blocks, subroutines = [_wrap_directions(wrapped)], {}
        for target, (statements, subroutine) in shared.steps.items():
            correlation = self._bindings[surfaces[target]].correlation
            lines = ems.erl_lines(statements, _PART, depth=1)
            if subroutine is not None:
                name = f"{OWN_PREFIX}correlation{subroutine + 1}"
                if name not in subroutines:
                    body = ems.erl_lines(shared.subroutines[subroutine], _PART)
                    subroutines[name] = ems.code("Subroutine", name, body, correlation.name)
                lines += [f"RUN {name}", f"SET {target} = {shared.result}"]
            # A published law is never negative in real weather, but a user's law or schedule may make it so.
            if correlation.basis is None or surfaces[target] in self._nodes:
                lines += [f"IF {target} >= 0", "ELSE", f"SET {_PART} = @FatalHaltEp {target}", "ENDIF"]
            blocks.append(lines)
        programs = list(_programs(blocks))
        read = {_INPUT["pressure"], *wrapped, *used}
        return [
            ems.calling_manager(str(program.fields["name"]) for program in programs),
            ems.global_variables([*shared.shared, *wrapped.values()]),
            *(ems.sensor(name, *source) for name, source in self._sensors.items() if name in read),
            *subroutines.values(),
            *programs,
            *(ems.actuator(h, surface) for h, surface in surfaces.items()),
            *self._lookups,
        ]

    def _h(self, surface: str, temperature: str) -> Value:
        """Return a surface's h in terms of sensors and tables. `temperature` is to be its own sensor."""
        graph, binding = self._graph, self._bindings[surface]
        self._sensors[temperature] = (surface, SURFACE_TEMPERATURE)
        self._individual.add(graph.variable(temperature))
        wind, direction, air = self._weather(surface)
        inputs: dict[str, Value] = {
            **{_INPUT[key]: float(value) for key, value in binding.fixed.items()},
            _INPUT["t_surface"]: graph.variable(temperature),
            _INPUT["t_air"]: air,
            _INPUT["wind"]: wind,
            _INPUT["incidence"]: graph.substitute(_incidence(), {"wind": direction, "face": binding.bearing}),
        }
        tables = {(_INPUT["fetch"], _INPUT["strip_length"]): binding.centre, _BAND_EDGES: binding.bands}
        names = [name for group, table in tables.items() if table for name in group]
        if not names:
            return self._formula(binding, inputs)
        fetches = side_by_side([table for table in tables.values() if table])
        columns = {}
        for column, name in enumerate(names):
            if np.ptp(fetches.values[:, column]) == 0.0:
                inputs[name] = float(fetches.values[0, column])
            else:
                columns[graph.variable(name)] = column
        return with_lookups(graph, self._formula(binding, inputs), direction, fetches, columns, self._table)

    def _formula(self, binding: Binding, inputs: Mapping[str, Value]) -> Value:
        """Return a binding's correlation with these inputs. It is traced once, if that is possible."""
        correlation = binding.correlation
        if correlation not in self._general:
            self._general[correlation] = None
            with suppress(InputError):
                self._general[correlation] = _traced(correlation, {})
        general = self._general[correlation]
        if general is not None:
            value = self._graph.substitute(general, inputs)
            # An operation that has only numbers has failed. Tracing with those numbers names its line.
            if not any(all(isinstance(x, float) for x in node.operands) for node in nodes_of([value])):
                return value
        # A function may do anything with a value that is known now, such as index a tuple with it.
        fixed = {key: value for key, value in binding.fixed.items() if key in correlation.inputs}
        key = (correlation, *fixed.values())
        if key not in self._special:
            self._special[key] = _traced(correlation, fixed)
        return self._graph.substitute(self._special[key], inputs)

    def _weather(self, surface: str) -> tuple[Value, Value, Value]:
        """Return a surface's reference wind, its wind direction and its air temperature."""
        apply, variable, binding = self._graph.apply, self._graph.variable, self._bindings[surface]
        node = self._nodes.get(surface)
        wind, direction, air = map(self._schedule, node.schedules) if node else ("", "", "")
        sensor = direction or _DIRECTION
        direction = self._wrapped.setdefault(sensor, f"{sensor}_wrapped")
        return (
            apply("*", variable(wind or _SPEED), binding.per_local_wind if wind else binding.wind_ratio),
            variable(direction),
            variable(air) if air else apply("+", variable(_T_STATION), binding.temperature_offset),
        )

    def _schedule(self, name: str) -> str:
        """Return the sensor of a schedule, if one is named."""
        if not name:
            return ""
        sensor = self._schedules.setdefault(name.upper(), f"{OWN_PREFIX}s{len(self._schedules) + 1}")
        self._sensors[sensor] = (name.upper(), SCHEDULE_VARIABLE)
        return sensor

    def _table(self, table: FetchTable) -> Node:
        content = table.directions.tobytes() + table.values.tobytes()
        if content not in self._tables:
            name = f"{OWN_PREFIX}table{len(self._tables) + 1}"
            self._tables[content] = self._graph.variable(name)
            self._individual.add(self._tables[content])
            self._lookups += ems.lookup(name, table)
        return self._tables[content]


def _wrap_directions(wrapped: Mapping[str, str]) -> list[str]:
    """Return the lines that bring each sensor's angle into 0° to 360°. A schedule or program may set any."""
    lines = []
    for sensor, name in wrapped.items():
        lines += [f"SET {name} = @Mod {sensor} 360", f"IF {name} < 0", f"SET {name} = {name} + 360", "ENDIF"]
    return lines


def _programs(blocks: list[list[str]]) -> Iterator[Entry]:
    """Yield programs that run the blocks of lines in their order."""
    batches: list[list[str]] = [[]]
    for block in blocks:
        if len(batches[-1]) > _LINES_PER_PROGRAM:
            batches.append([])
        batches[-1] += block
    for number, batch in enumerate(batches, 1):
        # Until the engine has set up its output variables, the sensors hold nothing.
        lines = [f"IF {_INPUT['pressure']} > 0", *batch, "ENDIF"]
        yield ems.code("Program", f"{OWN_PREFIX}program{number}", lines, "Outside convection coefficients")
