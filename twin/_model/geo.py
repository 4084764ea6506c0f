"""A section as a Gmsh script that a person can read and edit."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np

from twin._model import grading
from twin._model.geometry import Section
from twin._model.lattice import NEIGHBOUR, Cell, Lattice, lattice_of
from twin._model.model import Model
from twin._model.sides import sides_round

_HEAD = """\
// {title}
// Lengths are in millimetres. {axes}
// Change a number below and the mesh follows: twin simulate custom.toml --set apparatus.mesh={name}.geo --run-geo

refine = 1; // multiplies every count of cells; the grading toward the corners keeps its shape
"""
_AXES = {
    "axisymmetric": "x is the radius, and y runs along the axis.",
    "planar": "x runs across the plate from its middle, and y from the hot plate to the cold.",
    "rectangular": "This is a quarter of a rectangle, or an eighth of a square; each x has its y, and z is the axis.",
}


def group_name(name: str) -> str:
    return re.sub(r"\W+", "_", name)


def _pieces(cut: Lattice, grid: grading.Grid, axis: int) -> list[list[tuple[float, int, float]]]:
    """Each interval of the lattice as one or two runs of growing or shrinking cells: share, count, progression."""
    nodes, found, at = grid.nodes[axis], [], 0
    for count in grid.counts[axis]:
        sizes = [b - a for a, b in pairwise(nodes[at : at + count + 1])]
        widest = sizes.index(max(sizes))
        runs = [sizes] if widest in (0, count - 1) else [sizes[: widest + 1], sizes[widest + 1 :]]
        found.append(
            [(sum(run) / sum(sizes), len(run), (run[-1] / run[0]) ** (1 / max(len(run) - 1, 1))) for run in runs]
        )
        at += count
    return found


def _numbers(values: Iterable[int]) -> str:
    return "{" + ", ".join(map(str, values)) + "}"


class _Script:
    def __init__(self, model: Model, section: Section, level: int) -> None:
        self.cut = lattice_of(model)
        self.grid = grading.grid(model, section.sweep, level)
        self.solid = section.sweep == "rectangular"
        self.names = ("r", "z") if section.sweep == "axisymmetric" else ("x", "z" if self.solid else "y")
        self.core = self.cut.lines[0][0] or self.solid * 1e-6 * self.cut.lines[0][1]  # wide enough for Gmsh to see
        self.text: list[str] = []
        self.positions: list[list[str]] = [[], []]  # along each axis, as expressions
        self.runs: list[list[tuple[int, int, float]]] = [[], []]  # the lattice interval, count and progression of each
        self.sides = sides_round(section) if self.solid else ()
        self.made: dict[tuple[object, ...], int] = {}
        for axis in (0, 1):
            self._declare(axis, section)
        if self.sides[1:]:
            lengths = self.sides[-1].distance(np.array([self.core, *self.cut.lines[0][1:]]))
            self.text += ["", *(f"y{i} = {1e3 * value:.10g};" for i, value in enumerate(lengths))]
            self.text += [f"straight = {1e3 * self.sides[1].start:.10g}; // where the cells begin to fan out"] * (
                len(self.sides) > 2
            )

    def _declare(self, axis: int, section: Section) -> None:
        letter, lines = self.names[axis], list(self.cut.lines[axis])
        lines[0] = self.core if axis == 0 else lines[0]
        self.text.append("")
        for i, value in enumerate(lines):
            spans = [(b.region, (b.x, b.y)[axis]) for b in section.blocks] + [
                (f.name, (f.x, f.y)[axis]) for f in section.cuts
            ]
            ends = [
                f"{name} {word}"
                for name, span in spans
                for end, word in zip(span, ("starts", "ends"), strict=True)
                if abs(end - self.cut.lines[axis][i]) < 1e-9 and span[0] < span[1]
            ]
            ends += [f"{name} thermocouple" for name, at in self.cut.probes.items() if at[axis] == i and axis]
            self.text.append(
                f"{letter}{i} = {1e3 * value:.10g}; // {', '.join(dict.fromkeys(ends)) or 'a boundary changes'}"
            )
        self.positions[axis].append(f"{letter}0")
        for i, runs in enumerate(_pieces(self.cut, self.grid, -axis)):
            if runs[1:]:
                self.positions[axis].append(f"{letter}{i} + {runs[0][0]:.6g} * ({letter}{i + 1} - {letter}{i})")
            self.positions[axis].append(f"{letter}{i + 1}")
            self.runs[axis] += [(i, count, progression) for _, count, progression in runs]

    def _new(self, key: tuple[object, ...]) -> tuple[int, bool]:
        fresh = key not in self.made
        return self.made.setdefault(key, len(self.made) + 1), fresh

    def point(self, at: tuple[int, ...]) -> int:
        tag, fresh = self._new(("point", at))
        if fresh:
            x, y = self.positions[0][at[0]], self.positions[1][at[1]]
            across = x.replace("x", "y") if self.sides[1:] else x
            way = [f"{x}, 0", *[f"{x}, straight"] * (len(self.sides) > 2), f"{x}, {across}", f"0, {across}"]
            self.text.append(f"Point({tag}) = {{{f'{way[at[2]]}, {y}' if self.solid else f'{x}, {y}, 0'}}};")
        return tag

    def line(self, a: tuple[int, ...], b: tuple[int, ...]) -> int:
        if a > b:
            return -self.line(b, a)
        ends = self.point(a), self.point(b)
        tag, fresh = self._new(("line", a, b))
        if fresh:
            axis = next(k for k in range(3) if a[k] != b[k])
            count, progression = self.runs[axis][a[axis]][1:] if axis < 2 else _whole(self.grid.around[a[2]])
            self.text.append(
                f"Line({tag}) = {_numbers(ends)}; Transfinite Curve{{{tag}}} = {count} * refine + 1 Using Progression"
                f" {progression:.4g}^(1 / refine);"
            )
        return tag

    def surface(self, origin: tuple[int, ...], first: int, second: int) -> int:
        def moved(*axes: int) -> tuple[int, ...]:
            return tuple(value + (k in axes) for k, value in enumerate(origin))

        lines = [
            self.line(a, b) for a, b in pairwise([origin, moved(first), moved(first, second), moved(second), origin])
        ]
        tag, fresh = self._new(("surface", origin, first, second))
        if fresh:
            self.text.append(
                f"Curve Loop({tag}) = {_numbers(lines)}; Plane Surface({tag}) = {{{tag}}}; Transfinite"
                f" Surface{{{tag}}}; Recombine Surface{{{tag}}};"
            )
        return tag

    def side(self, cell: Cell, side: int, part: int) -> int:
        origin = (cell[0] + (side == 1), cell[1] + (side == 3), part)
        along = int(side < 2)
        if self.solid:
            return self.surface(origin, along, 2)
        return self.line(origin, (origin[0] + 1 - along, origin[1] + along, 0))

    def body(self, cell: Cell, part: int) -> int:
        if not self.solid:
            return self.surface((*cell, 0), 0, 1)
        sides = [self.side(cell, side, part) for side in range(4)] + [
            self.surface((*cell, part + k), 0, 1) for k in (0, 1)
        ]
        tag, _ = self._new(("volume", cell, part))
        self.text.append(
            f"Surface Loop({tag}) = {_numbers(sides)}; Volume({tag}) = {{{tag}}}; Transfinite Volume{{{tag}}};"
        )
        return tag

    def cells(self) -> Iterator[tuple[Cell, Cell]]:
        """Each patch of the script, with the lattice's rectangle that it lies in."""
        for i, (a, *_) in enumerate(self.runs[0]):
            for j, (b, *_) in enumerate(self.runs[1]):
                if (a, b) in self.cut.layout.regions:
                    yield (i, j), (a, b)


