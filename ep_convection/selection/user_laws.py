"""Users' own correlations: as coefficients in a config file, or as Python functions.

A function is copied with all that it refers to. So it stays as it is when a constant in another cell of a
notebook changes, and it can travel to a worker that lacks the user's modules.
"""

import builtins
import contextlib
import dataclasses
import inspect
import math
import numbers
import re
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any, TypeVar, overload

from ..correlations import clear
from ..correlations.entry import (
    LOW_SLOPE_DEG,
    ROOF_WIND,
    SITE_WIND,
    STATION_WIND,
    SURFACE_WIND,
    Correlation,
    Part,
)
from ..correlations.forms import FLOOR_NOTE, FORMS, LEEWARD, at_least_natural, law
from ..correlations.identity import RUNNING_USERS_CODE, FunctionLaw, codes_in, text_of
from ..correlations.inputs import FETCH_INPUTS, INPUTS, TYPICAL
from ..errors import InputError, suggest
from ..files import PathLike, sha256
from .values import check_choice, check_keys, check_number

Function = TypeVar("Function", bound=Callable[..., float])
#: A correlation's name, or a decorated function.
Named = str | Callable[..., float]
#: Python files that hold decorated functions, and such functions themselves.
UserCorrelations = PathLike | Callable[..., float] | Sequence[PathLike | Callable[..., float]]

WINDS = {"station": STATION_WIND, "site": SITE_WIND, "surface": SURFACE_WIND, "roof": ROOF_WIND}
SURFACES = {
    "roof": (Part.LOW_ROOF, Part.STEEP_ROOF),
    "wall": (Part.WALL,),
    "window": (Part.GLAZING,),
    "floor": (Part.FLOOR,),
}
_DETAIL_KEYS = ("wind", "surfaces", "wind_range", "description")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")

_OFFSET, _SLOPE, _FACTOR, _EXPONENT = (-1000.0, 1000.0), (0.0, 1000.0), (1e-6, 1000.0), (0.0, 5.0)
#: The values that each coefficient may have. They keep h finite and positive in any wind.
_LIMITS = {
    "linear": {"a": _OFFSET, "b": _SLOPE},
    "power": {"a": _FACTOR, "b": _EXPONENT},
    "offset-power": {"a": _OFFSET, "b": _SLOPE, "c": _EXPONENT},
    "mowitt": {"c_t": _FACTOR, "a": _SLOPE, "b": _EXPONENT},
    "constant": {"h": _FACTOR},
    "clear": {"c": _FACTOR, "d": _FACTOR},
}

#: The folders whose modules are not the user's.
_INSTALLED = [
    Path(folder).resolve()
    for folder in (
        *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parent.parent),
    )
]
#: The attribute in which a decorated function holds its entry.
_ENTRY = "_ep_convection_entry"
#: The entries of the file that this thread is running.
_collecting: ContextVar[list[Correlation] | None] = ContextVar("collecting", default=None)
#: The user's modules that correlations files have imported, each with its file and that file's content.
_imported: dict[str, tuple[Path, bytes | None]] = {}
#: The latest function that a script or notebook has decorated under each lower-case name.
_decorated: dict[str, FunctionType] = {}


