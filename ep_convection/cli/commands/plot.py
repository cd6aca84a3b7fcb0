"""``ep-convection plot``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .. import options
from ..help import SITE, option
from ..output import print_json, warn


def command(
    names: Annotated[list[str], Argument(metavar="NAME...", help="Correlations (see list).")],
    output: Annotated[Path, option("-o --output FILE", "A .png, .svg or .pdf file.")],
    against: Annotated[str, option("--against AXIS", "wind, or delta-t for surface minus air.")] = "wind",
    up_to: Annotated[float | None, option("--up-to X", "Where the axis ends, in m/s or K.")] = None,
    terrain: Annotated[
        str, option("--terrain NAME", "country, suburbs, urban, city or ocean.", SITE)
    ] = "suburbs",
    building_height: options.HeightOfBuilding = None,
    own_wind: Annotated[
        bool, option("--own-wind", "Take the wind as each law's own, not as the weather station's.")
    ] = False,
    surface_temp: options.SurfaceTemp = None,
    air_temp: options.AirTemp = None,
    wind: Annotated[float | None, option("--wind M_S", "The wind of a delta-t plot, m/s.")] = None,
    incidence: options.Incidence = None,
    tilt: options.Tilt = None,
    roughness: options.Roughness = None,
    fetch: options.Fetch = None,
    length: options.Length = None,
    natural_length: options.NaturalLength = None,
    canyon_hw: options.CanyonHw = None,
    config: options.CorrelationsConfig = None,
    correlations: options.Correlations = None,
    json: options.Json = False,
) -> None:
    """Draw correlations against wind or temperature difference.

    Examples:
        ep-convection plot doe2 tarp mowitt -o walls.png
    """
    given = options.keywords(locals())
    from ...catalogue.plotting import plot

    result = plot(*given.pop("names"), **given)
    warn(result.warnings)
    if json:
        print_json(result)
        return
    print(f"Wrote {result.path}")
    print(f"Conditions: {', '.join(f'{key} {value}' for key, value in result.conditions.items())}")
