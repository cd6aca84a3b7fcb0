"""What a user chooses, by options and in a config file, and the checks on it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

from ..correlations.entry import Correlation
from ..correlations.identity import FunctionLaw
from ..correlations.inputs import incidence_angle
from ..correlations.registry import LATER_NAMES, REGISTRY, displaced_name
from ..correlations.sets import ENGINE, ENGINE_SETS, SETS, SURFACE_SETS, goes_by_surface
from ..errors import InputError, flag, flag_of, suggest
from ..files import PathLike, Role, parse_toml, read_lines
from ..geometry.surface import KINDS, Surface
from .user_laws import Named, UserCorrelations, decorated, load_functions, read_correlations, read_function
from .values import (
    FIELDS,
    Overrides,
    check_choice,
    check_flag,
    check_format,
    check_keys,
    check_number,
    check_overrides,
    listed,
    name_matches,
)

CONFIG_FORMAT = 1
MILLER, ANALOGY = "miller", "analogy"
#: The numbers of a `ModelWideSelection`, each with its least and greatest value.
MODEL_NUMBERS = {
    "canyon_hw": (0.0, math.inf),
    "building_height": (1.0, 1000.0),
    "ground_level": (-1000.0, 9000.0),
}
_KIND_KEYS = ("roof", "wall", "window")
_TABLES = ("surface", "correlation", "condensation", "insulation")
_CONFIG_KEYS = ("format", "set", *_KIND_KEYS, *MODEL_NUMBERS, *_TABLES)
#: The keys of a rule that select surfaces. The first three take names or globs.
_GLOBS = ("name", "zone", "construction")
_SELECTORS = (*_GLOBS, "kind", "orientation")
_ORIENTATIONS = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
#: A surface within this angle (degrees) of level has no orientation.
_LEVEL_DEG = 5.0


@dataclass(frozen=True)
class Rule:
    """One ``[[surface]]`` table. A surface matches if it meets every selector, by any of its options."""

    where: str
    selectors: Mapping[str, tuple[str, ...]]
    overrides: Overrides

    def matches(self, surface: Surface) -> bool:
        """Tell whether the rule applies to `surface`."""
        return all(
            any(_meets(surface, key, option) for option in options) for key, options in self.selectors.items()
        )


def _meets(surface: Surface, key: str, option: str) -> bool:
    if key == "kind":
        return surface.kind == option
    if key == "orientation":
        sloped = _LEVEL_DEG < surface.tilt < 180.0 - _LEVEL_DEG
        # The small turn gives a surface on a diagonal to one quarter only: the next clockwise.
        return sloped and incidence_angle((surface.azimuth + 1e-6) % 360.0, _ORIENTATIONS[option]) < 45.0
    return name_matches(getattr(surface, key), option)


def _read_rule(table: Any, names: Iterable[str], where: str) -> Rule:
    """Check one ``[[surface]]`` table, which may select the correlations `names`. `where` is for messages."""
    check_keys(table, (*_SELECTORS, *FIELDS), where)
    overrides = check_overrides(table, where, lambda name, at: check_choice(name, names, "correlation", at))
    if overrides == Overrides():
        raise InputError(f"{where} sets nothing. Add one of: {', '.join(FIELDS)}.")
    selectors = {key: _options(key, table[key], f"{where}: {key}") for key in _SELECTORS if key in table}
    return Rule(where, selectors, overrides)


def _options(key: str, value: Any, where: str) -> tuple[str, ...]:
    options = value if isinstance(value, list) else [value]
    if not options or not all(isinstance(option, str) for option in options):
        raise InputError(f"{where} is {value!r}. Give a text in quotes, or a list of them.")
    if key in _GLOBS:
        return tuple(options)
    return tuple(
        check_choice(option, KINDS if key == "kind" else _ORIENTATIONS, key, where) for option in options
    )


@dataclass(frozen=True)
class Condensation:
    """How dew and frost are modelled on low-slope roofs."""

    enabled: bool = False
    #: `MILLER` multiplies the Lewis analogy by R of Eq. 14; `ANALOGY` leaves it plain.
    mass_transfer: str = MILLER
    #: Liquid water above this depth runs off.
    runoff_depth_mm: float = 0.2
    #: The upper bound of R. The lower one is 1.
    max_enhancement: float = 10.0

    @property
    def highest_enhancement(self) -> float:
        """The greatest R that may be used."""
        return self.max_enhancement if self.mass_transfer == MILLER else 1.0


def read_condensation(table: Any, switch: bool | None, where: str) -> Condensation:
    """Check a ``[condensation]`` table, or None. A table turns the model on, and `switch` overrules it."""
    found = Condensation()
    if table is not None:
        given = {**vars(found), "enabled": True, **check_keys(table, vars(found), where)}
        found = Condensation(
            check_flag(given["enabled"], f"{where}: enabled"),
            check_choice(given["mass_transfer"], (MILLER, ANALOGY), "model", f"{where}: mass_transfer"),
            check_number(given["runoff_depth_mm"], f"{where}: runoff_depth_mm", 0.0, 5.0),
            check_number(given["max_enhancement"], f"{where}: max_enhancement", 1.0, 100.0),
        )
    return found if switch is None else replace(found, enabled=check_flag(switch, "condensation"))


def _read_insulation(table: Any, where: str) -> tuple[str, ...] | None:
    """Return the materials (names or globs) that take Gartland's conductivity, or None without a table."""
    if table is None:
        return None
    names = check_keys(table, ("materials",), where).get("materials")
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f'{where}: materials must list names, as in materials = ["Roof Insulation"].')
    return tuple(name.strip() for name in names)


