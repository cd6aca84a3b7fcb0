"""The answer of a study in words: its greatest saving, its band, or the result that moves most."""

from collections.abc import Iterator, Sequence
from itertools import product

from ..correlations.sets import AS_IS, ENGINE_SETS
from ..energyplus.planning.plan import TERRAIN_NOTE
from ..energyplus.results.sqlite import HeatFlow
from ..errors import some_of
from .inputs import Design
from .metrics import ALL_METRICS, COOLING, ENERGY, GAIN, HEATING, LOSS, Metric, Quantity, with_percent
from .results import Band, Case, RunDetails, Saving, StudyRun, SurfaceHeat, with_changes
from .spread import AUTO, BAND_RUNS, PARTS

#: Changes that show as 0.0% and 0.0 K are none.
_LEAST_CHANGE = 0.05
#: A share of the outdoor area that shows as 0% is none.
_LEAST_AREA = 0.005
#: By energy, the flow through the surfaces that explains it: its name, and the weights of gain and loss.
#: Heating rises with lost sunshine too, so the loss alone can even have the wrong sign, as under an attic.
_FLOWS = {
    COOLING: ("heat gain", 1, 0),
    HEATING: ("net heat loss", -1, 1),
    GAIN: ("heat gain", 1, 0),
    LOSS: ("heat loss", 0, 1),
}
_NET_GAIN = ("net heat gain", 1, -1)
#: The results that are shown by terrain.
BY_TERRAIN = [ALL_METRICS[key] for key in (HEATING, COOLING, "roof_h_w_m2k", "wall_h_w_m2k")]


def finding(design: Design, cases: Sequence[Case], bands: Sequence[Band], savings: Sequence[Saving]) -> str:
    """Return the answer, and then whatever limits it."""
    quantity = design.quantity
    if design.savings:
        sentences = [*_savings(quantity, savings), *_limits(design, cases, savings)]
    elif design.spread:
        sentences = [*_bands(quantity, cases, bands), *_limits(design, cases, bands)]
    else:
        sentences = list(_changes(quantity, cases))
    runs = [run for case in cases for run in case.runs]
    return " ".join([*sentences, *_shared_choices(design), *_terrain(runs, design.savings)])


def _listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _bands(quantity: Quantity, cases: Sequence[Case], bands: Sequence[Band]) -> Iterator[str]:
    if not bands:
        failed = not all(map(_has_band_runs, cases))
        yield f"There is no band, because {'runs failed' if failed else 'its results are all zero'}."
        return
    auto = {case.title: case.run(AUTO).values for case in cases}

    def weight(band: Band) -> tuple[bool, float]:
        """Put the bands of a minor energy behind all others, and then go by the width in percent of auto."""
        width = band.percent(band.auto + band.high - band.low) or 0.0
        return not quantity.is_minor(band.result, auto[band.case]), width

    results = [key for key in quantity.banded if any(band.result == key for band in bands)]
    leading = [key for key in results if key in quantity.leading] or results
    widest = [max((band for band in bands if band.result == key), key=weight) for key in leading]
    clauses = []
    for band in widest:
        metric = ALL_METRICS[band.result]
        where = f" for {band.case}" if len(cases) > 1 else ""
        low, high = metric.show(band.low), metric.show(band.high)
        clauses.append(f"{metric.noun} is {low} to {high} {metric.unit}{where}")
    scope = ", where each band is widest" if len(cases) > 1 else ""
    yield f"Across the credible convection laws{scope}, {_listed(clauses)}."
    yield from _doubt(max(widest, key=weight))


def _doubt(item: Band | Saving) -> Iterator[str]:
    """Say which part of the building widens a band most."""
    if item.shares:
        part = max(item.shares, key=item.shares.__getitem__)
        noun = "that saving" if isinstance(item, Saving) else ALL_METRICS[item.result].noun
        yield f"Of the doubt in {noun}, {item.shares[part]:.0%} is due to the {part}."


def is_nil(saving: Saving) -> bool:
    """Tell whether a saving is too small to show with every set."""
    return all(map(ALL_METRICS[saving.result].shows_zero, saving.by_set.values()))


def _savings(quantity: Quantity, savings: Sequence[Saving]) -> Iterator[str]:
    shown = [saving for saving in savings if not is_nil(saving)]
    if not shown:
        yield "No result differs from the base's." if savings else "There is no saving, because runs failed."
        return
    many = len({saving.case for saving in savings}) > 1
    leading = [saving for saving in shown if saving.result in quantity.leading] or shown
    greatest = max(leading, key=lambda saving: max(map(abs, saving.by_set.values())))
    if many:
        yield f"The difference from {greatest.base} is greatest for {greatest.case}."
        yield f"There the variant {_amounts(greatest)}."
    else:
        yield f"Against {greatest.base}, {greatest.model} {_amounts(greatest)}."
    yield from _doubt(greatest)
    unsure = [_named(saving, many) for saving in shown if saving.includes_zero]
    if unsure:
        yield (
            f"The band includes zero for {some_of(unsure, 3 if many else 5)}, so there the credible laws do "
            "not agree that anything is saved."
        )


