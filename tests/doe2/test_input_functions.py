"""The DOE-2.1E functions, compiled by gfortran in single precision and called as DOE-2 would call them."""

import math
import random
import re
import shutil
import subprocess

import pytest
from pytest import approx
from support import write
from support.doe2 import CLASSROOM, WORKSHOP, model_of

from ep_convection.correlations.builtin import natural
from ep_convection.correlations.registry import REGISTRY
from ep_convection.doe2.functions import write_body
from ep_convection.doe2.tags import tag_model, untag_model
from ep_convection.exporting import translate
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select

needs_gfortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")

VARIABLES = ("T", "DBTR", "WNDSPD", "WNDSPZ", "WNDDRR", "PATM", "HUMRAT")
MULTIPLIERS = {"Rough": 1.67, "MediumRough": 1.52, "MediumSmooth": 1.13}
DEFINITION = re.compile(
    r"^FUNCTION NAME = (\w+) \.\.\nASSIGN(.*?)\.\.\nCALCULATE \.\.\n(.*?)^END-FUNCTION", re.S | re.M
)


def run_fortran(folder, lines, numbers):
    (folder / "f.f").write_text("\n".join(lines) + "\n", encoding="ascii")
    options = ["-std=legacy", "-fno-automatic", "-Werror=line-truncation", "-ffpe-trap=invalid,zero,overflow"]
    subprocess.run(["gfortran", *options, "f.f", "-o", "f.exe"], cwd=folder, check=True)
    feed = "".join(" ".join(map(repr, row)) + "\n" for row in numbers)
    done = subprocess.run([folder / "f.exe"], input=feed, capture_output=True, text=True, check=True)
    return [list(map(float, line.split())) for line in done.stdout.splitlines()]


def stand_in_for_doe2(definitions):
    """For each line read: call a function, put in the wall's new temperature, and call it again."""
    lines, calls = [], []
    for number, (assign, body) in enumerate(definitions):
        local = {variable: name for name, variable in re.findall(r"(\w+) = (\w+)", assign)}
        lines += [f"      SUBROUTINE F{number}({','.join(local[v] for v in VARIABLES)})", *body.splitlines()]
        calls.append(f"      IF (N.EQ.{number}) CALL F{number}(T,D,S,Z,R,P,W)")
    read = "    1 READ (*,*,END=2) N,TNEW,D,S,Z,R,P,W"
    between = ["      A = S", "      B = Z", "      T = TNEW"]
    return [*lines, read, *calls, *between, *calls, "      PRINT *,A,B,S,Z", "      GO TO 1", "    2 END"]


def doe2_film(t_surface, t_air, knots, direction, surface):
    """Gartland's Eqs. 5 to 7, in W/m²K."""
    h_n = natural(t_surface, t_air, surface.normal[2]) / 5.678263
    windward = surface.tilt < 10 or math.cos(math.radians(direction - surface.azimuth)) > -1e-6
    h_f = 0.289 * knots**0.89 if windward else 0.391 * knots**0.614
    return 5.678263 * (h_n + MULTIPLIERS[surface.roughness] * (math.hypot(h_n, h_f) - h_n))


def cases():
    """Every correlation on a roof or a wall of the L-shaped workshop, and one whole model in feet."""
    yield CLASSROOM, {"set": "canyon", "canyon_hw": 0.7}, None
    for name in REGISTRY.keys() - {"doe2"}:
        on_roof = "low-slope roof" in REGISTRY[name].parts
        yield WORKSHOP, {"roof": name if on_roof else "doe2", "wall": "doe2" if on_roof else name}, name


