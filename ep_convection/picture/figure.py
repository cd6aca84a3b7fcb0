"""The picture as a PNG, SVG or PDF file."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path

from ..figures import figure_bytes, new_figure
from .views import EDGE, GROUND, INSIDE, NEIGHBOUR, NEIGHBOUR_OPACITY, WIDTH, Colouring, Line, View

_VIEW_INCHES = 5.0


def draw_picture(title: str, views: Sequence[View], colourings: Sequence[Colouring], suffix: str) -> bytes:
    """Draw a row of views for each result and set."""
    rows = [(item, name) for item in colourings for name in item.values]
    row_inches = _VIEW_INCHES * views[0].height / WIDTH + 0.7
    with new_figure(len(views) * _VIEW_INCHES + 1.0, len(rows) * row_inches + 0.4, dpi=150) as figure:
        figure.suptitle(title, fontweight="bold")
        for part, (item, name) in zip(figure.subfigures(len(rows), 1, squeeze=False).flat, rows, strict=True):
            part.suptitle(f"{item.title}, with {name}", fontsize=11)
            panels = part.subplots(1, len(views))
            for axes, view in zip(panels, views, strict=True):
                colours = [item.colour(item.values[name].get(surface)) for surface in view.surfaces]
                _draw_view(axes, view, colours)
            scale = ScalarMappable(Normalize(item.ticks[0], item.ticks[-1]), item.colour_map)
            part.colorbar(scale, ax=panels, ticks=item.ticks, label=item.unit, shrink=0.85, pad=0.01)
        return figure_bytes(figure, suffix)


def _draw_view(axes: Axes, view: View, colours: list[str]) -> None:
    def fill(
        shapes: Sequence[Sequence[Line]], colour: str | list[str], edge: str, alpha: float = 1.0
    ) -> None:
        paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in shapes]
        drawn = PathCollection(paths, facecolors=colour, edgecolors=edge, linewidths=0.25, alpha=alpha)
        axes.add_collection(drawn, autolim=False)

    fill([view.ground] if view.ground else [], GROUND, "none")
    fill(view.neighbours, NEIGHBOUR, "none", NEIGHBOUR_OPACITY)
    fill([view.insides] if view.insides else [], INSIDE, NEIGHBOUR)
    fill(list(view.surfaces.values()), colours, EDGE)
    axes.add_collection(LineCollection(view.neighbour_edges, colors=NEIGHBOUR, linewidths=0.8), autolim=False)
    axes.set(xlim=(0, WIDTH), ylim=(view.height, 0), aspect="equal")
    axes.set_title(view.title, fontsize=9, color="0.35")
    axes.set_axis_off()
