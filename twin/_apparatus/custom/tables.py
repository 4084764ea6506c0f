"""The tables that describe a custom model."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from twin._schema.case import Surface
from twin._schema.reader import Names
from twin._schema.table import ABSENT, Area, Length, Measure, PipeDiameter, Power, Ratio, Switch, Table, Text, given
from twin._standards import c335
from twin._units import kinds

# A boundary may follow a key of [conditions], so that readings and sweeps drive it.
_LINKS = tuple(f"conditions.{key}" for key in ("pipe", "hot", "cold", "ambient"))
Linked = Annotated[float | str, Measure(kinds.TEMPERATURE, 0.1, 4000, _LINKS)]
Point = tuple[Annotated[float, Measure(kinds.LENGTH)], ...]


class RegionTable(Table):
    material: Text = ""
    """What it is made of."""
    heat_source: Annotated[float, Measure(kinds.SOURCE, -1e15, 1e15)] = 0.0
    """Power per volume."""
    through: Literal["x", "y", "z"] | None = None
    """The axis along which the material's own k acts."""


class Boundary(Surface):
    temperature: Linked = ABSENT
    """At which it is held; or a key such as conditions.pipe."""
    heat_flux: Annotated[float, Measure(kinds.FLUX, -1e12, 1e12)] = ABSENT
    """Into the body."""
    power: Power = ABSENT
    """Into the body, spread evenly."""
    ambient: Linked = ABSENT
    """The room to which it is exposed; or conditions.ambient."""
    shape: Literal["horizontal-pipe", "sphere", "vertical", "facing-up", "facing-down"] | None = None
    """For the correlations of C680."""
    size: Length = ABSENT
    """The diameter or length in those correlations."""
    adjust: Switch = True
    """Whether the surface readings may scale its coefficient."""

    def faults(self) -> Iterator[str]:
        keys = [key for key in ("temperature", "heat_flux", "power", "ambient") if given(getattr(self, key))]
        if len(keys) > 1:
            yield f"{' and '.join(keys)} cannot both hold on one boundary. Keep one."
        elif keys == ["ambient"]:
            if given(self.emittance) and not any(map(given, (self.convection, self.wind, self.conductance))):
                return  # radiation alone
            yield from super().faults()
            if given(self.wind) != given(self.shape) or given(self.wind) != given(self.size):
                yield "wind, shape and size go together: the C680 correlations need all three."
        elif stray := sorted(self.model_fields_set - set(keys) - set(self.model_extra or ())):
            yield (
                f"{stray[0]} describes an exposed boundary, which needs ambient and nothing else of temperature,"
                " heat_flux or power."
            )


class Metering(Table):
    required = ("boundaries", "specimen", "hot", "cold", "reference")
    boundaries: Names = ()
    """Those whose heat flow the rig measures."""
    parts: Ratio = 1.0
    """How many of the mesh make up the rig."""
    specimen: Names = ()
    """Its regions."""
    hot: Names = ()
    """The probes or held boundaries of the hot side."""
    cold: Names = ()
    """Those of the cold side."""
    reference: Literal["pipe", "slab"] | None = None
    """The shape of the one-dimensional flow."""
    inner_diameter: PipeDiameter = ABSENT
    """Of a pipe specimen."""
    outer_diameter: Length = ABSENT
    """Of a pipe specimen."""
    length: Length = ABSENT
    """Of a pipe's test section."""
    area: Area = ABSENT
    """Of a slab's metering area."""
    thickness: Length = ABSENT
    """Of a slab."""
    size_factor: Ratio = 1.0
    """The real specimen's shape factor over the meshed one's."""

    def faults(self) -> Iterator[str]:
        sizes = {"pipe": ("inner_diameter", "outer_diameter", "length"), "slab": ("area", "thickness")}
        for reference, keys in sizes.items():
            for key in keys:
                if self.reference and given(getattr(self, key)) != (reference == self.reference):
                    yield (
                        f"{key} is {'missing' if reference == self.reference else 'not used'}: a {self.reference}"
                        f" reference takes {', '.join(sizes[self.reference])}."
                    )
        if self.outer_diameter <= self.inner_diameter:
            yield "outer_diameter must be larger than inner_diameter."

    @property
    def shape_factor(self) -> float:
        if self.reference == "pipe":
            return self.size_factor * c335.shape_factor(self.inner_diameter, self.outer_diameter, self.length)
        return self.size_factor * self.area / self.thickness

    @property
    def size_tolerance(self) -> float:
        """What 0.5 % of the specimen's outer size (C335 6.4) is worth in the shape factor."""
        return 0.005 / (math.log(self.outer_diameter / self.inner_diameter) if self.reference == "pipe" else 1.0)
