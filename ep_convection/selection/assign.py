"""Deciding each surface's correlation, roughness, lengths and H/W.

Strongest first: the command line, the config file, tags in the model, the geometry. But a rule or a tag
that leaves a surface to the engine beats every choice for the whole model.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..correlations.air import Site
from ..correlations.clear import effective_length
from ..correlations.entry import Correlation, Part
from ..correlations.masson import doe2_canyon
from ..correlations.sets import DEFAULT_SET, ENGINE
from ..errors import InputError, flag, some_of, suggest
from ..geometry.surface import Scene
from ..geometry.survey import SurveyedSurface, survey
from .binding import COMMAND_LINE, CONFIG, GEOMETRY, TAG, Assignment, Pick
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
#: What the laws for canyons do with surfaces that are in none.
_AS_DOE2 = "get doe2's own h from doe2-canyon"
_AS_A_ROW = "are treated as an isolated row (the factors of H/W 0.25)"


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
    assignments = []
    for found in survey(scene, choice.building_height, choice.ground_level):
        layers: list[_Layer] = [
            (COMMAND_LINE, selection.command),
            *((CONFIG, rule.overrides) for rule in reversed(selection.rules) if rule.matches(found.surface)),
            (CONFIG, selection.config),
            (TAG, (tags or {}).get(found.surface.name, Overrides())),
            (TAG, tagged_choice),
        ]
        item = _with_values(found, layers, site or Site())
        assignments.append(_with_correlation(item, layers, selection.correlations, model_name))
    return assignments


def _with_values(found: SurveyedSurface, layers: Sequence[_Layer], site: Site) -> Assignment:
    """Give a surface its roughness, lengths and H/W, each from the strongest layer or else the geometry."""
    surface, shape = found.surface, found.outline or found.surface.host.drawn
    wall_hw = found.canyon.hw if found.canyon else 0.0
    values: dict[str, Any] = {
        "roughness": surface.roughness,
        "natural_length_m": shape.area / shape.perimeter,
        "forced_length_m": effective_length(shape.area, shape.perimeter),
        "canyon_hw": wall_hw if surface.host.kind == "wall" else found.building.roof_hw,
    }
    derived, sources, particular = Overrides(**values), dict.fromkeys(values, GEOMETRY), set()
    for key in values:
        for source, said in layers:
            if getattr(said, key, None) is not None:
                values[key], sources[key] = getattr(said, key), source
                if isinstance(said, Overrides):
                    particular.add(key)
                break
    values["canyon_hw"] = values["canyon_hw"] or None
    return Assignment(
        **vars(found), **values, sources=sources, particular=frozenset(particular), derived=derived, site=site
    )


def _with_correlation(
    item: Assignment, layers: Sequence[_Layer], correlations: Mapping[str, Correlation], model_name: str
) -> Assignment:
    """Give a surface, whose other values are settled, the correlation of the strongest layer with one."""
    naming = [(source, said) for source, said in layers if _names_correlation(said, item.surface.kind)]
    by_name = [(source, said) for source, said in naming if isinstance(said, Overrides)]
    left = bool(by_name) and by_name[0][1].correlation == ENGINE
    if left:  # no choice for the whole model takes such a surface from the engine
        naming = [by_name[0]]
    source, said = naming[0] if naming else (GEOMETRY, ModelWideSelection())
    picked = pick_by(said, item, correlations)
    return replace(
        item,
        correlation=_usable(picked.correlation, item, correlations, model_name),
        pick=picked,
        sources={**item.sources, "correlation": source},
        particular=item.particular | {"correlation"} if isinstance(said, Overrides) else item.particular,
        singled_out=bool(by_name) and not left,
    )


def _names_correlation(said: Overrides | ModelWideSelection, kind: str) -> bool:
    return bool(said.correlation if isinstance(said, Overrides) else said.set or kind in said.by_kind)


def pick_by(
    said: Overrides | ModelWideSelection, item: Assignment, correlations: Mapping[str, Correlation]
) -> Pick:
    """Return what a rule, a tag or a choice for the whole model puts on a surface, or else the default."""
    if isinstance(said, Overrides):
        return Pick(str(said.correlation), "named for this surface by a rule or a tag")
    kind = item.surface.kind
    set_name = said.set_for(kind, correlations)
    if kind in said.by_kind and not set_name:
        return Pick(said.by_kind[kind], f"named for every {kind}")
    return pick(set_name or DEFAULT_SET, item, correlations)


def _usable(
    name: str, item: Assignment, correlations: Mapping[str, Correlation], model_name: str
) -> Correlation | None:
    if name == ENGINE:
        return None
    surface = item.surface
    if name not in correlations:
        raise unknown_in_tags(f"{model_name}: the tag of '{surface.name}' selects", name, correlations)
    correlation = correlations[name]
    for_roofs = correlation.needs_fetch or correlation.parts <= {Part.LOW_ROOF, Part.STEEP_ROOF}
    if for_roofs and item.outline is None:
        raise InputError(
            f"{model_name}: '{name}' is for roofs, and was selected for the {surface.kind} '{surface.name}'. "
            f"Choose another correlation for it, or use {flag('--set')} {name}, which puts it on roofs alone."
        )
    return correlation


def unknown_in_tags(start: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a name in a model's tags that is not `known`."""
    return InputError(
        f"{start} '{name}', which is unknown. If it is your own correlation, "
        f"give its file with {flag('--correlations')}. {suggest(name, known)}"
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
    counts = Counter(entry.function is doe2_canyon for entry in no_canyon if "canyon_hw" in entry.inputs)
    for is_doe2, count in counts.items():
        how = _AS_DOE2 if is_doe2 else _AS_A_ROW
        warnings.append(
            f"{count} surfaces have no street canyon and {how}. Set H/W with --canyon-hw or a config file."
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
        given = choice.ground_level is not None
        advice = "" if given else ", or give --ground-level if the ground lies elsewhere"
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
