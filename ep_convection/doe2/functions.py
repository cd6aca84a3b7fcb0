"""Input functions that make DOE-2.1E follow a correlation. EXPERIMENTAL: they have not been run in DOE-2.

They are fixed-form FORTRAN with only real variables, assignments, logical IF and GO TO,
and no statement longer than one line.

DOE-2 computes its film coefficient after a wall's before-function, so a function cannot set it. It sets
the wind instead, to the speed at which DOE-2's own formula gives the wanted coefficient.

Each wall has one function, named as both its before- and its after-function, so that the two calls share
their variables: the real wind, to be put back, and the wall's temperature, for the next hour.

The DOE-2.2 Dictionary confirms the FUNCTION keyword of walls (p. 59), the frame of a function (p. 348) and
the form of the hourly report (pp. 9 and 18). Libraries & Reports confirms the variables' units and report
numbers. The report's schedule has no TYPE, as is usual in DOE-2.1E. Nothing confirms:
- ASSIGN, CALCULATE and the list (*before*, *after*), or that DOE-2.1E has 2.2's syntax, names and numbers;
- that variables last between calls, or that DOE-2's formula takes the hour before's temperature;
- that a wall's windows and doors are computed outside the two calls;
- that the functions fit DOE-2's limits on their number and size.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from ..constants import KELVIN, KNOT
from ..correlations.inputs import incidence_angle
from ..exporting import Assign, Comparison, Expression, If, Operation, Statement, translate
from ..geometry.surface import Surface
from ..selection.binding import Assignment, Binding, bind
from .edits import Edit, Embedding, adjustable, escape, set_values
from .film import FILM, follows_film, knots_for
from .reader import BdlModel, listed

LABEL = "EXPERIMENTAL: these input functions have not been run in DOE-2."

#: The function's name for each of DOE-2's variables. Their names, units and numbers in an hourly report
#: are those of DOE-2.2 Libraries & Reports (2015), under GLOBAL, SPACE and EXTERIOR-WALL.
GLOBALS = {
    "TWALL": "T",
    "TDRY": "DBTR",
    "WSTN": "WNDSPD",
    "WLOCAL": "WNDSPZ",
    "WFROM": "WNDDRR",
    "PRESS": "PATM",
    "HUMID": "HUMRAT",
}
_INCH_OF_MERCURY = 3386.389  # Pa
#: DOE-2's weather files know the wind's direction to one of 16 compass points.
_COMPASS_STEP = 22.5
#: Values of STAGE that an unset variable is unlikely to hold.
_WIND_CHANGED, _WIND_RESTORED = 7001.0, 7002.0
_MOST_REPORTED = 8

_FUNCTIONS = {"min": "AMIN1", "max": "AMAX1", "log": "ALOG"}
_OPPOSITES = {"<": ".GE.", "<=": ".GT.", ">": ".LE.", ">=": ".LT.", "==": ".NE.", "!=": ".EQ."}
#: The room for an expression within 72 columns, after "NAME12 = "; and for each side of a comparison.
_ROOM, _SIDE_ROOM = 57, 21


def embed_functions(model: BdlModel, assignments: Sequence[Assignment]) -> Embedding:
    """Give each wall and roof that needs one a function, and add an hourly report."""
    items, warnings = adjustable(model, [item for item in assignments if not item.surface.base])
    taken = [model.nodes[item.surface] for item in items if _has_function(model, item.surface)]
    if taken:
        warnings.append(f"These surfaces have a FUNCTION of their own and were left alone: {listed(taken)}.")
    items = [item for item in items if not _has_function(model, item.surface)]
    if not items:
        return Embedding(
            warnings=[*warnings, "No function was written: no wall or roof needs or can take one."]
        )
    stem = _free_stem(model.document.source.text)
    definitions, rows, calls = [f"$ {LABEL}"], [], {}
    for number, item in enumerate(items, 1):
        name = f"{stem}{number}"
        calls[model.nodes[item.surface]] = f"(*{name}*, *{name}*)"
        binding = bind(replace(item, correlation=FILM) if follows_film(item) else item, model.site)
        definitions += _definition(name, item.surface, binding)
        rows.append([item.surface.name, binding.correlation.name, name])
    edits = set_values(model.document.all("EXTERIOR-WALL"), "FUNCTION", calls, lambda _: "(*NONE*, *NONE*)")
    report, naming = _report(model, items, stem)
    end = model.document.end
    edits += [*naming, Edit(end.start, end.stop.end, "\n".join(("", *report, "END ..", *definitions, " ")))]
    warnings.append(
        f"{LABEL} Their arithmetic is tested, and their variables are those of DOE-2.2's manuals; that "
        f"DOE-2.1E accepts them is not. Check the hourly report {stem}-REPORT before you use any result. No "
        "function can bring h below DOE-2's still-air value."
    )
    details = {
        "method": "input functions",
        "experimental": True,
        "table": {"columns": ["surface", "correlation", "function (experimental)"], "rows": rows},
    }
    return Embedding(edits, warnings, [LABEL], details)


def _has_function(model: BdlModel, surface: Surface) -> bool:
    token = model.nodes[surface].token("FUNCTION")
    return token is not None and any(item.text.upper() != "NONE" for item in token.items or (token,))


def _free_stem(text: str) -> str:
    """Return the start of the new names, which no name in the file may share."""
    used = {word.upper() for word in re.findall(r"\b(EPC[A-Z]*)[-\d]", text, re.IGNORECASE)}
    stem = "EPC"
    while stem in used:
        stem += "X"
    return stem


def _definition(name: str, surface: Surface, binding: Binding) -> list[str]:
    """Return the lines of one wall's function. STAGE tells its call before the wall from that after it."""
    before = (
        If(
            Comparison("==", "STAGE", _WIND_RESTORED),
            (Assign("TS", _celsius("TLAST")),),
            (Assign("TS", _celsius("TDRY")),),  # the first hour
        ),
        *_wanted(binding),
        *_program(incidence_angle, "FACING", wind_direction="DEG", bearing=surface.azimuth),
        *_program(
            knots_for,
            "WIND",
            h="H",
            t_surface="TS",
            t_air="TA",
            incidence="FACING",
            cos_tilt=binding.fixed["cos_tilt"],
            roughness=FILM.multiplier(surface.roughness),
        ),
        *_set(SSTN="WSTN", SLOCAL="WLOCAL", WSTN="WIND", WLOCAL="WIND", STAGE=_WIND_CHANGED),
    )
    after = _set(WSTN="SSTN", WLOCAL="SLOCAL", TLAST="TWALL", STAGE=_WIND_RESTORED)
    return [
        f"$ {escape(surface.name)}: {escape(binding.correlation.name)}",
        f"FUNCTION NAME = {name} ..",
        "ASSIGN",
        *(f"   {local} = {variable}" for local, variable in GLOBALS.items()),
        "   ..",
        "CALCULATE ..",
        *write_body([If(Comparison("==", "STAGE", _WIND_CHANGED), after, before)]),
        "END-FUNCTION ..",
    ]


