"""`fit`: checks the options, chooses the method and writes the outputs."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..correlations.registry import REGISTRY
from ..correlations.sets import ENGINE, ENGINE_SETS, SETS
from ..errors import InputError, flag, flag_of, suggest
from ..figures import FIGURE_SUFFIXES
from ..files import PathLike, protect_inputs, write_atomically
from ..selection.options import taken_names
from ..selection.user_laws import SURFACES, WINDS, check_name, read_correlations
from ..selection.values import listed
from ..sun import PLACE_RANGES, find_place
from .result import FitResult, config_text, residual_plot
from .table import DATE_ORDERS, DECIMAL_MARKS, read_table

_KINDS = tuple(SURFACES)
_CHOICES = {
    "form": ("linear", "power", "offset-power", "mowitt", "clear"),
    "wind": tuple(WINDS),
    "decimal": tuple(DECIMAL_MARKS),
    "date_order": DATE_ORDERS,
    "equation": ("4a", "4b"),
    "sky": ("walton", "martin-berdahl", "brown", "measured"),
}
_RANGES = {
    "offset": (0.0, 100.0, " W/m²K"),
    "emissivity": (0.01, 1.0, ""),
    "absorptance": (0.01, 1.0, ""),
    "latitude": (*PLACE_RANGES["latitude"], " degrees"),
    "longitude": (*PLACE_RANGES["longitude"], " degrees"),
    "elevation": (*PLACE_RANGES["elevation"], " m"),
    "fetch": (0.1, 1000.0, " m"),
    "natural_length": (0.1, 1000.0, " m"),
    "sensor_depth": (0.0, 0.02, " m"),
    "cover_conductivity": (0.02, 500.0, " W/m·K"),
    "cover_heat_capacity": (1e4, 1e7, " J/m³K"),
}
_ROOF_NEEDS = ("latitude", "longitude", "absorptance", "fetch", "natural_length", "sensor_depth")
_ROOF_ONLY = (
    *_ROOF_NEEDS,
    *("elevation", "time_zone", "date_order", "cover_conductivity", "cover_heat_capacity", "equation", "sky"),
)
#: The reference wind and the surfaces that a config file gets, by what was measured.
_USUAL = {"table": ("station", _KINDS), "window": ("site", ("window",)), "roof": ("surface", ("roof",))}


def fit(
    data: PathLike,
    *,
    form: str,
    offset: float | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    name: str = "fitted",
    wind: str | None = None,
    surfaces: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    emissivity: float | None = None,
    keep: Collection[str] = (),
    latitude: float | None = None,
    longitude: float | None = None,
    elevation: float | None = None,
    time_zone: float | str | None = None,
    date_order: str | None = None,
    absorptance: float | None = None,
    fetch: float | None = None,
    natural_length: float | None = None,
    sensor_depth: float | None = None,
    cover_conductivity: float | None = None,
    cover_heat_capacity: float | None = None,
    equation: str | None = None,
    sky: str | None = None,
) -> FitResult:
    """Fit a correlation to the measurements in the CSV file `data`.

    The keywords from `latitude` on are for the clear form, which needs the first six of them.

    Args:
        data: A table of h, a window's night heat balance, or a roof's logger data.
        form: "linear", "power", "offset-power" or "mowitt" for a table of h or a window's night heat
            balance; "clear" for a roof's logger data.
        offset: The value (W/m²K) at which to hold `a` of the linear or offset-power form.
        output: A config file to write, which selects the correlation under `name`.
        plot: A residual plot to write: .png, .svg or .pdf.
        name: The correlation's name in that config file.
        wind: Where the wind was measured: "station", "site" (at 10 m), "surface" or "roof".
        surfaces: What the correlation is for, from "roof", "wall", "window" and "floor".
        columns: The file's own heading for any column, such as ``{"wind_m_s": "WS_Avg"}``.
        decimal: "point" or "comma", where the numbers do not show which is the decimal mark.
        emissivity: Long-wave emissivity. Default: 0.84 for a window, 0.9 for a roof.
        keep: Screens to switch off: "warm-sky" for a window, "cloudy" for a roof with a measured sky.
        latitude: Degrees north.
        longitude: Degrees east.
        absorptance: Solar absorptance under a high sun.
        fetch: Mean distance (m) from the roof's edge to the sensors.
        natural_length: The roof's area over its perimeter (m).
        sensor_depth: Depth (m) of the temperature and heat flux sensors below the surface, or 0.
        time_zone: The clock's hours from UTC, or a zone's name. Needed unless the time stamps hold it.
        date_order: "ymd", "dmy" or "mdy", where the dates do not show it.
        elevation: Height above sea level (m). Default: from pvlib's map.
        cover_conductivity: Of the layer over the sensors (W/m·K). Default: asphalt capsheet's.
        cover_heat_capacity: Of that layer (J/m³K). Default: asphalt capsheet's.
        equation: "4b" (the default) or "4a".
        sky: "walton", "martin-berdahl", "brown" or "measured". Default: measured if the file has
            longwave_w_m2, else the model that fits best.

    Raises:
        InputError: The file cannot be read, or holds too little to determine the coefficients.
    """
    arguments = dict(locals())
    given = {keyword: value for keyword, value in arguments.items() if value is not None}
    surfaces, keep = listed(surfaces), listed(keep)
    _check_options(given, surfaces, keep)
    path, config, picture = Path(data), Path(output) if output else None, Path(plot) if plot else None
    _check_outputs(path, config, picture, name)

    table = read_table(path, columns or {}, decimal, time_zone, date_order)
    if form == "clear":
        from .roof import Installation, fit_roof

        place = find_place(given["latitude"], given["longitude"], elevation)
        values = {field.name: given[field.name] for field in fields(Installation) if field.name in given}
        result, points = fit_roof(table, Installation(place, **values), equation or "4b", sky, keep)
    else:
        from .curves import fit_curve

        result, points = fit_curve(table, form, offset, emissivity, keep)

    notes = [*table.warnings, *result.warnings]
    if config:
        usual_wind, usual_surfaces = _USUAL[result.source]
        if wind is None and result.source == "table":
            notes.append(
                f"{config} takes wind_m_s to be a weather station's wind. If it was measured at the "
                "building, give --wind site, surface or roof: wind there can be half as strong."
            )
        kinds = list(dict.fromkeys(surfaces or usual_surfaces))
        text = config_text(result, path, name, wind or usual_wind, kinds)
        read_correlations(tomllib.loads(text)["correlation"], config)  # write nothing that `run` would refuse
        write_atomically(config, text)
    if picture:
        write_atomically(picture, residual_plot(result, points, picture.suffix))
    return replace(result, warnings=tuple(notes), config=config, plot=picture)


def _check_options(given: Mapping[str, Any], surfaces: Sequence[str], keep: Sequence[str]) -> None:
    form = given.get("form")
    chosen = [(key, given[key], choices) for key, choices in _CHOICES.items() if key in given]
    chosen += [("surface", kind, ("roof",) if form == "clear" else _KINDS) for kind in surfaces]
    chosen += [("keep", screen, ("cloudy",) if form == "clear" else ("warm-sky",)) for screen in keep]
    for key, value, choices in chosen:
        if value not in choices:
            raise InputError(f"{flag_of(key)} cannot be {value!r} here. {suggest(str(value), choices)}")
    for key, (low, high, unit) in _RANGES.items():
        if key in given and not low <= given[key] <= high:
            raise InputError(f"{flag_of(key)} is {given[key]:g}. Give {low:g} to {high:g}{unit}.")
    if "offset" in given and form not in ("linear", "offset-power"):
        raise InputError(
            f"The {form} form has no constant term. Leave out {flag('--offset')}, or use offset-power."
        )
    absent = ", ".join(flag_of(key) for key in _ROOF_NEEDS if key not in given)
    if form == "clear" and absent:
        raise InputError(f"The clear form needs to know the roof. Give {absent}.")
    stray = ", ".join(flag_of(key) for key in _ROOF_ONLY if key in given)
    if form != "clear" and stray:
        raise InputError(f"Only the clear form takes {stray}. Leave it out, or use {flag('--form')} clear.")


def _check_outputs(data: Path, config: Path | None, picture: Path | None, name: str) -> None:
    if name.lower() in map(str.lower, (*taken_names(REGISTRY), *SETS, *ENGINE_SETS, ENGINE)):
        raise InputError(
            f"{flag('--name')} {name!r} belongs to a built-in correlation or set. Choose another."
        )
    if config:
        check_name(name, flag("--name"))
    protect_inputs([(data, "the data file")], [(config, "the config file"), (picture, "the plot")])
    for path, suffixes in ((config, (".toml",)), (picture, FIGURE_SUFFIXES)):
        if path and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: give this output a name that ends in {' or '.join(suffixes)}.")
