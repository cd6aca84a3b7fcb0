"""Reading and checking a roof file, which with a tilt describes any opaque surface."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..correlations.air import TERRAINS
from ..correlations.entry import LOW_SLOPE_DEG, Correlation, Part
from ..errors import InputError
from ..files import read_toml
from ..selection.options import Condensation, check_flag, read_condensation
from ..selection.values import check_choice, check_format, check_keys, check_number, check_roughness
from .attic import EMITTANCE_OFF, effective_emittance
from .conduction import Layer, slab

ROOF_FORMAT = 1
WEATHER_SKY, MARTIN_BERDAHL = "weather-file", "martin-berdahl"
_MAX_CELLS = 5000

#: The least, greatest and default value of each number in a table. One without a default is required.
_Limits = Mapping[str, tuple[float, float] | tuple[float, float, float | None]]
_ROOF: _Limits = {
    "length_m": (0.5, 2000.0),
    "width_m": (0.5, 2000.0),
    "height_m": (0.1, 1000.0),
    "azimuth_deg": (0.0, 360.0, 0.0),
    "tilt_deg": (0.0, 180.0, 0.0),
    "canyon_hw": (0.0, 100.0, 0.0),
    "inside_h_w_m2k": (0.1, 1e6, 8.0),
    "steps_per_hour": (1, 60, 4),
    "max_cell_m": (1e-4, 1.0, 0.005),
    "forced_length_m": (0.5, 2000.0, None),
    "building_height_m": (0.1, 1000.0, None),
}
_FINISH: _Limits = {"solar_reflectance": (0.0, 1.0), "emittance": (0.0, 1.0)}
_SLAB: _Limits = {
    "thickness_m": (1e-5, 2.0),
    "conductivity_w_mk": (0.001, 500.0),
    "density_kg_m3": (0.5, 25_000.0),
    "specific_heat_j_kgk": (100.0, 10_000.0),
}
_MASSLESS: _Limits = {"resistance_m2k_w": (1e-4, 50.0)}
_ATTIC: _Limits = {
    "height_m": (0.01, 10.0),
    "roof_emittance": (0.01, 1.0, 0.9),
    "ceiling_emittance": (0.01, 1.0, 0.9),
    "resistance_m2k_w": (0.01, 10.0, 0.16),
}
_OTHER_KEYS = (
    *("format", "convection", "roughness", "terrain", "sky", "indoor_temp_c"),
    *("finish", "layer", "attic", "ceiling", "gartland", "condensation"),
)
_ATTIC_SWITCHES = ("attic_radiation", "attic_convection")
_SWITCHES = (*_ATTIC_SWITCHES, "insulation_conductivity", "rbsor")


@dataclass(frozen=True)
class Finish:
    """The optical properties of a roof's surface."""

    name: str
    solar_reflectance: float
    emittance: float


@dataclass(frozen=True)
class Attic:
    """An unvented air space whose conductance follows its temperatures."""

    #: Its index in `Roof.layers`.
    layer: int
    height_m: float
    #: The effective emittance of Gartland's Eq. 2.
    emittance: float
    convection: bool


@dataclass(frozen=True)
class Roof:
    """A rectangular roof, wall or soffit, as its file describes it."""

    path: Path
    #: On a tilted surface, the length is level and the width runs up the slope.
    length_m: float
    width_m: float
    #: The height of the point that is simulated, above the ground.
    height_m: float
    #: The bearing of the outward normal. On a level surface, that of the side that `length_m` measures.
    azimuth_deg: float
    #: 0 for a flat roof, 90 for a wall.
    tilt_deg: float
    #: None if the file gives none. `top_m` then stands in.
    building_height_m: float | None
    #: 0 where there is no street canyon.
    canyon_hw: float
    inside_h_w_m2k: float
    steps_per_hour: int
    max_cell_m: float
    #: A correlation, or a constant h (W/m²K).
    convection: Correlation | float
    roughness: str
    #: None takes the effective length of the rectangle.
    forced_length_m: float | None
    terrain: str
    sky: str
    #: The room's temperature in each month.
    indoor_temp_c: tuple[float, ...]
    finishes: tuple[Finish, ...]
    #: From the outside in, the attic's air and the ceiling included.
    layers: tuple[Layer, ...]
    attic: Attic | None
    condensation: Condensation

    @property
    def top_m(self) -> float:
        """The building's height: as the file gives it, or else that of the surface's upper edge."""
        rise = self.width_m * math.sin(math.radians(self.tilt_deg))
        return self.building_height_m or max(self.height_m + rise / 2.0, rise)