def check_name(name: Any, where: str) -> None:
    """Refuse what cannot name a correlation."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{where}: {name!r} cannot be a name. Use up to 60 of A to Z, a to z, digits, '-', '_' and '.', "
            "and start with a letter or digit."
        )


def _user_entry(
    name: Any,
    function: Callable[..., float],
    constants: Mapping[str, float],
    details: Mapping[str, Any],
    where: str,
) -> Correlation:
    """Check a name and the `_DETAIL_KEYS`, and make the entry. `where` starts each message."""
    check_name(name, where)
    parameters = inspect.signature(function).parameters
    wind = details.get("wind")
    if wind is None and "wind" in parameters:
        raise InputError(
            f'{where} does not say where its wind is measured. Set wind to "station" (the weather file\'s), '
            '"site" (on site at 10 m), "surface" (at the surface\'s height) or "roof" (at roof height).'
        )
    description = details.get("description", "")
    if not isinstance(description, str):
        raise InputError(f"{where}: description is {description!r}. Give a text in quotes.")
    return Correlation(
        name,
        " ".join(description.split()) or "Your own correlation",
        function,
        "Your own",
        _parts(details.get("surfaces"), any(key in parameters for key in FETCH_INPUTS), f"{where}: surfaces"),
        STATION_WIND if wind is None else WINDS[check_choice(wind, WINDS, "wind", f"{where}: wind")],
        ranges=_ranges(details.get("wind_range"), f"{where}: wind_range"),
        constants=constants,
    )


def _parts(given: Any, needs_fetch: bool, where: str) -> frozenset[Part]:
    if given is None:
        given = ["roof"] if needs_fetch else list(SURFACES)
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names:
        raise InputError(f'{where} is {given!r}. Give a list, such as ["wall", "window"].')
    kinds = {check_choice(name, SURFACES, "surface", where) for name in names}
    if needs_fetch and kinds != {"roof"}:
        raise InputError(f'{where}: only a roof has a fetch, which this correlation needs. Give ["roof"].')
    return frozenset(part for kind in kinds for part in SURFACES[kind])


def _ranges(given: Any, where: str) -> dict[str, tuple[float, float]]:
    if given is None:
        return {}
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"{where} is {given!r}. Give the lowest and highest wind in m/s, such as [0.5, 8].")
    low = check_number(given[0], f"{where}: the lowest wind", 0.0)
    return {"wind": (low, check_number(given[1], f"{where}: the highest wind", low))}


def read_correlations(tables: Any, path: Path) -> list[Correlation]:
    """Check what a config file holds under the key ``correlation``."""
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError(
            f"{path}: write [correlation.NAME], with single brackets and a name of your own, above each set "
            'of coefficients. To choose a correlation for the whole model, write set = "NAME".'
        )
    return [
        _from_coefficients(name, table, f"{path}: [correlation.{name}]") for name, table in tables.items()
    ]


def _from_coefficients(name: str, table: Mapping[str, Any], where: str) -> Correlation:
    if "form" not in table:
        raise InputError(f"{where} has no form. Choose from: {', '.join(_LIMITS)}.")
    form = check_choice(table["form"], _LIMITS, "form", f"{where}: form")
    limits = dict(_LIMITS[form])
    if form in FORMS:
        limits |= {key + LEEWARD: limits[key] for key in FORMS[form] if key not in ("c_t", "h")}
    check_keys(table, ("form", *limits, *_DETAIL_KEYS, *(["equation"] if form == "clear" else [])), where)
    missing = [key for key in _LIMITS[form] if key not in table]
    if missing:
        raise InputError(f"{where}: the {form} form needs a number for {' and '.join(missing)}. Add it.")
    given = {key: check_number(table[key], f"{where}: {key}", *limits[key]) for key in limits if key in table}
    if form == "clear":
        return _clear_form(name, given, table, where)
    entry = _user_entry(name, details=table, where=where, **law(form, **given))
    return dataclasses.replace(entry, notes=FLOOR_NOTE) if entry.function is at_least_natural else entry


def _clear_form(name: str, given: Mapping[str, float], table: Mapping[str, Any], where: str) -> Correlation:
    equation = check_choice(table.get("equation", "4b"), ("4a", "4b"), "equation", f"{where}: equation")
    constants = {**given, "suppressed": float(equation == "4b")}
    entry = _user_entry(name, clear.fitted, constants, {"wind": "surface", **table}, where)
    return dataclasses.replace(
        entry,
        parts=frozenset({Part.LOW_ROOF}),
        ranges={"tilt": (0.0, LOW_SLOPE_DEG), **entry.ranges},
        dry_only=True,
        notes=f"Eq. {equation} of Clear et al. over the surface's own area. D stands in for the roughness.",
    )


@overload
def correlation(function: Function, /) -> Function: ...
@overload
def correlation(
    *,
    name: str | None = None,
    wind: str | None = None,
    surfaces: Sequence[str] | None = None,
    wind_range: tuple[float, float] | None = None,
    description: str | None = None,
) -> Callable[[Function], Function]: ...
def correlation(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    wind: str | None = None,
    surfaces: Sequence[str] | None = None,
    wind_range: tuple[float, float] | None = None,
    description: str | None = None,
) -> Any:
    """Mark a function that returns h (W/m²K) as a correlation.

    In a script or notebook, pass the function in `correlations`, or just use its name. On the command line,
    give its file to `--correlations`. The function's parameters are named from the inputs that the manual
    lists, such as `wind` (m/s), `t_surface` and `t_air` (°C). It can still be called as before.

    Args:
        function: The function, if the decorator is used without brackets.
        name: What to select it by. Default: the function's name, with hyphens for underscores.
        wind: Where its wind is measured: "station", "site" (at 10 m), "surface" or "roof".
        surfaces: Where it goes when used as a set: any of "roof", "wall", "window", "floor". Default: all.
        wind_range: The lowest and highest wind (m/s) for which it holds.
        description: Its title in ``list``. Default: the first line of the docstring.
    """

    def mark(marked: Any) -> Any:
        if not isinstance(marked, FunctionType):
            raise InputError(
                f"@correlation got {marked!r}. Put it right above a plain def, and give its options by "
                'keyword, as in @correlation(name="mine", wind="surface").'
            )
        where = f"'{marked.__name__}'"
        _check_parameters(marked, where)
        title = (inspect.getdoc(marked) or "").partition("\n")[0] if description is None else description
        details = {"wind": wind, "surfaces": surfaces, "wind_range": wind_range, "description": title}
        own_name = marked.__name__.replace("_", "-")
        entry = _user_entry(own_name if name is None else name, marked, {}, details, where)
        setattr(marked, _ENTRY, entry)
        collected = _collecting.get()
        if collected is not None:
            collected.append(entry)
        else:
            _decorated[entry.name.lower()] = marked
        return marked

    return mark if function is None else mark(function)


def _check_parameters(function: FunctionType, where: str) -> None:
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD:
            raise InputError(f"{where}: list its inputs as plain parameters, without *, ** or /.")
        if parameter.name not in INPUTS:
            raise InputError(f"{where}: '{parameter.name}' is no input. {suggest(parameter.name, INPUTS)}")


def load_functions(path: Path, name: str, text: str) -> list[FunctionLaw]:
    """Run the `text` of a user's file, whose absolute path is `name`, and return its correlations.

    The module does not stay importable, so cloudpickle sends its functions by value.
    """
    module = ModuleType(_module_name(sha256(text.encode())))
    module.__file__ = name
    entries: list[Correlation] = []
    # Standard output may be a JSON document.
    with RUNNING_USERS_CODE, contextlib.redirect_stdout(sys.stderr), _importing_afresh():
        sys.modules[module.__name__] = module
        before = _collecting.set(entries)
        try:
            exec(compile(text, name, "exec", dont_inherit=True), vars(module))
            checked = [_tried(entry, entry.function, text) for entry in entries]
        except (Exception, SystemExit) as error:
            raise InputError(f"{path}{_line(error, name)}: {_explain(error)}") from None
        finally:
            _collecting.reset(before)
            sys.modules.pop(module.__name__, None)
    if not checked:
        raise InputError(
            f"{path}: this file adds no correlation. Import correlation from ep_convection, and write "
            '@correlation(wind="surface") above your function.'
        )
    return checked


def _line(error: BaseException, name: str) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name]
    if isinstance(error, SyntaxError) and error.filename == name:
        lines.append(error.lineno)
    return f", line {lines[-1]}" if lines else ""


def _explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"this is not valid Python: {error.msg}. Correct that line."
    return f"{type(error).__name__}: {error}. Correct the file."


@contextlib.contextmanager
def _importing_afresh() -> Iterator[None]:
    """Forget the user's imported modules if one was edited, since a simulation's process reads them anew."""

    def content(file: Path) -> bytes | None:
        return file.read_bytes() if file.is_file() else None

    if any(content(file) != before for file, before in _imported.values()):
        for name in _imported:
            sys.modules.pop(name, None)
        _imported.clear()
    known = set(sys.modules)
    try:
        yield
    finally:
        for name, module in sys.modules.copy().items():
            if name not in known and _is_users(module):
                file = Path(getattr(module, "__file__", None) or "")
                if file.suffix == ".py" or hasattr(module, "__path__"):  # or a folder without __init__.py
                    _imported[name] = file, content(file)


def decorated(name: Any, taken: Iterable[str]) -> Any:
    """Return `name` if it is a function, or the function last decorated under it unless it is `taken`."""
    if callable(name):
        return name
    spelt = str(name).strip().lower()
    return None if spelt in map(str.lower, taken) else _decorated.get(spelt)


def read_function(function: Any) -> FunctionLaw:
    """Return the law of a decorated function, with a copy of all that the function now refers to."""
    import cloudpickle

    entry, label = getattr(function, _ENTRY, None), getattr(function, "__name__", function)
    if entry is None or entry.function is not function:
        raise InputError(
            f"'{label}' is not a correlation. Write @correlation(wind=\"surface\") above its def, as the "
            "topmost decorator."
        )
    try:
        copy = _copy_function(function, _module_name(text_of(function)), {})
        cloudpickle.dumps(copy)
    except Exception as error:  # pickling raises many types
        raise InputError(
            f"'{label}' uses something that cannot be sent to a simulation's process ({error}). "
            "Let it use numbers, arrays, functions and modules alone."
        ) from None
    try:
        return _tried(entry, copy, None)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"'{label}' failed with {type(error).__name__}: {error}. Correct it.") from error


def _tried(marked: Correlation, function: Any, file_text: str | None) -> FunctionLaw:
    """Return the law of a function after calling it, so that a slip shows before any simulation starts."""
    given = {field.name: getattr(marked, field.name) for field in dataclasses.fields(marked)}
    entry = FunctionLaw(**given | {"function": function}, text=text_of(function), file_text=file_text)
    h = entry(**TYPICAL)
    if isinstance(h, bool) or not isinstance(h, numbers.Real) or not 0.0 < float(h) < math.inf:
        raise InputError(
            f"'{entry.name}' returns {h!r} for a warm roof in a breeze. Return h in W/m²K, a positive number."
        )
    with contextlib.suppress(ArithmeticError, ValueError, TypeError):
        if entry(**{**TYPICAL, "wind": 0.0}) > 0.0:
            return entry
    return dataclasses.replace(entry, caution="It gives no positive h in calm air. Add a natural term.")


def _module_name(digest: str) -> str:
    """Return the name of a user's module. Compiled code is linked by name, so two texts never share one."""
    return f"ep_convection_user_{digest[:16]}"


