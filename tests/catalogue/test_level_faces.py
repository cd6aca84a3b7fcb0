"""A level face has no lee, and no h depends on where north is."""

from dataclasses import replace

import numpy as np
import pytest
from support import CHICAGO, bare_engine, write
from support.models import outputs, replaced, sampler
from support.outputs import H, series

import ep_convection
from ep_convection.catalogue.evaluation import evaluate
from ep_convection.correlations.air import Site
from ep_convection.correlations.registry import REGISTRY
from ep_convection.geometry.surface import Scene, Surface, turned
from ep_convection.selection.assign import assign
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select

DIRECTED = [name for name, entry in REGISTRY.items() if "incidence" in entry.inputs]
#: They keep clear of the angles at which laws step.
WINDS = np.arange(3.0, 360.0, 17.0)
PLANS = {
    "oblong": [(0, 0), (30, 0), (30, 10), (0, 10)],
    "square": [(0, 0), (20, 0), (20, 20), (0, 20)],
    "triangle": [(0, 0), (24, 0), (0, 12)],
}
OWN = """
from ep_convection import correlation

@correlation(wind="station")
def sided(incidence):
    return 30.0 - incidence / 9.0
"""


@pytest.mark.parametrize("name", DIRECTED)
def test_a_level_face_is_the_same_from_behind(name):
    tilt, angle = np.meshgrid([0.0, 0.5, 11.0, 169.0, 180.0], [0.0, 15.0, 40.0, 70.0, 89.0])
    front, back = (
        evaluate(name, surface_temp=30, air_temp=20, wind=4, tilt=tilt, incidence=incidence, aspect=2).h
        for incidence in (angle, 180 - angle)
    )
    assert back == pytest.approx(front, rel=1e-12)


def raised_building(plan, north, walls):
    def face(name, points, **more):
        return Surface(name, tuple(turned(point, north) for point in points), **more)

    roof = face("roof", [(x, y, 9) for x, y in plan])
    soffit = face("soffit", [(x, y, 3) for x, y in plan[::-1]])
    pane = [(1, 1), (3, 1), (3, 3), (1, 3)]
    sides = zip(plan, (*plan[1:], plan[0]), strict=True) if walls else ()
    return [
        roof,
        soffit,
        face("skylight", [(x, y, 9) for x, y in pane], glazed=True, base=roof),
        face("glass floor", [(x, y, 3) for x, y in pane[::-1]], glazed=True, base=soffit),
        *(face(f"wall {a}", [(*a, 9), (*a, 3), (*b, 3), (*b, 9)]) for a, b in sides),
    ]


def by_wind(entry, plan, north, walls=True):
    """h of each surface that may take the law, in winds that turn with the building."""
    items = assign(Scene(raised_building(plan, north, walls)), select(), "model")
    usable = [item for item in items if item.outline or not entry.name.startswith("clear")]
    bindings = [bind(replace(item, correlation=entry), Site()) for item in usable]
    return np.array([[b.h(30, 20, 4, (d + north) % 360, 101325, 0.01) for d in WINDS] for b in bindings])


@pytest.mark.parametrize("name", DIRECTED)
def test_building_and_wind_turn_together(name):
    for plan in PLANS.values():
        for walls in (True, False):
            expected = by_wind(REGISTRY[name], plan, 0, walls)
            assert len(expected)
            for north in (37, 90, 180, 301):
                assert by_wind(REGISTRY[name], plan, north, walls) == pytest.approx(expected, rel=1e-6)


def test_a_users_function_meets_every_wind_head_on_at_a_level_face(tmp_path):
    own = select(correlations=[write(tmp_path / "own.py", OWN)]).correlations["sided"]
    h = by_wind(own, PLANS["oblong"], 37)
    assert (h[:4] == 30).all()
    assert (h[4:].min(axis=1) < 12).all()


def test_in_the_callback_and_embedded(tmp_path):
    """The functions are the user's and Blocken's, and the level faces a soffit and two skylights."""
    text = replaced(sampler(north=37), "4, 13", "4, 11") + outputs(H, "Site Rain Status")
    model = write(tmp_path / "model.idf", text)
    options = {"set": "sided", "window": "blocken", "correlations": [write(tmp_path / "own.py", OWN)]}
    ep_convection.run(model, CHICAGO, tmp_path / "run", **options)
    assert not ep_convection.patch(model, output=tmp_path / "embedded", embed=True, **options).failed
    embedded = bare_engine(tmp_path / "embedded" / model.name, tmp_path / "embedded")
    dry = series(embedded, "Site Rain Status")["ENVIRONMENT"] == 0
    ours, theirs = series(tmp_path / "run", H), series(embedded, H)
    assert dry.sum() > 50
    assert ours["SOFFIT"][dry] == pytest.approx(30)
    for name in ("SOFFIT", "SKYLIGHT", "DECK LIGHT"):
        assert theirs[name][dry] == pytest.approx(ours[name][dry], rel=1e-6)
