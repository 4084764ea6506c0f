"""Flat specimens tested at one temperature and several thicknesses: resistance as a straight line in thickness."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from twin._base.types import Floats
from twin._reduction.curve import Runs
from twin._results.reduction import ThicknessSeries
from twin._standards import c1045
from twin._standards.c1045_fit import Fit
from twin._uncertainty import budget
from twin._uncertainty.budget import Term
from twin._units.display import celsius, percent

_SPREAD, _DISTINCT = 1.2, 0.05  # the least ratio of thickest to thinnest; what counts as another thickness
_STRAIGHT = 0.01  # as between two runs at one temperature
_MOSTLY = 0.5  # of a resistance: more than contact or radiation gives an insulation


@dataclass(frozen=True)
class Series:
    members: list[int]
    thickness: Floats
    resistance: Floats  # at the members' mean temperature
    temperature: float

    @property
    def gain(self) -> Floats:
        """From the resistances to the intercept and the slope, by least squares."""
        return np.linalg.pinv(np.vander(self.thickness, 2, increasing=True))

    @property
    def fitted(self) -> Floats:
        return np.vander(self.thickness, 2, increasing=True) @ self.gain @ self.resistance

    @property
    def misses(self) -> Floats:
        return self.resistance / self.fitted - 1

    @property
    def rises(self) -> bool:
        """By more than repeated runs may differ. Otherwise the slope, and so the conductivity, means nothing."""
        return bool((self.gain @ self.resistance)[1] * np.ptp(self.thickness) > _STRAIGHT * self.resistance.max())

    def is_sound(self, scatter: Floats) -> bool:
        """Straight, and with no intercept below zero, which neither contact nor radiation can give."""
        intercept, allowed = (self.gain @ self.resistance)[0], np.maximum(_STRAIGHT, 4 * scatter[self.members])
        return bool((abs(self.misses) <= allowed).all() and intercept >= -(allowed * self.resistance).min())


def series_in(runs: Runs, thickness: Sequence[float | None], fit: Fit | None) -> list[Series]:
    flat = np.array([i for i, own in enumerate(thickness) if own], dtype=int)
    means, found = (runs.hot + runs.cold) / 2, []
    for group in c1045.distinct_temperatures(means[flat], means[flat]):
        members = flat[group]
        sizes, temperature = np.array([thickness[i] for i in members], dtype=float), float(means[members].mean())
        if sizes.max() >= _SPREAD * sizes.min():
            # A set point is never met exactly, and the curve knows what that is worth.
            moved = fit.curve.value(temperature) / fit.curve.value(means[members]) if fit else 1.0
            found.append(Series(members.tolist(), sizes, sizes / (runs.conductivity[members] * moved), temperature))
    return found


def levelled(runs: Runs, series: Sequence[Series]) -> Floats:
    """The conductivities less what thickness explains, for judging whether the runs agree."""
    found = runs.conductivity.copy()
    for own in series:
        explained = own.thickness / own.fitted
        found[own.members] *= explained.mean() / explained
    return found


def _shifts(own: Series, runs: Runs, term: Term, slope: float, share: float) -> Iterator[Floats]:
    """How one input moves each resistance off the line: in common, and by its scatter."""
    moved = Runs.split(term.slopes).conductivity / runs.conductivity
    longer = term.step / np.where(term.value, term.value, 1.0) * term.input.path.endswith("thickness")
    is_read = term.input.path.startswith("readings.")
    longer = np.broadcast_to(longer * is_read, moved.shape)[own.members] * share
    off = np.zeros(len(moved))
    off[own.members] = own.resistance * (longer - moved[own.members]) - slope * own.thickness * longer
    shifted = Term(term.input, term.value, off, term.step)
    yield from (np.array([part(i, i) for i in own.members]) for part in (shifted.common, shifted.scatter))


def describe(
    own: Series, runs: Runs, labels: Sequence[str], terms: Sequence[Term], common: Floats, scatter: Floats
) -> ThicknessSeries:
    """`common` and `scatter` are the runs' relative uncertainties that no input carries."""
    (intercept, slope), spare = own.gain @ own.resistance, len(own.members) - 2
    share = 1 / (1 + any(term.input.path == "readings.second_thickness" for term in terms))
    pairs = [tuple(_shifts(own, runs, term, slope, share)) for term in terms]
    shared = np.array([own.resistance * common[own.members], *(pair[0] for pair in pairs)])
    stated = np.linalg.norm([own.resistance * scatter[own.members], *(pair[1] for pair in pairs)], axis=0)
    # Scatter is a share of the resistance, and the residuals show only part of it.
    free = np.eye(len(own.members)) - np.vander(own.thickness, 2, increasing=True) @ own.gain
    seen = np.linalg.norm(own.misses) / np.linalg.norm(free * own.fitted / own.fitted[:, None]) if spare else 0.0
    known, shown = (np.linalg.norm(own.gain * sizes, axis=1) for sizes in (stated, seen * own.fitted))
    total = np.hypot(np.linalg.norm(own.gain @ shared.T, axis=1), np.maximum(known, shown))
    is_known = bool(terms or spare)
    return ThicknessSeries(
        mean_temperature_K=own.temperature,
        runs=[labels[i] for i in own.members],
        thicknesses_m=own.thickness.tolist(),
        resistances_m2K_W=own.resistance.tolist(),
        conductivity_W_mK=1 / slope,
        conductivity_uncertainty_W_mK=total[1] / slope**2 if is_known else None,
        intercept_m2K_W=intercept,
        intercept_uncertainty_m2K_W=total[0] if is_known else None,
        effective_degrees_of_freedom=budget.freedom(total[1], [(shown[1] * (shown[1] > known[1]), spare or 1)]),
        largest_deviation=float(abs(own.misses).max()),
        distinct_thicknesses=1 + int((np.diff(np.log(np.sort(own.thickness))) > _DISTINCT).sum()),
    )


def doubts(own: Series) -> Iterator[str]:
    """A flow that was copied down a column, or a mistyped thickness, still lies on a line."""
    share, at = (own.gain @ own.resistance)[0] / own.resistance.max(), celsius(own.temperature)
    if not own.rises:
        yield (
            f"At {at} the resistance does not rise with thickness, so the series gives no conductivity."
            " Check each run's thickness and heat flow."
        )
    elif share > _MOSTLY:
        yield (
            f"At {at} the intercept is {percent(share, 2)} of the greatest resistance. Unless the specimens are thin"
            " and dense, a thickness or a heat flow is wrong, and so is the series' conductivity."
        )


def warnings(own: Series, runs: Runs) -> Iterator[str]:
    found = runs.conductivity[own.members]
    if (effect := found.max() / found.min() - 1) > _STRAIGHT:
        yield (
            f"At {celsius(own.temperature)} the conductivity changes by {percent(effect, 2)} with thickness, and the"
            " curve mixes the thicknesses. For the curve of one, give its runs alone."
        )
