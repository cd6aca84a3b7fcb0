"""One working copy for two plans: a baseline's convection while the engine sizes, and a side's afterwards.

The engine holds one algorithm for each surface all through a simulation, and only a callback can come and
go. So the copy has the algorithm of whichever plan leaves surfaces to the engine. If both do, under
different algorithms, our own TARP or DOE-2 stands in for the baseline's.
"""

from dataclasses import replace

from ...correlations.sets import AS_IS
from ...errors import InputError, flag
from ...selection.options import select
from ..model.document import parse_model
from .ems import embedded_objects
from .plan import Plan, make_plan

#: Our correlations that equal an algorithm of the engine.
STAND_INS = {"tarp": "tarp", "doe-2": "doe2"}
_LONG_WAVE = (
    "SimpleCombined switches long-wave exchange off for a whole simulation, and only one of the two uses it. "
    "Choose sets that agree on it"
)


def fix_sizing(side: Plan, baseline: Plan) -> tuple[Plan, Plan]:
    """Return the plan to simulate, and the plan whose callback sizes it. Refuse what cannot be exact."""
    if embedded_objects(side.document) and AS_IS in (side.selection.set, baseline.selection.set):
        raise _refusal(side, "as-is keeps the embedded programs in force. Compare the unpatched model")
    if side.insulation.entries != baseline.insulation.entries:
        raise _refusal(side, "the two differ in their insulation too. Give both the same")
    if side.replaced != baseline.replaced:
        raise _refusal(
            side, "only one of the two replaces an h that the model states. Treat it alike in both"
        )

    # The working copy gets the host's convection, and the guest's callback must work in that copy too.
    host, guest = side, baseline
    if _algorithm(side) != _algorithm(baseline) and _needs_engine(baseline):
        if _needs_engine(side):
            guest = baseline = _stand_in(side, baseline)
        else:
            host, guest = baseline, side
    if guest.convection.edits(guest.driven, host.forced, host.replaced) != host.convection_edits:
        raise _refusal(side, _LONG_WAVE)
    others = [entry for entry in side.additions if entry not in side.convection_edits.additions]
    plan = replace(side, additions=[*host.convection_edits.additions, *others], changes=host.changes)
    return plan, replace(baseline, wet_roofs=[])  # condensation never takes part in sizing


def _stand_in(side: Plan, baseline: Plan) -> Plan:
    """Return a plan in which our own correlation does what the baseline leaves to the engine."""
    document, algorithm = baseline.document, _algorithm(baseline)
    if "simplecombined" in (algorithm, _algorithm(side)):
        raise _refusal(side, _LONG_WAVE)
    if algorithm not in STAND_INS or _excluded(baseline) or baseline.driven:
        raise _refusal(
            side,
            "both leave surfaces to the engine, which cannot change its algorithm after sizing. That works "
            "only from a baseline with TARP or DOE-2 on all surfaces, each of which a callback can drive. "
            "Put another set first",
        )
    untagged = parse_model(document.path, "Version, {}.{};".format(*document.version).encode())
    return make_plan(
        document,
        select(set=STAND_INS[algorithm], replace_stated=bool(baseline.replaced)),
        untagged,
        terrain=baseline.terrain,
    )


def _excluded(plan: Plan) -> set[str]:
    """Return the surfaces that no callback can drive. A stated h is the same under every algorithm."""
    return plan.left.keys() - plan.convection.stated.keys()


def _needs_engine(plan: Plan) -> bool:
    others = {item.surface.name for item in plan.assignments} - plan.driven - plan.left.keys()
    return bool(others or _excluded(plan))


def _algorithm(plan: Plan) -> str:
    """Return the engine's algorithm under a plan in lower case, or "" for a mixture of the model's own."""
    return plan.forced.lower() if plan.forced else plan.convection.algorithm


def _refusal(side: Plan, reason: str) -> InputError:
    name = side.selection.config_path or side.selection.set
    return InputError(
        f"{side.document.path}: {name} cannot be sized exactly as the baseline is: {reason}. "
        f"Or leave {flag('--fixed-sizing')} out."
    )
