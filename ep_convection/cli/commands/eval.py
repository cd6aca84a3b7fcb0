"""``ep-convection eval``."""

from typing import Annotated

from typer import Argument, Option

from ..help import SITE, SURFACE
from ..options import (
    AirTemp,
    CanyonHw,
    Correlations,
    CorrelationsConfig,
    Fetch,
    Incidence,
    Json,
    Length,
    NaturalLength,
    Roughness,
    SurfaceTemp,
    Tilt,
)
from ..output import print_json, warn


def command(
    name: Annotated[str, Argument(metavar="NAME", help="A correlation (see list).")],
    surface_temp: SurfaceTemp = None,
    air_temp: AirTemp = None,
    wind: Annotated[
        float | None, Option(metavar="M_S", help="The correlation's own reference wind, m/s.")
    ] = None,
    incidence: Incidence = None,
    tilt: Tilt = None,
    roughness: Roughness = None,
    fetch: Fetch = None,
    length: Length = None,
    natural_length: NaturalLength = None,
    canyon_hw: CanyonHw = None,
    pressure: Annotated[
        float | None, Option(metavar="PA", help="Air pressure, Pa.", rich_help_panel=SITE)
    ] = None,
    humidity_ratio: Annotated[
        float | None, Option(metavar="X", help="Vapour per dry air, kg/kg.", rich_help_panel=SITE)
    ] = None,
    aspect: Annotated[
        float | None, Option(metavar="X", help="The roof's length over its width.", rich_help_panel=SURFACE)
    ] = None,
    height: Annotated[
        float | None,
        Option(metavar="M", help="The surface's height above ground, m.", rich_help_panel=SURFACE),
    ] = None,
    building_height: Annotated[
        float | None, Option(metavar="M", help="The building's height, m.", rich_help_panel=SITE)
    ] = None,
    building_length: Annotated[
        float | None, Option(metavar="M", help="Cube root of the building's volume, m.", rich_help_panel=SITE)
    ] = None,
    config: CorrelationsConfig = None,
    correlations: Correlations = None,
    json: Json = False,
) -> None:
    """Calculate one value of h, and say what was assumed.

    Examples:
        ep-convection eval doe2 --surface-temp 30 --air-temp 20 --wind 3
    """
    options = {key: value for key, value in locals().items() if key != "json"}
    from ...catalogue.evaluation import evaluate, flag_of, with_unit

    result = evaluate(**options)
    warn(result.warnings)
    warn([f"{result.correlation}: {result.caution}"] if result.caution else [])
    if json:
        print_json(result)
        return
    print(f"{result.correlation}: h = {result.h:.3f} W/m²K")
    print(f"Wind: {result.reference_wind}")
    for key, value in result.assumed.items():
        print(f"Assumed: {flag_of(key)} {with_unit(key, value)}")
    if result.unused:
        print(f"No effect on h: {', '.join(map(flag_of, result.unused))}")
