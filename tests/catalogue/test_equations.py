"""The equations that docstrings, `list` and the catalogue page print are those that the code calculates."""

import ast
import inspect
import math
import os
import re
import runpy
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from support import ROOT, cli

from ep_convection import evaluate, list_correlations
from ep_convection.correlations import air, forms
from ep_convection.correlations.equations import OTHERWISE, equation_of, syntax_tree
from ep_convection.correlations.inputs import ROUGHNESS_NAMES
from ep_convection.correlations.registry import REGISTRY
from ep_convection.selection.options import select

COUNT = 240
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
FORMS = """
[correlation]
line = { form = "linear", a = -2, b = 3.25, b_leeward = 1e-5, wind = "site" }
power = { form = "power", a = 10.5, b = 1, a_leeward = 20, wind = "site" }
offset = { form = "offset-power", a = 10, b = 1.2345678, c = 1.5, wind = "site" }
glass = { form = "mowitt", c_t = 0.9, a = 2, b = 0.8, b_leeward = 0.6, wind = "site" }
fixed = { form = "constant", h = 12.5 }
roof-4a = { form = "clear", c = 1.1, d = 1.6, equation = "4a" }
roof-4b = { form = "clear", c = 1.1, d = 1.6 }
"""


def conditions(count=COUNT):
    """Options of `evaluate` that reach every case of every equation, and come near where cases meet."""
    rng = np.random.default_rng(3)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    air_temp, length = rng.uniform(-20, 40, count), spread(0.05, 80)
    band_edges = np.resize(np.add.outer(np.arange(11.25, 180, 11.25), [-0.05, 0.05]), count)
    return {
        "air_temp": air_temp,
        "surface_temp": air_temp + rng.uniform(-30, 30, count),
        "wind": np.where(np.arange(count) % 20, spread(0.05, 80), 0.0),
        "incidence": np.where(np.arange(count) < 150, band_edges, rng.uniform(0, 180, count)),
        "tilt": rng.uniform(0, 180, count),
        "length": length,
        "fetch": length * rng.uniform(0.7, 2, count),
        "natural_length": spread(0.5, 30),
        "canyon_hw": spread(0.15, 1.5),
        "pressure": rng.uniform(70_000, 104_000, count),
        "humidity_ratio": rng.uniform(0, 0.02, count),
        "aspect": spread(1, 10),
        "building_length": spread(3, 100),
        "building_height": spread(0.05, 60),
        "height": spread(0.02, 30),
    }


@cache
def compiled(text):
    """`mean` is given its argument unevaluated, and each point of `interpolate` becomes a pair."""
    python = ast.unparse(syntax_tree(text))
    python = re.sub(r"mean\((.+)\)$", r'mean("\1")', python) if "mean(" in python else python
    return compile(python.replace(" >> ", ", "), text, "eval")


class Symbols(dict):
    """The value of each symbol in one case, calculated from the printed equation when it is first needed."""

    def __init__(self, equation, given, reached):
        self.equation, self.given, self.reached = equation, given, reached
        super().__init__({name: value for name, value in given.items() if name not in equation})
        self["mean"] = self.mean

    def __missing__(self, symbol):
        for case in self.equation[symbol].cases:
            if case.when in ("", OTHERWISE) or eval(compiled(case.when), {}, self):
                self.reached.add((symbol, case))
                return self.setdefault(symbol, eval(compiled(case.expression), {}, self))
        raise AssertionError(f"No case of {symbol} applies.")

    def mean(self, python):
        """Integrate over the section that `evaluate` takes, on each side of the laminar flow's end."""
        near, far = self["x"] - self["L"] / 2, self["x"] + self["L"] / 2
        turn = min(max(self["Re_c"] * self["ν"] / self["V"], near), far) if self["V"] else near
        return sum(
            weight * (b - a) / 2 * eval(python, {}, self.at((a + b) / 2 + node * (b - a) / 2))
            for a, b in ((near, turn), (turn, far))
            if a < b
            for node, weight in zip(_NODES.tolist(), _WEIGHTS.tolist(), strict=True)
        ) / (far - near)

    def at(self, fetch):
        return Symbols(self.equation, {**self.given, "x": fetch}, self.reached)


def as_the_legend_says(entry, case, roughness):
    t_film = (case["surface_temp"] + case["air_temp"]) / 2 + 273.15
    level = min(case["tilt"], 180 - case["tilt"]) <= 11.48
    return {
        **{"V": case["wind"], "ΔT": case["surface_temp"] - case["air_temp"], "θ": case["incidence"]},
        **{"β": case["tilt"], "level": level, "windward": level or case["incidence"] <= 90},
        **{"x": case["fetch"], "L": case["length"], "L_b": case["building_length"], "r": case["aspect"]},
        **dict.fromkeys(("L_n", "L_s", "L_c"), case["natural_length"]),
        "z": case["height"],
        **{"H_b": case["building_height"], "H_c": case["building_height"], "HW": case["canyon_hw"]},
        **{"T_f": t_film, "k": air.conductivity(t_film), "Pr": air.prandtl(t_film), "g": 9.81},
        "ν": air.kinematic_viscosity(t_film, case["pressure"], case["humidity_ratio"]),
        "R_f": entry.multiplier(roughness),
        **{"abs": abs, "min": min, "max": max, "sqrt": math.sqrt, "exp": math.exp, "ln": math.log},
        **{"π": math.pi, "degrees": float},
        "cos": lambda angle: math.cos(math.radians(angle)),
        "sin": lambda angle: math.sin(math.radians(angle)),
        "interpolate": lambda at, *points: float(np.interp(at, points[::2], points[1::2])),
        "by_roughness": lambda *values: values[ROUGHNESS_NAMES.index(roughness)],
    }