def read_roof(path: Path, correlations: Mapping[str, Correlation], condensation: bool | None) -> Roof:
    """Read a roof file that may name any of `correlations`. `condensation` overrules the file's switch."""
    table = read_toml(path, "roof")
    check_format(table.get("format", ROOF_FORMAT), ROOF_FORMAT, path)
    numbers = _numbers(table, _ROOF, str(path), _OTHER_KEYS)
    if numbers["steps_per_hour"] % 1:
        raise InputError(f"{path}: steps_per_hour is {numbers['steps_per_hour']:g}. Give a whole number.")
    numbers["steps_per_hour"] = int(numbers["steps_per_hour"])
    given = check_keys(table.get("gartland", {}), _SWITCHES, f"{path}: [gartland]")
    switches = {key: check_flag(value, f"{path}: [gartland]: {key}") for key, value in given.items()}
    layers, attic = _stack(table, switches, path)
    if sum(layer.thickness_m for layer in layers) / numbers["max_cell_m"] > _MAX_CELLS:
        raise InputError(f"{path}: max_cell_m cuts the roof into over {_MAX_CELLS} cells. Raise it.")
    tilt = numbers["tilt_deg"]
    if tilt % 180.0 and "azimuth_deg" not in table:
        raise InputError(
            f"{path}: azimuth_deg is missing. Give the bearing that the tilted surface faces: 0 for north, "
            "90 for east."
        )
    if numbers["height_m"] > (numbers["building_height_m"] or math.inf):
        raise InputError(f"{path}: height_m is above building_height_m. Measure both from the ground.")
    wet = read_condensation(table.get("condensation"), condensation, f"{path}: [condensation]")
    low_slope = tilt <= LOW_SLOPE_DEG
    if wet.enabled and not low_slope:
        raise InputError(
            f"{path}: condensation is modelled on roofs up to {LOW_SLOPE_DEG:g}° only, and tilt_deg is "
            f"{tilt:g}. Switch it off."
        )
    convection = _convection(table, correlations, low_slope, f"{path}: convection")
    return Roof(
        path,
        **numbers,
        convection=correlations["rbsor"] if switches.get("rbsor") else convection,
        roughness=check_roughness(table.get("roughness", "MediumRough"), f"{path}: roughness"),
        terrain=check_choice(table.get("terrain", "suburbs"), TERRAINS, "terrain", f"{path}: terrain"),
        sky=check_choice(table.get("sky", WEATHER_SKY), (WEATHER_SKY, MARTIN_BERDAHL), "sky", f"{path}: sky"),
        indoor_temp_c=_monthly(table.get("indoor_temp_c", 22.0), f"{path}: indoor_temp_c"),
        finishes=_finishes(table, path),
        layers=layers,
        attic=attic,
        condensation=wet,
    )


def _numbers(table: Any, limits: _Limits, where: str, other_keys: tuple[str, ...] = ()) -> dict[str, Any]:
    check_keys(table, (*limits, *other_keys), where)
    found = {}
    for key, (low, high, *default) in limits.items():
        if key not in table and not default:
            raise InputError(f"{where}: {key} is missing. Give a number from {low:g} to {high:g}.")
        found[key] = check_number(table[key], f"{where}: {key}", low, high) if key in table else default[0]
    return found


