"""``tag``: one model's tags, as a new model, a table and a plan."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ..correlations.registry import REGISTRY
from ..correlations.sets import ENGINE, goes_by_surface
from ..energyplus.openstudio.project import CANNOT_WRITE, Project, is_osm
from ..errors import InputError, flag
from ..figures import check_figure_path
from ..files import ModelLike, PathLike, Role, file_identity, protect_inputs, write_atomically, write_csv
from ..frames import Tabular, frame, row
from ..selection.binding import Assignment
from ..selection.options import ConvectionSelection, SelectionOptions, select
from ..selection.tags import TaggedModel
from .models import MODEL_SUFFIXES, absolute, companion_files, copy_companions, format_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class SurfaceTag:
    """What holds for one outdoor surface."""

    surface: str
    #: roof, wall, window or floor.
    kind: str
    #: With the windows and doors in it, and without multipliers.
    area_m2: float
    tilt_deg: float
    azimuth_deg: float
    #: The z of its centroid, at which the engine takes its wind.
    height_m: float
    roughness: str
    roughness_multiplier: float
    natural_length_m: float
    forced_length_m: float
    #: None where there is no canyon.
    canyon_hw: float | None
    #: geometry, tag, config, command line or none.
    canyon_source: str
    #: "engine" where the engine keeps its own algorithm.
    correlation: str
    #: The street that the geometry shows in front of a wall or window, whatever `canyon_hw` was set to.
    canyon_height_m: float | None
    canyon_width_m: float | None
    canyon_opposite: str | None
    #: Why it has its correlation.
    reason: str = ""
    #: The height above the ground of the part of the building to which it belongs.
    building_height_m: float = 0.0
    #: The z of that ground.
    ground_level_m: float = 0.0


@dataclass(frozen=True)
class TagResult(Tabular):
    """The tags of a model, and the files that were written."""

    model: Path
    output: Path | None
    table: Path | None
    plot: Path | None
    surfaces: tuple[SurfaceTag, ...]
    warnings: tuple[str, ...]
    #: Findings that are particular to the model's format.
    details: Mapping[str, Any]
    #: Whether a set chose for each surface, as `auto` does. The tables then give the reasons.
    chosen_by_surface: bool = False

    def to_frame(self) -> "DataFrame":
        """Return a row for each outdoor surface, with the fields of `SurfaceTag`."""
        return frame(map(row, self.surfaces))


def tag(
    model: ModelLike,
    *,
    output: ModelLike | None = None,
    table: PathLike | None = None,
    plot: PathLike | None = None,
    **selection: Unpack[SelectionOptions],
) -> TagResult:
    """Find the roughness, lengths, canyon H/W and correlation of each outdoor surface of a model.

    Only what is asked for is written.

    Args:
        model: An IDF, epJSON, OpenStudio or DOE-2 file, or an eppy `IDF` object.
        output: The file for the tagged model. Give the model itself, an eppy object too, to tag it in place.
        table: A CSV file for the table of surfaces.
        plot: A .png, .svg or .pdf file for the plan.
        **selection: The choice of convection: `set`, `roof`, `wall`, `window`, `canyon_hw` (height over
            width), `building_height` and `ground_level` (m), `config`, `correlations`, `condensation` and
            `replace_stated`. See `SelectionOptions`.

    Raises:
        InputError: The input cannot be used. Nothing was written.

    Examples:
        >>> tag("row_house.idf", set="auto").to_frame()  # doctest: +SKIP
    """
    chosen = select(**selection)
    in_object = output is model and not isinstance(model, str | os.PathLike)
    if not (in_object or isinstance(output, str | os.PathLike | None)):
        raise InputError(f"{flag('-o')} is neither a file's path nor the model itself. Give one of them.")
    output, table, plot = (
        Path(given) if isinstance(given, str | os.PathLike) else None for given in (output, table, plot)
    )
    if plot:
        check_figure_path(plot)
    if not isinstance(model, str | os.PathLike):
        path, tagged = _tag_eppy(model, chosen, in_object, (output, table, plot))
    else:
        path = Path(model)
        _check_outputs(path, output, table, plot, chosen.files)
        if is_osm(path):
            from ..energyplus.openstudio.translating import survey_model

            tagged = survey_model(path, chosen)
        else:
            tagged = format_of(path).tag_model(path, chosen)
    rows, warnings = tuple(map(_surface_tag, tagged.assignments)), list(tagged.warnings)
    by_surface = any(goes_by_surface(item.pick.set or "", chosen.correlations) for item in tagged.assignments)
    if table:
        _write_table(table, rows, by_surface)
    if plot:
        from .plan_plot import draw_plan

        write_atomically(plot, draw_plan(tagged, path.name, plot.suffix))
    if output:
        named = tagged.details.get("companions", ())
        warnings += copy_companions(named, path, output, absolute(output.parent), overwrite=False)
        write_atomically(output, tagged.content, copy_of=path)
    return TagResult(path, output, table, plot, rows, tuple(warnings), tagged.details, by_surface)


def _tag_eppy(
    model: Any,
    selection: ConvectionSelection,
    in_place: bool,
    outputs: tuple[Path | None, Path | None, Path | None],
) -> tuple[Path, TaggedModel]:
    """Tag an eppy object, and check the `outputs`: the tagged model's file, the table and the plot."""
    from ..energyplus.model.document import parse_model
    from ..energyplus.sources import load_model
    from ..energyplus.writing.patching import tag_document, update_eppy

    document = load_model(model)
    tagged = tag_document(document, selection)
    named = [
        (document.path.parent / name, "a file that the model names") for name in tagged.details["companions"]
    ]
    _check_outputs(document.path, *outputs, [*selection.files, *named])
    protect_inputs(
        [(getattr(model, "idfabsname", None), "the model's file")],
        zip(outputs[1:], ("the table", "the plot"), strict=True),
    )
    if in_place:
        update_eppy(model, document, parse_model(document.path, tagged.content))
    return document.path, tagged