def _amounts(saving: Saving) -> str:
    """Return such as "saves 900 kWh of cooling with auto, and 800 to 950 kWh across the credible laws"."""
    metric = ALL_METRICS[saving.result]
    ends = [end for end in (saving.low, saving.high) if end is not None]
    named = {AUTO: saving.by_set[AUTO]} if ends else saving.by_set
    is_loss = max([*ends, *named.values()]) < 0
    sign = -1 if is_loss else 1
    verb, link = ("has", "more") if is_loss else ("saves", "of")
    (label, first), *others = named.items()
    clauses = [f"{verb} {metric.show(sign * first)} {metric.unit} {link} {metric.noun} with {label}"]
    clauses += [f"{metric.show(sign * value)} {metric.unit} with {label}" for label, value in others]
    if not ends:
        return _listed(clauses)
    low, high = map(metric.show, sorted(sign * end for end in ends))
    return f"{clauses[0]}, and {low} to {high} {metric.unit} across the credible convection laws"


def _named(item: Band | Saving, many: bool) -> str:
    return ALL_METRICS[item.result].noun + (f" ({item.case})" if many else "")


def _has_band_runs(case: Case) -> bool:
    return all(run.values for run in case.runs if run.set in BAND_RUNS)


def _limits(design: Design, cases: Sequence[Case], items: Sequence[Band] | Sequence[Saving]) -> Iterator[str]:
    """Say which sets lie outside the bands of results or of savings, and what the bands leave out."""
    if not items:
        return
    many = len({item.case for item in items}) > 1
    banded = [item for item in items if item.low is not None]
    for label in dict.fromkeys(label for item in banded for label in item.outside):
        outside = [_named(item, many) for item in banded if label in item.outside]
        where = f"{len(outside)} of the {len(banded)} bands" if many else f"the band for {_listed(outside)}"
        who = f"{design.quantity.own_convection} (as-is)" if label == AS_IS else f"The set {label}"
        yield f"{who} lies outside {where}."
    if any(case.has_only_design_days for case in cases):
        yield "Where only design days were run, the energies are theirs and not a year's."
    if not design.spread:
        return
    if design.fixed_sizing:
        yield "Sizing is fixed, so the design loads have no band."
    whole = list(filter(_has_band_runs, cases))
    if len(whole) < len(cases):
        yield f"Runs failed, so there is no band for {len(cases) - len(whole)} of the {len(cases)} cases."
    # Surfaces that no set drives narrow a band without making the result any surer.
    shares = {case.title: _undriven_share(case.details[AUTO]) for case in whole}
    title = max(shares, key=shares.__getitem__, default="")
    if title and shares[title] >= _LEAST_AREA:
        where = f" of {title}" if len(cases) > 1 else ""
        yield (
            f"The band leaves out {shares[title]:.0%} of the outdoor area{where}, which keeps the model's "
            "own convection in every run."
        )


def _undriven_share(details: RunDetails) -> float:
    total = sum(item.area_m2 for item in details.surfaces)
    undriven = sum(item.area_m2 for item in details.surfaces if not item.correlation)
    return undriven / total if total else 0.0


def _shared_choices(design: Design) -> Iterator[str]:
    """Say which laws the options put in place of the sets' own, since the sets keep their names."""
    laws = [f"{design.shared[part]} on the {name}" for part, name in PARTS.items() if part in design.shared]
    untouched = [compared.label for compared in design.sets if compared.label in ENGINE_SETS]
    if laws:
        but = f" but {_listed(untouched)}" if untouched else ""
        consequence = ", which the band therefore leaves out" if design.spread else ""
        yield f"Every set{but} has {_listed(laws)}{consequence}."


def saving_warnings(base: Case, variant: Case) -> Iterator[tuple[str, str, str]]:
    """Yield the variant, the set and a warning, wherever more than the model differs from the base's run."""
    name = variant.baseline.model
    for label, details in variant.details.items():
        before = base.details.get(label)
        if not before:
            continue
        engines = [item.provenance.get("energyplus") for item in (details, before)]
        if engines[0] != engines[1]:
            text = "It ran in EnergyPlus {}, and the base in {}, so the savings include the change of engine."
            yield name, label, text.format(*engines)
        laws = {item.surface: item.correlation for item in before.surfaces}
        changed = [
            item for item in details.surfaces if laws.get(item.surface, item.correlation) != item.correlation
        ]
        if changed:
            names = some_of([f"'{item.surface}'" for item in changed], 3)
            text = f"The savings include a change of law, since these have another than in the base: {names}."
            yield name, label, text


def flow_changes(case: Case, label: str) -> list[tuple[SurfaceHeat, HeatFlow]]:
    """Return each surface with its change from the baseline under one set, the greatest net change first."""
    baseline = {item.surface: item.flow for item in case.details[case.baseline.set].surfaces}
    changes = []
    for item in case.details[label].surfaces:
        before, after = baseline.get(item.surface), item.flow
        if before and after:
            changes.append((item, HeatFlow(after.gain - before.gain, after.loss - before.loss)))
    return sorted(changes, key=lambda pair: -abs(pair[1].net))


