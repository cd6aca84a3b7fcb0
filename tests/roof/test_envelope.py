"""Tilted planes in a weather file, and many surfaces that share solutions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx
from support import CHICAGO
from support.roofs import days_of

from ep_convection.correlations.registry import REGISTRY
from ep_convection.roof import envelope
from ep_convection.roof.climate import Sky
from ep_convection.roof.conduction import Layer, make_grid, slab
from ep_convection.roof.envelope import Element, Envelope, Job
from ep_convection.selection.binding import Binding
from ep_convection.weather import read_hours

WALL = Element((slab(0.2, 0.9, 1500, 900), slab(0.04, 0.035, 30, 1400), Layer(0.12)), 0.7, 0.9, 90.0, 180.0)
DOE2 = Binding(REGISTRY["doe2"], {"cos_tilt": 0.0, "roughness": 1.52, "height": 3.0}, 0.6, 0.0, 180.0)


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    return days_of(CHICAGO, tmp_path_factory.mktemp("weather") / "july.epw", 7, 1, 10)


@pytest.mark.parametrize(("tilt", "azimuth"), [(90, 80), (90, 260), (90, 0), (30, 200), (180, 0)])
def test_the_sun_on_a_plane_is_that_of_the_exact_solar_position(july, tilt, azimuth):
    hours = read_hours(july)
    times = pd.date_range("2001-07-01 06:30", periods=240, freq="h", tz="UTC")
    sun = pvlib.solarposition.spa_python(times, hours.latitude_deg, hours.longitude_deg)
    direct, diffuse = hours.direct_normal_w_m2 * (sun.zenith < 90), hours.diffuse_horizontal_w_m2
    light = (direct, direct * np.cos(np.radians(sun.zenith)) + diffuse, diffuse)
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.zenith, sun.azimuth, *light, dni_extra=1321, albedo=0.3, model="perez"
    ).poa_global.fillna(0)
    found = Sky(hours, "weather-file", 1, [22] * 12).on_plane(tilt, azimuth, 0.3)["sun"]
    assert np.sqrt(np.mean((found - expected) ** 2)) < 3 < expected.mean()


def test_alike_surfaces_share_a_solution_and_others_do_not(july):
    alike = [
        Job("first", WALL, DOE2),
        Job("noise", replace(WALL, azimuth_deg=180.00001), replace(DOE2, bearing=179.99999)),
        Job("an input that is not taken", WALL, replace(DOE2, fixed={**DOE2.fixed, "height": 9.0})),
    ]
    different = [
        Job("turned", replace(WALL, azimuth_deg=170.0), DOE2),
        Job("pale", replace(WALL, absorptance=0.5), DOE2),
        Job("windier", WALL, replace(DOE2, wind_ratio=0.7)),
        Job("leeward", WALL, replace(DOE2, bearing=0.0)),
        Job("smooth", WALL, replace(DOE2, fixed={**DOE2.fixed, "roughness": 1.0})),
    ]
    solver = Envelope(july)
    flows = solver.solve([*different, *alike])
    assert solver.solutions == len({flow.gain_kwh_m2.sum() for flow in flows.values()}) == 6
    (alone,) = Envelope(july).solve(alike[1:2]).values()
    assert alone.gain_kwh_m2.tolist() == flows[alike[0]].gain_kwh_m2.tolist()


def test_the_coarse_grid_gives_the_heat_of_a_fine_one(july, monkeypatch):
    jobs = [Job("wall", WALL, DOE2), Job("calmer", WALL, replace(DOE2, wind_ratio=0.3))]
    coarse = [flow.gain_kwh_m2.sum() for flow in Envelope(july).solve(jobs).values()]
    monkeypatch.setattr(envelope, "grid_for_step", lambda layers, _: make_grid(layers, 0.002))
    fine = [flow.gain_kwh_m2.sum() for flow in Envelope(july).solve(jobs).values()]
    assert coarse == approx(fine, rel=0.005)
    assert coarse[1] - coarse[0] == approx(fine[1] - fine[0], rel=0.01)
