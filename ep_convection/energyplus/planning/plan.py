"""What is to be done to one model: the step between reading it and running or patching it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...correlations.air import TERRAINS, Site
from ...correlations.sets import AS_IS, ENGINE_SETS
from ...errors import InputError, flag, some_of
from ...geometry.surface import Scene
from ...picture.views import Shapes, shapes_of
from ...selection.binding import Assignment, Binding, bind
from ...selection.options import ConvectionSelection
from ...selection.tags import Tags, apply_tags
from ...selection.values import check_choice
from ..model.document import Changes, Document
from ..model.objects import Entry, JsonNumber, ModelObject
from ..model.schema import ACTUATORS, DETAILED_SURFACES
from ..model.surfaces import (
    LAYERED_CONSTRUCTIONS,
    OPENINGS,
    OTHER_CONSTRUCTIONS,
    read_adiabatic_faces,
    read_scene,
    read_site,
)
from ..names import ACTUATOR
from .algorithms import Edits, OutsideConvection
from .ems import embedded_objects
from .local_air import AirNode, read_air_nodes, weather_actuators
from .roofs import Insulation, WetRoof, plan_insulation, plan_wet_roofs
from .tags import read_tags, tagged_insulation

#: Said wherever a result with another terrain is shown.
TERRAIN_NOTE = (
    "This is the engine's own terrain, so infiltration and ventilation that depend on wind change too."
)
_PROFILE = ("wind_speed_profile_exponent", "wind_speed_profile_boundary_layer_thickness")

#: Why no callback can drive a surface that has one of these outside boundaries, or outside layers.
_BOUNDARIES = {
    "foundation": "Kiva foundation, which computes its own convection",
    "othersideconditionsmodel": "behind a vented cavity or another other-side conditions model",
}
_OUTSIDE_LAYERS = {
    "Material:RoofVegetation": "green roof, which has its own outside heat balance",
    "Material:InfraredTransparent": "infrared-transparent material",
    "WindowMaterial:Shade": "exterior shade",
    "WindowMaterial:Blind": "exterior blind",
    "WindowMaterial:Screen": "exterior screen",
}
_SHADED = "exterior shade, blind or screen that the engine deploys"
_TURNING = "Site:VariableLocation turns the building during the run"


@dataclass(frozen=True)
class Plan:
    """A model, a correlation for each of its surfaces, and the edits that they call for."""

    document: Document
    selection: ConvectionSelection
    scene: Scene
    site: Site
    #: One for each outdoor surface. Those left to the engine have no correlation.
    assignments: Sequence[Assignment]
    #: Why a surface keeps the model's convection, by name.
    left: Mapping[str, str]
    #: Those of `left` that no callback could drive.
    excluded: Mapping[str, str]
    convection: OutsideConvection
    #: The surfaces whose stated h gives way.
    replaced: frozenset[str]
    #: The edits to the model's own convection. They are among `additions` and `changes`.
    convection_edits: Edits
    #: By surface: the node from which it takes its wind and air, and an actuator that can set them.
    air_nodes: Mapping[str, AirNode]
    weather_actuators: Mapping[str, ModelObject]
    additions: Sequence[Entry]
    changes: Changes
    warnings: Sequence[str]
    #: The tags that hold this plan.
    tags: Tags
    #: Its objects, and those of `wet_roofs`, are among `additions`.
    insulation: Insulation = field(default_factory=Insulation)
    wet_roofs: Sequence[WetRoof] = ()
    #: The terrain that was asked for in place of the model's.
    terrain: str | None = None

    @cached_property
    def bindings(self) -> dict[str, Binding]:
        """The binding of each driven surface, by name."""
        found = {item.surface.name: bind(item, self.site) for item in self.assignments if item.correlation}
        for name in found.keys() & self.air_nodes.keys():
            node = self.air_nodes[name]
            ratio = node.wind_ratio * found[name].per_local_wind
            found[name] = replace(found[name], wind_ratio=ratio, temperature_offset=node.temperature_offset)
        return found

    @cached_property
    def driven(self) -> frozenset[str]:
        """The names of the surfaces that get a correlation."""
        return frozenset(item.surface.name for item in self.assignments if item.correlation)

    @property
    def is_as_is(self) -> bool:
        """Whether all convection stays as the model has it."""
        return self.selection.set == AS_IS and not self.driven

    @property
    def forced(self) -> str | None:
        """The algorithm that an ``energyplus:`` set selects in the engine."""
        return ENGINE_SETS.get(self.selection.set or "")

    @property
    def has_plugins(self) -> bool:
        """Whether the model has Python plugins, which may use any actuator without saying so."""
        return "pythonplugin:instance" in self.document.types

    def shapes(self) -> Shapes:
        """Return what a picture of the building shows."""
        return shapes_of(self.assignments, self.scene.obstacles, read_adiabatic_faces(self.document))

    def working_copy(self) -> str:
        """Return the text of the model that the engine is to run."""
        return self.document.edited(self.additions, self.changes)


def make_plan(
    document: Document,
    selection: ConvectionSelection,
    tagged: Document | None = None,
    editable: bool = True,
    terrain: str | None = None,
) -> Plan:
    """Decide what happens to each outdoor surface. Tags are read from `tagged`, or else from `document`.

    Unless the model is `editable`, condensation adds no objects to it. `terrain` replaces the model's.
    """
    plan = _choose_correlations(document, selection, tagged or document, terrain)
    plan = _with_stated_warnings(plan)
    plan = _with_terrain(plan)
    plan = _without_embedded_programs(plan)
    plan = _with_insulation(plan, tagged)
    return _with_condensation(plan, editable)


def check_terrain(name: str) -> str:
    """Return the name of a terrain, in lower case."""
    return check_choice(name, TERRAINS, "terrain", flag("--terrain"))


def nothing_driven(assignments: Sequence[Assignment], selection: ConvectionSelection) -> list[str]:
    """Return a warning if correlations were asked for and no surface has one."""
    asked = selection.set not in ENGINE_SETS or selection.command.by_kind or selection.config.by_kind
    if not asked or any(item.correlation for item in assignments):
        return []
    why = "every outdoor surface is left to the engine" if assignments else "no surface faces outdoors"
    return [f"NO SURFACE IS DRIVEN, because {why}. The selected correlations have no effect on the results."]


def _choose_correlations(
    document: Document, selection: ConvectionSelection, tagged: Document, terrain: str | None
) -> Plan:
    """Give each surface its correlation, and edit the model's own convection where it stands in the way."""
    scene, site = read_scene(document), read_site(document)
    if terrain:
        site = replace(site, exponent=TERRAINS[terrain][0], boundary_layer=TERRAINS[terrain][1])
    convection, excluded = OutsideConvection(document, scene), _exclusions(document, scene)
    stored = read_tags(tagged, scene, selection.correlations)
    tagging = apply_tags(scene, selection, str(document.path), stored, excluded, convection.stated, site)
    driven = {item.surface.name for item in tagging.assignments if item.correlation}
    if not selection.set:  # the set that the tags name is in force
        selection = replace(selection, config=replace(selection.config, set=stored.choice.set))
    if driven:
        _refuse_representative_surfaces(document)
    forced = ENGINE_SETS.get(selection.set or "")
    replaced = tagging.replaced if forced else tagging.replaced & driven
    kept = {name: reason for name, reason in convection.stated.items() if name not in replaced}
    edits, air_nodes = convection.edits(driven, forced, replaced), read_air_nodes(document, scene, site)
    return Plan(
        document=document,
        selection=selection,
        scene=scene,
        site=site,
        terrain=terrain,
        assignments=tagging.assignments,
        tags=tagging.tags,
        left=kept | excluded,
        excluded=excluded,
        convection=convection,
        replaced=replaced,
        convection_edits=edits,
        air_nodes=air_nodes,
        weather_actuators=weather_actuators(document, scene, air_nodes),
        additions=edits.additions,
        changes=edits.changes,
        warnings=[*nothing_driven(tagging.assignments, selection), *convection.warnings, *tagging.warnings],
    )


