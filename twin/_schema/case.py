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
    """What the layer is made of."""
    thickness: Annotated[Length, GAUGED] = ABSENT
    """Of the layer."""


class Skin(Layer):
    """A foil's thickness is known less well than a board's."""

    thickness: Annotated[Length, Doubt(0.1)] = ABSENT
    """Of the skin. The specimen's sizes are over it."""


class Casings(Table):
    """The metal of a reflective insulation, which serves only to judge the measured gradients (C335 9.3.1)."""

    required = ("inner", "outer")
    inner: Layer = Layer.model_construct()
    """The casing next to the pipe."""
    outer: Layer = Layer.model_construct()
    """The outermost casing."""
    liners: Layer = Layer.model_construct()
    """All the liners together."""


class Mask(Table):
    required = ("material",)
    material: Text = ""
    """What fills the plates round the specimen."""


class FitGap(Table):
    required = ("width", "pipe_emittance", "specimen_emittance")
    width: Annotated[Length, ESTIMATED] = ABSENT
    """Of the air between pipe and specimen."""
    pipe_emittance: Annotated[Emittance, Doubt(0.05, False)] = ABSENT
    """Of the pipe's surface."""
    specimen_emittance: Annotated[Emittance, Doubt(0.05, False)] = ABSENT
    """Of the specimen's bore."""


def _one_or_several(value: Any, read: Any) -> Any:
    return tuple(map(read, value)) if isinstance(value, list) else read(value)


class Specimen(Table):
    material: Text = ""
    """Correcting readings needs none: it finds the conductivity."""
    thickness: Annotated[Length, _SIZE] = ABSENT
    """As tested."""
    outer_diameter: Annotated[Length, _SIZE] = ABSENT
    """In place of the thickness; over any jacket."""
    circumference: Annotated[float | tuple[float, ...], LENGTH, WrapValidator(_one_or_several), _SIZE] = ABSENT
    """In place of the thickness, as taped over any jacket. Several are averaged."""
    jacket: Layer = Layer.model_construct()
    """A covering, on which the surface thermocouples lie."""
    fit_gap: FitGap = FitGap.model_construct()
    """Air between the pipe and a loose specimen."""
    outer_layer: Layer = Layer.model_construct()
    """Extra insulation over the thermocouples (C335 5.10)."""
    second_thickness: Annotated[Length, EXACT] = ABSENT
    """Of the second specimen. Default: the first's."""
    size: Annotated[Size, EXACT] = ABSENT
    """Of an undersize specimen in a mask (C518 7.2.2). Default: the plates'."""
    mask: Mask = Mask.model_construct()
    """The frame round an undersize specimen."""
    wrapper: Skin = Skin.model_construct()
    """A skin all round the specimen, as on a vacuum panel."""
    facer: Skin = Skin.model_construct()
    """A skin on the two faces only."""
    casings: Casings = Casings.model_construct()
    """The metal of a reflective insulation (C335 9.3.1)."""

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
    usual = ("emittance", "wind", "conductance")
    conductance: Annotated[Coefficient, EXACT] = ABSENT
    """One fixed coefficient for all modes, in place of the others here."""
    convection: Annotated[Coefficient, EXACT] = ABSENT
    """A fixed coefficient, in place of the wind."""
    emittance: Annotated[Emittance, EXACT] = ABSENT
    """For radiation; with a wind, or with a fixed convection."""
    wind: Annotated[float, Measure(kinds.SPEED, 0, 150), EXACT] = ABSENT
    """For the correlations of C680. Still air is 0 m/s."""
    scale: Annotated[Ratio, ESTIMATED] = 1.0
    """Multiplies the whole coefficient."""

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
    """Its set point in the test before."""
    hot: Temperature = ABSENT
    """Its set point in the test before."""
    cold: Temperature = ABSENT
    """Its set point in the test before."""
    second_cold: Temperature = ABSENT
    """Its set point in the test before."""
    ambient: Temperature = ABSENT
    """Its set point in the test before."""
    sheath: Temperature = ABSENT
    """Its set point in the test before."""


class Conditions(Table):
    pipe: Temperature = ABSENT
    """The set point. Readings override it."""
    hot: Temperature = ABSENT
    """The set point. Readings override it."""
    cold: Temperature = ABSENT
    """The set point. Readings override it."""
    second_cold: Temperature = ABSENT
    """Default: that of the first cold plate."""
    process: Temperature = ABSENT
    """Inside the insulation of a C680 system."""
    ambient: Temperature = ABSENT
    """Of the room round the rig."""
    ambient_tolerance: Band = 1.0
    """How far the ambient, or an edge guard, strays either way."""
    sheath: Temperature = ABSENT
    """Holds the outer surface at this temperature (C335 5.10)."""
    guard_offset: Offset = 0.0
    """Guard minus test section."""
    second_guard_offset: Offset = ABSENT
    """At the other end. Default: the guard offset."""
    outer_guard_offset: Offset = ABSENT
    """Of the outer guards. Default: the guard offset."""
    internal_offset: Offset = ABSENT
    """Across the internal bridges. Default: the guard offset."""
    inside_conductance: Annotated[float, Measure(kinds.COEFFICIENT, 1e-6, 1e9)] = ABSENT
    """From the process to the wall of a C680 system."""
    relative_humidity: Annotated[float, Measure(kinds.FRACTION, 0.01, 1)] = ABSENT
    """For the dew point."""
    surface: Surface = Surface.model_construct()
    """How the outer surface loses heat to the room."""
    start: Temperature = ABSENT
    """Uniform, when the test begins. For the settling time. Default: the ambient."""
    previous: Previous = Previous.model_construct()
    """For the settling time of a test that follows another."""

    def faults(self) -> Iterator[str]:
        if given(self.start) and given(self.previous):
            yield "start and previous both say how the test begins. Keep one."


class Instruments(Table):
    """What a design states about its instruments, for `validate` and `settle`."""

    temperature_accuracy: Band = ABSENT
    """Of the temperature readout."""
    power_accuracy: Fraction = ABSENT
    """Of the power's measurement."""
    guard_accuracy: Band = ABSENT
    """How far a guard may stray from the test section."""
    pipe_wire_diameter: Length = ABSENT
    """Of the pipe's thermocouples."""
    surface_wire_diameter: Length = ABSENT
    """Of the surface's thermocouples."""
    gap_wire_diameter: Length = ABSENT
    """Of the gap's thermocouples."""
    room_emittance: Emittance = ABSENT
    """Of the surroundings."""
    sheath_emittance: Emittance = ABSENT
    """Of the sheath's inside."""
    plate_emittance: Emittance = ABSENT
    """Of the plates' faces."""
    repeatability: Fraction = 0.001
    """The scatter of one observation's conductivity, which hides a smaller trend."""
    plate_flatness: Depth = ABSENT
    """The greatest departure from a plane."""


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
