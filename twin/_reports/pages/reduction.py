"""The pages of `correct` and `fit`."""

import math
from collections.abc import Iterable, Iterator, Mapping

from twin._base.text import capitalised
from twin._reports.page import Cell, Entry, Page, Sentence, Table, cell, expanded, facts, listing, span
from twin._reports.pages.equations import fit_equations
from twin._reports.pages.shared import budget_table, duct_notes, evidence, record_tables, row_counts
from twin._results.reduction import Corrected, CurveValue, Reduced, Value
from twin._results.runs import C680Check, CorrectedRun, ReducedRun, ZeroBalance
from twin._uncertainty.budget import student
from twin._units import kinds

_U = "U (k = 2)"
_AT_MEAN = "Holds at that temp."


def _conductivity(own: Value | ReducedRun, value: float | None = None) -> Cell:
    """Rounded to its uncertainty; and so is another `value` that stands beside it."""
    return cell(value or own.conductivity_W_mK, standard=own.conductivity_uncertainty_W_mK)


def _is_wider(standard: float | None, interval: float | None) -> bool:
    return bool(standard and interval and interval > 2.1 * standard)


def _plus_minus(standard: float | None, interval: float | None) -> Sentence:
    if not standard:
        return []
    wider = (
        ["; so few runs widen 95 % to ± ", cell(interval, kinds.CONDUCTIVITY, digits=2)]
        if _is_wider(standard, interval)
        else []
    )
    return [" ± ", expanded(standard), " (k = 2", *wider, ")"]


def _students(rows: Iterable[tuple[float | None, float | None, float | None]]) -> list[dict[str, Entry]]:
    """From each standard uncertainty, interval and degrees of freedom. Shown only where few runs widen one."""
    found = list(rows)
    shown = any(_is_wider(standard, interval) for standard, interval, _ in found)
    return [
        {
            "95 % by t": cell(interval, kinds.CONDUCTIVITY, digits=2),
            "Freedom": f"{freedom:.3g}" if freedom and freedom < 1000 else "many",
        }
        if shown
        else {}
        for _, interval, freedom in found
    ]


