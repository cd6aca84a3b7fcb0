"""Python functions, translated and run as Erl in the real engine, give what Python gives."""

import functools
import math
import random
from math import sqrt as root

import cloudpickle
import numpy as np
import pytest
from support.embedding import CASES, in_engine

from ep_convection.correlations.inputs import incidence_angle
from ep_convection.energyplus.planning.ems import erl_lines
from ep_convection.exporting import translate

STEPS = (0.5, 1.5, 4.0)


def precedence(x, y):
    return x - y + 2 - x * y / (abs(y) + 1) * 3 + 2 * abs(x) ** 1.5 - x**2 / 7 / 3 - (x - (y - 1))


def signs(x, y):
    return -(x**2) + (-x) ** 2 * -3 + y / -4 + (abs(x) + 1) ** -0.2 + min(-1, y) - max(x, -2.5) - -y


def extreme_numbers(x, y):
    return (1e-05 * x + 3e-300 * 1e295 - y / 1e16 + 1e22 * 1e-27 * y) * 1e5 + (x + 1e17) / 1e17


def tiny_exponential(x, y):
    return math.exp(-30 + x) * 1e13 + math.exp(y)


def guarded(x, y):
    if x != 0 and y / x > 1:
        return math.log(y / x)
    if x > 0:
        return root(x) + (1 / y if y else 0.0)
    return 1.0 if y <= 0 else y**0.3


def guard_from_a_helper(x, y):
    def scale(value):
        return 0.0 if value < 0 else 2.0

    factor = scale(x)
    return y if factor == 0.0 else math.log(factor) + y / factor


def deeply_nested(x, y):
    for step in range(12):
        if x < step / 2 - 3:
            return math.log(step / 2 - 3 - x) if y > step / 4 else math.sin(y * step)
    return root(x - 2.5)


def long_chain(x, y):
    for step in range(60):
        if x + y < step / 5 - 6:
            return step
    return -1


def conditions_in_a_loop(x, y):
    total = 0.0
    for step in range(8):
        if x > step - 4:
            total += root(x - step + 4) * y
    return total


def long_line(x, y):
    return sum((0.123456789012 * n + x) * (y - n / 7) / (n + 1 / 3) for n in range(30))


def side_and_sign(x):
    if x < 0:
        return 0, -1.0
    return 2, 1.0


def pair(x):
    return (x, 1.0) if x > 1 else (2.0, x * x)


def tuples(x, y):
    index, sign = side_and_sign(x)
    a, b = pair(y)
    return STEPS[index] * sign + a - b + STEPS[x > y]


def collect(values, x):
    values.append(x if x > 0 else -2 * x)


def shared_list(x, y):
    values = []
    collect(values, x)
    collect(values, y)
    return sum(values) + len(values)


def truth_values(x, y):
    return (x > 0) * 2 + (not y >= 1) + (-1 < x <= y or x == 3) + (x != y)


def library(x, y):
    from math import cos

    with_numpy = np.float64(2) * np.maximum(x, 0.5) + np.sqrt(np.abs(y)) + float(np.clip(y, -1, 2))
    angles = cos(math.radians(x)) + math.tan(x / 9) + math.degrees(y)
    return with_numpy + angles + math.hypot(x, y) + math.log10(abs(x) + 1) + math.cbrt(y) + max(x, y, 1)


def scaled_signs(x, y):
    return (x * 1e-17 > 0) + 2 * (x * -3 > 0) + 4 * (y * -0.5 <= 0) + 8 * (y * 2 == 0) + x * 0


def deep_before_the_end(x, y):
    return deeply_nested(x, y) * y + 1 if y > -2 else x


def angle(x, y):
    return functools.partial(incidence_angle, bearing=30 * y + 180)(30 * x + 180)


def from_a_worker():
    """A function with no source on disk, as it arrives in another process."""
    scope = {}
    exec("import math\ndef g(x): return math.sqrt(x) if x > 0 else 0\ndef f(x, y): return g(x) + g(y)", scope)
    return cloudpickle.loads(cloudpickle.dumps(scope["f"]))


FUNCTIONS = [
    *(precedence, signs, extreme_numbers, tiny_exponential, guarded, guard_from_a_helper, deeply_nested),
    *(long_chain, conditions_in_a_loop, long_line, tuples, shared_list, truth_values, library, angle),
    *(scaled_signs, deep_before_the_end, from_a_worker()),
]
_random = random.Random(1)
GRID = [(float(x), float(y)) for x in range(-4, 5) for y in range(-4, 5)]
POINTS = GRID + [(_random.uniform(-5, 5), _random.uniform(-5, 5)) for _ in range(CASES - len(GRID))]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    programs = {f: (erl_lines(translate(f, {"x": "x", "y": "y"}), "p"), "h") for f in FUNCTIONS}
    columns = dict(zip("xy", zip(*POINTS, strict=True), strict=True))
    return in_engine(tmp_path_factory.mktemp("erl"), programs, columns)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_the_engine_agrees_with_python(results, function):
    # The engine stops at a division by zero or a bad logarithm, so this also shows that guards hold.
    assert results[function] == pytest.approx([function(x, y) for x, y in POINTS], rel=1e-11, abs=1e-11)