def _wanted(binding: Binding) -> list[Statement]:
    """Return the statements that set H (W/m²K), and on the way TA (°C) and DEG, from TS (°C)."""
    correlation = binding.correlation
    statements: list[Statement] = [
        Assign("TA", _celsius("TDRY")),
        Assign("DEG", Operation("*", ("WFROM", math.degrees(1.0)))),
        Assign("V", Operation("*", ("WSTN", KNOT * binding.wind_ratio))),
        Assign("P", Operation("*", ("PRESS", _INCH_OF_MERCURY))),
    ]
    inputs: dict[str, Any] = {"t_surface": "TS", "t_air": "TA", "wind": "V", "incidence": "ANGLE"}
    inputs |= {"pressure": "P", "humidity_ratio": "HUMID", **binding.fixed}
    if "incidence" in correlation.inputs:
        statements += _program(incidence_angle, "ANGLE", wind_direction="DEG", bearing=binding.bearing)
    if binding.centre:
        inputs["fetch"], inputs["strip_length"] = names = ("FETCH", "STRIP")
        statements += _by_direction(names, binding.centre.at)
    if binding.bands:
        inputs["fetch_bands"] = tuple(f"B{band}" for band in range(binding.bands.values.shape[1]))
        statements += _by_direction(inputs["fetch_bands"], binding.bands.at)
    arguments = {name: inputs[name] for name in correlation.inputs} | dict(correlation.constants)
    return [*statements, *_program(correlation.function, "H", **arguments)]


def _by_direction(
    names: Sequence[str], row_at: Callable[[float], Sequence[float]], first: int = 0, last: int = 16
) -> tuple[Statement, ...]:
    """Set `names` to a table's row at the compass point, from `first` to `last`, that is nearest DEG."""
    rows = {tuple(row_at(point * _COMPASS_STEP)) for point in range(first, last + 1)}
    if len(rows) == 1:
        return tuple(map(Assign, names, rows.pop()))
    middle = (first + last) // 2
    halves = (_by_direction(names, row_at, *ends) for ends in ((first, middle), (middle + 1, last)))
    return (If(Comparison("<", "DEG", (middle + 0.5) * _COMPASS_STEP), *halves),)


def _program(function: Callable[..., float], result: str, /, **arguments: Any) -> tuple[Statement, ...]:
    return translate(function, arguments, result=result, prefix="Y")


def _set(**values: Expression) -> tuple[Assign, ...]:
    return tuple(Assign(name, value) for name, value in values.items())


def _celsius(rankine: str) -> Expression:
    return Operation("-", (Operation("/", (rankine, 1.8)), KELVIN))


