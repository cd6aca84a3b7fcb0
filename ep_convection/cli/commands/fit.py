"""``ep-convection fit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .. import options
from ..help import MORE, option
from ..output import print_json, print_table, warn

if TYPE_CHECKING:
    from ...calibration.result import FitResult

_FORMULAS = {
    "linear": "h = a + b V",
    "power": "h = a V^b",
    "offset-power": "h = a + b V^c",
    "mowitt": "h = sqrt((c_t |dT|^(1/3))^2 + (a V^b)^2)",
    "4a": "h = c h_n + d h_f (Eq. 4a)",
    "4b": "h = eta c h_n + d h_f (Eq. 4b)",
}


def _roof(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="A roof's log, with --form clear")


def command(
    data: Annotated[Path, Argument(metavar="DATA.csv", help="A table of h, or a logger's file.")],
    form: Annotated[str, option("--form FORM", "linear, power, offset-power, mowitt or clear.")],
    offset: Annotated[
        float | None, option("--offset H", "Hold a of linear or offset-power at this value (W/m²K).")
    ] = None,
    output: Annotated[Path | None, option("-o --output FILE.toml", "Write a config file for run.")] = None,
    plot: Annotated[Path | None, option("--plot FILE", "Write a residual plot: .png, .svg or .pdf.")] = None,
    name: Annotated[str, option("--name NAME", "The correlation's name.")] = "fitted",
    wind: Annotated[
        str | None,
        option("--wind WHERE", "Where the wind was measured: station, site (10 m), surface or roof."),
    ] = None,
    surfaces: Annotated[
        list[str] | None, option("--surface KIND", "Use it for: roof, wall, window or floor. Repeats.")
    ] = None,
    columns: options.Column = None,
    decimal: options.Decimal = None,
    emissivity: Annotated[
        float | None, option("--emissivity X", "Default: 0.84 for a window, 0.9 for a roof.", MORE)
    ] = None,
    keep: Annotated[
        list[str] | None, option("--keep SCREEN", "Switch off a screen: warm-sky or cloudy.", MORE)
    ] = None,
    latitude: Annotated[float | None, _roof("DEG", "Degrees north.")] = None,
    longitude: Annotated[float | None, _roof("DEG", "Degrees east.")] = None,
    elevation: Annotated[float | None, _roof("M", "Height above sea level. Default: from a map.")] = None,
    time_zone: Annotated[str | None, _roof("ZONE", "The clock's hours from UTC, or a zone's name.")] = None,
    date_order: Annotated[str | None, _roof("ORDER", "ymd, dmy or mdy, if the dates are ambiguous.")] = None,
    absorptance: Annotated[float | None, _roof("X", "Solar absorptance under a high sun.")] = None,
    fetch: Annotated[float | None, _roof("M", "Mean distance from the roof's edge to the sensors.")] = None,
    natural_length: Annotated[float | None, _roof("M", "The roof's area over its perimeter.")] = None,
    sensor_depth: Annotated[float | None, _roof("M", "Depth of the sensors; 0 on the surface.")] = None,
    cover_conductivity: Annotated[
        float | None, _roof("X", "Of the layer over the sensors, in W/mK. Default: 0.144.")
    ] = None,
    cover_heat_capacity: Annotated[
        float | None, _roof("X", "Of that layer, in J/m³K. Default: 1691200.")
    ] = None,
    equation: Annotated[str | None, _roof("EQ", "4a or 4b. Default: 4b.")] = None,
    sky: Annotated[
        str | None, _roof("NAME", "walton, martin-berdahl, brown or measured. Default: the best at hand.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Fit a correlation of your own to measurements.

    Examples:
        ep-convection fit smith_roof.csv --form offset-power --wind station -o fitted.toml
    """
    given = options.keywords(locals())
    given["columns"] = options.headings(columns)
    from ...calibration.fitting import fit

    result = fit(**given)
    warn(result.warnings)
    if json:
        print_json(result)
    else:
        _show(result)


def _show(result: "FitResult") -> None:
    roof, errors = result.roof, result.standard_errors
    print(f"{_FORMULAS[roof.equation if roof else result.form]}\n")
    print_table(
        ("coefficient", "value", "standard error"),
        (
            (key, f"{value:.4g}", f"{errors[key]:.2g}" if key in errors else "given")
            for key, value in result.coefficients.items()
        ),
    )
    quantity = "W/m² of net heat flow" if roof else "W/m²K"
    print(f"\nR² {result.r_squared:.4f}, root-mean-square residual {result.rmse:.3g} {quantity}")
    low, high = result.wind_range
    print(f"{result.rows_used} of {result.rows_read} rows used, with wind from {low:g} to {high:g} m/s")
    if result.rows_used < result.rows_read:
        print()
        print_table(("screen", "rows removed"), ((key, str(count)) for key, count in result.removed.items()))
    if roof:
        print(f"\n{roof.days} days used, {roof.winds_interpolated} wind readings interpolated")
        print(f"Elevation {roof.elevation:g} m")
        offsets = ", ".join(f"{month} {value:.1f}" for month, value in roof.sky_offsets.items())
        print(f"Sky: {roof.sky}" + (f", B = {roof.sky_factor:.3f}, A (W/m²) = {offsets}" if offsets else ""))
        shift = roof.absorptance_sensitivity
        print(f"0.01 more absorptance moves c by {shift['c']:+.3f} and d by {shift['d']:+.3f}\n")
        print_table(
            ("equation", "sky", "c", "d", "R²"),
            ((x.equation, x.sky, f"{x.c:.3f}", f"{x.d:.3f}", f"{x.r_squared:.4f}") for x in roof.candidates),
            text_columns=2,
        )
    for path in (result.config, result.plot):
        if path:
            print(f"Wrote {path}")
