"""The bands, savings, findings and opening charts that follow from given results. Nothing is simulated."""

import itertools
from types import SimpleNamespace

import pytest
from pytest import approx
from support.made_studies import SPREAD, ended, made, runs_of, surface

from ep_convection.study import tasks
from ep_convection.study.charts import ChartPanel, Row, opening_panels, stars_note
from ep_convection.study.findings import flow_changes
from ep_convection.study.metrics import DESIGN_LOADS, ENERGY, METRICS
from ep_convection.study.results import failures, once_each, run_rows, saving_rows
from ep_convection.study.simulations import sizing_error

CORNERS = [(0, 0, 0), (1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)]


def at_corners(result, as_is, auto):
    return [as_is, auto, *(result(*corner) for corner in CORNERS)]


def opposed(roof, wall, glazing):
    """The roof cancels the other two, so lowest and highest are equal."""
    return 1000 - 50 * roof + 10 * wall + 40 * glazing


def test_a_band_spans_all_eight_corners():
    study, _ = made(*runs_of("a", cooling_kwh=at_corners(opposed, 1060, 990)))
    (band,) = study.bands
    assert (band.low, band.low_set, band.low_simulated) == (950, "roofs high", True)
    assert (band.high, band.high_set, band.high_simulated) == (1050, "walls and glazing high", False)
    assert (band.auto, band.as_is, band.outside) == (990, 1060, ["as-is"])
    assert band.shares == approx({"roofs": 0.5, "walls": 0.1, "glazing": 0.4})
    assert study.finding == (
        "Across the credible convection laws, cooling is 950 to 1,050 kWh. Of the doubt in cooling, 50% is "
        "due to the roofs. The model's own convection (as-is) lies outside the band for cooling."
    )
    (panel,) = opening_panels(study, ENERGY)
    (row,) = panel.rows
    assert (panel.heading, panel.label(row), row.band) == (
        "Change from auto (%)",
        "Cooling",
        "-4.0% to +6.1%*",
    )
    assert row.ends == approx((-4000 / 990, 6000 / 990))
    assert row.marks == approx({"as-is": 7000 / 990, "auto": 0})
    assert row.cells == {"as-is": "1,060", "auto": "990"}
    assert stars_note([panel]).startswith("* This end was added up")


@pytest.mark.parametrize("effects", [(-5, -3, 1), (8, -1, 6), (4, -9, -2), (-0.1, 12, 9)])
def test_parts_that_act_on_one_another_are_added_up_closely(effects):
    """Each part multiplies the result, so a plain sum would miss by the product of two effects."""

    def result(*corner):
        factors = [1 + effect * high / 100 for effect, high in zip(effects, corner, strict=True)]
        return 1000 * factors[0] * factors[1] * factors[2]

    (band,) = made(*runs_of("a", heating_kwh=at_corners(result, 1000, 1000)))[0].bands
    true = [result(*corner) for corner in itertools.product((0, 1), repeat=3)]
    assert (band.low, band.high) == approx((min(true), max(true)), abs=0.02 * (max(true) - min(true)))
    assert not (band.low_simulated and band.high_simulated)


def test_auto_may_be_an_end_and_another_set_may_lie_outside():
    labels = [*SPREAD, "near", "low", "high"]
    heating = [200, 230, 200, 220, 210, 210, 200, 230.4, 199, 231]
    study, _ = made(*runs_of("a", labels, heating_kwh=heating, design_heating_kw=[*[2] * 9, 3]))
    band, flat = study.bands
    assert (band.low, band.high, band.high_set, band.outside) == (200, 230, "auto", ["low", "high"])
    assert (flat.low, flat.high, flat.shares) == (2, 2, {})
    assert study.finding.endswith(
        "The set low lies outside the band for heating. "
        "The set high lies outside the band for heating and design heating."
    )
    panels = opening_panels(study, ENERGY)
    assert list(panels[0].rows[0].marks) == ["as-is", "auto", "near", "low", "high"]
    assert stars_note(panels) == "All ends were simulated."


