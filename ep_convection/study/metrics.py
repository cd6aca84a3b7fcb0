"""The results that a study compares: energy use for EnergyPlus models, and conduction for DOE-2 models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

#: A run's results by their columns in results.csv. None where the model has no such thing.
Values = Mapping[str, float | None]

#: Below this, in any metric's unit, a value is the engine's rounding noise.
_ZERO = 1e-6
#: An energy under this share of a quantity's `energies` is too small for its percentage to lead.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Metric:
    """One result. `key` is its column in results.csv, and ends with its unit."""

    key: str
    label: str
    unit: str
    decimals: int
    #: The key of the energy that it follows, if it is an energy or a load.
    energy: str = ""
    #: Its name within a sentence, if it can have a band or a saving.
    noun: str = ""

    def percent(self, value: float, baseline: float) -> float | None:
        """Return the change in percent. There is none from a zero baseline, nor of a temperature in °C."""
        if self.key in _TEMPERATURES or abs(baseline) < _ZERO:
            return None
        return 100 * (value - baseline) / baseline

    def show(self, value: float | None) -> str:
        return "–" if value is None else f"{value:z,.{self.decimals}f}"

    def shows_zero(self, value: float | None) -> bool:
        """Tell whether a value is missing, or too small to show."""
        return round(value or 0.0, self.decimals) == 0

    def show_change(self, change: float | None, percent: float | None) -> str:
        """Return such as "+1,204 (+3.1%)"."""
        if change is None:
            return ""
        return with_percent(f"{change:+z,.{self.decimals}f}", percent)


def in_percent(percent: float) -> str:
    return f"{percent:+z,.1f}%"


def with_percent(text: str, percent: float | None) -> str:
    return text if percent is None else f"{text} ({in_percent(percent)})"


def _by_key(*metrics: Metric) -> dict[str, Metric]:
    return {metric.key: metric for metric in metrics}


HEATING, COOLING, FANS, TOTAL = "heating_kwh", "cooling_kwh", "fan_kwh", "total_kwh"
GAIN, LOSS = "conduction_gain_kwh", "conduction_loss_kwh"
DESIGN_LOADS = ("design_heating_kw", "design_cooling_kw")
_TEMPERATURES = ("roof_peak_c", "roof_mean_c")

_OF_SURFACES = (
    Metric("roof_peak_c", "Peak roof temperature", "°C", 1),
    Metric("roof_mean_c", "Mean roof temperature", "°C", 1),
    Metric("roof_h_w_m2k", "Mean dry h, roofs", "W/m²K", 2),
    Metric("wall_h_w_m2k", "Mean dry h, walls", "W/m²K", 2),
    Metric("window_h_w_m2k", "Mean dry h, windows", "W/m²K", 2),
)
METRICS = _by_key(
    Metric(HEATING, "Heating energy", "kWh", 0, HEATING, "heating"),
    Metric(COOLING, "Cooling energy", "kWh", 0, COOLING, "cooling"),
    Metric(FANS, "Fan energy", "kWh", 0, FANS),
    Metric(TOTAL, "Total site energy", "kWh", 0, TOTAL, "total energy"),
    Metric("generated_kwh", "Electricity generated", "kWh", 0),
    Metric("peak_heating_kw", "Peak heating demand", "kW", 2, HEATING),
    Metric("peak_cooling_kw", "Peak cooling demand", "kW", 2, COOLING),
    Metric("peak_heating_load_kw", "Peak heating load", "kW", 2, HEATING),
    Metric("peak_cooling_load_kw", "Peak cooling load", "kW", 2, COOLING),
    Metric("design_heating_kw", "Design heating load", "kW", 2, HEATING, "design heating"),
    Metric("design_cooling_kw", "Design cooling load", "kW", 2, COOLING, "design cooling"),
    Metric("unmet_heating_hours", "Unmet heating hours", "h", 1),
    Metric("unmet_cooling_hours", "Unmet cooling hours", "h", 1),
    *_OF_SURFACES,
)
_KINDS = {"roof": "roofs", "wall": "walls", "window": "windows", "floor": "exposed floors"}
_CONDUCTION_METRICS = _by_key(
    Metric(GAIN, "Conduction gain", "kWh", 0, GAIN, "heat gain"),
    Metric(LOSS, "Conduction loss", "kWh", 0, LOSS, "heat loss"),
    *(
        Metric(f"{kind}_conduction_{way}_kwh", f"Conduction {way}, {name}", "kWh", 0)
        for kind, name in _KINDS.items()
        for way in ("gain", "loss")
    ),
    *_OF_SURFACES,
    Metric("left_out_area_m2", "Area left out", "m²", 1),
)
ALL_METRICS = _CONDUCTION_METRICS | METRICS


@dataclass(frozen=True)
class Quantity:
    """What a study measures, and the words for it."""

    title: str
    metrics: Mapping[str, Metric]
    #: The two energies that a summary leads with, and then any that only count in `is_minor`.
    energies: tuple[str, ...]
    #: The results that get a band, and those that get a saving.
    banded: tuple[str, ...]
    saved: tuple[str, ...]
    #: What as-is stands for.
    own_convection: str
    #: What the report's charts show, what the first of them is split by, and how its table is to be read.
    charted: str
    split_by: str
    note: str

    @property
    def leading(self) -> tuple[str, ...]:
        return self.energies[:2]

    def is_minor(self, key: str, values: Values) -> bool:
        """Tell whether a result belongs to so small an energy that its percentage would mislead."""
        kwh = {name: values[name] or 0.0 for name in self.energies}
        energy = self.metrics[key].energy
        return energy in kwh and kwh[energy] < _LEAST_SHARE * sum(kwh.values())

    def shown(self, results: Sequence[Values]) -> list[Metric]:
        """Return the metrics that some of these runs have, and that are not zero in all of them."""
        return [
            metric
            for key, metric in self.metrics.items()
            if not all(metric.shows_zero(values[key]) for values in results)
        ]


ENERGY = Quantity(
    title="Exterior convection",
    metrics=METRICS,
    energies=(HEATING, COOLING, FANS),
    banded=(HEATING, COOLING, *DESIGN_LOADS),
    saved=(HEATING, COOLING, TOTAL, *DESIGN_LOADS),
    own_convection="The model's own convection",
    charted="site energy",
    split_by="end use",
    note="Energy and demand are site energy of all fuels. Loads are sensible heat to and from the zones. "
    "Peaks are those of the highest hour, and design loads are summed over the zones. h is area-weighted, "
    "with rain left out.",
)
CONDUCTION = Quantity(
    title="Conduction through the envelope",
    metrics=_CONDUCTION_METRICS,
    energies=(GAIN, LOSS),
    banded=(GAIN, LOSS),
    saved=(GAIN, LOSS),
    own_convection="DOE-2's own formula",
    charted="conduction",
    split_by="kind of surface",
    note="A gain flows into the spaces, and a loss out of them. Both are summed at the inside face of each "
    "surface, with multipliers. Doors count as the walls in which they lie, and frames as windows. h is "
    "area-weighted.",
)
