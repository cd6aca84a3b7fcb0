"""BDL's {expressions}: arithmetic, comparisons, ``if``, ``switch``, and look-ups in the model.

Only the branch that is taken is evaluated. Code-words and names stand for themselves, where DOE-2 works
with its own numbers for them. What depends on such a number is `Unresolved`, never guessed.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import Protocol

from .syntax import COMMENT


class Blank(Enum):
    """What a keyword holds in place of a value."""

    NO_VALUE = "no value"


NO_VALUE = Blank.NO_VALUE
Value = float | str | Blank

NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[Ee][+-]?\d+)?", re.ASCII)


class StarredText(str):
    """The value of a keyword that takes *text*. A ``switch`` sees only its first four characters."""


class Unresolved(Exception):
    """A value cannot be worked out. The message says why."""


class ModelView(Protocol):
    """The model, as seen from the object whose keyword is being worked out."""

    def parameter(self, name: str) -> Value:
        """Return a PARAMETER's value."""

    def look_up(self, start: int | str, path: Sequence[tuple[str, int]]) -> Value:
        """Return the value at the end of a `path` of keywords, each with a place in its list, or 0.

        `start` is a command, or says how many generations above the object the path begins.
        """

    def assume(self, what: str) -> None:
        """Note a reading that nothing from DOE-2 confirms."""


@dataclass(frozen=True)
class _Code:
    """The number by which DOE-2 stores a code-word. We do not know it, but can rule out some values."""

    meaning: str
    is_not: tuple[float, ...] = ()


_Operand = Value | _Code
_Term = Callable[[ModelView], _Operand]

