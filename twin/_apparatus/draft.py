"""Collects the parts of a model while a rig lays them out."""

from collections.abc import Iterable
from dataclasses import replace

from twin._model.conditions import Condition, Control
from twin._model.geometry import Block, Face, Section, Span, Sweep
from twin._model.model import Model, Region
from twin._model.sides import OBLONG


def ordered(first: float, second: float) -> Span:
    return min(first, second), max(first, second)


class Draft:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.blocks: list[Block] = []
        self.regions: dict[str, Region] = {}
        self.faces: list[Face] = []
        self.conditions: dict[str, Condition] = {}
        self.cuts: list[Face] = []
        self.probes: dict[str, tuple[float, ...]] = {}
        self.controls: list[Control] = []

    def block(self, name: str, x: Span, y: Span, region: Region) -> None:
        self.blocks.append(Block(name, x, y))
        self.regions[name] = region

    def face(self, face: Face, condition: Condition) -> None:
        self.faces.append(face)
        self.conditions[face.name] = condition

    def finish(self) -> Model:
        section = Section(self.sweep, tuple(self.blocks), tuple(self.faces), tuple(self.cuts))
        return Model(section, self.regions, self.conditions, self.probes, tuple(self.controls))


def with_lengths(model: Model, lengths: Iterable[float]) -> Model:
    """A square model made oblong. `lengths` go with its section's widths, and must rise as they do."""
    assert isinstance(model.geometry, Section)
    pairs = {round(x, 11): (x, y) for x, y in zip(model.geometry.widths(), lengths, strict=True) if x > 0}
    if all(abs(x - y) < 1e-10 for x, y in pairs.values()):
        return model
    return replace(model, geometry=replace(model.geometry, lengths=tuple(sorted(pairs.values()))))


def crossed(first: Model, second: Model) -> Model:
    """A rectangle from the square models of its two sides. Its section crosses the narrower side of an oblong core."""
    assert isinstance(first.geometry, Section) and isinstance(second.geometry, Section)
    widths, lengths = first.geometry.widths(), second.geometry.widths()
    if min(filter(None, widths)) > OBLONG * min(filter(None, lengths)):
        return with_lengths(second, widths)
    return with_lengths(first, lengths)
