"""What `rank` reports: the order of the correlations, and which of them the data can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize

from ..calibration.table import Array
from ..errors import some_of
from ..frames import Tabular, frame, row
from .readings import SUNNY_W_M2
from .trials import FEWEST_DAYS, Errors, Interval, Trial

if TYPE_CHECKING:
    from pandas import DataFrame

BEST, TIED, WORSE = "best", "tied", "worse"
WITHIN_ABSORPTANCE, WITHIN_ESTIMATES = "tied within absorptance", "tied within estimates"
#: From best to worst.
STANDINGS = (BEST, TIED, WITHIN_ABSORPTANCE, WITHIN_ESTIMATES, WORSE)
#: In place of all of them, where the log cannot judge.
UNDECIDED = "undecided"
#: No smaller difference between two errors (K) counts, since few surface sensors are better.
RESOLUTION_K = 0.1

#: How much of each change of `Errors` is added to the errors.
Shares = tuple[float, ...]

_POOR_K = 2.5
_MOST_NAMED = 20
_NO_SUN = (
    f"No row that can be scored has over {SUNNY_W_M2:g} W/m² of sun, so the order is that of dry nights. "
    "It is weak evidence: at night an error in the long-wave reading or the emittance acts like one in h."
)
_POOR_FIT = (
    f"Even the first misses by over {_POOR_K:g} K, so the order may only show which h hides another error."
)
_UNTOLD = "These data cannot tell the correlations apart"


@dataclass(frozen=True)
class AtAbsorptance:
    """A correlation's place and its error (K) in the rows that decide, at another solar absorptance."""

    absorptance: float
    rank: int
    rmse_k: float


@dataclass(frozen=True)
class Ranked:
    """One correlation's errors in K, simulated minus measured. None stands for too few rows or days."""

    rank: int
    correlation: str
    #: "best", "tied", "tied within absorptance", "tied within estimates", "worse" or "undecided". It is
    #: never worse than that of a correlation further down.
    standing: str
    sunny_rmse_k: float | None
    sunny_interval_k: Interval | None
    sunny_bias_k: float | None
    night_rmse_k: float | None
    night_interval_k: Interval | None
    night_bias_k: float | None
    #: The interval of its error minus the first one's, in the rows that decide.
    behind_best_k: Interval | None
    less_absorptance: AtAbsorptance
    more_absorptance: AtAbsorptance
    #: At the absorptance between those two that suits it best, ranked among the others at theirs.
    best_absorptance: AtAbsorptance
    #: The mean h (W/m²K) in the rows that decide.
    mean_h_w_m2k: float
    #: The tested limits that the surface, or over a tenth of those rows, lay outside.
    outside_range: tuple[str, ...]
    #: Its least error in the rows that decide, within the doubts about the absorptance and the estimates.
    least_rmse_k: float | None = None


@dataclass(frozen=True)
class RankResult(Tabular):
    """What `rank` found."""

    data: Path
    surface: Path
    #: The part of the envelope that the surface is, such as "wall".
    part: str
    absorptance: float
    #: The rows that decide: "sun", or "dry nights" in a log without sun.
    ranked_by: str
    #: Best first.
    ranking: tuple[Ranked, ...]
    #: What the data do and do not show, in sentences.
    verdict: tuple[str, ...]
    #: What was taken for the wind, the back of the layers and each missing input, in sentences.
    assumptions: tuple[str, ...]
    rows_read: int
    #: The number of rows that each screen kept from being scored.
    removed: dict[str, int]
    sunny_rows: int
    sunny_days: int
    night_rows: int
    nights: int
    #: The breaks of over an hour, and the time that is not scored at the start and after each.
    gaps: int
    settling_hours: float
    #: Why each correlation that is missing from the ranking could not be simulated.
    failed: dict[str, str]
    warnings: tuple[str, ...]
    plot: Path | None = None
    #: For each irradiance that was estimated, by its column, the likely error (W/m²) in the rows that decide.
    estimated: dict[str, float] = field(default_factory=dict)
    #: The correlations that are left out because the log has no wind direction.
    need_direction: tuple[str, ...] = ()

    def to_frame(self) -> "DataFrame":
        """Return a row for each correlation, best first, with the fields of `Ranked`."""
        return frame(map(row, self.ranking))

    def _notes(self) -> list[str]:
        return [*self.verdict, *self.assumptions]

    def _shown(self) -> "DataFrame":
        return self.to_frame()[
            ["rank", "correlation", "standing", "sunny_rmse_k", "night_rmse_k", "mean_h_w_m2k"]
        ]


