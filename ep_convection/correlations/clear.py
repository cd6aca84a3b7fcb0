"""Flat roofs: Clear, Gartland and Winkelmann (2001).

Every form is h = η·h_n + h_f. The wind is the free stream at roof height, and the lengths belong to
the whole connected roof. η takes Gr at the natural length and Re at the mean fetch.
"""

import math
from functools import partial

from . import air
from .entry import LOW_SLOPE_DEG, SURFACE_WIND, Basis, Bearing, Correlation, Part
from .inputs import BAND_SHARES, CLEAR_MULTIPLIERS, folded

CRITICAL_REYNOLDS = 5e5
_BAND_COUNT = len(BAND_SHARES)
_NARROWEST_BAND = 1e-4  # m


def film(
    t_surface: float, t_air: float, wind: float, pressure: float, humidity_ratio: float, natural_length: float
) -> tuple[float, float, float, float]:
    """Return what all forms share: Gr, h_n of Eq. 5 (W/m²K), Re per metre, and k·Pr^(1/3) (W/m·K).

    Equation:
        h_n = 0.15·(k/L_n)·(Gr·Pr)^(1/3)   if ΔT ≥ 0
            = 0.27·(k/L_n)·(Gr·Pr)^(1/4)   otherwise
        Gr = g·L_n^3·|ΔT|/(T_f·ν^2)
    """
    t_film = air.film_temperature(t_surface, t_air)
    nu = air.kinematic_viscosity(t_film, pressure, humidity_ratio)
    k = air.conductivity(t_film)
    pr = air.prandtl(t_film)
    gr = air.grashof(t_surface - t_air, natural_length, t_film, nu)
    nusselt = 0.15 * (gr * pr) ** (1 / 3) if t_surface >= t_air else 0.27 * (gr * pr) ** 0.25
    return gr, k / natural_length * nusselt, wind / nu, k * pr ** (1 / 3)


def eta(gr: float, re: float) -> float:
    """Return the weight of natural convection, from 1 in calm air to 0 in strong wind (Eq. 4b).

    Re is taken at the mean fetch x_m, which each form defines.

    Equation:
        η = ln(1 + Gr/Re_m^2)/(1 + ln(1 + Gr/Re_m^2))   if V > 0
          = 1                                           otherwise
        Re_m = V·x_m/ν
    """
    if re < 1e-6:
        return 1.0
    log = math.log(1.0 + gr / re**2)
    return log / (1.0 + log)


def critical_reynolds(t_surface: float, t_air: float) -> float:
    """Return Re at the transition: a warm roof is turbulent from its edge.

    Equation:
        Re_c = 0        if ΔT ≥ 0
             = 500000   otherwise
    """
    return 0.0 if t_surface >= t_air else CRITICAL_REYNOLDS


def point_nusselt(re: float, re_critical: float) -> float:
    """Return Nu_x / Pr^(1/3), for forced flow at a point of a smooth roof: Eqs. 6 and 7.

    Equation:
        Nu_x = 0.332·Re_x^(1/2)·Pr^(1/3)    if Re_x < Re_c
             = 0.0296·Re_x^(4/5)·Pr^(1/3)   otherwise
        Re_x = V·x/ν
        Re_c: see `critical_reynolds`
    """
    if re < re_critical:
        return 0.332 * math.sqrt(re)
    return 0.0296 * re**0.8


def laminar_strip(re: float) -> float:
    """Return the mean forced Nu / (R_f·Pr^(1/3)) of a strip that is laminar from the edge to `re`."""
    return 0.664 * math.sqrt(re)


def turbulent_strip(re: float) -> float:
    """Return the mean forced Nu / (R_f·Pr^(1/3)) of a strip that is turbulent from the edge to `re`."""
    return 0.037 * re**0.8


