"""The way round a rectangle: one-dimensional elements along each of its sides."""

from dataclasses import dataclass
from functools import cache, lru_cache

import basix
import numpy as np

from twin._base.types import Floats


@dataclass(frozen=True, eq=False)
class Along:
    """Integrals along one side, in the share e of the way from its middle to the corner. Rows test, columns try."""

    columns: slice  # its nodes among all those round the rectangle
    shares: Floats  # of those nodes
    slopes: Floats  # from nodal values to nodal slopes, the mean of two cells where they meet
    mass: Floats
    skew: Floats  # of e u' v
    fan: Floats  # of e^2 u' v'
    stiffness: Floats


@cache
def _element(degree: int) -> tuple[Floats, ...]:
    """Its nodes; Gauss's points and weights, with the basis's values and slopes there; and the slopes at the nodes."""
    element = basix.create_element(
        basix.ElementFamily.P, basix.CellType.interval, degree, basix.LagrangeVariant.gll_warped
    )
    points, weights = basix.make_quadrature(basix.CellType.interval, 2 * degree + 2)
    order = np.argsort(element.points[:, 0])
    values, slopes = element.tabulate(1, points)[:, :, order, 0]
    return (
        element.points[order, 0],
        points[:, 0],
        weights,
        values,
        slopes,
        element.tabulate(1, element.points[order])[1][:, order, 0],
    )


@lru_cache(maxsize=32)
def elements_round(ends: tuple[tuple[float, ...], ...], degree: int) -> tuple[Along, ...]:
    """From the ends of each side's cells, in order round the rectangle. Neighbours share a node."""
    nodes, points, weights, values, slopes, at_nodes = _element(degree)
    found, first = [], 0
    for own in ends:
        count = degree * (len(own) - 1) + 1
        shares, matrices = np.empty(count), np.zeros((5, count, count))
        for i, (start, width) in enumerate(zip(own, np.diff(own), strict=False)):
            at, e, slope = slice(degree * i, degree * (i + 1) + 1), start + width * points[:, None], slopes / width
            shares[at] = start + width * nodes
            pairs = ((values, values), (values, e * slope), (e * slope, e * slope), (slope, slope))
            matrices[0, at, at] += at_nodes / width
            matrices[1:, at, at] += [abs(width) * (test.T * weights) @ trial for test, trial in pairs]
        matrices[0, degree:-1:degree] /= 2
        found.append(Along(slice(first, first + count), shares, *matrices))
        first += count - 1
    return tuple(found)


def nodes_of(ends: Floats, degree: int) -> Floats:
    """All the nodes of a row of cells, in order."""
    return np.append(ends[:-1, None] + np.diff(ends)[:, None] * _element(degree)[0][:-1], ends[-1])


def interpolation(ends: Floats, degree: int, places: Floats) -> Floats:
    """The matrix that takes values at the nodes of a row of cells to values at some places."""
    cells = np.clip(np.searchsorted(ends, places) - 1, 0, len(ends) - 2)
    powers = np.vander((places - ends[cells]) / np.diff(ends)[cells], degree + 1)
    matrix = np.zeros((len(places), degree * (len(ends) - 1) + 1))
    columns = degree * cells[:, None] + np.arange(degree + 1)
    matrix[np.arange(len(places))[:, None], columns] = powers @ np.linalg.inv(np.vander(_element(degree)[0]))
    return matrix
