"""``ep-convection eval``."""

from typing import Annotated

from typer import Argument

from ...errors import flag_of
from .. import options
from ..help import SITE, SURFACE, option
from ..output import print_json, warn


def command(
    name: Annotated[str, Argument(metavar="NAME", help="A correlation (see list).")],
    surface_temp: options.SurfaceTemp = None,
    air_temp: options.AirTemp = None,
    wind: Annotated[float | None, option("--wind M_S", "The correlation's own reference wind, m/s.")] = None,
    incidence: options.Incidence = None,
    tilt: options.Tilt = None,
    roughness: options.Roughness = None,
    fetch: options.Fetch = None,
    length: options.Length = None,
    natural_length: options.NaturalLength = None,
    canyon_hw: options.CanyonHw = None,
    pressure: Annotated[float | None, option("--pressure PA", "Air pressure, Pa.", SITE)] = None,
    humidity_ratio: Annotated[
        float | None, option("--humidity-ratio X", "Vapour per dry air, kg/kg.", SITE)
    ] = None,
    aspect: Annotated[
        float | None, option("--aspect X", "The roof's length over its width.", SURFACE)
    ] = None,
    height: Annotated[
        float | None, option("--height M", "The surface's height above ground, m.", SURFACE)
    ] = None,
    building_height: options.HeightOfBuilding = None,
    building_length: Annotated[
        float | None, option("--building-length M", "Cube root of the building's volume, m.", SITE)
    ] = None,
    config: options.CorrelationsConfig = None,
    correlations: options.Correlations = None,
    json: options.Json = False,
) -> None:
    """Calculate one value of h, and say what was assumed.

    Examples:
        ep-convection eval doe2 --surface-temp 30 --air-temp 20 --wind 3
    """
    given = options.keywords(locals())
    from ...catalogue.evaluation import evaluate, with_unit

    result = evaluate(**given)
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
