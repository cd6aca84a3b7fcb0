"""The method of Clear et al., on synthetic logger data from an independent forward model."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES
from support.measurements import ROOF, examples, roof_log, write_lines

from ep_convection.calibration import roof, series
from ep_convection.calibration.fitting import fit
from ep_convection.correlations import sky
from ep_convection.errors import InputError

TRUTH = {"c": 1.03, "d": 1.66}


def fit_roof(path, **options):
    return fit(path, form="clear", **(ROOF | options))


@pytest.fixture(scope="module")
def summer(tmp_path_factory):
    lines, happened = roof_log(1, longwave=True)
    return write_lines(tmp_path_factory.mktemp("roof") / "log.csv", lines), happened


@pytest.fixture
def edited(tmp_path):
    """Write the example log after a function has changed its DataFrame."""

    def make(change):
        change(pd.read_csv(EXAMPLES / "synthetic_roof.csv", comment="#")).to_csv(tmp_path / "log.csv")
        return tmp_path / "log.csv"

    return make


@pytest.mark.parametrize(
    ("seed", "equation", "truth"),
    [(2, "4b", TRUTH), (3, "4b", TRUTH), (4, "4a", {"c": 0.8, "d": 2.1}), (5, "4a", {"c": 0.8, "d": 2.1})],
)
def test_known_c_and_d_are_recovered_within_5_percent(tmp_path, seed, equation, truth):
    lines, _ = roof_log(seed, equation=equation, **truth)
    result = fit_roof(write_lines(tmp_path / "log.csv", lines), equation=equation)
    assert result.coefficients == pytest.approx(truth, rel=0.05)
    assert all(0.001 < error < 0.05 for error in result.standard_errors.values())
    assert result.roof.candidates[0].equation == equation
    assert len(result.roof.candidates) == 6
    assert list(result.roof.sky_offsets) == ["2024-08", "2024-09"]
    assert not result.warnings


def test_the_screens_remove_what_truly_went_wrong(summer):
    path, happened = summer
    result = fit_roof(path, sky="brown")
    clear = ~happened["cloudy"]
    assert result.coefficients == pytest.approx(TRUTH, rel=0.05)
    assert result.removed["cloudy"] == pytest.approx((~clear).sum(), abs=3)
    assert result.removed["condensation"] == pytest.approx((clear & happened["wet"]).sum(), rel=0.1)
    dropouts = (clear & ~happened["wet"] & happened["dropout"]).sum()
    assert 0.6 * dropouts < result.removed["wind-dropout"] < 1.2 * dropouts
    assert result.rows_used + sum(result.removed.values()) == result.rows_read == len(clear)


def test_a_measured_sky_needs_no_sky_terms_and_can_use_cloudy_days(summer):
    clear_days, all_days = fit_roof(summer[0]), fit_roof(summer[0], keep=["cloudy"])
    assert (clear_days.roof.sky, clear_days.roof.sky_offsets) == ("measured", {})
    assert all_days.rows_used > clear_days.rows_used
    for result in (clear_days, all_days):
        assert result.coefficients == pytest.approx(TRUTH, rel=0.05)


def test_the_recovery_needs_the_lag_correction(summer):
    assert fit_roof(summer[0], sensor_depth=0).coefficients["c"] > 1.15 * TRUTH["c"]


def test_winter_alone_is_less_accurate_and_says_so(tmp_path):
    lines, _ = roof_log(1, start=datetime(2024, 11, 15))
    result = fit_roof(write_lines(tmp_path / "log.csv", lines))
    assert result.coefficients == pytest.approx(TRUTH, rel=0.15)
    assert "sun never stands above" in " ".join(result.warnings)


def test_the_sensitivity_to_absorptance_is_that_of_a_second_fit():
    base, darker = (
        fit_roof(EXAMPLES / "synthetic_roof.csv", sky="walton", absorptance=a) for a in (0.76, 0.77)
    )
    moved = {key: darker.coefficients[key] - base.coefficients[key] for key in "cd"}
    assert base.roof.absorptance_sensitivity == pytest.approx(moved)


def test_gaps_codes_copies_and_reversed_rows_are_counted(edited):
    def spoil(log):
        log.loc[[300, 700], "t_air_c"] = -9999
        log.loc[900, "solar_w_m2"] = 4000
        return pd.concat([log.drop(range(1000, 1100)), log.iloc[[50]]]).iloc[::-1]

    result = fit_roof(edited(spoil))
    counts = {"missing": 2, "impossible": 1, "repeated": 1, "beside-gap": 4}
    assert {screen: result.removed[screen] for screen in counts} == counts
    assert result.coefficients == pytest.approx(TRUTH, rel=0.05)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda log: log.head(250), {}, "too little data.*5 days"),
        (lambda log: log.iloc[::12], {}, "3 hours apart"),
        (lambda log: log.assign(solar_w_m2=log.solar_w_m2 / 2), {}, r"0 of 2016 rows.*\d+ cloudy"),
        (lambda log: log.assign(wind_m_s=2.0), {}, "cannot determine"),
        (lambda log: log.assign(wind_m_s=log.wind_m_s.to_numpy()[::-1] / 1000 + 9), {}, "cannot determine"),
        (lambda log: log.assign(heat_flux_w_m2=-log.heat_flux_w_m2), {}, "Reverse its sign"),
        (lambda log: log.assign(t_air_c=log.t_air_c * 1.8 + 32), {}, "t_air_c.*unit"),
        (lambda log: log.assign(relative_humidity_pct=0.5), {}, "in percent"),
        (lambda log: log.assign(time=log.time.str[:10]), {}, "line 3.*occurs twice"),
        (lambda log: log, {"time_zone": -7}, r"1\.0 hours before"),
        (lambda log: log, {"longitude": 121.74}, "--longitude is negative"),
        (lambda log: log.assign(relative_humidity_pct=np.nan), {}, r"needs it\. Fill it in\.$"),
        (lambda log: log, {"time_zone": None}, "--time-zone"),
        (lambda log: log, {"sky": "measured"}, "needs the column longwave_w_m2"),
        (lambda log: log, {"keep": ["cloudy"]}, "needs a measured sky"),
    ],
)
def test_unusable_logs_are_refused_with_the_cause(edited, change, options, message):
    with pytest.raises(InputError, match=message):
        fit_roof(edited(change), **options)


def test_the_lag_correction_matches_a_wave_in_a_semi_infinite_slab():
    k, heat, depth, omega = 0.144, 1120 * 1510, 0.0039, 2 * np.pi / 21_600
    seconds = np.arange(0, 43_200, 900.0)
    decay = np.sqrt(1j * omega * heat / k)
    surface = 10 * np.exp(1j * omega * seconds)
    below = surface * np.exp(-decay * depth)
    joined = seconds > 0
    slab = roof.Installation(None, 0.76, 28.3, 10.2, depth, cover_conductivity=k, cover_heat_capacity=heat)
    t, q = roof.at_surface(seconds, joined, below.real, (k * decay * below).real, slab)
    assert np.abs(below - surface).max() > 2.0
    assert t[1:-1] == pytest.approx(surface.real[1:-1], abs=0.01)
    assert q[1:-1] == pytest.approx((k * decay * surface).real[1:-1], abs=0.3)
    assert np.isnan(t[[0, -1]]).all()


def test_the_solar_angle_factor_matches_the_paper():
    factor = roof.angle_factor(np.array([70.0, 20.0]), np.array([0.165, 0.25]))
    assert factor == pytest.approx([1.0, 0.9], abs=0.01)


def test_dew_stays_until_it_has_dried():
    margins = np.array([3, -1, -2, np.nan, 1, 1, 2, 5, -1, 4])
    assert roof.wet(margins, np.zeros(10)).tolist() == [0, 1, 1, 1, 1, 1, 0, 0, 1, 0]


def test_lone_dropouts_are_interpolated_long_ones_removed_and_calms_kept():
    wind = np.array([4, 0, 5, 0, 0, 4, np.nan, 3, 0.4, 0, 0, 0.3])
    seconds = 900.0 * np.arange(len(wind))
    mended, count = series.wind_dropouts(seconds, wind, seconds > 0)
    np.testing.assert_equal(mended, [4, 4.5, 5, np.nan, np.nan, 4, 3.5, 3, 0.4, 0, 0, 0.3])
    assert count == 2


def test_a_lone_dip_leaves_a_day_clear_but_repeated_dips_and_haze_do_not():
    ratios = np.ones((3, 32))
    ratios[0, 10] = 0.2
    ratios[1, [10, 11, 20, 21]] = 0.5
    ratios[2] = 0.85
    marks = roof.cloudy(
        np.repeat([0, 1, 2], 32), np.full(96, 40), 600 * ratios.ravel(), np.full(96, 600), 900
    )
    assert marks.reshape(3, 32).mean(axis=1).tolist() == [0, 1, 1]


@pytest.mark.parametrize(("t_air", "t_dew", "vapour"), [(15, 5, 872), (20, 10, 1228), (30, 15, 1705)])
def test_the_three_skies_are_near_brutsaerts(t_air, t_dew, vapour):
    brutsaert = 1.24 * (vapour / 100 / (t_air + 273.15)) ** (1 / 7)
    assert sky.walton(t_dew) == pytest.approx(brutsaert, abs=0.06)
    assert sky.martin_berdahl(t_dew) == pytest.approx(brutsaert, abs=0.02)
    assert sky.brown(t_air, vapour) == pytest.approx(brutsaert, abs=0.04)


def test_the_example_files_are_the_labelled_output_of_the_forward_models():
    for name, lines in examples().items():
        stored = (EXAMPLES / name).read_text(encoding="utf-8").splitlines()
        assert stored[0].startswith("# SYNTHETIC")
        assert stored[:2] == lines[:2]
        old, new = (np.loadtxt(rows[2:], delimiter=",", usecols=range(1, 5)) for rows in (stored, lines))
        np.testing.assert_allclose(old, new, atol=0.011)