def _entries(table: Mapping[str, Any], key: str, path: Path) -> list[tuple[dict[str, Any], str]]:
    """Return each ``[[key]]`` table, with the words that name it in messages."""
    entries = table.get(key)
    if not entries or not isinstance(entries, list) or not all(isinstance(item, dict) for item in entries):
        raise InputError(f"{path}: no {key} is given. Write [[{key}]], with double brackets, above each.")
    named = []
    for number, entry in enumerate(entries, 1):
        where, name = f"{path}: [[{key}]] {number}", entry.get("name")
        if name is not None and not _is_line(name):
            raise InputError(f"{where}: name is {name!r}. Give a line of text in quotes.")
        named.append((entry, f"{where} ('{name}')" if name else where))
    return named


def _is_line(name: Any) -> bool:
    """Tell whether a name is one line of text. No-break spaces and soft hyphens come with pasted names."""
    if not isinstance(name, str) or not name.strip():
        return False
    return not any(unicodedata.category(letter) in ("Cc", "Zl", "Zp") for letter in name)


def _finishes(table: Mapping[str, Any], path: Path) -> tuple[Finish, ...]:
    found: dict[str, Finish] = {}
    for entry, where in _entries(table, "finish", path):
        name = entry.get("name", f"finish {len(found) + 1}")
        if name in found:
            raise InputError(f"{where}: an earlier finish has this name. Give it another.")
        found[name] = Finish(name, **_numbers(entry, _FINISH, where, ("name",)))
    return tuple(found.values())


def _layer(entry: Mapping[str, Any], where: str) -> Layer:
    others = ("name", "insulation")
    if "resistance_m2k_w" not in entry:
        layer = slab(*_numbers(entry, _SLAB, where, others).values())
    else:
        for key in _SLAB:
            if key in entry:
                raise InputError(f"{where} has both resistance_m2k_w and {key}. Remove one of them.")
        layer = Layer(_numbers(entry, _MASSLESS, where, others)["resistance_m2k_w"])
    return replace(layer, insulation=check_flag(entry.get("insulation", False), f"{where}: insulation"))


def _stack(
    table: Mapping[str, Any], switches: Mapping[str, bool], path: Path
) -> tuple[tuple[Layer, ...], Attic | None]:
    """Return all layers and the attic. Each of Gartland's parts is on wherever the roof has it."""
    layers = [_layer(*entry) for entry in _entries(table, "layer", path)]
    attic = None
    if "attic" in table:
        space = _numbers(table["attic"], _ATTIC, f"{path}: [attic]")
        radiation, convection = (switches.get(key, True) for key in _ATTIC_SWITCHES)
        if radiation or convection:
            emittance = effective_emittance(space["roof_emittance"], space["ceiling_emittance"])
            attic = Attic(
                len(layers), space["height_m"], emittance if radiation else EMITTANCE_OFF, convection
            )
        layers.append(Layer(space["resistance_m2k_w"]))
        layers.extend(_layer(*entry) for entry in _entries(table, "ceiling", path))
    else:
        for key in ("ceiling", *_ATTIC_SWITCHES):
            if table.get(key, switches.get(key)):
                raise InputError(f"{path}: {key} needs an attic. Add an [attic] table, or remove it.")
    varying = switches.get("insulation_conductivity")
    if varying and not any(layer.insulation for layer in layers):
        raise InputError(f"{path}: insulation_conductivity finds no layer. Give one 'insulation = true'.")
    if varying is False:
        layers = [replace(layer, insulation=False) for layer in layers]
    return tuple(layers), attic


def _convection(
    table: Mapping[str, Any], correlations: Mapping[str, Correlation], low_slope: bool, where: str
) -> Correlation | float:
    value = table.get("convection", "clear" if low_slope else "doe2")
    if not isinstance(value, str):
        return check_number(value, where, 0.1, 1e6)
    usable = [name for name, entry in correlations.items() if Part.LOW_ROOF in entry.parts or not low_slope]
    return correlations[check_choice(value, usable, "roof correlation", where)]


def _monthly(value: Any, where: str) -> tuple[float, ...]:
    values = value if isinstance(value, list) else [value] * 12
    if len(values) != 12:
        raise InputError(f"{where} has {len(values)} values. Give one number, or one for each of 12 months.")
    return tuple(check_number(item, where, -40.0, 60.0) for item in values)