def strip_nusselt(re: float, re_critical: float) -> float:
    """Return Nu_L / Pr^(1/3), the mean for forced flow over a smooth strip from the edge to `re`: Eq. 9.

    Equation:
        Nu_L = 0.664·Re_L^(1/2)·Pr^(1/3)         if Re_L ≤ Re_c
             = (0.037·Re_L^(4/5) − E)·Pr^(1/3)   otherwise
        Re_L = V·L/ν
        E = 0.037·Re_c^(4/5) − 0.664·Re_c^(1/2)
        Re_c: see `critical_reynolds`

    >>> round(0.037 * 1e6**0.8 - strip_nusselt(1e6, 5e5))  # the paper's E
    871
    """
    if re_critical == 0.0:
        return turbulent_strip(re)
    if re <= re_critical:
        return laminar_strip(re)
    return turbulent_strip(re) + laminar_excess(re_critical)


def laminar_excess(re: float) -> float:
    """Return what a laminar run from the edge to `re` adds to a turbulent strip's Nu: the paper's −E."""
    return laminar_strip(re) - turbulent_strip(re)


def point(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    roughness: float,
    natural_length: float,
    fetch: float,
) -> float:
    """Return h (W/m²K) at a point `fetch` downwind of the edge.

    Equation:
        h = η·h_n + R_f·(k/x)·Nu_x
        x_m = x
        Nu_x: see `point_nusselt`
        η: see `eta`
        h_n, Gr: see `film`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        roughness: R_f, the roughness multiplier (1 for glass).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        fetch: x, the distance along the wind from the roof's edge (m).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        It holds for tilt 0 to 20°, wind 0 to 9.3 m/s and surface minus air 0 to 49 K, on a dry roof.

    Source:
        Clear, Gartland and Winkelmann (2001), Eq. 8.

    Examples:
        >>> round(point(46, 24, 1.9, 101325, 0, roughness=1.67, natural_length=10.2, fetch=28.3), 2)
        7.68
    """
    gr, h_n, re_per_m, k_pr = film(t_surface, t_air, wind, pressure, humidity_ratio, natural_length)
    re = re_per_m * fetch
    nusselt = point_nusselt(re, critical_reynolds(t_surface, t_air))
    return eta(gr, re) * h_n + roughness * k_pr * nusselt / fetch


def strip(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    roughness: float,
    natural_length: float,
    strip_length: float,
) -> float:
    """Return the mean h (W/m²K) over a strip that starts at the edge and runs with the wind.

    Equation:
        h = η·h_n + R_f·(k/L)·Nu_L
        x_m = L/2
        Nu_L: see `strip_nusselt`
        η: see `eta`
        h_n, Gr: see `film`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        roughness: R_f, the roughness multiplier (1 for glass).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        strip_length: L, the length of the roof along the wind (m).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        It holds for tilt 0 to 20°, wind 0 to 9.3 m/s and surface minus air 0 to 49 K, on a dry roof.

    Source:
        Clear, Gartland and Winkelmann (2001), Eq. 10.
    """
    gr, h_n, re_per_m, k_pr = film(t_surface, t_air, wind, pressure, humidity_ratio, natural_length)
    re = re_per_m * strip_length
    nusselt = strip_nusselt(re, critical_reynolds(t_surface, t_air))
    return eta(gr, 0.5 * re) * h_n + roughness * k_pr * nusselt / strip_length


def turbulent_bands(fetch_bands: tuple[float, ...]) -> tuple[float, float]:
    """Return a surface's mean fetch (m), and its mean Nu per metre in turbulent flow at Re = 1 per metre.

    A band's Nu is the difference of two strips (Eq. 9). Neither result depends on the wind's speed.
    """
    mean_fetch = nusselt_per_m = 0.0
    near = fetch_bands[0]
    nusselt_near = turbulent_strip(near)
    for band in range(_BAND_COUNT):
        far = max(fetch_bands[band + 1], near + _NARROWEST_BAND)
        nusselt_far = turbulent_strip(far)
        mean_fetch = mean_fetch + BAND_SHARES[band] * 0.5 * (near + far)
        nusselt_per_m = nusselt_per_m + BAND_SHARES[band] * (nusselt_far - nusselt_near) / (far - near)
        near, nusselt_near = far, nusselt_far
    return mean_fetch, nusselt_per_m