def test_a_model_without_some_part_needs_fewer_runs():
    two = runs_of("two", SPREAD[:6], heating_kwh=[100, 100, 100, 104, 94, 110])
    one = runs_of("one", SPREAD[:4], heating_kwh=[100, 100, 100, 104])
    study, _ = made(*two, *one, parts={"two": ["roof", "wall"], "one": ["wall"]})
    assert [(band.low, band.high, band.high_simulated) for band in study.bands] == [
        (94, 110, True),
        (100, 104, True),
    ]
    assert [list(band.shares.values()) for band in study.bands] == [[0.375, 0.625, 0], [0, 1, 0]]


def test_the_widest_of_several_bands_leads_and_a_failed_run_leaves_none():
    def case(name, heating, cooling):
        return runs_of(name, heating_kwh=heating, cooling_kwh=cooling)

    narrow, wide, tiny = (
        [n, n, n - d, n + d, n + d, n - d, n - d] for n, d in ((1000, 50), (100, 10), (4, 3))
    )
    failed = case("d", [*wide[:6], None], wide)
    study, _ = made(
        *case("a", narrow, [90, *wide[1:]]), *case("b", wide, narrow), *case("c", tiny, narrow), *failed
    )
    assert study.finding == (
        "Across the credible convection laws, where each band is widest, heating is 90 to 110 kWh for b and "
        "cooling is 90 to 110 kWh for a. Of the doubt in heating, 100% is due to the roofs. "
        "Runs failed, so there is no band for 1 of the 4 cases."
    )
    panels = opening_panels(study, ENERGY)
    assert [(panel.heading, [panel.label(row) for row in panel.rows]) for panel in panels] == [
        (f"{name}: change from auto (%)", ["a", "b", "c"]) for name in ("Heating", "Cooling")
    ]
    assert made(*failed)[0].finding == "There is no band, because runs failed."
    assert (
        made(*case("e", [0] * 7, [0] * 7))[0].finding == "There is no band, because its results are all zero."
    )
    outside = made(*case("a", [1, *narrow[1:]], narrow), *case("b", wide, wide))[0].finding
    assert outside.endswith("(as-is) lies outside 1 of the 4 bands.")


def test_a_band_around_zero_has_no_percentages():
    study, _ = made(*runs_of("a", heating_kwh=[0, 0, 0, 8, 8, 0, 0]))
    (row,) = opening_panels(study, ENERGY)[0].rows
    assert (row.band, row.ends, row.marks) == ("0 to 8", None, {})


def test_what_narrows_a_band_is_said():
    values = {"heating_kwh": at_corners(opposed, 1000, 1000), "design_heating_kw": [5] * 7}
    surfaces = [surface("roof", law=None), surface("wall", area=149)]
    runs = runs_of("a", **values, surfaces=surfaces, period="design days")
    study, _ = made(*runs, fixed_sizing=True, shared={"window": "tarp"})
    assert [band.result for band in study.bands] == ["heating_kwh"]
    assert study.finding.endswith(
        "Where only design days were run, the energies are theirs and not a year's. Sizing is fixed, so the "
        "design loads have no band. The band leaves out 1% of the outdoor area, which keeps the model's own "
        "convection in every run. Every set but as-is has tarp on the glazing, which the band therefore "
        "leaves out."
    )
    whole = runs_of("b", **values, surfaces=[surface("roof", law=None), surface("wall", area=300)])
    assert "1% of the outdoor area of a," in made(*whole, *runs)[0].finding
    assert "leaves out" not in made(*whole)[0].finding


