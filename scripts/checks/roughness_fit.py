"""What the ROUGHNESS fit is worth, measured in EnergyPlus, whose DOE-2 algorithm takes the same codes.

For each climate and set, idf_examples/store.idf runs a year three times: with its own codes, with the
fitted codes, and with the correlations themselves. Windows, which have no code, stay on DOE-2 in all
three. The fit is the one that eQUEST models get, aimed at EnergyPlus's constants for the film formula.
"""

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path

from pyenergyplus import dataset

from ep_convection.correlations.inputs import ROUGHNESS_NAMES, roughness_class
from ep_convection.correlations.registry import REGISTRY
from ep_convection.doe2.film import is_native
from ep_convection.doe2.roughness import CODES, CodeTrial, Heat, best_codes, captured
from ep_convection.energyplus.model.document import read_model
from ep_convection.energyplus.planning.plan import make_plan
from ep_convection.energyplus.simulation.entry import run
from ep_convection.roof.conduction import Layer, slab
from ep_convection.roof.envelope import Element, Envelope, Job
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select

MODEL = Path(__file__).parents[2] / "idf_examples" / "store.idf"
_INSULATION, _STEEL, _FILM = slab(0.04, 0.035, 30, 1400), slab(0.001, 45, 7800, 480), Layer(0.12)
#: The store's layers, each with DOE-2's inside film, and their solar absorptance.
CONSTRUCTIONS = {
    "Flat roof": (
        (slab(0.01, 0.16, 1120, 1460), slab(0.06, 0.035, 30, 1400), slab(0.02, 0.13, 550, 1600), _FILM),
        0.8,
    ),
    "Block wall": ((slab(0.2, 0.9, 1500, 900), _INSULATION, slab(0.013, 0.17, 800, 1090), _FILM), 0.7),
    "Steel door": ((_STEEL, _INSULATION, _STEEL, _FILM), 0.7),
}


def fit_store(weather: Path, name: str) -> tuple[dict[str, int], float]:
    """Fit the store's opaque surfaces to the set `name`. Return their codes, and the share captured."""
    plan, envelope = make_plan(read_model(MODEL), select(set=name, window="doe2")), Envelope(weather)
    trials: dict[str, dict[str, CodeTrial]] = {}
    for item in (item for item in plan.assignments if not is_native(item)):
        surface = item.surface
        element = Element(*CONSTRUCTIONS[surface.construction], 0.9, surface.tilt, surface.azimuth)
        coded = (replace(item, correlation=REGISTRY["doe2"], roughness=rough) for rough in ROUGHNESS_NAMES)
        jobs = [Job(surface.name, element, bind(one, plan.site)) for one in (item, *coded)]
        wanted, *by_code = (Heat.of([(flow, item.exposed_area)]) for flow in envelope.solve(jobs).values())
        trial = CodeTrial(roughness_class(surface.roughness), wanted, dict(zip(CODES, by_code, strict=True)))
        trials.setdefault(surface.construction, {})[surface.name] = trial
    fitted = {
        surface: (trial, code)
        for own in trials.values()
        for (surface, trial), code in zip(own.items(), best_codes(list(own.values())), strict=True)
    }
    return {surface: code for surface, (_, code) in fitted.items()}, captured(fitted.values()) or 0.0


def energy(weather: Path, name: str, codes: dict[str, int] | None = None) -> tuple[float, float]:
    """Return a year's cooling and heating (kWh) under a set, with some surfaces' `codes`."""
    rules = (
        f"[[surface]]\nname = {json.dumps(surface)}\nroughness = '{ROUGHNESS_NAMES[code - 1]}'\n"
        for surface, code in (codes or {}).items()
    )
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "codes.toml")
        config.write_text("".join(rules), encoding="utf-8")
        result = run(MODEL, weather, Path(folder, "out"), annual=True, set=name, window="doe2", config=config)
    return result.cooling_kwh, result.heating_kwh


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", nargs="+", default=["Chicago", "Phoenix"])
    parser.add_argument("--sets", nargs="+", default=["low-rise", "rbsor", "canyon-freestream"])
    options = parser.parse_args()
    print("| Climate | Set | Captured | Use | Correlation, kWh | Original codes | Fitted codes |")
    print("|---|---|---|---|---|---|---|")
    for city in options.cities:
        weather = next(Path(dataset.weatherdir).glob(f"*{city}*.epw"))
        original = energy(weather, "doe2")
        for name in options.sets:
            codes, share = fit_store(weather, name)
            runs = zip(energy(weather, name), original, energy(weather, "doe2", codes), strict=True)
            for use, (true, before, after) in zip(("cooling", "heating"), runs, strict=True):
                misses = f"{before / true - 1:+.1%} | {after / true - 1:+.1%}"
                print(f"| {city} | `{name}` | {share:.0%} | {use} | {true:,.0f} | {misses} |", flush=True)


if __name__ == "__main__":
    main()
