"""The sun and the long-wave radiation on the logged surface: as measured there, or else estimated."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..calibration.series import DAY, LONGEST_STEP, SUN_RESOLUTION, Log, check_clock
from ..calibration.table import Array, Table
from ..correlations import sky
from ..errors import InputError, flag
from ..roof.description import Roof
from ..sun import Place, Sunshine, clear_sunshine, diffuse_share

SOLAR, LONGWAVE, HUMIDITY = "solar_w_m2", "longwave_w_m2", "relative_humidity_pct"
LEVEL_SOLAR, LEVEL_LONGWAVE = "solar_horizontal_w_m2", "longwave_horizontal_w_m2"
DIFFUSE = "diffuse_horizontal_w_m2"

#: EnergyPlus's default, and the error that reaches from asphalt to concrete in pvlib's table.
_GROUND_REFLECTANCE, _REFLECTANCE_ERROR = 0.2, 0.1
#: Of the diffuse share. Erbs's is this close in nearly all fortnights of scripts/checks/plain_station.py.
_SPLIT_ERROR = 0.1
#: Of a modelled sky, W/m²: the RMS error of hourly values at 21 sites, in Flerchinger et al. (2009).
_SKY_ERROR = 25.0
#: The cloud of the moment is judged where a clear sky would give this much, W/m².
_HIGH_SUN = 200.0


@dataclass(frozen=True)
class Sources:
    """The columns that a surface's radiation comes from."""

    solar: str
    #: None where the sky is modelled.
    longwave: str | None
    #: The global horizontal sunshine, if the log has it and it is of any use.
    level_solar: str | None
    #: Whether the sun's position is needed.
    sun: bool

    @property
    def needed(self) -> list[str]:
        """The columns without which a row's radiation is unknown."""
        names = [self.solar, self.longwave or HUMIDITY]
        if self.level_solar and self.longwave != LONGWAVE:
            names.append(self.level_solar)
        return list(dict.fromkeys(names))


@dataclass(frozen=True, eq=False)
class Estimate:
    """How an irradiance was estimated, in words that continue "It is estimated", and its likely error."""

    method: str
    #: For each row, W/m². Any part of it may last for the whole log, and the rest is scatter.
    error: Array


@dataclass(eq=False)
class Radiation:
    """What a user is told about the radiation."""

    #: By the name of the column that would have held the measurement.
    estimates: dict[str, Estimate] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose_sources(table: Table, roof: Roof, place: Place | None) -> Sources:
    """Prefer a measurement in the surface's plane to a horizontal one, and that to a model."""
    solar = SOLAR if table.has(SOLAR) else LEVEL_SOLAR
    table.require([solar], f"a log with no readings of {SOLAR}")
    longwave = next((name for name in (LONGWAVE, LEVEL_LONGWAVE) if table.has(name)), None)
    if longwave is None:
        table.require([HUMIDITY], "a log without long-wave radiation")
    level_solar = None
    if not roof.tilt_deg:
        level_solar = solar
    elif table.has(LEVEL_SOLAR) and (place or longwave != LONGWAVE):
        level_solar = LEVEL_SOLAR

    unmeasured = None
    if roof.tilt_deg and solar != SOLAR:
        unmeasured = SOLAR
    elif longwave is None or (longwave != LONGWAVE and level_solar is None):
        unmeasured = LONGWAVE
    if unmeasured and place is None:
        raise InputError(
            f"{table.path}: there is no {unmeasured}, measured in the surface's plane. To have it estimated, "
            f"give {flag('--latitude')}, {flag('--longitude')} and {flag('--time-zone')}. If the file has it "
            f"under another heading, give {flag('--column')} {unmeasured}=HEADING."
        )
    return Sources(solar, longwave, level_solar, sun=unmeasured is not None)