def test_a_savings_band_comes_from_its_own_corners():
    """The base's band is 100 kWh wide, but the glazing's share of that is the same in the variant."""

    def white(roof, wall, glazing):
        return 800 - 20 * roof + 5 * wall + 40 * glazing

    base = runs_of(
        "dark", cooling_kwh=at_corners(opposed, 1000, 990), heating_kwh=[50] * 7, total_kwh=[9] * 7
    )
    heating = [52, 51, 48, 53, 53, 48, 48]
    variant = runs_of(
        "white", cooling_kwh=at_corners(white, 760, 800), heating_kwh=heating, total_kwh=[9] * 7
    )
    study, _ = made(*base, *variant, savings=True)
    heat, cool, total = study.savings
    assert (cool.model, cool.base, cool.result, cool.as_is, cool.auto) == (
        "white",
        "dark",
        "cooling_kwh",
        240,
        190,
    )
    assert (cool.low, cool.high, cool.includes_zero, cool.outside) == (170, 205, False, ["as-is"])
    assert cool.shares == approx({"roofs": 30 / 35, "walls": 5 / 35, "glazing": 0})
    assert list(cool.by_set.values()) == [240, 190, 200, 175, 170, 205, 200]
    assert (heat.low, heat.high, heat.includes_zero, total.low, total.high) == (-3, 2, True, 0, 0)
    assert study.finding == (
        "Against dark, white saves 190 kWh of cooling with auto, and 170 to 205 kWh across the credible "
        "convection laws. Of the doubt in that saving, 86% is due to the roofs. The band includes zero for "
        "heating, so there the credible laws do not agree that anything is saved. The model's own convection "
        "(as-is) lies outside the band for cooling."
    )
    (panel,) = opening_panels(study, ENERGY)
    assert (panel.heading, [row.band for row in panel.rows]) == ("Saving (kWh)", ["-3 to 2", "170 to 205"])
    assert (panel.rows[1].ends, panel.rows[1].marks) == ((170, 205), {"as-is": 240, "auto": 190})
    row = saving_rows(study)[1]
    assert (row["low"], row["with highest"], row["walls_share"]) == (170, 175, approx(1 / 7))
    assert list(study._shown()) == ["model", "result", "low", "high", *(f"with {name}" for name in SPREAD)]


def test_a_variant_with_another_part_is_paired_under_the_same_laws():
    blind = runs_of("blind", SPREAD[:6], heating_kwh=[100, 100, 100, 110, 104, 106])
    glazed = runs_of("glazed", heating_kwh=[160, 160, 150, 190, 154, 156, 180])
    study, _ = made(*blind, *glazed, parts={"blind": ["roof", "wall"]}, savings=True)
    (saving,) = study.savings
    assert (saving.low, saving.high, saving.by_set["glazing high"]) == (-80, -50, -80)
    assert study.finding.startswith(
        "Against blind, glazed has 60 kWh more heating with auto, and 50 to 80 kWh across the credible"
    )


def test_savings_without_a_band_in_several_climates():
    def case(model, weather, *cooling):
        return runs_of(
            model, ["A", "B", "C"], cooling_kwh=cooling, design_cooling_kw=[9] * 3, weather=weather
        )

    base = [*case("base", "hot", 900, 800, 700), *case("base", "mild", 90, 80, 70)]
    variant = [*case("new", "hot", 500, 810, None), *case("new", "mild", 60, 60, 60)]
    study, _ = made(*base, *variant, savings=True)
    cooling = study.savings[::2]
    assert [(item.weather, item.by_set) for item in cooling] == [
        ("hot", {"A": 400, "B": -10}),
        ("mild", {"A": 30, "B": 20, "C": 10}),
    ]
    assert {(item.as_is, item.auto, item.low, item.includes_zero) for item in cooling} == {(None,) * 4}
    assert study.finding == (
        "The difference from base is greatest for new, hot. "
        "There the variant saves 400 kWh of cooling with A and -10 kWh with B."
    )
    assert stars_note(opening_panels(study, ENERGY)) == ""
    same, broken = case("new", "hot", 900, 800, 700), case("new", "hot", None, None, None)
    assert made(*base[:3], *same, savings=True)[0].finding == "No result differs from the base's."
    assert made(*base[:3], *broken, savings=True)[0].finding == "There is no saving, because runs failed."


