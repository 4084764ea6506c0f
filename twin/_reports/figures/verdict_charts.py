"""A clause's margin over the envelope, and a design's size against its tolerance."""

from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.ticker import NullFormatter

from twin._base.text import capitalised
from twin._reports.figures.style import BLUE, GREY, RED, Picture, Units, legend_beside
from twin._reports.page import KINDS
from twin._reports.pages.shared import in_words, kind_of_input
from twin._results.verdicts import ClauseCheck, Designed, Judged
from twin._units import kinds

_MOST_MAPS = 4


def mapped_checks(result: Judged) -> list[ClauseCheck]:
    """The tightest, and of clauses that judge the same thing only the first."""
    rows = {(row.value, row.limit): row for row in reversed(result.checks) if row.margin_map}
    return sorted(rows.values(), key=lambda row: (row.margin or 0.0) / abs(row.limit or 1.0))[:_MOST_MAPS]


def _map(axes: Any, row: ClauseCheck, result: Judged, units: Units) -> None:
    from scipy.interpolate import PchipInterpolator

    assert row.margin_map and row.worst_corner and result.input_units
    inputs, kind = row.margin_map.inputs, kinds.difference_of(KINDS[row.quantity])
    own = [kind_of_input(axis.path, result.input_units[axis.path]) for axis in inputs]
    values = [units(axis.values, each) for axis, each in zip(inputs, own, strict=True)]
    worst = [units(row.worst_corner[axis.path], each) for axis, each in zip(inputs, own, strict=True)]
    names = [units.label(in_words(axis.path), each) for axis, each in zip(inputs, own, strict=True)]
    margins, title = units(row.margin_map.margins, kind), units.label("Margin", kind)
    if len(inputs) == 1:
        axes.plot(values[0], margins[0], "o-", color=BLUE, markersize=3)
        axes.axhline(0, color=GREY, linewidth=0.8)
        worst, names = [*worst, units(row.margin, kind)], [*names, title]
    else:
        steps, fine = np.arange(len(values[0])), np.linspace(0, len(values[0]) - 1, 61)
        smooth = PchipInterpolator(steps, PchipInterpolator(steps, margins)(fine), axis=1)(fine)
        x, y = (np.interp(fine, steps, along) for along in values)
        norm = TwoSlopeNorm(0, min(smooth.min(), -0.3 * abs(smooth).max()), max(smooth.max(), 0.3 * abs(smooth).max()))
        axes.figure.colorbar(axes.contourf(x, y, smooth, 10, cmap="RdBu", norm=norm), label=title)
        if smooth.min() < 0 < smooth.max():
            axes.contour(x, y, smooth, [0], colors="black", linewidths=1.2)
        axes.plot(*np.meshgrid(*values), ".", color=GREY, markersize=2, clip_on=False)
    axes.plot(*worst, "*", color="white", markeredgecolor="black", markersize=13, clip_on=False, zorder=5)
    axes.set(xlabel=names[0], ylabel=names[1], title=capitalised(row.clause))


def draw_margins(result: Judged, picture: Picture, units: Units) -> None:
    rows = mapped_checks(result)
    for i, row in enumerate(rows, 1):
        _map(picture.add_subplot((len(rows) + 1) // 2, min(len(rows), 2), i), row, result, units)


def draw_trade_off(result: Designed, picture: Picture, units: Units) -> None:
    assert result.trade_off_of and result.input_units
    axes, kind = picture.subplots(), kind_of_input(result.trade_off_of, result.input_units[result.trade_off_of])
    x = units([own.tolerance for own in result.trade_off], kinds.FRACTION)
    y = units([own.value for own in result.trade_off], kind)
    axes.plot(x, y, "o-", color=BLUE, markersize=4, label="The least that passes")
    if np.isnan(y).any():
        top = np.full(np.isnan(y).sum(), units(result.bounds[result.trade_off_of][1], kind))
        axes.plot(x[np.isnan(y)], top, "x", color=RED, label="None up to this bound passes")
    axes.axvline(float(units(result.tolerance, kinds.FRACTION)), color=GREY, linestyle=":", label="Your tolerance")
    axes.set(xscale="log", xlabel="Tolerance, %", ylabel=units.label(in_words(result.trade_off_of), kind))
    axes.set_xticks(x, [f"{own:.3g}" for own in x])
    axes.xaxis.set_minor_formatter(NullFormatter())
    legend_beside(axes)
