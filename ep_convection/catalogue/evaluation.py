"""One correlation's h for the numbers, arrays or Series that a user gives, with what was assumed."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..correlations.entry import LOW_SLOPE_DEG, Correlation, Part
from ..correlations.inputs import BAND_QUANTILES, ROUGHNESS_NAMES, TYPICAL, input_rows, roughness_class
from ..errors import InputError, flag, flag_of
from ..files import PathLike
from ..frames import Tabular
from ..selection.options import select
from ..selection.user_laws import Named, UserCorrelations
from ..selection.values import check_roughness
from .listing import find

if TYPE_CHECKING:
    from pandas import DataFrame


_LENGTH = (0.001, 10_000.0, " m")
#: The least and greatest possible value of each numeric condition, and its unit.
LIMITS = {
    "surface_temp": (-100.0, 200.0, " °C"),
    "air_temp": (-100.0, 100.0, " °C"),
    "wind": (0.0, 150.0, " m/s"),
    "incidence": (-360.0, 360.0, "°"),
    "tilt": (0.0, 180.0, "°"),
    "fetch": _LENGTH,
    "length": _LENGTH,
    "natural_length": _LENGTH,
    "canyon_hw": (0.0, 100.0, ""),
    "pressure": (30_000.0, 120_000.0, " Pa"),
    "humidity_ratio": (0.0, 0.2, " kg/kg"),
    "aspect": (1.0, 1000.0, ""),
    "height": (0.0, 10_000.0, " m"),
    "building_height": _LENGTH,
    "building_length": _LENGTH,
}
_REQUIRED = ("surface_temp", "air_temp", "wind")
#: Inputs that are a condition by another name.
_ALIASES = {
    "t_surface": "surface_temp",
    "t_air": "air_temp",
    "face_length": "natural_length",
    "connected_length": "natural_length",
    "strip_length": "length",
    "canyon_height": "building_height",
}
#: From this many values on, compiled code repays the time that it takes to load.
_COMPILE_FROM = 100_000
#: The tilts (degrees) that stand for each opaque part.
_TILTS = {
    Part.LOW_ROOF: (-1.0, LOW_SLOPE_DEG),
    Part.STEEP_ROOF: (LOW_SLOPE_DEG, 60.0),
    Part.WALL: (60.0, 120.0),
    Part.FLOOR: (120.0, 180.0),
}


@dataclass(frozen=True)
class Evaluation(Tabular):
    """What `evaluate` returns."""

    correlation: str
    #: W/m²K: a float, an array or a Series, as the conditions were. NaN where one of them has a gap.
    h: Any
    #: Where the wind that was given is taken to be measured.
    reference_wind: str
    #: The conditions that h depends on and that were not given, in the units of the options.
    assumed: Mapping[str, float | str]
    #: The conditions that were given and that h does not depend on.
    unused: tuple[str, ...]
    #: One for each tested range that is left.
    warnings: tuple[str, ...]
    #: What the catalogue says of any use of this correlation; often empty.
    caution: str

    def to_frame(self) -> "DataFrame":
        """Return a row for each value of h, under the index of the Series that were given, if any."""
        from pandas import DataFrame, Series

        h = self.h if isinstance(self.h, Series) else np.ravel(self.h)
        return DataFrame({"correlation": self.correlation, "h_w_m2k": h})

    def _notes(self) -> list[str]:
        assumed = ", ".join(f"{name} {with_unit(name, value)}" for name, value in self.assumed.items())
        return list(filter(None, [assumed and f"Assumed: {assumed}.", self.caution]))


def evaluate(
    name: Named,
    *,
    surface_temp: ArrayLike | None = None,
    air_temp: ArrayLike | None = None,
    wind: ArrayLike | None = None,
    incidence: ArrayLike | None = None,
    tilt: ArrayLike | None = None,
    roughness: str | None = None,
    fetch: ArrayLike | None = None,
    length: ArrayLike | None = None,
    natural_length: ArrayLike | None = None,
    canyon_hw: ArrayLike | None = None,
    pressure: ArrayLike | None = None,
    humidity_ratio: ArrayLike | None = None,
    aspect: ArrayLike | None = None,
    height: ArrayLike | None = None,
    building_height: ArrayLike | None = None,
    building_length: ArrayLike | None = None,
    config: PathLike | None = None,
    correlations: UserCorrelations | None = None,
) -> Evaluation:
    """Return a correlation's h (W/m²K). Numbers, NumPy arrays and pandas Series may be mixed.

    The temperatures and the wind are required if the correlation depends on them. Any other condition that
    it needs is assumed, and reported in the result.

    Args:
        name: The correlation's name, or a function decorated with `correlation`.
        surface_temp: The surface's temperature (°C).
        air_temp: The air's temperature (°C).
        wind: The wind speed (m/s) at the correlation's own reference position.
        incidence: The angle (degrees) between the wind and the outward normal. 0 is head-on.
        tilt: The angle (degrees) from facing up. 90 is a wall.
        roughness: An EnergyPlus roughness, from "VeryRough" to "VerySmooth".
        fetch: The distance (m) along the wind from the roof's edge.
        length: The surface's length (m) along the wind.
        natural_length: The surface's area over its perimeter (m).
        canyon_hw: The street canyon's height over its width. 0 states that there is none.
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        aspect: The surface's long side over its short side.
        height: The surface's height above the ground (m).
        building_height: The building's height (m).
        building_length: The building's length (m).
        config: A config file with correlations of your own.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.

    Raises:
        InputError: The name or a value cannot be used.

    Examples:
        >>> evaluate("iso-6946", wind=[0, 4]).h.tolist()
        [4.0, 20.0]
    """
    given = dict(locals())
    entry = find(name, select(config=config, correlations=correlations).correlations)
    index = _shared_index(given)
    conditions = Conditions(entry, given)
    h: Any = conditions.h()
    if index is not None:
        if h.shape != (len(index),):
            raise InputError(f"An array of shape {h.shape} does not fit a Series. Give arrays of its length.")
        h = sys.modules["pandas"].Series(h, index=index, name="h_w_m2k")
    warnings = []
    for tested, value, outside in conditions.untested():
        if outside.any():
            which = f"{outside.sum()} of {outside.size} values lie" if outside.ndim else f"{value:g} lies"
            warnings.append(f"{entry.name} holds for {tested}; {which} outside that.")
    return Evaluation(
        entry.name,
        h if h.ndim else float(h),
        entry.wind.description if "wind" in entry.inputs else "none",
        conditions.assumed,
        tuple(key for key in conditions.given if key not in conditions.used),
        tuple(warnings),
        entry.caution,
    )


def with_unit(name: str, value: float | str) -> str:
    """Write the value of a condition, with its unit."""
    return value if isinstance(value, str) else f"{value:g}{LIMITS[name][2]}"


def usual_tilt(entry: Correlation) -> float:
    """Return 0° for a law that is for roofs alone, else 90°."""
    return 0.0 if entry.parts <= {Part.LOW_ROOF, Part.STEEP_ROOF} else 90.0


class Conditions:
    """A correlation under conditions, which are named as `evaluate`'s options and checked to one shape."""

    def __init__(self, entry: Correlation, given: Mapping[str, Any]) -> None:
        self._entry = entry
        numbers = {key: _checked(key, given[key]) for key in LIMITS if given.get(key) is not None}
        try:
            self.shape = np.broadcast_shapes(*(values.shape for values in numbers.values()))
        except ValueError:
            shapes = ", ".join(f"{key} {values.shape}" for key, values in numbers.items() if values.ndim)
            raise InputError(f"The arrays differ in shape: {shapes}. Give them one shape.") from None
        self.given: dict[str, Any] = {key: np.broadcast_to(numbers[key], self.shape) for key in numbers}
        if given.get("roughness") is not None:
            self.given["roughness"] = check_roughness(given["roughness"], flag("--roughness"))
        #: The conditions that the correlation's inputs have drawn on, and those that had to be assumed.
        self.used: set[str] = set()
        self.assumed: dict[str, float | str] = {}

    def h(self) -> np.ndarray:
        """Return h (W/m²K) in `shape`, with NaN where a condition has a gap."""
        entry, columns = self._entry, {}
        complete = np.ones(self.shape, dtype=bool)
        for name in entry.inputs:
            is_bands = name == "fetch_bands"  # which has one more axis, the last
            columns[name] = self._bands() if is_bands else np.broadcast_to(self._input(name), self.shape)
            complete &= ~np.isnan(columns[name][..., -1] if is_bands else columns[name])
        columns = {name: column[complete] for name, column in columns.items()}
        h = np.full(self.shape, np.nan)
        h[complete] = _calculated(entry, columns, int(complete.sum()))
        return h

    def untested(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Yield each tested range, in words, with the values that it bounds and a mask of those outside."""
        entry, known = self._entry, {**self.assumed, **self.given}
        if "surface_temp" in known and "air_temp" in known:
            known["delta_t"] = known["surface_temp"] - known["air_temp"]
        for quantity in entry.ranges:
            if quantity in known:
                value = np.broadcast_to(known[quantity], self.shape)
                yield entry.describe_range(quantity), value, entry.is_outside(quantity, value)
        if "tilt" in self.given and "tilt" not in entry.ranges and entry.parts != {Part.GLAZING}:
            tilt = self.given["tilt"]
            outside = np.zeros(self.shape, dtype=bool)
            for part, (low, high) in _TILTS.items():
                if part not in entry.parts:
                    outside |= (tilt > low) & (tilt <= high)
            yield f"the tilts of: {', '.join(part for part in Part if part in entry.parts)}", tilt, outside

    def _input(self, name: str) -> Any:
        """Return one of `inputs.INPUTS`, from the conditions that it follows from."""
        if name == "cos_tilt":
            return np.cos(np.radians(self._take("tilt")))
        if name == "incidence":
            turned = np.abs(self._take("incidence"))
            return np.minimum(turned, 360.0 - turned)
        if name == "roughness":
            return self._entry.multiplier(self._take("roughness"))
        if name == "roughness_class":
            return float(roughness_class(self._take("roughness")))
        if name == "fetch" and "fetch" not in self.given and "length" in self.given:
            return 0.5 * self._take("length")
        if name == "height" and name not in self.given and "canyon_height" in self._entry.inputs:
            self.used.add(name)
            middle = 0.5 * self._take("building_height")
            if np.unique(middle).size == 1:
                self.assumed[name] = float(np.ravel(middle)[0])
            return middle
        return self._take(_ALIASES.get(name, name))

    def _bands(self) -> np.ndarray:
        """A length alone is a strip from the edge, a fetch alone a point, and both a section around it."""
        length = 0.0 if "fetch" in self.given and "length" not in self.given else self._take("length")
        near = self._take("fetch") - 0.5 * length if "fetch" in self.given else 0.0
        if np.any(near < 0.0):
            raise InputError(
                f"A section of this {flag('--length')}, centred on this {flag('--fetch')}, would start "
                "before the roof's edge. Give a fetch of at least half the length."
            )
        near, length = (np.broadcast_to(value, self.shape)[..., None] for value in (near, length))
        return near + length * np.array(BAND_QUANTILES)

    def _take(self, name: str) -> Any:
        """Return a condition, given or assumed, and note that it was used."""
        self.used.add(name)
        if name in self.given:
            return self.given[name]
        if name in _REQUIRED:
            raise InputError(
                f"'{self._entry.name}' depends on {flag_of(name)}. Give it, in{LIMITS[name][2]}."
            )
        if name == "tilt":
            self.assumed[name] = usual_tilt(self._entry)
        elif name == "roughness":
            self.assumed[name] = ROUGHNESS_NAMES[int(TYPICAL["roughness_class"]) - 1]
        else:
            self.assumed[name] = TYPICAL[name]
        return self.assumed[name]


def _calculated(entry: Correlation, columns: Mapping[str, np.ndarray], count: int) -> np.ndarray:
    """Return h (W/m²K) for each of `count` rows of inputs."""
    try:
        if count >= _COMPILE_FROM:
            from ..compiler import map_kernel

            h = map_kernel(entry, input_rows(count, columns))
        else:
            lists = {name: column.tolist() for name, column in columns.items()}
            if "fetch_bands" in lists:
                lists["fetch_bands"] = list(map(tuple, lists["fetch_bands"]))
            h = np.array([float(entry(**{name: lists[name][row] for name in lists})) for row in range(count)])
    except Exception as error:  # a user's function may raise anything
        raise InputError(f"'{entry.name}' failed with {type(error).__name__}: {error}. Correct it.") from None
    wrong = ~(np.isfinite(h) & (h >= 0.0))
    if wrong.any():
        at = int(np.argmax(wrong))
        inputs = ", ".join(f"{name} {column[at]:g}" for name, column in columns.items() if column.ndim == 1)
        raise InputError(f"'{entry.name}' returns {h[at]:g} for {inputs}. Make it finite and positive.")
    return h


def _checked(name: str, value: Any) -> np.ndarray:
    """Return a value as an array of floats. In an array, NaN or a masked item marks a gap."""
    low, high, unit = LIMITS[name]
    try:
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{flag_of(name)} is not numeric. Give a number, or an array of numbers.") from None
    wrong = (values < low) | (values > high) | (np.isnan(values) & (values.ndim == 0))
    if wrong.any():
        raise InputError(
            f"{flag_of(name)} is {values[wrong][0]:g}. Give a number from {low:g} to {high:g}{unit}."
        )
    return values


def _shared_index(given: Mapping[str, Any]) -> Any:
    """Return the index of the Series among the conditions, if any. Without pandas loaded there is none."""
    pandas = sys.modules.get("pandas")
    series = {key: value for key, value in given.items() if pandas and isinstance(value, pandas.Series)}
    first = next(iter(series), "")
    for key, value in series.items():
        if not value.index.equals(series[first].index):
            raise InputError(f"The Series {first} and {key} differ in their index. Align them first.")
    return series[first].index if series else None
