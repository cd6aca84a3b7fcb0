"""Tags, whatever the model's format: what they hold, and which of their values are the user's.

A tag holds each value twice: as it applies, and as it was derived at tagging time. Only a value that
differs from its derived one, or is marked as kept, overrides anything. All others are derived afresh, so
neither rounding nor a changed model leaves a stale number in a run.

A format reads its `Tags`, calls `apply_tags`, and writes back `Tagging.tags`.
"""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..correlations.air import Site
from ..correlations.sets import ENGINE, ENGINE_SETS, SETS, SURFACE_SETS
from ..errors import InputError, some_of
from ..geometry.surface import Scene
from .assign import assign, pick_by, selection_warnings, site_warnings, unknown_in_tags
from .binding import COMMAND_LINE, CONFIG, Assignment
from .options import ConvectionSelection, ModelWideSelection
from .values import FIELDS, Overrides, check_overrides

#: The newest format. It adds the building's height and the ground level to format 1.
TAG_FORMAT = 2
#: Derived numbers are stored with this many significant digits.
_DIGITS = 5
#: A derived number has changed if it moved by more than this share, which is above its rounding.
_CHANGE = 10.0 ** (1 - _DIGITS)


@dataclass(frozen=True)
class Tag:
    """The tag of one surface. Store its numbers exactly, as `repr` prints them."""

    surface: str
    #: What applies, and what a user may edit. None stands for the derived value.
    values: Overrides
    #: What the model and `Tags.choice` gave at tagging time.
    derived: Overrides
    #: The fields that are the user's even where they equal their derived value.
    kept: frozenset[str] = frozenset()

    @property
    def overrides(self) -> Overrides:
        """The values that are the user's."""
        values, derived = vars(self.values), vars(self.derived)
        own = [key for key in FIELDS if key in self.kept or values[key] != derived[key]]
        return Overrides(**{key: values[key] for key in own})


@dataclass(frozen=True)
class Tags:
    """All the tags of a model."""

    records: Sequence[Tag] = ()
    #: What was chosen for the whole model. It also holds for surfaces that are added or changed later.
    choice: ModelWideSelection = field(default_factory=ModelWideSelection)

    @property
    def format(self) -> int:
        """The oldest format that holds them, so that older releases can read what they understand."""
        return 1 if self.choice.building_height is None and self.choice.ground_level is None else TAG_FORMAT


@dataclass(frozen=True)
class Tagging:
    """The outcome of applying a selection to a model and its tags."""

    assignments: list[Assignment]
    #: Up-to-date tags, one for each assignment. `tags.choice.set` is the set in force.
    tags: Tags
    #: What has changed since tagging, then the warnings about the site and the selection.
    warnings: list[str]
    #: The surfaces whose stated h gives way.
    replaced: frozenset[str]


@dataclass(frozen=True)
class TaggedModel:
    """A model with its tags, not yet written."""

    content: bytes
    scene: Scene
    assignments: Sequence[Assignment]
    warnings: Sequence[str] = ()
    #: Findings of this format for the manifest, as plain JSON values.
    details: Mapping[str, Any] = field(default_factory=dict)


def apply_tags(
    scene: Scene,
    selection: ConvectionSelection,
    model_name: str,
    stored: Tags,
    left: Container[str] = (),
    stated: Container[str] = (),
    site: Site | None = None,
) -> Tagging:
    """Assign every surface, honouring the `stored` tags; give ``Tags()`` for a model that has none.

    The surfaces named in `left` are tagged like any other, and then left to the engine. So are those whose h
    is `stated` in the model, unless they are among `Tagging.replaced`.
    """
    by_name = {record.surface.casefold(): record for record in stored.records}
    old = {s.name: by_name[s.name.casefold()] for s in scene.surfaces if s.name.casefold() in by_name}
    choice = selection.choice_over(stored.choice)
    _check_names(choice, selection, model_name)
    overrides = {name: record.overrides for name, record in old.items()}
    assignments = assign(scene, selection, model_name, overrides, stored.choice, site)
    replaced = frozenset(
        item.surface.name
        for item in assignments
        if item.surface.name in stated and _replaces_stated(item, selection, choice)
    )
    records = [_record(item, choice, selection, item.surface.name in replaced) for item in assignments]
    warnings = _changes(assignments, old, stored, selection) if stored.records else []
    for index, item in enumerate(assignments):
        name = item.surface.name
        if name in left or (name in stated and name not in replaced):
            assignments[index] = item.left_to_engine()
    warnings += site_warnings(assignments, choice) + selection_warnings(assignments, selection)
    return Tagging(assignments, Tags(records, choice), warnings, replaced)


def _replaces_stated(item: Assignment, selection: ConvectionSelection, choice: ModelWideSelection) -> bool:
    """Tell whether a stated h is to give way: to a correlation, or to an ``energyplus:`` set's algorithm."""
    forced = ENGINE_SETS.get(choice.set or "") is not None
    return (selection.replace_stated or item.singled_out) and (item.correlation is not None or forced)


