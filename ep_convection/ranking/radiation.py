"""The sun and the long-wave radiation on the logged surface: as measured there, or else estimated."""

import math
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class Estimate:
    """How an irradiance was estimated, in words that continue "It is estimated", and its likely error."""

    method: str
    #: For each row, W/m². Any part of it may last for the whole log, and the rest is scatter.
    error: Array


class Radiation:
    """The columns that a surface's radiation comes from, and what a user is told about it."""

    def __init__(self, table: Table, roof: Roof, place: Place | None) -> None:
        """Prefer a measurement in the surface's plane to a horizontal one, and that to a model."""
        self._roof, self._place = roof, place
        #: By the name of the column that would have held the measurement.
        self.estimates: dict[str, Estimate] = {}
        self.assumptions: list[str] = []
        self.warnings: list[str] = []

        self._solar = solar = SOLAR if table.has(SOLAR) else LEVEL_SOLAR
        table.require([solar], f"a log with no readings of {SOLAR}")
        #: None where the sky is modelled.
        self._longwave = longwave = next(filter(table.has, (LONGWAVE, LEVEL_LONGWAVE)), None)
        if longwave is None:
            table.require([HUMIDITY], "a log without long-wave radiation")
        #: The global horizontal sunshine, if the log has it and it is of any use.
        self._level_solar = None
        if not roof.tilt_deg:
            self._level_solar = solar
        elif table.has(LEVEL_SOLAR) and (place or longwave != LONGWAVE):
            self._level_solar = LEVEL_SOLAR

        #: The columns without which a row's radiation is unknown, and others that are used if they are there.
        self.needed, self.optional = [solar, longwave or HUMIDITY], []
        if self._level_solar:
            self.optional.append(self._level_solar)
            if longwave != LONGWAVE:
                self.needed.append(self._level_solar)
        #: The first irradiance whose estimate takes the sun's position.
        self._from_sun = None
        if roof.tilt_deg and solar != SOLAR:
            self._from_sun = SOLAR
            self.optional.append(DIFFUSE)
        elif longwave is None or (longwave != LONGWAVE and self._level_solar is None):
            self._from_sun = LONGWAVE
        if self._from_sun and place is None:
            raise InputError(
                f"{table.path}: there is no {self._from_sun}, measured in the surface's plane. To have it "
                f"estimated, give {flag('--latitude')}, {flag('--longitude')} and {flag('--time-zone')}. If "
                f"the file has it under another heading, give {flag('--column')} {self._from_sun}=HEADING."
            )

    def add_to(self, log: Log) -> None:
        """Give the log's rows `SOLAR` and `LONGWAVE`, where they were not measured."""
        rows, roof = log.rows, self._roof
        clear = self._clear_sky(log, self._place) if self._place else None
        if self._solar != SOLAR:
            rows[SOLAR] = self._estimate_solar(log, clear) if roof.tilt_deg else rows[LEVEL_SOLAR]
        if self._longwave == LEVEL_LONGWAVE and not roof.tilt_deg:
            rows[LONGWAVE] = rows[LEVEL_LONGWAVE]
        elif self._longwave != LONGWAVE:
            rows[LONGWAVE] = self._estimate_longwave(log, clear)
        if self.estimates and roof.tilt_deg and roof.canyon_hw:
            self.warnings.append(
                f"{roof.path}: the surface is in a canyon, but its radiation is estimated as for an open "
                "site. The shade and the warmth of the opposite wall are missing, so do not rely on the "
                f"ranking. Measure {SOLAR} and {LONGWAVE} at the surface."
            )

    def _on_surface(self, sun: Sunshine) -> Array:
        return sun.on_plane(self._roof.tilt_deg, self._roof.azimuth_deg, _GROUND_REFLECTANCE)

    def _clear_sky(self, log: Log, place: Place) -> Sunshine:
        """Return the clear sky's sun at each row, at the time that the logged sunshine shows."""
        times = pd.DatetimeIndex(log.rows["time"])
        clear = clear_sunshine(times, place)
        column, level = self._level_solar or SOLAR, bool(self._level_solar)
        try:
            late = check_clock(log, column, clear.level if level else self._on_surface(clear), place, level)
        except InputError as error:
            if self._from_sun:
                raise
            self.warnings.append(f"{error} This ranking does not depend on the sun's position.")
            return clear
        if not self._from_sun:
            return clear
        if late is None:
            self.warnings.append(
                f"{log.path}: the clock could not be checked against the sun, since that takes three whole, "
                "bright days. Make sure of --time-zone, --latitude and --longitude."
            )
        if late is None or abs(late) <= SUN_RESOLUTION or not level:
            return clear
        if abs(late) - SUN_RESOLUTION <= log.step / 2.0 and log.step / 2.0 >= SUN_RESOLUTION:
            late = math.copysign(log.step / 2.0, late)
            self.assumptions.append(
                f"The sunshine shows that each row is a mean, stamped at the {'end' if late > 0 else 'start'}"
                " of its interval. The sun is placed at the middle."
            )
        else:
            self.warnings.append(
                f"{log.path}: the clock seems to be {abs(late) / 60:.0f} minutes "
                f"{'fast' if late > 0 else 'slow'} by the sun in {column}, and the sun's position is "
                "corrected by that. Check the clock, --time-zone and --longitude."
            )
        return clear_sunshine(times - pd.Timedelta(seconds=round(late)), place)

    def _estimate_solar(self, log: Log, clear: Sunshine | None) -> Array:
        """Return the sunshine (W/m²) on a tilted surface."""
        assert clear is not None
        level = log.rows[LEVEL_SOLAR].to_numpy()
        measured = log.rows[DIFFUSE].to_numpy() if DIFFUSE in log.rows else np.full(len(level), np.nan)
        modelled, share = np.isnan(measured), diffuse_share(clear, level)
        diffuse = np.where(modelled, share * level, np.minimum(measured, level))
        solar = self._on_surface(clear.split(level, diffuse))

        # A wrong split moves light between the beam and the sky. Under a closed cloud cover there is no beam.
        moved = np.minimum(_SPLIT_ERROR * level, level - diffuse) * modelled
        from_split = self._on_surface(clear.split(level, diffuse + moved)) - solar
        from_ground = _REFLECTANCE_ERROR * (1.0 - sky.sky_view(self._roof.tilt_deg)) * level
        method = f"from {LEVEL_SOLAR} alone"
        if DIFFUSE in log.rows:
            lacking = modelled[level > 0.0].mean() if (level > 0.0).any() else 0.0
            method = f"from {LEVEL_SOLAR} and {DIFFUSE}"
            method += f" (missing in {lacking:.0%} of the daylight)" if lacking >= 0.005 else ""
        self.estimates[SOLAR] = Estimate(method, np.hypot(from_split, from_ground))

        cloudless = (share < 0.25) & ~modelled
        if cloudless.any() and np.median(measured[cloudless] / level[cloudless]) > 0.75:
            self.warnings.append(
                f"{log.path}: {DIFFUSE} is most of the sunshine even under a clear sky. Check that its "
                "sensor was shaded, or remove the column."
            )
        return solar

    def _estimate_longwave(self, log: Log, clear: Sunshine | None) -> Array:
        """Return the long-wave radiation (W/m²) on the surface."""
        rows, tilt = log.rows, self._roof.tilt_deg
        t_air = rows["t_air_c"].to_numpy()
        if self._level_solar:
            level_solar = rows[self._level_solar].to_numpy()
        else:
            assert clear is not None
            level_solar = clear.level * _clearness(log, rows[SOLAR].to_numpy(), self._on_surface(clear), DAY)

        if self._longwave:
            level, from_sky, method = rows[LEVEL_LONGWAVE].to_numpy(), 0.0, f"from {LEVEL_LONGWAVE}"
        else:
            assert clear is not None
            now = _clearness(log, level_solar, clear.level, 2.0 * LONGEST_STEP)
            today = _clearness(log, level_solar, clear.level, DAY)
            clearness = np.where(clear.level > _HIGH_SUN, now, today)
            emissivity = sky.crawford_duchon(sky.martin_berdahl(rows["t_dew_c"].to_numpy()), clearness)
            level, from_sky = emissivity * sky.black_body(t_air), _SKY_ERROR * sky.open_sky(tilt)
            method = "from the air's temperature and humidity, and the cloud that the sunshine shows"

        # All of the ground's excess is in doubt: wet ground has none, and dry paving has about twice as much.
        absorbed = (1.0 - _GROUND_REFLECTANCE) * level_solar
        from_ground = (1.0 - sky.sky_view(tilt)) * sky.ground_excess(t_air, absorbed, level)
        method += ", with the ground warmer than the air in sun" if tilt else ""
        self.estimates[LONGWAVE] = Estimate(method, np.hypot(from_sky, from_ground))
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
            f"{log.path}: the sun is never well up in these rows, so the cloud cannot be estimated. "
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
    t_dew = np.where(np.isnan(t_dew), t_air - 15.0, t_dew)  # dry air makes the test lenient
    # The two models part in dry air, where their mean is taken, and in humid air, where the colder is.
    walton = sky.walton(t_dew)
    clear_deficit = 1.0 - np.minimum(walton, (walton + sky.martin_berdahl(t_dew)) / 2.0)
    too_cold = 1.0 - longwave / sky.black_body(t_air) > 1.4 * sky.sky_view(tilt) * clear_deficit
    by_day = rows[SOLAR].to_numpy() > 50.0
    return bool(too_cold[by_day].sum() > 0.1 * by_day.sum())
