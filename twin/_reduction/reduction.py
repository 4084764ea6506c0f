"""From runs to their budgets and their curve: the part that `correct` and `fit` share."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from twin._base.errors import InputError
from twin._base.types import Floats
from twin._inputs.scenario.uncertainties import Input
from twin._reduction import consistency, curve, thickness_series
from twin._reduction.curve import Band, Runs
from twin._reduction.runs import Run
from twin._results.budget import Spread
from twin._results.fields import OMIT, changed
from twin._results.reduction import FittedCurve, ThicknessSeries
from twin._results.runs import Properties, Standing
from twin._schema.options import FitOptions
from twin._standards import c1045_fit
from twin._standards.c1045_fit import Fit
from twin._uncertainty import budget, monte_carlo
from twin._uncertainty.budget import Budgeting, Calculation, Term
from twin._units import kinds


class Further(NamedTuple):
    """A standard uncertainty of each run's conductivity that no input carries."""

    name: str  # with "scatter" in it if it is independent from run to run
    sizes: Floats
    freedoms: Sequence[float] = ()


@dataclass(frozen=True)
class Reduction:
    runs: list[Standing]
    warnings: list[str]
    inputs: Sequence[Input]  # those that count
    fit: Fit | None = None
    curve: FittedCurve | None = None
    no_fit_reason: str | None = None
    series: Sequence[ThicknessSeries] = ()
    explained: Collection[str] = ()  # the runs of sound series, which need not lie on the curve


def of_observations(runs: Sequence[Run], scatter: Sequence[float], final: Runs) -> list[Further]:
    freedoms = [len(run.rows) - 1 if run.noise is None else math.inf for run in runs]
    return [
        Further("scatter of the observations", np.array(scatter), freedoms),
        Further("remaining drift", np.array([run.drift for run in runs]) * final.conductivity),
    ]


def standing(runs: Runs, i: int, terms: Sequence[Term], further: Sequence[Further]) -> Standing:
    others = {own.name: float(own.sizes[i]) for own in further if own.sizes[i]}
    if not terms and not set(others) - {"mesh error"}:
        return Standing(conductivity_uncertainty_W_mK=None)
    freedoms = {own.name: own.freedoms[i] for own in further if own.freedoms and own.freedoms[i] < math.inf}
    found = budget.summary(terms, i, i, kinds.CONDUCTIVITY.si, others, freedoms)
    shares = [size / runs.conductivity[i] * runs.flow[i] for size in others.values()]
    power = budget.combined(terms, len(runs.hot) + i, i, shares)
    return Standing(
        conductivity_uncertainty_W_mK=found.combined,
        uncertainty=found,
        corrected_power_uncertainty_W=power if terms and math.isfinite(runs.flow[i]) else OMIT,
    )


def _without_curve(reason: str, options: FitOptions) -> str:
    if options.limits:
        raise InputError(f"fit.limits cannot be checked without a curve. {reason}")
    lost = ", so there is no value at the temperatures asked for" * bool(options.report_at)
    return f"No curve was fitted{lost}. {reason}"


def _together(runs: Runs, further: Sequence[Further], independent: bool) -> Floats:
    sizes = (own.sizes**2 for own in further if ("scatter" in own.name) == independent)
    return np.asarray(np.sqrt(sum(sizes, np.zeros_like(runs.hot))))


