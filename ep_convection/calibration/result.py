"""What a fit returns, and the files that it writes: a config file and a residual plot."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..figures import figure_bytes, new_figure
from ..frames import Tabular, frame
from .table import Array, Sieve

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Candidate:
    """One of the fits to a roof's logger data. `rmse` is in W/m²."""

    equation: str
    sky: str
    c: float
    d: float
    r_squared: float
    rmse: float


@dataclass(frozen=True)
class RoofFit:
    """The details of a fit to a roof's logger data."""

    equation: str
    #: A sky model's name, or "measured".
    sky: str
    #: The absorbed long-wave is A + B times the sky's. A (W/m²) is keyed by month; a measured sky has none.
    sky_offsets: dict[str, float]
    sky_factor: float
    days: int
    winds_interpolated: int
    #: Height above sea level (m) from which the air pressure was taken.
    elevation: float
    #: How far `c` and `d` would move if the absorptance were 0.01 higher.
    absorptance_sensitivity: dict[str, float]
    #: Each equation with each sky that was tried, best first.
    candidates: tuple[Candidate, ...]


@dataclass(frozen=True)
class FitResult(Tabular):
    """A fitted correlation."""

    form: str
    #: What the file held: "table" (of h), "window" (a night heat balance) or "roof" (logger data).
    source: str
    #: Keyed as in a config file.
    coefficients: dict[str, float]
    #: One for each coefficient that was fitted and not given.
    standard_errors: dict[str, float]
    #: These two describe h (W/m²K), or for a roof the net heat flow (W/m²).
    r_squared: float
    rmse: float
    rows_read: int
    rows_used: int
    #: Rows by the first screen that removed them, in the order of screening.
    removed: dict[str, int]
    #: Lowest and highest wind speed (m/s) among the rows used.
    wind_range: tuple[float, float]
    warnings: tuple[str, ...]
    roof: RoofFit | None = None
    config: Path | None = None
    plot: Path | None = None

    def to_frame(self) -> "DataFrame":
        """Return a row for each coefficient. They give h in W/m²K for a wind in m/s."""
        return frame(
            {"coefficient": name, "value": value, "standard_error": self.standard_errors.get(name)}
            for name, value in self.coefficients.items()
        )

    def _notes(self) -> list[str]:
        return [
            f"{self.form}, fitted to {self.rows_used} of {self.rows_read} rows, R² = {self.r_squared:.3f}."
        ]


@dataclass(frozen=True, eq=False)
class Points:
    """The rows used, for plotting: wind (m/s), and h (W/m²K) or net heat flow (W/m²)."""

    wind: Array
    measured: Array
    fitted: Array

    def quality(self) -> tuple[float, float]:
        """Return R² and the root-mean-square residual."""
        mean_square = float(((self.measured - self.fitted) ** 2).mean())
        return 1.0 - mean_square / float(self.measured.var()), mean_square**0.5

    def result(
        self, form: str, source: str, values: dict[str, float], errors: dict[str, float], sieve: Sieve
    ) -> FitResult:
        """Return the fit that gave these points, from its coefficients and their standard errors."""
        r_squared, rmse = self.quality()
        counts = len(sieve.kept), len(self.wind), sieve.removed
        wind_range = float(self.wind.min()), float(self.wind.max())
        return FitResult(form, source, values, errors, r_squared, rmse, *counts, wind_range, warnings=())


def config_text(result: FitResult, data: Path, name: str, wind: str, surfaces: Sequence[str]) -> str:
    """Return a config file that defines the correlation `name` and selects it."""
    heading = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)
    description = (
        f"Fitted to {result.rows_used} rows of {' '.join(data.name.split())}, R2 = {result.r_squared:.3f}"
    )
    lines = ["format = 1", f"set = {_toml(name)}", ""]
    lines += [f"[correlation.{heading}]", f"form = {_toml(result.form)}"]
    if result.roof:
        lines.append(f"equation = {_toml(result.roof.equation)}")
    for key, value in result.coefficients.items():
        error = result.standard_errors.get(key)
        note = "given" if error is None else f"standard error {error:.2g}"
        lines.append(f"{key} = {float(f'{value:.6g}')}  # {note}")
    lines += [
        f"wind = {_toml(wind)}",
        f"surfaces = {_toml(list(surfaces))}",
        f"wind_range = {_toml(result.wind_range)}",
        f"description = {_toml(''.join(filter(str.isprintable, description)))}",
    ]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """Spell printable text, or a list of it or of numbers. For these, JSON is also TOML."""
    return json.dumps(value, ensure_ascii=False)


def residual_plot(result: FitResult, points: Points, suffix: str) -> bytes:
    """Draw measured and fitted values, and the residuals against the fit and against the wind."""
    quantity, unit = ("net heat flow", "W/m²") if result.roof else ("h", "W/m²K")
    many = len(points.wind) > 200
    style = {"s": 5 if many else 25, "alpha": 0.4 if many else 1.0, "linewidths": 0, "rasterized": many}
    with new_figure(12, 4) as figure:
        figure.suptitle(f"{result.form}: {result.rows_used} rows, R² = {result.r_squared:.3f}")
        overview, by_fit, by_wind = figure.subplots(1, 3)
        wind_label, fit_label = "Wind (m/s)", f"Fitted {quantity} ({unit})"
        if result.roof:
            overview.scatter(points.fitted, points.measured, **style)
            overview.axline((points.fitted.mean(),) * 2, slope=1.0, color="black", linewidth=0.8)
            overview.set(xlabel=fit_label, ylabel=f"Measured {quantity} ({unit})")
        else:
            overview.scatter(points.wind, points.measured, label="measured", **style)
            overview.scatter(points.wind, points.fitted, label="fitted", marker="D", **style)
            overview.set(xlabel=wind_label, ylabel=f"{quantity} ({unit})")
            overview.legend()
        for axes, x, label in ((by_fit, points.fitted, fit_label), (by_wind, points.wind, wind_label)):
            axes.scatter(x, points.measured - points.fitted, **style)
            axes.axhline(0.0, color="black", linewidth=0.8)
            axes.set(xlabel=label, ylabel=f"Measured − fitted ({unit})")
        return figure_bytes(figure, suffix)