def check_equation(entry, **options):
    """Compare the printed equation with `evaluate`, and return its cases that were never reached."""
    equation, given, reached = {item.symbol: item for item in equation_of(entry)}, conditions(), set()
    for start, roughness in enumerate(ROUGHNESS_NAMES):
        share = {key: values[start::6].tolist() for key, values in given.items()}
        cases = [dict(zip(share, values, strict=True)) for values in zip(*share.values(), strict=True)]
        printed = [Symbols(equation, as_the_legend_says(entry, c, roughness), reached)["h"] for c in cases]
        calculated = evaluate(entry.name, roughness=roughness, **share, **options).h
        np.testing.assert_allclose(printed, calculated, rtol=1e-7)
    return {(symbol, case) for symbol, item in equation.items() for case in item.cases} - reached


@pytest.mark.parametrize("name", REGISTRY)
def test_the_printed_equation_gives_the_h_of_the_code(name):
    never_reached = check_equation(REGISTRY[name])
    # Each of Rowley's curves either turns over or does not, and blocken takes Emmel's law only in the lee.
    partly_used = {"rowley-smooth": {"U"}, "rowley-rough": {"U"}, "blocken": {"h_wall"}}
    assert {symbol for symbol, _ in never_reached} == partly_used.get(name, set())


def test_so_does_that_of_each_form_of_a_config_file(tmp_path):
    (config := tmp_path / "forms.toml").write_text(FORMS, encoding="utf-8")
    entries = [entry for name, entry in select(config=config).correlations.items() if name not in REGISTRY]
    assert len(entries) == 7
    for entry in entries:
        check_equation(entry, config=config)


@pytest.mark.parametrize("name", REGISTRY)
def test_the_docstring_has_parameters_wind_limits_and_source(name):
    entry = REGISTRY[name]
    sections = {
        title: " ".join(body.split())
        for title, body in re.findall(r"^(\w[\w ]+):\n((?: +.+\n?)+)", inspect.getdoc(entry.function), re.M)
    }
    assert re.findall(r"(\w+): ", sections["Args"]) == list(inspect.signature(entry.function).parameters)
    if entry.function.__module__ != forms.__name__:  # many laws share a form, and their entries say the rest
        assert entry.wind.description.lower() in sections["Reference wind"].lower()
        assert sections["Limits"] and all(entry.describe_range(q) in sections["Limits"] for q in entry.ranges)
        assert re.search(r"[^\W\d]{4,}", entry.citation)[0] in sections["Source"]


def test_every_symbol_is_defined_or_explained():
    ordinary = {"if", "and", "or", OTHERWISE, "min", "max", "exp", "ln", "cos", "sin", "π"}
    for info in list_correlations().correlations:
        equation = equation_of(REGISTRY[info.name])
        known = {*ordinary, *info.symbols, *(item.symbol for item in equation)}
        assert {name for item in equation for name in item.names} <= known, info.name


def test_list_shows_the_equation_and_its_symbols():
    lines = [" ".join(line.split()) for line in cli("list", "mowitt").stdout.splitlines()]
    assert lines[1:4] == [
        "h, W/m²K h = √((0.84·|ΔT|^(1/3))^2 + (2.38·V^0.89)^2) if windward",
        "= √((0.84·|ΔT|^(1/3))^2 + (2.86·V^0.617)^2) otherwise",
        "Where V the wind speed at the correlation's reference position, m/s",
    ]


def test_an_output_without_greek_letters_loses_no_sign():
    done = subprocess.run(
        [sys.executable, "-m", "ep_convection", "list", *REGISTRY],
        capture_output=True,
        check=True,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert b"sqrt(h_n^2 + h_f^2) - h_n" in done.stdout
    assert b"?" not in done.stdout


def test_formula_is_still_the_short_form_of_a_law_of_the_wind():
    nicol, doe2 = list_correlations("nicol", "doe2").correlations
    assert (nicol.formula, nicol.equation, doe2.formula) == ("7.55 + 4.35 V", ("h = 7.55 + 4.35·V",), "")


def test_the_docstring_of_a_users_function_is_not_read_as_an_equation(tmp_path):
    code = 'from ep_convection import correlation\n@correlation\ndef mine():\n """Mine.\n\n Equation:\n  ?"""'
    (path := tmp_path / "mine.py").write_text(f"{code}\n return 5.0", encoding="utf-8")
    assert list_correlations("mine", correlations=[path]).correlations[0].equation == ()


def test_the_page_has_an_equation_under_every_name_and_no_paragraph_on_clear_twice():
    page = (ROOT / "docs" / "correlations.md").read_text(encoding="utf-8")
    sections = dict(section.split("\n", 1) for section in page.split("\n### ")[1:])
    assert [name for name, text in sections.items() if "```math\nh = " in text] == list(REGISTRY)
    assert page.count(REGISTRY["clear"].notes) == page.count(REGISTRY["clear"].citation) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a − (b − c)", r"a - \left(b - c\right)"),
        ("(a + b)·c/(d + 1)", r"\dfrac{\left(a + b\right) \, c}{d + 1}"),
        ("(a·V^b)^2", r"\left(a \, V^{b}\right)^{2}"),
        ("(|ΔT|/L)^(1/4)", r"\left(\dfrac{{\lvert \Delta T\rvert}}{L}\right)^{1/4}"),
        ("3·2^(−1/5)", r"3 \cdot 2^{-1/5}"),
        ("0.5·(H/W)·Re_x", r"0.5 \, \left(H/W\right) \, \mathrm{Re}_{x}"),
    ],
)
def test_the_page_keeps_the_brackets_that_matter(text, expected):
    assert runpy.run_path(ROOT / "scripts/docs/write_catalogue.py")["latex"](syntax_tree(text)) == expected
