"""Compiling plain Python functions with numba, through a disk cache. Any thread may call this.

`cache` names and stores what is compiled, `jit` compiles it, and `machine_code` spares later processes the
loading of numba. `c_caller` and `array_at` let compiled code reach C functions and arrays by their addresses.
They have no meaning in Python: `jit` gives them one, so that a module can use them without loading numba.
"""

import ctypes
import functools
import logging
import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from ..correlations.entry import Correlation
from ..correlations.identity import FunctionLaw, agree, grid, h_on_grid
from ..correlations.inputs import SLOT_COUNT, SLOTS, input_rows
from . import cache
from .cache import Unit

_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")

#: The environment variable that switches our shortcuts off, and leaves plain numba and ctypes.
PLAIN_VARIABLE = "EP_CONVECTION_PLAIN"
NOTICE = "Compiling for this computer. This takes some seconds, and later runs skip it."
#: At how many points of the grid each run compares a built-in law with its Python form. Tests take all.
_BUILT_IN_POINTS = 4

_CorrelationPointer = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double))
_StepPointer = ctypes.CFUNCTYPE(None, ctypes.c_ssize_t)
_LOCK = threading.RLock()
_first_notice = threading.Lock()
#: The objects that keep compiled code in memory. Every address thus holds until the process ends.
_owners: list[object] = []

#: The name of a numba type. A pointer is an "intp".
CType = Literal["void", "int32", "intp", "float64"]
#: The result and parameter types of each function from `c_caller`.
SIGNATURES: dict[Callable[..., Any], tuple[CType, ...]] = {}


def c_caller(result: CType, *parameters: CType) -> Callable[[int, tuple[Any, ...]], Any]:
    """Return a function by which compiled code calls C: ``caller(address, (argument, ...))``."""
    signature = (result, *parameters)

    def caller(address: int, arguments: tuple[Any, ...]) -> Any:
        raise TypeError(f"Only compiled code can call the C function {signature}.")

    SIGNATURES[caller] = signature
    return caller


def array_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Any:
    """In compiled code, return the contiguous array that lies at `address`."""
    raise TypeError("Only compiled code can use an address as an array.")


_call_with_pointer = c_caller("float64", "intp")


def is_plain() -> bool:
    """Tell whether the user has switched the shortcuts off."""
    return os.environ.get(PLAIN_VARIABLE, "") not in ("", "0")


def announce_compiling() -> None:
    """Log `NOTICE`, once in a process. Unless logging is set up otherwise, it goes to standard error."""
    if _first_notice.acquire(blocking=False):
        obstacle = cache.obstacle()
        every_time = f"Compiling for this computer. Every run does this again, because {obstacle}."
        logging.getLogger(__name__).warning(every_time if obstacle else NOTICE)


def _once(make: Callable[[_Argument], _Result]) -> Callable[[_Argument], _Result]:
    """Cache a function under the lock, so that nothing is compiled twice, or by two threads at once."""
    cached = functools.cache(make)

    @functools.wraps(make)
    def locked(argument: _Argument) -> _Result:
        with _LOCK:
            return cached(argument)

    return locked


@_once
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function of this package compiled, together with the plain functions that it calls."""
    from . import jit

    arguments = ", ".join(function.__code__.co_varnames[: function.__code__.co_argcount])
    unit = Unit(function, f"def entry({arguments}):\n    return function({arguments})", None)
    entry = jit.build(unit, announce_compiling)

    def despite_switch(*values: Any, **named: Any) -> Any:
        with _LOCK, jit.enabled():  # it compiles at its first call
            return entry(*values, **named)

    return despite_switch if jit.DISABLED else entry


@_once
def c_function(function: Callable[[int], None]) -> Callable[[int], None]:
    """Compile one of our functions of an address to C's ``void f(intptr_t)``, as a ctypes function."""
    address = _load(Unit(function, "def entry(argument):\n    function(argument)", "void(intp)"))
    return _StepPointer(address)


