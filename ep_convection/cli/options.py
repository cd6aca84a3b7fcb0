"""The options and arguments that several commands share."""

import glob
import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from ..errors import InputError
from .help import CONVECTION, DOE2, ENGINE, MORE, SITE, SURFACE, option

Json = Annotated[bool, option("--json", "Print one JSON document on standard output.", MORE)]
Annual = Annotated[bool, option("-a --annual", "Simulate the whole year, and no design days.")]
DesignDay = Annotated[bool, option("-D --design-day", "Simulate the design days only.")]
EnergyPlus = Annotated[Path | None, option("--energyplus DIR", "The EnergyPlus installation to use.", ENGINE)]
Upgrade = Annotated[
    bool,
    option("--upgrade", "Carry an older model to the bundled engine. The original is not changed.", ENGINE),
]
Jobs = Annotated[
    int | None, option("-j --jobs", "How many to do at once. Default: one for each core.", min=1)
]
TERRAIN_HELP = (
    "country, suburbs, urban, city or ocean, in place of the model's. This changes the engine's own terrain, "
    "and so infiltration too."
)

# The options that select the convection.
Set = Annotated[str | None, option("--set NAME", "A set or a correlation (see list). Default: low-rise.")]
Roof = Annotated[
    str | None,
    option("--roof NAME", "The correlation for all roofs, or auto, lowest or highest.", CONVECTION),
]
Wall = Annotated[
    str | None, option("--wall NAME", "The same for opaque walls and exposed floors.", CONVECTION)
]
Window = Annotated[str | None, option("--window NAME", "The same for glazing.", CONVECTION)]
CanyonHw = Annotated[
    float | None, option("--canyon-hw X", "Street canyon height over width; 0 for none.", SITE)
]
BuildingHeight = Annotated[
    float | None, option("--building-height M", "The building's true height, if it is not drawn whole.", SITE)
]
GroundLevel = Annotated[
    float | None, option("--ground-level Z", "The z of the ground in the model, in metres.", SITE)
]
Config = Annotated[Path | None, option("--config FILE.toml", "Choices for single surfaces.", CONVECTION)]
Condensation = Annotated[
    bool | None,
    option("--condensation/--no-condensation", "Model dew, frost and rain on low-slope roofs.", CONVECTION),
]
OverruleCondensation = Annotated[
    bool | None,
    option(
        "--condensation/--no-condensation",
        "Overrule a config file. No patch or measure can carry condensation.",
        CONVECTION,
    ),
]
ReplaceStated = Annotated[
    bool,
    option(
        "--replace-stated", "Replace an outside h that the model states. It is kept otherwise.", CONVECTION
    ),
]
CorrelationsConfig = Annotated[
    Path | None, option("--config FILE.toml", "Read [correlation.NAME] tables from here.", MORE)
]
Correlations = Annotated[
    list[Path] | None,
    option("--correlations FILE.py", "Run this Python file to add its correlations. Repeats.", MORE),
]

# The options for a table of measurements, which ``fit`` and ``rank`` share.
Column = Annotated[
    list[str] | None, option("--column NAME=HEADING", "The file's heading for a column. Repeats.")
]
Decimal = Annotated[
    str | None, option("--decimal MARK", "point or comma, if the numbers are ambiguous.", MORE)
]

# The options that describe one surface in one weather, for ``eval`` and ``plot``.
SurfaceTemp = Annotated[float | None, option("--surface-temp C", "Outside face temperature, °C.")]
AirTemp = Annotated[float | None, option("--air-temp C", "Outdoor air temperature, °C.")]
Incidence = Annotated[
    float | None, option("--incidence DEG", "Angle of the wind: 0 head on, 180 from behind.", SURFACE)
]
Tilt = Annotated[
    float | None, option("--tilt DEG", "0 for a flat roof, 90 for a wall, 180 for a soffit.", SURFACE)
]
Roughness = Annotated[
    str | None, option("--roughness NAME", "VeryRough to VerySmooth, as in EnergyPlus.", SURFACE)
]
Fetch = Annotated[
    float | None, option("--fetch M", "Distance along the wind from the roof's edge, m.", SURFACE)
]
Length = Annotated[
    float | None, option("--length M", "Length along the wind, or effective length, m.", SURFACE)
]
HeightOfBuilding = Annotated[float | None, option("--building-height M", "The building's height, m.", SITE)]
NaturalLength = Annotated[float | None, option("--natural-length M", "Area over perimeter, m.", SURFACE)]

# The options for DOE-2 models, which ``patch`` and ``compare`` share.
Wind = Annotated[
    str | None,
    option(
        "--doe2-wind local|station",
        "The wind that DOE-2's film formula is taken to use. Default: local.",
        DOE2,
    ),
]
Library = Annotated[
    list[Path] | None,
    option(
        "--library FILE",
        "A file that defines library materials, layers or glass, besides the .BDL echo "
        "beside the model. Repeats.",
        DOE2,
    ),
]
IndoorTemp = Annotated[
    float | None, option("--indoor-temp C", "The temperature of all spaces, °C. Default: 22.", DOE2)
]


def _selection(
    *,
    set: Set = None,
    roof: Roof = None,
    wall: Wall = None,
    window: Window = None,
    canyon_hw: CanyonHw = None,
    building_height: BuildingHeight = None,
    ground_level: GroundLevel = None,
    config: Config = None,
    correlations: Correlations = None,
    replace_stated: ReplaceStated = False,
) -> None:
    """Declare the options that `with_selection` adds."""


def with_selection(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer the options that select the convection, in place of a command's ``**selection``.

    In the help they stand before the command's own keyword-only options.
    """
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    shared = inspect.signature(_selection).parameters.values()
    in_order = sorted([*shared, *own], key=lambda parameter: parameter.kind)
    command.__signature__ = signature.replace(parameters=in_order)  # type: ignore[attr-defined]
    return command


def keywords(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return a command's parameters as keywords for its Python function. Give ``locals()``, first of all."""
    return {name: value for name, value in parameters.items() if name != "json"}


def headings(pairs: list[str] | None) -> dict[str, str]:
    """Return the file's heading for each column that `Column` names."""
    found = {}
    for pair in pairs or ():
        key, _, heading = pair.partition("=")
        if not heading:
            raise InputError(f"--column {pair!r} names no heading. Write it like wind_m_s=WS_Avg.")
        found[key] = heading
    return found


def expanded(arguments: list[str]) -> list[str]:
    """Expand ``~``, ``*`` and ``?``, which the shells of Windows leave to the program.

    Typer's own expansion would also read ``model[1].idf`` as a pattern, and could run ``model1.idf``.
    `patch` expands its patterns itself, to see which folder they start from.
    """
    words = []
    for word in map(os.path.expanduser, arguments):
        wild = ("*" in word or "?" in word) and arguments[0] != "patch"
        matches = glob.glob(word.replace("[", "[[]"), recursive=True) if wild else []  # noqa: PTH207
        words += sorted(matches) or [word]
    return words