def _copy_function(
    function: FunctionType, home: str, copies: dict[FunctionType, FunctionType]
) -> FunctionType:
    """Copy a function into a module named `home`, with the user's helpers and modules that it names."""
    if function in copies:
        return copies[function]
    names = [name for code in codes_in(function.__code__) for name in code.co_names]
    scope: dict[str, Any] = {"__name__": home, "__builtins__": builtins}
    cells = tuple(CellType() for _ in function.__closure__ or ())
    copy = copies[function] = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
    copy.__qualname__ = f"{function.__qualname__}_{len(copies)}"
    copy.__kwdefaults__ = function.__kwdefaults__
    modules: dict[ModuleType, ModuleType] = {}

    def copied(value: Any) -> Any:
        if isinstance(value, FunctionType) and _is_users(sys.modules.get(value.__module__ or "")):
            return _copy_function(value, home, copies)
        if isinstance(value, ModuleType) and _is_users(value):
            if value not in modules:
                modules[value] = ModuleType(_module_name(""))
                vars(modules[value]).update(used(vars(value)))
            return modules[value]
        return value

    def used(namespace: dict[str, Any]) -> dict[str, Any]:
        return {name: copied(namespace[name]) for name in names if name in namespace}

    scope.update(used(function.__globals__))
    for new, old in zip(cells, function.__closure__ or (), strict=True):
        new.cell_contents = copied(old.cell_contents)
    return copy


def _is_users(module: ModuleType | None) -> bool:
    """Tell a script, a notebook or a module beside one from what is installed."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if not file:
        return module.__name__.partition(".")[0] not in sys.stdlib_module_names
    return not any(map(Path(file).resolve().is_relative_to, _INSTALLED))
