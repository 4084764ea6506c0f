"""The numbers on a certificate, each rounded to its uncertainty."""

from collections.abc import Iterator
from dataclasses import replace

from twin._reports.page import Cell, Entry, Number, Table, cell, expanded, listing
from twin._results.reduction import Corrected, CurveValue
from twin._results.runs import CorrectedRun
from twin._units import kinds
from twin._units.kinds import Kind

_RULES = {
    "simple": "A limit is met if the result does not exceed it. The uncertainty is stated, and is not applied.",
    "guarded": "A limit is met only if the result plus its expanded uncertainty does not exceed it.",
}


def coverage(own: CorrectedRun | CurveValue) -> tuple[float | None, float]:
    """The expanded uncertainty and its factor, which is Student's where few runs make that the wider."""
    standard = own.conductivity_uncertainty_W_mK
    interval = own.interval_95_W_mK if isinstance(own, CurveValue) else own.uncertainty and own.uncertainty.interval_95
    factor = interval / standard if standard and interval and interval > 2.1 * standard else 2.0
    return standard and factor * standard, factor


def _rounded(value: float | None, kind: Kind, share: float | None) -> Cell:
    return None if value is None else replace(Number(value, kind), expanded=share and abs(share * value))


def _conductivity(own: CorrectedRun | CurveValue, shows_factor: bool) -> dict[str, Entry]:
    size, factor = coverage(own)
    return {
        "Conductivity": cell(own.conductivity_W_mK, standard=size and size / 2),
        "U": Number(size, kinds.CONDUCTIVITY, digits=2) if size else None,
        "k": f"{factor:.1f}" if shows_factor else None,
    }


def _degrees(value: float | None) -> Cell:
    return None if value is None else Number(value, kinds.TEMPERATURE, expanded=2.0 / 1.8)  # to a tenth, in either unit


def _conditions(run: CorrectedRun) -> dict[str, Entry]:
    is_pipe = run.pipe_temperature_K is not None
    return {
        "Run": run.run,
        "Pipe": _degrees(run.pipe_temperature_K),
        "Surface": _degrees(run.surface_temperature_K),
        "Hot face": _degrees(run.hot_temperature_K),
        "Cold face": _degrees(run.cold_temperature_K),
        "Second cold face": _degrees(run.second_cold_temperature_K),
        "Ambient": _degrees(run.ambient_temperature_K),
        "Thickness": run.thickness_m,
        "Second thickness": run.second_thickness_m,
        "Gradient": cell(run.gradient_K_m, digits=3),
        "Corrected power": cell(run.corrected_power_W, standard=run.corrected_power_uncertainty_W) if is_pipe else None,
        "Corrected flux": _rounded(
            run.flux_W_m2, kinds.FLUX, 2 * (run.corrected_power_uncertainty_W or 0) / run.corrected_power_W
        ),
        "Measured for": cell(run.span_s or None, digits=3),
    }


def _properties(run: CorrectedRun, shows_factor: bool) -> dict[str, Entry]:
    size = coverage(run)[0]
    share = size and size / run.conductivity_W_mK
    return {
        "Run": run.run + "*" * bool(run.is_mean_value),
        "Mean temp.": _degrees(run.mean_temperature_K),
        **_conductivity(run, shows_factor),
        "Resistance": _rounded(run.resistance_m2K_W, kinds.RESISTANCE, share),
        "Conductance": _rounded(run.conductance_W_m2K, kinds.COEFFICIENT, share),
        "Lineal conductance": _rounded(run.lineal_conductance_W_mK, kinds.LINEAL_CONDUCTANCE, share),
        "Lineal transference": _rounded(run.lineal_transference_W_mK, kinds.LINEAL_CONDUCTANCE, share),
    }


def run_tables(result: Corrected) -> list[Table]:
    shows = any(coverage(run)[1] > 2 for run in result.runs)
    note = (
        "* The mean of the conductivity between the two faces, which differs by over 1 % from that at the mean"
        " temperature."
    )
    note *= any(run.is_mean_value for run in result.runs)
    return [
        *listing("results", "Results", (_properties(run, shows) for run in result.runs), note=note),
        *listing("conditions", "Test conditions", map(_conditions, result.runs)),
    ]


def curve_tables(result: Corrected, rule: str) -> Iterator[Table]:
    if curve := result.fit:
        shows = any(coverage(own)[1] > 2 for own in (*curve.values, *curve.limits))
        rows = ({"Temperature": _degrees(own.temperature_K), **_conductivity(own, shows)} for own in curve.values)
        yield from listing("curve", "Conductivity by ASTM C1045-19", rows)
        limits = (
            {
                "Temperature": _degrees(own.temperature_K),
                **_conductivity(own, shows),
                "Maximum": cell(
                    own.maximum_W_mK, digits=min(max(len(f"{own.maximum_W_mK:.4e}"[:6].rstrip("0")) - 1, 3), 5)
                ),
                "Decision": "met" if own.margin_W_mK >= (coverage(own)[0] or 0.0) * (rule == "guarded") else "NOT MET",
            }
            for own in curve.limits
        )
        yield from listing(
            "limits", "Specification limits", limits, note=f"Decision rule: {_RULES[rule]} Unrounded values decide."
        )
    lines = (
        {
            "Mean temp.": _degrees(own.mean_temperature_K),
            "Conductivity": cell(own.conductivity_W_mK, standard=own.conductivity_uncertainty_W_mK),
            "U": expanded(own.conductivity_uncertainty_W_mK),
            "Intercept": cell(own.intercept_m2K_W, standard=own.intercept_uncertainty_m2K_W),
            "Its U": expanded(own.intercept_uncertainty_m2K_W, kinds.RESISTANCE),
        }
        for own in result.thickness_series
    )
    yield from listing("series", "Resistance against thickness, as a straight line", lines)
