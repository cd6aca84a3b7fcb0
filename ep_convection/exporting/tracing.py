"""Running a function on symbols, which record what is done to them, once for each way through it."""

import builtins
import dis
import math
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from numbers import Real
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from .program import (
    COMPARISONS,
    OPERATORS,
    Graph,
    Node,
    Program,
    TooLong,
    Value,
    is_choice,
    is_choice_of_numbers,
    to_program,
)

PLAIN_PYTHON = (
    "Keep to + - * / **, if, for over a constant range, tuples, abs, min, max, "
    "math's sqrt, log, exp, sin, cos and radians, and calls to other such functions."
)
_MOST_DECISIONS = 200
_MOST_PATHS = 5_000
_TOO_MANY = "it has too many conditions in a row. Move each `if` that is in a loop to a function of its own."
#: What would act in another way on symbols than on numbers, without failing.
_REFUSED_OPCODES = {
    "PUSH_EXC_INFO": "`try` or `with`",
    "STORE_GLOBAL": "`global`",
    "MATCH_CLASS": "`match`",
    "IS_OP": "`is`",
}
_REFUSED_NAMES = {"isinstance", "type", "hasattr", "isscalar"}
_LIBRARIES = {"numpy", "scipy", "pandas", *sys.stdlib_module_names}

Argument = float | str | tuple[float | str, ...]


class Untranslatable(BaseException):
    """The cause and the fix. It is no `Exception`, so that the code being traced cannot swallow it."""


class _Unlike(BaseException):
    """Two paths through a function return things that no variable could hold in turn."""


def translate(
    function: Callable[..., Any], arguments: Mapping[str, Argument], *, result: str = "h", prefix: str = "t"
) -> Program:
    """Return the program that sets the variable `result` to ``function(**arguments)``.

    Temporaries are named `prefix` and a number. No variable in `arguments` may have one of these names.
    """
    return to_program(trace(function, arguments), result, prefix)


def trace(function: Callable[..., Any], arguments: Mapping[str, Argument]) -> Value:
    """Return ``function(**arguments)`` as a value in a graph of its own."""
    tracer = _Tracer()
    symbols = {name: tracer.argument(value) for name, value in arguments.items()}

    def run() -> Value:
        return unwrap(tracer.adapt(function)(**symbols))

    try:
        value = tracer.explore(run, tracer.graph.choose)
        if value != tracer.explore(run, tracer.graph.choose):
            raise Untranslatable("its value changes from call to call. Make it depend on its inputs alone.")
        to_program(value, "h", "t")  # Refuse it here if it is too long, while the function can be named.
        return value
    except (Untranslatable, Exception) as error:  # A user's function may raise anything.
        raise InputError(_message(function, error, tracer.codes)) from None


