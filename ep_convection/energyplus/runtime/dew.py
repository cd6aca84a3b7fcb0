"""Condensation on roofs during a simulation: its arrays, its compiled loop and its callback.

The engine takes the latent flux before it solves for the surface temperature, and that flux is up to
twenty times as steep in temperature as the convection. Taken from the last step's temperature, it would
make a light roof swing about the dew point. So each roof's temperature is forecast on the roof model's grid,
under the same weather, and the flux is solved implicitly there. The forecast's smoothed error corrects it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...compiler import array_at, c_caller, c_function
from ...errors import SimulationError
from ...roof.attic import radiative_conductance
from ...roof.condensation import FILM, TALLY, WETTING, add_step, wet_step
from ...roof.conduction import eliminate, make_grid, substitute
from ..names import AIR, INSIDE_TEMPERATURE, SCHEDULE_VARIABLE, SKY_TEMPERATURE, SURFACE_WEATHER, WIND
from .arrays import (
    SIMULATION,
    ArrayPointer,
    DewSetup,
    Records,
    Setup,
    Simulation,
    ask,
    is_sizing,
    matrix,
    point_to_arrays,
    record_type,
    records,
    set_actuator,
    surfaces_of,
    timestep_hours,
    variable,
)

if TYPE_CHECKING:
    from ..planning.plan import Plan


class DewSite:
    """The single record through which the condensation loop finds everything else."""

    simulation: ArrayPointer
    roofs: ArrayPointer
    wetting: ArrayPointer
    nodes: ArrayPointer
    #: Two for each roof: before and after the timestep.
    films: ArrayPointer
    tallies: ArrayPointer
    #: The length of each row of `nodes`.
    node_count: int
    # The handles of the sky's temperature, and of the sunshine and its angles.
    sky: int
    direct: int
    diffuse: int
    altitude: int
    azimuth: int
    # Where the simulation was a timestep ago.
    environment: int
    warming_up: int
    steps: int


class DewRoof:
    """One wet roof. Fluxes are in W/m², and conductances in W/m²K. Flags are 0 or 1."""

    #: The index of its surface.
    surface: int
    # Its range in `DewSetup.nodes`.
    first: int
    stop: int
    #: Whether the latent heat goes in by a heat source term, and not by shifting the air's temperature.
    by_source: int
    # The engine's handles.
    actuator: int
    inside_handle: int
    sun_handle: int
    source_handle: int
    absorptance: float
    emittance: float
    # The shares of its view that are at the sky's temperature, and at that of the air at the surface.
    sky_view: float
    air_view: float
    # Its unit normal.
    east: float
    north: float
    up: float

    # The rest changes at each timestep.
    rained: int
    #: Whether the air's actuator is in force.
    shifting: int
    #: The sunshine that it would absorb without shade.
    sun: float
    #: The share of that sunshine which it did absorb in the last timestep.
    sunlit: float
    latent: float
    #: With no sun and no latent heat, its temperature (°C) would be `forcing` over `conductance`.
    forcing: float
    conductance: float
    #: The engine's temperature less the forecast's, smoothed, K.
    bias: float
    #: The smoothed h that drives the mass transfer.
    mass_h: float


DEW_SITE, DEW_ROOF = record_type(DewSite), record_type(DewRoof)
#: The rows of `DewSetup.nodes`.
CAPACITIES, LINKS, TEMPERATURES, GAINS, OFFSETS = range(5)
_MAX_CELL = 0.01  # m
_MOST_CELLS = 40


def pack_dew(plan: "Plan") -> DewSetup:
    """Lay a plan's wet roofs out for the loop."""
    settings, count = plan.selection.condensation, len(plan.wet_roofs)
    roofs, wetting = np.zeros(count, DEW_ROOF), np.zeros(count, WETTING)
    blocks, first = [], 0
    for index, (roof, record) in enumerate(zip(plan.wet_roofs, roofs, strict=True)):
        item, layers, outside = plan.assignments[roof.index], roof.build_up.layers, roof.build_up.materials[0]
        surface = item.surface
        grid = make_grid(layers, max(_MAX_CELL, sum(layer.thickness_m for layer in layers) / _MOST_CELLS))
        block = np.zeros((OFFSETS + 1, len(grid.capacities)))
        block[CAPACITIES], block[LINKS, :-1] = grid.capacities, grid.links
        blocks.append(block)
        record["surface"], record["by_source"] = roof.index, roof.schedule is not None
        record["first"], record["stop"] = first, first + block.shape[1]
        first += block.shape[1]
        record["absorptance"] = outside.number("solar_absorptance", 0.7)
        record["emittance"] = outside.number("thermal_absorptance", 0.9)
        record["east"], record["north"], record["up"] = surface.normal
        # The engine takes part of the sky, near the horizon, to be at the air's temperature.
        above_ground = 0.5 + 0.5 * surface.normal[2]
        record["sky_view"] = above_ground**1.5
        # Its finite differences take the ground, too, to be at that of the air at the surface.
        finite = roof.build_up.finite_differences
        record["air_view"] = (1.0 if finite else above_ground) - record["sky_view"]
        wetting[index] = (item.forced_length_m, settings.runoff_depth_mm, settings.highest_enhancement)
    return DewSetup([roof.schedule for roof in plan.wet_roofs], roofs, wetting, np.hstack(blocks))