_OPERATOR_WORDS = {
    **{"EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="},
    **{"AND": "&&", "OR": "||", "NOT": "!"},
}
_SPELLINGS = {
    **{f".{word}.": mark for word, mark in _OPERATOR_WORDS.items()},
    **{"=": "==", "<>": "!=", "AND": "&&", "OR": "||", "NOT": "!"},
}
_DOTTED = rf"\.(?:{'|'.join(_OPERATOR_WORDS)})\."
_PIECE = re.compile(
    rf"""(?P<skip>\s+ | {COMMENT} | //[^\r\n]* | /\*.*?\*/)
       | (?P<text>"[^"]*")
       | (?P<number>(?:\d+(?:(?!{_DOTTED})\.\d*)? | \.\d+)(?:E[+-]?\d+)?%?)
       | (?P<word>NO-DEFAULT | \#?[A-Z]\w* | {_DOTTED} | \*\* | [<>=!]= | <> | && | \|\| | .)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL | re.ASCII,
)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS = ("==", "!=", *_ORDERS)
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": math.pow},
    **_ORDERS,
}
#: Operators on two values, from the loosest to the tightest.
_LEVELS = (("||",), ("&&",), _COMPARISONS, ("+", "-"), ("*", "/"))

_TRIGONOMETRY = ("SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
_RADIANS = "angles in expressions were taken to be in radians"
#: Each function, and what has to be assumed of it.
_FUNCTIONS: dict[str, tuple[Callable[..., float], str]] = {
    "ABS": (abs, ""),
    "EXP": (math.exp, ""),
    "LOG10": (math.log10, ""),
    "MAX": (max, ""),
    "MIN": (min, ""),
    "POW": (math.pow, ""),
    "SQRT": (math.sqrt, ""),
    "MOD": (math.fmod, ""),
    "INT": (math.trunc, "INT was taken to drop the fraction"),
    "FTOI": (lambda x: math.trunc(x + math.copysign(0.5, x)), "FTOI was taken to round to a whole number"),
    "LOG": (math.log, "LOG was taken to be the natural logarithm"),
    **{name: (getattr(math, name.lower()), _RADIANS) for name in _TRIGONOMETRY},
}
_SHORT_NAMES = {
    **{"PARAMETER": "PA", "GLOBAL": "G", "SYMINDEX": "SI", "SYMVALUE": "SV", "RESVAL": "RV", "ERROR": "E"},
    **{"LOCAL": "L", "PARENT": "P", "PARENT2": "P2", "PARENT3": "P3"},
    **{"LOCALREF": "LR", "PARENTREF": "PR", "PARENT2REF": "PR2", "PARENT3REF": "PR3"},
    **{"P2R": "PR2", "P3R": "PR3"},
}
#: How many generations up each look-up starts, and how many keywords it follows.
_LOOK_UPS = {
    **{name: (up, 1) for up, name in enumerate(("L", "P", "P2", "P3"))},
    **{name: (up, 2) for up, name in enumerate(("LR", "PR", "PR2", "PR3"))},
}
_OTHER_LOCATIONS = re.compile(r"BOTTOM|FRONT|BACK|LEFT|RIGHT|SPACE-V\d+")


def evaluate(text: str, view: ModelView) -> Value:
    """Return the value of an expression, given without its braces."""
    try:
        value = _parsed(text)(view)
    except RecursionError:
        raise Unresolved("it is nested too deeply") from None
    except (ArithmeticError, ValueError):
        raise Unresolved("its arithmetic has no result") from None
    return _number(value) if isinstance(value, _Code) else value


@lru_cache(maxsize=256)
def _parsed(text: str) -> _Term:
    parser = _Parser(text)
    term = parser.expression()
    parser.expect("")
    return term


class _Parser:
    """Recursive descent. Each method returns a function that gives its part's value."""

    def __init__(self, text: str) -> None:
        pieces = [(m.lastgroup, m[0]) for m in _PIECE.finditer(text) if m.lastgroup != "skip"]
        self._pieces = [("word", ""), *reversed(pieces)]

    @property
    def _word(self) -> str | None:
        """The next word or mark in its main spelling; nothing at the end, and None at a constant."""
        kind, text = self._pieces[-1]
        return _SPELLINGS.get(text.upper(), text.upper()) if kind == "word" else None

    def _take(self, *words: str) -> str | None:
        word = self._word
        if word not in words:
            return None
        self._pieces.pop()
        return word

    def _misplaced(self, wanted: str) -> Unresolved:
        found = self._pieces[-1][1][:40]
        return Unresolved(f"'{found}' stands where {wanted} should" if found else f"it lacks {wanted}")

    def expect(self, word: str) -> None:
        if self._take(word) is None:
            raise self._misplaced(f"'{word.lower()}'" if word else "its end")

    def expression(self, level: int = 0) -> _Term:
        if level == len(_LEVELS):
            return self._signed()
        term = self.expression(level + 1)
        while mark := self._take(*_LEVELS[level]):
            term = _binary(mark, term, self.expression(level + 1))
        return term

    def _signed(self) -> _Term:
        mark = self._take("+", "-", "!")
        if not mark:
            base = self._primary()
            return _binary("**", base, self._signed()) if self._take("**") else base
        term = self._signed()
        if mark != "!":
            return _binary(mark, lambda _: 0.0, term)
        if self._word in _COMPARISONS:  # C and FORTRAN differ on this
            raise Unresolved("a comparison after 'not' needs brackets")
        return lambda view: float(not _is_true(term(view)))

    def _primary(self) -> _Term:
        kind, text = self._pieces[-1]
        if kind != "word":
            self._pieces.pop()
            value = text[1:-1].strip() if kind == "text" else float(text.rstrip("%"))
            constant = float(value) / 100.0 if text.endswith("%") else value
            return lambda _: constant
        if self._take("("):
            term = self.expression()
            self.expect(")")
            return term
        if self._take("IF"):
            return self._if()
        if self._take("SWITCH"):
            return self._switch()
        if self._take("NO_DEFAULT", "NO-DEFAULT", "UNUSED", "UNFILLED"):
            return lambda _: NO_VALUE
        if self._take("REQUIRED"):
            return _failing("it asks for a value of your own")
        if not (text.lstrip("#")[:1].isalpha() and self._pieces[-2][1] == "("):
            raise self._misplaced("a value")
        del self._pieces[-2:]
        arguments: list[_Term] = []
        while not self._take(")"):
            if arguments:
                self.expect("," if self._word else ")")
            arguments.append(self.expression())
        return lambda view: _call(text, [argument(view) for argument in arguments], view)

    def _if(self) -> _Term:
        condition = self.expression()
        self.expect("THEN")
        then = self.expression()
        otherwise = (
            self.expression() if self._take("ELSE") else _failing("its 'if' is false, and has no 'else'")
        )
        self.expect("ENDIF")
        return lambda view: (then if _is_true(condition(view)) else otherwise)(view)

    def _switch(self) -> _Term:
        subject, otherwise = self.expression(), _failing("no 'case' of its 'switch' applies")
        cases: list[tuple[_Term, _Term]] = []
        while self._word in ("CASE", "DEFAULT"):
            labels: list[_Term | None] = []
            while word := self._take("CASE", "DEFAULT"):
                labels.append(self.expression() if word == "CASE" else None)
                self.expect(":")
            result = self.expression()
            cases += [(label, result) for label in labels if label]
            otherwise = result if None in labels else otherwise
        self.expect("ENDSWITCH")

        def chosen(view: ModelView) -> _Operand:
            value = subject(view)
            return next((term for label, term in cases if _equal(value, label(view))), otherwise)(view)

        return chosen


def _failing(reason: str) -> _Term:
    def fail(_: ModelView) -> _Operand:
        raise Unresolved(reason)

    return fail


def _binary(mark: str, left: _Term, right: _Term) -> _Term:
    if mark == "||":
        return lambda view: float(_is_true(left(view)) or _is_true(right(view)))
    if mark == "&&":
        return lambda view: float(_is_true(left(view)) and _is_true(right(view)))
    if mark in ("==", "!="):
        return lambda view: float(_equal(left(view), right(view)) == (mark == "=="))
    return lambda view: float(_ARITHMETIC[mark](_number(left(view)), _number(right(view))))


def _number(value: _Operand) -> float:
    if isinstance(value, _Code):
        raise Unresolved(f"it depends on DOE-2's own number for {value.meaning}, which is not known here")
    if isinstance(value, Blank):
        raise Unresolved("it calculates with a keyword that has no value")
    if isinstance(value, str):
        raise Unresolved(f"it takes the name '{value}' for a number")
    return value


def _is_true(value: _Operand) -> bool:
    return not _equal(value, 0.0)


def _equal(left: _Operand, right: _Operand) -> bool:
    if isinstance(left, str) and isinstance(right, str):
        size = 4 if isinstance(left, StarredText) or isinstance(right, StarredText) else None
        return left[:size].rstrip().upper() == right[:size].rstrip().upper()
    if isinstance(left, Blank) or isinstance(right, Blank):
        return left is right
    if isinstance(left, _Code) and isinstance(right, _Code):
        return left == right
    if any(isinstance(a, _Code) and b in a.is_not for a, b in ((left, right), (right, left))):
        return False
    return math.isclose(_number(left), _number(right), rel_tol=1e-7)  # DOE-2 has single precision


def _call(spelled: str, arguments: Sequence[_Operand], view: ModelView) -> _Operand:
    name = spelled.upper()
    if name in _FUNCTIONS:
        function, assumption = _FUNCTIONS[name]
        try:
            result = float(function(*map(_number, arguments)))
        except TypeError:
            raise Unresolved(f"{spelled} has the wrong number of arguments") from None
        if assumption:
            view.assume(assumption)
        return result
    name = name.removeprefix("#")
    name = _SHORT_NAMES.get(name, name)
    match name, arguments:
        case "PA", [str(parameter)]:
            return view.parameter(parameter)
        case "SI", [str(symbol), *_]:
            return str(symbol)
        case "SV", [str(symbol)]:
            # Real files test for a roof by #SV(#L("LOCATION")) == 1.
            word = symbol.upper()
            return 1.0 if word == "TOP" else _Code(word, (1.0,) if _OTHER_LOCATIONS.fullmatch(word) else ())
        case "SV", [Blank()]:
            return NO_VALUE
        case "RV", [value]:
            return _Code("a keyword without a value", (0.0,)) if value is NO_VALUE else 0.0
        case "G", [str(command), *rest] if len(_path(rest)) == 1:
            return view.look_up(command, _path(rest))
        case "E", _:
            raise Unresolved("it reports an error")
        case _ if name in _LOOK_UPS and len(_path(arguments)) == _LOOK_UPS[name][1]:
            return view.look_up(_LOOK_UPS[name][0], _path(arguments))
    if name in _SHORT_NAMES.values():
        raise Unresolved(f"{spelled} has the wrong arguments")
    raise Unresolved(f"the function {spelled} is not known here")


def _path(arguments: Sequence[_Operand]) -> list[tuple[str, int]]:
    """Read arguments such as ("POLYGON", "V3", 2) as a path for `look_up`. Any others give an empty one."""
    path: list[tuple[str, int]] = []
    for argument in arguments:
        if isinstance(argument, str):
            path.append((argument, 0))
        elif isinstance(argument, float) and argument >= 1 and path and not path[-1][1]:
            path[-1] = (path[-1][0], int(argument))
        else:
            return []
    return path
