"""Compiling a `Unit` with numba. No other module imports numba, which is slow to load."""

import functools
import math
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import ir
from numba.core import caching, ccallback, compiler, serialize, sigutils
from numba.extending import intrinsic, overload, register_jitable

from ..correlations.identity import named_by
from ..files import sha256
from . import SIGNATURES, CType, array_at, cache
from .cache import Unit

#: Users set NUMBA_DISABLE_JIT to debug code of their own. Ours calls C, and so cannot run as Python.
DISABLED = numba.config.DISABLE_JIT  # type: ignore[attr-defined]


@contextmanager
def enabled() -> Iterator[None]:
    """Compile in spite of NUMBA_DISABLE_JIT."""
    before = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
    numba.config.DISABLE_JIT = False  # type: ignore[attr-defined]
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = before  # type: ignore[attr-defined]


class _Stored(caching.NullCache):
    """Takes the place of numba's cache, which fails on a file that is damaged or that it cannot write."""

    def __init__(self, unit: Unit, announce: Callable[[], None]) -> None:
        self._unit, self._announce = unit, announce

    def _name(self, signature: Any, codegen: Any) -> str:
        variant = sha256(repr((signature, codegen.magic_tuple())).encode())
        return f"{self._unit.name}-{variant[:12]}.numba"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._name(sig, target_context.codegen())
        stored = cache.read(name)
        if stored is None:
            self._announce()
            cache.write(name, b"")  # so that code which cannot be stored is announced only once
        elif stored:
            with suppress(Exception):  # such as a module of a user's that has been renamed
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(stored))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.lifted and not cres.library.has_dynamic_globals:  # addresses hold in this process alone
            with suppress(Exception):  # pickling raises many types
                cache.write(self._name(sig, cres.codegen), serialize.dumps(cres._reduce()))


@enabled()
def build(unit: Unit, announce: Callable[[], None] | None) -> Any:
    """Return a unit's entry as numba's object.

    With `announce`, the code goes through the cache, and that function is called if it has to be compiled.
    """
    for value in named_by(unit.function):
        if isinstance(value, FunctionType):
            _make_callable(value)
    module = sys.modules[unit.name] = ModuleType(unit.name)
    vars(module).update(function=unit.function, math=math)
    exec(unit.source, vars(module))
    entry: Any
    if unit.signature:
        signature = sigutils.normalize_signature(unit.signature)
        entry = ccallback.CFunc(module.entry, signature, locals={}, options={"error_model": "numpy"})
    else:
        entry = numba.njit(error_model="numpy")(module.entry)
    if announce:
        entry._cache = _Stored(unit, announce)
    if unit.signature:
        entry.compile()
    return entry


@functools.cache
def _make_callable(function: FunctionType) -> None:
    """Let compiled code call a plain function, `array_at`, or a function from `c_caller`."""
    # To load cached code numba imports each function's module, and a user's file is not importable.
    if function.__module__:
        sys.modules.setdefault(function.__module__, ModuleType(function.__module__))
    if function is array_at:
        overload(function, strict=False)(lambda address, shape, dtype: _array_at)
    elif function in SIGNATURES:
        call = _c_call(*SIGNATURES[function])
        overload(function)(lambda address, arguments: lambda address, arguments: call(address, arguments))
    else:
        # Unchecked, a user's index past the end of a table would give whatever lies there.
        is_users = not (function.__module__ or "").startswith("ep_convection.")
        register_jitable(error_model="numpy", boundscheck=is_users)(function)


def _c_call(result_name: CType, *parameter_names: CType) -> Callable[..., Any]:
    """Return the numba intrinsic that calls a C function of these types by its address."""
    result, *parameters = (getattr(numba.types, name) for name in (result_name, *parameter_names))

    @intrinsic
    def call(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            returned = ir.VoidType() if result is numba.void else context.get_value_type(result)
            prototype = ir.FunctionType(returned, [context.get_value_type(kind) for kind in parameters])
            passed = [
                context.cast(builder, builder.extract_value(values[1], i), arguments[i], kind)
                for i, kind in enumerate(parameters)
            ]
            value = builder.call(builder.inttoptr(values[0], prototype.as_pointer()), passed)
            return context.get_dummy_value() if result is numba.void else value

        return result(numba.intp, arguments), generate

    return call


@intrinsic
def _as_pointer(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(numba.intp), generate


def _array_at(address: int, shape: Any, dtype: Any) -> Any:
    return numba.carray(_as_pointer(address), shape, dtype)  # type: ignore[call-arg]