def laminar_bands(fetch_bands: tuple[float, ...], re_per_m: float, re_critical: float) -> float:
    """Return what the bands upwind of the transition add to a turbulent surface's mean Nu per metre."""
    near = fetch_bands[0]
    if re_critical == 0.0 or re_per_m * near >= re_critical:
        return 0.0
    excess_per_m = 0.0
    excess_near = laminar_excess(re_per_m * near)
    for band in range(_BAND_COUNT):
        far = max(fetch_bands[band + 1], near + _NARROWEST_BAND)
        last = re_per_m * far >= re_critical
        excess_far = laminar_excess(re_critical if last else re_per_m * far)
        excess_per_m = excess_per_m + BAND_SHARES[band] * (excess_far - excess_near) / (far - near)
        if last:
            break
        near, excess_near = far, excess_far
    return excess_per_m


def area_terms(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    natural_length: float,
    fetch_bands: tuple[float, ...],
) -> tuple[float, float, float]:
    """Return η, h_n and a smooth roof's h_f (W/m²K) over a surface of any shape, band by band of fetch."""
    gr, h_n, re_per_m, k_pr = film(t_surface, t_air, wind, pressure, humidity_ratio, natural_length)
    mean_fetch, turbulent = turbulent_bands(fetch_bands)
    excess = laminar_bands(fetch_bands, re_per_m, critical_reynolds(t_surface, t_air))
    return eta(gr, re_per_m * mean_fetch), h_n, k_pr * (re_per_m**0.8 * turbulent + excess)


def area(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    roughness: float,
    natural_length: float,
    fetch_bands: tuple[float, ...],
) -> float:
    """Return the mean h (W/m²K) over a surface of any shape, for one wind direction.

    The mean is taken over bands of fetch, within each of which the area is spread evenly.

    Equation:
        h = η·h_n + R_f·mean((k/x)·Nu_x)
        x_m = mean(x)
        Nu_x: see `point_nusselt`
        η: see `eta`
        h_n, Gr: see `film`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        roughness: R_f, the roughness multiplier (1 for glass).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        fetch_bands: The fetches x that divide the surface's area into `inputs.BAND_SHARES` (m).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        It holds for tilt 0 to 20°, wind 0 to 9.3 m/s and surface minus air 0 to 49 K, on a dry roof.

    Source:
        Clear, Gartland and Winkelmann (2001), Eq. 8, averaged with the strips of Eq. 9.
    """
    weight, h_n, h_f = area_terms(
        t_surface, t_air, wind, pressure, humidity_ratio, natural_length, fetch_bands
    )
    return weight * h_n + roughness * h_f


def fitted(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    natural_length: float,
    fetch_bands: tuple[float, ...],
    c: float,
    d: float,
    suppressed: float,
) -> float:
    """Return h (W/m²K) of `area`, with the factors C and D that were fitted to one roof.

    Equation:
        h = η·c·h_n + d·mean((k/x)·Nu_x)   if suppressed = 1
          = c·h_n + d·mean((k/x)·Nu_x)     otherwise
        η, h_n, Nu_x: see `area`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        fetch_bands: The fetches x that divide the surface's area into `inputs.BAND_SHARES` (m).
        c: C, the factor of natural convection.
        d: D, the factor of forced convection. It stands in for the roughness multiplier.
        suppressed: 1 for Eq. 4b, in which wind suppresses natural convection, and 0 for Eq. 4a.

    Reference wind:
        The free stream at the surface's height, unless the config file says otherwise.

    Limits:
        It holds for a dry low-slope roof, in the weather of the measurements.

    Source:
        Clear, Gartland and Winkelmann (2001), Eqs. 4a and 4b.
    """
    weight, h_n, h_f = area_terms(
        t_surface, t_air, wind, pressure, humidity_ratio, natural_length, fetch_bands
    )
    return (weight if suppressed > 0.0 else 1.0) * c * h_n + d * h_f


def effective_length(area: float, perimeter: float) -> float:
    """Return L_eff (m) of an `area` (m²) with a `perimeter` (m), for laminar or turbulent flow.

    >>> round(effective_length(100.0, 40.0), 2)  # the paper: 8.5 laminar, 8.8 turbulent
    8.67
    """
    return (0.899 - 0.032 * 4.0 * math.sqrt(area) / perimeter) * 4.0 * area / perimeter


