"""``ep-convection tag``."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ...errors import some_of
from .. import options
from ..help import option
from ..output import print_json, print_table, warn

if TYPE_CHECKING:
    from ...library.tagging import SurfaceTag

_HEADINGS = (
    *("Surface", "Kind", "Correlation", "Roughness"),
    *("Area\nm²", "Tilt\n°", "Azimuth\n°", "Natural\nm", "Forced\nm", "H/W", "H/W\nfrom", "Building\nm"),
)
#: A terminal narrower than `_WIDE` shows these columns only.
_ESSENTIAL, _WIDE = (0, 1, 2, 3, 7, 8, 9, 11), 130
_MOST_ROWS = 1000


@options.with_selection
def command(
    model: Annotated[Path, Argument(metavar="MODEL", help="An IDF, epJSON, OpenStudio or DOE-2 model.")],
    output: Annotated[Path | None, option("-o --output FILE", "Write the tagged model here.")] = None,
    table: Annotated[Path | None, option("--table FILE.csv", "Write the table here.")] = None,
    plot: Annotated[Path | None, option("--plot FILE", "Draw the plan here: .png, .svg or .pdf.")] = None,
    *,
    as_json: options.Json = False,
    **selection: Any,
) -> None:
    """Show the correlation and street of each outdoor surface.

    The table also has each surface's roughness, lengths and building height. With -o, the values are written
    into a copy of the model as tags, which you can edit.

    Examples:
        ep-convection tag row_house.idf --set auto --plot plan.png
        ep-convection tag tower.idf --building-height 70 -o tagged.idf
    """
    from ...energyplus.openstudio.project import is_osm
    from ...library.tagging import tag

    result = tag(model, output=output, table=table, plot=plot, **selection)
    warn(result.warnings)
    if as_json:
        print_json(result)
        return
    lines = [list(_HEADINGS), *map(_cells, result.surfaces[:_MOST_ROWS])]
    if sys.stdout.isatty() and shutil.get_terminal_size().columns < _WIDE:
        lines = [[line[column] for column in _ESSENTIAL] for line in lines]
    print_table(lines[0], lines[1:], text_columns=4)
    if len(result.surfaces) > _MOST_ROWS:
        print(f"... and {len(result.surfaces) - _MOST_ROWS} more surfaces. --table FILE.csv lists them all.")
    _print_ground(result.surfaces)
    if result.chosen_by_surface:
        _print_reasons(result.surfaces)
    findings = result.details.get("table")
    if findings:
        print_table(findings["columns"], findings["rows"])
    for path in filter(None, (output, table, plot)):
        print(f"Wrote {path}", file=sys.stderr)
    if is_osm(model):
        print("The model is unchanged. 'ep-convection measure' takes a set into OpenStudio.", file=sys.stderr)
    elif not output:
        print("The model is unchanged. -o FILE writes it with these tags.", file=sys.stderr)


def _print_ground(rows: Sequence["SurfaceTag"]) -> None:
    levels = sorted({round(row.ground_level_m, 2) + 0.0 for row in rows})
    if levels:
        where = f"{levels[0]:g} m" if len(levels) == 1 else f"{levels[0]:g} to {levels[-1]:g} m, by building"
        print(f"\nGround level: z = {where}. 'Building' is the building height above it.")


def _print_reasons(rows: Sequence["SurfaceTag"]) -> None:
    names: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        names.setdefault((row.correlation, row.reason), []).append(row.surface)
    print()
    print_table(
        ["Correlation", "Reason", "Surfaces"],
        [[*key, some_of(surfaces)] for key, surfaces in names.items()],
        text_columns=3,
    )


def _cells(row: "SurfaceTag") -> list[str]:
    return [
        *(row.surface, row.kind, row.correlation, row.roughness),
        *(f"{row.area_m2:.1f}", f"{row.tilt_deg:.0f}", f"{round(row.azimuth_deg) % 360}"),
        *(f"{row.natural_length_m:.2f}", f"{row.forced_length_m:.2f}"),
        "" if row.canyon_hw is None else f"{row.canyon_hw:.2f}",
        row.canyon_source,
        f"{row.building_height_m:.1f}",
    ]
