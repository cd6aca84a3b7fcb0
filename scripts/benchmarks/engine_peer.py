"""What run.py compares with: the bare engine, or the callback that one would write first.

    python scripts/benchmarks/engine_peer.py bare|numpy MODEL [ENERGYPLUS OPTIONS]

The NumPy peer sets the DOE-2 formula, which is cheaper than the default set, through the
``pyenergyplus`` wrappers. It keeps no statistics.
"""

import sys
from pathlib import Path
from typing import Any

from pyenergyplus.api import EnergyPlusAPI


def add_numpy_callback(api: Any, state: Any, model: Path) -> None:
    import numpy as np

    from ep_convection.correlations.inputs import ENERGYPLUS_MULTIPLIERS, roughness_class
    from ep_convection.energyplus.model.document import read_model
    from ep_convection.energyplus.model.surfaces import read_scene, read_site
    from ep_convection.energyplus.names import ACTUATOR, SITE_VARIABLES, SURFACE_TEMPERATURE

    document = read_model(model)
    surfaces, site, exchange = read_scene(document).surfaces, read_site(document), api.exchange
    cos_tilt, azimuth, ratio, offset, roughness = np.array(
        [
            (
                each.normal[2],
                each.azimuth,
                site.wind_ratio(each.height) * each.wind_exposed,
                site.temperature_offset(each.height),
                ENERGYPLUS_MULTIPLIERS[roughness_class(each.roughness) - 1],
            )
            for each in surfaces
        ]
    ).T
    variables = [(SITE_VARIABLES[key], "Environment") for key in ("air", "wind", "wind_from")]
    variables += [(SURFACE_TEMPERATURE, each.name) for each in surfaces]
    for variable in variables:
        exchange.request_variable(state, *variable)
    handles: list[int] = []
    actuators: list[int] = []

    def set_h(state: Any) -> None:
        if not actuators:
            handles[:] = [exchange.get_variable_handle(state, *variable) for variable in variables]
            if min(handles) < 0:
                return
            actuators[:] = [
                exchange.get_actuator_handle(state, "Surface", ACTUATOR, s.name) for s in surfaces
            ]
        air, wind, direction, *faces = (exchange.get_variable_value(state, handle) for handle in handles)
        delta = np.array(faces) - air - offset
        rising = delta * cos_tilt > 0
        natural = np.cbrt(abs(delta)) * np.where(
            rising, 9.482 / (7.238 - abs(cos_tilt)), 1.81 / (1.382 + abs(cos_tilt))
        )
        windward = (abs(cos_tilt) >= 0.98) | (abs((direction - azimuth + 180) % 360 - 180) <= 90)
        forced = np.where(windward, 3.26 * (wind * ratio) ** 0.89, 3.55 * (wind * ratio) ** 0.617)
        for actuator, h in zip(
            actuators, (natural + roughness * (np.hypot(natural, forced) - natural)).tolist(), strict=True
        ):
            exchange.set_actuator_value(state, actuator, h)

    api.runtime.callback_begin_zone_timestep_before_init_heat_balance(state, set_h)


def main() -> None:
    mode, model, *options = sys.argv[1:]
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    api.runtime.set_console_output_status(state, False)
    if mode == "numpy":
        add_numpy_callback(api, state, Path(model))
    status = api.runtime.run_energyplus(state, [*options, model])
    api.state_manager.delete_state(state)
    sys.exit(status)


if __name__ == "__main__":
    main()
