"""What surfaces are made of: from the model, from its echo and from the user's libraries."""

import re
import shutil

import pytest
from pytest import approx
from support import write
from support.doe2 import OFFICE, needs_office

from ep_convection.doe2.conduction import read_envelope
from ep_convection.errors import InputError

BTU, FT2 = 5.678263, 0.3048**2
MODEL = """INPUT ..
"Own" = MATERIAL TYPE = RESISTANCE RESISTANCE = 10 ..
"Renamed" = MATERIAL LIBRARY-ENTRY "Brick 4in (BK01)" CONDUCTIVITY = 0.5 ..
"Stack" = LAYERS MATERIAL = ("Renamed", "Own", "GypBd 1/2in (GP01)")
   THICKNESS = (&D, &D, 0.1) ..
"Wall" = CONSTRUCTION TYPE = LAYERS LAYERS = "Stack" ABSORPTANCE = 0.6 ..
"Deck" = CONSTRUCTION TYPE = LAYERS LAYERS = "ASH Roof lay" ..
"Coded" = GLASS-TYPE TYPE = GLASS-TYPE-CODE GLASS-TYPE-CODE = "2004" ..
"Level" = FLOOR FLOOR-HEIGHT = 10 SPACE-HEIGHT = 10 ..
"Room" = SPACE SHAPE = BOX WIDTH = 40 DEPTH = 20 HEIGHT = 10 MULTIPLIER = 2 ..
"Front" = EXTERIOR-WALL CONSTRUCTION = "Wall" LOCATION = FRONT ..
"Framed" = WINDOW GLASS-TYPE = "Stock glass" X = 2 Y = 3 WIDTH = 6 HEIGHT = 4
   FRAME-WIDTH = 0.5 FRAME-CONDUCT = 3 ..
"Plain" = WINDOW GLASS-TYPE = "Coded" X = 12 Y = 3 WIDTH = 5 HEIGHT = 4 ..
"Way in" = DOOR CONSTRUCTION = "Steel door" X = 30 WIDTH = 3 HEIGHT = 7 ..
"Top" = ROOF CONSTRUCTION = "Deck" LOCATION = TOP ..
END ..
"""
#: By a word of the line after which DOE-2 lists them: name, command and text.
ENTRIES = {
    '"Renamed" =': [("Brick 4in (BK01)", "MAT", "TYPE=PROPERTIES TH=0.25 COND=0.4 DENS=120.0 S-H=0.2  ..")],
    "GP01": [("GypBd 1/2in (GP01)", "MAT", "TYPE=PROPERTIES TH=0.04 COND=0.1\nDENS=50.0 S-H=0.2 ..")],
    "ASH Roof": [
        ("ASH Roof lay", "LAYERS", 'MAT=("GypBd 1/2in (GP01)",\n"Air Lay (AL11)") I-F-R=0.6 ..'),
        ("Air Lay (AL11)", "MAT", "TYPE=RESISTANCE RES=4 .."),
    ],
    "Stock glass": [("Stock glass", "GLASS-TYPE", "TYPE=SHADING-COEF SHADING-COEF=.8 GLASS-CONDUCT=0.6 ..")],
    "Steel door": [("Steel door", "CONSTRUCTION", "TYPE = U-VALUE   U-VALUE = 2 ROUGHNESS = 5 ..")],
}


def entry(name, command, text):
    return [f"$LIBRARY-ENTRY {name:32}{command:16}Category", "$Its description .. in full", *text.split("\n")]


def echo(model):
    """List a model as DOE-2.3 does, with its NUL bytes and form feeds."""
    lines = ["\f", "   JJHirsch DOE-2 Version: DOE-2.3"]
    for number, line in enumerate(model.splitlines(), 1):
        lines.append(f"     *{number:4} * {line}")
        for found in (found for word, entries in ENTRIES.items() if word in line for found in entries):
            lines.append("-NOTE- - - ------ ====== ------THIS ITEM HAS BEEN FETCHED FROM LIBRARY \0\0")
            lines += (f"     *{n:4} * {text}" for n, text in enumerate(entry(*found), 1))
    return "\r\n".join(lines)


