"""Every correlation gives the same h from EMS, in the real engine, as from its scalar function."""

import math
import random

import cloudpickle
import pytest
from support.embedding import CASES, in_engine

from ep_convection.correlations.inputs import BAND_QUANTILES, INPUTS
from ep_convection.correlations.registry import REGISTRY
from ep_convection.energyplus.model.objects import OWN_PREFIX
from ep_convection.energyplus.planning.ems import erl_lines
from ep_convection.exporting import translate
from ep_convection.selection.options import select

CONFIG = """
[correlation]
own-linear = {form = "linear", a = 5.8, b = 4.1, b_leeward = 2.0, wind = "site"}
own-negative = {form = "linear", a = -0.685, b = 11.8, wind = "site"}
own-power = {form = "power", a = 7.1, b = 0.78, wind = "station"}
own-offset = {form = "offset-power", a = 6.22, b = 8.02, c = 0.865, wind = "roof"}
own-mowitt = {form = "mowitt", c_t = 0.9, a = 2.4, b = 0.9, a_leeward = 2.9, wind = "surface"}
own-constant = {form = "constant", h = 1e-5}
own-clear-a = {form = "clear", c = 1.05, d = 1.65, equation = "4a"}
own-clear-b = {form = "clear", c = 1.05, d = 1.65}
"""
FUNCTIONS = """
import math
from ep_convection import correlation
from ep_convection.correlations import builtin

GAINS = (1.0, 0.5, 0.25)

def shelter(incidence):
    return 1.0 if incidence < 60 else 0.6 + 0.4 * math.cos(math.radians(incidence - 60))

@correlation(wind="surface")
def own_function(t_surface, t_air, wind, incidence, cos_tilt, height):
    if wind < 0.5:
        return 1.0 + builtin.natural(t_surface, t_air, cos_tilt)
    forced = 0.0
    for power in range(3):
        forced += GAINS[power] * wind ** (power / 2)
    return 2.0 + forced * shelter(incidence) * math.log(2.0 + height)
"""
OWN = [line.partition(" ")[0] for line in CONFIG.splitlines() if line.startswith("own")] + ["own-function"]


def draw(rng):
    """Inputs over their whole ranges, often right at the values where correlations branch."""

    def value(low, high, *special):
        return rng.choice(special) if special and rng.random() < 0.3 else rng.uniform(low, high)

    def length():
        return math.exp(rng.uniform(math.log(0.1), math.log(300.0)))

    t_air, tilt = rng.uniform(-45.0, 50.0), value(0.0, 180.0, 0.0, 20.0, 45.0, 60.0, 90.0, 135.0, 180.0)
    near, far = sorted((rng.choice((0.0, length())), length()))
    return {
        "t_surface": t_air + value(-20.0, 60.0, 0.0, 1e-9, -1e-9),
        "t_air": t_air,
        "wind": value(0.0, 25.0, 0.0, 1e-9, 0.1, 0.5, 2.0, 5.0),
        "incidence": value(0.0, 180.0, 90.001, *(11.25 * step for step in range(17))),
        "pressure": rng.uniform(60e3, 105e3),
        "humidity_ratio": value(0.0, 0.03, 0.0),
        "tilt": tilt,
        "cos_tilt": math.cos(math.radians(tilt)),
        "roughness": rng.uniform(1.0, 2.2),
        "roughness_class": float(rng.randint(1, 6)),
        "aspect": value(1.0, 12.0, 1.0),
        "canyon_hw": value(0.0, 3.0, 0.0, 0.25, 0.5, 1.0),
        "fetch_bands": tuple(sorted(value(near, far, near) for _ in BAND_QUANTILES)),
        **{name: length() for name in INPUTS if name.endswith(("length", "height", "fetch"))},
    }


_rng = random.Random(5)
SAMPLE = [draw(_rng) for _ in range(CASES)]


@pytest.fixture(scope="module")
def correlations(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "own.toml").write_text(CONFIG, encoding="utf-8")
    (folder / "own.py").write_text(FUNCTIONS, encoding="utf-8")
    sent = cloudpickle.dumps(select(config=folder / "own.toml", correlations=[folder / "own.py"]))
    (folder / "own.py").unlink()
    return cloudpickle.loads(sent).correlations


@pytest.fixture(scope="module")
def results(correlations, tmp_path_factory):
    variables = {name: OWN_PREFIX + name for name in INPUTS}
    columns = {variable: [case[name] for case in SAMPLE] for name, variable in variables.items()}
    bands = zip(*columns.pop(variables["fetch_bands"]), strict=True)
    variables["fetch_bands"] = tuple(f"{OWN_PREFIX}band{n}" for n in range(len(BAND_QUANTILES)))
    columns.update(zip(variables["fetch_bands"], bands, strict=True))
    lines = {}
    for name, entry in correlations.items():
        arguments = {key: variables[key] for key in entry.inputs} | dict(entry.constants)
        lines[name] = erl_lines(translate(entry.function, arguments), "p"), "h"
    return in_engine(tmp_path_factory.mktemp("catalogue"), lines, columns)


@pytest.mark.parametrize("name", [*REGISTRY, *OWN])
def test_ems_equals_the_scalar_function(correlations, results, name):
    assert results[name] == pytest.approx([correlations[name](**case) for case in SAMPLE], rel=1e-9)
