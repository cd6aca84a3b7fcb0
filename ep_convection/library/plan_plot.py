"""The plan of a model: roof outlines, neighbours, and the H/W of each facade."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
import shapely.affinity
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Drawn

from ..figures import figure_bytes, new_figure
from ..geometry.roofs import Outline, centre_of, without_gaps
from ..geometry.surface import Face, bearing
from ..selection.binding import GEOMETRY, Assignment
from ..selection.tags import TaggedModel

_ROOF, _ROOF_EDGE, _SHADE, _CANYON, _OPEN = "#e8e2d5", "#9a8f78", "#8c8c8c", "#c2410c", "#1d4e89"
_INWARD, _ROOF_TEXT = "#a21caf", "#5c5340"
#: The plan reaches beyond the model by at most this many times its size, or this distance (m) if more.
_SURROUNDINGS, _LEAST_SURROUNDINGS = 1.0, 40.0
#: More labels than this would hide the plan. The largest facades and roofs keep theirs.
_MOST_LABELS = 200
#: A crowded plan has bare numbers in smaller type, and thinner lines. It is crowded beyond this many labels,
#: or beyond a quarter as many on things that are smaller than this share of its width.
_CROWDED, _SMALL = 40, 0.05
_SHORTEST_LABELLED = 25  # pixels

Line = list[tuple[float, ...]]


@dataclass(frozen=True)
class _Label:
    prefix: str
    value: str
    #: Where it belongs in plan, m.
    at: tuple[float, ...]
    #: A facade's outward direction. A roof's label has none.
    outward: tuple[float, float] | None
    #: The area (m²) that it speaks for.
    area: float
    #: The length (m) in plan of what it speaks for.
    length: float


def draw_plan(model: TaggedModel, title: str, suffix: str) -> bytes:
    """Return the plan as a file with this suffix."""
    with new_figure(9, 8, dpi=130) as figure:
        axes = figure.add_subplot(aspect="equal")
        axes.set(title=title, xlabel="East (m)", ylabel="North (m)")
        axes.ticklabel_format(useOffset=False, style="plain")
        bases = [item for item in model.assignments if not item.surface.base]
        walls = [item for item in bases if item.surface.kind == "wall"]
        shades = _traces(model.scene.obstacles)
        labels, sections = _wall_labels(walls)
        _frame(axes, bases, sections, shades)
        labels += _draw_roofs(axes, bases)
        small = sum(label.length < _SMALL * np.ptp(axes.get_xlim()) for label in labels)
        crowded = len(labels) > _CROWDED or small > _CROWDED / 4
        key: list[Patch | Line2D] = [Patch(facecolor=_ROOF, edgecolor=_ROOF_EDGE, label="Roof outline")]
        for name, lines, colour, width in (
            ("Shading", shades, _SHADE, 1.5),
            ("Measured width", sections, _CANYON, 1.0),
            ("Open facade", _traces(i.surface for i in walls if not i.canyon_hw), _OPEN, 2.5),
            ("Facade on a canyon", _traces(i.surface for i in walls if i.canyon_hw), _CANYON, 2.5),
            ("Faces inward", _traces(i.surface for i in walls if i.inward), _INWARD, 1.2),
        ):
            if lines:
                style: Literal[":", "-"] = ":" if lines is sections else "-"
                drawn_width = width / 2 if crowded else width
                drawn = LineCollection(lines, colors=colour, linestyles=style, linewidths=drawn_width)
                axes.add_collection(drawn, autolim=False)
                key.append(Line2D([], [], color=colour, linestyle=style, linewidth=width, label=name))
        figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False, fontsize=8)
        # Labels are placed by their size on the page, so the layout must not move after this.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        notes = ["Numbers are H/W."] if crowded else []
        left_out = _place(axes, labels, crowded)
        if left_out:
            notes.append(f"{left_out} labels did not fit: see the table.")
        axes.annotate(" ".join(notes), (1, 0), (0, -32), "axes fraction", "offset points", ha="right", size=8)
        return figure_bytes(figure, suffix)


def _traces(faces: Iterable[Face]) -> list[Line]:
    return [[vertex[:2] for vertex in (*face.vertices, face.vertices[0])] for face in faces]


def _frame(axes: Axes, bases: Sequence[Assignment], sections: Sequence[Line], shades: Sequence[Line]) -> None:
    """Show the model and its streets, and all of the shading only if none of it is far away."""
    above_ground = [item for item in bases if item.surface.top > item.building.ground]
    points = np.concatenate(_traces(item.surface for item in above_ground or bases))
    low, high = points.min(axis=0), points.max(axis=0)
    reach = max(_SURROUNDINGS * (high - low).max(), _LEAST_SURROUNDINGS)
    limits = low - reach, high + reach
    points = np.concatenate([points, *sections]).clip(*limits)
    everything = np.concatenate([points, *shades])
    if (everything == everything.clip(*limits)).all():
        points = everything
    middle, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    shape = np.array([1.15, 1.0])  # of the axes on the page
    half = shape * max(0.6 * (size / shape).max(), 1.0)
    axes.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] - half[1], middle[1] + half[1]))


def _draw_roofs(axes: Axes, assignments: Sequence[Assignment]) -> list[_Label]:
    """Draw the outlines, and return a label for each H/W on the roofs of each building."""
    pieces: dict[Outline, list[Face]] = defaultdict(list)
    alike: dict[tuple[object, str], list[Face]] = defaultdict(list)
    for item in sorted(assignments, key=lambda item: item.surface.height):
        if item.outline:
            pieces[item.outline].append(item.surface)
            if item.canyon_hw:
                alike[item.building, _value(item)].append(item.surface)
    patches = []
    for faces in pieces.values():
        rings = shapely.get_rings(shapely.get_parts(_joined(faces)))
        loops = (Drawn(shapely.get_coordinates(ring), closed=True) for ring in rings)
        patches.append(PathPatch(Drawn.make_compound_path(*loops)))
    roofs = PatchCollection(patches, facecolor=_ROOF, edgecolor=_ROOF_EDGE, linewidth=0.8)
    axes.add_collection(roofs, autolim=False)
    labels = []
    for (_, value), faces in alike.items():
        shape = _joined(faces)
        if shape.area > 0:
            centre = tuple(centre_of(shape))
            labels.append(_Label("Roof H/W ", value, centre, None, shape.area, math.sqrt(shape.area)))
    return labels


def _joined(faces: Sequence[Face]) -> shapely.Geometry:
    """Return the plan of some faces, with the gaps between them closed."""
    plans = [shapely.make_valid(shapely.Polygon(trace)) for trace in _traces(faces)]
    return shapely.orient_polygons(without_gaps(plans))


def _wall_labels(walls: Sequence[Assignment]) -> tuple[list[_Label], list[Line]]:
    """Return the labels, and the sections along which widths were measured.

    The walls of a building that lie in one plane and read the same share one of each.
    """
    facades: dict[tuple[object, ...], list[Assignment]] = defaultdict(list)
    for item in walls:
        if item.canyon_hw:
            (east, north), (x, y, _) = _outward(item), item.surface.centroid
            plane = round(bearing(east, north)) % 360, round(east * x + north * y)
            facades[item.building, plane, _value(item)].append(item)
    labels = []
    sections: list[Line] = []
    for items in facades.values():
        areas = [item.surface.area for item in items]
        middle = np.average([item.surface.centroid[:2] for item in items], axis=0, weights=areas)
        item = min(items, key=lambda item: math.dist(item.surface.centroid[:2], middle))
        east, north = _outward(item)
        length = float(np.ptp(np.concatenate(_traces(i.surface for i in items)) @ (north, -east)))
        labels.append(
            _Label("H/W ", _value(item), item.surface.centroid[:2], (east, north), sum(areas), length)
        )
        if item.canyon and item.canyon_source == GEOMETRY:
            (x, y), width = item.canyon.start, item.canyon.width
            sections.append([(x, y), (x + east * width, y + north * width)])
    return labels, sections


def _place(axes: Axes, labels: Sequence[_Label], crowded: bool) -> int:
    """Write each label where it covers no other, largest first. Return how many found no room."""
    taken: list[shapely.Geometry] = []
    page = shapely.box(*axes.bbox.extents)
    ranked = sorted(labels, key=lambda label: -label.area)
    if crowded:  # nobody could tell to which of many small things a label belongs
        pixels_per_m = axes.bbox.width / np.ptp(axes.get_xlim())
        ranked = [label for label in ranked if label.length * pixels_per_m >= _SHORTEST_LABELLED]
    for label in ranked[: 2 * _MOST_LABELS]:
        east, north = label.outward or (0.0, 1.0)
        angle = (90.0 - bearing(east, north) - 1e-3) % 180.0 - 90.0
        text = axes.text(
            0,
            0,
            label.value if crowded else label.prefix + label.value,
            color=_CANYON if label.outward else _ROOF_TEXT,
            fontsize=7 if crowded else 9,
            ha="center",
            va="center",
            rotation_mode="anchor",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )
        width, height = text.get_window_extent().padded(2).size
        outline = shapely.affinity.rotate(shapely.box(-width / 2, -height / 2, width / 2, height / 2), angle)
        # A facade's label stands in its street, or else within the building.
        for steps in (0.7, -0.7) if label.outward else (0.0, 1.0, -1.0):
            centre = axes.transData.transform(label.at) + steps * height * np.array([east, north])
            room = shapely.affinity.translate(outline, *centre)
            is_free = page.contains(room) and not shapely.intersects(room, taken).any()
            if is_free and len(taken) < _MOST_LABELS:
                taken.append(room)
                text.set(position=axes.transData.inverted().transform(centre), rotation=angle)
                break
        else:
            text.remove()
    return len(labels) - len(taken)


def _outward(item: Assignment) -> tuple[float, float]:
    """Return the direction in plan from a wall to the outdoors."""
    x, y, _ = item.surface.normal
    size = math.hypot(x, y) * (-1.0 if item.inward else 1.0)
    return x / size, y / size


def _value(item: Assignment) -> str:
    return f"{item.canyon_hw:.2f}" + ("" if item.canyon_source == GEOMETRY else f" ({item.canyon_source})")
