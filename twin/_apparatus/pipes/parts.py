"""The parts that pipe testers are built from: lengths of pipe, their heaters, and end caps.

In these models x is the radius and y runs along the axis from the middle of the test length.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from twin._apparatus.draft import Draft, ordered, with_lengths
from twin._apparatus.pipes.outline import Outline
from twin._base.errors import InputError
from twin._model.conditions import Control, Exposed, Held, Insulated
from twin._model.geometry import Face, Section
from twin._model.model import Model, Region
from twin._schema.case import Case, Surface
from twin._schema.doubt import ESTIMATED, EXACT, GAUGED, Doubt
from twin._schema.table import ABSENT, Conductance, Depth, Length, Power, Table, Text, either, given

type Sensors = tuple[tuple[str, float], ...]


class Wall(Table):
    required = ("material", "thickness")
    material: Text = ""
    """What the pipe is made of."""
    thickness: Annotated[Length, GAUGED] = ABSENT
    """Of the wall."""
    end_heater_length: Annotated[Length, EXACT] = ABSENT
    """Of extra heaters, which hold the pipe's ends at the set point."""
    end_heater_power: Annotated[Power, Doubt(0.005, source="C335 5.8")] = ABSENT
    """A fixed power for each end heater instead."""

    def faults(self) -> Iterator[str]:
        if given(self.end_heater_power) and not given(self.end_heater_length):
            yield "end_heater_length is missing, and end_heater_power needs it."


class EndCap(Table):
    required = ("material", "thickness")
    material: Text = ""
    """What the caps are made of."""
    thickness: Annotated[Length, GAUGED] = ABSENT
    """Beyond the pipe's end."""
    diameter: Annotated[Length, EXACT] = ABSENT
    """Default: the specimen's."""
    cavity_depth: Annotated[Depth, EXACT] = 0.0
    """How far the pipe runs into each cap."""
    layers: Literal["discs", "shells"] = "discs"
    """Discs are cut from board, so their own k is axial; that of shells is radial."""
    lead_conductance: Annotated[Conductance, ESTIMATED] = 0.0
    """Of the leads and supports through each cap."""
    surface: Surface = Surface.model_construct()
    """The caps' own, if it differs from the specimen's."""


class PipeDraft(Draft):
    def __init__(self, outline: Outline, wall: Wall, case: Case, room: Exposed, mirrored: bool) -> None:
        super().__init__("axisymmetric" if outline.excess is None else "rectangular")
        self.outline, radius = outline, outline.radius
        self.radius, self.wall, self.case, self.room = radius, wall, case, room
        self.bore = radius - wall.thickness
        self._last: list[tuple[Face, Exposed]] = []
        self.face(Face("axis", x=(0, 0)), Insulated())
        if mirrored:
            self.face(Face("mirror", y=(0, 0)), Insulated())

    def isothermal(self, name: str, start: float, end: float, temperature: float) -> None:
        self.face(Face(name, (0, self.radius), ordered(start, end)), Held(temperature))

    def tube(
        self, name: str, start: float, end: float, senses: Sensors, target: float, end_senses: Sensors = ()
    ) -> None:
        """A length of real pipe with its heater. With `end_senses` it is closed, and may have an end heater."""
        wall, metal = self.wall, Region(self.case.material(self.wall.material), through=0)
        self.block("pipe wall", (self.bore, self.radius), ordered(start, end), metal)
        inward, bore = (1 if start > end else -1), (self.bore, self.bore)
        feeds: Sensors = ((f"{name} bore", 1.0),)
        if end_senses:
            self.block("pipe wall", (0, self.radius), ordered(end, end + inward * wall.thickness), metal)
            end += inward * wall.thickness
            self.face(Face(f"{name} plug", (0, self.bore), (end, end)), Insulated())
            if given(wall.end_heater_length):
                share = wall.end_heater_length / abs(end - start)
                self.face(
                    Face(f"{name} end bore", bore, ordered(end, end + inward * wall.end_heater_length)), Insulated()
                )
                feeds = ((f"{name} bore", 1 - share), (f"{name} end bore", share))
                rule = ((), wall.end_heater_power, 1.0) if given(wall.end_heater_power) else (end_senses, 0.0, 0.0)
                self.controls.append(Control(f"{name} end heater", ((f"{name} end bore", 1.0),), *rule))
        self.face(Face(f"{name} bore", bore, ordered(start, end)), Insulated())
        self.controls.append(Control(f"{name} heater", feeds, senses, target))

    def link(self, name: str, source: str, sink: str | float, conductance: float) -> None:
        """A lumped conductance from one face to another, or to a temperature. Its flow is a control's power."""
        if conductance > 0:
            ends: Sensors = ((source, 1.0), (sink, -1.0)) if isinstance(sink, str) else ((source, 1.0),)
            feeds = tuple((face, -weight) for face, weight in ends)
            self.controls.append(Control(name, feeds, ends, 0.0 if isinstance(sink, str) else sink, -1 / conductance))

    def cap(self, cap: EndCap, start: float, outward: int, default_radius: float) -> None:
        radius = either(cap.diameter / 2, default_radius)
        if radius <= self.radius:
            raise InputError("apparatus.end_cap.diameter is no larger than the pipe. Enlarge it.")
        region = Region(self.case.material(cap.material), through=-1 if cap.layers == "discs" else 0)
        bottom = start + outward * cap.cavity_depth
        self.block("end cap", (self.radius, radius), ordered(start, bottom), region)
        self.block("end cap", (0, radius), ordered(bottom, bottom + outward * cap.thickness), region)
        own = (
            Exposed(cap.surface.law("horizontal-pipe", self.outline.girth(radius) / math.pi), self.room.ambient)
            if given(cap.surface)
            else None
        )
        self._last = [(Face("cap", regions=("end cap",)), own or self.room)]

    def finish(self) -> Model:
        for face, condition in [*self._last, (Face("exposed"), self.room)]:
            self.face(face, condition)
        model, excess = super().finish(), self.outline.excess
        assert isinstance(model.geometry, Section)
        return with_lengths(model, (x + excess / 2 for x in model.geometry.widths())) if excess else model
