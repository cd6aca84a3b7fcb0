"""The eQUEST fit: which code it picks, what it reports, and what it writes."""

import math
import re
import runpy

import pytest
from pytest import approx
from support import CHICAGO, ROOT, write
from support.doe2 import SCHOOL, SHOP, surfaces_of, tower
from support.roofs import days_of, made_weather

import ep_convection
from ep_convection.correlations.inputs import ROUGHNESS_NAMES
from ep_convection.doe2.film import film
from ep_convection.doe2.roughness import CodeTrial, Heat, best_codes
from ep_convection.doe2.tags import tag_model, untag_model
from ep_convection.errors import InputError
from ep_convection.files import sha256
from ep_convection.selection.options import select

BTU, KNOT = 5.678263, 0.514444


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    return days_of(CHICAGO, tmp_path_factory.mktemp("weather") / "july.epw", 7, 1, 10)


def fitted(path, weather, **options):
    result = tag_model(path, select(**options), embed=True, weather=weather)
    return result, {row["surface"]: row for row in result.details.get("surfaces", ())}


def codes(path):
    return {name: ROUGHNESS_NAMES.index(s.roughness) + 1 for name, s in surfaces_of(path).items()}


def gartland(delta_f, knots, multiplier):
    """Eqs. 5 to 7 for a warm, level roof, in the paper's units, with the root-sum-square."""
    h_n = 1.375 * delta_f ** (1 / 3) / 6.238
    return h_n + multiplier * (math.hypot(h_n, 0.289 * knots**0.89) - h_n)


def test_the_film_formula_is_gartlands():
    for knots in (0, 3, 20):
        assert film(55, 30, knots * KNOT, 0, 1, 1.67) == approx(gartland(45, knots, 1.67) * BTU, rel=2e-3)
    assert film(20, 20, 10 * KNOT, 180, 0, 1) == approx(0.391 * 10**0.614 * BTU, rel=1e-5)


def test_a_known_code_is_recovered_and_nothing_else_moves(tmp_path, july):
    """DOE-2's own formula with another roughness has an exact answer."""
    wanted = {
        "Hall Front": 1,
        "Porte .. 1": 6,
        "Classes Roof": 2,
        "Labo Roof": 2,
        "Gym Soffit": 4,
        "Labo End": 4,
    }
    rules = (
        f"[[surface]]\nname = '{n}'\nroughness = '{ROUGHNESS_NAMES[c - 1]}'\n" for n, c in wanted.items()
    )
    result, fits = fitted(SCHOOL, july, set="doe2", config=write(tmp_path / "c.toml", "".join(rules)))
    assert {name: fit["code_after"] for name, fit in fits.items() if fit["error_before"]} == wanted
    assert len(fits) == 15 and all(fit["error_after"] < 1e-9 for fit in fits.values())
    assert result.details["captured"] == approx(1)
    # Read with the edits in force. Hall Back is LIKE Hall Front, and the gym's roofing LIKE the membrane.
    path = write(tmp_path / "model.inp", result.content)
    assert codes(path) == codes(SCHOOL) | wanted
    assert [s.vertices for s in surfaces_of(path).values()] == [
        s.vertices for s in surfaces_of(SCHOOL).values()
    ]
    clones = re.findall(r'^"(.*) R(\d)" = CONSTRUCTION', result.content.decode("cp1252"), re.MULTILINE)
    assert clones == [("Façade", "1"), ("Façade", "4"), ("Stucco", "6")]
    for name, code in clones:
        assert f"'{name}' was cloned as '{name} R{code}'" in " ".join(result.warnings)
    assert fitted(path, july)[0].content == result.content
    assert untag_model(path) == SCHOOL.read_bytes()


BOX = """INPUT ..
PARAMETER "Pick" = "Shell" "Code" = 3 PICK = "Shell" ..
"Shell" = CONSTRUCTION TYPE=U-VALUE U-VALUE=0.08 ABSORPTANCE=0.8 {more} ..
"Other" = CONSTRUCTION TYPE=U-VALUE U-VALUE=0.04 ..
"Level" = FLOOR FLOOR-HEIGHT=20 SPACE-HEIGHT=20 Z=30 ..
"Room" = SPACE SHAPE=BOX WIDTH=100 DEPTH=60 HEIGHT=20 ..
"Strip" = ROOF CONSTRUCTION={strip}
   X=0 Y=0 Z=20 AZIMUTH=180 WIDTH=30 HEIGHT=60 ..
"Rest" = ROOF CONSTRUCTION={rest}
   X=30 Y=0 Z=20 AZIMUTH=180 WIDTH=70 HEIGHT=60 ..
END ..
"""
FLAT = "import ep_convection\n@ep_convection.correlation(wind='surface')\ndef flat(wind): return {}"


