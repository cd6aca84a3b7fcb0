"""Outdoor air: its wind and temperature at a height, and its properties.

The profiles are those of the EnergyPlus Engineering Reference, "Outdoor/Exterior Convection".

The properties are those of Appendix B of Clear et al. (2001). Its polynomials are nested by Horner's rule,
because an embedded model pays for every operation.
"""

from dataclasses import dataclass

from ..constants import GRAVITY, KELVIN, SEA_LEVEL_PRESSURE
from .entry import Wind

#: Wind profile exponent and boundary layer thickness (m) of each EnergyPlus terrain.
TERRAINS = {
    "country": (0.14, 270.0),
    "suburbs": (0.22, 370.0),
    "urban": (0.22, 370.0),
    "city": (0.33, 460.0),
    "ocean": (0.10, 210.0),
}
STANDARD_LAPSE_RATE = 0.0065  # K/m
_EARTH_RADIUS = 6_356_000.0  # m
_MOLAR_RATIO = 0.621945  # of water to dry air


@dataclass(frozen=True)
class Site:
    """The profiles over the site and over its weather station. Lengths are in m, the lapse rate in K/m."""

    exponent: float = TERRAINS["suburbs"][0]
    boundary_layer: float = TERRAINS["suburbs"][1]
    lapse_rate: float = STANDARD_LAPSE_RATE
    station_exponent: float = TERRAINS["country"][0]
    station_boundary_layer: float = TERRAINS["country"][1]
    station_wind_height: float = 10.0
    station_thermometer_height: float = 1.5

    def wind_ratio(self, height: float) -> float:
        """Return the wind speed at `height` (m) on site over the station's."""
        if self.exponent == 0.0:
            return 1.0
        if height <= 0.0:
            return 0.0
        aloft = (self.station_boundary_layer / self.station_wind_height) ** self.station_exponent
        return aloft * (height / self.boundary_layer) ** self.exponent

    def reference_wind_ratio(self, wind: Wind, surface_height: float, top: float) -> float:
        """Return a correlation's reference wind speed over the station's. Heights are in m.

        `top` is that of the building, or of the canyon for a wind with that datum.
        """
        if wind.datum == "station":
            return 1.0
        datums = {"ground": 0.0, "surface": surface_height, "roof": top, "canyon": max(top, surface_height)}
        return wind.share * self.wind_ratio(datums[wind.datum] + wind.height)

    def temperature_offset(self, height: float) -> float:
        """Return the air temperature at `height` (m) minus the station's, in K."""
        if self.lapse_rate == 0.0:
            return 0.0
        at_ground = STANDARD_LAPSE_RATE * _geopotential(self.station_thermometer_height)
        return at_ground - self.lapse_rate * _geopotential(max(height, 0.0))


def _geopotential(height: float) -> float:
    return _EARTH_RADIUS * height / (_EARTH_RADIUS + height)


def film_temperature(t_surface: float, t_air: float) -> float:
    """Return the mean of two temperatures (°C) in K."""
    return 0.5 * (t_surface + t_air) + KELVIN


def prandtl(t_film: float) -> float:
    """Return the Prandtl number at `t_film` (K)."""
    return 0.96573 - t_film * (1.5325e-3 - 2.2746e-6 * t_film)


def viscosity(t_film: float) -> float:
    """Return the dynamic viscosity (Pa·s) at `t_film` (K)."""
    return -1.40695e-7 + t_film * (7.7138e-8 - 4.9903e-11 * t_film)


def conductivity(t_film: float) -> float:
    """Return the thermal conductivity (W/m·K) at `t_film` (K)."""
    return -5.2344e-3 + t_film * (1.3511e-4 - 1.0168e-7 * t_film)


def density(t_film: float, pressure: float, humidity_ratio: float) -> float:
    """Return the density (kg/m³) at `t_film` (K), `pressure` (Pa) and `humidity_ratio` (kg/kg).

    The paper's fit is for sea level, so it is scaled with pressure.
    """
    dry_volume = t_film / (359.757 - t_film * (0.053481 - t_film * (1.44323e-4 - 1.34123e-7 * t_film)))
    vapour = 252.398 / t_film - 0.22113 + 3.8083e-4 * t_film
    return (1.0 + humidity_ratio) * pressure / SEA_LEVEL_PRESSURE / (dry_volume + humidity_ratio / vapour)


def kinematic_viscosity(t_film: float, pressure: float, humidity_ratio: float) -> float:
    """Return the kinematic viscosity (m²/s) at `t_film` (K), `pressure` (Pa) and `humidity_ratio` (kg/kg)."""
    return viscosity(t_film) / density(t_film, pressure, humidity_ratio)


def grashof(delta_t: float, length: float, t_film: float, nu: float) -> float:
    """Return the Grashof number for `delta_t` (K), `length` (m), `t_film` (K) and viscosity `nu` (m²/s)."""
    return GRAVITY * length**3 * abs(delta_t) / (t_film * nu**2)


def humidity_from_vapour(vapour_pressure: float, pressure: float) -> float:
    """Return the humidity ratio (kg/kg) from two pressures in Pa."""
    return _MOLAR_RATIO * vapour_pressure / (pressure - vapour_pressure)


def vapour_from_humidity(humidity_ratio: float, pressure: float) -> float:
    """Return the vapour pressure (Pa) from the humidity ratio (kg/kg) and the air's pressure (Pa)."""
    return pressure * humidity_ratio / (_MOLAR_RATIO + humidity_ratio)
