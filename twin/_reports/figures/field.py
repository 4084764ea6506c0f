"""The temperature field, and a profile along it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import LinearTriInterpolator, Triangulation

from twin._base.types import Floats, Ints
from twin._model.geometry import Section
from twin._reports.figures.cutaway import draw_cutaway
from twin._reports.figures.section import draw_section
from twin._reports.figures.style import BLUE, GREEN, HEAT_MAP, RED, Drawing, Picture, Units, legend_beside
from twin._reports.figures.view import Plane, View
from twin._units import kinds
from twin._units.kinds import LENGTH, TEMPERATURE

CUTAWAY = "A cut-away view of the temperature field."


def _flow_lines(axes: Any, mesh: Triangulation, flux: Floats, low: Floats, high: Floats) -> None:
    inset = 1e-6 * (high - low)  # or rounding may leave a whole side outside the mesh
    grid = np.meshgrid(*np.linspace(low + inset, high - inset, 120).T)
    values = [LinearTriInterpolator(mesh, component)(*grid) for component in flux.T]
    density = (0.75, max(0.2, min(1.0, 0.75 * float((high[1] - low[1]) / (high[0] - low[0])))))
    # Its own arrows take as long to draw as its lines take to trace.
    lines = axes.streamplot(*grid, *values, color="black", linewidth=0.4, density=density, num_arrows=0).lines
    middles = []
    for line in lines.get_segments():
        steps = np.diff(line, axis=0)
        lengths = np.hypot(*steps.T)
        i = np.searchsorted(lengths.cumsum(), lengths.sum() / 2)
        middles.append([*(line[i] + steps[i] / 2), *(steps[i] / lengths[i])])
    if middles:
        heads = {"units": "inches", "width": 0.01, "headwidth": 4, "headlength": 5, "headaxislength": 5, "scale": 20}
        axes.quiver(*np.transpose(middles), pivot="mid", zorder=2, **heads)


def _field(view: View, picture: Picture, units: Units) -> None:
    plane, detail = view.plane, view.detail()
    points, temperature = units(plane.points, LENGTH), units(plane.temperature, TEMPERATURE)
    mesh, span = Triangulation(points[:, 0], points[:, 1], plane.triangles), np.ptp(plane.points, axis=0)
    windows = [(plane.points.min(axis=0), plane.points.max(axis=0)), *([detail] if detail else [])]
    stacked = span[0] > 2 * span[1]
    panels = picture.subplots(
        *(len(windows), 1)[:: 1 if stacked else -1],
        squeeze=False,
        height_ratios=[max(0.15, span[1] / span[0]), 0.45][: len(windows)] if stacked else None,
    ).ravel()
    levels = np.linspace(temperature.min(), max(temperature.max(), temperature.min() + 1e-6), 21)
    for axes, window in zip(panels, windows, strict=True):
        low, high = units(window, LENGTH)
        filled = axes.tricontourf(mesh, temperature, levels, cmap=HEAT_MAP)
        axes.tricontour(mesh, temperature, levels[2:-1:2], colors="white", linewidths=0.5)
        with suppress(RuntimeError):  # cells too thin to search leave the picture without flow lines
            _flow_lines(axes, mesh, plane.flux, low, high)
        view.frame(axes, units)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    if detail:
        low, high = units(detail, LENGTH)
        panels[0].add_patch(
            Rectangle(tuple(low), *(high - low), fill=False, edgecolor=RED, linewidth=1.2, zorder=5, clip_on=False)
        )
        panels[1].set_title("Enlarged")
    picture.colorbar(filled, ax=panels, label=units.label("Temperature", TEMPERATURE), shrink=0.8, ticks=MaxNLocator(7))


def _along(plane: Plane, level: float) -> Ints:
    found = np.flatnonzero(np.abs(plane.points[:, 1] - level) < 1e-9)
    return np.asarray(found[np.argsort(plane.points[found, 0])])


def _pipe_profile(view: View, section: Section, picture: Picture, units: Units) -> None:
    plane, probes, panels = view.plane, view.model.probes, picture.subplots(2, sharex=True)
    inner = min((b for b in section.blocks if b.region in ("specimen", "fit gap")), key=lambda block: block.x)
    sensors = [name for name in probes if name.startswith("surface")]
    lines = (("Pipe", inner.x[0], RED), ("Surface", probes[sensors[0]][0], BLUE))
    is_duct = section.sweep == "rectangular"
    for axes, (name, radius, colour) in zip(panels, lines, strict=True):
        line = [i for i in _along(plane, radius) if inner.y[0] - 1e-9 <= plane.points[i, 0] <= inner.y[1] + 1e-9]
        values, legend = units(plane.temperature[line], TEMPERATURE), "The middle of a wall" if is_duct else None
        axes.plot(units(plane.points[line, 0], LENGTH), values, color=colour, label=legend)
        axes.set(ylabel=units.label(name, TEMPERATURE))
    y, t = np.array([(probes[name][1], view.field.probes[name]) for name in sensors]).T
    legend = "Thermocouples" + ",\nthe mean of the girth" * is_duct
    panels[1].plot(units(y, LENGTH), units(t, TEMPERATURE), "ko", markerfacecolor="white", label=legend)
    for axes in panels:
        if np.ptp(span := axes.dataLim.intervaly) < 0.5:
            axes.set_ylim(span[0] - 1, span[1] + 1)
    panels[1].set_xlabel(units.label("Along the axis, from the middle", LENGTH))
    legend_beside(panels[1])


def _plate_profile(view: View, section: Section, picture: Picture, units: Units) -> None:
    plane, axes, cold = (
        view.plane,
        picture.subplots(),
        next(face for face in section.faces if face.name == "cold plate"),
    )
    for name, level, colour, style in (("Hot plate", 0.0, RED, "-"), ("Cold plate", cold.y[0], BLUE, "--")):
        line = [i for i in _along(plane, level) if plane.points[i, 0] < cold.x[1]]
        flux = units(plane.flux[line, 1], kinds.FLUX)
        axes.plot(units(plane.points[line, 0], LENGTH), flux, style, color=colour, label=name)
    metered = max(
        own.x[1] for own in section.faces + section.cuts if "transducer" in own.name or "metering" in own.name
    )
    axes.axvspan(0, float(units(metered, LENGTH)), color=GREEN, alpha=0.15, linewidth=0, label="Metering area")
    span = np.clip(axes.get_ylim(), -abs(flux[0]), 3 * abs(flux[0]))
    axes.set(xlabel=units.label("From the centre", LENGTH), ylabel=units.label("Heat flux", kinds.FLUX), ylim=span)
    legend_beside(axes)


def drawings(view: View) -> Iterator[Drawing]:
    whole = "the rig, from the axis out" if view.is_pipe else "the rig, from the centre to the edge"
    part = "half of the rig, from mid-length" if "mirror" in view.model.conditions else whole
    span = np.ptp(view.plane.points, axis=0)
    ratio = min(float(span[1] / span[0]), 0.6)
    caption = f"A section of {part if view.section else 'the model'}, with its dimensions."
    if view.section and view.section.lengths:
        caption += " It crosses the shorter side of the " + ("duct." if view.is_pipe else "metering area.")
    yield Drawing("section", caption, partial(draw_section, view), 2.1 + 5.2 * ratio)
    height = (1.0 + 5.6 * ratio + 3.0 * bool(view.section)) if span[0] > 2 * span[1] else 3.6
    caption = "The temperature field, with isotherms in white and heat-flow lines in black."
    yield Drawing("field", caption, partial(_field, view), height)
    if view.section and view.is_pipe:
        yield Drawing("profile", "Temperatures along the specimen.", partial(_pipe_profile, view, view.section))
    elif view.section:
        yield Drawing("profile", "The heat flux across the plates.", partial(_plate_profile, view, view.section))
    if view.symmetry != "none":
        yield Drawing("cutaway", CUTAWAY, partial(draw_cutaway, view), 3.8)