def rectangle_width(length: float, aspect: float) -> float:
    """Return the short side (m) of the rectangle whose effective length is `length` (m).

    Equation:
        W = L·(1 + r)/(2·r·(0.899 − 0.032·t))
        t = 2·√(r)/(1 + r)
    """
    return length / effective_length(aspect, 2.0 * (1.0 + aspect))


def effective_critical_length(x_c: float, width: float, aspect: float) -> float:
    """Return x_c,eff (m) of a rectangle, for a critical length `x_c` (m) below its diagonal.

    Equation:
        x_eff = x_c·((0.096 + 0.941·r)/(1 + 0.777·r))·((1 + r − 0.589·x_c/W)/r)                if x_c ≤ W
              = W·(0.85 + 0.075·r − 0.655·Z + 4.248·Z·r)/(1 + 0.046·r + 1.915·Z + 2.371·Z·r)   otherwise
        Z = (x_c/W − 1)/(√(1 + r^2) − 1)
        x_c = 500000·ν/V
    """
    r = aspect
    if x_c <= width:
        return x_c * (0.096 + 0.941 * r) / (1.0 + 0.777 * r) * (1.0 + r - 0.589 * x_c / width) / r
    z = (x_c / width - 1.0) / (math.sqrt(1.0 + r**2) - 1.0)
    return (
        width * (0.85 + 0.075 * r - 0.655 * z + 4.248 * z * r) / (1.0 + 0.046 * r + 1.915 * z + 2.371 * z * r)
    )


def averaged(
    t_surface: float,
    t_air: float,
    wind: float,
    pressure: float,
    humidity_ratio: float,
    roughness: float,
    natural_length: float,
    length: float,
    aspect: float,
) -> float:
    """Return the mean h (W/m²K) over a rectangular roof and over all wind directions.

    Equation:
        h = η·h_n + R_f·(k/L)·Nu_L
        x_m = L/2
        Re_c = 0           if ΔT ≥ 0
             = Re_L        if V·W·√(1 + r^2)/ν ≤ 500000
             = V·x_eff/ν   otherwise
        W: see `rectangle_width`
        x_eff: see `effective_critical_length`
        Nu_L: see `strip_nusselt`
        η: see `eta`
        h_n, Gr: see `film`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        roughness: R_f, the roughness multiplier (1 for glass).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        length: L, the effective length for forced convection (m).
        aspect: r, the roof's length over its width (at least 1).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        It holds for tilt 0 to 20°, wind 0 to 9.3 m/s and surface minus air 0 to 49 K, on a dry roof.

    Source:
        Clear, Gartland and Winkelmann (2001), Eq. 11.
    """
    gr, h_n, re_per_m, k_pr = film(t_surface, t_air, wind, pressure, humidity_ratio, natural_length)
    re = re_per_m * length
    width = rectangle_width(length, aspect)
    if t_surface >= t_air:
        re_critical = 0.0
    elif re_per_m * width * math.sqrt(1.0 + aspect**2) <= CRITICAL_REYNOLDS:
        re_critical = re
    else:
        re_critical = re_per_m * effective_critical_length(CRITICAL_REYNOLDS / re_per_m, width, aspect)
    return eta(gr, 0.5 * re) * h_n + roughness * k_pr * strip_nusselt(re, re_critical) / length


def rectangle_factor(skew: float, laminar: bool) -> float:
    """Return a rectangle's mean forced term over its value at the centre.

    `skew` is s, the smaller of tan θ / r and its inverse: 0 for wind square to a side, 1 along a diagonal.

    Equation:
        F = √(2)·(1 + s/3)            if Re_x < Re_c
          = (5/36)·2^(−1/5)·(9 + s)   otherwise
    """
    if laminar:
        return math.sqrt(2.0) * (1.0 + skew / 3.0)
    return 5.0 / 36.0 * 2.0**-0.2 * (9.0 + skew)


