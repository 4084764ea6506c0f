"""A steady conduction problem, and its solved field."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from twin._base.types import Floats, Ints
from twin._materials.material import Material
from twin._model.conditions import Condition, Control
from twin._model.geometry import Mesh, Section


@dataclass(frozen=True)
class Region:
    material: Material
    through: int = -1  # the axis along which the material's own k acts; the others take its lateral_ratio
    source: float = 0.0  # W/m3
    is_skin: bool = False  # so thin that the mesh round it need not come down to its scale

    def ratios(self, dimension: int) -> tuple[float, ...]:
        axis = self.through % dimension
        return tuple(1.0 if i == axis else self.material.lateral_ratio for i in range(dimension))


@dataclass(frozen=True, eq=False)
class Model:
    geometry: Section | Mesh
    regions: Mapping[str, Region]
    conditions: Mapping[str, Condition]  # by face name; all other faces are adiabatic
    probes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    controls: tuple[Control, ...] = ()


@dataclass(frozen=True)
class Samples:
    """A field on small straight-sided cells, for pictures and ParaView."""

    points: Floats
    shape: str
    cells: Ints  # corners in VTK's order
    temperature: Floats
    flux: Floats
    region: Ints  # per cell, counting through the model's regions


@dataclass(frozen=True)
class Field:
    """Heat flows are in watts into the modelled body, and per metre of depth when planar."""

    flows: Mapping[str, float]
    sources: Mapping[str, float]
    cuts: Mapping[str, float]  # out of the cut's region
    powers: Mapping[str, float]  # of the controls
    probes: Mapping[str, float]
    means: Mapping[str, float]  # the mean temperature of each exposed face, or face with a given flux
    spans: Mapping[str, tuple[float, float]]  # the lowest and highest temperature of each region
    face_spans: Mapping[str, tuple[float, float]]
    imbalance: float
    cells: int
    unknowns: int
    degree: int
    plan: object  # hand this to the solver to keep the topology for a nearby design
    sample: Callable[[], Samples]