def pieces(model):
    """By surface, each piece's conductance (Btu/h·ft²·°F) and area (ft²)."""
    return {
        surface.name: [
            x for element, area in item.pieces for x in (element.conductance_w_m2k / BTU, area / FT2)
        ]
        for surface, item in model.assemblies.found.items()
    }


def test_library_entries_come_from_the_echo(tmp_path):
    write(tmp_path / "MODEL.bdl", echo(MODEL))
    model = read_envelope(write(tmp_path / "model.inp", MODEL))
    assert pieces(model) == {
        "Front": approx([1 / (0.25 / 0.5 + 10 + 0.1 / 0.1 + 0.68), 2 * (400 - 7 * 5 - 20 - 21)]),
        "Framed": approx([0.6, 2 * 24, 3, 2 * (7 * 5 - 24)]),
        "Way in": approx([2, 2 * 21]),
        "Top": approx([1 / (0.4 + 4 + 0.6), 2 * 800]),
    }
    found = {surface.name: item for surface, item in model.assemblies.found.items()}
    assert found["Way in"].roughness == "Smooth"
    # 0.25 ft of 120 lb/ft³ at 0.2 Btu/lb·°F is 6 Btu/ft²·°F.
    assert found["Front"].pieces[0][0].layers[0].capacity_j_m2k == approx(6 * 20441.7, rel=1e-4)
    (warning,) = (text for text in model.warnings if "multiplier" not in text)
    assert re.search(r"1\.7% .* left out.*'Plain'.*GLASS-TYPE 'Coded', code '2004'.*--library", warning)


def test_a_stale_echo_is_noticed_and_the_model_has_the_last_word(tmp_path):
    write(tmp_path / "model.BDL", echo(MODEL))
    retyped = "$ A new comment\n" + MODEL.replace("RESISTANCE = 10", "resistance=10")
    assert "stale" not in " ".join(read_envelope(write(tmp_path / "model.inp", retyped)).warnings)
    model = read_envelope(write(tmp_path / "model.inp", MODEL.replace("RESISTANCE = 10", "RESISTANCE = 20")))
    assert re.search("model.BDL is stale.* from line 2 on", " ".join(model.warnings))
    assert pieces(model)["Front"][0] == approx(1 / 22.18)
    with pytest.raises(InputError, match=r"LAYERS 'Newer lay'.*model\.BDL is stale"):
        read_envelope(write(tmp_path / "model.inp", MODEL.replace("ASH Roof lay", "Newer lay")))


@pytest.mark.parametrize("beside", [None, b"", b"\xff\xfe\x00\xd8"])
def test_without_an_echo_all_that_is_missing_is_named(tmp_path, beside):
    if beside is not None:
        write(tmp_path / "model.BDL", beside)
    with pytest.raises(InputError) as refusal:
        read_envelope(write(tmp_path / "model.inp", MODEL))
    for words in (
        "MATERIAL 'Brick 4in (BK01)'",
        "(GP01)",
        "'ASH Roof lay'",
        "'Steel door'",
        ".BDL",
        "--library",
    ):
        assert words in str(refusal.value)


def test_libraries_supply_the_rest(tmp_path):
    stock = [line for entries in ENTRIES.values() for found in entries for line in entry(*found)]
    libraries = [
        write(tmp_path / "bdllib.dat", "\n".join(stock)),
        write(tmp_path / "glass.txt", '"2004" = GLASS-TYPE GLASS-CONDUCT = 0.53 ..'),
        write(tmp_path / "si.txt", 'INPUT INPUT-UNITS = METRIC ..\n"Steel door" = CONSTRUCTION U = 3 ..'),
    ]
    found = pieces(read_envelope(write(tmp_path / "model.inp", MODEL), libraries))
    assert (found["Plain"][0], found["Way in"][0], found["Top"][0]) == approx((0.53, 3 / BTU, 0.2))
    with pytest.raises(InputError, match="defines no MATERIAL"):
        read_envelope(write(tmp_path / "model.inp", MODEL), [write(tmp_path / "empty.txt", "$ nothing")])


