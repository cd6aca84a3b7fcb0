"""Reading a weather file's columns."""

import numpy as np
import pytest
from pvlib.iotools import read_epw
from support import CHICAGO
from support.roofs import made_weather

from ep_convection.errors import InputError
from ep_convection.weather import read_hours


def test_matches_pvlib():
    hours, (table, site) = read_hours(CHICAGO), read_epw(CHICAGO)
    assert (hours.latitude_deg, hours.longitude_deg) == (site["latitude"], site["longitude"])
    assert hours.time_zone_h == site["TZ"]
    for ours, theirs in {
        **{name: name for name in ("month", "day", "hour")},
        "air_temp_c": "temp_air",
        "dew_point_c": "temp_dew",
        "pressure_pa": "atmospheric_pressure",
        "sky_infrared_w_m2": "ghi_infrared",
        "direct_normal_w_m2": "dni",
        "diffuse_horizontal_w_m2": "dhi",
        "wind_direction_deg": "wind_direction",
        "wind_m_s": "wind_speed",
        "opaque_cloud_tenths": "opaque_sky_cover",
    }.items():
        assert np.array_equal(getattr(hours, ours), table[theirs])


def test_missing_values(tmp_path):
    def gaps(code):
        return lambda hour: code if hour in (1, 4) else hour

    columns = {"air": gaps(99.9), "diffuse": gaps(9999), "sky": gaps(9999), "rain": gaps(999)}
    hours = read_hours(made_weather(tmp_path / "w.epw", 1, **columns))
    assert hours.air_temp_c[:5].tolist() == [6, 2, 3, 3, 5]
    assert hours.diffuse_horizontal_w_m2[:5].tolist() == hours.rain_mm[:5].tolist() == [0, 2, 3, 0, 5]
    assert np.isnan(hours.sky_infrared_w_m2).nonzero()[0].tolist() == [0, 3]
    assert ": 2 records have no valid air_temp_c" in hours.notes["air_temp_c"]


def test_half_hours_are_merged(tmp_path):
    path = made_weather(tmp_path / "w.epw", 1, diffuse=100, rain=1)
    lines = path.read_text(encoding="latin-1").replace("PERIODS,1,1", "PERIODS,1,2").splitlines()
    halves = [half for line in lines[8:] for half in (line.replace(",100,", ",50,"), line)]
    path.write_text("\n".join(lines[:8] + halves), encoding="latin-1")
    hours = read_hours(path)
    assert (len(hours.hour), hours.diffuse_horizontal_w_m2[0], hours.rain_mm[0]) == (24, 75, 2)


def test_a_word_for_a_number(tmp_path):
    with pytest.raises(InputError, match="field 22 of weather record 1"):
        read_hours(made_weather(tmp_path / "w.epw", 1, wind="calm"))