def unwrap(value: Any) -> Value:
    """Return a symbol's node, or a finite number as a float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Symbol):
        return value.node
    if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
        raise Untranslatable(f"{value!r} stands where a finite number is needed. Give one on every path.")
    return float(value)


def apply(name: str, *operands: Any) -> Any:
    """Apply an operator or a comparison of the graph to numbers and symbols."""
    symbol = next((value for value in operands if isinstance(value, Symbol)), None)
    if symbol is None:
        return (OPERATORS.get(name) or COMPARISONS[name])(*operands)
    tracer = symbol.tracer
    return tracer.wrap(tracer.graph.apply(name, *(tracer.narrow(unwrap(value)) for value in operands)))


def _methods(name: str) -> tuple[Any, Any]:
    """Return the method for an operator, and the one for its reflection."""
    return lambda self, other: apply(name, self, other), lambda self, other: apply(name, other, self)


def _refusal(what: str) -> Any:
    def refuse(*_: Any) -> NoReturn:
        raise Untranslatable(f"{what} is used on a value that changes during the simulation. {PLAIN_PYTHON}")

    return refuse


class Symbol:
    """A real number that is known only at run time."""

    def __init__(self, tracer: "_Tracer", node: Node) -> None:
        self.tracer, self.node = tracer, node

    __add__, __radd__ = _methods("+")
    __sub__, __rsub__ = _methods("-")
    __mul__, __rmul__ = _methods("*")
    __truediv__, __rtruediv__ = _methods("/")
    __pow__, __rpow__ = _methods("**")
    __lt__, __le__, __gt__, __ge__, __eq__, __ne__ = (_methods(name)[0] for name in COMPARISONS)
    __mod__ = __rmod__ = _refusal("%")
    __floordiv__ = __rfloordiv__ = _refusal("//")
    __and__ = __rand__ = __or__ = __ror__ = __invert__ = _refusal("a bitwise operator")
    __round__ = __trunc__ = _refusal("rounding")
    __hash__ = _refusal("a dictionary, a set or a cache")
    __str__ = __format__ = _refusal("text formatting")

    def __repr__(self) -> str:
        return "<variable>"

    def __neg__(self) -> Any:
        return apply("-", 0.0, self)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return apply("abs", self)

    def __bool__(self) -> bool:
        value = self.tracer.settle(self.node)
        if isinstance(value, Node):
            value = self.tracer.settle(self.tracer.graph.apply("!=", value, 0.0))
        return bool(value)

    def __float__(self) -> float:
        if not is_choice_of_numbers(self.node):
            _refusal("an index, a conversion or a function with no counterpart")()
        value = self.tracer.settle(self.node)
        assert isinstance(value, float)
        return value

    def __index__(self) -> int:
        return int(float(self))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc not in COUNTERPARTS:
            _refusal(f"numpy.{ufunc.__name__}")()
        # A NumPy scalar would hand the operation straight back to this method.
        return COUNTERPARTS[ufunc](*(self.tracer.wrap(unwrap(value)) for value in operands))


def _extreme(name: str, *values: Any) -> Any:
    return reduce(partial(apply, name), values if len(values) > 1 else values[0])


def _log(x: Any, base: Any = None) -> Any:
    return apply("log", x) if base is None else apply("log", x) / apply("log", base)


def _float(x: Any) -> Any:
    return x if isinstance(x, Symbol) else float(x)


_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_ORDERINGS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_UFUNCS = {**_ARITHMETIC, **_ORDERINGS, "==": np.equal, "!=": np.not_equal}
_SPELLINGS: list[tuple[Callable[..., Any], tuple[Any, ...]]] = [
    *((partial(apply, sign), (ufunc,)) for sign, ufunc in _UFUNCS.items()),
    (partial(apply, "sqrt"), (math.sqrt, np.sqrt)),
    (partial(apply, "exp"), (math.exp, np.exp)),
    (partial(apply, "sin"), (math.sin, np.sin)),
    (partial(apply, "cos"), (math.cos, np.cos)),
    (partial(apply, "**"), (math.pow, np.power)),
    (partial(apply, "abs"), (math.fabs, np.abs, np.fabs)),
    (partial(_extreme, "min"), (min, np.minimum)),
    (partial(_extreme, "max"), (max, np.maximum)),
    (_log, (math.log, np.log)),
    (partial(_log, base=10.0), (math.log10, np.log10)),
    (lambda x: apply("sin", x) / apply("cos", x), (math.tan, np.tan)),
    (lambda x: x * (math.pi / 180.0), (math.radians, np.radians, np.deg2rad)),
    (lambda x: x * (180.0 / math.pi), (math.degrees, np.degrees, np.rad2deg)),
    (lambda *sides: apply("sqrt", sum(x * x for x in sides)), (math.hypot, np.hypot)),
    (lambda x: abs(x) ** (1 / 3) * (1.0 if x >= 0.0 else -1.0), (math.cbrt, np.cbrt)),
    (_float, (float,)),
]
#: For each library function that can be translated, one that also takes symbols.
COUNTERPARTS = {original: ours for ours, originals in _SPELLINGS for original in originals}


class _Tracer:
    """Holds the graph so far, and the way that the present run takes through the conditions."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.decided: dict[Node, bool] = {}
        #: The code of the user's functions that were called, for messages.
        self.codes: set[CodeType] = set()
        self._copies: dict[FunctionType, FunctionType] = {}

    def decide(self, test: Node) -> bool:
        """Return the outcome of a comparison on this run: true, if it is met for the first time."""
        if len(self.decided) > _MOST_DECISIONS:
            raise Untranslatable(
                "a loop or a recursion ends on a condition that changes during the simulation. "
                "Loop over a constant range."
            )
        return self.decided.setdefault(test, True)

    def settle(self, value: Value) -> Value:
        """Return the side of a choice that this run takes."""
        while is_choice(value):
            value = value.operands[1 if self.decide(value.operands[0]) else 2]
        return value

    def narrow(self, value: Value) -> Value:
        """Return the number that a choice of numbers comes to, if this run has decided that already."""
        while is_choice_of_numbers(value) and value.operands[0] in self.decided:
            value = value.operands[1 if self.decided[value.operands[0]] else 2]
        return value

    def wrap(self, value: Value) -> float | Symbol:
        """Return a value of the graph as traced code sees it."""
        return Symbol(self, value) if isinstance(value, Node) else value

    def argument(self, value: Argument) -> Any:
        """Return an argument of `trace` with symbols in place of the names of variables."""
        if isinstance(value, tuple):
            return tuple(map(self.argument, value))
        return self.wrap(self.graph.variable(value)) if isinstance(value, str) else value

    def explore(self, run: Callable[[], Any], join: Callable[[Node, Any, Any], Any]) -> Any:
        """Call `run` for each outcome of the comparisons that it meets, and join what it returns."""
        outer, paths = self.decided, 0

        def follow(decided: dict[Node, bool]) -> Any:
            nonlocal paths
            paths += 1
            if paths > _MOST_PATHS:
                raise Untranslatable(_TOO_MANY)
            self.decided = dict(decided)
            value = run()
            taken = list(self.decided.items())
            for depth in reversed(range(len(decided), len(taken))):
                test = taken[depth][0]
                value = join(test, value, follow({**dict(taken[:depth]), test: False}))
            return value

        try:
            return follow(outer)
        finally:
            self.decided = outer

    def adapt(self, value: Any) -> Any:
        """Return what traced code gets in place of a function or a module that it names."""
        if isinstance(value, ModuleType):
            return _Module(value, self)
        if isinstance(value, partial):
            return partial(self.adapt(value.func), *value.args, **value.keywords)
        if isinstance(value, BuiltinFunctionType) or value is float:
            return COUNTERPARTS.get(value, value)
        if callable(value):
            value = getattr(value, "py_func", value)  # compiled by numba
        if isinstance(value, FunctionType) and (value.__module__ or "").partition(".")[0] not in _LIBRARIES:
            return partial(self._call, value)
        return value

    def _call(self, function: FunctionType, /, *positional: Any, **named: Any) -> Any:
        """Join a function's paths as it returns, so that they do not multiply its caller's."""
        run = partial(self._copy(function), *positional, **named)
        # What it can change, it must change once only.
        if not _is_immutable((*positional, *named.values())):
            return run()
        try:
            return self.explore(run, self._join)
        except _Unlike:
            return run()

    def _join(self, test: Node, then: Any, otherwise: Any) -> Any:
        if type(then) is type(otherwise) is tuple and len(then) == len(otherwise):
            return tuple(self._join(test, a, b) for a, b in zip(then, otherwise, strict=True))
        if isinstance(then, Symbol | float) and isinstance(otherwise, Symbol | float):
            return self.wrap(self.graph.choose(test, unwrap(then), unwrap(otherwise)))
        raise _Unlike

    def _copy(self, function: FunctionType) -> FunctionType:
        """Return the same code with adapted globals. The function itself stays as it is."""
        if function not in self._copies:
            codes = list(_codes(function.__code__))
            self.codes.update(codes)
            visible = {**vars(builtins), **function.__globals__}
            scope = {name: self.adapt(visible[name]) for c in codes for name in c.co_names if name in visible}
            scope["__builtins__"] = {"__import__": lambda *request: self.adapt(__import__(*request))}
            scope["__package__"] = function.__globals__.get("__package__")
            cells = tuple(CellType(self.adapt(cell.cell_contents)) for cell in function.__closure__ or ())
            copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
            copy.__kwdefaults__ = function.__kwdefaults__
            for code in codes:
                _check(code)
            self._copies[function] = copy
        return self._copies[function]