class SelectionOptions(TypedDict, total=False):
    """The keywords by which `run`, `attach`, `tag` and `patch` choose the convection.

    Wherever a correlation is named, a function decorated with `correlation` may stand instead.

    Attributes:
        set: A set, or a correlation. Default: "low-rise".
        roof: The correlation for all roofs, or "engine" for the model's own convection.
        wall: The same for opaque walls and exposed floors.
        window: The same for glazing.
        canyon_hw: The street canyon's height over its width, for every surface. 0 states that there is none.
        building_height: The building's true height above the ground, m. Default: as the model is drawn.
        ground_level: The z of the ground in the model's coordinates, m. Default: as the model shows it.
        config: A config file, with choices for single surfaces.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.
        condensation: Whether to model dew, frost and rain on low-slope roofs. Default: as `config` says.
        replace_stated: Replace an outside h that an EnergyPlus model states. It is kept otherwise.
    """

    set: Named | None
    roof: Named | None
    wall: Named | None
    window: Named | None
    canyon_hw: float | None
    building_height: float | None
    ground_level: float | None
    config: PathLike | None
    correlations: UserCorrelations | None
    condensation: bool | None
    replace_stated: bool


@dataclass(frozen=True)
class ModelWideSelection:
    """What the command line, or the top of a config file, chooses for the whole model."""

    set: str | None = None
    #: By kind of surface, the name of a correlation or of one of `SURFACE_SETS`.
    by_kind: Mapping[str, str] = field(default_factory=dict)
    canyon_hw: float | None = None
    #: The building's true height above the ground, m.
    building_height: float | None = None
    #: The z of the ground in the model's coordinates, m.
    ground_level: float | None = None

    def set_for(self, kind: str, correlations: Mapping[str, Correlation]) -> str | None:
        """Return the set that chooses the laws of a kind of surface, unless a correlation is named for it."""
        if kind not in self.by_kind:
            return self.set
        return self.by_kind[kind] if goes_by_surface(self.by_kind[kind], correlations) else None

    def over(self, weak: "ModelWideSelection") -> "ModelWideSelection":
        """Return this choice, with what it leaves open taken from a weaker one."""
        numbers = {key: getattr(self, key) for key in MODEL_NUMBERS if getattr(self, key) is not None}
        by_kind = {**({} if self.set else weak.by_kind), **self.by_kind}
        return replace(weak, set=self.set or weak.set, by_kind=by_kind, **numbers)


def check_numbers(given: Mapping[str, Any], where: Callable[[str], str]) -> dict[str, Any]:
    """Return those of `MODEL_NUMBERS` that are given. `where` names a key in messages."""
    return {
        key: check_number(given[key], where(key), *ends)
        for key, ends in MODEL_NUMBERS.items()
        if given.get(key) is not None
    }


@dataclass(frozen=True)
class ConvectionSelection:
    """Everything that a user chose. cloudpickle can send it to a machine that lacks the user's files."""

    command: ModelWideSelection = field(default_factory=ModelWideSelection)
    config: ModelWideSelection = field(default_factory=ModelWideSelection)
    rules: tuple[Rule, ...] = ()
    correlations: Mapping[str, Correlation] = field(default_factory=lambda: REGISTRY)
    config_path: Path | None = None
    #: The text of the config file and of each Python file, by absolute path.
    sources: Mapping[str, str] = field(default_factory=dict)
    condensation: Condensation = field(default_factory=Condensation)
    #: The materials that take Gartland's conductivity on roofs. None leaves it to the model's tags.
    insulation: tuple[str, ...] | None = None
    replace_stated: bool = False

    @property
    def set(self) -> str | None:
        """The set that was asked for, if any."""
        return self.command.set or self.config.set

    def choice_over(self, tagged: ModelWideSelection) -> ModelWideSelection:
        """Return what holds for the whole model, given what its tags say."""
        return self.command.over(self.config.over(tagged))

    @property
    def functions(self) -> dict[str, str]:
        """The identity of each of the user's Python functions, by its correlation's name."""
        return {name: law.identity for name, law in self.correlations.items() if isinstance(law, FunctionLaw)}

    @property
    def files(self) -> list[Role]:
        """The files that were read, for `protect_inputs`."""
        return [(name, "a config or correlations file") for name in self.sources]