def _with_stated_warnings(plan: Plan) -> Plan:
    """Tell what becomes of the h that the model states."""
    kept, warnings = [name for name in plan.left if name not in plan.excluded], []
    if kept:
        warnings.append(
            f"The outside convection coefficient that the model states is kept on: {some_of(kept)}. "
            "To replace it, use --replace-stated, or name a correlation for the surface in a config rule."
        )
    if plan.replaced:
        names = some_of(sorted(plan.replaced))
        warnings.append(f"The model's own outside convection coefficient is replaced on: {names}.")
    return plan if plan.is_as_is else _extended(plan, warnings=warnings)


def _with_terrain(plan: Plan) -> Plan:
    """Give the engine the terrain that was asked for."""
    document, terrain, own = plan.document, plan.terrain, read_site(plan.document)
    if not terrain or plan.site == own:
        return plan
    if "building" not in document.types:
        raise InputError(
            f"{document.path}: there is no Building object to take {flag('--terrain')}. Add one."
        )
    if plan.is_as_is and embedded_objects(document):
        raise InputError(
            f"{document.path}: its embedded convection programs hold the wind of its own terrain, "
            f"so as-is cannot take {flag('--terrain')}. Give the model without them, or another set."
        )
    plan = _extended(plan, changes={document.first("Building"): {"terrain": terrain.capitalize()}})
    if "site:heightvariation" not in document.types:
        return plan
    # This object beats the terrain.
    profile = {key: JsonNumber(value) for key, value in zip(_PROFILE, TERRAINS[terrain], strict=True)}
    warning = (
        f"The terrain '{terrain}' replaces the wind profile of the model's Site:HeightVariation (exponent "
        f"{own.exponent:g}, boundary layer {own.boundary_layer:g} m). Its temperature gradient stays."
    )
    return _extended(plan, changes={document.first("Site:HeightVariation"): profile}, warnings=[warning])