def box(folder, strip='"Shell"', rest='"Shell"', more=""):
    return write(folder / "model.inp", BOX.format(strip=strip, rest=rest, more=more))


@pytest.mark.parametrize("wind", ["local", "station"])
def test_the_code_and_its_capture_follow_from_the_heat_balance(tmp_path, wind):
    """Steady sun on a massless roof, with air, sky and room at 22 °C. The space's middle is 40 ft up."""
    weather = made_weather(tmp_path / "w.epw", 2, air=22, sky=430.31, diffuse=600, wind=4)
    knots = 4 / KNOT * (1 if wind == "station" else 0.85 * (40 * 0.3048 / 10) ** 0.2 / 1.00584**0.15)

    def kwh(h):
        low, high = 0.0, 100.0
        while high - low > 1e-8:
            rise = (low + high) / 2
            emitted = 0.9 * 5.670374e-8 * ((295.15 + rise) ** 4 - 295.15**4)
            low, high = (rise, high) if (h(rise) + 0.08 * BTU) * rise + emitted < 480 else (low, rise)
        return 0.08 * BTU * rise * 6000 * 0.3048**2 * 48 / 1000

    multipliers = (2.17, 1.67, 1.52, 1.13, 1.11, 1.0)
    misses = [
        abs(kwh(lambda k, r=r: gartland(1.8 * k, knots, r) * BTU) - kwh(lambda _: 11)) for r in multipliers
    ]
    law = write(tmp_path / "law.py", FLAT.format(11.0))
    options = {"roof": "flat", "correlations": [law], "doe2_wind": wind}
    (item,) = ep_convection.patch(box(tmp_path), embed=True, dry_run=True, weather=weather, **options).files
    assert {fit["code_after"] for fit in item.details["surfaces"]} == {misses.index(min(misses)) + 1}
    assert item.details["effect_kwh"] == approx(misses[2], rel=0.01)
    assert item.details["captured"] == approx(1 - min(misses) / misses[2], abs=0.01)
    assert item.details["doe2_wind"] == wind


def test_a_code_or_a_clone_must_gain_materially():
    def trial(size, *misses):
        return CodeTrial(
            3, Heat(size, 0), {code: Heat(size + miss, 0) for code, miss in enumerate(misses, 1)}
        )

    assert best_codes([trial(1000, 90, 70, 50, 40, 45, 48)]) == [4]
    assert best_codes([trial(1000, 90, 70, 50, 46, 47, 48)]) == [3]  # under a tenth of the effect
    assert best_codes([trial(1000, 9, 7, 4, 0, 1, 2)]) == [3]  # under 0.5% of the heat
    large = trial(1000, 90, 70, 50, 30, 20, 0)
    assert best_codes([large, trial(1000, 0, 20, 50, 70, 80, 90)]) == [6, 1]
    assert best_codes([large, trial(1000, 90, 70, 50, 9, 0, 2)]) == [6, 6]  # hardly worse than its own 5
    assert best_codes([large, trial(10, 0, 0.2, 0.5, 0.7, 0.8, 0.9)]) == [6, 3]  # too small for a clone


def test_the_printed_share_is_what_compare_finds_on_the_patched_model(tmp_path, july):
    options = {"weather": july, "set": "tarp", "doe2_wind": "station"}
    (item,) = ep_convection.patch(SHOP, output=tmp_path, embed=True, **options).files
    printed = " ".join(item.details["summary"])
    misses = []
    for model in (SHOP, tmp_path / SHOP.name):
        study = ep_convection.compare(
            model, july, tmp_path / "study", sets=["as-is", "tarp"], doe2_wind="station"
        )
        rows = [row for row in study.surfaces if row.set == "tarp" and row.kind != "window"]
        misses.append(
            sum(abs(r.conduction_gain_kwh_change) + abs(r.conduction_loss_kwh_change) for r in rows)
        )
    assert misses[1] < 0.8 * misses[0]
    assert f"capture {1 - misses[1] / misses[0]:.0%} of that effect" in printed
    assert "assumed to take the weather station's wind" in printed
    assert "fitted ROUGHNESS codes" in " ".join(study.runs[0].warnings)


def rules(folder, **by_surface):
    text = "".join(
        f"[[surface]]\nname = '{name}'\nroughness = '{kind}'\n" for name, kind in by_surface.items()
    )
    return {"set": "doe2", "config": write(folder / "c.toml", text)}


@pytest.mark.parametrize("chosen", ['{#SI(#PA("Pick"))}', "PICK"])
@pytest.mark.parametrize("both", [True, False])
def test_a_construction_that_a_parameter_chooses_keeps_following_it(tmp_path, july, chosen, both):
    model = box(tmp_path, chosen if both else '"Shell"', chosen)
    result, _ = fitted(model, july, **rules(tmp_path, Strip="VeryRough", Rest="VerySmooth"))
    path = write(tmp_path / "patched.inp", result.content)
    assert codes(path) == {"Strip": 6 if both else 1, "Rest": 6}
    assert "keep following it" in " ".join(result.warnings)
    path.write_bytes(result.content.replace(b'"Shell" "Code" = 3 PICK = "Shell"', b'"Other" PICK = "Other"'))
    assert [s.construction for s in surfaces_of(path).values()] == ["Other" if both else "Shell R1", "Other"]