def rectangle(
    t_surface: float,
    t_air: float,
    wind: float,
    incidence: float,
    pressure: float,
    humidity_ratio: float,
    roughness: float,
    natural_length: float,
    length: float,
    aspect: float,
) -> float:
    """Return the mean h (W/m²K) over a rectangular roof for one wind direction, by the closed forms.

    They know no mixed flow: the whole roof takes the regime of its centre, whose fetch is x.

    Equation:
        h = η·h_n + F·R_f·(k/x)·Nu_x
        x = W/(2·max(cos(φ), sin(φ)/r))
        s = min(cos(φ), sin(φ)/r)/max(cos(φ), sin(φ)/r)
        x_m = x·(1 − s/3)
        F: see `rectangle_factor`
        W: see `rectangle_width`
        φ: see `folded`
        Nu_x: see `point_nusselt`
        η: see `eta`
        h_n, Gr: see `film`

    Args:
        t_surface: The temperature of the outside face (°C).
        t_air: The air's temperature (°C).
        wind: V, the reference wind speed (m/s).
        incidence: θ, the angle between the wind and the normal of the roof's long side (degrees).
        pressure: The air's pressure (Pa).
        humidity_ratio: The air's humidity ratio (kg/kg).
        roughness: R_f, the roughness multiplier (1 for glass).
        natural_length: L_n, the area over the perimeter of the whole connected roof (m).
        length: L, the effective length for forced convection (m).
        aspect: r, the roof's length over its width (at least 1).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        It holds for tilt 0 to 20°, wind 0 to 9.3 m/s and surface minus air 0 to 49 K, on a dry roof.

    Source:
        Clear, Gartland and Winkelmann (2001), the unnumbered equations beside Figure 14.
    """
    gr, h_n, re_per_m, k_pr = film(t_surface, t_air, wind, pressure, humidity_ratio, natural_length)
    theta = math.radians(folded(incidence))
    across = math.cos(theta)
    along = math.sin(theta) / aspect
    fetch = 0.5 * rectangle_width(length, aspect) / max(across, along)
    skew = min(across, along) / max(across, along)
    re = re_per_m * fetch
    re_critical = critical_reynolds(t_surface, t_air)
    nusselt = point_nusselt(re, re_critical) * rectangle_factor(skew, re < re_critical)
    mean_fetch = fetch * (1.0 - skew / 3.0)
    return eta(gr, re_per_m * mean_fetch) * h_n + roughness * k_pr * nusselt / fetch


CITATION = (
    "Clear, Gartland and Winkelmann (2001), An Empirical Correlation for the Outside Convective "
    "Air Film Coefficient for Horizontal Roofs, LBNL"
)

_entry = partial(
    Correlation,
    citation=CITATION,
    basis=Basis.FIELD,
    parts=frozenset({Part.LOW_ROOF}),
    wind=SURFACE_WIND,
    ranges={"tilt": (0.0, LOW_SLOPE_DEG), "wind": (0.0, 9.3), "delta_t": (0.0, 49.0)},
    dry_only=True,
    multipliers=CLEAR_MULTIPLIERS,
    notes="The authors fitted it on two warm, dry, unobstructed roofs. A roof that is colder than the air "
    "follows flat-plate theory, which they had no data to test. The lengths belong to the whole connected "
    "roof, and the weight of natural convection takes its Reynolds number at the mean fetch. VeryRough has "
    "the paper's multiplier of 2.10, where EnergyPlus has 2.17.",
)

CORRELATIONS = (
    _entry("clear", "Clear et al., over the surface's own area for the wind direction", area),
    _entry("clear-point", "Clear et al., at the surface's centre (Eq. 8)", point),
    _entry("clear-strip", "Clear et al., over the strip through the surface's centre (Eq. 10)", strip),
    _entry(
        "clear-rectangle",
        "Clear et al., over a rectangle for the wind direction",
        rectangle,
        bearing=Bearing.OUTLINE,
    ),
    _entry("clear-averaged", "Clear et al., over a rectangle and all wind directions (Eq. 11)", averaged),
)