def test_with_fixed_sizing_the_saving_in_a_design_load_has_no_band():
    base, variant = (runs_of(name, design_cooling_kw=[kw] * 7) for name, kw in (("a", 9), ("b", 7)))
    (saving,) = made(*base, *variant, savings=True, fixed_sizing=True)[0].savings
    assert (saving.auto, saving.low) == (2, None)


def test_a_saving_warns_of_another_law_or_engine():
    def run(model, law, engine):
        surfaces = [surface("roof", law=law), surface("wall"), surface(f"only in {model}")]
        return ended(model, "highest", {"cooling_kwh": 1}, surfaces, provenance={"energyplus": engine})

    runs = run("a", "clear", "25.2"), run("b", "doe2", "25.2"), run("c", "clear", "23.2")
    assert made(*runs, savings=True)[0].warnings == [
        "b (highest): The savings include a change of law, since these have another than in the base: "
        "'roof'.",
        "c (highest): It ran in EnergyPlus 23.2, and the base in 25.2, so the savings include the change "
        "of engine.",
    ]


def two_sets(before, after, roof=(0, 0), wall=(0, 0), model="m", **options):
    """A case with these results, and with these changes in (gain, loss) through a roof and a wall."""
    return [
        ended(model, "A", before, [surface("roof", 7, 7), surface("wall", 3, 3)], **options),
        ended(
            model,
            "B",
            after,
            [surface("wall", *(3 + n for n in wall)), surface("roof", *(7 + n for n in roof))],
            **options,
        ),
    ]


@pytest.mark.parametrize(
    ("heating", "expected"),
    [
        (25, "Heating energy moves most: with B it is 100.0% higher than with A, 50 against 25 kWh. "
             "Over the run period, net heat loss changes most through the roofs (+100 kWh; walls +60)."),
        (15, "Cooling energy moves most: with B it is 20.0% lower than with A, 800 against 1,000 kWh. "
             "Over the run period, heat gain changes most through the roofs (-90 kWh; walls -20)."),
    ],
)  # fmt: skip
def test_the_finding_and_the_chart_pass_over_an_end_use_under_two_percent(heating, expected):
    before = {"heating_kwh": heating, "cooling_kwh": 1000, "roof_h_w_m2k": 1}
    after = {"heating_kwh": 2 * heating, "cooling_kwh": 800, "roof_h_w_m2k": 9}
    study, _ = made(*two_sets(before, after, (-90, 10), (-20, 40)))
    assert study.finding == expected
    heat, cool = opening_panels(study, ENERGY)[0].rows
    assert (cool.marks, cool.cells, cool.percents) == ({"B": -20}, {"B": "-200"}, {"B": "-20.0%"})
    assert heat.marks == ({"B": 100} if heating == 25 else {})
    assert (run_rows(study)[1]["cooling_kwh_change"], run_rows(study)[1]["cooling_kwh_change_pct"]) == (
        -200,
        -20,
    )


def test_the_finding_names_the_case_and_goes_by_net_gain_for_total_energy():
    small = two_sets({"total_kwh": 100}, {"total_kwh": 101}, model="a")
    large = two_sets({"total_kwh": 100}, {"total_kwh": 95}, (1, 3), (-9, -4), model="b")
    assert made(*small, *large)[0].finding == (
        "Total site energy moves most (b): with B it is 5.0% lower than with A, 95 against 100 kWh. "
        "Over the run period, net heat gain changes most through the walls (-5 kWh; roofs -2)."
    )


@pytest.mark.parametrize(
    ("cooling", "peak", "ending"),
    [
        (1000.4, 70.04, "by 0.05% or more."),
        (1000.4, 69.92, "The peak roof temperature moves most (m): by -0.1 K with B."),
        (1000.8, 60, "(+0 kWh; roofs +0)."),
    ],
)
def test_a_change_too_small_to_show_is_none(cooling, peak, ending):
    before = {"cooling_kwh": 1000, "roof_peak_c": 70}
    changed = two_sets(before, {"cooling_kwh": cooling, "roof_peak_c": peak})
    assert made(*two_sets(before, before, model="same"), *changed)[0].finding.endswith(ending)


