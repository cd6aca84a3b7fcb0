"""Bringing an eQUEST model nearer its correlations through each construction's ROUGHNESS.

Each surface is solved through the weather file under its correlation, and under the formula at each of the
six codes. A code's miss is how far it leaves the heat gain from the correlation's, plus how far it leaves the
loss. The miss at the present code is thus the correlation's whole effect.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

from ..correlations.inputs import ROUGHNESS_NAMES, roughness_class
from ..errors import InputError, SimulationError, some_of
from ..geometry.surface import Surface
from ..roof.conduction import Layer
from ..roof.envelope import INDOOR_TEMP_C, Element, Envelope, Flow, Job
from ..selection.binding import Assignment
from .assemblies import Assemblies, Pieces
from .document import BdlNode
from .edits import Edit, Embedding, adjustable, edited, set_value, set_values
from .expressions import NUMBER
from .film import WINDS, bind_film, bind_selected, is_native
from .libraries import Library
from .placement import ABSORPTANCE, EMITTANCE, ROUGHNESS
from .reader import BdlModel, warnings_by_cause

CODES = range(1, 7)
#: A new code must remove this share of the miss, and as much as this share of the heat that is conducted.
LEAST_CAPTURE, LEAST_SHARE = 0.10, 0.005
#: One more code among a construction's surfaces, and so a clone, must also remove this share of its miss.
LEAST_FOR_CLONE = 0.02
#: A code comes close if it misses by no more than this share of the heat that is conducted.
CLOSE = 0.01
#: Stands in for layers that cannot be found: W/m²K from the outside face to the room, without mass.
NOMINAL_CONDUCTANCE = 0.5
_NOTE = "ROUGHNESS codes were fitted to the correlations below. Not run in DOE-2."
_COLUMNS = ("construction", "correlation", "surfaces", "code before", "code after", "effect, kWh", "captured")
_LONGEST_NAME = 32


def embed_roughness(
    model: BdlModel, assignments: Sequence[Assignment], weather: Path, library: Library, wind: str
) -> Embedding:
    """Fit a code to each opaque surface whose correlation is not DOE-2's own, and write the codes.

    `wind` is the key of `WINDS` that DOE-2's formula is taken to use.
    """
    envelope, assemblies = Envelope(weather), Assemblies(model, library)
    items, warnings = adjustable(model, assignments)
    pieces, unknown = _pieces(model, assemblies, items)
    items = [item for item in items if item.surface in pieces]
    warnings += [*unknown, *envelope.warnings]
    if not items:
        return Embedding(
            warnings=[*warnings, "No ROUGHNESS was fitted: no surface needs or can take a new one."]
        )
    solve = partial(_solve, model, pieces, envelope)
    trials = solve(dict.fromkeys(items, CODES), wind)
    codes, held = _choose(model, trials)
    edits, clones = _write_codes(model, codes)
    warnings += [*library.warnings, *_assumed(assemblies, trials), *held, *map(_clone_warning, clones)]
    warnings.append(
        "The ROUGHNESS fit uses DOE-2's published film formula. The model has not been run in DOE-2."
    )

    def outcome(found: Mapping[Surface, CodeTrial], unreached_kwh: float = 0.0) -> float | None:
        return captured(((trial, codes[surface]) for surface, trial in found.items()), unreached_kwh)

    other = next(name for name in WINDS if name != wind)
    before_and_after = {item: (trials[item.surface].present, codes[item.surface]) for item in items}
    glazed = [item for item in assignments if item.surface.glazed and not is_native(item)]
    windows = {item: CODES[-1:] for item in glazed if item.surface in pieces}  # glass has code 6
    windows_kwh = sum(trial.effect_kwh for trial in solve(windows, wind).values())
    worth = _Worth(
        doe2_wind=wind,
        changed=sum(codes[surface] != trial.present for surface, trial in trials.items()),
        conducted_kwh=sum(trial.by_code[trial.present].total_kwh for trial in trials.values()),
        effect_kwh=sum(trial.effect_kwh for trial in trials.values()),
        captured=outcome(trials),
        captured_with_other_wind=outcome(solve(before_and_after, other) if edits else trials),
        windows_effect_kwh=windows_kwh,
        captured_with_windows=outcome(trials, windows_kwh),
    )
    fits = [
        _surface_fit(item, trials.get(item.surface), codes[item.surface], item.surface in assemblies.missing)
        for item in assignments
        if item.surface in trials or (item.surface in codes and item.correlation and is_native(item))
    ]
    details = {
        "method": "roughness fit",
        "aim": "conduction through the envelope",
        "weather": weather.name,
        "indoor_temp_c": INDOOR_TEMP_C,
        **asdict(worth),
        "clones": [asdict(clone) for clone in clones],
        "surfaces": [asdict(fit) for fit in fits],
        "table": {"columns": list(_COLUMNS), "rows": list(_rows(model, items, trials, codes))},
        "summary": list(worth.sentences(len(trials), other)),
    }
    return Embedding(edits, warnings, [_NOTE, f"The fit took {WINDS[wind]}."], details)


@dataclass(frozen=True)
class Heat:
    """What is conducted into the rooms and out of them over the weather file."""

    gain_kwh: float
    loss_kwh: float

    @classmethod
    def of(cls, pieces: Sequence[tuple[Flow, float]]) -> "Heat":
        """Add up flows, each with its area (m²)."""
        gain = sum(flow.gain_kwh_m2.sum() * area for flow, area in pieces)
        loss = sum(flow.loss_kwh_m2.sum() * area for flow, area in pieces)
        return cls(float(gain), float(loss))

    @property
    def total_kwh(self) -> float:
        return self.gain_kwh + self.loss_kwh


@dataclass(frozen=True)
class CodeTrial:
    """One surface under its correlation, and under the film formula by code."""

    present: int
    wanted: Heat
    by_code: Mapping[int, Heat]

    def miss_kwh(self, code: int) -> float:
        """Return a code's miss. Gain and loss count apart, as a larger h often moves them opposite ways."""
        heat = self.by_code[code]
        return abs(heat.gain_kwh - self.wanted.gain_kwh) + abs(heat.loss_kwh - self.wanted.loss_kwh)

    @property
    def effect_kwh(self) -> float:
        """The correlation's whole effect, which is the miss at the present code."""
        return self.miss_kwh(self.present)


