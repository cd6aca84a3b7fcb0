"""``ep-convection rank``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from .. import options
from ..help import MORE, SITE, option
from ..output import print_json, print_table, warn

if TYPE_CHECKING:
    from ...ranking.scoring import Ranked, RankResult


def _site(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=SITE)


def command(
    data: Annotated[
        Path, Argument(metavar="DATA.csv", help="A log of the surface's temperature and weather.")
    ],
    surface: Annotated[Path, option("--surface SURFACE.toml", "A roof file, which may give a tilt.")],
    plot: Annotated[Path | None, option("--plot FILE", "Write a plot: .png, .svg or .pdf.")] = None,
    only: Annotated[
        list[str] | None, option("--only NAME", "Rank this correlation, whatever it was made for. Repeats.")
    ] = None,
    finish: Annotated[
        str | None, option("--finish NAME", "The measured finish, if the surface file has several.")
    ] = None,
    absorptance_error: Annotated[
        float,
        option(
            "--absorptance-error X", "The doubt about the absorptance. Lower it only for calibrated sensors."
        ),
    ] = 0.05,
    latitude: Annotated[float | None, _site("DEG", "Degrees north, to estimate the radiation.")] = None,
    longitude: Annotated[float | None, _site("DEG", "Degrees east.")] = None,
    time_zone: Annotated[str | None, _site("ZONE", "The clock's hours from UTC, or a zone's name.")] = None,
    elevation: Annotated[
        float | None, _site("M", "Height above sea level. Default: from a map, or 0 without --latitude.")
    ] = None,
    terrain: Annotated[
        str | None, _site("NAME", "country, suburbs, urban, city or ocean. Default: the file's.")
    ] = None,
    wind: Annotated[str, _site("WHERE", "Where the wind was measured: site or station.")] = "site",
    wind_height: Annotated[float, _site("M", "The anemometer's height above the ground.")] = 10.0,
    columns: options.Column = None,
    decimal: options.Decimal = None,
    date_order: Annotated[
        str | None, option("--date-order ORDER", "ymd, dmy or mdy, if the dates are ambiguous.", MORE)
    ] = None,
    config: options.CorrelationsConfig = None,
    correlations: options.Correlations = None,
    json: options.Json = False,
) -> None:
    """Score correlations against a logged surface temperature.

    Examples:
        ep-convection rank synthetic_wall.csv --surface rendered_wall.toml --plot ranking.png
        ep-convection rank log.csv --surface roof.toml --latitude 47.9 --longitude 11.7 --time-zone 1
    """
    given = options.keywords(locals())
    given["columns"] = options.headings(columns)
    from ...ranking.ranking import rank

    result = rank(**given)
    warn(result.warnings)
    if json:
        print_json(result)
    else:
        _show(result)
    if result.failed:
        raise Exit(1)


def _show(result: "RankResult") -> None:
    first, absorptance = result.ranking[0], result.absorptance
    print(f"RMS error of the {result.part}'s temperature in K, at an absorptance of {absorptance:.2f}\n")
    columns = ["Rank", "Correlation", "Standing", "In sun", "95% interval", "Bias", "Dry nights"]
    columns += [f"Rank at {end.absorptance:.2f}" for end in (first.less_absorptance, first.more_absorptance)]
    print_table(columns, map(_row, result.ranking), text_columns=3)
    outside = [row for row in result.ranking if row.outside_range]
    if outside:
        print("\n* Used outside what it was tested for:")
        for row in outside:
            print(f"  {row.correlation}: {'; '.join(row.outside_range)}")
    removed = ", ".join(f"{count} {screen}" for screen, count in result.removed.items() if count)
    print(
        f"\nOf {result.rows_read} rows, {result.sunny_rows} are scored in sun, on {result.sunny_days} days, "
        f"and {result.night_rows} on {result.nights} dry nights. Left out: {removed or 'none'}."
    )
    print(*result.assumptions, "", *result.verdict, sep="\n")
    if result.plot:
        print(f"\nWrote {result.plot}")


def _row(row: "Ranked") -> list[str]:
    def figure(value: float | None, form: str = ".2f") -> str:
        return "" if value is None else format(value, form)

    return [
        str(row.rank),
        f"{row.correlation} *" if row.outside_range else row.correlation,
        row.standing,
        figure(row.sunny_rmse_k),
        " to ".join(map(figure, row.sunny_interval_k or ())),
        figure(row.sunny_bias_k, "+.2f"),
        figure(row.night_rmse_k),
        str(row.less_absorptance.rank),
        str(row.more_absorptance.rank),
    ]