def _curve_answer(result: Reduced) -> Sentence:
    if not (curve := result.fit):
        run, first = result.runs[0], "The" if len(result.runs) == 1 else "The first run's"
        spread = _plus_minus(
            run.conductivity_uncertainty_W_mK, run.uncertainty.interval_95 if run.uncertainty else None
        )
        return [
            f"{first} conductivity is ",
            _conductivity(run),
            *spread,
            " at a mean temperature of ",
            cell(run.mean_temperature_K),
            ".",
        ]
    value, (low, high) = curve.values[(len(curve.values) - 1) // 2], map(cell, curve.range_K)
    gives = [
        "The C1045 curve gives ",
        _conductivity(value),
        *_plus_minus(value.conductivity_uncertainty_W_mK, value.interval_95_W_mK),
    ]
    return [*gives, " at ", cell(value.temperature_K), ", and holds from ", low, " to ", high, "."]


def _series_answer(result: Reduced) -> Iterator[Sentence]:
    for own in result.thickness_series[:1]:
        spread, other = own.conductivity_uncertainty_W_mK, own.intercept_uncertainty_m2K_W
        interval = spread and student(own.effective_degrees_of_freedom or math.inf) * spread
        yield [
            "Resistance against thickness at ",
            cell(own.mean_temperature_K),
            " gives a conductivity of ",
            cell(own.conductivity_W_mK, standard=_seen(spread, own.conductivity_W_mK)),
            *_plus_minus(spread, interval),
            ", and an intercept of ",
            cell(own.intercept_m2K_W, standard=_seen(other, own.intercept_m2K_W), digits=3),
            *([" ± ", expanded(other, kinds.RESISTANCE)] if other else []),
            ".",
        ]


def _seen(standard: float | None, value: float) -> float | None:
    """An uncertainty of rounding's size must not set the digits."""
    return standard and max(standard, 1e-5 * abs(value))


def _answers(result: Reduced) -> list[Sentence]:
    series = list(_series_answer(result))
    return [*[_curve_answer(result)] * bool(result.fit or not series), *series]


def _series(result: Reduced) -> list[Table]:
    rows = (
        {
            "Mean temp.": own.mean_temperature_K,
            "Runs": ", ".join(own.runs),
            "Conductivity": cell(
                own.conductivity_W_mK, standard=_seen(own.conductivity_uncertainty_W_mK, own.conductivity_W_mK)
            ),
            _U: expanded(own.conductivity_uncertainty_W_mK),
            "Intercept": cell(
                own.intercept_m2K_W, standard=_seen(own.intercept_uncertainty_m2K_W, own.intercept_m2K_W), digits=3
            ),
            "Its U": expanded(own.intercept_uncertainty_m2K_W, kinds.RESISTANCE),
            "Off the line": cell(own.largest_deviation, kinds.FRACTION, digits=2),
        }
        for own in result.thickness_series
    )
    note = "Two thicknesses cannot show whether the line is straight, so a wrong reading would pass unseen."
    is_short = any(own.distinct_thicknesses < 3 for own in result.thickness_series)
    return listing("thickness-series", "Resistance against thickness", rows, note=note * is_short, hidden=["Runs"])


def _casings(result: Corrected) -> Iterator[dict[str, Entry]]:
    for run in result.runs:
        for end, own in zip(("first", "second"), run.casing_flows or (), strict=False):
            parts = {"Inner": own.inner_W, "Outer": own.outer_W, "Liners": own.liners_W, "Total": own.total_W}
            parts["Of the power"] = own.fraction
            yield {"Run": run.run, "End": end, **{name: cell(value, digits=3) for name, value in parts.items()}}


def _value(own: CurveValue) -> dict[str, Entry]:
    return {
        "Temperature": own.temperature_K,
        "Conductivity": _conductivity(own),
        _U: expanded(own.conductivity_uncertainty_W_mK),
    }


def _conductivities(result: Reduced, middles: Iterable[Mapping[str, Entry]]) -> list[Table]:
    """Of each run, with the command's own columns in the middle; and of the curve."""
    note = (
        "A run gives the mean of k over its span. It does not hold at its mean temperature where k there differs by"
        " over 1 % (C1045 5.6.3)."
    )
    points, budgets = result.fit.values if result.fit else (), (run.uncertainty for run in result.runs)
    of_runs = _students(
        (b.combined, b.interval_95, b.effective_degrees_of_freedom) if b else (None,) * 3 for b in budgets
    )
    of_points = _students(
        (p.conductivity_uncertainty_W_mK, p.interval_95_W_mK, p.effective_degrees_of_freedom) for p in points
    )
    runs = (
        {
            "Run": run.run,
            "Mean temp.": run.mean_temperature_K,
            **middle,
            **wider,
            _AT_MEAN: None if run.is_mean_value is None else not run.is_mean_value,
        }
        for run, middle, wider in zip(result.runs, middles, of_runs, strict=True)
    )
    values = (
        _value(own)
        | wider
        | {
            "Uncorrected": (raw := own.uncorrected_conductivity_W_mK) and _conductivity(own, raw),
            "Scatter alone, 95 %": cell(own.confidence_95_W_mK, digits=2),
        }
        for own, wider in zip(points, of_points, strict=True)
    )
    return [
        *listing(
            "conductivity",
            "Conductivity of each run",
            runs,
            hidden=["Freedom"],
            note=note * any(run.is_mean_value for run in result.runs),
        ),
        *listing("curve", "Conductivity by the C1045 curve", values, hidden=["Scatter alone, 95 %"]),
    ]


def _conditions(run: ReducedRun) -> dict[str, Entry]:
    return {
        "Run": run.run,
        "Pipe": run.pipe_temperature_K,
        "Surface": run.surface_temperature_K,
        "Hot": run.hot_temperature_K,
        "Cold": run.cold_temperature_K,
        "Ambient": run.ambient_temperature_K,
        "Thickness": run.thickness_m,
        "Observations used": cell(run.observations_used, kinds.COUNT),
        "Steady": run.steady,
    }


def _origin(run: ReducedRun) -> dict[str, Entry]:
    return {
        "Run": run.run,
        "File": run.file,
        "First line": cell(run.lines[0], kinds.COUNT),
        "Date": run.date,
        "Duration": run.duration_s,
        "Observed for": run.span_s,
        "Heat flows": run.direction,
        "Remaining drift": cell(run.remaining_drift, kinds.FRACTION, digits=2),
    }


def _properties(run: ReducedRun) -> dict[str, Entry]:
    return {
        "Run": run.run,
        "Lineal conductance": cell(run.lineal_conductance_W_mK, kinds.LINEAL_CONDUCTANCE),
        "Lineal resistance": cell(run.lineal_resistance_mK_W, kinds.LINEAL_RESISTANCE),
        "Lineal transference": cell(run.lineal_transference_W_mK, kinds.LINEAL_CONDUCTANCE),
        "Resistivity": run.resistivity_mK_W,
        "Surface coefficient": run.surface_coefficient_W_m2K,
        "Resistance": run.resistance_m2K_W,
        "Conductance": run.conductance_W_m2K,
        "Heat flux": run.flux_W_m2,
        "Gradient": run.gradient_K_m,
    }


def _areal(run: ReducedRun) -> dict[str, Entry]:
    return {
        "Run": run.run,
        "Conductance, on the pipe": run.pipe_areal_conductance_W_m2K,
        "Resistance, on the pipe": run.pipe_areal_resistance_m2K_W,
        "Conductance, outer surface": run.outer_areal_conductance_W_m2K,
        "Resistance, outer surface": run.outer_areal_resistance_m2K_W,
        "Transference, outer surface": run.areal_transference_W_m2K,
        "Hot-side coefficient": run.hot_surface_coefficient_W_m2K,
        "Cold-side coefficient": run.cold_surface_coefficient_W_m2K,
        "Overall resistance": run.overall_resistance_m2K_W,
        "Transmittance": run.transmittance_W_m2K,
    }


def _details(result: Reduced, stated: bool) -> Iterator[Table]:
    """`stated` uncertainties are the laboratory's own, and their budget is worth the terminal's room."""
    if curve := result.fit:
        limits = (_value(own) | {"Maximum": own.maximum_W_mK, "Passes": own.passes} for own in curve.limits)
        yield from listing("limits", "Specification limits", limits)
    yield from listing("conditions", "Test conditions", map(_conditions, result.runs), False)
    yield from listing("properties", "Thermal properties", map(_properties, result.runs), False)
    yield from listing("areal-properties", "Areal properties", map(_areal, result.runs), False)
    if curve:
        quality = {
            "Standard error": cell(curve.standard_error_W_mK, digits=2),
            "Degrees of freedom": cell(curve.degrees_of_freedom, kinds.COUNT),
            "Weights": curve.weights,
        }
        yield from facts("fit-quality", "Quality of the fit", quality, False)
    widest = max(result.runs, key=lambda run: run.conductivity_uncertainty_W_mK or 0)
    brief, title = (
        stated or bool(widest.uncertainty and widest.uncertainty.monte_carlo),
        f"Uncertainty of the conductivity, run {widest.run}",
    )
    yield from budget_table(widest.uncertainty, kinds.CONDUCTIVITY, "budget", title, brief)
    yield from listing("origins", "Where each run comes from", map(_origin, result.runs), False)
    yield from record_tables(result)


def _flows(run: CorrectedRun) -> dict[str, Entry]:
    spread = run.corrected_power_uncertainty_W
    own: dict[str, Entry] = {
        "Thickness": run.thickness_m,
        "Measured": run.measured_flux_W_m2,
        "Corrected": run.flux_W_m2,
    }
    if run.measured_flux_W_m2 is None:
        own = {
            "Pipe": run.pipe_temperature_K,
            "Measured": cell(run.measured_power_W, digits=5),
            "Correction": cell(run.correction_W, standard=spread),
            "Corrected": cell(run.corrected_power_W, standard=spread, digits=5),
        }
    return {
        "Run": run.run,
        **own,
        "Error": cell(run.error, digits=3),
        "Surface scale": cell(run.surface_scale, digits=3),
        "Edge loss": cell(run.edge_loss_W, digits=3),
        "Through the caps": run.end_cap_loss_W,
    }


def _plates(run: CorrectedRun) -> dict[str, Entry]:
    fluxes = {capitalised(place): cell(flux, kinds.FLUX) for place, flux in (run.transducer_fluxes_W_m2 or {}).items()}
    apart = {"Hot less cold": run.plate_difference, "In the twin": run.plate_difference_explained}
    return {
        "Run": run.run,
        **fluxes,
        **{name: cell(own, kinds.FRACTION, digits=2, floor=1e-5) for name, own in apart.items()},
    }


def _balance(own: ZeroBalance) -> dict[str, Entry]:
    return {
        "Temperature": own.temperature_K,
        "Power at zero": cell(own.power_W, digits=5),
        "Error per degree": cell(own.error_per_K_of_imbalance, digits=3),
        "Imbalance for 1 %": cell(own.max_imbalance_K, digits=3),
    }


def _c680(run: CorrectedRun, check: C680Check) -> dict[str, Entry]:
    return {
        "Run": run.run,
        "Corrected": cell(run.corrected_power_W, digits=5),
        "C680": cell(check.heat_flow_W, digits=5),
        "Difference": cell(check.heat_flow_deviation, kinds.FRACTION, digits=2),
        "Surface": run.surface_temperature_K,
        "C680 surface": check.surface_temperature_K,
    }


def correct(result: Corrected) -> Page:
    runs, errors = list(result.runs), sorted(run.error for run in result.runs)
    low, high = (cell(own, digits=3, floor=max(1e-5, result.numerical_error or 0.0)) for own in (errors[0], errors[-1]))
    which = "The reading" if len(runs) == 1 else f"Each of the {len(runs)} runs"
    middles = (
        {
            "Uncorrected": _conductivity(run, run.uncorrected.conductivity_W_mK),
            "Corrected": _conductivity(run),
            _U: expanded(run.conductivity_uncertainty_W_mK),
        }
        for run in runs
    )
    flow, checks = (
        "Heat flow" if runs[0].measured_flux_W_m2 is None else "Heat flux",
        (_c680(run, run.c680) for run in runs if run.c680),
    )
    tables = [
        *listing("runs", flow, map(_flows, runs), hidden=["Through the caps"]),
        *listing(
            "plates",
            "Heat flux at each transducer, as read",
            map(_plates, runs),
            len(runs[0].transducer_fluxes_W_m2 or ()) > 1,
        ),
        *listing("zero-balance", "Interpolated to zero balance (C335 9.3)", map(_balance, result.zero_balance or ())),
        *listing("casings", "Axial flow in the casings, which may be 1 % (C335 9.3.1)", _casings(result)),
        *_conductivities(result, middles),
        *_series(result),
        *listing("c680-check", "C680 check: the curve fed back at each run's conditions", checks),
        *_details(result, bool(result.uncertainty and not result.uncertainty.defaults)),
    ]
    answer = [*_answers(result), [f"{which} has been corrected for an error of ", *span(low, high), "."]]
    return Page(
        "Corrected test results",
        answer,
        tables,
        [*fit_equations(result.fit), *duct_notes(result), *row_counts(result), *evidence(result)],
    )


def fit(result: Reduced) -> Page:
    def middle(run: ReducedRun) -> dict[str, Entry]:
        spread = run.conductivity_uncertainty_W_mK
        return {
            "Conductivity": _conductivity(run),
            _U: expanded(spread),
            "Residual": cell(run.residual_W_mK, standard=spread),
            "Small dT (6.2)": run.small_difference,
        }

    tables = [*_conductivities(result, map(middle, result.runs)), *_series(result), *_details(result, False)]
    return Page(
        "Conductivity by ASTM C1045", _answers(result), tables, [*fit_equations(result.fit), *row_counts(result)]
    )