def best_code(trials: Sequence[CodeTrial], among: Iterable[int] = CODES) -> int:
    """Return the best code `among` some for these surfaces, or the present one if that gains little."""
    present = trials[0].present
    misses = {code: sum(trial.miss_kwh(code) for trial in trials) for code in (present, *among)}
    best = min(misses, key=misses.__getitem__)
    return best if misses[present] - misses[best] > _material_kwh(trials) else present


def best_codes(trials: Sequence[CodeTrial]) -> list[int]:
    """Return a code for each surface of one construction.

    Each starts with its own best. Codes that gain too little for a clone are then dropped, one by one.
    """
    present, codes = trials[0].present, [best_code([trial]) for trial in trials]
    least_kwh = LEAST_FOR_CLONE * sum(trial.effect_kwh for trial in trials)
    while len(set(codes)) > 1:
        used = set(codes)
        needless = []
        for code in used - {present}:
            users = [trial for trial, chosen in zip(trials, codes, strict=True) if chosen == code]
            lost = sum(t.miss_kwh(best_code([t], used - {code})) - t.miss_kwh(code) for t in users)
            if lost <= max(_material_kwh(users), least_kwh):
                needless.append((lost, code))
        if not needless:
            break
        codes = [best_code([trial], used - {min(needless)[1]}) for trial in trials]
    return codes


def _material_kwh(trials: Sequence[CodeTrial]) -> float:
    """Return how much of the miss a new code must remove on these surfaces."""
    effect = sum(trial.effect_kwh for trial in trials)
    return max(LEAST_CAPTURE * effect, LEAST_SHARE * sum(trial.wanted.total_kwh for trial in trials))


def captured(fitted: Iterable[tuple[CodeTrial, int]], unreached_kwh: float = 0.0) -> float | None:
    """Return the share of the correlations' effect that some codes capture, or None if there is no effect.

    It is 1 for an exact match, and below 0 for codes that miss by more than the present ones.
    `unreached_kwh` is the effect on surfaces that have no code.
    """
    effect, left = unreached_kwh, unreached_kwh
    for trial, code in fitted:
        effect += trial.effect_kwh
        left += trial.miss_kwh(code)
    return 1.0 - left / effect if effect else None


