"""Writing programs in Erl, and the EMS and Table objects that hold them in a model.

Erl departs from ordinary arithmetic, mostly without a message:

- It applies / before *, - before +, and ^ after all others. So every operand stands in parentheses.
- It has no true unary minus. So a negative number is subtracted from 0.
- ``@Exp`` gives 0 below -20. So e is raised to the power.
- IF nests five deep at most. A deeper block is put off until after the others, or else run under flags.
- A name that the model declares as global is global in every program. So even local names need a prefix.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import cast

from ...errors import ignoring_warnings
from ...exporting import Assign, Comparison, Expression, If, Operation, Statement
from ...geometry.roofs import FetchTable
from ..model.document import Document
from ..model.objects import OWN_PREFIX, Entry, ModelObject
from ..model.schema import ACTUATOR_FIELDS, Layout
from ..names import ACTUATOR

#: The longest field that older engines and the IDF Editor keep whole.
LINE_LIMIT = 100
_IF_DEPTH = 5
_FUNCTIONS = {
    "abs": "@Abs",
    "log": "@Ln",
    "sin": "@Sin",
    "cos": "@Cos",
    "min": "@Min",
    "max": "@Max",
    "lookup": "@CurveValue",
}
_SIGNS = {"**": "^", "!=": "<>"}

#: Where the callback runs too: after the weather is read, before the heat balance, and during sizing.
CALLING_POINT = "BeginZoneTimestepBeforeInitHeatBalance"
#: Ends a message about a name that fails `is_valid_key`.
RENAME_KEY = "Rename it without ( ) [ ] * + ? and \\."
#: Start the lower-case types that hold embedded programs.
PROGRAM_TYPES = ("energymanagementsystem:", "table:")
#: A program heats a surface through a source term, whose schedules it sets.
SCHEDULE, SCHEDULE_LIMITS = "Schedule:Constant", "ScheduleTypeLimits"
SOURCE_TERM = Layout(
    "SurfaceProperty:HeatBalanceSourceTerm",
    ("surface_name", *(f"{side}_face_heat_source_term_schedule_name" for side in ("inside", "outside"))),
)
_EMS = "EnergyManagementSystem"
_NO_FILE = ("external_file_name", "external_file_column_number", "external_file_starting_row_number")


def erl_lines(statements: Sequence[Statement], prefix: str, depth: int = 0) -> list[str]:
    """Return the lines of a program. Any further variable that they need is `prefix` and a number.

    `depth` is the number of IF blocks in which the lines will stand.

    >>> erl_lines([Assign("y", Operation("*", (-2.0, Operation("sqrt", ("x",)))))], "part")
    ['SET y = (0 - 2) * (x ^ 0.5)']
    """
    return list(_Writer(prefix).block(statements, depth))


class _Writer:
    def __init__(self, prefix: str) -> None:
        self._names = (f"{prefix}{number}" for number in count(1))

    def block(self, statements: Sequence[Statement], depth: int, may_put_off: bool = True) -> Iterator[str]:
        """Yield the lines of statements that stand within `depth` IF blocks."""
        for statement in statements:
            if isinstance(statement, Assign):
                yield from self._line(f"SET {statement.name} = ", statement.value)
            elif depth == _IF_DEPTH - 1:
                yield from self._flagged([statement], "1")
            elif depth + _height([statement]) > _IF_DEPTH - 1 and depth < _IF_DEPTH - 2 and may_put_off:
                yield from self._in_stages(statement, depth)
            else:
                yield from self._line("IF ", _as_operation(statement.condition))
                yield from self.block(statement.then, depth + 1, False)
                yield "ELSE"
                yield from self.block(statement.otherwise, depth + 1, False)
                yield "ENDIF"

    def _in_stages(self, statement: If, depth: int) -> Iterator[str]:
        """Put off each block that ends `statement` and lies too deep. A variable says which one is due."""
        due = next(self._names)
        stages: list[tuple[Statement, ...]] = []

        def cut(block: tuple[Statement, ...], room: int) -> tuple[Statement, ...]:
            *others, last = block
            if _height(block) <= room:
                return block
            if room == 0:
                stages.append(block)
                return (Assign(due, float(len(stages))),)
            if isinstance(last, Assign):
                return block
            return (*others, If(last.condition, cut(last.then, room - 1), cut(last.otherwise, room - 1)))

        room = _IF_DEPTH - 1 - depth
        yield f"SET {due} = 0"
        yield from self.block(cut((statement,), room), depth, False)
        for number, stage in enumerate(stages, 1):  # The list grows as each stage is cut in its turn.
            yield f"IF {due} == {number}"
            yield from self.block(cut(stage, room - 1), depth + 1, False)
            yield "ENDIF"

    def _flagged(self, statements: Sequence[Statement], flag: str) -> Iterator[str]:
        """Run statements of any depth if `flag` is 1, within one level of IF."""
        for statement in statements:
            if isinstance(statement, Assign):
                yield f"IF {flag} == 1"
                yield from self._line(f"SET {statement.name} = ", statement.value)
                yield "ENDIF"
                continue
            branch = next(self._names)
            yield f"SET {branch} = 0"
            yield from self._flagged([Assign(branch, _as_operation(statement.condition))], flag)
            yield from self._flagged(statement.then, branch)
            yield f"SET {branch} = {flag} - {branch}"
            yield from self._flagged(statement.otherwise, branch)

    def _line(self, start: str, value: Expression) -> Iterator[str]:
        """Yield `start` and `value` as one line, after those that set the parts for which it has no room."""
        while len(start + _spell(value)) > LINE_LIMIT:
            part, value = _set_aside(value, next(self._names))
            yield part
        yield start + _spell(value)


def _height(statements: Sequence[Statement]) -> int:
    """Return how deep the conditions nest."""
    return max((1 + _height((*s.then, *s.otherwise)) for s in statements if isinstance(s, If)), default=0)


def _set_aside(value: Expression, name: str) -> tuple[str, Expression]:
    """Return a line that sets `name` to a long part of `value`, and `value` with `name` in its place."""
    assert isinstance(value, Operation)
    parts = [operand for operand in value.operands if isinstance(operand, Operation)]
    assert parts, "the names leave no room for an operation on one line"
    longest = max(parts, key=lambda part: len(_spell(part)))
    line, rest = f"SET {name} = {_spell(longest)}", cast(Expression, name)
    if len(line) > LINE_LIMIT:
        line, rest = _set_aside(longest, name)
    return line, Operation(value.operator, tuple(rest if x == longest else x for x in value.operands))


def _as_operation(condition: Comparison) -> Operation:
    return Operation(condition.operator, (condition.left, condition.right))


def _spell(value: Expression) -> str:
    match value:
        case str():
            return value
        case Operation("sqrt", (x,)):
            return _spell(Operation("**", (x, 0.5)))
        case Operation("exp", (x,)):
            return _spell(Operation("**", (math.e, x)))
        case Operation("+", (x, float(y))) if y < 0.0:
            return _spell(Operation("-", (x, -y)))
        case Operation("+", (float(x), y)) if x < 0.0:
            return _spell(Operation("-", (y, -x)))
        case Operation(function, operands) if function in _FUNCTIONS:
            return " ".join([_FUNCTIONS[function], *map(_operand, operands)])
        case Operation(sign, operands):
            return f" {_SIGNS.get(sign, sign)} ".join(map(_operand, operands))
    digits = repr(abs(float(value))).removesuffix(".0")
    return f"0 - {digits}" if value < 0.0 else digits


def _operand(value: Expression) -> str:
    text = _spell(value)
    return f"({text})" if " " in text else text


def is_valid_key(key: str) -> bool:
    """Tell whether a sensor can have this key. The engine compiles it with RE2, and stops if that fails.

    >>> [is_valid_key(key) for key in ("Wall (north) 1.2", "Wall 1)", "Wall++")]
    [True, False, False]
    """
    if set(key).isdisjoint("()[]{}*+?\\"):  # as most are, and compiling thousands of names takes long
        return True
    try:
        with ignoring_warnings():
            re.compile(key)
    except re.error:
        return False
    return not re.search(r"[*+?]\+|\(\?[=!#>]|\(\?<[=!]", key)  # Python has these, and RE2 has not.


def sensor(name: str, key: str, variable: str) -> Entry:
    """Return the sensor that holds an output variable."""
    fields = {
        "name": name,
        "output_variable_or_output_meter_index_key_name": key,
        "output_variable_or_output_meter_name": variable,
    }
    return Entry(f"{_EMS}:Sensor", fields, comments={1: "Key", 2: "Output variable"})


def actuator(name: str, component: str, kind: str = "Surface", control: str = ACTUATOR) -> Entry:
    """Return an actuator: by default, that for a surface's outside h."""
    fields = dict(zip(ACTUATOR_FIELDS, (name, component, kind, control), strict=True))
    return Entry(f"{_EMS}:Actuator", fields, comments={1: kind, 2: "Component type", 3: "Control type"})


