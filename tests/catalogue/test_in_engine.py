"""The catalogue in the real engine: through `run`, and against the engine's adaptive algorithm."""

import math

import pytest
from support import bare_engine
from support.models import HEIGHT, box, design_day, h_and_temperature, surface_text

from ep_convection import run
from ep_convection.catalogue.evaluation import evaluate
from ep_convection.correlations.entry import Part
from ep_convection.correlations.registry import REGISTRY
from ep_convection.energyplus.model.document import read_model
from ep_convection.energyplus.planning.plan import make_plan
from ep_convection.selection.options import select

# With the box turned by 7°, these reach every band of Blocken and Emmel, and 95° of incidence.
WINDS = ((1.0, 10.0), (3.0, 30.0), (5.0, 55.0), (8.0, 85.0), (12.0, 102.0))
DAYS = [design_day(speed, direction, day=day) for day, (speed, direction) in enumerate(WINDS, 1)]
AZIMUTHS = {"north 0": 7, "east 0": 97, "south 0": 187, "west 0": 277}
STEPS_A_DAY = 96


def bindings(model, **options):
    plan = make_plan(read_model(model), select(**options))
    return {name.lower(): binding for name, binding in plan.bindings.items()}


@pytest.mark.parametrize(
    ("name", "key", "excess", "adds_natural"),
    [
        ("nusselt-jurges", "NusseltJurges", 0.0, False),
        ("mcadams", "McAdams", 0.1, False),
        ("mitchell", "Mitchell", 0.0, True),
        ("blocken", "BlockenWindward", 0.0, True),
        ("emmel", "EmmelVertical", 0.0, True),
    ],
)
def test_equals_the_adaptive_algorithm_to_windward(tmp_path, name, key, excess, adds_natural):
    """The engine reads only the first, windward, field of its adaptive selections."""
    model = box(
        tmp_path / "box.idf",
        *DAYS,
        "SurfaceConvectionAlgorithm:Outside, AdaptiveConvectionAlgorithm;",
        f"SurfaceConvectionAlgorithm:Outside:AdaptiveModelSelections, Chosen, {key};",
        north=7,
    )
    h, temperature = h_and_temperature(bare_engine(model, tmp_path, "-D"))
    ours, compared = bindings(model, set=name), 0
    for surface, azimuth in AZIMUTHS.items():
        for step in range(len(WINDS) * STEPS_A_DAY):
            speed, direction = WINDS[step // STEPS_A_DAY]
            if step % STEPS_A_DAY == 0 or math.cos(math.radians(direction - azimuth)) < 0:
                continue
            t_surface = temperature[surface][step - 1]
            expected = h[surface][step] - excess
            if not adds_natural:
                expected -= 1.31 * abs(t_surface - air_at(HEIGHT / 2)) ** (1 / 3)
            assert ours[surface].h(t_surface, 20.0, speed, direction, 101325, 0) == pytest.approx(
                expected, rel=2e-4
            )
            compared += 1
    assert compared == 2 * len(WINDS) * (STEPS_A_DAY - 1)


def test_emmel_equals_the_engine_in_the_lee(tmp_path):
    """A nearly level "wall" counts as windward in any wind, which reaches the engine's leeward bands."""
    days = [design_day(4, direction, day=day) for day, direction in enumerate(range(0, 181, 20), 1)]
    model = box(
        tmp_path / "box.idf",
        *days,
        surface_text("Ramp", "Wall", "Board", "Box", [(0, 0, 6.2), (5, 0, 6.2), (5, 5, 5.8), (0, 5, 5.8)]),
        "SurfaceConvectionAlgorithm:Outside, AdaptiveConvectionAlgorithm;",
        "SurfaceConvectionAlgorithm:Outside:AdaptiveModelSelections, Chosen, EmmelVertical;",
    )
    h, temperature = h_and_temperature(bare_engine(model, tmp_path, "-D"))
    before = temperature["ramp"][49::STEPS_A_DAY]
    ours = evaluate("emmel", surface_temp=before, air_temp=air_at(6), wind=4, incidence=range(0, 181, 20))
    assert ours.h == pytest.approx(h["ramp"][50::STEPS_A_DAY], rel=2e-4)


def test_simple_is_the_engines_combined_coefficient_less_radiation(tmp_path):
    model = box(tmp_path / "box.idf", *DAYS, "SurfaceConvectionAlgorithm:Outside, SimpleCombined;")
    h, _ = h_and_temperature(bare_engine(model, tmp_path, "-D"))
    roof = bindings(model, set="simple")["roof 0"]
    ours = [roof.h(30.0, 20.0, *wind, 101325, 0) + 5.11 for wind in WINDS]
    assert ours == pytest.approx(h["roof 0"][50::STEPS_A_DAY], rel=1e-6)


def air_at(height):
    return 20 - 0.0065 * (height - 1.5)


def suburban(height):
    """The Engineering Reference's wind profile, for 4 m/s at the station."""
    return 4.0 * (270 / 10) ** 0.14 * (height / 370) ** 0.22


def reference_wind(name, surface_height):
    """Each law's wind as its source places it, written out apart from the registry."""
    on_station = "smith smith-all smith-edge schwarz nicol liu-harris blocken emmel doe2-quadratic"
    if name in on_station.split() or name.startswith(("sharples", "rowley-smooth", "rowley-rough")):
        return 4.0
    if name.endswith("-site"):
        return suburban(10)
    if name.endswith(("freestream", "scaled")):
        return suburban(90)
    if name in ("kimura-6", "kimura-4", "sturrock", "jayamaha", "liu-harris-rooftop", "doe2-canyon"):
        return suburban(HEIGHT)
    return {
        "mowitt": suburban(10),
        "loveday-taki": suburban(HEIGHT + 11),
        "shao": suburban(HEIGHT + 1.6),
        "ihve": suburban(HEIGHT) * 2 / 3,
        "hagishima-roof": suburban(HEIGHT) * 2 / 3,
        "hagishima-wall": suburban(HEIGHT) / 3,
    }.get(name, suburban(surface_height))


def test_every_entry_runs_on_its_own_wind(tmp_path):
    """A steady night, with wind square to the south wall. Every entry gets one strip of each of its sides."""
    names = list(REGISTRY)
    places = {}
    for i, name in enumerate(names):
        parts = REGISTRY[name].parts
        sides = ["roof"] * (Part.LOW_ROOF in parts) + ["south", "north"] * (Part.GLAZING in parts)
        places |= {f"{side} {i}": name for side in sides}
    config = tmp_path / "all.toml"
    config.write_text(
        "".join(f'[[surface]]\nname = "{place}"\ncorrelation = "{name}"\n' for place, name in places.items()),
        encoding="utf-8",
    )
    model = box(tmp_path / "box.idf", design_day(4, 180, sun=0), pieces=len(names))
    result = run(model, out=tmp_path, design_day=True, config=config, canyon_hw=0.5)
    assert not [warning for warning in result.warnings if "compiled" in warning]
    placed = [surface for surface in result.surfaces if surface.surface.lower() in places]
    assert {surface.correlation for surface in placed} == set(REGISTRY)
    for surface in placed:
        name, on_roof = surface.correlation, surface.kind == "roof"
        height = HEIGHT if on_roof else HEIGHT / 2
        strip_width = 20 / len(names)
        lengths = {"natural_length": surface.natural_length_m, "length": surface.forced_length_m}
        if name in ("clear", "clear-point", "clear-strip"):
            lengths["length"] = 10.0
        if name == "tarp" and on_roof:
            lengths["natural_length"] = strip_width * 10 / (2 * (strip_width + 10))
        if name == "tarp-connected" and not on_roof:
            width = 20 if surface.surface.lower().startswith(("north", "south")) else 10
            lengths["natural_length"] = width * HEIGHT / (2 * (width + HEIGHT))
        expected = evaluate(
            name,
            surface_temp=surface.mean_temperature_c,
            air_temp=air_at(height),
            wind=reference_wind(name, height),
            incidence=180 if surface.surface.lower().startswith("north") else 0,
            tilt=0 if on_roof else 90,
            humidity_ratio=0.0055,
            aspect=2,
            height=height,
            building_height=HEIGHT,
            building_length=math.cbrt(20 * 10 * HEIGHT),
            **lengths,
        )
        assert surface.mean_h_w_m2k == pytest.approx(expected.h, rel=1e-3), surface
