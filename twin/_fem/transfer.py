"""A field carried from one mesh of a lattice to another, as a first guess. Their sizes may differ."""

from dataclasses import dataclass

import numpy as np

from twin._base.types import Floats, Ints
from twin._fem.around import interpolation, nodes_of
from twin._model.grading import Grid


@dataclass(frozen=True)
class Chart:
    grid: Grid
    indices: tuple[Ints, ...]  # of each unknown of the section, among the nodes along each axis

    def ends(self) -> list[Floats]:
        """Along each axis, the cells' ends: the number of their interval, plus the share of the way across it."""
        found = []
        for nodes, counts in zip(self.grid.nodes, self.grid.counts, strict=True):
            lines = np.array(nodes)[np.cumsum((0, *counts))]
            found.append(np.interp(nodes, lines, np.arange(len(lines))))
        sides = [i + np.abs(np.array(own[1:]) - own[0]) for i, own in enumerate(self.grid.around)]
        return found + ([np.concatenate([[0.0], *sides])] if sides else [])


def carried(values: Floats, source: Chart, target: Chart) -> Floats:
    degree, ends = source.grid.degree, source.ends()
    table = np.zeros([degree * (len(own) - 1) + 1 for own in ends])
    table[source.indices] = values.reshape(-1, *table.shape[2:])
    for old, new in zip(ends, target.ends(), strict=True):
        table = np.tensordot(table, interpolation(old, degree, nodes_of(new, target.grid.degree)), (0, 1))
    return table[target.indices].ravel()