class _Module:
    """A module as traced code sees it."""

    def __init__(self, module: ModuleType, tracer: _Tracer) -> None:
        self.__module, self.__tracer = module, tracer

    def __getattr__(self, name: str) -> Any:
        return self.__tracer.adapt(getattr(self.__module, name))


def _is_immutable(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_immutable, value))
    return value is None or isinstance(value, Symbol | Real | str)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _check(code: CodeType) -> None:
    line = code.co_firstlineno
    for step in dis.get_instructions(code):
        line = (step.positions and step.positions.lineno) or line
        refused = _REFUSED_OPCODES.get(step.opname)
        if step.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD") and step.argval in _REFUSED_NAMES:
            refused = f"`{step.argval}`"
        if refused:
            raise Untranslatable(f"{refused} has no counterpart. {PLAIN_PYTHON}", code, line)


def _message(function: Any, error: BaseException, traced: set[CodeType]) -> str:
    places = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    places = [place for place in places if place[0] in traced]
    if isinstance(error, Untranslatable):
        cause = error.args[0]
        places += [error.args[1:]] if error.args[1:] else []
    elif isinstance(error, TooLong | RecursionError):
        cause = "it is too long once its loops and calls are written out. Shorten them."
    else:
        cause = (
            f"it can raise {type(error).__name__} ({error}). Return a number on every path. {PLAIN_PYTHON}"
        )
    if places:
        code, line = places[-1]
    elif hasattr(function, "__code__"):
        code, line = function.__code__, function.__code__.co_firstlineno
    else:
        return f"{function!r} cannot be translated: {cause}"
    return f"{code.co_filename}, line {line}: the function '{code.co_name}' cannot be translated: {cause}"
