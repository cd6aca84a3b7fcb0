"""Reading a correlation's equation from its docstring, which is the one place where it is written.

``list`` and the catalogue page print what this module reads, and the tests calculate it and compare the
result with the function's. The section ``Equation:`` of a docstring has lines of three kinds::

    h = h_n + a·V^b         if windward        defines a symbol, perhaps for one case
      = h_n + √(V/L)/2      otherwise          adds a case; the first that applies is taken
    h_n: see `builtin.natural`                 takes symbols from another function's docstring

A reference may end in "with U for V". An expression is Python's, written with ``·``, ``−``, ``^``, ``≤``,
``≥``, ``√(x)`` and ``|x|``. Angles are in degrees. Each name in it is defined by the equation, is one of
`SYMBOLS` or `FUNCTIONS`, or is among the entry's constants.
"""

import ast
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from textwrap import dedent
from typing import Any

from .entry import Correlation

#: The symbols that an equation uses without defining them.
SYMBOLS = {
    "V": "the wind speed at the correlation's reference position, m/s",
    "ΔT": "the surface's temperature minus the air's, K",
    "θ": "the wind's angle of incidence, from 0° (head on) to 180°",
    "β": "the tilt: 0° for a flat roof, 90° for a wall and 180° for a soffit",
    "level": "the surface is within 11.5° of level, facing up or down",
    "windward": "the angle of incidence is at most 90°, or the surface is within 11.5° of level",
    "R_f": "the roughness multiplier, which is 1 for glass",
    "x": "the fetch, which is the distance along the wind from the roof's edge, m",
    "L": "the effective length for forced convection, or for clear-strip the strip's length, m",
    "L_n": "the area over the perimeter of the whole connected roof, m",
    "L_s": "the area over the perimeter of the base surface alone, m",
    "L_c": "the area over the perimeter of the whole connected roof, facade or floor, m",
    "L_b": "the cube root of the building's volume, m",
    "r": "the roof's length over its width",
    "z": "the height of the surface's centroid above the ground, m",
    "H_b": "the building's height, m",
    "H_c": "the height of the canyon's top above the ground, m",
    "H/W": "the street canyon's height over its width",
    "T_f": "the film temperature, which is the mean of the surface's and the air's, K",
    "k": "the air's conductivity at the film temperature, W/m·K",
    "ν": "the air's kinematic viscosity at the film temperature, m²/s",
    "Pr": "the air's Prandtl number at the film temperature",
    "g": "the acceleration of gravity, m/s²",
}
#: The functions of an equation that need explaining.
FUNCTIONS = {
    "mean": "the mean over the surface's own area",
    "interpolate": "linear interpolation between the listed points, with the end values held outside them",
    "by_roughness": "the value for the surface's roughness class, listed from VeryRough to VerySmooth",
}
OTHERWISE = "otherwise"

_SECTION = re.compile(r"^Equation:\n((?: +.+\n?)+)", re.MULTILINE)
_BRANCH = re.compile(rf"(\w*) *= (.+?)(?:  +(if .+|{OTHERWISE}))?")
_REFERENCE = re.compile(r"([\w, ]+): see `([\w.]+)`(?: with (\w+) for (\w+))?")
_NAME = re.compile(r"H/W|(?<![\w.])[^\W\d]\w*")
_OPERATORS = str.maketrans({"·": "*", "−": "-", "^": "**", "≤": "<=", "≥": ">=", "√": "sqrt", "→": ">>"})


@dataclass(frozen=True)
class Branch:
    """An expression, and when it applies: "if ...", `OTHERWISE`, or an empty text for always."""

    expression: str
    when: str = ""


@dataclass(frozen=True)
class Definition:
    """A symbol's value. The first case that applies is taken."""

    symbol: str
    cases: tuple[Branch, ...]
    #: Whether it comes from the docstring of another function than the correlation's.
    borrowed: bool = False

    @property
    def names(self) -> list[str]:
        """The symbols and functions that it uses, in order."""
        return [name for case in self.cases for name in _NAME.findall(f"{case.expression} {case.when}")]