def _report(model: BdlModel, items: Sequence[Assignment], stem: str) -> tuple[list[str], list[Edit]]:
    """Return an hourly report on the largest surface of each sort, and edits that name any unnamed one."""
    largest: dict[tuple[Any, str], Surface] = {}
    for item in sorted(items, key=lambda item: -item.exposed_area):
        largest.setdefault((item.correlation, item.surface.kind), item.surface)
    walls = list(largest.values())[:_MOST_REPORTED]
    subjects = {f"BLOCK-{n}": (model.nodes[wall], "WALL", "3,5,6") for n, wall in enumerate(walls, 1)}
    subjects["LOCAL"] = (model.spaces[walls[0]].node, "SPACE", "58")
    blocks = {f"{stem}-WEATHER": ("GLOBAL", "4,17,19")}
    naming = []
    for number, (block, (node, kind, variables)) in enumerate(subjects.items(), 1):
        statement = node.statement
        if statement.name:
            name = model.document.source.text[statement.name.start : statement.name.end]
        else:
            name = f"{stem}-{kind}-{number}"
            naming.append(Edit(statement.start, statement.start, f"{name} = "))
        blocks[f"{stem}-{block}"] = (name, variables)
    lines = [
        "$ EXPERIMENTAL, not run in DOE-2: an hourly report to check the functions by.",
        "$ Weather: dry bulb, wind speed, wind direction. Each wall: FILMU, Q, T.",
        "$ The space of the first wall: local wind speed.",
        f"{stem}-HOURS = SCHEDULE THRU DEC 31 (ALL) (1,24) (1) ..",
    ]
    for block, (subject, variables) in blocks.items():
        lines += [
            f"{block} = REPORT-BLOCK",
            f"   VARIABLE-TYPE = {subject}",
            f"   VARIABLE-LIST = ({variables}) ..",
        ]
    lines += [f"{stem}-REPORT = HOURLY-REPORT", f"   REPORT-SCHEDULE = {stem}-HOURS", "   REPORT-BLOCK = ("]
    return [*lines, *(f"      {block}" for block in blocks), "   ) .."], naming


def write_body(statements: Iterable[Statement]) -> list[str]:
    """Return the lines of a function's body. It takes the names X1, X2 and so on for itself."""
    writer = _Writer()
    writer.block(statements)
    writer.add("END")
    return writer.lines


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._labels = count(1)
        self._spares = count(1)

    def add(self, text: str, label: int | str = "") -> None:
        self.lines.append(f"{label:>5} {text}")

    def block(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            self._spares = count(1)
            if isinstance(statement, Assign):
                self.add(f"{statement.name} = {self._spell(statement.value)}")
                continue
            test, otherwise, done = statement.condition, next(self._labels), next(self._labels)
            left, right = (self._within(self._spell(side), _SIDE_ROOM) for side in (test.left, test.right))
            self.add(f"IF ({left} {_OPPOSITES[test.operator]} {right}) GO TO {otherwise}")
            self.block(statement.then)
            self.add(f"GO TO {done}")
            self.add("CONTINUE", otherwise)
            self.block(statement.otherwise)
            self.add("CONTINUE", done)

    def _within(self, text: str, room: int) -> str:
        """Return an expression, or a spare variable that has been set to it if it is too long."""
        if len(text) <= room:
            return text
        name = f"X{next(self._spares)}"
        self.add(f"{name} = {text}")
        return name

    def _spell(self, value: Expression) -> str:
        """Return an expression in FORTRAN. Its longest operands go into spare variables until it fits."""
        if isinstance(value, str):
            return value
        if not isinstance(value, Operation):
            digits, mark, exponent = f"{value:.9G}".partition("E")
            return digits + ("" if "." in digits else ".0") + mark + exponent
        operator, operands = value.operator, value.operands
        power = operands[1] if operator == "**" else None
        if isinstance(power, float) and power.is_integer():
            # Every number is real here, and FORTRAN raises no negative number to a real power.
            even = Operation("**", (Operation("abs", operands[:1]), power - power % 2))
            if power % 2:
                return self._spell(Operation("*", (operands[0], even)))
            operands = even.operands
        texts = [self._spell(operand) for operand in operands]
        if operator.isalpha():
            form = f"{_FUNCTIONS.get(operator, operator.upper())}({','.join('{}' for _ in operands)})"
        else:
            form = operator.join("({})" if _needs_brackets(operand) else "{}" for operand in operands)
        for index in sorted(range(len(texts)), key=lambda index: -len(texts[index])):
            if len(form.format(*texts)) > _ROOM:
                texts[index] = self._within(texts[index], 0)
        return form.format(*texts)


def _needs_brackets(value: Expression) -> bool:
    if isinstance(value, Operation):
        return not value.operator.isalpha()
    return not isinstance(value, str) and f"{value}".startswith("-")
