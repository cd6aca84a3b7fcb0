"""Fitting C and D of Clear, Gartland and Winkelmann (2001) to a roof's log, cleaned as they did."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pvlib

from ..correlations import clear, sky
from ..correlations.air import humidity_from_vapour
from ..errors import InputError, flag
from ..sun import Place, clear_sunshine, diffuse_share
from ..weather import vapour_pressure
from .result import Candidate, FitResult, Points, RoofFit
from .series import DAY, Log, check_clock, read_log
from .table import Array, Mask, Table

_COLUMNS = ("wind_m_s", "t_surface_c", "t_air_c", "relative_humidity_pct", "solar_w_m2", "heat_flux_w_m2")
_REFRACTIVE_INDEX = 1.4
#: Absorptance is measured on a clear day under a high sun: its zenith angle (degrees) and diffuse share.
_REFERENCE_ZENITH, _REFERENCE_DIFFUSE = 20.0, 0.165
_LOWEST_JUDGED_SUN = 15.0  # degrees of altitude
_CLEAR_RATIO, _CLEAR_SPREAD = 0.9, 0.1
_SKY_MODELS = {
    "walton": lambda rows: sky.walton(rows["t_dew_c"]),
    "martin-berdahl": lambda rows: sky.martin_berdahl(rows["t_dew_c"]),
    "brown": lambda rows: sky.brown(rows["t_air_c"], rows["vapour_pa"]),
}
_FEWEST_ROWS, _FEWEST_DAYS = 50, 5
#: Standard errors, as shares of their coefficient, that earn a warning and a refusal.
_LOOSE, _UNDETERMINED = 0.1, 0.3
_LOW_SUN = 40.0  # degrees of altitude


@dataclass(frozen=True)
class Installation:
    """The roof and its sensors. The fields are those of `fitting.fit`, in its units."""

    place: Place
    absorptance: float
    fetch: float
    natural_length: float
    sensor_depth: float
    #: These defaults are the paper's asphalt capsheet (Table 4).
    emissivity: float = 0.9
    cover_conductivity: float = 0.144
    cover_heat_capacity: float = 1120.0 * 1510.0


def fit_roof(
    table: Table, roof: Installation, equation: str, sky_name: str | None, keep: Collection[str]
) -> tuple[FitResult, Points]:
    """Fit `equation` under the sky `sky_name`. Without one, take the measured sky, or else the best model."""
    if sky_name is None and table.has("longwave_w_m2"):
        sky_name = "measured"
    if keep and sky_name != "measured":
        raise InputError(
            f"{table.path}: {flag('--keep')} cloudy needs a measured sky (longwave_w_m2), as the sky models "
            "hold for clear days only. Leave it out."
        )
    names = [*_COLUMNS, "longwave_w_m2"] if sky_name == "measured" else _COLUMNS
    needed = [name for name in names if name != "wind_m_s"]  # the wind has a screen of its own
    log = read_log(table, names, needed, "the clear form")
    rows, sieve = _clean(log, roof, keep), log.sieve
    days = rows["day"].nunique()
    if len(rows) < _FEWEST_ROWS or days < _FEWEST_DAYS:
        advice = "Add measurements from clear days."
        if sieve.removed.get("cloudy"):
            advice += f" If the days were clear, check {flag('--latitude')} and the pyranometer."
            advice += f" If they were dry, give {flag('--keep')} cloudy." if sky_name == "measured" else ""
        raise sieve.too_few(f"{_FEWEST_ROWS} rows from {_FEWEST_DAYS} days, not from {days}", advice)
    for name in ("wind_m_s", "t_surface_c"):
        if rows[name].nunique() == 1:
            raise InputError(
                f"{sieve.path}: the data cannot determine c and d, as {name} never changes. Check the sensor."
            )
    sunlight = (rows["angle_factor"] * rows["solar_w_m2"]).to_numpy()
    emitted = roof.emissivity * sky.black_body(rows["t_surface_c"].to_numpy())
    net = roof.absorptance * sunlight - rows["heat_flux_w_m2"].to_numpy() - emitted
    months = pd.get_dummies(rows["month"], dtype=float)
    wind = rows["wind_m_s"].to_numpy()
    skies = {
        name: roof.emissivity * _longwave(rows, name) for name in ([sky_name] if sky_name else _SKY_MODELS)
    }

    # Eq. 3 is linear in C, D, B and each month's A. A measured sky has A = 0 and B = 1.
    fits = {}
    for label, flows in _convection(rows, roof).items():
        for name, absorbed in skies.items():
            if name == "measured":
                design, target = flows, net + absorbed
            else:
                design, target = np.column_stack([flows, -absorbed, -months.to_numpy()]), net
            values = np.linalg.lstsq(design, target, rcond=None)[0]
            points = Points(wind, net, net - target + design @ values)
            candidate = Candidate(label, name, float(values[0]), float(values[1]), *points.quality())
            fits[candidate] = design, target, values, points
    ranked = sorted(fits, key=lambda candidate: candidate.rmse)
    chosen = next(candidate for candidate in ranked if candidate.equation == equation)
    design, target, values, points = fits[chosen]

    coefficients = {"c": chosen.c, "d": chosen.d}
    errors = dict(zip("cd", _jackknife(design, target, rows["day"].to_numpy())[:2].tolist(), strict=True))
    notes = []
    for letter, value in coefficients.items():
        figure = f"{value:.3g} ± {errors[letter]:.2g}"
        if errors[letter] >= _UNDETERMINED * value:
            raise InputError(
                f"{sieve.path}: the data cannot determine {letter}: it comes out as {figure}, from winds of "
                f"{wind.min():g} to {wind.max():g} m/s. It takes both calm and windy hours on a sunlit roof. "
                f"Add such days, and check {flag('--absorptance')} and the columns' units."
            )
        if errors[letter] > _LOOSE * value:
            notes.append(f"{letter} is poorly determined: {figure}.")
    if ranked[0].equation != equation:
        notes.append(f"Eq. {ranked[0].equation} fits better: see --equation {ranked[0].equation}.")
    shift = np.linalg.lstsq(design, 0.01 * sunlight, rcond=None)[0]
    modelled = chosen.sky != "measured"
    if modelled and rows["altitude"].max() < _LOW_SUN:
        notes.append(
            f"The sun never stands above {_LOW_SUN:g}°, so c and d hang on the solar-angle correction "
            "and may be further out than their standard errors say. Add summer days, or measure "
            "longwave_w_m2."
        )
    details = RoofFit(
        equation,
        chosen.sky,
        dict(zip(months.columns, values[3:].tolist(), strict=True)) if modelled else {},
        float(values[2]) if modelled else 1.0,
        days,
        log.winds_interpolated,
        roof.place.elevation,
        {"c": float(shift[0]), "d": float(shift[1])},
        tuple(ranked),
    )
    result = points.result("clear", "roof", coefficients, errors, sieve)
    return replace(result, warnings=tuple(notes), roof=details), points


def _clean(log: Log, roof: Installation, keep: Collection[str]) -> pd.DataFrame:
    """Return the rows that pass every screen, with the temperature and the heat flux of the surface itself.

    They gain `vapour_pa`, the sun's `altitude` (degrees), `angle_factor`, and the `day` (a number) and
    `month` (YYYY-MM) by the sun's time.
    """
    rows = log.rows
    solar_seconds = log.seconds + roof.place.longitude / 360.0 * DAY
    rows["day"] = day = solar_seconds // DAY
    rows["month"] = solar_seconds.astype("datetime64[s]").astype("datetime64[M]").astype(str)
    rows["vapour_pa"] = vapour_pressure(rows["t_dew_c"])

    sun, solar = clear_sunshine(pd.DatetimeIndex(rows["time"]), roof.place), rows["solar_w_m2"].to_numpy()
    check_clock(log, "solar_w_m2", sun.level, roof.place)
    rows["altitude"] = altitude = 90.0 - sun.zenith
    rows["angle_factor"] = angle_factor(altitude, diffuse_share(sun, solar))

    if rows[["t_surface_c", "heat_flux_w_m2"]].corr().iloc[0, 1] < -0.2:
        raise InputError(
            f"{log.path}: heat_flux_w_m2 falls as the roof warms. Reverse its sign: it is positive into "
            "the building."
        )
    t_sensor, sensor_flux = rows["t_surface_c"].to_numpy(), rows["heat_flux_w_m2"].to_numpy()
    t_surface, flux = at_surface(log.seconds, log.joined, t_sensor, sensor_flux, roof)
    is_wet = wet(np.where(np.isnan(t_surface), t_sensor, t_surface), rows["t_dew_c"].to_numpy())
    rows["t_surface_c"], rows["heat_flux_w_m2"] = t_surface, flux

    log.remove("beside-gap", np.isnan(t_surface + flux))
    if "cloudy" not in keep:
        log.remove("cloudy", cloudy(day, altitude, solar, sun.level, log.step))
    log.remove("condensation", is_wet)
    log.remove("wind-dropout", rows["wind_m_s"].isna().to_numpy())
    log.remove("cold-roof", t_surface < rows["t_air_c"].to_numpy())
    return rows[log.sieve.kept[rows.index]]


def angle_factor(altitude: Array, diffuse: Array) -> Array:
    """Return the absorptance at a solar `altitude` (degrees) and `diffuse` share, over the measured one.

    The beam is reflected as at a smooth surface of refractive index 1.4, and so is a uniform sky.
    """

    def absorbed(zenith: Array | float) -> Array:
        return pvlib.iam.physical(zenith, n=_REFRACTIVE_INDEX, K=0.0)

    from_sky = pvlib.iam.marion_integrate(absorbed, 0.0, "sky")
    reference = (1.0 - _REFERENCE_DIFFUSE) * absorbed(_REFERENCE_ZENITH) + _REFERENCE_DIFFUSE * from_sky
    return ((1.0 - diffuse) * absorbed(90.0 - altitude) + diffuse * from_sky) / reference


def at_surface(
    seconds: Array, joined: Mask, temperature: Array, flux: Array, roof: Installation
) -> tuple[Array, Array]:
    """Return the surface's temperature (°C) and inward heat flux (W/m²) from the readings of sunken sensors.

    These are the leading terms of the exact series for a slab whose back face has a known temperature and
    flux, so what lies below the sensors does not matter. A row needs both its neighbours, `joined` to it
    without a gap; else it becomes NaN.
    """
    depth, conductivity, heat_capacity = roof.sensor_depth, roof.cover_conductivity, roof.cover_heat_capacity
    if depth == 0.0:
        return temperature, flux
    inner = joined & np.append(joined[1:], False)
    warming, rising = (np.where(inner, np.gradient(v, seconds), np.nan) for v in (temperature, flux))
    lag = depth**2 * heat_capacity / conductivity
    return (
        temperature + lag / 2.0 * warming + depth / conductivity * (flux + lag / 6.0 * rising),
        flux + lag / 2.0 * rising + depth * heat_capacity * warming,
    )


def wet(t_surface: Array, t_dew: Array) -> Mask:
    """Mark the rows at which dew may lie on the roof: the paper's sum S. Temperatures are in °C.

    Dew gathers with the roof's depth below the dew point, and dries with its height above it.
    """
    marks = np.zeros(len(t_surface), dtype=bool)
    total = 0.0
    for row, margin in enumerate(np.nan_to_num(t_surface - t_dew).tolist()):
        total = min(total + margin, 0.0)
        marks[row] = total < 0.0
    return marks


def cloudy(day: Array, altitude: Array, solar: Array, clear_solar: Array, step: float) -> Mask:
    """Mark all rows of the days that are not shown to be clear.

    A clear day's ratio of `solar` to `clear_solar` (W/m²), capped at 1, has a mean of at least 0.9 and a
    standard deviation below 0.1. A lone dip does not count, nor does a sun at a low `altitude` (degrees).
    It takes two hours of readings, `step` (s) apart, to judge a day.
    """
    judged = (altitude > _LOWEST_JUDGED_SUN) & np.isfinite(solar)
    ratio = pd.Series(np.minimum(solar[judged] / clear_solar[judged], 1.0))
    before, after = (ratio.groupby(day[judged]).shift(by) for by in (1, -1))
    days = np.fmax(ratio, np.minimum(before, after)).groupby(day[judged]).agg(["mean", "std", "count"])
    steady = (days["mean"] >= _CLEAR_RATIO) & (days["std"] < _CLEAR_SPREAD)
    return ~np.isin(day, days.index[steady & (days["count"] * step >= 7200.0)])


def _longwave(rows: pd.DataFrame, name: str) -> Array:
    """Return the sky's long-wave irradiance (W/m²)."""
    if name == "measured":
        return rows["longwave_w_m2"].to_numpy()
    return (_SKY_MODELS[name](rows) * sky.black_body(rows["t_air_c"])).to_numpy()