def reduce(
    runs: Runs,
    labels: Sequence[str],
    options: FitOptions,
    calculation: Calculation,
    inputs: Sequence[Input],
    budgeting: Budgeting,
    further: Sequence[Further],
    described: Sequence[Properties],
) -> Reduction:
    order = range(len(labels))
    terms, warnings = budget.counted(budget.sensitivities(calculation, inputs), ((i, i) for i in order))
    known = [standing(runs, i, terms, further).conductivity_uncertainty_W_mK or 0.0 for i in order]
    fit, spread = curve.fit_runs(runs, options, np.array(known)), _together(runs, further, True)
    independent = np.array([np.linalg.norm([spread[i], *(term.scatter(i, i) for term in terms)]) for i in order])
    thickness = [own.resistance_m2K_W and own.resistance_m2K_W * own.conductivity_W_mK for own in described]
    series = thickness_series.series_in(runs, thickness, None if isinstance(fit, str) else fit)
    warnings += [text for own in series for text in thickness_series.doubts(own)]
    series = [own for own in series if own.rises]
    sound = [own for own in series if own.is_sound(independent / runs.conductivity)]
    level = replace(runs, conductivity=thickness_series.levelled(runs, sound))
    warnings += consistency.repeats(level, labels, independent)
    shares = (own / runs.conductivity for own in (_together(runs, further, False), spread))
    describe = partial(
        thickness_series.describe, runs=runs, labels=labels, terms=terms, common=next(shares), scatter=next(shares)
    )
    found = Reduction([], warnings, [term.input for term in terms], series=list(map(describe, series)))
    found = replace(found, explained={labels[i] for own in sound for i in own.members})
    if isinstance(fit, str):
        # A thickness series alone is meant to have no curve.
        is_missed = bool(
            len(found.explained) < len(labels) or options.report_at or options.limits or curve.form_of(options)
        )
        found = replace(
            found, warnings=[*warnings, *([_without_curve(fit, options)] if is_missed else [])], no_fit_reason=fit
        )
    else:
        band = Band.build(fit, runs, terms, _together(runs, further, False), spread)
        fitted = curve.describe(replace(band, is_budgeted=budgeting.enabled), options)
        even = curve.fit_runs(level, options, np.array(known)) if sound else fit
        even = fit if isinstance(even, str) else even
        warnings += [*consistency.misfit(even, level, labels, independent), *curve.curve_warnings(fitted)]
        warnings += [text for own in sound for text in thickness_series.warnings(own, runs)][:1]
        found = replace(found, fit=fit, curve=fitted)
        if terms:
            shown = consistency.unexplained(even, independent)
            further = [*further, Further("scatter about the curve", shown, [fit.freedom] * len(labels))]
    standings = (standing(runs, i, terms, further) for i in order)
    found = replace(found, runs=[curve.against_curve(own, found.fit, runs, i) for i, own in enumerate(standings)])
    if not budgeting.samples:
        return found
    drawn, lost = monte_carlo.draws(calculation, found.inputs, budgeting)
    drawn = drawn + runs.joined() - calculation({})  # the draws are made on the coarse mesh
    return _with_draws(replace(found, warnings=found.warnings + lost), runs, terms, drawn, budgeting.seed)


def _with_draws(found: Reduction, runs: Runs, terms: Sequence[Term], drawn: Floats, seed: int) -> Reduction:
    """Add the Monte Carlo spread to each run and to each value of the curve, which is fitted anew for every draw."""

    def spread(samples: Floats, of_inputs: float, whole: float | None) -> Spread:
        rest = math.sqrt(max((whole or 0.0) ** 2 - of_inputs**2, 0.0))
        return monte_carlo.spread(monte_carlo.widened(samples, rest, seed), whole or 0.0)

    checks = [
        spread(drawn[:, i], budget.combined(terms, i, i), own.conductivity_uncertainty_W_mK)
        for i, own in enumerate(found.runs)
    ]
    standings = [
        changed(own, uncertainty=own.uncertainty and changed(own.uncertainty, monte_carlo=check))
        for own, check in zip(found.runs, checks, strict=True)
    ]
    if (fit := found.fit) and found.curve:
        points, zeros = np.array([value.temperature_K for value in found.curve.values]), np.zeros(len(checks))
        refits = (
            c1045_fit.least_squares(fit.form, r.hot, r.cold, r.conductivity, fit.weights, fit.layout)
            for r in map(Runs.split, drawn)
        )
        columns = np.array([refit.curve.value(points) for refit in refits]).T
        linear = np.hypot(*Band.build(fit, runs, terms, zeros, zeros).parts(points)[:2])
        wholes = [value.conductivity_uncertainty_W_mK for value in found.curve.values]
        spreads = list(map(spread, columns, linear.tolist(), wholes))
        values = [changed(value, monte_carlo=own) for value, own in zip(found.curve.values, spreads, strict=True)]
        found, checks = replace(found, curve=changed(found.curve, values=values)), checks + spreads
    return replace(found, runs=standings, warnings=found.warnings + monte_carlo.disagreement(checks))
