"""A rig's section for the page: the whole rig, its sizes as they were typed, and the parts that each input touches."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, cycle, product
from typing import NamedTuple

from twin._apparatus.draft import ordered
from twin._base.errors import InputError
from twin._base.text import capitalised
from twin._inputs.scenario.scenario import Scenario
from twin._model.conditions import Exposed
from twin._model.geometry import Block, Face, Section
from twin._model.model import Model
from twin._reports.figures.section import FILLS, face_lines, look_of
from twin._reports.figures.style import RED, Units
from twin._schema import paths
from twin._schema.table import Pair
from twin._schema.words import input_name
from twin._units import kinds
from twin._units.display import show

WIDTH, _DRAWN, _TALLEST, _TIER, _LETTER = 680, 450, 210, 22, 6.3  # in the picture's own units
_NUDGE = 1e-6
type Box = tuple[float, float, float, float]  # two corners


class Shape(NamedTuple):
    part: str
    box: Box
    colour: str
    width: float = 0.0  # of a line; none for a block


class Size(NamedTuple):
    path: str
    text: str
    axis: int  # of the model
    ends: tuple[float, float]


class Dimension(NamedTuple):
    path: str
    text: str
    lines: str  # as an SVG path
    place: tuple[float, float]
    anchor: str


@dataclass(frozen=True)
class Sketch:
    height: float
    shapes: list[Shape]
    probes: list[tuple[float, float]]
    dimensions: list[Dimension]
    legend: dict[str, Shape]
    marks: dict[str, list[str]]  # by path, the parts
    note: str


def _coordinates(model: Model, axis: int) -> list[float]:
    assert isinstance(model.geometry, Section)
    parts: list[Block | Face] = [*model.geometry.blocks, *model.geometry.faces, *model.geometry.cuts]
    return [value for part in parts for value in (part.x, part.y)[axis] if math.isfinite(value)]


def _size(scenario: Scenario, model: Model, path: str, value: float, units: str) -> Size | None:
    """Nudge the input, and see which two lines move apart by as much. So no rig need say where its sizes lie."""
    nudged = scenario.changed({path: value * (1 + _NUDGE)})
    other, text = (
        nudged.rig.model(nudged.case()),
        f"{capitalised(input_name(path.rstrip('.01')))} {show(value, kinds.LENGTH, units, 4)}",
    )
    halves = []
    for axis in (0, 1):
        before, after = _coordinates(model, axis), _coordinates(other, axis)
        if len(before) != len(after):
            return None
        rates = sorted({(a, round((b - a) / (value * _NUDGE), 3)) for a, b in zip(before, after, strict=True)})
        for (low, slow), (high, fast) in combinations(rates, 2):
            if math.isclose(high - low, value, rel_tol=1e-6) and abs(fast - slow - 1) < 0.01 and high > 0:
                return Size(path, text, axis, (low, high))
        halves += [axis] * any(rate == 0.5 and abs(at / value - 0.5) < 0.1 for at, rate in rates)
    return Size(path, text, halves[0], (-value / 2, value / 2)) if halves else None


def _sizes(scenario: Scenario, model: Model, units: str) -> Iterator[Size]:
    for path, value in paths.stated_values(scenario):
        sides = [(f"{path}.{i}", own) for i, own in enumerate(value)] if isinstance(value, Pair) else [(path, value)]
        for own, size in sides if path.startswith(("apparatus.", "specimen.")) else ():
            with suppress(InputError):
                is_length = (
                    isinstance(size, float) and size > 0 and paths.measure_at(scenario, own).kind is kinds.LENGTH
                )
                if is_length and (found := _size(scenario, model, own, size, units)):
                    yield found._replace(path=path)


def _marks(model: Model, colours: dict[str, str], places: Iterable[str]) -> dict[str, list[str]]:
    """A part answers to the words of its name."""
    words = {name: set(name.split()) for name in colours}
    for name, own in words.items():
        own |= {"ambient", "surface"} if isinstance(model.conditions.get(name), Exposed) else set()
        own |= {"hot", "pipe"} if colours[name] == RED and name not in model.regions else set()
        own |= {"transducers", "metering"} if "transducer" in own else set()
    found = {}
    for path in places:
        asked = set(re.split(r"[._]", path))
        scores = {name: len(own & asked) - 0.5 * ("specimen" in own & asked) for name, own in words.items()}
        if path.startswith("materials."):
            own_table = f"{path}.".removeprefix("materials.")
            scores = {name: own_table.startswith(f"{own.material.name}.") for name, own in model.regions.items()}
        elif not path.startswith(("apparatus.", "specimen", "conditions.", "envelope.")):
            continue
        found[path] = [name for name, score in scores.items() if score == max(scores.values()) > 0]
    return found


class _Frame:
    """From the model's coordinates to the picture's. A pipe lies on its side."""

    def __init__(self, model: Model) -> None:
        self.across = int("surface" in model.conditions)
        self.signs = list(product((1, -1), (1, -1) if "mirror" in model.conditions else (1,)))
        reach = [[sign[axis] * own for own in _coordinates(model, axis) for sign in self.signs] for axis in (0, 1)]
        self.low, self.high = [min(own) for own in reach], [max(own) for own in reach]
        wide, tall = (self.high[axis] - self.low[axis] for axis in (self.across, 1 - self.across))
        self.scale = min(_DRAWN / wide, _TALLEST / tall)
        self.right, self.bottom = 14 + (_DRAWN + self.scale * wide) / 2, 14 + self.scale * tall

    def along(self, axis: int, value: float) -> float:
        distance = self.scale * (self.high[axis] - value)
        return round(self.right - distance if axis == self.across else 14 + distance, 2)

    def boxes(self, x: Iterable[float], y: Iterable[float]) -> Iterator[Box]:
        for signs in self.signs:
            ends = [sorted(self.along(axis, signs[axis] * own) for own in span) for axis, span in enumerate((x, y))]
            (left, right), (top, bottom) = ends[self.across], ends[1 - self.across]
            yield left, top, right, bottom


def _dimensions(frame: _Frame, sizes: list[Size]) -> Iterator[Dimension]:
    """Horizontal ones in tiers below the rig, and vertical ones beside it with their texts in a column."""
    spans = [(own, *ordered(*(frame.along(own.axis, end) for end in own.ends))) for own in sizes]
    tiers: list[list[tuple[float, float]]] = []
    for own, a, b in sorted((own for own in spans if own[0].axis == frame.across), key=lambda own: own[2] - own[1]):
        half = _LETTER * len(own.text) / 2
        middle = max((a + b) / 2, half)
        low, high = min(a, middle - half) - 4, max(b, middle + half) + 4
        tier = next((i for i, taken in enumerate(tiers) if all(high < c or d < low for c, d in taken)), len(tiers))
        tiers += [[]] * (tier == len(tiers))
        tiers[tier].append((low, high))
        y = frame.bottom + 14 + (_TIER + 5) * tier
        yield Dimension(own.path, own.text, f"M{a} {y - 5}v10m0 -5H{b}m0 -5v10", (middle, y + 15), "middle")
    upright, last = sorted((own for own in spans if own[0].axis != frame.across), key=lambda own: own[1] + own[2]), -5.0
    column = frame.right + 22 + 9 * len(upright)
    for i, (own, a, b) in enumerate(upright):
        x, last = frame.right + 12 + 9 * i, max((a + b) / 2, last + 15)
        lines = f"M{x - 4} {a}h8m-4 0V{b}m-4 0h8M{x} {(a + b) / 2}L{column - 4} {last}"
        yield Dimension(own.path, own.text, lines, (column, last + 4), "start")


def sketch_of(scenario: Scenario, places: Iterable[str], units: str) -> Sketch:
    model = scenario.rig.model(scenario.case())
    assert isinstance(model.geometry, Section)
    frame, fills = _Frame(model), dict(zip(model.regions, cycle(FILLS)))
    shapes, legend = list[Shape](), dict[str, Shape]()
    for block in model.geometry.blocks:
        shapes += [Shape(block.region, box, fills[block.region]) for box in frame.boxes(block.x, block.y)]
        legend[capitalised(block.region)] = shapes[-1]
    for name, x, y in face_lines(model):
        if look := look_of(model, name, Units(units)):
            shapes += [Shape(name, box, look[1]["color"], look[1]["linewidth"]) for box in frame.boxes(x, y)]
            legend[capitalised(look[0])] = shapes[-1]
    points = [point for name, point in model.probes.items() if name != "test middle"]
    probes = [box[:2] for x, y in points for box in frame.boxes((x, x), (y, y)) if box[1] <= (14 + frame.bottom) / 2]
    dimensions = list(_dimensions(frame, list(_sizes(scenario, model, units))))
    height = max([frame.bottom, *(own.place[1] for own in dimensions)]) + 10
    marks = _marks(model, {own.part: own.colour for own in shapes}, places)
    note = "The section crosses the shorter side. " * bool(model.geometry.lengths)
    note += "One of the two sides is drawn." * (
        getattr(scenario.rig, "sides", 1) > 1 and min(_coordinates(model, 1)) >= 0
    )
    return Sketch(height, sorted(shapes, key=lambda own: own.width > 0), probes, dimensions, legend, marks, note)
