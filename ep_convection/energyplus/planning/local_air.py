"""The wind and air that a model gives single surfaces, in place of those of the site's profiles."""

from dataclasses import dataclass

from ...correlations.air import Site
from ...geometry.surface import Scene
from ..model.document import Document
from ..model.objects import ModelObject
from ..model.schema import ACTUATORS
from ..names import SURFACE_WEATHER

LOCAL_ENVIRONMENT = "SurfaceProperty:LocalEnvironment"
_SCHEDULES = ("wind_speed_schedule_name", "wind_direction_schedule_name", "drybulb_temperature_schedule_name")


@dataclass(frozen=True)
class AirNode:
    """An outdoor-air node from which a surface takes its wind and air."""

    name: str
    #: The schedule of each quantity of `names.SURFACE_WEATHER`, or "".
    schedules: tuple[str, ...]
    #: Without a schedule: its wind over the station's, and its temperature minus the station's (K).
    wind_ratio: float = 1.0
    temperature_offset: float = 0.0


def read_air_nodes(document: Document, scene: Scene, site: Site) -> dict[str, AirNode]:
    """Return the node of each surface that has one, by the surface's name."""
    names = {surface.name.lower(): surface.name for surface in scene.surfaces}
    nodes = document.named("OutdoorAir:Node")
    found = {}
    for item in document.objects(LOCAL_ENVIRONMENT):
        surface, name = names.get(item.word("exterior_surface_name")), item.text("outdoor_air_node_name")
        if surface and name:
            # A node of an OutdoorAir:NodeList has the defaults.
            node = nodes.get(name.lower(), ModelObject(document.path, document.layout("OutdoorAir:Node")))
            height = node.number("height_above_ground", -1.0)  # below 0, it has the station's weather
            profile = (site.wind_ratio(height), site.temperature_offset(height)) if height >= 0 else ()
            found[surface] = AirNode(name, tuple(map(node.text, _SCHEDULES)), *profile)
    return found


def weather_actuators(document: Document, scene: Scene, nodes: dict[str, AirNode]) -> dict[str, ModelObject]:
    """Return, for each surface whose wind or air the model's own programs can set, one such actuator."""
    on_surface = [quantity.surface_actuator.lower() for quantity in SURFACE_WEATHER]
    actuators = {}
    for item in document.objects(*ACTUATORS):
        kind, name = item.word("actuated_component_type"), item.word("actuated_component_unique_name")
        sets_weather = kind != "surface" or item.word("actuated_component_control_type") in on_surface
        if name and sets_weather and not item.is_ours:
            actuators["schedule:" if kind.startswith("schedule:") else kind, name] = item
    found = {}
    for surface in scene.surfaces if actuators else ():
        targets = [("surface", surface.name.lower())]
        node = nodes.get(surface.name)
        if node:
            targets.append(("outdoor air system node", node.name.lower()))
            targets += (("schedule:", name.lower()) for name in node.schedules)
        setting = [actuators[target] for target in targets if target in actuators]
        if setting:
            found[surface.name] = setting[0]
    return found
