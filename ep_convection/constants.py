"""Physical constants, and factors between units."""

#: 0 °C in K.
KELVIN = 273.15
GRAVITY = 9.81  # m/s²
SEA_LEVEL_PRESSURE = 101_325.0  # Pa
STEFAN_BOLTZMANN = 5.670374419e-8  # W/m²K⁴

JOULES_PER_KWH = 3.6e6
FOOT = 0.3048  # m
KNOT = 1852.0 / 3600.0  # m/s
#: W/m²K in one Btu/h·ft²·°F.
BTU_CONDUCTANCE = 5.678263
