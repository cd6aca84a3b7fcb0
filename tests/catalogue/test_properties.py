"""What must hold for the whole registry, over seeded random weather and geometry."""

import math

import numpy as np
import pytest

from ep_convection.catalogue.evaluation import evaluate
from ep_convection.compiler import kernel, map_kernel
from ep_convection.correlations.inputs import (
    FETCH_INPUTS,
    ROUGHNESS_NAMES,
    SLOT_COUNT,
    SLOTS,
    WEATHER_INPUTS,
    even_bands,
)
from ep_convection.correlations.registry import REGISTRY
from ep_convection.geometry.roofs import FetchTable
from ep_convection.selection.binding import Binding

COUNT = 300
pytestmark = pytest.mark.parametrize("name", REGISTRY)


def cases(seed):
    """Conditions over all weather. A third of some values sit right where laws branch."""
    rng = np.random.default_rng(seed)

    def between(low, high, *special):
        drawn = rng.uniform(low, high, COUNT)
        return np.where(rng.random(COUNT) < 0.3, rng.choice(special, COUNT), drawn) if special else drawn

    def length():
        return np.exp(between(np.log(0.1), np.log(500)))

    air_temp, section = between(-60, 55), length()
    return {
        "air_temp": air_temp,
        "surface_temp": air_temp + between(-25, 70, 0.0, 1e-9, -1e-9),
        "wind": between(0, 40, 0.0, 1e-9, 0.1, 2.0, 40.0),
        "incidence": between(0, 180, 0.0, 22.5, 45.0, 90.0, 180.0),
        "tilt": between(0, 180, 0.0, 20.0, 60.0, 90.0, 180.0),
        "length": section,
        "fetch": section / 2 + length(),
        "natural_length": length(),
        "canyon_hw": between(0, 3, 0.0, 0.25, 0.5, 1.0),
        "pressure": between(55_000, 106_000),
        "humidity_ratio": between(0, 0.03, 0.0),
        "aspect": between(1, 20, 1.0),
        "building_length": between(1, 200),
        "building_height": between(0.01, 200, 0.094, 6.0),
        "height": between(0, 100, 0.0, 6.0),
    }


def scalar_inputs(entry, given, roughness):
    """The inputs of each case, as `evaluate` documents them."""
    for values in zip(*(column.tolist() for column in given.values()), strict=True):
        case = dict(zip(given, values, strict=True))
        yield case | {
            "t_surface": case["surface_temp"],
            "t_air": case["air_temp"],
            "cos_tilt": float(np.cos(np.radians(case["tilt"]))),
            "roughness": entry.multiplier(roughness),
            "roughness_class": ROUGHNESS_NAMES.index(roughness) + 1.0,
            "face_length": case["natural_length"],
            "connected_length": case["natural_length"],
            "canyon_height": case["building_height"],
            "strip_length": case["length"],
            "fetch_bands": even_bands(case["fetch"] - case["length"] / 2, case["fetch"] + case["length"] / 2),
        }


def test_finite_and_positive(name):
    for seed, roughness in enumerate(ROUGHNESS_NAMES):
        given = cases(seed)
        h = evaluate(name, roughness=roughness, **given).h
        nothing_moves = (given["wind"] == 0) & (given["surface_temp"] == given["air_temp"])
        assert np.isfinite(h).all()
        assert (h[~nothing_moves] > 0).all()


def test_a_wind_from_the_left_or_the_right_gives_h_at_the_angle_between(name):
    """Through a `Binding`, as in a simulation. `evaluate` would fold a wrong angle back into range."""
    entry, given = REGISTRY[name], cases(10)
    given["incidence"] = np.round(given["incidence"] * 4) / 4  # so that sums of angles are exact
    bearings = np.random.default_rng(11).integers(0, 360, COUNT).tolist()
    for case, bearing in zip(scalar_inputs(entry, given, "Rough"), bearings, strict=True):
        fixed = {key: case[key] for key in entry.inputs if key not in (*WEATHER_INPUTS, *FETCH_INPUTS)}
        centre, bands = (
            FetchTable(np.array([0.0, 360.0]), np.array([row, row]))
            for row in ((case["fetch"], case["strip_length"]), case["fetch_bands"])
        )
        binding = Binding(entry, fixed, 1.0, 0.0, bearing, *((centre, bands) if entry.needs_fetch else ()))
        for side in (-1, 1):
            direction = (bearing + side * case["incidence"]) % 360
            weather = (case[key] for key in ("t_surface", "t_air", "wind"))
            h = binding.h(*weather, direction, case["pressure"], case["humidity_ratio"])
            assert math.isclose(h, entry(**case), rel_tol=1e-9), (bearing, direction)


def test_evaluate_takes_an_angle_on_either_side(name):
    given = cases(10)
    turn = np.round(given.pop("incidence") * 4) / 4
    h = evaluate(name, incidence=turn, **given).h
    for incidence in (-turn, 360 - turn):
        assert evaluate(name, incidence=incidence, **given).h.tolist() == h.tolist()


def test_scalar_array_and_compiled_forms_agree(name):
    entry = REGISTRY[name]
    assert kernel(entry).not_compiled is None
    for seed, roughness in enumerate(ROUGHNESS_NAMES if "roughness_class" in entry.inputs else ["Rough"], 20):
        given = cases(seed)
        inputs = list(scalar_inputs(entry, given, roughness))
        rows = np.zeros((COUNT, SLOT_COUNT))
        for key in entry.inputs:
            rows[:, slice(SLOTS[key], None) if key == "fetch_bands" else SLOTS[key]] = [
                i[key] for i in inputs
            ]
        scalar = [entry(**case) for case in inputs]
        np.testing.assert_allclose(evaluate(name, roughness=roughness, **given).h, scalar, rtol=1e-9)
        np.testing.assert_allclose(map_kernel(entry, rows), scalar, rtol=1e-9)