def _solve(
    model: BdlModel,
    pieces: Mapping[Surface, Pieces],
    envelope: Envelope,
    codes: Mapping[Assignment, Sequence[int]],
    wind: str,
) -> dict[Surface, CodeTrial]:
    """Solve each surface under its correlation, and under DOE-2's formula at each of its `codes`."""
    jobs: dict[tuple[Surface, int | None], list[tuple[Job, float]]] = {}
    for item, tried in codes.items():
        name, own = item.surface.name, pieces[item.surface]
        bindings = {code: bind_film(item, model, wind, ROUGHNESS_NAMES[code - 1]) for code in tried}
        for code, binding in ((None, bind_selected(item, model, wind)), *bindings.items()):
            jobs[item.surface, code] = [(Job(name, element, binding), area) for element, area in own]
    try:
        flows = envelope.solve(job for group in jobs.values() for job, _ in group)
    except SimulationError as error:
        raise InputError(f"{model.document.source.path}: no ROUGHNESS can be fitted. {error}") from None
    heat = {key: Heat.of([(flows[job], area) for job, area in group]) for key, group in jobs.items()}
    trials = {}
    for item, tried in codes.items():
        surface = item.surface
        by_code = {code: heat[surface, code] for code in tried}
        trials[surface] = CodeTrial(roughness_class(surface.roughness), heat[surface, None], by_code)
    return trials


def _pieces(
    model: BdlModel, assemblies: Assemblies, items: Sequence[Assignment]
) -> tuple[dict[Surface, Pieces], list[str]]:
    """Return the pieces of each surface that can be solved, and warnings about the `items` that cannot.

    An item whose layers are unknown gets nominal ones. It still needs its absorptance and its emittance.
    """
    pieces = {surface: assembly.pieces for surface, assembly in assemblies.found.items()}
    faults, layers = {}, (Layer(1.0 / NOMINAL_CONDUCTANCE),)
    for surface in (item.surface for item in items):
        try:
            absorptance = model.constructions[surface].number("ABSORPTANCE", ABSORPTANCE, 0, 1)
            emittance = model.nodes[surface].number("OUTSIDE-EMISS", EMITTANCE, 0, 1)
        except InputError as error:
            faults[model.nodes[surface]] = error
            pieces.pop(surface, None)
        else:
            nominal = Element(layers, absorptance, emittance, surface.tilt, surface.azimuth)
            pieces.setdefault(surface, [(nominal, assemblies.areas[surface])])
    return pieces, warnings_by_cause("These surfaces were not fitted, and keep their ROUGHNESS: {}.", faults)


def _choose(model: BdlModel, trials: Mapping[Surface, CodeTrial]) -> tuple[dict[Surface, int], list[str]]:
    """Return the code of every surface that has one, and warnings about those that a PARAMETER holds."""
    codes = {surface: roughness_class(surface.roughness) for surface in model.constructions}
    warnings = []
    for construction, surfaces in _users_of(model).items():
        fitted = [surface for surface in surfaces if surface in trials]
        if not fitted:
            continue
        name = f"'{construction.name}' (line {construction.line})"
        if _is_computed(construction, "ROUGHNESS"):
            warnings.append(
                f"The ROUGHNESS of {name} follows a PARAMETER or an expression, and was left to it. The best "
                f"code for its fitted surfaces together is {best_code([trials[s] for s in fitted])}."
            )
            continue
        codes |= zip(fitted, best_codes([trials[surface] for surface in fitted]), strict=True)
        group, present = _tied(model, surfaces), roughness_class(surfaces[0].roughness)
        if not any(surface in trials for surface in group):
            continue
        names = some_of([repr(surface.name) for surface in group], 3)
        chosen = f"A PARAMETER or an expression chooses {name} for {names}"
        if all(surface in trials for surface in group):
            code = best_code([trials[surface] for surface in group])
            if code != present or any(codes[surface] != code for surface in group):
                warnings.append(
                    f"{chosen}. They keep following it, and so share one code, {code}. Any other "
                    "construction that it may choose was not fitted for them: patch again after "
                    "changing the choice."
                )
        else:
            code = present
            warnings.append(
                f"{chosen}. They keep following it, and some keep DOE-2's own convection, so all keep "
                "their code."
            )
        codes |= dict.fromkeys(group, code)
    return codes, warnings


@dataclass(frozen=True)
class Clone:
    """A copy of a construction with another code, and the names of the surfaces that were moved to it."""

    name: str
    original: str
    code: int
    surfaces: list[str]


