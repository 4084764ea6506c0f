"""Figures that need only a result's numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from twin._engine.outcome import Trace
from twin._reports.figures.design_charts import draw_size, draw_sweep, draw_thickness
from twin._reports.figures.style import BLUE, GREEN, GREY, ORANGE, RED, Drawing, Picture, Units, label, legend_beside
from twin._reports.figures.time_charts import draw_approach, draw_outlook
from twin._reports.figures.verdict_charts import draw_margins, draw_trade_off, mapped_checks
from twin._reports.keyed import keyed
from twin._reports.pages.heat_loss import is_one_case, own_measure
from twin._reports.pages.shared import budget_name, in_words
from twin._results.budget import Budget
from twin._results.calibration import Calibrated, ControlPoint
from twin._results.design import Sized, Thickest
from twin._results.document import Document
from twin._results.fields import Fields
from twin._results.heat_loss import HeatLoss
from twin._results.records import Recorded, Window
from twin._results.reduction import Corrected, FittedCurve, Reduced
from twin._results.runs import CorrectedRun
from twin._results.settling import Forecast, Settled
from twin._results.simulation import Simulated, Swept
from twin._results.tools import Library
from twin._results.verdicts import Designed, Judged
from twin._units import kinds
from twin._units.keys import kind_of_key
from twin._units.kinds import CONDUCTIVITY, FRACTION, LENGTH, TEMPERATURE, Kind

_VARIED = "The result against the varied input."


def _bars(names: Sequence[str], values: Any, kind: Kind, title: str, picture: Picture, units: Units) -> None:
    axes = picture.subplots()
    bars = axes.barh(range(len(names)), units(values, kind), color=BLUE, height=0.6)
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(units.label(title, kind))


def _curve(axes: Any, fit: FittedCurve, units: Units) -> None:
    t = units([own.temperature_K for own in fit.band], TEMPERATURE)
    k, u = units(
        [(own.conductivity_W_mK, own.conductivity_uncertainty_W_mK or 0.0) for own in fit.band], CONDUCTIVITY
    ).T
    if u.any():
        axes.fill_between(
            t, k - 2 * u, k + 2 * u, color=BLUE, alpha=0.2, linewidth=0, label="Expanded uncertainty (k = 2)"
        )
    axes.plot(t, k, color=BLUE, linewidth=1.2, label="C1045 curve")
    if fit.limits:
        t, k = np.array([(own.temperature_K, own.maximum_W_mK) for own in fit.limits]).T
        axes.plot(units(t, TEMPERATURE), units(k, CONDUCTIVITY), "v", color=RED, label="Specification limit")


def draw_certified(result: Reduced, picture: Picture, units: Units) -> None:
    """The runs, the curve and its band, and no more."""
    if not result.fit and result.thickness_series:
        _series(result, picture, units)
        return
    axes, runs = picture.subplots(), result.runs
    if result.fit:
        _curve(axes, result.fit, units)
    k, u = units([(run.conductivity_W_mK, run.conductivity_uncertainty_W_mK or 0.0) for run in runs], CONDUCTIVITY).T
    mean = units([run.mean_temperature_K for run in runs], TEMPERATURE)
    axes.errorbar(mean, k, 2 * u, fmt="o", color="black", markersize=4, capsize=2, label="Runs, at their mean")
    axes.set(xlabel=units.label("Temperature", TEMPERATURE), ylabel=units.label("Conductivity", CONDUCTIVITY))
    legend_beside(axes)


def _conductivity(result: Reduced, picture: Picture, units: Units) -> None:
    runs, rows = result.runs, 1 + bool(result.fit)
    axes, *below = picture.subplots(rows, sharex=True, height_ratios=[3, 1][:rows], squeeze=False)[:, 0]
    mean = units([run.mean_temperature_K for run in runs], TEMPERATURE)
    if result.fit:
        _curve(axes, result.fit, units)
        residuals = units([(run.residual_W_mK or 0.0) / run.conductivity_W_mK for run in runs], FRACTION)
        below[0].axhline(0, color=GREY, linewidth=0.6)
        below[0].plot(mean, residuals, "o", color=BLUE, markersize=4)
        below[0].set(ylabel="Residual, %", ylim=np.array([-1, 1]) * max(0.05, 1.3 * np.abs(residuals).max()))
    if isinstance(result, Corrected):
        raw = units([run.uncorrected.conductivity_W_mK for run in result.runs], CONDUCTIVITY)
        axes.plot(mean, raw, "s", color=ORANGE, fillstyle="none", label="Uncorrected")
    k, u = units([(run.conductivity_W_mK, run.conductivity_uncertainty_W_mK or 0.0) for run in runs], CONDUCTIVITY).T
    legend = "Corrected" if isinstance(result, Corrected) else "Measured"
    axes.errorbar(mean, k, 2 * u, fmt="o", color="black", markersize=4, label=legend)
    axes.set_ylabel(units.label("Conductivity", CONDUCTIVITY))
    legend_beside(axes)
    (below or [axes])[0].set_xlabel(units.label("Temperature; for a run, its mean", TEMPERATURE))


def _series(result: Reduced, picture: Picture, units: Units) -> None:
    axes = picture.subplots()
    for own, marker in zip(result.thickness_series, "os^vDP*", strict=False):
        ends = np.array([0.0, max(own.thicknesses_m)])
        (line,) = axes.plot(
            units(ends, LENGTH),
            units(own.intercept_m2K_W + ends / own.conductivity_W_mK, kinds.RESISTANCE),
            linewidth=1,
        )
        name = units.label(f"{units(own.mean_temperature_K, TEMPERATURE):.0f}", TEMPERATURE).replace(",", "")
        axes.plot(
            units(own.thicknesses_m, LENGTH),
            units(own.resistances_m2K_W, kinds.RESISTANCE),
            marker,
            color=line.get_color(),
            label=name,
        )
    axes.set(xlabel=units.label("Thickness", LENGTH), ylabel=units.label("Resistance", kinds.RESISTANCE))
    legend_beside(axes)


def _lineal(runs: Sequence[CorrectedRun], picture: Picture, units: Units) -> None:
    means = [
        (run.mean_temperature_K, run.uncorrected.lineal_conductance_W_mK, run.lineal_conductance_W_mK) for run in runs
    ]
    plots = [("conductance", "Mean temperature", TEMPERATURE, means)]
    if runs[0].lineal_transference_W_mK is not None:
        rises = [
            (
                (run.pipe_temperature_K or 0) - (run.ambient_temperature_K or 0),
                run.uncorrected.lineal_transference_W_mK,
                run.lineal_transference_W_mK,
            )
            for run in runs
        ]
        plots.append(("transference", "Pipe minus ambient", kinds.DIFFERENCE, rises))
    for axes, (name, title, kind, points) in zip(picture.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
        x, (raw, corrected) = units(points, kind)[:, 0], units(points, kinds.LINEAL_CONDUCTANCE)[:, 1:].T
        axes.plot(x, raw, "s", color=ORANGE, fillstyle="none", label="Uncorrected")
        axes.plot(x, corrected, "o", color=BLUE, label="Corrected")
        axes.set(xlabel=units.label(title, kind), ylabel=units.label(f"Lineal {name}", kinds.LINEAL_CONDUCTANCE))
    legend_beside(axes)


def _points(
    points: Iterable[tuple[Any, Any]], x: tuple[str, Kind], y: tuple[str, Kind], style: str
) -> Callable[[Picture, Units], None]:
    across, up = zip(*points, strict=True)

    def draw(picture: Picture, units: Units) -> None:
        axes = picture.subplots()
        axes.plot(units(across, x[1]), units(up, y[1]), style, markersize=4)
        axes.set(xlabel=units.label(*x), ylabel=units.label(*y))

    return draw


def draw_log(windows: Sequence[Window], trace: Trace, picture: Picture, units: Units) -> None:
    axes, hours = picture.subplots(), trace.time / 3600
    axes.plot(hours, units(trace.hot, TEMPERATURE), "-", color=RED, linewidth=1, label="Pipe or hot plate")
    axes.plot(hours, units(trace.cold, TEMPERATURE), "--", color=BLUE, linewidth=1, label="Surface or cold plate")
    for i, own in enumerate(windows):
        legend = None if i else "Chosen as steady"
        axes.axvspan(own.start_s / 3600, own.end_s / 3600, color=GREEN, alpha=0.2, linewidth=0, label=legend)
    axes.set(xlabel="Time from the start of the log, h", ylabel=units.label("Temperature", TEMPERATURE))
    legend_beside(axes)


def _bar_chart(name: str, caption: str, bars: list[tuple[str, float]], kind: Kind, title: str) -> Drawing:
    names, values = zip(*bars[:14], strict=True)
    return Drawing(name, caption, partial(_bars, names, values, kind, title), 0.8 + 0.28 * len(names))


def _heat_loss(result: HeatLoss) -> Iterator[Drawing]:
    if table := [(own.thickness_m, own_measure(own)) for own in result.thickness_table]:
        loss = ("Heat loss", kind_of_key(own_measure(result).key))
        yield Drawing("thickness", "Heat loss against thickness.", _points(table, ("Thickness", LENGTH), loss, "o-"))
    faces = zip(np.cumsum([0.0, *(layer.thickness_m for layer in result.layers)]), result.temperatures_K, strict=True)
    draw = _points(faces, ("Distance from the inside", LENGTH), ("Temperature", TEMPERATURE), "o:")
    yield Drawing("faces", "The temperature of each face of the layers.", draw, 2.6)


def _calibration(result: Calibrated) -> Callable[[Picture, Units], None]:
    if result.kind == "end-caps":
        losses = ((run.pipe_temperature_K, run.power_W) for run in result.runs)
        return _points(losses, ("Calibrator pipe", TEMPERATURE), ("End-cap loss", kinds.POWER), "o")
    found = ((run.mean_temperature_K, run.calibration_factor_W_m2_V) for run in result.runs)
    return _points(found, ("Mean temperature", TEMPERATURE), ("Factor", kinds.FACTOR), "o")


def _control_chart(history: Sequence[ControlPoint], picture: Picture, units: Units) -> None:
    axes, steps = picture.subplots(), list[float]()
    for series in sorted({own.series for own in history}):
        order, points = zip(*((i, own) for i, own in enumerate(history) if own.series == series), strict=True)
        if points[1:]:
            mean, size = units(points[0].mean_temperature_K, TEMPERATURE), units(points[0].thickness_m, LENGTH)
            deviations = units([own.deviation for own in points], FRACTION)
            legend = f"{units.label(f'{mean:.0f}', TEMPERATURE)}; {units.label(f'{size:.3g}', LENGTH)}".replace(",", "")
            axes.plot(order, deviations, "o-", markersize=4, linewidth=1, label=legend)
            steps += np.abs(np.diff(deviations)).tolist()
    axes.axhline(0, color=GREY, linewidth=0.6)
    # The limits of a chart of single values lie 2.66 mean moving ranges from the centre.
    limits = [
        (1.0, RED, "--", "±1 %"),
        *[(2.66 * float(np.mean(steps)), GREY, ":", "Control limits")] * (len(steps) >= 4),
    ]
    for limit, colour, style, legend in limits:
        axes.axhline(limit, color=colour, linestyle=style, linewidth=1, label=legend)
        axes.axhline(-limit, color=colour, linestyle=style, linewidth=1)
    ticks = range(0, len(history), 1 + len(history) // 8)
    axes.set_xticks(ticks, [history[i].date or "undated" for i in ticks], rotation=30, ha="right")
    axes.set(xlabel="Calibration runs, in order", ylabel="Factor, % from its mean")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def leading_charts(result: Document, trace: Trace | None) -> Iterator[Drawing]:
    """Those that show the answer."""
    match result:
        case Reduced():
            caption = (
                "Conductivity against temperature. A run gives the mean of k over its span, so on a curved k(T) it lies"
                " off the line (C1045 6.4.3)."
            )
            yield Drawing("conductivity", caption, partial(_conductivity, result), 4.2)
        case Thickest():
            caption = "The edge error against thickness. Points are solved; lines join them."
            yield Drawing("thickness", caption, partial(draw_thickness, result), 3.6)
        case Settled():
            caption = (
                "Each instrument's approach to its steady value. The scale is linear within the tolerance, and"
                " logarithmic beyond."
            )
            yield Drawing("approach", caption, partial(draw_approach, result), 3.8)
        case Forecast():
            for i, run in enumerate(result.runs[-8:], 1):
                caption = f"Run {run.run}: the readings and their forecast, before the edge or end correction."
                yield Drawing("forecast" + f"-{i}" * (i > 1), caption, partial(draw_outlook, run), 3.7)
        case Sized():
            yield Drawing("size", _VARIED, partial(draw_size, result), 3.6)
        case Designed() if result.trade_off:
            caption = "The least size that passes, against the tolerance. Each point is a search of its own."
            yield Drawing("trade-off", caption, partial(draw_trade_off, result))
        case Swept():
            yield Drawing("sweep", _VARIED, partial(draw_sweep, keyed(result)), 3.6)
        case Calibrated():
            yield Drawing("calibration", "The calibration runs.", _calibration(result))
            if len({own.series for own in result.history}) < len(result.history):
                caption = "Control chart of the factor (C518 10.3). Runs under the same conditions are joined."
                yield Drawing("control-chart", caption, partial(_control_chart, result.history), 3.4)
        case HeatLoss() if is_one_case(keyed(result)):
            yield from _heat_loss(keyed(result))
        case Library(materials=[material]):
            values = ((own.temperature_K, own.conductivity_W_mK) for own in material.values)
            draw = _points(values, ("Temperature", TEMPERATURE), ("Conductivity", CONDUCTIVITY), "o-")
            yield Drawing("conductivity", "The material's curve.", draw)
    if isinstance(result, Reduced) and result.thickness_series:
        caption = "Resistance against thickness, with each temperature's straight line."
        yield Drawing("thickness-series", caption, partial(_series, result))
    if isinstance(result, Judged) and (maps := mapped_checks(result)):
        caption = (
            "The margins of the tightest checks, over the inputs that matter most. Below zero fails, and a star marks"
            " the worst point. Dots are solved; the rest is interpolated."
        )
        yield Drawing("margins", caption, partial(draw_margins, result), 3.0 * ((len(maps) + 1) // 2))
    if isinstance(result, Corrected) and result.runs[0].lineal_conductance_W_mK:
        yield Drawing("lineal", "Lineal conductance and transference (C335 12.2).", partial(_lineal, result.runs), 2.8)
    if trace and isinstance(result, Recorded) and result.windows:
        yield Drawing(
            "plateaus", "The log, with the windows that were reduced.", partial(draw_log, result.windows, trace), 2.8
        )


def closing_charts(result: Document) -> Iterator[Drawing]:
    """Where the heat goes, and the budget: of the result, or of its run with the most heat."""
    shown: Fields = result
    which, budgets = "", dict[str, Budget | None]()
    if isinstance(result, Reduced):
        shown = run = max(
            result.runs, key=lambda run: abs(run.corrected_power_W) if isinstance(run, CorrectedRun) else 0
        )
        which, budgets = f", in run {run.run}", {"conductivity_W_mK": run.uncertainty}
    elif isinstance(result, Simulated | HeatLoss) and result.uncertainty:
        budgets = dict(result.uncertainty.outputs or {})
    if isinstance(shown, Simulated | CorrectedRun) and shown.heat_paths:
        bars = [(own.path, own.heat_W) for own in shown.heat_paths]
        yield _bar_chart("heat", f"Where the heat goes{which}.", bars, kinds.POWER, "Heat flow")
    key, found = next(iter(budgets.items()), ("", None))
    if found:
        caption, bars = (
            f"The uncertainty budget of the {in_words(key).lower()}{which}.",
            [(budget_name(row), row.contribution) for row in found.budget],
        )
        yield _bar_chart("budget", caption, bars, kinds.difference_of(kind_of_key(key)), "Contribution")