_reset = c_caller("void", "intp", "int32")

_START_C = 23.0  # where the engine starts every surface
#: The forecast's error is followed with this lag (s). At short timesteps the engine's transfer functions
#: answer a flux faster than the layers would, and following that at once would be unstable.
_BIAS_LAG = 600.0
#: Mass transfer follows h with this lag (s). Some correlations jump where the roof passes the air's
#: temperature, and evaporation would throw it back and forth across that point.
_H_LAG = 300.0
#: Below this much absorbed sunshine (W/m²), a roof is taken to be unshaded.
_FAINT_SUN = 10.0
#: How far the forecast may be out: this much, and the effect of this share of the sunshine.
_DOUBT_K, _DOUBT_OF_SUN = 0.1, 0.1
_GREATEST_SHIFT_K = 100.0
_TALLY_BYTES = TALLY.itemsize


def set_latent_fluxes(address: int) -> None:
    """Set the latent flux of each wet roof of the `DewSite` at `address`. It runs compiled, once h is set."""
    site: DewSite = array_at(address, 1, DEW_SITE)[0]
    sim: Simulation = records(site.simulation, SIMULATION)[0]
    roofs: Sequence[DewRoof] = records(site.roofs, DEW_ROOF)
    wetting, films = records(site.wetting, WETTING), records(site.films, FILM)
    nodes = matrix(site.nodes, site.node_count)
    # Heating design days are saturated by convention, and their frost would shrink the equipment.
    if is_sizing(sim):
        return
    environment, warming_up = ask(sim, sim.api.currentEnvironmentNum), ask(sim, sim.api.warmupFlag)
    anew = environment != site.environment or (warming_up != 0 and site.warming_up == 0)
    site.environment, site.warming_up = environment, warming_up
    seconds, raining = 3600.0 * timestep_hours(sim), ask(sim, sim.api.isRaining)
    t_dew, t_sky, pressure = sim.t_dew, variable(sim, site.sky), variable(sim, sim.pressure)
    for index in range(len(roofs)):
        roof, before, after = roofs[index], films[2 * index], films[2 * index + 1]
        surface, cells = surfaces_of(sim)[roof.surface], slice(roof.first, roof.stop)
        temps, gains, offsets = nodes[TEMPERATURES, cells], nodes[GAINS, cells], nodes[OFFSETS, cells]
        if anew:
            temps[:] = t_last = _START_C
            before.water = before.ice = before.since_onset = roof.bias = 0.0
            roof.sunlit, other_heat = 1.0, 0.0
        else:
            t_last = variable(sim, surface.temperature_handle)
            other_heat = variable(sim, roof.source_handle) - roof.by_source * roof.latent
            substitute(_settle(sim, roof, t_last, other_heat, seconds), gains, offsets, temps)
            temps[-1] = variable(sim, roof.inside_handle)
            before.water, before.ice, before.since_onset = after.water, after.ice, after.since_onset
            if warming_up:  # The same day repeats, and its frost must not pile up.
                before.water = min(before.water, wetting[index].depth)
                before.ice = min(before.ice, before.water)

        capacities, links = nodes[CAPACITIES, cells], nodes[LINKS, cells]
        slope, history = eliminate(temps, capacities, links, seconds, gains, offsets)
        t_air, h = surface.weather[AIR], surface.h
        h_sky = radiative_conductance(t_last, t_sky, roof.emittance * roof.sky_view)
        h_near = radiative_conductance(t_last, t_air, roof.emittance * (1.0 - roof.sky_view))
        roof.sun, roof.rained = _open_sun(sim, site, roof), raining
        roof.forcing = history + (h + h_near) * t_air + h_sky * t_sky
        roof.conductance = slope + h + h_near + h_sky
        roof.mass_h += (h - roof.mass_h) * (1.0 if anew else -math.expm1(-seconds / _H_LAG))
        t = (roof.forcing + roof.sunlit * roof.sun + other_heat) / roof.conductance + roof.bias
        if raining:
            _soak(before, after, wetting[index].depth, t_air)
        else:
            weather = (t_air, min(t_dew, t_air), pressure, surface.weather[WIND])
            t = _exchange(before, after, wetting[index], seconds, roof, t, weather)
        roof.latent = after.heat / seconds
        if roof.by_source:
            set_actuator(sim, roof.actuator, roof.latent)
        elif roof.latent == 0.0:
            if roof.shifting:
                _reset(sim.api.resetActuator, (sim.state, roof.actuator))
            roof.shifting = 0
        else:
            # The air is shifted until it convects the flux too. In a near calm that takes a greater h.
            carrier = max(h, abs(roof.latent) / _GREATEST_SHIFT_K)
            to_air = radiative_conductance(t_last, t_air, roof.emittance * roof.air_view)
            shifted = t + ((h + to_air) * (t_air - t) + roof.latent) / (carrier + to_air)
            surface.h, surface.weather[AIR], roof.shifting = carrier, shifted, 1
            set_actuator(sim, surface.actuator, carrier)
            set_actuator(sim, roof.actuator, shifted)