def test_nothing_to_compare():
    ok = {"cooling_kwh": 1}
    assert made(ended("a", "A", ok))[0].finding.startswith("There is one set only")
    study, _ = made(ended("a", "A", None), ended("a", "B", ok), ended("b", "A", None), ended("b", "B", None))
    assert study.finding == "Nothing can be compared, because runs failed."
    assert failures(study) == ["2 cases (a, b): It broke."]
    assert (study.runs[1].changes, opening_panels(study, ENERGY)) == ({}, [])


def test_the_terrain_that_moves_a_result_most():
    def run(model, terrain, heating, cooling):
        return ended(model, "A", {"heating_kwh": heating, "cooling_kwh": cooling}, terrain=terrain)

    runs = run("a", "city", 1, 1000), run("a", "ocean", 3, 900), run("a", "country", 2, 1050)
    assert made(*runs)[0].finding.startswith(
        "The one set is A. The terrain moves cooling most (A): in ocean terrain it is 10.0% lower than in "
    )
    assert "most (b, A): in ocean" in made(*runs, run("b", "city", 9, 9), run("b", "ocean", 18, 9))[0].finding
    assert " The terrain is city. This is" in made(runs[0])[0].finding


@pytest.mark.parametrize(
    ("ends", "ticks"),
    [
        ((0, 0), [-0.1, -0.05, 0, 0.05, 0.1]),
        ((0.15, 0.3), [0, 0.1, 0.2, 0.3]),
        ((-0.3, -0.15), [-0.3, -0.2, -0.1, 0]),
        ((-3.6, 4.6), [-4, -2, 0, 2, 4, 6]),
        ((26_000, 50_000), [0, 10_000, 20_000, 30_000, 40_000, 50_000]),
        ((-21, -20), [-25, -20, -15, -10, -5, 0]),
    ],
)
def test_an_axis_holds_zero_and_any_band(ends, ticks):
    panel = ChartPanel("", "", [Row("", METRICS["heating_kwh"], {}, {}, ends)], False)
    assert panel.ticks == ticks
    assert [panel.share(tick) for tick in ticks] == approx([n / (len(ticks) - 1) for n in range(len(ticks))])


def test_messages_of_one_kind_come_once_and_others_stay_apart():
    severe = "EnergyPlus finished with {} Severe errors, so the results may be wrong: zone {}."
    alike = [(f"{name}.idf", "auto", severe.format(n, name)) for n, name in enumerate("abcd", 2)]
    named = [(f"{name}.idf, w.epw", "auto", f"{name}.idf: it is cut short.") for name in "abcd"]
    other = ("a.idf", "auto", "in/a.idf: it has no zone.")
    assert once_each([*alike, other, *named]) == [
        f"4 models (a.idf, b.idf and 2 more), of which the first says: {severe.format(2, 'a')}",
        "a.idf (auto): in/a.idf: it has no zone.",
        "4 models (a.idf, w.epw; b.idf, w.epw and 2 more), of which the first says: a.idf: it is cut short.",
    ]
    assert once_each(alike[:3]) == [f"{name} (auto): {text}" for name, _, text in alike[:3]]


def test_a_table_leaves_out_what_is_zero_in_every_run():
    rows = [
        dict.fromkeys(METRICS) | {"heating_kwh": kwh, "fan_kwh": 0.4, "roof_peak_c": 0.4} for kwh in (0, 2)
    ]
    assert [metric.key for metric in ENERGY.shown(rows)] == ["heating_kwh", "roof_peak_c"]
    assert [METRICS["heating_kwh"].percent(3e-6, baseline) for baseline in (0.9e-6, 1.5e-6)] == [
        None,
        approx(100),
    ]


