"""Telling one version of a user's law from another: by its text, and by what it returns on a fixed grid.

A law can take its numbers from anywhere, such as another module or a data file, so its text is not enough.
Compiled code and a study's runs are both stored under this identity.
"""

import hashlib
import math
import sys
import threading
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..errors import SimulationError, ignoring_warnings
from .entry import Correlation
from .inputs import BAND_QUANTILES, ENERGYPLUS_MULTIPLIERS, INPUTS

GRID_SIZE = 4096
#: Held while a user's code runs in this process, since that borrows standard output and `sys.modules`.
RUNNING_USERS_CODE = threading.RLock()


@dataclass(frozen=True, eq=False)
class FunctionLaw(Correlation):
    """A user's correlation that is a Python function."""

    #: From `text_of`.
    text: str = ""
    #: The text of its file, or None if it comes from a script or notebook.
    file_text: str | None = None

    @cached_property
    def on_grid(self) -> np.ndarray:
        """Its h (W/m²K) at each point of the grid. Once worked out, this travels with the law to a worker."""
        return h_on_grid(self)

    @property
    def identity(self) -> str:
        """The SHA-256 of its text, of where it applies, and of its h on the grid."""
        described = (self.file_text, self.text, self.name, self.wind, sorted(self.parts), self.ranges)
        return hashlib.sha256(ascii(described).encode() + self.on_grid.tobytes()).hexdigest()

    def confirm(self) -> None:
        """Raise `SimulationError` if the law gives other values here than where it was identified."""
        here = h_on_grid(self)
        # A law that draws random numbers does not even agree with itself, and that is its author's choice.
        if not agree(here, self.on_grid).all() and agree(here, h_on_grid(self)).all():
            raise SimulationError(
                f"'{self.name}' gives other values in the simulation's process than when it was loaded, so a "
                "module or file that it reads differs there. Make them the same, and start Python again."
            )


@cache
def grid() -> dict[str, np.ndarray]:
    """Return the `GRID_SIZE` values of each input. All inputs vary at once, and on every machine alike."""

    def shares(name: str) -> np.ndarray:
        noise = hashlib.shake_128(name.encode()).digest(2 * GRID_SIZE)
        return np.frombuffer(noise, "<u2") / 2**16

    def one_of(name: str, *values: float) -> np.ndarray:
        return np.array(values, float)[(shares(name) * len(values)).astype(int)]

    def between(name: str, low: float, high: float, *usual: float, crowding: int = 1) -> np.ndarray:
        """`crowding` moves the values towards `low`. A third of the points get one of the `usual` values."""
        spread = low + (high - low) * np.prod([shares(name)] * crowding, axis=0)
        return np.where(shares(f"{name}?") < 1 / 3, one_of(name, *usual), spread) if usual else spread

    found = {name: between(name, 0.1, 400.0, crowding=4) for name in INPUTS}  # the lengths, m
    found["t_air"] = between("t_air", -45.0, 55.0)
    found["t_surface"] = found["t_air"] + between("t_surface", -25.0, 60.0, -5.0, -0.5, 0.0, 0.5)
    found["wind"] = between("wind", 0.0, 35.0, 0.0, 0.5, 1.0, 2.0, 3.0, 5.0, crowding=2)
    found["incidence"] = between("incidence", 0.0, 180.0, 0.0, 45.0, 90.0, 135.0, 180.0)
    found["tilt"] = between("tilt", 0.0, 180.0, 0.0, 0.0, 90.0, 90.0, 180.0)
    found["cos_tilt"] = np.cos(np.radians(found["tilt"])).round(9)
    found["pressure"] = between("pressure", 55_000.0, 106_000.0)
    found["humidity_ratio"] = between("humidity_ratio", 0.0, 0.03)
    found["roughness"] = one_of("roughness", *ENERGYPLUS_MULTIPLIERS)
    found["roughness_class"] = one_of("roughness", 1, 2, 3, 4, 5, 6)
    found["aspect"] = between("aspect", 1.0, 20.0, 1.0, crowding=2)
    found["canyon_hw"] = between("canyon_hw", 0.0, 6.0, 0.0, crowding=2)
    found["fetch"] = found["strip_length"] * between("fetch", 0.05, 0.95, 0.5)
    found["fetch_bands"] = np.outer(2.0 * found["fetch"], BAND_QUANTILES)
    return found


def h_on_grid(law: Correlation, count: int = GRID_SIZE) -> np.ndarray:
    """Return a law's h (W/m²K) in Python at the first `count` points of the grid, and NaN where it fails."""
    columns = {name: grid()[name][:count].tolist() for name in law.inputs}
    if "fetch_bands" in columns:
        columns["fetch_bands"] = list(map(tuple, columns["fetch_bands"]))

    def at(point: int) -> float:
        try:
            h = float(law.function(**{name: columns[name][point] for name in columns}, **law.constants))
        except Exception:  # A law need not hold on all of the grid.
            return math.nan
        return h if math.isfinite(h) else math.nan

    with RUNNING_USERS_CODE, redirect_stdout(sys.stderr), ignoring_warnings(), np.errstate(all="ignore"):
        return np.array([at(point) for point in range(count)])


def agree(h: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Tell at which points two results are equal but for rounding, or both no finite number."""
    return np.isclose(h, other, rtol=1e-9, atol=1e-12) | ~(np.isfinite(h) | np.isfinite(other))


def text_of(function: FunctionType) -> str:
    """Return the code of a function and of its helpers, with the numbers that they name.

    It leaves out files and lines, which a notebook renumbers.
    """
    parts: list[object] = []
    for value in named_by(function):
        if isinstance(value, FunctionType):
            for code in codes_in(value.__code__):
                constants = [item for item in code.co_consts if not isinstance(item, CodeType | frozenset)]
                parts.append((code.co_code, code.co_names, code.co_varnames, constants))
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            parts.append(value.tobytes())
        elif isinstance(value, int | float):
            parts.append(value)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def named_by(function: FunctionType) -> Iterator[Any]:
    """Yield a function, and all that it and its helpers name. Libraries' functions are left out."""
    seen: set[tuple[int, ...]] = set()
    waiting: list[tuple[Any, tuple[str, ...]]] = [(function, ())]
    while waiting:
        value, names = waiting.pop()
        if type(value).__module__.startswith("numba."):  # a function that its author has compiled
            value = getattr(value, "py_func", value)
        inner: list[Any] = []
        if isinstance(value, FunctionType):
            if (id(value),) in seen or _is_library(value.__module__):
                continue
            seen.add((id(value),))
            names = tuple(name for code in codes_in(value.__code__) for name in code.co_names)
            inner += (value.__globals__.get(name) for name in names)
            inner += (cell.cell_contents for cell in value.__closure__ or ())
            inner += value.__defaults__ or ()
        elif isinstance(value, ModuleType) and (id(value), hash(names)) not in seen:
            seen.add((id(value), hash(names)))
            inner += (vars(value).get(name) for name in names)
        elif isinstance(value, tuple):
            inner += value
        waiting += ((item, names) for item in inner)
        yield value


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in {"numpy", "numba", "scipy", *sys.stdlib_module_names}