def equation_of(entry: Correlation) -> tuple[Definition, ...]:
    """Return the definition of h, then of each symbol that it needs. A user's Python function has none.

    The entry's coefficients stand in place of their names.
    """
    if not str(entry.function.__module__).startswith(f"{__package__}."):
        return ()
    known = _with_constants(_read(entry.function), entry.constants)
    needed = ["h"] if "h" in known else []  # python -OO drops docstrings
    for symbol in needed:
        needed.extend(name for name in dict.fromkeys(known[symbol].names) if name in known.keys() - needed)
    return tuple(known[symbol] for symbol in needed)


def as_lines(equation: Iterable[Definition]) -> Iterator[str]:
    """Write an equation as plain text, with the conditions of each symbol's cases in a column."""
    for definition in equation:
        width = max(len(case.expression) for case in definition.cases)
        left = definition.symbol
        for case in definition.cases:
            yield f"{left} = {case.expression:<{width}}   {case.when}".rstrip()
            left = " " * len(left)


def legend(equation: tuple[Definition, ...]) -> dict[str, str]:
    """Return the meaning of each symbol and function that an equation uses and does not define."""
    used = {name for item in equation for name in item.names} - {item.symbol for item in equation}
    return {name: meaning for name, meaning in (SYMBOLS | FUNCTIONS).items() if name in used}


def syntax_tree(text: str) -> ast.expr:
    """Parse an expression or a condition. H/W becomes the name ``HW``, and 60° the call ``degrees(60)``.

    >>> ast.unparse(syntax_tree("if |ΔT|^2 ≥ (H/W)·√(V) or θ = 60°"))
    'abs(ΔT) ** 2 >= HW * sqrt(V) or θ == degrees(60)'
    """
    text = text.removeprefix("if ").replace("H/W", "HW").replace(" = ", " == ")
    text = re.sub(r"([\d.]+)°", r"degrees(\1)", re.sub(r"\|([^|]+)\|", r"abs(\1)", text))
    return ast.parse(text.translate(_OPERATORS), mode="eval").body


def _read(function: Any) -> dict[str, Definition]:
    """Return the definitions in a function's docstring. They come before those that it refers to."""
    section = _SECTION.search(inspect.getdoc(function) or "")
    cases: dict[str, list[Branch]] = {}
    borrowed: dict[str, Definition] = {}
    for line in dedent(section[1]).splitlines() if section else ():
        reference, branch = _REFERENCE.fullmatch(line), _BRANCH.fullmatch(line)
        if reference:
            symbols, path, new, old = reference.groups()
            first, *rest = path.split(".")
            found = _read(reduce(getattr, rest, function.__globals__[first]))
            missing = set(symbols.split(", ")) - found.keys()
            if missing:
                raise ValueError(f"{function.__name__}: {path} does not define {missing}.")
            for symbol, item in found.items():
                renamed = _edited(item, _substitution({old: new} if new else {}))
                borrowed.setdefault(symbol, replace(renamed, borrowed=True))
        elif branch:
            symbol = branch[1] or next(reversed(cases))  # a line without one continues the last
            cases.setdefault(symbol, []).append(Branch(branch[2], branch[3] or ""))
        else:
            raise ValueError(f"{function.__name__}: cannot read the line '{line}' of its equation.")
    return borrowed | {symbol: Definition(symbol, tuple(listed)) for symbol, listed in cases.items()}


def _with_constants(known: Mapping[str, Definition], constants: Mapping[str, float]) -> dict[str, Definition]:
    """Put in the coefficients. If a condition depends on one, they are listed below the equation instead."""
    numbers = {name: f"{value:.10g}".replace("-", "−", value < 0.0) for name, value in constants.items()}
    conditions = " ".join(case.when for item in known.values() for case in item.cases)
    if numbers.keys() & _NAME.findall(conditions):
        return {**known, **{name: Definition(name, (Branch(text),)) for name, text in numbers.items()}}
    put_in = _substitution(numbers)

    def tidied(text: str) -> str:
        """Leave out an offset of 0 and an exponent of 1."""
        return re.sub(r"(?<![\w.^])0 \+ |\^1(?![\w.])", "", put_in(text))

    return {symbol: _edited(item, tidied) for symbol, item in known.items()}


def _substitution(texts: Mapping[str, str]) -> Callable[[str], str]:
    return lambda text: _NAME.sub(lambda name: texts.get(name[0], name[0]), text)


def _edited(definition: Definition, edit: Callable[[str], str]) -> Definition:
    return replace(
        definition, cases=tuple(Branch(edit(c.expression), edit(c.when)) for c in definition.cases)
    )