def add_radiation(log: Log, sources: Sources, roof: Roof, place: Place | None) -> Radiation:
    """Give the log's rows `SOLAR` and `LONGWAVE`, where they were not measured."""
    rows, told = log.rows, Radiation()
    for name in {sources.solar, sources.level_solar or sources.solar}:
        rows[name] = rows[name].clip(lower=0.0)
    clear = _clear_sky(log, sources, roof, place, told) if place else None
    if sources.solar != SOLAR and not roof.tilt_deg:
        rows[SOLAR] = rows[LEVEL_SOLAR]
    elif sources.solar != SOLAR:
        assert clear is not None
        rows[SOLAR] = _solar(log, roof, clear, told)
    if sources.longwave == LEVEL_LONGWAVE and not roof.tilt_deg:
        rows[LONGWAVE] = rows[LEVEL_LONGWAVE]
    elif sources.longwave != LONGWAVE:
        rows[LONGWAVE] = _longwave(log, sources, roof, clear, told)
    if told.estimates and roof.tilt_deg and roof.canyon_hw:
        told.warnings.append(
            f"{roof.path}: the surface is in a canyon, but its radiation is estimated as for an open site. "
            "The shade and the warmth of the opposite wall are missing, so do not rely on the ranking. "
            f"Measure {SOLAR} and {LONGWAVE} at the surface."
        )
    return told


def _clear_sky(log: Log, sources: Sources, roof: Roof, place: Place, told: Radiation) -> Sunshine:
    """Return the clear sky's sun at each row, at the time that the logged sunshine shows."""
    times, path = pd.DatetimeIndex(log.rows["time"]), log.sieve.path
    clear = clear_sunshine(times, place)
    column = sources.level_solar or SOLAR
    due = clear.level if sources.level_solar else _on_surface(clear, roof)
    try:
        late = check_clock(log, column, due, place, level=bool(sources.level_solar))
    except InputError as error:
        if sources.sun:
            raise
        told.warnings.append(f"{error} This ranking does not depend on the sun's position.")
        return clear
    if not sources.sun:
        return clear
    if late is None:
        told.warnings.append(
            f"{path}: the clock could not be checked against the sun, since that takes three whole, bright "
            "days. Make sure of --time-zone, --latitude and --longitude."
        )
    if late is None or abs(late) <= SUN_RESOLUTION or not sources.level_solar:
        return clear
    if abs(late) - SUN_RESOLUTION <= log.step / 2.0 and log.step / 2.0 >= SUN_RESOLUTION:
        late = math.copysign(log.step / 2.0, late)
        told.assumptions.append(
            f"The sunshine shows that each row is a mean, stamped at the {'end' if late > 0 else 'start'} of "
            "its interval. The sun is placed at the middle."
        )
    else:
        told.warnings.append(
            f"{path}: the clock seems to be {abs(late) / 60:.0f} minutes {'fast' if late > 0 else 'slow'} "
            f"by the sun in {column}, and the sun's position is corrected by that. Check the clock, "
            "--time-zone and --longitude."
        )
    return clear_sunshine(times - pd.Timedelta(seconds=round(late)), place)


def _on_surface(sun: Sunshine, roof: Roof) -> Array:
    return sun.on_plane(roof.tilt_deg, roof.azimuth_deg, _GROUND_REFLECTANCE)


def _solar(log: Log, roof: Roof, clear: Sunshine, told: Radiation) -> Array:
    """Return the sunshine (W/m²) on a tilted surface."""
    level = log.rows[LEVEL_SOLAR].to_numpy()
    measured = log.rows[DIFFUSE].to_numpy() if DIFFUSE in log.rows else np.full(len(level), np.nan)
    modelled, share = np.isnan(measured), diffuse_share(clear, level)
    diffuse = np.where(modelled, share * level, np.clip(measured, 0.0, level))
    solar = _on_surface(clear.split(level, diffuse), roof)

    # A wrong split moves light between the beam and the sky. Under a closed cloud cover there is no beam.
    moved = np.minimum(_SPLIT_ERROR * level, level - diffuse) * modelled
    from_split = _on_surface(clear.split(level, diffuse + moved), roof) - solar
    from_ground = _REFLECTANCE_ERROR * (1.0 - sky.sky_view(roof.tilt_deg)) * level
    method = f"from {LEVEL_SOLAR} alone"
    if DIFFUSE in log.rows:
        lacking = modelled[level > 0.0].mean() if (level > 0.0).any() else 0.0
        method = f"from {LEVEL_SOLAR} and {DIFFUSE}"
        method += f" (missing in {lacking:.0%} of the daylight)" if lacking >= 0.005 else ""
    told.estimates[SOLAR] = Estimate(method, np.hypot(from_split, from_ground))

    cloudless = (share < 0.25) & ~modelled
    if cloudless.any() and np.median(measured[cloudless] / level[cloudless]) > 0.75:
        told.warnings.append(
            f"{log.sieve.path}: {DIFFUSE} is most of the sunshine even under a clear sky. Check that its "
            "sensor was shaded, or remove the column."
        )
    return solar