def global_variables(names: Iterable[str]) -> Entry:
    """Return the declaration of variables that programs share."""
    return Entry(f"{_EMS}:GlobalVariable", {}, "variables", [{"erl_variable_name": name} for name in names])


def code(kind: str, name: str, lines: Iterable[str], comment: str) -> Entry:
    """Return a "Program" or a "Subroutine"."""
    rows = [{"program_line": line} for line in lines]
    return Entry(f"{_EMS}:{kind}", {"name": name}, "lines", rows, {0: comment})


def calling_manager(
    programs: Iterable[str], name: str = f"{OWN_PREFIX}manager", point: str = CALLING_POINT
) -> Entry:
    """Return the object that runs the programs: by default, at each zone timestep."""
    fields = {"name": name, "energyplus_model_calling_point": point}
    rows = [{"program_name": program} for program in programs]
    return Entry(f"{_EMS}:ProgramCallingManager", fields, "programs", rows)


def lookup(name: str, table: FetchTable) -> list[Entry]:
    """Return the objects by which ``@CurveValue name direction column`` reads a table. Columns start at 0."""
    axes = {f"{name}_direction": table.directions.tolist(), f"{name}_column": range(table.values.shape[1])}
    axis_list, values = f"{name}_axes", f"{name}_values"
    fields = {
        "name": values,
        "independent_variable_list_name": axis_list,
        "normalization_method": None,
        "normalization_divisor": None,
        "minimum_output": None,
        "maximum_output": None,
        "output_unit_type": "Dimensionless",
        **dict.fromkeys(_NO_FILE),
    }
    listed = [{"independent_variable_name": axis} for axis in axes]
    # Not rounded: some HVAC models amplify the smallest difference from the callback's values.
    rows = [{"output_value": float(value)} for value in table.values.flat]
    comments = {0: "Fetches (m) and functions of them, by wind direction"}
    return [
        *(_axis(axis, points) for axis, points in axes.items()),
        Entry("Table:IndependentVariableList", {"name": axis_list}, "independent_variables", listed),
        Entry("Table:Lookup", fields, "values", rows, comments),
        Entry(f"{_EMS}:CurveOrTableIndexVariable", {"name": name, "curve_or_table_object_name": values}),
    ]


def _axis(name: str, values: Sequence[float]) -> Entry:
    fields = {
        "name": name,
        "interpolation_method": "Linear",
        "extrapolation_method": "Constant",
        "minimum_value": values[0],
        "maximum_value": values[-1],
        "normalization_reference_value": None,
        "unit_type": "Dimensionless",
        **dict.fromkeys(_NO_FILE),
    }
    return Entry("Table:IndependentVariable", fields, "values", [{"value": value} for value in values])


def embedded_objects(document: Document) -> list[ModelObject]:
    """Return the objects that ``patch --embed`` added. A run drops them, so that h is set once."""
    types = document.types_starting(*PROGRAM_TYPES)
    schedule = SOURCE_TERM.fields[1]
    sources = [item for item in document.read(SOURCE_TERM) if item.word(schedule).startswith(OWN_PREFIX)]
    if sources:
        types += [SCHEDULE, SCHEDULE_LIMITS]
    return [item for item in document.objects(*types) if item.is_ours] + sources
