"""The engine's names for the actuator, variables and meters that we use."""

from typing import NamedTuple

ACTUATOR = "Exterior Surface Convection Heat Transfer Coefficient"
SURFACE_TEMPERATURE = "Surface Outside Face Temperature"
INSIDE_TEMPERATURE = "Surface Inside Face Temperature"
SURFACE_H = "Surface Outside Face Convection Heat Transfer Coefficient"
SITE_VARIABLES = {
    "air": "Site Outdoor Air Drybulb Temperature",
    "wind": "Site Wind Speed",
    "wind_from": "Site Wind Direction",
    "pressure": "Site Outdoor Air Barometric Pressure",
    "humidity": "Site Outdoor Air Humidity Ratio",
    "dew_point": "Site Outdoor Air Dewpoint Temperature",
}
SCHEDULE_VARIABLE = "Schedule Value"
SKY_TEMPERATURE = "Site Sky Temperature"


class WeatherQuantity(NamedTuple):
    """A part of the weather at a surface, and the names of its variable and of its actuators."""

    label: str
    unit: str
    variable: str
    surface_actuator: str
    node_actuator: str


SURFACE_WEATHER = tuple(
    WeatherQuantity(label, unit, f"Surface Outside Face Outdoor Air {name}", f"Outdoor Air {name}", name)
    for label, unit, name in (
        ("wind speed", "m/s", "Wind Speed"),
        ("wind direction", "°", "Wind Direction"),
        ("air temperature", "K", "Drybulb Temperature"),
    )
)
#: Positions in `SURFACE_WEATHER`.
WIND, DIRECTION, AIR = range(3)

#: The end uses of a run's summary. Each has a meter "USE:FUEL" for each fuel that the model burns.
END_USES = {"heating": "Heating", "cooling": "Cooling"}
FUELS = (
    "Electricity",
    "NaturalGas",
    "Propane",
    "FuelOilNo1",
    "FuelOilNo2",
    "Diesel",
    "Gasoline",
    "Coal",
    "OtherFuel1",
    "OtherFuel2",
    "DistrictCooling",
    "DistrictHeatingWater",
    "DistrictHeatingSteam",
    # The last two, as they were called before 23.2.
    "DistrictHeating",
    "Steam",
)