def score(trials: Sequence[Trial], absorptances: Array, trusted: bool) -> tuple[list[Ranked], list[str]]:
    """Return a row for each trial, best first, and the names of those whose standing was lifted.

    A law is lifted to the best standing of any that fits less well. A log that is not `trusted` gives none.
    """
    trials = sorted(trials, key=lambda trial: trial.deciding.rms())
    errors = [trial.deciding for trial in trials]
    # Nights say nothing of the absorptance.
    sunny = trials[0].sunny is not None
    # The shares that suit each law best, first of the absorptance alone and then of the estimates too.
    suited = [_best_shares(each, sunny, estimates=False) for each in errors]
    kindest = [_best_shares(each, sunny, estimates=True) for each in errors]
    less = _places(errors, absorptances, [(1.0, 0.0)] * len(errors))
    more = _places(errors, absorptances, [(0.0, 1.0)] * len(errors))
    at_best = _places(errors, absorptances, suited)

    standings, lifted = [UNDECIDED] * len(errors), []
    if trusted and errors[0].days.count >= FEWEST_DAYS:
        own = [_standing(*case, errors[0]) for case in zip(errors, suited, kindest, strict=True)]
        own[0] = BEST
        standings = [min(own[place:], key=STANDINGS.index) for place in range(len(own))]
        lifted = [trial.name for place, trial in enumerate(trials) if standings[place] != own[place]]
    ranking = [
        Ranked(
            place + 1,
            trial.name,
            standings[place],
            *_figures(trial.sunny),
            *_figures(trial.night),
            errors[0].days.interval(errors[place].squares(), errors[0].squares()),
            less[place],
            more[place],
            at_best[place],
            trial.mean_h,
            trial.outside_range,
            errors[place].rms(*kindest[place]),
        )
        for place, trial in enumerate(trials)
    ]
    return ranking, lifted


def _figures(errors: Errors | None) -> tuple[float | None, Interval | None, float | None]:
    if errors is None:
        return None, None, None
    return errors.rms(), errors.days.interval(errors.squares()), errors.bias


def _standing(errors: Errors, suited: Shares, kindest: Shares, best: Errors) -> str:
    """Return the first standing under whose doubts the errors are not shown to exceed the best one's."""
    days = errors.days
    allowed = {
        TIED: errors.squares(),
        WITHIN_ABSORPTANCE: errors.squares(*suited),
        WITHIN_ESTIMATES: np.maximum(errors.squares(*kindest) - errors.scatter(*kindest), 0.0),
    }
    for standing, squares in allowed.items():
        interval = days.interval(squares, best.squares())
        if interval is None or interval[0] <= 0.0 or days.rms(squares) - best.rms() <= RESOLUTION_K:
            return standing
    return WORSE


def _best_shares(errors: Errors, absorptance: bool, estimates: bool) -> Shares:
    """Return the shares that give the least error, when the absorptance, the estimates or both are free.

    An estimate may be off either way. The absorptance goes towards its least or its most, but not both.
    """
    products = errors.products.sum(axis=0)
    values, vectors = np.linalg.eigh(products)
    # A few rows with the same products as the whole log's series give the same least squares.
    series = np.sqrt(np.maximum(values, 0.0))[:, None] * vectors.T
    cases = []
    for end in (1, 2):  # the series of the least and of the most absorptance
        free = [end] if absorptance else []
        if estimates:
            free += range(3, len(products))
        shares = np.zeros(len(products))
        if free:
            lowest = [0.0 if index == end else -1.0 for index in free]
            shares[free] = optimize.lsq_linear(series[:, free], -series[:, 0], (lowest, 1.0), "bvls").x
        cases.append(tuple(shares[1:]))
    return min(cases, key=lambda case: errors.rms(*case))


