"""The wind and air that a model gives single surfaces, in place of those of the site's profiles."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...correlations.air import Site
from ...geometry.surface import Scene
from ..model.document import Document
from ..model.objects import OWN_PREFIX, ModelObject
from ..model.schema import ACTUATORS
from ..names import SURFACE_WEATHER

LOCAL_ENVIRONMENT = "SurfaceProperty:LocalEnvironment"
_SCHEDULE_FIELDS = (
    "wind_speed_schedule_name",
    "wind_direction_schedule_name",
    "drybulb_temperature_schedule_name",
)


@dataclass(frozen=True)
class AirNode:
    """An outdoor-air node from which a surface takes its wind and air."""

    name: str
    #: The schedule of each quantity of `names.SURFACE_WEATHER`, or "".
    schedules: tuple[str, ...]
    #: Without a schedule: its wind over the station's, and its temperature minus the station's (K).
    wind_ratio: float
    temperature_offset: float


def read_air_nodes(document: Document, scene: Scene, site: Site) -> dict[str, AirNode]:
    """Return the node of each surface that has one, by the surface's name."""
    names = {surface.name.lower(): surface.name for surface in scene.surfaces}
    nodes = document.named("OutdoorAir:Node")
    found = {}
    for item in document.objects(LOCAL_ENVIRONMENT):
        surface, name = names.get(item.word("exterior_surface_name")), item.text("outdoor_air_node_name")
        if surface and name:
            node = nodes.get(name.lower(), ModelObject(document.path, "OutdoorAir:NodeList", "", {}))
            height = node.number("height_above_ground", -1.0)  # below 0, it has the station's weather
            profile = (
                (site.wind_ratio(height), site.temperature_offset(height)) if height >= 0 else (1.0, 0.0)
            )
            found[surface] = AirNode(name, tuple(map(node.text, _SCHEDULE_FIELDS)), *profile)
    return found


def weather_actuators(document: Document, scene: Scene, nodes: dict[str, AirNode]) -> dict[str, ModelObject]:
    """Return, for each surface whose wind or air the model's own programs can set, one such actuator."""
    actuators = dict(_actuated(document))
    found = {}
    for surface in scene.surfaces if actuators else ():
        targets = [("surface", surface.name.lower())]
        if node := nodes.get(surface.name):
            targets += [("node", node.name.lower()), *(("schedule", name.lower()) for name in node.schedules)]
        if actuator := next(filter(None, map(actuators.get, targets)), None):
            found[surface.name] = actuator
    return found


def _actuated(document: Document) -> Iterator[tuple[tuple[str, str], ModelObject]]:
    on_surface = [quantity.surface_actuator.lower() for quantity in SURFACE_WEATHER]
    for item in document.objects(*ACTUATORS):
        kind, name = item.word("actuated_component_type"), item.word("actuated_component_unique_name")
        if item.word("name").startswith(OWN_PREFIX) or not name:
            continue
        if kind == "surface" and item.word("actuated_component_control_type") in on_surface:
            yield ("surface", name), item
        elif kind == "outdoor air system node":
            yield ("node", name), item
        elif kind.startswith("schedule:"):
            yield ("schedule", name), item
