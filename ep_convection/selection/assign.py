"""Deciding each surface's correlation, roughness, lengths and H/W.

Strongest first: the command line, the config file, tags in the model, the geometry. But a rule or a tag
that leaves a surface to the engine beats every choice for the whole model.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..correlations.air import Site
from ..correlations.clear import effective_length
from ..correlations.entry import Correlation, Part, part_of
from ..correlations.masson import doe2_canyon
from ..correlations.sets import DEFAULT_SET, ENGINE, member
from ..errors import InputError, flag, some_of, suggest
from ..geometry.roofs import ConnectedLengths, Outline
from ..geometry.surface import Scene, Surface
from ..geometry.survey import survey
from .binding import COMMAND_LINE, CONFIG, GEOMETRY, TAG, Assignment
from .choosing import pick
from .options import ConvectionSelection, ModelWideSelection
from .values import Overrides

#: A source, and what it says of one surface or of the whole model.
_Layer = tuple[str, Overrides | ModelWideSelection]
#: A ground within this distance (m) of z = 0 is a plinth or a step, and gets no warning. Nor does a ground
#: that holds for less than this share of the outdoor area.
_LEVEL_ENOUGH, _TELLING_SHARE = 0.5, 0.05
#: Multipliers get a warning if their storeys, stacked, would be this many times as high as the building.
_FAR_HIGHER = 1.5


def assign(
    scene: Scene,
    selection: ConvectionSelection,
    model_name: str,
    tags: Mapping[str, Overrides] | None = None,
    tagged_choice: ModelWideSelection | None = None,
    site: Site | None = None,
) -> list[Assignment]:
    """Return an assignment for each surface. `model_name` is for messages.

    `tags` go by surface name, and are stronger than `tagged_choice`, which is for the whole model.
    """
    tagged_choice = tagged_choice or ModelWideSelection()
    choice = selection.choice_over(tagged_choice)
    found = survey(scene, choice.building_height, choice.ground_level)
    openings: dict[Surface, float] = defaultdict(float)
    for surface in scene.surfaces:
        if surface.base:
            openings[surface.base] += surface.area * surface.multiplier
    connected, middles = ConnectedLengths(scene.surfaces), found.middles(scene.surfaces)
    assignments = []
    for surface in scene.surfaces:
        host = surface.host
        building, outline, canyon = found.buildings[host], found.outlines.get(host), found.canyons.get(host)
        hw = canyon.hw if canyon else 0.0
        if host.kind != "wall":
            hw = building.roof_hw
        derived = _derived(surface, outline, hw, selection)
        rules = [rule for rule in reversed(selection.rules) if rule.matches(surface)]
        layers: list[_Layer] = [
            (COMMAND_LINE, selection.command),
            *((CONFIG, rule.overrides) for rule in rules),
            (CONFIG, selection.config),
            (TAG, (tags or {}).get(surface.name, Overrides())),
            (TAG, tagged_choice),
        ]
        values: dict[str, Any] = vars(derived) | {"correlation": None}
        sources = dict.fromkeys(values, GEOMETRY)
        for source, said in reversed(layers):
            given = Overrides(canyon_hw=said.canyon_hw) if isinstance(said, ModelWideSelection) else said
            for key, value in vars(given).items():
                if value is not None and key != "correlation":
                    values[key], sources[key] = value, source
        values["canyon_hw"] = values["canyon_hw"] or None
        area = max(surface.area * surface.multiplier - openings.get(surface, 0.0), 0.0)
        item = Assignment(
            surface,
            building,
            outline,
            area,
            sources=sources,
            derived=derived,
            canyon=canyon,
            inward=surface in found.inward,
            site=site or Site(),
            connected=connected,
            middle=middles[surface],
            **values,
        )
        assignments.append(_with_correlation(item, layers, selection, model_name))
    return assignments


def _with_correlation(
    item: Assignment, layers: Sequence[_Layer], selection: ConvectionSelection, model_name: str
) -> Assignment:
    """Give a surface, whose other values are settled, the correlation of the strongest layer with one."""
    named = [(source, said) for source, said in layers if isinstance(said, Overrides) and said.correlation]
    left = bool(named) and named[0][1].correlation == ENGINE  # no choice for the whole model takes it
    kind, picked = item.surface.kind, None
    for layer in named if left else layers:
        source, said = layer
        set_name = None if isinstance(said, Overrides) else said.set_for(kind, selection.correlations)
        if isinstance(said, Overrides):
            name, reason = said.correlation, "named for this surface by a rule or a tag"
        elif set_name:
            picked = pick(set_name, item, selection.correlations)
            name, reason = picked.correlation, picked.reason
        else:
            name, reason = said.by_kind.get(kind), f"named for every {kind}"
        if name:
            break
    else:
        picked = pick(DEFAULT_SET, item, selection.correlations)
        source, name, reason = GEOMETRY, picked.correlation, picked.reason
    return replace(
        item,
        correlation=_usable(name, item.surface, item.outline, selection, model_name),
        sources={**item.sources, "correlation": source},
        singled_out=bool(named) and not left,
        reason=reason,
        pick=picked,
    )


def selection_warnings(assignments: Sequence[Assignment], selection: ConvectionSelection) -> list[str]:
    """Return what a user should know about how the selection met this model."""
    warnings = []
    inward = [f"'{item.surface.name}'" for item in assignments if item.inward]
    if inward:
        warnings.append(
            f"Walls face inward, into their own building: {some_of(inward)}. Canyons are measured on their "
            "outdoor side, but sun and wind reach them from the direction that they face. Reverse their "
            "vertices, or correct their azimuth and position, or the model's GlobalGeometryRules."
        )
    for rule in selection.rules:
        matched = [item for item in assignments if rule.matches(item.surface)]
        if not matched:
            warnings.append(f"{rule.where} matches no outdoor surface of the model.")
        elif rule.overrides.correlation and all(i.sources["correlation"] == COMMAND_LINE for i in matched):
            warnings.append(f"{rule.where}: the command line overrides its correlation.")
    used = [item.correlation for item in assignments if item.correlation]
    no_canyon = [item.correlation for item in assignments if item.correlation and item.canyon_hw is None]
    treated = Counter(
        "get doe2's own h from doe2-canyon"
        if entry.function is doe2_canyon
        else "are treated as an isolated row (the factors of H/W 0.25)"
        for entry in no_canyon
        if "canyon_hw" in entry.inputs
    )
    warnings.extend(
        f"{count} surfaces have no street canyon and {how}. Set H/W with --canyon-hw or a config file."
        for how, count in treated.items()
    )
    warnings.extend(f"{entry.name}: {entry.caution}" for entry in dict.fromkeys(used) if entry.caution)
    return warnings


def site_warnings(assignments: Sequence[Assignment], choice: ModelWideSelection) -> list[str]:
    """Warn of a ground that is not at z = 0, and of multipliers that hide a building's height."""
    warnings = []
    levels: dict[float, float] = defaultdict(float)
    for item in assignments:
        if abs(item.building.ground) > _LEVEL_ENOUGH:
            levels[round(item.building.ground, 1)] += item.exposed_area
    if sum(levels.values()) > _TELLING_SHARE * sum(item.exposed_area for item in assignments):
        low, high = min(levels), max(levels)
        where = f"z = {low:g} m" if low == high else f"z = {low:g} to {high:g} m"
        advice = (
            ", or give --ground-level if the ground lies elsewhere" if choice.ground_level is None else ""
        )
        warnings.append(
            f"The ground level is {where}. Building heights and streets are measured from it, but the engine "
            "takes z = 0 as the ground. So the wind at each surface is that of another height, and there is "
            f"none below z = 0. Move the model so that its ground is at z = 0{advice}."
        )
    hidden = [
        item
        for item in assignments
        if item.surface.base is None
        and item.surface.multiplier > 1
        and item.building.stacked_height > _FAR_HIGHER * item.building.height
    ]
    if hidden and choice.building_height is None:
        item = max(hidden, key=lambda item: item.surface.multiplier * item.surface.area)
        warnings.append(
            f"The multiplier {item.surface.multiplier:g} of '{item.surface.zone}' stands for more storeys "
            f"than are drawn. Stacked, they reach about {item.building.stacked_height:.0f} m, but the "
            f"building is drawn {item.building.height:.1f} m high. The laws go by that height, so give the "
            "true one with --building-height. The wind at each surface is right only if the top storey is "
            "drawn at its true height, and a repeated storey at that of its middle copy."
        )
    return warnings