def select(**options: Unpack[SelectionOptions]) -> ConvectionSelection:
    """Check the options, read the config file and run the Python files that they name."""
    known = SelectionOptions.__annotations__
    for key in options.keys() - known.keys():
        raise TypeError(f"unexpected keyword argument '{key}'. {suggest(key, known)}")
    given: dict[str, Any] = dict(options)
    path = None if given.get("config") is None else Path(given["config"])
    sources: dict[str, str] = {}
    correlations = dict(REGISTRY)
    table: Mapping[str, Any] = {}
    if path:
        text = sources[str(path.resolve())] = read_lines(path, "config")
        table = _check_config(parse_toml(text, path), path)
        _add(correlations, read_correlations(table.get("correlation", {}), path), path)
    supplied = listed(given.get("correlations") or None)
    for file in (Path(item) for item in supplied if not callable(item)):
        name = str(file.resolve())
        if name not in sources or file == path:
            sources[name] = read_lines(file, "correlations")
            _add(correlations, load_functions(file, name, sources[name]), file)
    rules = table.get("surface", [])
    if not isinstance(rules, list):
        raise InputError(f"{path}: write [[surface]], with double brackets, above each rule.")
    # Wherever a correlation is named, there may be a decorated function, or the name of one.
    named = [place.get(key) for place in (given, table) for key in ("set", *_KIND_KEYS)]
    named += (rule.get("correlation") for rule in rules if isinstance(rule, dict))
    names = _add_functions(correlations, [*filter(callable, supplied), *filter(None, named)])
    given |= {key: names[value] for key, value in given.items() if callable(value)}
    return ConvectionSelection(
        command=_choice(given, correlations, flag_of),
        config=_choice(table, correlations, lambda key: f"{path}: {key}"),
        rules=tuple(
            _read_rule(rule, (*correlations, ENGINE), f"{path}: [[surface]] {number}")
            for number, rule in enumerate(rules, 1)
        ),
        correlations=correlations,
        config_path=path,
        sources=sources,
        condensation=read_condensation(
            table.get("condensation"), given.get("condensation"), f"{path}: [condensation]"
        ),
        insulation=_read_insulation(table.get("insulation"), f"{path}: [insulation]"),
        replace_stated=bool(given.get("replace_stated")),
    )


def _check_config(table: dict[str, Any], path: Path) -> Mapping[str, Any]:
    check_format(table.get("format", CONFIG_FORMAT), CONFIG_FORMAT, path)
    if "correlations" in table:
        raise InputError(
            f"{path}: unknown key 'correlations'. Write [correlation.NAME] above each set of coefficients. "
            f"A config file never runs Python: name such a file with {flag('--correlations')}."
        )
    return check_keys(table, _CONFIG_KEYS, str(path))


def taken_names(correlations: Mapping[str, Correlation]) -> list[str]:
    """Return the names among `correlations` that a further law of the user's cannot have."""
    return [
        name for name, entry in correlations.items() if name not in LATER_NAMES or entry is not REGISTRY[name]
    ]


def _add_functions(correlations: dict[str, Correlation], named: Sequence[Any]) -> dict[Any, str]:
    """Add the functions that are given or named, and return the name of each."""
    added = {}
    for name in sorted(named, key=lambda name: not callable(name)):  # a name may mean a function given here
        function = decorated(name, (*taken_names(correlations), *SETS, *ENGINE_SETS, ENGINE))
        if function and function not in added:
            entry = read_function(function)
            _add(correlations, [entry], f"@correlation on '{function.__name__}'")
            added[function] = entry.name
    return added


def _add(correlations: dict[str, Correlation], entries: Sequence[Correlation], path: Path | str) -> None:
    """Add a user's correlations. A built-in law whose name one of them takes stays, under another name."""
    reserved = SETS.keys() - SURFACE_SETS.keys()  # files of release 0.1 may use the others
    for entry in entries:
        name = entry.name.lower()
        if name in map(str.lower, (*taken_names(correlations), *reserved, *ENGINE_SETS, ENGINE)):
            raise InputError(f"{path}: the name '{entry.name}' is taken. Give your correlation another.")
        if name in LATER_NAMES:
            correlations[displaced_name(name)] = replace(correlations.pop(name), name=displaced_name(name))
        correlations[entry.name] = entry


def _choice(
    given: Mapping[str, Any], correlations: Mapping[str, Correlation], where: Callable[[str], str]
) -> ModelWideSelection:
    """Check what the options or a config file choose for the whole model. `where` names a key in messages."""
    by_kind = {
        kind: check_choice(given[kind], (*correlations, *SURFACE_SETS, ENGINE), "correlation", where(kind))
        for kind in _KIND_KEYS
        if given.get(kind) is not None
    }
    if "wall" in by_kind:
        by_kind["floor"] = by_kind["wall"]
    name = given.get("set")
    if name is not None:
        name = check_choice(name, (*SETS, *ENGINE_SETS, *correlations), "set", where("set"))
    return ModelWideSelection(name, by_kind, **check_numbers(given, where))
