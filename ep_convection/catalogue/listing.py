"""The catalogue as plain data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..correlations.entry import Correlation, Part
from ..correlations.equations import as_lines, equation_of, legend
from ..correlations.forms import formula
from ..correlations.registry import built_in_name
from ..correlations.sets import CREDIBLE, ENGINE_SETS, SETS, SURFACE_SETS, goes_by_surface, laws, member
from ..errors import InputError
from ..files import PathLike
from ..frames import Tabular, frame, row
from ..selection.options import select, taken_names
from ..selection.user_laws import Named, UserCorrelations, decorated, read_function
from ..selection.values import check_choice, listed

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class CorrelationInfo:
    """What is known about one correlation."""

    name: str
    title: str
    #: h in W/m²K for V in m/s, if the law is linear or a power of the wind; else empty.
    formula: str
    surfaces: tuple[str, ...]
    reference_wind: str
    inputs: tuple[str, ...]
    #: The tested (low, high) of tilt (°), building_height (m), wind (m/s), canyon_hw and delta_t (K).
    ranges: Mapping[str, tuple[float, float]]
    #: `ranges`, and any other condition, in words.
    validity: str
    citation: str
    notes: str
    caution: str
    #: "field measurement", "wind tunnel", "CFD" or "standard"; empty for a user's own correlation.
    basis: str = ""
    #: The whole equation for h in W/m²K, as lines of plain text; empty for a user's Python function.
    equation: tuple[str, ...] = ()
    #: The meaning and unit of each symbol that `equation` uses without defining it.
    symbols: Mapping[str, str] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Catalogue(Tabular):
    """The correlations, and what each set puts on each part of the envelope."""

    correlations: tuple[CorrelationInfo, ...]
    sets: Mapping[str, Mapping[str, str]]

    def to_frame(self) -> "DataFrame":
        """Return a row for each correlation, with the fields of `CorrelationInfo`."""
        return frame(map(row, self.correlations))

    def _shown(self) -> "DataFrame":
        return self.to_frame()[["name", "title", "basis", "reference_wind", "validity"]]


def list_correlations(
    *names: Named | Iterable[Named],
    config: PathLike | None = None,
    correlations: UserCorrelations | None = None,
) -> Catalogue:
    """Describe correlations and sets.

    Args:
        *names: The correlations, one by one or in a list. Default: all.
        config: A config file with correlations of your own.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.

    Raises:
        InputError: A name or a file cannot be used.
    """
    known = select(config=config, correlations=correlations).correlations
    entries = [find(name, known) for name in flattened(names)] or known.values()
    sets = {name: {str(part): _member(name, part, known) for part in Part} for name in (*SETS, *ENGINE_SETS)}
    return Catalogue(tuple(map(_info, entries)), sets)


def flattened(names: Iterable[Any]) -> list[Any]:
    """Return names that were given one by one, or in lists."""
    return [name for item in names for name in listed(item)]


def find(name: Named, known: Mapping[str, Correlation]) -> Correlation:
    """Return the correlation that a user named, or decorated in this process."""
    function = decorated(name, taken_names(known))
    if function:
        return read_function(function)
    spelt = str(name).strip().lower()
    if spelt in SETS and spelt not in map(str.lower, known):
        raise InputError(f"'{name}' is a set. Name one of its correlations: {', '.join(SETS[spelt])}.")
    if spelt in ENGINE_SETS:
        raise InputError(f"'{name}' leaves convection to EnergyPlus. Name a correlation, such as doe2.")
    return known[check_choice(name, known, "correlation", "NAME")]


def _member(name: str, part: Part, known: Mapping[str, Correlation]) -> str:
    """Say in words what a set puts on a part of the envelope."""
    if goes_by_surface(name, known):
        if SURFACE_SETS[name] is CREDIBLE:
            return f"the {name} credible law"
        scopes = [scope for scope in SURFACE_SETS[name] if part in scope.parts]
        last = next(index for index, scope in enumerate(scopes) if not scope.limits)
        return " or ".join(built_in_name(law, known) for law in laws(scopes[: last + 1]))
    entry = member(name, part, known)
    if entry:
        return entry.name
    return f"EnergyPlus's {ENGINE_SETS[name]}" if ENGINE_SETS[name] else "the model's own"


def _info(entry: Correlation) -> CorrelationInfo:
    limits = [entry.describe_range(quantity) for quantity in entry.ranges]
    if entry.dry_only:
        limits.append("dry surface")
    takes_wind = "wind" in entry.inputs
    if takes_wind and "wind" not in entry.ranges:
        limits.append("no wind range is given")
    equation = equation_of(entry)
    return CorrelationInfo(
        entry.name,
        entry.title,
        formula(entry.function, entry.constants),
        tuple(str(part) for part in Part if part in entry.parts),
        entry.wind.description if takes_wind else "none",
        entry.inputs,
        dict(entry.ranges),
        "; ".join(limits) or "no limit",
        entry.citation,
        entry.notes,
        entry.caution,
        str(entry.basis or ""),
        tuple(as_lines(equation)),
        legend(equation),
    )