def _places(errors: Sequence[Errors], absorptances: Array, shares: Sequence[Shares]) -> list[AtAbsorptance]:
    """Rank the correlations, each at the absorptance that its shares give."""
    figures = [each.rms(*case) for each, case in zip(errors, shares, strict=True)]
    places = np.argsort(np.argsort(figures, kind="stable")) + 1
    changes = absorptances[1:] - absorptances[0]
    return [
        AtAbsorptance(round(float(absorptances[0] + changes @ case[:2]), 9), int(place), figure)
        for case, place, figure in zip(shares, places, figures, strict=True)
    ]


def verdict(
    ranking: Sequence[Ranked], lifted: Sequence[str], sunny_days: int, nights: int, estimated: Sequence[str]
) -> list[str]:
    """Say in sentences what a ranking does and does not show. `estimated` names columns."""
    first = ranking[0]
    if sunny_days:
        error, where, count, periods = first.sunny_rmse_k or 0.0, "in sun", sunny_days, "sunny days"
    else:
        error, where, count, periods = first.night_rmse_k or 0.0, "on dry nights", nights, "dry nights"
    miss = f"misses by {error:.2f} K {where}"
    said = [] if sunny_days else [_NO_SUN]
    if count < FEWEST_DAYS:
        said.append(
            f"{_UNTOLD}: it takes {FEWEST_DAYS} {periods}, and the log has {count} that can be scored. "
            "Do not rely on the order."
        )
    elif len(ranking) == 1:
        said.append(f"{first.correlation} {miss}.")
    elif all(row.standing != WORSE for row in ranking):
        said.append(f"{_UNTOLD}: none is shown to be worse than {first.correlation}, which {miss}.")
    else:
        said.append(f"{first.correlation} fits best, and {miss}.")
        said += _others(ranking, lifted, bool(sunny_days), bool(estimated))
    if estimated:
        were = "was" if len(estimated) == 1 else "were"
        said.append(f"{' and '.join(estimated)} {were} estimated, and the standings allow for the error.")
    if error > _POOR_K:
        last = "and that both irradiances are in the surface's plane"
        if estimated:
            last = "the site, the surface's azimuth, and that nothing shades it"
        said.append(f"{_POOR_FIT} Check the absorptance, the layers, the sensors, {last}.")
    return said


def _others(ranking: Sequence[Ranked], lifted: Sequence[str], sunny: bool, estimated: bool) -> list[str]:
    """Say which laws tie with the best, under which doubts, and how many are worse."""

    def named(standing: str) -> str:
        names = [row.correlation for row in ranking if row.standing == standing]
        return some_of([name for name in names if name not in lifted], _MOST_NAMED)

    lighter = min(ranking, key=lambda row: row.less_absorptance.rank)
    darker = min(ranking, key=lambda row: row.more_absorptance.rank)
    low, high = f"{lighter.less_absorptance.absorptance:.2f}", f"{darker.more_absorptance.absorptance:.2f}"
    openings = {
        TIED: "The data cannot tell it from",
        WITHIN_ABSORPTANCE: f"With any absorptance from {low} to {high} allowed, these could fit as well:",
        WITHIN_ESTIMATES: "With the likely error of the estimates allowed, these could fit as well:",
    }
    said = [f"{opening} {named(standing)}." for standing, opening in openings.items() if named(standing)]
    if lifted:
        said.append(
            f"These fit better than one of those, and so are not ruled out: {some_of(lifted, _MOST_NAMED)}."
        )
    worse = sum(row.standing == WORSE for row in ranking)
    rest = "The other one misses" if worse == 1 else f"The other {worse} miss"
    allowed = ", even if the estimates are off" if estimated else ""
    if not sunny:
        return [*said, f"{rest} by more{allowed}."]
    return [
        *said,
        f"{rest} by over {ranking[0].sunny_rmse_k:.2f} K at every absorptance from {low} to {high}{allowed}.",
        f"At {low} {lighter.correlation} comes first, and at {high} {darker.correlation}.",
    ]