def _exchange(
    before: Any,
    after: Any,
    wetting: Any,
    seconds: float,
    roof: DewRoof,
    t_dry: float,
    weather: tuple[float, float, float, float],
) -> float:
    """Run `wet_step` on a forecast of the dry roof's temperature, and return the wet roof's (°C).

    The forecast may be a little out, so condensation may warm the roof only to that far below the dew point.
    """
    t_air, t_dew, pressure, wind = weather
    conductance, h = roof.conductance, roof.mass_h
    t = wet_step(before, after, wetting, seconds, t_dry, conductance, h, t_air, t_dew, pressure, wind, 0.0)
    doubt = _DOUBT_K + _DOUBT_OF_SUN * roof.sun / conductance
    if after.vapour <= 0.0 or t <= max(t_dew - doubt, t_dry):
        return t
    # The mass transfer is to the conductance as the rise is to the gap that remains.
    h *= max(t_dew - doubt - t_dry, 0.0) / doubt * max(t_dew - t, 0.0) / (t - t_dry)
    return wet_step(before, after, wetting, seconds, t_dry, conductance, h, t_air, t_dew, pressure, wind, 0.0)


def _settle(sim: Simulation, roof: DewRoof, t_engine: float, other_heat: float, seconds: float) -> float:
    """Return the grid's outside temperature (°C) in the last step, now that its sunshine is known."""
    sun = variable(sim, roof.sun_handle)
    roof.sunlit = min(sun / roof.sun, 1.2) if roof.sun > _FAINT_SUN else 1.0
    t = t_engine if roof.rained else (roof.forcing + sun + other_heat + roof.latent) / roof.conductance
    roof.bias += (t_engine - t - roof.bias) * seconds / (seconds + _BIAS_LAG)
    return t


def _open_sun(sim: Simulation, site: DewSite, roof: DewRoof) -> float:
    """Return the sunshine (W/m²) that a roof would absorb with nothing to shade it."""
    direct, diffuse = variable(sim, site.direct), variable(sim, site.diffuse)
    if direct == 0.0:
        return roof.absorptance * diffuse
    altitude, azimuth = math.radians(variable(sim, site.altitude)), math.radians(variable(sim, site.azimuth))
    sideways = roof.east * math.sin(azimuth) + roof.north * math.cos(azimuth)
    incidence = roof.up * math.sin(altitude) + sideways * math.cos(altitude)
    return roof.absorptance * (diffuse + direct * max(incidence, 0.0))


