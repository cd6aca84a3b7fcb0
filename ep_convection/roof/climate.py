"""A weather file, as a level roof or a tilted plane meets it at each step."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..correlations.sky import black_body, longwave_on_plane, martin_berdahl
from ..sun import Sunshine, day_of_year, sun_angles
from ..weather import Hours
from .description import WEATHER_SKY

#: What acts on a surface at the end of a step: °C, Pa, the station's m/s, sun and long-wave in W/m² in the
#: surface's plane, and the rain of the whole step in kg/m². `t_behind` is at the last node of the grid.
#: `record` is the index of the step's hour, or of its row of a log. `month` counts from 0.
CLIMATE = np.dtype(
    [
        *((name, "f8") for name in ("t_air", "t_dew", "pressure", "wind", "sun", "sky", "rain", "t_behind")),
        ("seconds", "f8"),
        ("record", "i8"),
        ("month", "i8"),
    ]
)
_USED = (
    *("air_temp_c", "dew_point_c", "pressure_pa", "wind_m_s", "wind_direction_deg"),
    *("direct_normal_w_m2", "diffuse_horizontal_w_m2"),
)


class Sky:
    """A weather file at each step, for unshaded planes of any orientation."""

    def __init__(self, hours: Hours, sky: str, steps_per_hour: int, indoor_temp_c: Sequence[float]) -> None:
        """`sky` is the source of the long-wave, and `indoor_temp_c` has a value for each month."""
        count = len(hours.hour)
        hour = np.arange(count * steps_per_hour) // steps_per_hour
        ends = np.arange(1, len(hour) + 1) / steps_per_hour  # in hours from the start
        # The sun is taken at each step's end, or in the middle of a whole hour.
        self._sunshine = _sunshine(hours, hour, ends if steps_per_hour > 1 else ends - 0.5)
        #: The `CLIMATE` of a level plane. Readings are interpolated linearly between the hours.
        self.level = climate = np.empty(len(ends), CLIMATE)
        climate["record"], climate["seconds"] = hour, 3600.0 / steps_per_hour
        climate["month"] = hours.month[hour] - 1
        climate["t_behind"] = np.take(indoor_temp_c, climate["month"])
        climate["sun"], climate["rain"] = self._sunshine.level, hours.rain_mm[hour] / steps_per_hour
        dew_point = np.minimum(hours.dew_point_c, hours.air_temp_c)
        readings = {
            "t_air": hours.air_temp_c,
            "t_dew": dew_point,
            "pressure": hours.pressure_pa,
            "wind": hours.wind_m_s,
            "sky": _sky_infrared(hours, dew_point, sky),
        }
        for name, values in readings.items():
            climate[name] = np.interp(ends, np.arange(1, count + 1), values)

    def on_plane(self, tilt: float, azimuth: float, ground_reflectance: float) -> np.ndarray:
        """Return the `CLIMATE` of a plane, from its tilt and the bearing of its normal in degrees.

        Diffuse sunshine follows Perez et al. (1990). Long-wave follows EnergyPlus: the ground, and the share
        of the sky that lies near the horizon, radiate as black bodies at the air's temperature.
        """
        if not tilt:
            return self.level
        climate = self.level.copy()
        climate["sun"] = self._sunshine.on_plane(tilt, azimuth, ground_reflectance)
        climate["sky"] = longwave_on_plane(tilt, self.level["sky"], self.level["t_air"])
        return climate


def weather_warnings(hours: Hours, sky: str, path: Path) -> list[str]:
    """Return what a user should know about gaps in the weather file."""
    warnings = [hours.notes[name] for name in _USED if name in hours.notes]
    if "dew_point_c" in hours.notes and "relative_humidity_pct" in hours.notes:
        warnings.append(hours.notes["relative_humidity_pct"])
    gaps = int(np.isnan(hours.sky_infrared_w_m2).sum())
    if sky == WEATHER_SKY and gaps:
        warnings.append(f"{path}: {gaps} hours have no sky infrared, and take Martin and Berdahl's.")
    if (gaps or sky != WEATHER_SKY) and "opaque_cloud_tenths" in hours.notes:
        warnings.append(f"{hours.notes['opaque_cloud_tenths']} A clear sky is 0, and an overcast one 10.")
    if len(hours.hour) not in (8760, 8784):
        warnings.append(f"{path}: the file holds {len(hours.hour)} hours, so the totals are not a year's.")
    return warnings


def _sky_infrared(hours: Hours, dew_point: np.ndarray, sky: str) -> np.ndarray:
    """Return each hour's long-wave radiation from the sky, W/m². The cloud factor is EnergyPlus's."""
    cloud = hours.opaque_cloud_tenths
    clear = martin_berdahl(dew_point)
    emissivity = np.minimum(clear * (1.0 + 0.0224 * cloud - 0.0035 * cloud**2 + 0.00028 * cloud**3), 1.0)
    modelled = emissivity * black_body(hours.air_temp_c)
    if sky != WEATHER_SKY:
        return modelled
    return np.where(np.isnan(hours.sky_infrared_w_m2), modelled, hours.sky_infrared_w_m2)


def _sunshine(hours: Hours, hour: np.ndarray, times: np.ndarray) -> Sunshine:
    """Return the sun's light at `times`, in hours from the file's start. `hour` is the record of each."""
    middles = np.arange(len(hours.hour)) + 0.5  # sunshine is a mean over its hour
    direct = np.interp(times, middles, hours.direct_normal_w_m2)
    diffuse = np.interp(times, middles, hours.diffuse_horizontal_w_m2)
    day, clock = day_of_year(hours.month, hours.day)[hour], hours.hour[hour] - 1 + times - hour
    zenith, azimuth = sun_angles(day, clock, hours.latitude_deg, hours.longitude_deg, hours.time_zone_h)
    return Sunshine(direct, diffuse, np.degrees(zenith), np.degrees(azimuth), day)
