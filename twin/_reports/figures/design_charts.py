"""An output against a varied input."""

from typing import Any

import numpy as np

from twin._reports.figures.style import BLUE, GREEN, RED, Picture, Units, label, legend_beside
from twin._reports.pages.shared import in_words, kind_of_input
from twin._reports.pages.simulation import outputs_in, swept_keys
from twin._results.design import Sized, Thickest
from twin._results.simulation import Swept
from twin._units.keys import kind_of_key
from twin._units.kinds import FRACTION, LENGTH


def _tolerance(axes: Any, limit: float, crossing: Any) -> None:
    axes.axhspan(-limit, limit, color=GREEN, alpha=0.15, linewidth=0, label="Within the tolerance")
    if crossing is not None:
        axes.axvline(crossing, color="black", linewidth=0.8, linestyle=":", label=f"Limit, {crossing:.4g}")
    legend_beside(axes)


def draw_thickness(result: Thickest, picture: Picture, units: Units) -> None:
    from scipy.interpolate import PchipInterpolator

    axes, limit = picture.subplots(), float(units(result.tolerance, FRACTION))
    after = [(result.calibrated.curve, "--", ", after calibration")] if result.calibrated else []
    for points, style, suffix in [(result.curve, "-", ""), *after]:
        x = units([own.thickness_m for own in points], LENGTH)
        errors = units([(own.error_low_ambient, own.error_high_ambient) for own in points], FRACTION).T
        for y, end, colour, marker in zip(errors, ("low", "high"), (BLUE, RED), "o^", strict=True):
            smooth, legend = np.linspace(x[0], x[-1], 400), f"Ambient at the {end} end of its band{suffix}"
            axes.plot(smooth, PchipInterpolator(x, y)(smooth), style, color=colour, label=legend)
            axes.plot(x, y, marker, color=colour, markersize=3)
    crossing = result.max_thickness_m and float(units(result.max_thickness_m, LENGTH))
    _tolerance(axes, limit, crossing)
    axes.set(xlabel=units.label("Specimen thickness", LENGTH), ylabel="Error, %")
    if crossing:
        axes.set(xlim=(0, 1.7 * crossing), ylim=(-4 * limit, 4 * limit))


def draw_size(result: Sized, picture: Picture, units: Units) -> None:
    axes, kind, output = picture.subplots(), kind_of_input(result.path, result.unit), kind_of_key(result.output)
    over = result.over_envelope
    lines: list[tuple[Any, ...]] = (
        []
        if over and over.is_only_answer
        else [(result.curve, result.crossings or [result.value] * (result.value is not None), "As stated", BLUE)]
    )
    lines += [(over.curve, over.crossings, "Worst points of the envelope", RED)] if over else []
    for (points, crossings, name, colour), marker in zip(lines, "os", strict=False):
        x, y = np.array([(own.value, own.output) for own in points]).T
        y = np.abs(y) if over else y  # the worst jumps from sign to sign
        axes.plot(
            units(x, kind), units(y, output), f"{marker}-", color=colour, markersize=3, label=name if over else None
        )
        for value in units([own for own in crossings if own is not None], kind):
            axes.axvline(value, color=colour, linewidth=0.8, linestyle=":", label=f"Limit, {value:.4g}")
    span, name = axes.get_ylim(), in_words(result.output) + " (its size)" * bool(over)
    _tolerance(axes, float(units(result.tolerance, output)), None)
    axes.set(xlabel=units.label(in_words(result.path), kind), ylabel=units.label(name, output), ylim=span)


def draw_sweep(result: Swept, picture: Picture, units: Units) -> None:
    axes, key = picture.subplots(), swept_keys(result)[0][0]
    own = {path: kind_of_input(path, axis.unit) for path, axis in result.varied.items()}
    along, output = max(own, key=lambda path: result.varied[path].count), kind_of_key(key.replace("/", "."))
    lines: dict[str, list[tuple[float, float | None]]] = {}
    counts = [axis.count for axis in result.varied.values()]
    table = np.moveaxis(np.arange(len(result.cases)).reshape(counts), list(own).index(along), -1)
    table = table.reshape(-1, table.shape[-1])
    kept = np.unique(np.linspace(0, table.shape[1] - 1, 500).round().astype(int))
    for case in (result.cases[number] for number in table[:: -(-len(table) // 7), kept].ravel().tolist()):
        name = ", ".join(
            f"{in_words(path)} {units(value, own[path]):.4g}{units.label('', own[path])[1:]}"
            for path, value in case.inputs.items()
            if path != along
        )
        lines.setdefault(name, []).append((case.inputs[along], outputs_in(case).get(key)))
    for i, (name, points) in enumerate(lines.items()):
        x, y = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        marker = "os^vDP*"[i] if len(points) < 40 else ""
        axes.plot(units(x, own[along]), units(y, output), marker=marker, markersize=4, label=label(name))
    axes.set(xlabel=units.label(in_words(along), own[along]), ylabel=units.label(in_words(key), output))
    if result.tolerance and key == "error":
        _tolerance(axes, float(units(result.tolerance, FRACTION)), None)
    elif len(lines) > 1:
        legend_beside(axes)
