"""``ep-convection roof``."""

import calendar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from .. import options
from ..help import MORE, option
from ..output import print_json, print_table, warn

if TYPE_CHECKING:
    from ...roof.simulation import RoofPeriod

_COLUMNS = ("Heat gain kWh/m²", "Heat loss kWh/m²", "Peak °C", "Below dew point h", "Wet h", "Dew kg/m²")


def command(
    roof: Annotated[Path, Argument(metavar="ROOF.toml", help="The roof's layers and finishes.")],
    weather: Annotated[Path, option("-w --weather EPW", "The weather file.")],
    out: Annotated[
        Path, option("-d --output-directory OUT", "The folder for roof.csv and roof.png.")
    ] = Path(),
    condensation: options.Condensation = None,
    steps: Annotated[bool, option("--steps", "Also write every time step to roof_steps.csv.", MORE)] = False,
    config: options.CorrelationsConfig = None,
    correlations: options.Correlations = None,
    json: options.Json = False,
) -> None:
    """Compare the finishes of one roof, with no building model.

    Examples:
        ep-convection roof bungalow_roof.toml -w phoenix.epw -d bungalow
        ep-convection roof fibreboard_roof.toml -w miami.epw --condensation
    """
    from ...roof.simulation import simulate_roof

    result = simulate_roof(
        roof,
        weather,
        out=out,
        condensation=condensation,
        steps=steps,
        config=config,
        correlations=correlations,
    )
    warn(result.warnings)
    if json:
        print_json(result)
        return
    columns = ("Finish", "Period", *(_COLUMNS if result.condensation else _COLUMNS[:-2]))
    months = [_row(finish.name, month) for finish in result.finishes for month in finish.months]
    print_table(columns, months, text_columns=2)
    print()
    print_table(columns, [_row(finish.name, finish.year) for finish in result.finishes], text_columns=2)
    print(f"\nConvection: {result.convection}. Condensation: {result.condensation or 'off'}.")
    if not result.condensation:
        print("Add --condensation for wet hours.")
    print(f"Wrote {', '.join(map(str, result.files))}.")


def _row(finish: str, period: "RoofPeriod") -> list[str]:
    row = [
        finish,
        calendar.month_abbr[period.month] if period.month else "Year",
        f"{period.heat_gain_kwh_m2:.2f}",
        f"{period.heat_loss_kwh_m2:.2f}",
        f"{period.peak_temp_c:.1f}",
        f"{period.hours_below_dew_point:.0f}",
    ]
    if period.water:
        row += [f"{period.water.wet_hours:.0f}", f"{period.water.condensed_kg_m2:.1f}"]
    return row