@needs_gfortran
def test_every_correlation_within_a_thousandth(tmp_path):
    walls, definitions = [], []
    for path, options, only in sorted(cases(), key=lambda case: case[2] or ""):
        result = tag_model(path, select(**options), embed=True)
        bodies = {name: rest for name, *rest in DEFINITION.findall(result.content.decode().replace("\r", ""))}
        items = {item.surface.name: item for item in result.assignments}
        for surface, _, function in result.details["table"]["rows"][: 1 if only else None]:
            walls.append((items[surface].surface, bind(items[surface], model_of(path).site)))
            definitions.append(bodies[function])
    assert {binding.correlation.name for _, binding in walls} == REGISTRY.keys() - {"doe2"}

    chance, hours = random.Random(1), []
    for hour in range(160):
        for number in range(len(walls)):  # walls take turns, so each must keep its own temperature
            air = chance.uniform(-20, 110)  # °F
            knots = 0.0 if hour % 20 == 19 else chance.uniform(0.2, 25)
            weather = (
                knots,
                0.6 * knots,
                hour % 16 * math.pi / 8,
                chance.uniform(24, 31),
                chance.uniform(0, 0.02),
            )
            hours.append((number, air + chance.uniform(-15, 70) + 459.67, air + 459.67, *weather))
    printed = run_fortran(tmp_path, stand_in_for_doe2(definitions), hours)

    previous, reached = {}, set()
    for (number, new, air, knots, local, radians, inches, humidity), winds in zip(
        hours, printed, strict=True
    ):
        surface, binding = walls[number]
        t_surface, t_air = ((rankine - 491.67) * 5 / 9 for rankine in (previous.get(number, air), air))
        previous[number], direction = new, math.degrees(radians)
        wanted = binding.h(t_surface, t_air, knots * 0.514444, direction, inches * 3386.39, humidity)
        still = doe2_film(t_surface, t_air, 0.0, direction, surface)
        got = doe2_film(t_surface, t_air, winds[0], direction, surface)
        assert got == approx(max(wanted, still), rel=1e-3), (
            binding.correlation.name,
            t_surface,
            t_air,
            knots,
        )
        assert winds[1:] == approx([winds[0], knots, local], rel=1e-6)
        reached |= {number} if wanted > still else set()
    assert len(reached) == len(walls)


def awkward(x):
    return max(-x, -2.5e-7) - (-1.5) * x**3 + x**2 / (x**-2 + 1e20) - x**-1 - (x - (2 - x))


@needs_gfortran
def test_signs_and_whole_powers(tmp_path):
    body = write_body(translate(awkward, {"x": "A"}, result="H", prefix="Y"))
    lines = [
        "      SUBROUTINE F(A,H)",
        *body,
        "    1 READ (*,*,END=2) A",
        "      CALL F(A,H)",
        "      PRINT *,H",
    ]
    printed = run_fortran(tmp_path, [*lines, "      GO TO 1", "    2 END"], [[-3.0], [0.5], [4.0]])
    assert [row[0] for row in printed] == approx([awkward(-3.0), awkward(0.5), awkward(4.0)], rel=1e-5)


def test_the_file_keeps_to_the_safe_dialect(tmp_path):
    result = tag_model(WORKSHOP, select(wall="smith"), embed=True)
    text = result.content.decode()
    assert max(map(len, text.splitlines())) <= 80
    definitions = DEFINITION.findall(text)
    assert len(definitions) == len(result.details["table"]["rows"]) > 0
    for _, _, body in definitions:
        assert all(len(line) <= 72 and line[5] == " " for line in body.splitlines())
        assert all(re.fullmatch(r"[A-HO-Z]\w{0,5}", name) for name in re.findall(r"(\w+) =", body))
        assert not re.search(r"\.\.|THEN|DO |\$", body)
    marks = ("EPC-REPORT = HOURLY-REPORT", "\nEND ..", "FUNCTION NAME = EPC1", "NAME=MINE", "COMPUTE LOADS")
    assert sorted(map(text.index, marks)) == list(map(text.index, marks))
    assert "$ EXPERIMENTAL: these input functions have not been run in DOE-2" in text

    path = write(tmp_path / "model.inp", result.content)
    walls = {
        n.name: [item.text for item in n.token("FUNCTION").items]
        for n in model_of(path).document.all("EXTERIOR-WALL")
    }
    assert walls["SOUTH-1"] == ["EPC1", "EPC1"] and walls["NORTH-1"] == ["NONE", "MINE"]
    assert "FUNCTION of their own and were left alone: 'NORTH-1' (line 14)" in " ".join(result.warnings)
    reported = re.findall(r"VARIABLE-TYPE = (\S+)\n +VARIABLE-LIST = \(3,5,6\)", text)
    assert len(reported) == 2 and set(reported) <= walls.keys()
    (space,) = re.findall(r"VARIABLE-TYPE = (\S+)\n +VARIABLE-LIST = \(58\)", text)
    assert model_of(path).document.named["EXTERIOR-WALL", reported[0]].parent.name == space
    assert untag_model(path) == WORKSHOP.read_bytes()


def test_like_passes_no_function_on(tmp_path):
    config = write(tmp_path / "c.toml", "[[surface]]\nname = 'FRONT-1'\ncorrelation = 'smith'")
    path = write(tmp_path / "model.inp", tag_model(CLASSROOM, select(config=config), embed=True).content)
    back = model_of(path).document.named["EXTERIOR-WALL", "BACK-1"]
    assert [item.text for item in back.token("FUNCTION").items] == ["NONE", "NONE"]
