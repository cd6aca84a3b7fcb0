"""Correlations side by side, against wind or temperature difference."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..correlations.air import TERRAINS, Site
from ..correlations.entry import FACADE, Correlation
from ..correlations.inputs import TYPICAL
from ..correlations.smith import ROOF_TILT_DEG
from ..errors import InputError, flag, flag_of
from ..figures import FIGURE_SUFFIXES, check_figure_path, figure_bytes, new_figure
from ..files import PathLike, protect_inputs, write_atomically
from ..frames import Tabular, frame
from ..selection.options import select
from ..selection.user_laws import Named, UserCorrelations
from ..selection.values import check_choice, check_number
from .evaluation import LIMITS, Conditions, usual_tilt, with_unit
from .listing import find, flattened

if TYPE_CHECKING:
    from pandas import DataFrame

#: The default range of each horizontal axis, in m/s and K.
_AXES = {"wind": (0.0, 10.0), "delta-t": (-10.0, 40.0)}
_POINTS = 101
_MARKERS = ("", "o", "s", "^", "D", "v")


@dataclass(frozen=True)
class Curve:
    """One correlation's line."""

    name: str
    h_w_m2k: tuple[float, ...]
    #: Whether each point lies within the ranges that the source tested.
    tested: tuple[bool, ...]
    #: The correlation's reference wind over the wind that is plotted or given.
    wind_ratio: float
    tilt_deg: float


@dataclass(frozen=True)
class Plot(Tabular):
    """What `plot` drew."""

    path: Path
    x_label: str
    x: tuple[float, ...]
    curves: tuple[Curve, ...]
    #: What was held fixed, given or assumed, as the figure's caption states it.
    conditions: Mapping[str, str]
    warnings: tuple[str, ...]
    #: What `x` is: "wind" (m/s) or "delta-t" (K).
    against: str = "wind"

    def to_frame(self) -> "DataFrame":
        """Return a row for each point of each curve."""
        axis = "wind_m_s" if self.against == "wind" else "delta_t_k"
        return frame(
            {"correlation": curve.name, axis: x, "h_w_m2k": h, "tested": tested}
            for curve in self.curves
            for x, h, tested in zip(self.x, curve.h_w_m2k, curve.tested, strict=True)
        )

    def _notes(self) -> list[str]:
        return [f"The plot is {self.path}."]


def plot(
    *names: Named | Iterable[Named] | PathLike,
    output: PathLike | None = None,
    against: str = "wind",
    up_to: float | None = None,
    terrain: str = "suburbs",
    building_height: float | None = None,
    own_wind: bool = False,
    surface_temp: float | None = None,
    air_temp: float | None = None,
    wind: float | None = None,
    incidence: float | None = None,
    tilt: float | None = None,
    roughness: str | None = None,
    fetch: float | None = None,
    length: float | None = None,
    natural_length: float | None = None,
    canyon_hw: float | None = None,
    config: PathLike | None = None,
    correlations: UserCorrelations | None = None,
) -> Plot:
    """Draw the h (W/m²K) of some correlations side by side.

    Args:
        *names: The correlations, one by one or in a list.
        output: The .png, .svg or .pdf file to write. It may also be the last of `names`.
        against: The horizontal axis: "wind", or "delta-t" for the surface's excess over the air temperature.
        up_to: The end of that axis, in m/s or K.
        terrain: The site's terrain. The station's wind is carried to each correlation's reference position
            as in a simulation, for a roof on top of the building or for a wall at half its height.
        building_height: The building's height (m).
        own_wind: Give each correlation the plotted wind as it is.
        surface_temp: The surface's temperature (°C).
        air_temp: The air's temperature (°C).
        wind: The weather station's wind speed (m/s), if it is not the axis.
        incidence: The angle (degrees) between the wind and the outward normal. 0 is head-on.
        tilt: The angle (degrees) from facing up. 90 is a wall. Default: a flat roof if any
            law is for roofs alone, or else a wall. A law for facades alone stays on a wall.
        roughness: An EnergyPlus roughness, from "VeryRough" to "VerySmooth".
        fetch: The distance (m) along the wind from the roof's edge.
        length: The surface's length (m) along the wind.
        natural_length: The surface's area over its perimeter (m).
        canyon_hw: The street canyon's height over its width. 0 states that there is none.
        config: A config file with correlations of your own.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.

    Raises:
        InputError: A name or a value cannot be used.

    Examples:
        >>> plot(["clear", "doe2"], output="roofs.png")  # doctest: +SKIP
    """
    arguments = dict(locals())
    given = {
        key: value for key, value in arguments.items() if key in (*LIMITS, "roughness") and value is not None
    }
    listed = flattened(names)
    if output is None and listed and Path(str(listed[-1])).suffix.lower() in FIGURE_SUFFIXES:
        output = listed.pop()
    if output is None:
        raise InputError(f"Give the file to draw into with {flag('-o')}.")
    path = Path(output)
    check_figure_path(path)
    chosen = select(config=config, correlations=correlations)
    protect_inputs(chosen.files, [(path, "the plot")])
    known = chosen.correlations
    entries = list(dict.fromkeys(find(name, known) for name in listed))
    if not entries:
        raise InputError("Name at least one correlation to plot.")
    for key in LIMITS.keys() & given.keys():
        given[key] = check_number(given[key], flag_of(key), *LIMITS[key][:2])
    given.setdefault("tilt", min(map(usual_tilt, entries)))
    given.setdefault("building_height", TYPICAL["building_height"])
    terrain = check_choice(terrain, TERRAINS, "terrain", flag("--terrain"))
    wind_name = "each law's own reference wind" if own_wind else "weather-station wind"
    against = check_choice(against, _AXES, "axis", flag("--against"))
    x_label, x, fixed, swept = _sweep(against, up_to, given, wind_name)
    site = None if own_wind else Site(*TERRAINS[terrain])
    curves, warnings, held = [], [], dict(fixed)
    for entry in entries:
        upright = {"tilt": 90.0} if tilt is None and entry.parts <= FACADE else {}
        curve, assumed = _curve(entry, fixed | swept | upright, site)
        curves.append(curve)
        held |= assumed
        name = entry.name
        if not any(curve.tested):
            warnings.append(f"{name} is drawn wholly outside its tested ranges. See them with: list {name}")
        if entry.caution:
            warnings.append(f"{name}: {entry.caution}")
    shown = {key.replace("_", " "): with_unit(key, value) for key, value in held.items()}
    if "wind" in shown:
        shown[wind_name] = shown.pop("wind")
    if not own_wind:
        shown["terrain"] = terrain
    result = Plot(path, x_label, tuple(x.tolist()), tuple(curves), shown, tuple(warnings), against)
    write_atomically(path, _draw(result))
    return result


