"""The shape of translated programs, and the message for what cannot be translated."""

import inspect
import math
import random

import numpy as np
import pytest

from ep_convection.errors import InputError
from ep_convection.exporting import Assign, If, Operation, translate


def count(statements):
    return sum(1 + count(s.then) + count(s.otherwise) if isinstance(s, If) else 1 for s in statements)


def test_fixed_arguments_fold_and_dead_code_goes():
    def function(x, unused, tilt):
        ignored = math.log(unused)
        return ignored if tilt > 60 else x * math.sqrt(tilt + 5)

    program = translate(function, {"x": "X", "unused": "U", "tilt": 4.0})
    assert program == (Assign("h", Operation("*", ("X", 3.0))),)


def test_conditions_in_a_row_add_to_the_length_and_do_not_multiply_it():
    def function(x, steps):
        total = 0.0
        for step in range(steps):
            total += math.sqrt(x) if x > step else x * step
        return total

    lengths = [count(translate(function, {"x": "x", "steps": steps})) for steps in (3, 6, 9)]
    assert lengths[2] - lengths[1] == lengths[1] - lengths[0]


def test_the_function_still_works_afterwards():
    def function(x):
        return max(math.sqrt(x), 1.0)

    translate(function, {"x": "x"})
    assert function(9.0) == 3.0


def unknown_function(x):
    return math.atan(x)  # here


def in_a_helper(x):
    return 1 + unknown_function(x)


def unknown_ufunc(x):
    return np.floor(x)  # here


def interpolation(x):
    return np.interp(x, [0, 1], [2, 3])  # here


def index(x):
    return (1.0, 2.0)[int(x)]  # here


def remainder(x):
    return x % 360  # here


def dictionary(x):
    return {1.0: 5.0}.get(x, 2.0)  # here


def endless(x):
    while x > 1:  # here
        x = x / 2
    return x


def raises(x):
    if x < 0:
        raise ValueError("negative")  # here
    return x


def catches(x):
    try:
        return 1 / x  # here
    except ZeroDivisionError:
        return 0.0


def asks_the_type(x):
    return x if isinstance(x, float) else 0.0  # here


def asks_the_identity(x):
    return 1.0 if (x > 0) is True else 0.0  # here


def falls_off_the_end(x):  # here  # noqa: RET503
    if x > 0:
        return x


def infinite(x):
    return min(x, math.inf)  # here


def noisy(x):  # here
    return x + random.random()


def too_many_paths(x):  # here
    for step in range(20):
        x = 1.0 + x if x > step else x
    return x


REFUSED = {
    unknown_function: "Keep to",
    in_a_helper: "Keep to",
    unknown_ufunc: "numpy.floor",
    interpolation: "Keep to",
    index: "an index",
    remainder: "%",
    dictionary: "a dictionary",
    endless: "constant range",
    raises: "ValueError (negative)",
    catches: "`try`",
    asks_the_type: "`isinstance`",
    asks_the_identity: "`is`",
    falls_off_the_end: "on every path",
    infinite: "finite number",
    noisy: "its inputs alone",
    too_many_paths: "a function of its own",
}


@pytest.mark.parametrize("function", REFUSED, ids=lambda function: function.__name__)
def test_refusal_names_the_function_the_line_and_the_fix(function):
    culprit = unknown_function if function is in_a_helper else function
    lines, first = inspect.getsourcelines(culprit)
    line = first + next(number for number, text in enumerate(lines) if "# here" in text)
    with pytest.raises(InputError) as caught:
        translate(function, {"x": "x"})
    assert f"{__file__}, line {line}: the function '{culprit.__name__}'" in str(caught.value)
    assert REFUSED[function] in str(caught.value)
