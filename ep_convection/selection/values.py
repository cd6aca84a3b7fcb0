"""The values that a config file or a tag may set on a surface, and checks for users' values."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from ..correlations.inputs import ROUGHNESS_NAMES, roughness_name
from ..errors import InputError, suggest


@dataclass(frozen=True)
class Overrides:
    """What one source says about a surface. None leaves a value to the weaker sources."""

    correlation: str | None = None
    roughness: str | None = None
    natural_length_m: float | None = None
    forced_length_m: float | None = None
    #: 0 states that there is no canyon.
    canyon_hw: float | None = None


FIELDS = tuple(field.name for field in fields(Overrides))


def listed(given: Any) -> list[Any]:
    """Return None, one value or several as a list. A text is one value."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    return list(given)


def name_matches(name: str, pattern: str) -> bool:
    """Tell whether a name is `pattern`, or fits it as a glob. Letter case and kinds of space do not count."""
    # Names pasted from documents bring no-break spaces.
    name, pattern = (" ".join(words.casefold().split()) for words in (name, pattern))
    return name == pattern or fnmatchcase(name, pattern)


def check_keys(table: Any, known: Iterable[str], where: str) -> Mapping[str, Any]:
    """Return `table` if it is a TOML table with known keys only. `where` starts the message."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of keys and values.")
    names = list(known)
    for key in table:
        if key not in names:
            raise InputError(f"{where}: unknown key '{key}'. {suggest(key, names)}")
    return table


def check_format(value: Any, newest: int, path: Path) -> None:
    """Refuse a TOML file's ``format`` unless it is from 1 to `newest`. It may stand in quotes."""
    version = str(value).strip().removesuffix(".0")
    if not version.isdecimal() or int(version) < 1:
        raise InputError(f"{path}: format is {value!r}. Write format = {newest}, or leave it out.")
    if int(version) > newest:
        raise InputError(
            f"{path}: format is {version}, and this release reads format {newest}. Upgrade ep-convection."
        )


def check_number(value: Any, where: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` if it is a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{where} is {value!r}. Give a finite number, without quotes.")
    if not low <= value <= high:
        bounds = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{where} is {value!r}. Give a number {bounds}.")
    return float(value)


def check_flag(value: Any, where: str) -> bool:
    """Return `value` if it is true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{where} is {value!r}. Give true or false, without quotes.")
    return value


def check_choice(value: Any, known: Iterable[str], what: str, where: str) -> str:
    """Return the known name that `value` spells, in any letter case. `what` is the kind of name."""
    names = {name.lower(): name for name in known}
    if not isinstance(value, str) or value.strip().lower() not in names:
        raise InputError(f"{where}: unknown {what} {value!r}. {suggest(str(value), names.values())}")
    return names[value.strip().lower()]


def check_roughness(value: Any, where: str) -> str:
    """Return the roughness name that `value` spells."""
    return roughness_name(str(value)) or check_choice(value, ROUGHNESS_NAMES, "roughness", where)


def check_overrides(
    given: Mapping[str, Any], where: str, check_correlation: Callable[[Any, str], str]
) -> Overrides:
    """Check the fields of `Overrides` that a rule or a tag gives. A value may be None or missing."""
    check_length = partial(check_number, low=0.001, high=10_000.0)  # what a building can have, m
    checks: dict[str, Callable[[Any, str], Any]] = {
        "correlation": check_correlation,
        "roughness": check_roughness,
        "natural_length_m": check_length,
        "forced_length_m": check_length,
        "canyon_hw": partial(check_number, low=0.0),
    }
    present = [key for key in FIELDS if given.get(key) is not None]
    return Overrides(**{key: checks[key](given[key], f"{where}: {key}") for key in present})
