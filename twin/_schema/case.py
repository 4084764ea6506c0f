"""The specimen, the conditions and the instruments: what a rig is given to work on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import WrapValidator

from twin._materials.material import Material
from twin._schema.doubt import ESTIMATED, EXACT, GAUGED, Doubt
from twin._schema.materials import MaterialTable
from twin._schema.table import (
    ABSENT,
    LENGTH,
    Band,
    Coefficient,
    Depth,
    Emittance,
    Fraction,
    Length,
    Measure,
    Offset,
    Ratio,
    Size,
    Table,
    Temperature,
    Text,
    either,
    given,
)
from twin._standards.c680_surface import Airflow, Shape, SurfaceLaw
from twin._units import kinds

_SIZE = Doubt(0.005, source="C335 6.4")


class Layer(Table):
    required = ("material", "thickness")
    material: Text = ""
    thickness: Annotated[Length, GAUGED] = ABSENT


class Skin(Layer):
    """A foil's thickness is known less well than a board's."""

    thickness: Annotated[Length, Doubt(0.1)] = ABSENT


class Casings(Table):
    """The metal of a reflective insulation, which serves only to judge the measured gradients (C335 9.3.1)."""

    required = ("inner", "outer")
    inner: Layer = Layer.model_construct()
    outer: Layer = Layer.model_construct()
    liners: Layer = Layer.model_construct()  # all of them together


class Mask(Table):
    required = ("material",)
    material: Text = ""


class FitGap(Table):
    required = ("width", "pipe_emittance", "specimen_emittance")
    width: Annotated[Length, ESTIMATED] = ABSENT
    pipe_emittance: Annotated[Emittance, Doubt(0.05, False)] = ABSENT
    specimen_emittance: Annotated[Emittance, Doubt(0.05, False)] = ABSENT


def _one_or_several(value: Any, read: Any) -> Any:
    return tuple(map(read, value)) if isinstance(value, list) else read(value)


class Specimen(Table):
    material: Text = ""
    thickness: Annotated[Length, _SIZE] = ABSENT
    outer_diameter: Annotated[Length, _SIZE] = ABSENT
    circumference: Annotated[float | tuple[float, ...], LENGTH, WrapValidator(_one_or_several), _SIZE] = ABSENT
    jacket: Layer = Layer.model_construct()
    fit_gap: FitGap = FitGap.model_construct()
    outer_layer: Layer = Layer.model_construct()
    second_thickness: Annotated[Length, EXACT] = ABSENT
    size: Annotated[Size, EXACT] = ABSENT
    mask: Mask = Mask.model_construct()
    wrapper: Skin = Skin.model_construct()
    facer: Skin = Skin.model_construct()
    casings: Casings = Casings.model_construct()

    @property
    def skin(self) -> Skin:
        return self.wrapper if given(self.wrapper) else self.facer

    def faults(self) -> Iterator[str]:
        sizes = [key for key in ("thickness", "outer_diameter", "circumference") if given(getattr(self, key))]
        if len(sizes) > 1:
            yield f"{' and '.join(sizes)} both give the specimen's size. Keep one."
        if given(self.wrapper) and given(self.facer):
            yield "wrapper and facer both cover the faces. Keep one."


class Surface(Table):
    conductance: Annotated[Coefficient, EXACT] = ABSENT
    convection: Annotated[Coefficient, EXACT] = ABSENT
    emittance: Annotated[Emittance, EXACT] = ABSENT
    wind: Annotated[float, Measure(kinds.SPEED, 0, 150), EXACT] = ABSENT
    scale: Annotated[Ratio, ESTIMATED] = 1.0

    def faults(self) -> Iterator[str]:
        keys = {key for key in ("conductance", "convection", "emittance", "wind") if given(getattr(self, key))}
        if keys not in ({"conductance"}, {"emittance", "wind"}, {"emittance", "convection"}):
            yield (
                f"{' with '.join(sorted(keys)) or 'conductance'} does not describe a surface. Give conductance alone, "
                'or emittance with either convection or wind ("0 m/s" for still air).'
            )

    def law(self, shape: Shape, size: Any, height: Any = 0.0, scale: float = 1.0) -> SurfaceLaw:
        if given(self.conductance):
            return SurfaceLaw(self.conductance, scale=self.scale * scale)
        airflow = Airflow(shape, size, self.wind, height) if given(self.wind) else None
        return SurfaceLaw(either(self.convection, 0.0), self.emittance, airflow, self.scale * scale)


class Previous(Table):
    """The set points at which the rig was steady before this test."""

    pipe: Temperature = ABSENT
    hot: Temperature = ABSENT
    cold: Temperature = ABSENT
    second_cold: Temperature = ABSENT
    ambient: Temperature = ABSENT
    sheath: Temperature = ABSENT


class Conditions(Table):
    pipe: Temperature = ABSENT
    hot: Temperature = ABSENT
    cold: Temperature = ABSENT
    second_cold: Temperature = ABSENT
    process: Temperature = ABSENT
    ambient: Temperature = ABSENT
    ambient_tolerance: Band = 1.0
    sheath: Temperature = ABSENT
    guard_offset: Offset = 0.0
    second_guard_offset: Offset = ABSENT
    outer_guard_offset: Offset = ABSENT
    internal_offset: Offset = ABSENT
    inside_conductance: Annotated[float, Measure(kinds.COEFFICIENT, 1e-6, 1e9)] = ABSENT
    relative_humidity: Annotated[float, Measure(kinds.FRACTION, 0.01, 1)] = ABSENT
    surface: Surface = Surface.model_construct()
    start: Temperature = ABSENT
    previous: Previous = Previous.model_construct()

    def faults(self) -> Iterator[str]:
        if given(self.start) and given(self.previous):
            yield "start and previous both say how the test begins. Keep one."


class Instruments(Table):
    """What a design states about its instruments, for `validate` and `settle`."""

    temperature_accuracy: Band = ABSENT
    power_accuracy: Fraction = ABSENT
    guard_accuracy: Band = ABSENT
    pipe_wire_diameter: Length = ABSENT
    surface_wire_diameter: Length = ABSENT
    gap_wire_diameter: Length = ABSENT
    room_emittance: Emittance = ABSENT
    sheath_emittance: Emittance = ABSENT
    plate_emittance: Emittance = ABSENT
    repeatability: Fraction = 0.001
    plate_flatness: Depth = ABSENT


@dataclass(frozen=True)
class Case:
    specimen: Specimen
    conditions: Conditions
    materials: Mapping[str, MaterialTable]
    sample: Material  # the specimen's; when correcting readings, the working curve
    outside_scale: float = 1.0  # on all that lies between the surface thermocouples and the room
    instruments: Instruments = field(default_factory=Instruments.model_construct)

    def material(self, name: str) -> Material:
        return self.materials[name].build(name)