def test_a_metric_model_takes_english_entries(tmp_path):
    text = MODEL.replace("INPUT ..", "INPUT INPUT-UNITS = METRIC ..")
    write(tmp_path / "model.BDL", echo(text))
    found = pieces(read_envelope(write(tmp_path / "model.inp", text)))
    resistance = 0.25 * 0.3048 / 0.5 + 10 + 0.1 / 0.17307 + 0.68 / BTU
    assert (found["Front"][0] * BTU, found["Top"][0]) == approx((1 / resistance, 0.2), rel=1e-4)


def test_an_impossible_value_leaves_out_its_surfaces_alone(tmp_path):
    text = MODEL.replace("CONDUCTIVITY = 0.5", "CONDUCTIVITY = 0")
    write(tmp_path / "model.BDL", echo(text))
    model = read_envelope(write(tmp_path / "model.inp", text))
    assert set(pieces(model)) == {"Framed", "Way in", "Top"}
    assert "line 3: MATERIAL 'Renamed': CONDUCTIVITY is 0" in " ".join(model.warnings)


@needs_office
def test_the_u_values_are_those_that_doe2_printed(tmp_path):
    model = read_envelope(OFFICE)
    listing = OFFICE.with_suffix(".BDL").read_text(encoding="latin-1")
    assert not model.warnings and len(model.assemblies.found) == 25
    for surface, item in model.assemblies.found.items():
        key = "GLASS-CONDUCT" if surface.glazed else "U-VALUE"
        printed = re.search(
            rf"DATA FOR +{re.escape(surface.construction)}\n.*?{key} += +([\d.]+)", listing, re.S
        )
        assert item.pieces[0][0].conductance_w_m2k / BTU == approx(float(printed[1]), abs=6e-5)
    alone = read_envelope(shutil.copyfile(OFFICE, tmp_path / "office.inp"))
    assert "CONSTRUCTION 'Sgl Lyr Unins Mtl Door'" in alone.warnings[0]


def test_a_surface_without_a_construction_is_not_looked_for_in_the_library(tmp_path):
    text = MODEL.replace('CONSTRUCTION = "Steel door" ', "")
    write(tmp_path / "model.BDL", echo(text))
    warnings = " ".join(read_envelope(write(tmp_path / "model.inp", text)).warnings)
    assert "CONSTRUCTION of 'Way in' (give it one)" in warnings and "echo" not in warnings


def test_a_short_keyword_overrules_the_full_one_that_like_hands_down(tmp_path):
    text = """INPUT ..
        Thin = MATERIAL THICKNESS = 0.25 CONDUCTIVITY = 0.5 DENSITY = 100 SPECIFIC-HEAT = 0.2 ..
        Thick = MATERIAL LIKE Thin TH = 1 ..
        Stack = LAYERS MATERIAL = (Thick) INSIDE-FILM-RESISTANCE = 0.5 ..
        Block = CONSTRUCTION LAYERS = Stack ..
        Sheet = CONSTRUCTION U-VALUE = 1 ..
        Panel = CONSTRUCTION LIKE Sheet U = 0.1 ..
        SPACE SHAPE = BOX WIDTH = 40 DEPTH = 20 HEIGHT = 10 ..
        South = EXTERIOR-WALL CONSTRUCTION = Block LOCATION = FRONT ..
        North = EXTERIOR-WALL CONSTRUCTION = Panel LOCATION = BACK ..
        END .."""
    found = pieces(read_envelope(write(tmp_path / "model.inp", text)))
    assert found == {"South": approx([1 / (1 / 0.5 + 0.5), 400]), "North": approx([0.1, 400])}
