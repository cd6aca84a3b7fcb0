"""Reading a model's outdoor surfaces, its neighbours and its site."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ...correlations.air import TERRAINS, Site
from ...correlations.inputs import roughness_name
from ...errors import InputError, suggest
from ...geometry.surface import Face, Point, Scene, Surface
from .coordinates import Coordinates, Polygon
from .document import Document
from .objects import ModelObject
from .schema import DETAILED_SURFACES, SIMPLE_OPENINGS

#: The walls, roofs and floors that can face outdoors.
BASE_SURFACES = (*DETAILED_SURFACES, "Wall:Exterior", "Roof")
OPENINGS = ("FenestrationSurface:Detailed", *SIMPLE_OPENINGS)
LAYERED_CONSTRUCTIONS = ("Construction", "Construction:InternalSource")
#: Constructions that name no outside layer that we could read.
OTHER_CONSTRUCTIONS = (
    "Construction:ComplexFenestrationState",
    "Construction:WindowEquivalentLayer",
    "Construction:WindowDataFile",
    "Construction:CfactorUndergroundWall",
    "Construction:FfactorGroundFloor",
    "Construction:AirBoundary",
)
_OTHER_BOUNDARIES = ("adiabatic", "surface", "zone", "space", "foundation", "ground", "otherside")
_SMALLEST_AREA = 1e-6  # m²


def read_site(document: Document) -> Site:
    """Return the wind and temperature profiles that the engine will use."""
    building, station = document.first("Building"), document.first("Site:WeatherStation")
    terrain = building.word("terrain", "suburbs")
    if terrain not in TERRAINS:
        raise InputError(
            f"{building.where}: unknown terrain '{building.text('terrain')}'. {suggest(terrain, TERRAINS)}"
        )
    usual = Site()
    exponent, boundary_layer = TERRAINS[terrain]
    variation = document.first("Site:HeightVariation")
    if "site:heightvariation" in document.types:  # its defaults replace the terrain, even when it is blank
        exponent = variation.number("wind_speed_profile_exponent", usual.exponent)
        boundary_layer = variation.number("wind_speed_profile_boundary_layer_thickness", usual.boundary_layer)
    site = Site(
        exponent,
        boundary_layer,
        variation.number("air_temperature_gradient_coefficient", usual.lapse_rate),
        station.number("wind_speed_profile_exponent", usual.station_exponent),
        station.number("wind_speed_profile_boundary_layer_thickness", usual.station_boundary_layer),
        station.number("wind_sensor_height_above_ground", usual.station_wind_height),
        station.number("air_temperature_sensor_height_above_ground", usual.station_thermometer_height),
    )
    if min(site.boundary_layer, site.station_boundary_layer, site.station_wind_height) <= 0:
        item = variation if site.boundary_layer <= 0 else station
        raise InputError(f"{item.where}: heights and boundary layer thicknesses must be above 0.")
    return site


def read_scene(document: Document) -> Scene:
    """Return the surfaces that face outdoors, and the detached shades."""
    reader = _Reader(document)
    outdoors = [
        item
        for item in document.objects(*BASE_SURFACES)
        if item.type not in DETAILED_SURFACES or item.word("outside_boundary_condition") == "outdoors"
    ]
    bases = {item.word("name"): reader.base(item) for item in _unique(outdoors)}
    surfaces = list(bases.values())
    openings = [item for item in document.objects(*OPENINGS) if item.word("building_surface_name") in bases]
    for item in _unique(openings):
        if item.word("surface_type") != "tubulardaylightdiffuser":
            surfaces.append(reader.opening(item, bases[item.word("building_surface_name")]))
    if not surfaces:
        _check_boundaries(document)
    return Scene(surfaces, list(reader.obstacles()), *reader.enclosure())


def read_adiabatic_faces(document: Document) -> list[Face]:
    """Return the party walls and the like, which close the building in a picture."""
    coordinates, zones, faces = Coordinates(document), document.named("Zone"), []
    for item in document.objects(*DETAILED_SURFACES):
        if item.word("outside_boundary_condition") == "adiabatic":
            with suppress(InputError):  # its faults are the engine's to report
                shape = coordinates.polygon(item, _look_up(item, "zone_name", zones))
                faces.append(Face(item.name, tuple(shape.vertices)))
    return faces


def _check_boundaries(document: Document) -> None:
    """Tell a model that has no outdoor surface from one whose fields are not where its version has them."""
    for item in document.objects(*DETAILED_SURFACES):
        if not item.word("outside_boundary_condition").startswith(_OTHER_BOUNDARIES):
            raise InputError(
                f"{item.where}: unknown outside boundary condition "
                f"'{item.text('outside_boundary_condition')}'. Correct it, and check that the Version object "
                "fits the file."
            )


def _unique(items: list[ModelObject]) -> list[ModelObject]:
    seen = set()
    for item in items:
        if not item.name or item.word("name") in seen:
            raise InputError(f"{item.where}: every surface needs a name of its own. Rename this one.")
        seen.add(item.word("name"))
    return items


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._coordinates = Coordinates(document)
        self._shapes: dict[Surface, Polygon] = {}
        self._zones = document.named("Zone")
        self._constructions = document.named(*LAYERED_CONSTRUCTIONS, *OTHER_CONSTRUCTIONS)
        self._materials = document.named("Material", "Material:NoMass", "Material:RoofVegetation")
        self._other_materials = document.named(*document.types_starting("windowmaterial:", "material:"))
        lists = document.named("ZoneList")
        self._group_multipliers = {
            zone.lower(): group.number("zone_list_multiplier", 1.0)
            for group in document.objects("ZoneGroup")
            for (zone,) in _look_up(group, "zone_list_name", lists).rows
        }

    def base(self, item: ModelObject) -> Surface:
        zone = _look_up(item, "zone_name", self._zones)
        shape = self._shape(item, zone)
        _check_area(item, shape)
        construction = _look_up(item, "construction_name", self._constructions)
        surface = Surface(
            item.name,
            tuple(shape.vertices),
            zone=zone.name,
            construction=construction.name,
            roughness=self._roughness(construction),
            multiplier=zone.number("multiplier", 1.0) * self._group_multipliers.get(zone.word("name"), 1.0),
            wind_exposed=item.word("wind_exposure") != "nowind",
            engine=shape.engine,
        )
        self._shapes[surface] = shape
        return surface

    def opening(self, item: ModelObject, base: Surface) -> Surface:
        if item.type in SIMPLE_OPENINGS:
            shape = self._coordinates.inset(item, self._shapes[base])
        else:
            shape = self._coordinates.polygon(item, self._zones[base.zone.lower()])
        _check_area(item, shape)
        construction = _look_up(item, "construction_name", self._constructions)
        glazed = item.surface_type != "door"
        # The engine gives a Window, Door or GlazedDoor object its drawn area, whatever its multiplier.
        copies = 1 if item.type in SIMPLE_OPENINGS else int(item.number("multiplier", 1.0))
        return Surface(
            item.name,
            tuple(shape.vertices),
            zone=base.zone,
            construction=construction.name,
            roughness="VerySmooth" if glazed else self._roughness(construction),
            glazed=glazed,
            base=base,
            multiplier=base.multiplier * copies,
            wind_exposed=base.wind_exposed,
            engine=shape.engine,
        )

    def obstacles(self) -> Iterator[Face]:
        for frame in ("site", "building"):
            for item in self._document.objects(f"Shading:{frame}", f"Shading:{frame}:Detailed"):
                shape = self._shape(item, frame)
                if shape.gross_area >= _SMALLEST_AREA:  # a sliver shades nothing
                    yield Face(item.name, tuple(shape.vertices))

    def enclosure(self) -> tuple[list[Surface], list[Face]]:
        """Return the floors and ceilings that do not face outdoors, and what lies against the earth."""
        slabs: list[Surface] = []
        buried: list[Face] = []
        for item in self._document.objects(*DETAILED_SURFACES, "Wall:Underground", "Floor:GroundContact"):
            facing, is_buried = _right_side_up(item), _is_buried(item)
            if item.word("outside_boundary_condition") == "outdoors" or not (facing or is_buried):
                continue
            with suppress(InputError):  # it gets no h, so its faults are the engine's to report
                zone = _look_up(item, "zone_name", self._zones)
                shape = self._shape(item, zone)
                if shape.gross_area >= _SMALLEST_AREA:
                    surface = Surface(item.name, tuple(shape.vertices), zone=zone.name)
                    if facing:
                        slabs.append(surface)
                    if is_buried:
                        buried.append(surface)
        return slabs, buried

    def _shape(self, item: ModelObject, frame: ModelObject | str) -> Polygon:
        if not item.type.endswith(":Detailed"):
            return self._coordinates.rectangle(item, frame)
        facing = _right_side_up(item) if item.type in DETAILED_SURFACES else None
        return self._coordinates.polygon(item, frame, facing)

    def _roughness(self, construction: ModelObject) -> str:
        if construction.type in OTHER_CONSTRUCTIONS:
            return "MediumRough"
        if construction.word("outside_layer") not in self._materials:
            layer = _look_up(construction, "outside_layer", self._other_materials)
            return "VerySmooth" if layer.type.lower().startswith("window") else "MediumRough"
        material = self._materials[construction.word("outside_layer")]
        text = material.text("roughness") or ("MediumRough" if material.type.endswith("Vegetation") else "")
        name = roughness_name(text)
        if not name:
            raise InputError(
                f"{material.where}: unknown roughness '{text}'. Give one from VeryRough to VerySmooth."
            )
        return name


def _is_buried(item: ModelObject) -> bool:
    """Tell whether a surface lies against the earth. A floor's other-side model is a ground domain."""
    boundary = item.word("outside_boundary_condition", "ground")
    if boundary == "othersideconditionsmodel":
        return item.surface_type.startswith("floor")
    return boundary.startswith(("ground", "foundation"))


def _check_area(item: ModelObject, shape: Polygon) -> None:
    """Refuse what the engine refuses."""
    if shape.gross_area < _SMALLEST_AREA:
        raise InputError(
            f"{item.where} is degenerate: its vertices coincide, lie on one line or cross, and enclose no "
            "area. Correct its vertices, or delete it."
        )


def _right_side_up(item: ModelObject) -> Point | None:
    """Return the way to which the engine turns a Detailed roof, ceiling or floor. It leaves walls alone."""
    if item.surface_type.startswith("wall"):
        return None
    return 0.0, 0.0, -1.0 if item.surface_type.startswith("floor") else 1.0


def _look_up(item: ModelObject, key: str, known: Mapping[str, ModelObject]) -> ModelObject:
    if item.word(key) not in known:
        raise InputError(
            f"{item.where}: its {key.replace('_', ' ')} '{item.text(key)}' is not in the model. "
            "Add it or correct the name, and check that the file is whole."
        )
    return known[item.word(key)]