def _sweep(
    against: str, up_to: float | None, given: Mapping[str, Any], wind_name: str
) -> tuple[str, np.ndarray, dict[str, Any], dict[str, Any]]:
    """Return the horizontal axis's label and values, the fixed conditions, and the one that varies."""
    varied = "wind" if against == "wind" else "surface_temp"
    if varied in given:
        raise InputError(
            f"{flag_of(varied)} varies along the axis of this plot. "
            f"Leave it out, or change {flag('--against')}."
        )
    start, end = _AXES[against]
    x = np.linspace(start, end if up_to is None else check_number(up_to, flag("--up-to"), 0.1, 80.0), _POINTS)
    air_temp = given.get("air_temp", TYPICAL["t_air"])
    if against == "wind":
        warmer = air_temp + TYPICAL["t_surface"] - TYPICAL["t_air"]
        fixed = {"surface_temp": warmer, "air_temp": air_temp, **given}
        return f"{wind_name.capitalize()} (m/s)", x, fixed, {"wind": x}
    fixed = {"air_temp": air_temp, "wind": TYPICAL["wind"], **given}
    return "Surface minus air temperature (K)", x, fixed, {"surface_temp": air_temp + x}


def _curve(entry: Correlation, given: dict[str, Any], site: Site | None) -> tuple[Curve, dict[str, Any]]:
    """Return a correlation's curve, and what was assumed for it. Without a site the wind is its own."""
    top = given["building_height"]
    height = top if given["tilt"] < ROOF_TILT_DEG else top / 2
    if entry.wind.datum == "canyon" and given.get("canyon_hw") == 0.0:
        top = height
    ratio = site.reference_wind_ratio(entry.wind, height, top) if site else 1.0
    conditions = Conditions(entry, given | {"height": height, "wind": ratio * given["wind"]})
    h = conditions.h()
    tested = np.ones(_POINTS, dtype=bool)
    for _, _, outside in conditions.untested():
        tested &= ~outside
    curve = Curve(entry.name, tuple(h.tolist()), tuple(tested.tolist()), ratio, given["tilt"])
    return curve, conditions.assumed


def _draw(result: Plot) -> bytes:
    with new_figure(8.5, 5.2, dpi=150) as figure:
        axes = figure.subplots()
        least_tilt = min(curve.tilt_deg for curve in result.curves)
        for index, curve in enumerate(result.curves):
            label = curve.name if curve.tilt_deg == least_tilt else f"{curve.name} (on a wall)"
            turn, colour = divmod(index, 10)  # each turn of the ten colours has another marker
            marker = _MARKERS[turn % len(_MARKERS)]
            draw = partial(axes.plot, result.x, color=f"C{colour}", marker=marker, markevery=10, markersize=4)
            draw(curve.h_w_m2k, linestyle=":")
            draw(np.where(curve.tested, curve.h_w_m2k, np.nan), label=label)
        axes.set(xlabel=result.x_label, ylabel="h (W/m²K)", xlim=(result.x[0], result.x[-1]), ylim=(0, None))
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", frameon=False, ncols=1 + (len(result.curves) - 1) // 22)
        caption = ", ".join(f"{key} {value}" for key, value in result.conditions.items())
        note = f"Dotted: outside the tested range. Conditions: {caption}."
        figure.supxlabel(textwrap.fill(note, 135), fontsize=8)
        return figure_bytes(figure, result.path.suffix)