def _is_computed(node: BdlNode, key: str) -> bool:
    """Whether a keyword's value comes from a PARAMETER or an expression, which an edit would cut off."""
    token = node.token(key)
    if not token:
        return False
    while token.kind == "list" and len(token.items) == 1:
        token = token.items[0]
    if NUMBER.fullmatch(token.text):
        return False
    return token.kind not in ("word", "name") or node.word(key) != token.text.upper()


def _users_of(model: BdlModel) -> dict[BdlNode, list[Surface]]:
    """Return the outdoor surfaces of each construction."""
    users: dict[BdlNode, list[Surface]] = defaultdict(list)
    for surface, construction in model.constructions.items():
        users[construction].append(surface)
    return users


def _tied(model: BdlModel, surfaces: list[Surface]) -> list[Surface]:
    """Return the surfaces whose construction a PARAMETER or an expression chooses. They take no clone."""
    return [surface for surface in surfaces if _is_computed(model.nodes[surface], "CONSTRUCTION")]


def _write_codes(model: BdlModel, codes: Mapping[Surface, int]) -> tuple[list[Edit], list[Clone]]:
    """Return the edits that give each surface its code, and change nothing else that LIKE reaches.

    The `_tied` surfaces of a construction must all have one code.
    """
    users, names = _users_of(model), {name for _, name in model.document.named}
    edits: list[Edit] = []
    clones: list[Clone] = []
    changed: dict[BdlNode, str] = {}
    moved: dict[BdlNode, str] = {}
    constructions, walls = model.document.all("CONSTRUCTION"), model.document.all("EXTERIOR-WALL", "DOOR")
    for construction in constructions:
        statement, surfaces = construction.statement, users[construction]
        wanted = {codes[surface] for surface in surfaces}
        present = original = roughness_class(surfaces[0].roughness) if surfaces else 0
        staying = _tied(model, surfaces)
        if staying:
            original = codes[staying[0]]
        elif surfaces and present not in wanted:
            original = codes[max(surfaces, key=lambda surface: surface.area * surface.multiplier)]
        if original != present:
            changed[construction] = str(original)
        for code in sorted(wanted - {original}):
            name = _new_name(construction.name, code, names)
            movers = [surface for surface in surfaces if codes[surface] == code]
            clones.append(Clone(name, construction.name, code, [surface.name for surface in movers]))
            moved.update({model.nodes[surface]: f'"{name}"' for surface in movers})
            text = f"\n{_clone(construction, name, code)}\n "
            edits.append(Edit(statement.stop.end, statement.stop.end, text))
    edits += set_values(
        constructions, "ROUGHNESS", changed, lambda node: f"{node.number('ROUGHNESS', ROUGHNESS):g}"
    )
    edits += set_values(walls, "CONSTRUCTION", moved, lambda node: f'"{node.text("CONSTRUCTION")}"')
    return edits, clones


def _new_name(name: str, code: int, taken: set[str]) -> str:
    """Return an unused name for a construction's copy, and add it to the names that are taken."""
    for number in count(1):
        suffix = f" R{code}" if number == 1 else f" R{code}-{number}"
        new = name[: _LONGEST_NAME - len(suffix)] + suffix
        if new.upper() not in taken:
            break
    taken.add(new.upper())
    return new


def _clone(construction: BdlNode, name: str, code: int) -> str:
    """Return a copy of a construction's statement with another name and code."""
    statement = construction.statement
    assert statement.name
    renaming = Edit(statement.name.start, statement.name.end, f'"{name}"')
    edits = renaming, set_value(statement, "ROUGHNESS", str(code))
    return edited(construction.document.source, statement.start, statement.stop.end, edits)


