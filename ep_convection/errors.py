"""The ways in which a command fails, and the wording of their messages."""

import functools
import inspect
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any, Unpack, get_args, get_origin, get_type_hints

#: Ends a message about a surface that cannot be driven.
LEAVE_TO_ENGINE = 'To leave the surface to the engine, give it correlation = "engine" in a [[surface]] rule.'
#: Python's filters belong to the process, and two threads would restore them in the wrong order.
_filters = threading.RLock()


class InputError(ValueError):
    """Unusable input. The message names the file, the object and the fix. Exit status 2."""


class SimulationError(RuntimeError):
    """A simulation started and did not finish correctly. Exit status 1."""


class MachineError(SimulationError):
    """The machine failed and not the model: its disk is full, or its engine does not load.

    A cluster tries such a run again on another worker.
    """


@contextmanager
def ignoring_warnings(message: str = "") -> Iterator[None]:
    """Keep a library's warnings from the user, if their start matches this pattern."""
    with _filters, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield


def some_of(names: Sequence[str], most: int = 5, separator: str = ", ") -> str:
    """List the first few names, and count the others.

    >>> some_of(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    return separator.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of the known names, or lists them.

    >>> suggest("lowrise", ["low-rise", "canyon"])
    "Did you mean 'low-rise'?"
    """
    names = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), names, n=1)
    if nearest:
        return f"Did you mean '{names[nearest[0]]}'?"
    return f"Choose from: {', '.join(names.values())}."


#: The keywords that a flag may stand for, where they are not its own name.
_KEYWORDS = {
    "-w": ("weather",),
    "-d": ("out",),
    "-o": ("output", "out"),
    "-a": ("annual",),
    "-D": ("design_day",),
    "-r": ("readvars",),
    "-x": ("expandobjects",),
    "-m": ("epmacro",),
    "-p": ("output_prefix",),
    "-s": ("output_suffix",),
    "--set": ("set", "sets"),
    "--column": ("columns",),
}
#: The type of each keyword of the public function that is at work. The command line calls none.
_caller_keywords: ContextVar[Mapping[str, Any]] = ContextVar("caller_keywords")


def flag(spelling: str) -> str:
    """Name an option in an error as its caller knows it: by this flag, or in Python by its keyword.

    Call it as the error is raised, and in the caller's thread. Elsewhere it gives the flag.
    """
    types = _caller_keywords.get({})
    own_name = spelling.removeprefix("--").removeprefix("no-").replace("-", "_")
    for name in _KEYWORDS.get(spelling, (own_name,)):
        if name in types:
            is_switch = bool in (types[name], *get_args(types[name]))
            return f"`{name}={not spelling.startswith('--no-')}`" if is_switch else f"`{name}`"
    return spelling


def flag_of(keyword: str) -> str:
    """Do what `flag` does, for an option whose flag is its keyword with hyphens."""
    return flag(f"--{keyword.replace('_', '-')}")


def for_python(function: Callable[..., Any], names: Mapping[str, Any]) -> Callable[..., Any]:
    """Return a public function whose errors name its keywords, and whose annotations are types.

    `names` holds the types that its module imports late.
    """
    hints = get_type_hints(function, localns=names)
    types = {name: hints.get(name) for name in inspect.signature(function).parameters}
    for hint in hints.values():
        if get_origin(hint) is Unpack:
            types |= get_type_hints(get_args(hint)[0])

    @functools.wraps(function)
    def public(*arguments: Any, **keywords: Any) -> Any:
        token = _caller_keywords.set(types)
        try:
            return function(*arguments, **keywords)
        finally:
            _caller_keywords.reset(token)

    public.__annotations__, public.__module__ = hints, __package__
    return public