def address_of(function: Any) -> int:
    """Return the address of a ctypes function."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@dataclass(frozen=True)
class Kernel:
    """A correlation as a C function ``double h(double *inputs)``, with the inputs at `inputs.SLOTS`."""

    address: int
    #: Why the correlation runs as Python, or None if it is compiled.
    not_compiled: str | None = None
    #: What a correlation that runs as Python has raised. It then returns NaN.
    errors: Sequence[Exception] = ()


@_once
def kernel(correlation: Correlation) -> Kernel:
    """Compile a correlation, or wrap it as it is if numba cannot."""
    values = {name: f"x[{SLOTS[name]}]" for name in correlation.inputs}
    if "fetch_bands" in values:
        bands = ", ".join(f"x[{slot}]" for slot in range(SLOTS["fetch_bands"], SLOT_COUNT))
        values["fetch_bands"] = f"({bands})"
    values.update({name: repr(float(value)) for name, value in correlation.constants.items()})
    keywords = ", ".join(f"{name}={value}" for name, value in values.items())
    call = f"1.0 * function({keywords})"
    # A C function cannot raise: numba would print the exception and return 0, which looks like a value.
    guarded = (
        f"def entry(x):\n    try:\n        return {call}\n    except Exception:\n        return math.nan"
    )
    if isinstance(correlation, FunctionLaw):
        correlation.confirm()
        identity, expected = correlation.identity, correlation.on_grid
    elif correlation.function.__module__.startswith("ep_convection."):
        identity, expected = None, h_on_grid(correlation, _BUILT_IN_POINTS)
    else:
        raise TypeError(f"The function of '{correlation.name}' has no identity. Make it a FunctionLaw.")
    try:
        address = _load(Unit(correlation.function, guarded, "float64(CPointer(float64))", identity))
        _compare_with_python(address, expected)
    except Exception as error:  # numba raises many types, with no common base
        return _interpreted(correlation, call, error)
    return Kernel(address)


def _compare_with_python(address: int, expected: np.ndarray) -> None:
    """Compare compiled code with the h (W/m²K) that Python gave at the first points of the grid.

    numba departs from Python here and there. It makes 2 ** -1 zero, and reads past the end of an array.
    """
    count = len(expected)
    rows = input_rows(count, {name: values[:count] for name, values in grid().items()})
    call = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)(address)
    first, step = rows.ctypes.data, rows.strides[0]
    found = np.array([call(first + point * step) for point in range(count)])
    agreeing = agree(found, expected)
    if not agreeing.all():
        point = agreeing.argmin()
        python = "fails" if np.isnan(expected[point]) else f"gives {expected[point]:.10g}"
        raise ValueError(
            f"compiled, it gives {found[point]:.10g} where Python {python}. Write its integers as floats, "
            "and let it handle calm air and any other input."
        )


def _interpreted(correlation: Correlation, call: str, cause: Exception) -> Kernel:
    """Return a kernel that calls back into Python. `cause` is why the correlation was not compiled."""
    entry = eval(f"lambda x: {call}", {"function": correlation.function})
    errors: list[Exception] = []

    def guarded(inputs: Any) -> float:
        try:
            return float(entry(inputs))
        except Exception as error:  # ctypes would print it and return 0
            errors.append(error)
            return float("nan")

    pointer = _CorrelationPointer(guarded)
    _owners.append(pointer)
    # numba nests one report for each function on the way down to the line that it cannot compile.
    innermost = str(cause).rpartition("raised a specific error:")[2]
    reasons = [line.strip() for line in innermost.splitlines() if line.strip() and "Failed in" not in line]
    return Kernel(address_of(pointer), reasons[0] if reasons else repr(cause), errors)


def call_kernel(address: int, inputs: np.ndarray) -> float:
    """In compiled code, return h (W/m²K) from a `Kernel.address` and a contiguous row of inputs."""
    return _call_with_pointer(address, (inputs.ctypes.data,))


def map_kernel(correlation: Correlation, rows: np.ndarray) -> np.ndarray:
    """Return h (W/m²K) for each row of inputs, which lie at `inputs.SLOTS`."""
    return compiled(_each_row)(kernel(correlation).address, np.ascontiguousarray(rows, dtype=float))


def _each_row(address: int, rows: np.ndarray) -> np.ndarray:
    h = np.empty(len(rows))
    for index in range(len(rows)):
        h[index] = call_kernel(address, rows[index])
    return h


def _load(unit: Unit) -> int:
    """Return the address of a unit's C function: as stored machine code if possible, and else from numba."""
    from . import machine_code

    if machine_code.SUPPORTED and not is_plain():
        name = f"{unit.name}-{machine_code.processor()}.code"
        code = cache.read(name)
        if code is None:
            code = _make_machine_code(unit)
            cache.write(name, code)
        if code and machine_code.needs_only_c_library(code):
            address, engine = machine_code.load(code)
            _owners.append(engine)
            return address
    from . import jit

    entry = jit.build(unit, announce_compiling)
    _owners.append(entry)
    return entry.address


def _make_machine_code(unit: Unit) -> bytes:
    """Return what to store of a unit. It is empty if the unit is left to numba."""
    announce_compiling()
    from . import jit, machine_code

    try:
        return machine_code.extract(jit.build(unit, None))
    except Exception:  # If the fault is the unit's, it comes up again there.
        return b""