def check_tag_format(version: float, where: str) -> None:
    """Refuse tags of an unknown format."""
    if version not in range(1, TAG_FORMAT + 1):
        raise InputError(
            f"{where}: the tags have format {version:g}, and this release reads up to {TAG_FORMAT}. "
            "Upgrade ep-convection."
        )


def check_values(given: Mapping[str, Any], where: str) -> Overrides:
    """Check one set of a tag's values, keyed by `FIELDS`. A value may be None or missing."""
    return check_overrides(given, where, lambda name, _: str(name).strip())


def _check_names(choice: ModelWideSelection, selection: ConvectionSelection, model_name: str) -> None:
    sets = (*SETS, *ENGINE_SETS, *selection.correlations)
    single = (ENGINE, *SURFACE_SETS, *selection.correlations)
    for name, known in ((choice.set, sets), *((name, single) for name in choice.by_kind.values())):
        if name and name not in known:
            raise unknown_in_tags(f"{model_name}: its tags select", name, known)


def _baseline(item: Assignment, choice: ModelWideSelection, selection: ConvectionSelection) -> dict[str, Any]:
    """Return the values, rounded, that a surface has if nothing is said of it in particular."""
    values = vars(item.derived) | {"correlation": pick_by(choice, item, selection.correlations).correlation}
    if choice.canyon_hw is not None:
        values["canyon_hw"] = choice.canyon_hw
    return {key: float(f"{v:.{_DIGITS}g}") if isinstance(v, float) else v for key, v in values.items()}


def _applied(item: Assignment) -> dict[str, Any]:
    """Return the values that a surface has, as a tag would hold them."""
    values = {key: getattr(item, key) for key in FIELDS}
    return values | {"correlation": item.pick.correlation, "canyon_hw": item.canyon_hw or 0.0}


def _record(
    item: Assignment, choice: ModelWideSelection, selection: ConvectionSelection, replaces: bool
) -> Tag:
    """Return a surface's new tag. `replaces` tells whether its correlation replaces a stated h."""
    kept = item.particular
    if replaces and item.correlation:  # a tag that names a correlation goes on replacing a stated h
        kept |= {"correlation"}
    derived = _baseline(item, choice, selection)
    values = derived | {key: value for key, value in _applied(item).items() if key in kept}
    return Tag(item.surface.name, Overrides(**values), Overrides(**derived), kept)


def _changes(
    assignments: Sequence[Assignment], old: Mapping[str, Tag], stored: Tags, selection: ConvectionSelection
) -> list[str]:
    """Tell how the model, and the options, differ from the tags. `old` has the tags by surface name."""
    then, choice = stored.choice, selection.choice_over(stored.choice)
    moved = choice.building_height != then.building_height or choice.ground_level != then.ground_level
    known = (None, ENGINE, *SETS, *ENGINE_SETS, *selection.correlations)
    comparable = all(name in known for name in (then.set, *then.by_kind.values()))
    if not comparable:
        then = ModelWideSelection(canyon_hw=then.canyon_hw)
    refreshed, kept, replaced, added = [], [], [], []
    for item in assignments:
        name = item.surface.name
        if name not in old:
            added.append(f"'{name}'")
            continue
        applied, overrides = _applied(item), old[name].overrides
        # What follows from the values that the user gives is no change of the model.
        by_options = [key for key in FIELDS if item.sources[key] in (COMMAND_LINE, CONFIG)]
        edited = replace(overrides, correlation=None) != Overrides()
        by_surface = then.set_for(item.surface.kind, selection.correlations) in SURFACE_SETS
        follows = {
            "correlation": not comparable or (by_surface and (moved or edited or bool(by_options))),
            "canyon_hw": moved,
        }
        for key, now in _baseline(item, then, selection).items():
            before, own = getattr(old[name].derived, key), getattr(overrides, key)
            changed = before is not None and _differ(before, now) and not follows.get(key)
            if key in by_options:
                if own is not None and own != applied[key]:
                    replaced.append(f"'{name}' {key} {own} by {applied[key]}")
            elif changed and own is None:
                refreshed.append(f"'{name}' {key} from {before} to {now}")
            elif changed:
                kept.append(f"'{name}' {key} {own}, where the model now gives {now}")
    present = {name.casefold() for name in old}
    gone = [record for record in stored.records if record.surface.casefold() not in present]
    lost = [f"'{record.surface}'" for record in gone if record.overrides != Overrides()]
    plain = [f"'{record.surface}'" for record in gone if record.overrides == Overrides()]
    since = "The model or ep-convection has changed since tagging"
    findings = (
        (f"{since}, and derived values were refreshed", refreshed),
        (f"{since}, and your own values were kept", kept),
        ("The options replace your own values in the tags", replaced),
        ("Surfaces without a tag were given derived values", added),
        ("Tags that match no outdoor surface were left out, with your own values in them", lost),
        ("Tags that match no outdoor surface were left out", plain),
    )
    return [f"{title}: {some_of(cases, 3, '; ')}." for title, cases in findings if cases]


def _differ(a: str | float, b: str | float) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return a != b
    return not math.isclose(a, b, rel_tol=_CHANGE)