def test_the_energies_lead_and_the_doubt_is_that_of_the_wider_band():
    roofs, walls = [100, 100, 100, 110, 110, 100, 100], [100, 100, 100, 130, 100, 130, 100]
    runs = runs_of("a", heating_kwh=roofs, cooling_kwh=walls, design_heating_kw=roofs)
    assert made(*runs)[0].finding == (
        "Across the credible convection laws, heating is 100 to 110 kWh and cooling is 100 to 130 kWh. "
        "Of the doubt in cooling, 100% is due to the walls."
    )
    unheated = runs_of("a", heating_kwh=[0] * 7, design_heating_kw=roofs)
    assert "laws, design heating is 100.00 to 110.00 kW." in made(*unheated)[0].finding


def test_what_holds_for_one_case_of_several_is_said():
    zero, failed = runs_of("a", heating_kwh=[0] * 7), runs_of("b", heating_kwh=[None] * 7)
    assert made(*zero, *failed)[0].finding == "There is no band, because runs failed."
    days = runs_of("c", heating_kwh=[None, *[1] * 6], period="design days")
    study, _ = made(*zero, *days)
    assert "Where only design days were run" in study.finding
    assert opening_panels(study, ENERGY)[0].rows[0].marks == {"auto": 0}


def test_the_greatest_saving_in_heating_or_cooling_leads_even_if_one_set_saves_nothing():
    base = runs_of("a", ["A", "B"], heating_kwh=[50, 50], cooling_kwh=[90, 90], total_kwh=[900, 900])
    variant = runs_of("b", ["A", "B"], heating_kwh=[40, 40], cooling_kwh=[90, 60], total_kwh=[100, 100])
    study, _ = made(*base, *variant, savings=True)
    assert study.finding == "Against a, b saves 0 kWh of cooling with A and 30 kWh with B."


def test_a_band_that_ends_at_zero_includes_it_and_one_below_zero_does_not():
    base = runs_of("a", heating_kwh=[9] * 7, cooling_kwh=[9] * 7, design_heating_kw=[9] * 7)
    more = [11, 11, 10, 12, 12, 10, 10]
    variant = runs_of("b", heating_kwh=[n - 1 for n in more], cooling_kwh=more, design_heating_kw=more)
    study, _ = made(*base, *variant, savings=True, fixed_sizing=True)
    assert [saving.includes_zero for saving in study.savings] == [True, False, None]
    assert {tuple(row.marks) for panel in opening_panels(study, ENERGY) for row in panel.rows} == {
        ("as-is", "auto")
    }


def test_a_failed_run_has_no_changes_and_gives_none():
    for order in ([5, None], [None, 5]):
        study, _ = made(*runs_of("a", ["A", "B"], heating_kwh=order))
        assert not any(run.changes for run in study.runs)


def test_a_surface_without_a_known_flow_is_left_out_of_the_changes():
    before = ended("a", "A", {"heating_kwh": 1}, [surface("roof", 1), surface("wall", 1)])
    after = ended("a", "B", {"heating_kwh": 2}, [surface("roof", 3), surface("window", 9)])
    _, (case,) = made(before, after)
    assert [(item.surface, change.net) for item, change in flow_changes(case, "B")] == [("roof", 2)]


def test_a_notebook_shows_no_empty_column():
    study, _ = made(*runs_of("a", ["A", "B"], heating_kwh=[1, 2]))
    shown = study._repr_html_()
    assert "<th>set</th>" in shown and "terrain</th>" not in shown and "weather</th>" not in shown


def test_fixed_sizes_must_agree_to_a_hundredth_of_a_percent():
    def record(size):
        return SimpleNamespace(values=dict.fromkeys(DESIGN_LOADS), equipment_sizes={"Fan": size})

    assert sizing_error(record(1000.09), record(1000)) is None
    assert "Fan is 1000.11, not 1000" in sizing_error(record(1000.11), record(1000))


def test_a_long_error_file_keeps_its_start_and_its_end(tmp_path):
    log = tmp_path / "eplusout.err"
    log.write_bytes(b"a" * 100_000 + b"b" * 50_000 + b"c" * 100_000)
    assert tasks._shortened(log) == b"a" * 100_000 + b"\n[...]\n" + b"c" * 100_000