def _without_embedded_programs(plan: Plan) -> Plan:
    embedded = embedded_objects(plan.document)
    if not embedded:
        return plan
    if plan.is_as_is:
        warning = "The model has embedded convection programs, and as-is leaves them in force."
        return _extended(plan, warnings=[warning])
    return _extended(plan, changes=dict.fromkeys([*embedded, *plan.convection.embedded]))


def _with_insulation(plan: Plan, tagged: Document | None) -> Plan:
    materials = plan.selection.insulation
    if materials is None and (tagged or not plan.is_as_is):
        materials = tagged_insulation(tagged or plan.document)
    insulation = plan_insulation(plan.document, plan.scene, materials or (), plan.excluded, plan.changes)
    return _extended(replace(plan, insulation=insulation), insulation.entries, warnings=insulation.warnings)


def _with_condensation(plan: Plan, editable: bool) -> Plan:
    if not plan.selection.condensation.enabled:
        return plan
    no_source = plan.insulation.roofs if editable else list(plan.driven)
    wet_roofs, sources, warnings = plan_wet_roofs(plan.document, plan.assignments, plan.changes, no_source)
    return _extended(replace(plan, wet_roofs=wet_roofs), sources, warnings=warnings)


def _extended(
    plan: Plan, additions: Sequence[Entry] = (), changes: Changes | None = None, warnings: Sequence[str] = ()
) -> Plan:
    return replace(
        plan,
        additions=[*plan.additions, *additions],
        changes={**plan.changes, **(changes or {})},
        warnings=[*plan.warnings, *warnings],
    )


def _refuse_representative_surfaces(document: Document) -> None:
    item = document.first("PerformancePrecisionTradeoffs")
    if item.word("use_representative_surfaces_for_calculations") == "yes":
        raise InputError(
            f"{item.where}: with representative surfaces the engine ignores the convection coefficient "
            "of all but one surface in each group. Set 'Use Representative Surfaces for Calculations' to No."
        )


def _exclusions(document: Document, scene: Scene) -> dict[str, str]:
    """Return why no callback can drive a surface, by name. `scene` lacks those with special boundaries."""
    by_name = dict(_excluded_by_name(document))
    by_construction = {
        item.word("name"): f"{item.type}, whose outside layer is not known"
        for item in document.objects(*OTHER_CONSTRUCTIONS)
    }
    layers = document.named(*_OUTSIDE_LAYERS)
    for item in document.objects(*LAYERED_CONSTRUCTIONS):
        if item.word("outside_layer") in layers:
            by_construction[item.word("name")] = _OUTSIDE_LAYERS[layers[item.word("outside_layer")].type]
    turning = _turns(document)
    reasons = {}
    for surface in scene.surfaces:
        reason = by_name.get(surface.name.lower()) or by_construction.get(surface.construction.lower())
        if reason or turning:
            reasons[surface.name] = reason or _TURNING
    special = {}
    for item in document.objects(*DETAILED_SURFACES):
        reason = _BOUNDARIES.get(item.word("outside_boundary_condition"))
        if reason:
            reasons[item.name] = special[item.word("name")] = reason
    for item in document.objects(*OPENINGS):
        reason = special.get(item.word("building_surface_name"))
        if reason:
            reasons[item.name] = f"in a surface that is left to the engine: {reason}"
    return reasons


def _turns(document: Document) -> bool:
    """Tell whether a schedule may turn the building. The engine then turns only some of its surfaces."""
    # Earlier engines read each schedule from the field before its own.
    fields = ["orientation"] if document.version >= (25, 2) else ["longitude", "orientation"]
    locations = document.objects("Site:VariableLocation")
    return any(item.text(f"building_location_{field}_schedule") for item in locations for field in fields)


def _excluded_by_name(document: Document) -> Iterator[tuple[str, str]]:
    """Yield the lower-case name of each surface that one of the model's objects excludes, and the reason."""
    for item in document.objects("SurfaceControl:MovableInsulation"):
        if item.word("insulation_type") == "outside":
            yield item.word("surface_name"), "movable insulation on the outside"
    for item in document.objects("WindowShadingControl"):
        if item.word("shading_type").startswith("exterior"):
            yield from ((name.lower(), _SHADED) for (name,) in item.rows)
    old_controls = document.named("WindowProperty:ShadingControl")
    for item in document.objects(*OPENINGS):
        control = old_controls.get(item.word("shading_control_name"))
        if control and control.word("shading_type").startswith("exterior"):
            yield item.word("name"), _SHADED
        if item.word("surface_type") == "tubulardaylightdome":
            yield item.word("name"), "dome of a tubular daylighting device"
    for item in document.objects(*ACTUATORS):
        control_type = item.word("actuated_component_control_type")
        on_surface = item.word("actuated_component_type") == "surface" and not item.is_ours
        if on_surface and control_type in (ACTUATOR.lower(), "construction state"):
            yield item.word("actuated_component_unique_name"), f"the model's own EMS sets its {control_type}"
