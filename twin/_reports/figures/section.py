"""The dimensioned section of a rig."""

from collections.abc import Iterator, Mapping
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch, Rectangle

from twin._base.types import Floats
from twin._model.conditions import Exposed, Held, Ramp
from twin._model.geometry import Block, Face, Section
from twin._model.lattice import lattice_of
from twin._model.model import Model
from twin._reports.figures.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, YELLOW, Picture, Units, label
from twin._reports.figures.view import View
from twin._schema.table import given
from twin._units.kinds import LENGTH, TEMPERATURE

FILLS = (YELLOW, SKY, "#bbbbbb", PURPLE, GREEN, ORANGE, "#eeeeee")


def _dimensions(axes: Any, edges: list[Floats]) -> None:
    """A chain of dimensions along the top, and one up the right side."""
    gap = 0.035 * max(np.ptp(edges[0]), np.ptp(edges[1]))
    for axis in (0, 1):
        level, tier = edges[1 - axis][-1] + gap, 0
        for a, b in pairwise(edges[axis]):
            ends = [(value, level)[:: 1 - 2 * axis] for value in (a, b)]
            axes.plot(*zip(*ends, strict=True), marker="|_"[axis], color=GREY, linewidth=0.6, markersize=6)
            tier = (tier + 1) % 3 if b - a < (1.6, 0.6)[axis] * gap else 0
            place = ((a + b) / 2, level + gap * (0.25 + tier * (0.7, 1.5)[axis]))[:: 1 - 2 * axis]
            axes.text(*place, f"{b - a:.4g}", fontsize=7, ha=("center", "left")[axis], va=("bottom", "center")[axis])
    axes.set(
        xlim=(edges[0][0] - gap / 2, edges[0][-1] + 5.5 * gap), ylim=(edges[1][0] - gap / 2, edges[1][-1] + 3.4 * gap)
    )


def _held(name: str, held: Any, units: Units) -> tuple[str, str]:
    """The legend and the colour of a face at a set temperature."""
    at = (
        "following the plates"
        if isinstance(held, Ramp)
        else f"{units(held, TEMPERATURE):.5g}{units.label('', TEMPERATURE)[1:]}"
    )
    colour = BLUE if "cold" in name else ORANGE if "guard" in name else PURPLE if name in ("surface", "edge") else RED
    return f"{name}, {at}" if given(held) else name, colour


def look_of(model: Model, name: str, units: Units) -> tuple[str, dict[str, Any]] | None:
    condition, bold = model.conditions.get(name), {"linewidth": 2.2, "zorder": 3}
    if condition is None and "transducer" in name:
        return "Transducer", {"color": GREEN, "linewidth": 5, "zorder": 2}
    if isinstance(condition, Held):
        text, colour = _held(name, condition.temperature, units)
        return text, {"color": colour, **bold}
    if any(face == name for own in model.controls if own.name.endswith("heater") for face, _ in own.feeds):
        return "Heater", {"color": RED, **bold}
    return (
        ("Exposed", {"color": "black", "linewidth": 1.2, "linestyle": ":"}) if isinstance(condition, Exposed) else None
    )


def face_lines(model: Model) -> Iterator[tuple[str, list[float], list[float]]]:
    """Each straight piece of a named face, with its two x and its two y."""
    cut = lattice_of(model)
    cuts = [(side, name) for name, own in cut.layout.cuts.items() for side in own]
    for (i, j, side), name in [*cut.layout.faces.items(), *cuts]:
        x = [cut.lines[0][i + (side == 1 or (k and side > 1))] for k in (0, 1)]
        yield name, x, [cut.lines[1][j + (side == 3 or (k and side < 2))] for k in (0, 1)]


def _faces(view: View, axes: Any, units: Units) -> None:
    drawn = set[str]()
    for name, x, y in face_lines(view.model):
        if look := look_of(view.model, name, units):
            legend = None if look[0] in drawn else label(look[0][:1].upper() + look[0][1:])
            axes.plot(*units([x, y], LENGTH)[view.order], label=legend, solid_capstyle="butt", **look[1])
            drawn.add(look[0])


def _blocks(view: View, section: Section, fills: Mapping[str, str], axes: Any, units: Units) -> list[Floats]:
    """Draws a built-in rig, and gives the places to dimension along each axis."""
    words = ("gap", "transducer", "metering", "guard plate")
    marks = [face for face in section.faces + section.cuts if any(word in face.name for word in words)]
    parts: list[Block | Face] = [*section.blocks, *marks]
    spans = [units([own.x, own.y], LENGTH)[view.order] for own in parts]
    for block, (x, y) in zip(section.blocks, spans, strict=False):
        edge: Any = {"ec": fills[block.region], "lw": 2.5} if view.model.regions[block.region].is_skin else {"lw": 0}
        axes.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], fc=fills[block.region], alpha=0.6, **edge))
    _faces(view, axes, units)
    return [np.unique(np.round([0.0, *(value for span in spans for value in span[axis])], 8)) for axis in (0, 1)]


def _cells(view: View, fills: Mapping[str, str], axes: Any, units: Units) -> list[Floats]:
    """The same for a given mesh."""
    points, colours = units(view.plane.points, LENGTH), np.array(list(fills.values()))[view.plane.region]
    axes.add_collection(PolyCollection(list(points[view.plane.triangles]), fc=colours, ec="face", linewidths=0.2))
    return [np.array([points[:, axis].min(), points[:, axis].max()]) for axis in (0, 1)]


def _probes(view: View, axes: Any, units: Units) -> None:
    shown = {name: (point[0], point[-1]) for name, point in view.model.probes.items() if name != "test middle"}
    points, legend = units(list(shown.values()), LENGTH)[:, view.order], "Thermocouple" if view.section else "Probe"
    axes.plot(*points.T, "o", color="black", markerfacecolor="white", markersize=4, zorder=4, label=legend)
    for name, point in zip(() if view.section else shown, points, strict=False):
        axes.annotate(label(name), point, (3, 3), textcoords="offset points", fontsize=7)


def draw_section(view: View, picture: Picture, units: Units) -> None:
    axes, regions = picture.subplots(), view.model.regions
    fills, alpha = dict(zip(regions, cycle(FILLS))), 0.6 if view.section else 1
    edges = _blocks(view, view.section, fills, axes, units) if view.section else _cells(view, fills, axes, units)
    if view.model.probes:
        _probes(view, axes, units)
    _dimensions(axes, edges)
    view.frame(axes, units)
    patches = [
        Patch(facecolor=fills[name], alpha=alpha, label=label(": ".join(dict.fromkeys((name, own.material.name)))))
        for name, own in regions.items()
    ]
    picture.legend(handles=patches + axes.get_legend_handles_labels()[0], loc="outside lower center", ncols=3)