@dataclass(frozen=True)
class _Worth:
    """What the edit achieves on the fitted surfaces together."""

    doe2_wind: str
    changed: int
    #: Gain and loss together at the present codes, and the correlations' effect on them.
    conducted_kwh: float
    effect_kwh: float
    captured: float | None
    #: The same with the same codes, should DOE-2 use the other of the two `WINDS`.
    captured_with_other_wind: float | None
    windows_effect_kwh: float
    captured_with_windows: float | None

    def sentences(self, fitted: int, other: str) -> Iterator[str]:
        yield (
            f"On {fitted} opaque surface{'s' * (fitted != 1)}, the correlations move the conducted gain and "
            f"loss by {self.effect_kwh:,.0f} kWh, of {self.conducted_kwh:,.0f} kWh. This is conduction "
            f"through the envelope, with rooms at {INDOOR_TEMP_C:g} °C, and not energy use."
        )
        if self.changed:
            yield f"New codes on {self.changed} of them capture {_percent(self.captured)} of that effect."
        else:
            yield "No code was changed, so the edit captures 0% of that effect."
        if self.windows_effect_kwh:
            yield (
                f"Windows have no code, and add {self.windows_effect_kwh:,.0f} kWh to the effect. With them "
                f"the edit captures {_percent(self.captured_with_windows)}."
            )
        text = f"DOE-2's formula is assumed to take {WINDS[self.doe2_wind]} (--doe2-wind {self.doe2_wind})."
        share = self.captured_with_other_wind
        if self.changed and share is not None:
            result = f"capture {_percent(share)}" if share >= 0 else f"widen the miss by {-share:.0%}"
            text += f" If it takes {WINDS[other]}, these codes {result}."
        yield text


def _assumed(assemblies: Assemblies, trials: Mapping[Surface, CodeTrial]) -> list[str]:
    lacking = [surface for surface in trials if surface in assemblies.missing]
    if not lacking:
        return []
    return [
        f"The layers of {len(lacking)} of the {len(trials)} fitted surfaces are unknown. The fit assumed "
        f"{NOMINAL_CONDUCTANCE:g} W/m²K without mass for them, so their kWh are nominal. "
        + assemblies.explain(lacking)
    ]


def _clone_warning(clone: Clone) -> str:
    return (
        f"'{clone.original}' was cloned as '{clone.name}', with ROUGHNESS {clone.code}, for "
        f"{some_of([repr(name) for name in clone.surfaces], 3)}. Later changes to '{clone.original}', in "
        "eQUEST or in a parametric run, do not reach the clone."
    )


@dataclass(frozen=True)
class SurfaceFit:
    """One surface's outcome. An error is a code's miss over the gain and loss under the correlation."""

    surface: str
    correlation: str
    code_before: int
    code_after: int
    error_before: float = 0.0
    error_after: float = 0.0
    #: Above 0, more heat is conducted under DOE-2's formula than under the correlation.
    bias_before: float = 0.0
    bias_after: float = 0.0
    close: bool = True
    #: The miss at the code before, and the share of it that the code after removes.
    effect_kwh: float = 0.0
    captured: float | None = None
    #: Whether `NOMINAL_CONDUCTANCE` stood in for its layers.
    assumed_layers: bool = False


def _surface_fit(item: Assignment, trial: CodeTrial | None, code: int, assumed: bool) -> SurfaceFit:
    assert item.correlation
    before = roughness_class(item.surface.roughness)
    fit = SurfaceFit(item.surface.name, item.correlation.name, before, code)
    if trial is None or not trial.wanted.total_kwh:  # DOE-2's formula is its own exact match
        return fit
    total = trial.wanted.total_kwh
    return replace(
        fit,
        error_before=trial.effect_kwh / total,
        error_after=trial.miss_kwh(code) / total,
        bias_before=trial.by_code[before].total_kwh / total - 1.0,
        bias_after=trial.by_code[code].total_kwh / total - 1.0,
        close=trial.miss_kwh(code) <= CLOSE * total,
        effect_kwh=trial.effect_kwh,
        captured=captured([(trial, code)]),
        assumed_layers=assumed,
    )


def _rows(
    model: BdlModel,
    items: Sequence[Assignment],
    trials: Mapping[Surface, CodeTrial],
    codes: Mapping[Surface, int],
) -> Iterator[list[str]]:
    """Yield a row for each construction, correlation and new code."""
    groups: dict[tuple[str, str, int], list[CodeTrial]] = defaultdict(list)
    for item in items:
        assert item.correlation
        key = model.constructions[item.surface].name, item.correlation.name, codes[item.surface]
        groups[key].append(trials[item.surface])
    for (construction, correlation, code), members in sorted(groups.items()):
        effect = sum(trial.effect_kwh for trial in members)
        numbers = str(len(members)), str(members[0].present), str(code), f"{effect:,.0f}"
        yield [construction, correlation, *numbers, _percent(captured((trial, code) for trial in members))]


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{share:z.0%}"