def chosen(choice: ModelWideSelection, item: Assignment, selection: ConvectionSelection) -> Overrides:
    """Return what a choice for the whole model sets on one surface."""
    name = choice.by_kind.get(item.surface.kind)
    set_name = choice.set_for(item.surface.kind, selection.correlations)
    if set_name:
        name = pick(set_name, item, selection.correlations).correlation
    return Overrides(correlation=name, canyon_hw=choice.canyon_hw)


def _derived(
    surface: Surface, outline: Outline | None, canyon_hw: float, selection: ConvectionSelection
) -> Overrides:
    shape = outline or surface.host.drawn
    usual = member(DEFAULT_SET, part_of(surface.kind, surface.tilt), selection.correlations)
    return Overrides(
        correlation=usual.name if usual else ENGINE,
        roughness=surface.roughness,
        natural_length_m=shape.area / shape.perimeter,
        forced_length_m=effective_length(shape.area, shape.perimeter),
        canyon_hw=canyon_hw,
    )


def _usable(
    name: str, surface: Surface, outline: Outline | None, selection: ConvectionSelection, model_name: str
) -> Correlation | None:
    if name == ENGINE:
        return None
    if name not in selection.correlations:
        raise InputError(
            f"{model_name}: the tag of '{surface.name}' selects '{name}', which is unknown. If it is your "
            f"own correlation, give its file with {flag('--correlations')}. "
            f"{suggest(name, selection.correlations)}"
        )
    correlation = selection.correlations[name]
    if outline is None and (correlation.needs_fetch or correlation.parts <= {Part.LOW_ROOF, Part.STEEP_ROOF}):
        raise InputError(
            f"{model_name}: '{name}' is for roofs, and was selected for the {surface.kind} '{surface.name}'. "
            f"Choose another correlation for it, or use {flag('--set')} {name}, which puts it on roofs alone."
        )
    return correlation