def test_a_surface_that_keeps_doe2s_formula_holds_the_code_that_it_shares(tmp_path, july):
    result, _ = fitted(box(tmp_path, "PICK", "PICK"), july, **rules(tmp_path, Rest="VerySmooth"))
    assert codes(write(tmp_path / "patched.inp", result.content)) == {"Strip": 3, "Rest": 3}
    assert "so all keep their code" in " ".join(result.warnings)


def test_a_roughness_that_follows_a_parameter_is_left_to_it(tmp_path, july):
    model = box(tmp_path, more='ROUGHNESS={#PA("Code")}')
    result, _ = fitted(model, july, **rules(tmp_path, Strip="VerySmooth", Rest="VerySmooth"))
    assert result.content.startswith(model.read_bytes())
    assert "The best code for its fitted surfaces together is 6" in " ".join(result.warnings)
    assert "captures 0%" in " ".join(result.details["summary"])


def test_unknown_layers_are_named_and_a_stand_in_is_fitted(tmp_path, july):
    text = (
        box(tmp_path).read_text().replace("TYPE=U-VALUE U-VALUE=0.08", 'TYPE=LAYERS LAYERS="ASH Roof-9 lay"')
    )
    result, fits = fitted(write(tmp_path / "model.inp", text), july, set="tarp")
    assert {(fit["code_after"], fit["assumed_layers"]) for fit in fits.values()} == {(6, True)}
    assert re.search(r"assumed 0.5 W/m²K.*LAYERS 'ASH Roof-9 lay'.*\.BDL", " ".join(result.warnings))


def test_an_absorptance_that_cannot_be_resolved_stops_only_its_own_surfaces(tmp_path, july):
    text = SHOP.read_text().replace("ABSORPTANCE      = 0.6", "ABSORPTANCE = {#XY(1)}")
    result, fits = fitted(write(tmp_path / "model.inp", text), july, set="tarp")
    assert list(fits) == ["Roof"]
    after = codes(write(tmp_path / "patched.inp", result.content))
    assert (after["Roof"], after["Sales South"]) == (6, 3)
    assert re.search(r"not fitted.*'Sales South'.*ABSORPTANCE = \{#XY", " ".join(result.warnings))


def test_the_fits_options_are_refused_where_nothing_is_fitted(tmp_path):
    for options, message in (({}, "are for `embed"), ({"embed": True}, "unknown wind 'gale'")):
        with pytest.raises(InputError, match=message):
            ep_convection.patch(SHOP, output=tmp_path, doe2_wind="gale", **options)


def test_a_model_that_the_heat_flow_fit_embedded_is_restored_and_fitted_again(tmp_path, july):
    old = ROOT / "tests" / "fixtures" / "doe2" / "embedded_by_heat_flow.inp"
    assert b' R5" = CONSTRUCTION' in old.read_bytes()
    original = write(tmp_path / "model.inp", untag_model(old))
    assert sha256(original.read_bytes()).startswith("c2e723af0e0104f0")
    assert fitted(old, july)[1] == fitted(original, july, wall="mowitt")[1]


def test_doe2_itself_needs_no_edit():
    result, fits = fitted(SHOP, CHICAGO, set="doe2")
    assert not fits and result.content.startswith(SHOP.read_bytes())


def test_hundreds_of_walls_get_their_codes(tmp_path, july):
    source = write(tmp_path / "model.inp", tower(storeys=7))
    result, fits = fitted(source, july, wall="mowitt")
    path = write(tmp_path / "patched.inp", result.content)
    assert len(fits) == 225 and len({fit["code_after"] for fit in fits.values()}) > 1
    assert codes(path) == {name: fit["code_after"] for name, fit in fits.items()}
    assert max(len(line) for line in result.content.splitlines() if not line.startswith(b"$")) <= 80
    assert untag_model(path) == source.read_bytes()


def test_the_fit_needs_weather():
    with pytest.raises(InputError, match="-w"):
        fitted(SHOP, None)


def test_fitted_codes_bring_energyplus_nearer_the_correlation():
    script = runpy.run_path(str(ROOT / "scripts/checks/roughness_fit.py"))
    cases = (("rbsor", None), ("doe2", None), ("doe2", script["fit_store"](CHICAGO, "rbsor")[0]))
    true, original, refitted = (script["energy"](CHICAGO, *case)[0] for case in cases)
    assert abs(refitted - true) < 0.7 * abs(original - true)