def _check_outputs(
    model: Path, output: Path | None, table: Path | None, plot: Path | None, inputs: list[Role]
) -> None:
    """Refuse outputs of the wrong kind, or that would land on the model, its companions or other `inputs`."""
    if output and (is_osm(model) or is_osm(output)):
        raise InputError(
            f"{model if is_osm(model) else output}: {CANNOT_WRITE} Leave {flag('-o')} out for the table."
        )
    if output and output.is_dir():
        raise InputError(
            f"{output}: this is a folder. Give {flag('-o')} a file, such as {output / model.name}."
        )
    suffixes = {path.suffix.lower() for path in (model, output) if path}
    if len(suffixes.intersection(MODEL_SUFFIXES)) > 1:
        raise InputError(f"{output}: tagging keeps the model's format. End this name in {model.suffix}.")
    if not (output or table or plot):
        return
    companions, copies = companion_files(model, output, absolute(output.parent) if output else None)
    companions += Project(model).files() if is_osm(model) else ()
    in_place = output is not None and file_identity(output) == file_identity(model)
    protect_inputs(
        [(model, "the model"), *companions, *inputs],
        [
            (None if in_place else output, "the tagged model"),
            (table, "the table"),
            (plot, "the plot"),
            *(copy for copy in copies if not Path(str(copy[0])).exists()),  # none is replaced
        ],
    )


def _surface_tag(item: Assignment) -> SurfaceTag:
    """Return the row of an assignment."""
    surface, canyon = item.surface, item.canyon
    return SurfaceTag(
        surface=surface.name,
        kind=surface.kind,
        area_m2=_tidy(surface.area),
        tilt_deg=_tidy(surface.tilt),
        azimuth_deg=_tidy(surface.azimuth) % 360.0,
        height_m=_tidy(surface.height),
        roughness=item.roughness,
        roughness_multiplier=(item.correlation or REGISTRY["doe2"]).multiplier(item.roughness),
        natural_length_m=_tidy(item.natural_length_m),
        forced_length_m=_tidy(item.forced_length_m),
        canyon_hw=None if item.canyon_hw is None else _tidy(item.canyon_hw),
        canyon_source=item.canyon_source,
        correlation=item.correlation.name if item.correlation else ENGINE,
        canyon_height_m=_tidy(canyon.height) if canyon else None,
        canyon_width_m=_tidy(canyon.width) if canyon else None,
        canyon_opposite=canyon.opposite.name if canyon else None,
        reason=item.reason,
        building_height_m=_tidy(item.building.height),
        ground_level_m=_tidy(item.building.ground),
    )


def _write_table(path: Path, rows: Sequence[SurfaceTag], reasons: bool) -> None:
    """Write the rows as CSV, without the canyon's details. The column "reason" comes only with `reasons`."""
    left_out = ("canyon_height_m", "canyon_width_m", "canyon_opposite", None if reasons else "reason")
    columns = [field.name for field in fields(SurfaceTag) if field.name not in left_out]
    write_csv(path, columns, ([getattr(row, column) for column in columns] for row in rows))


def _tidy(value: float) -> float:
    """Round off the noise of coordinate transforms."""
    return round(value, 6) + 0.0
