"""The size of the cell at each corner of a lattice, on each level."""

import math

import numpy as np

from twin._model.conditions import temperatures
from twin._model.corners import Corner, corners_of
from twin._model.geometry import Section, Sweep
from twin._model.lattice import lattice_of
from twin._model.model import Model
from twin._model.sides import sides_round

# The cell at a corner as a share of the corner's reach, and how that shrinks with each level.
SMALLEST = {"sharp": (0.025, 0.3), "rim": (0.15, 0.6), "mild": (0.6, 0.55), "metered": (0.1, 0.7)}
ACROSS = (0.3, 0.7)  # the same, along a square's side toward its corner
_AT_A_GAP = (0.03, 0.35)  # and where a sharp corner that matters runs round it
_DUCT = (0.05, 0.35)  # both ways from the edge of a duct, as a share of what is laid on it
_SKIN = (0.7, 0.5)  # the least cell at a skin, as a share of its thickness, and how that shrinks
_BEND = (1.4e-3, 0.4)  # the weight of a bend whose first cell is as thick as its skin, and the shrinking
_OUTSIDE = 0.3  # of that cell, outside the bend, where the field is steeper
_WEIGHT, _SLACK = 3e-3, (0.02, 5.0)  # the weight of a corner that takes the usual cell; the range of the factor on it
_OFFSET = 0.3  # what a step across a gap adds to that weight
_STEEP = 0.22  # as where a plate ends at a ring that conducts eight times as well as the specimen
_RUNG = 1.25
_THINNEST = 2e-9  # of the extent, times the contrast in k: with thinner rows of cells, factors are lost in rounding


def stepped(size: float) -> float:
    """A size rounded down to a ladder, so that most cells stay put, and need no assembly, as a design changes."""
    return float(_RUNG ** math.floor(math.log(size, _RUNG))) if math.isfinite(size) else size


def bore_of(model: Model) -> tuple[float, float] | None:
    """The half width of a duct, whose corners are re-entrant all along, and the thickness that is laid on it."""
    cut = lattice_of(model)
    inward = [i for (i, j, side), name in cut.layout.faces.items() if side == 0 and cut.lines[0][i] > 0]
    return (cut.lines[0][min(inward)], cut.lines[0][-1] - cut.lines[0][min(inward)]) if inward else None


def _paces(model: Model) -> list[float]:
    """At each line of the lattice, how many times wider than in the section a cell beside it may be at the end."""
    assert isinstance(model.geometry, Section)
    lines = lattice_of(model).lines[0]
    paces = np.diff(sides_round(model.geometry)[-1].distance(np.array(lines))) / np.diff(lines)
    return [max(1.0, round(float(paces[max(i - 1, 0) : i + 1].max()), 6)) for i in range(len(lines))]


def _step_at(corner: Corner, model: Model) -> float:
    """At the lip of a gap, the step in temperature to the other lip, as a share of the model's span."""
    (i, j), imposed = corner.vertex, [t for own in model.conditions.values() for t in temperatures(own)]
    lips = [c.held for c in corners_of(model) if c.held and abs(c.vertex[0] - i) + abs(c.vertex[1] - j) == 1]
    if not (corner.held and lips and (span := max(imposed) - min(imposed))):
        return 0.0
    return max(abs(held - corner.held) for held in lips) / span


def _at_a_wrapper(model: Model, level: int) -> float:
    """The cell at a wrapper's corners. They matter by its share of the heat, and by theirs of that heat's path."""
    width, height = (own[-1] - own[0] for own in lattice_of(model).lines)
    sizes = [
        c.skin * (_BEND[0] / min(c.bend * c.skin / width, 1.0) / (c.skin / height)) ** 0.75
        for c in corners_of(model)
        if c.bend
    ]
    return float(min(sizes, default=math.inf) * _BEND[1] ** level)