def _soak(before: Any, after: Any, depth: float, t_air: float) -> None:
    """Fill the film in rain. The engine then holds the roof at the wet-bulb temperature, so add no heat."""
    after.rain = max(depth - (before.water - before.ice), 0.0) if t_air > 0.0 else 0.0
    after.water, after.ice, after.since_onset = before.water + after.rain, before.ice, before.since_onset
    after.vapour = after.runoff = after.heat = after.bound = 0.0


def add_to_tallies(address: int) -> None:
    """Add the timestep to each roof's tally if the main loop counted it. Both restart with a run period."""
    site: DewSite = array_at(address, 1, DEW_SITE)[0]
    sim: Simulation = records(site.simulation, SIMULATION)[0]
    films, tallies = records(site.films, FILM), records(site.tallies, TALLY)
    if sim.steps == site.steps:
        return
    site.steps = sim.steps
    if sim.steps == 1:
        array_at(site.tallies.address, len(tallies) * _TALLY_BYTES, np.uint8)[:] = 0
    for index in range(len(tallies)):
        add_step(tallies[index], films[2 * index], films[2 * index + 1], 3600.0 * timestep_hours(sim))


_SITE_VARIABLES = {
    "sky": SKY_TEMPERATURE,
    "direct": "Site Direct Solar Radiation Rate per Area",
    "diffuse": "Site Diffuse Solar Radiation Rate per Area",
    "altitude": "Site Solar Altitude Angle",
    "azimuth": "Site Solar Azimuth Angle",
}
_ROOF_VARIABLES = {
    "inside_handle": INSIDE_TEMPERATURE,
    "sun_handle": "Surface Outside Face Solar Radiation Heat Gain Rate per Area",
    "source_handle": "Surface Outside Face Heat Source Gain Rate per Area",
}


class Dew:
    """Connects the condensation loop to an EnergyPlus state. `callback.Callback` calls it."""

    def __init__(self, setup: Setup, simulation: Records) -> None:
        assert setup.dew is not None
        self._setup, self._dew = setup, setup.dew
        self._films = np.zeros(2 * len(self._dew.roofs), FILM)
        #: A `condensation.TALLY` for each roof.
        self.tallies = np.zeros(len(self._dew.roofs), TALLY)
        site = np.zeros(1, DEW_SITE)
        self._site, self._address = site[0], site.ctypes.data
        point_to_arrays(self._site, simulation=simulation, films=self._films, tallies=self.tallies)
        point_to_arrays(self._site, roofs=self._dew.roofs, wetting=self._dew.wetting, nodes=self._dew.nodes)
        self._site["node_count"], self._site["environment"] = self._dew.nodes.shape[1], -1

    def variables(self) -> Iterator[tuple[Any, str, str, bytes]]:
        """Yield the record and field that take each variable's handle, with its name and key."""
        for field, name in _SITE_VARIABLES.items():
            yield self._site, field, name, b"Environment"
        for roof in self._dew.roofs:
            for field, name in _ROOF_VARIABLES.items():
                yield roof, field, name, self._setup.keys[roof["surface"]]

    def connect(self, find_actuator: Callable[[str, str, str | bytes], int]) -> None:
        """Look up each roof's actuator by its type, control and key, and load the loop."""
        for roof, schedule in zip(self._dew.roofs, self._dew.schedules, strict=True):
            name, key = self._setup.names[roof["surface"]], self._setup.keys[roof["surface"]]
            if schedule:
                roof["actuator"] = find_actuator("Schedule:Constant", SCHEDULE_VARIABLE, schedule)
            else:
                roof["actuator"] = find_actuator("Surface", SURFACE_WEATHER[AIR].surface_actuator, key)
            if roof["actuator"] < 0:
                raise SimulationError(f"EnergyPlus offers no actuator for the latent heat of '{name}'.")
        self._begin, self._end = c_function(set_latent_fluxes), c_function(add_to_tallies)

    def begin_timestep(self) -> None:
        self._begin(self._address)

    def end_timestep(self) -> None:
        self._end(self._address)
