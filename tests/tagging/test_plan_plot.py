"""The plan of a district: what it frames, and that its labels can be read."""

import itertools
import re

import pytest
import shapely
from matplotlib.figure import Figure
from support import write
from support.models import ROW_HOUSE, SHELL, surface_text, vertices_text
from support.scenes import zone

import ep_convection


def block(name, x, y, size, own=False):
    *walls, roof = zone(name, x, y, x + size, y + size, 9)
    if not own:
        return "".join(f"Shading:Site:Detailed, {w.name}, , 4, {vertices_text(w.vertices)};" for w in walls)
    faces = (surface_text(f.name, f.kind.title(), "Light", name, f.vertices) for f in (*walls, roof))
    return f"Zone, {name};" + "".join(faces)


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """Draws a model, and returns the axes as they were saved."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k)))

    def draw(text):
        ep_convection.tag(write(tmp_path / "model.idf", text), plot=tmp_path / "plan.png")
        return figures[-1].axes[0]

    return draw


def labels(axes):
    found = [text for text in axes.texts if re.search(r"\d\.\d\d", text.get_text())]
    boxes = [text.get_bbox_patch() for text in found]
    shapes = [shapely.Polygon(box.get_transform().transform(box.get_path().vertices[:4])) for box in boxes]
    assert not any(a.intersects(b) for a, b in itertools.combinations(shapes, 2))
    return [text.get_text() for text in found]


def test_a_district_of_shading_is_cut_down_to_the_streets(drawn):
    far = (block(f"S{x} {y}", x, y, 20) for x in range(100, 900, 80) for y in range(-400, 400, 80))
    axes = drawn(ROW_HOUSE + "".join(far))
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    assert -40 < west < 0 < 6 < east < 46
    assert -25 < south < -12 < 28 < north < 41
    assert sorted(labels(axes)) == ["H/W 0.50", "H/W 0.75", "Roof H/W 0.62"]


@pytest.mark.parametrize(("count", "least"), [(2, 12), (6, 100), (14, 0)])
def test_many_buildings_keep_their_labels_apart_and_count_the_rest(drawn, count, least):
    cells = itertools.product(range(count), repeat=2)
    axes = drawn(SHELL + "".join(block(f"B{i} {j}", 30 * i, 30 * j, 15, own=True) for i, j in cells))
    shown = labels(axes)
    left_out = re.search(r"(\d+) labels did not fit", " ".join(text.get_text() for text in axes.texts))
    assert len(shown) >= least
    assert len(shown) + (int(left_out[1]) if left_out else 0) == 4 * count * (count - 1) + count**2