def _longwave(log: Log, sources: Sources, roof: Roof, clear: Sunshine | None, told: Radiation) -> Array:
    """Return the long-wave radiation (W/m²) on the surface."""
    rows, tilt = log.rows, roof.tilt_deg
    t_air = rows["t_air_c"].to_numpy()
    if sources.level_solar:
        level_solar = rows[sources.level_solar].to_numpy()
    else:
        assert clear is not None
        level_solar = clear.level * _clearness(log, rows[SOLAR].to_numpy(), _on_surface(clear, roof), DAY)

    if sources.longwave:
        level, from_sky, method = rows[LEVEL_LONGWAVE].to_numpy(), 0.0, f"from {LEVEL_LONGWAVE}"
    else:
        assert clear is not None
        now, today = (_clearness(log, level_solar, clear.level, span) for span in (2.0 * LONGEST_STEP, DAY))
        clearness = np.where(clear.level > _HIGH_SUN, now, today)
        emissivity = sky.crawford_duchon(sky.martin_berdahl(rows["t_dew_c"].to_numpy()), clearness)
        level, from_sky = emissivity * sky.black_body(t_air), _SKY_ERROR * sky.open_sky(tilt)
        method = "from the air's temperature and humidity, and the cloud that the sunshine shows"

    # All of the ground's excess is in doubt: wet ground has none, and dry paving has about twice as much.
    absorbed = (1.0 - _GROUND_REFLECTANCE) * level_solar
    from_ground = (1.0 - sky.sky_view(tilt)) * sky.ground_excess(t_air, absorbed, level)
    method += ", with the ground warmer than the air in sun" if tilt else ""
    told.estimates[LONGWAVE] = Estimate(method, np.hypot(from_sky, from_ground))
    return sky.longwave_on_plane(tilt, level, t_air) + from_ground


def _clearness(log: Log, measured: Array, clear: Array, span: float) -> Array:
    """Return the sunshine over a clear sky's, from 0 to 1, in the time `span` (s) around each row."""
    known = ~np.isnan(measured)
    pairs = {"measured": np.where(known, measured, 0.0), "clear": np.where(known, clear, 0.0)}
    series = pd.DataFrame(pairs, pd.to_datetime(log.seconds, unit="s"))
    means = series.rolling(f"{span:.0f}s", center=True, closed="both").mean()
    lit = means["clear"].to_numpy() > 10.0  # W/m², as less shows no cloud
    if not lit.any():
        raise InputError(
            f"{log.sieve.path}: the sun is never well up in these rows, so the cloud cannot be estimated. "
            f"Add the daytime rows, or {LONGWAVE}."
        )
    ratio = (means["measured"] / means["clear"]).to_numpy()
    return np.interp(log.seconds, log.seconds[lit], np.clip(ratio[lit], 0.0, 1.0))


def looks_horizontal(rows: pd.DataFrame, tilt: float) -> bool:
    """Whether `LONGWAVE` is often colder than it can be on a steep plane, whose `tilt` is in degrees.

    A clear sky sends less than a black body at the air's temperature would. By day the ground is no colder
    than the air, so a plane has at most its view of the sky times that deficit. The limit is 40% more, for
    the error of the sky models and of the sensor. On a gentler slope the two planes are too much alike.
    """
    if tilt < 60.0:
        return False
    t_air, t_dew, longwave = (rows[name].to_numpy() for name in ("t_air_c", "t_dew_c", LONGWAVE))
    t_dew = np.where(
        np.isnan(t_dew), t_air - 15.0, t_dew
    )  # without a reading, dry air makes the test lenient
    # The two models part in dry air, where their mean is taken, and in humid air, where the colder is.
    walton = sky.walton(t_dew)
    clear_deficit = 1.0 - np.minimum(walton, (walton + sky.martin_berdahl(t_dew)) / 2.0)
    too_cold = 1.0 - longwave / sky.black_body(t_air) > 1.4 * sky.sky_view(tilt) * clear_deficit
    by_day = rows[SOLAR].to_numpy() > 50.0
    return bool(too_cold[by_day].sum() > 0.1 * by_day.sum())