def _slack(model: Model) -> list[float]:
    """In three dimensions a level is dear, so each sharp corner begins with the cell that its weight calls for.

    That is the share of the body that it shapes, less as it lies further out from what is metered.
    """
    (xs, ys), corners = lattice_of(model).lines, corners_of(model)
    height, metered = ys[-1] - ys[0], min((xs[c.vertex[0]] for c in corners), default=0.0)
    height_felt = height * math.sqrt(max(region.ratios(2)[0] for region in model.regions.values()))
    found = []
    for corner in corners:
        x = xs[corner.vertex[0]] or xs[-1]
        weight = math.prod(corner.reach) / (x * height) * math.exp(-math.pi * max(x - metered, 0.0) / height_felt)
        weight += _OFFSET * _step_at(corner, model) * height_felt / x
        found.append(
            min(max(_WEIGHT / max(weight, 1e-12), _SLACK[0]), _SLACK[1]) if corner.strength == "sharp" else 1.0
        )
    return found


def at_the_turn(model: Model, level: int) -> float:
    """The cell at a rectangle's corner, as a share of its side."""
    sharp = [own for own, corner in zip(_slack(model), corners_of(model), strict=True) if corner.strength == "sharp"]
    size = ACROSS[0] * ACROSS[1] ** level
    if sharp:
        shrinking = _AT_A_GAP[1] if min(sharp) < _SLACK[1] else 0.5
        size = stepped(_AT_A_GAP[0] * max(min(sharp), 1.0)) * shrinking**level
    if bore := bore_of(model):
        return min(size, stepped(min(bore[1] / bore[0], 1.0) * _DUCT[0]) * _DUCT[1] ** level)
    return size


def _thinnest(model: Model, level: int) -> float:
    k = [region.material.typical for region in model.regions.values()]
    extent = max(own[-1] - own[0] for own in lattice_of(model).lines)
    return extent * _THINNEST * min(max(k) / min(k), 1e4) * SMALLEST["sharp"][1] ** level


def steepest(model: Model) -> list[Corner]:
    """A solid's corners that matter, and whose error the thinnest cell leaves too large."""
    if lattice_of(model).layout.cuts:
        return []  # a transducer is read across the first row of cells, and rounding would swamp a thinner one
    pairs = zip(corners_of(model), _slack(model), strict=True)
    return [corner for corner, slack in pairs if corner.exponent < _STEEP and slack < 1]


def foci(model: Model, sweep: Sweep, axis: int) -> list[float]:
    """The places along an axis from which cells grow: each corner, and a bore."""
    lines = lattice_of(model).lines[axis]
    places = [lines[corner.vertex[axis]] for corner in corners_of(model)]
    if axis == 0 and sweep == "axisymmetric" and lines[0] > 0:
        places.append(lines[0])
    if axis == 0 and sweep == "rectangular" and (bore := bore_of(model)):
        places.append(bore[0])
    return places


def at_foci(model: Model, sweep: Sweep, level: int) -> list[list[float]]:
    """Along each axis, the cell at each of its foci."""
    corners, lines = corners_of(model), lattice_of(model).lines
    share = {strength: first * step**level for strength, (first, step) in SMALLEST.items()}
    slack = _slack(model) if sweep == "rectangular" else [1.0] * len(corners)
    thinnest, wrapped = _thinnest(model, level), _at_a_wrapper(model, level)

    def size(corner: Corner, own_slack: float, axis: int) -> float:
        # The error at a corner goes as its cell's size to twice the exponent, so a steeper one needs a deeper grading.
        part = (share[corner.strength] * own_slack) ** max(1.0, 0.5 / corner.exponent)
        found = max(corner.reach[axis] * part, corner.skin * _SKIN[0] * _SKIN[1] ** level)
        if corner.skin and corner.strength == "sharp":
            found = min(found, wrapped * (1.0 if corner.bend else _OUTSIDE))
        return stepped(max(found, thinnest))

    outward, upward = ([size(c, own, axis) for c, own in zip(corners, slack, strict=True)] for axis in (0, 1))
    if sweep == "axisymmetric" and lines[0][0] > 0:
        outward.append(stepped(lines[0][0] * share["mild"]))  # the field goes as ln r
    if sweep == "rectangular":
        paces = _paces(model)
        outward = [own / paces[c.vertex[0]] for c, own in zip(corners, outward, strict=True)]
        outward += [stepped(min(bore) * _DUCT[0] * _DUCT[1] ** level)] if (bore := bore_of(model)) else []
    return [outward, upward]