def _whole(nodes: tuple[float, ...]) -> tuple[int, float]:
    sizes = [b - a for a, b in pairwise(nodes)]
    return len(sizes), math.pow(sizes[-1] / sizes[0], 1 / max(len(sizes) - 1, 1))


def script(
    model: Model, section: Section, level: int, title: str, name: str, faces: Iterable[str]
) -> tuple[str, dict[str, str]]:
    """The script, and by group the face that it belongs to. A cut on an outer face becomes a group of its own."""
    draft, wanted = _Script(model, section, level), set(faces)
    layout = draft.cut.layout
    metered = {side: cut for cut, sides in layout.cuts.items() for side in sides if side in layout.faces}
    regions: dict[str, list[int]] = {}
    groups: dict[tuple[str, str], list[int]] = {}
    draft.text.append("")
    patches = dict(draft.cells())
    for (patch, cell), part in product(patches.items(), range(len(draft.sides) or 1)):
        regions.setdefault(layout.regions[cell], []).append(draft.body(patch, part))
        for side, (a, b) in enumerate(NEIGHBOUR):
            face = layout.faces.get((*cell, side))
            if face in wanted and face and (patch[0] + a, patch[1] + b) not in patches:
                own = metered.get((*cell, side), face).rstrip(" 01")
                groups.setdefault((group_name(own), face), []).append(draft.side(patch, side, part))
    body, boundary = ("Volume", "Surface") if draft.solid else ("Surface", "Curve")
    draft.text.append("")
    draft.text += [f'Physical {body}("{group_name(region)}") = {_numbers(tags)};' for region, tags in regions.items()]
    draft.text += [f'Physical {boundary}("{group}") = {_numbers(tags)};' for (group, _), tags in groups.items()]
    head = _HEAD.format(title=" ".join(title.split()), axes=_AXES[section.sweep], name=name)
    return head + "\n".join(draft.text) + "\n", dict(list(groups))