def _changes(quantity: Quantity, cases: Sequence[Case]) -> Iterator[str]:
    """Say which result moves most, by how much, and through which surfaces."""
    compared = [(case, run) for case in cases for run in case.runs if run.changes]
    baseline, many = cases[0].baseline.set, len(cases) > 1
    if not compared:
        if len(cases[0].runs) > 1:
            yield "Nothing can be compared, because runs failed."
        elif len({case.baseline.terrain for case in cases}) > 1:
            yield f"The one set is {baseline}."
        else:
            yield "There is one set only, so nothing is compared. Add another with --set."
        return
    moves = [
        (run.percent_changes[key] or 0.0, case, run, metric)
        for case, run in compared
        for key, metric in quantity.metrics.items()
        if metric.energy and not quantity.is_minor(key, case.baseline.values)
    ]
    percent, case, run, metric = max(moves, key=lambda move: abs(move[0]))
    if abs(percent) < _LEAST_CHANGE:
        yield f"No energy or load differs from {baseline} by {_LEAST_CHANGE}% or more."
        yield from _warmest([run for _, run in compared], many)
        return
    after, before = (metric.show(item.values[metric.key]) for item in (run, case.baseline))
    where = f" ({case.title})" if many else ""
    yield (
        f"{metric.label} moves most{where}: with {run.set} it is {_moved(percent)} than with {baseline}, "
        f"{after} against {before} {metric.unit}."
    )
    yield from _through(case, run, metric)


def _moved(percent: float) -> str:
    return f"{abs(percent):,.1f}% {'higher' if percent > 0 else 'lower'}"


def _through(case: Case, run: StudyRun, metric: Metric) -> Iterator[str]:
    """Say through which kinds of surface a result changes."""
    name, of_gain, of_loss = _FLOWS.get(metric.energy, _NET_GAIN)
    by_kind: dict[str, float] = {}
    for item, flow in flow_changes(case, run.set):
        by_kind[item.kind] = by_kind.get(item.kind, 0.0) + of_gain * flow.gain + of_loss * flow.loss
    if by_kind:
        (kind, kwh), *rest = sorted(by_kind.items(), key=lambda item: -abs(item[1]))
        others = "".join(f"; {other}s {change:+z,.0f}" for other, change in rest)
        yield f"Over the {run.period}, {name} changes most through the {kind}s ({kwh:+z,.0f} kWh{others})."


def _warmest(runs: Sequence[StudyRun], many: bool) -> Iterator[str]:
    run = max(runs, key=lambda run: abs(run.changes["roof_peak_c"] or 0.0))
    change = run.changes["roof_peak_c"] or 0.0
    if abs(change) >= _LEAST_CHANGE:
        where = f" ({run.case})" if many else ""
        yield f"The peak roof temperature moves most{where}: by {change:+.1f} K with {run.set}."


def terrain_runs(runs: Sequence[StudyRun]) -> list[StudyRun]:
    """Return the finished runs by model, climate and set, with their changes from the first terrain."""
    return [run for group in _by_terrain(runs) for run in group if run.values]


def terrain_cell(run: StudyRun, metric: Metric) -> str:
    """Return such as "1,204 (-3.1%)"."""
    return with_percent(metric.show(run.values[metric.key]), run.percent_changes.get(metric.key))


def _by_terrain(runs: Sequence[StudyRun]) -> list[list[StudyRun]]:
    groups: dict[tuple[str, str, str], list[StudyRun]] = {}
    for run in runs:
        groups.setdefault((run.model, run.weather, run.set), []).append(run)
    return [[with_changes(run, group[0]) for run in group] for group in groups.values() if len(group) > 1]


def _terrain(runs: Sequence[StudyRun], of_savings: bool) -> Iterator[str]:
    """Say what the terrain changes, and which result it moves most, unless the study is one of savings."""
    if not runs[0].terrain:
        return
    moves = []
    for first, *others in _by_terrain(runs):
        for run, key in product(others, ENERGY.leading):
            percent = run.percent_changes.get(key)
            if percent and not ENERGY.is_minor(key, first.values):
                moves.append((percent, run, ALL_METRICS[key]))
    if moves and not of_savings:
        percent, run, metric = max(moves, key=lambda move: abs(move[0]))
        many = len({(run.model, run.weather) for run in runs}) > 1
        where = ", ".join(filter(None, (run.model, run.weather, run.set))) if many else run.set
        yield (
            f"The terrain moves {metric.noun} most ({where}): in {run.terrain} terrain it is "
            f"{_moved(percent)} than in {runs[0].terrain} terrain."
        )
    else:
        yield f"The terrain is {' or '.join(dict.fromkeys(run.terrain for run in runs))}."
    yield TERRAIN_NOTE