def _convection(rows: pd.DataFrame, roof: Installation) -> dict[str, Array]:
    """Return each equation's natural and forced heat flow (W/m²) for C = D = 1, as two columns."""
    pressure = float(pvlib.atmosphere.alt2pres(roof.place.elevation))
    terms = []
    for row in rows.itertuples():
        humidity_ratio = humidity_from_vapour(row.vapour_pa, pressure)
        gr, h_n, re_per_m, k_pr = clear.film(
            row.t_surface_c, row.t_air_c, row.wind_m_s, pressure, humidity_ratio, roof.natural_length
        )
        re = re_per_m * roof.fetch
        nusselt = clear.point_nusselt(re, clear.critical_reynolds(row.t_surface_c, row.t_air_c))
        terms.append((h_n, clear.eta(gr, re) * h_n, k_pr * nusselt / roof.fetch))
    flows = np.array(terms) * (rows["t_surface_c"] - rows["t_air_c"]).to_numpy()[:, None]
    return {"4a": flows[:, [0, 2]], "4b": flows[:, [1, 2]]}


def _jackknife(design: Array, target: Array, day: Array) -> Array:
    """Return standard errors from leaving out one day at a time, since a day's rows share their errors."""
    estimates = np.array(
        [np.linalg.lstsq(design[day != out], target[day != out], rcond=None)[0] for out in np.unique(day)]
    )
    return np.sqrt((len(estimates) - 1) * estimates.var(axis=0))
