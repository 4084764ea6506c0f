"""What all C335 pipe testers share: the specimen's layers and the surface thermocouples."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np

from twin._apparatus.pipes.outline import Outline
from twin._apparatus.pipes.parts import PipeDraft, Wall
from twin._apparatus.rig import Reading, Rig, by_power, metering_table
from twin._materials.capacity import AIR
from twin._materials.curves import LogPolynomial
from twin._materials.material import Material
from twin._model.conditions import Exposed, Held
from twin._model.geometry import Face, Span
from twin._model.model import Field, Region
from twin._results.fields import OMIT, changed
from twin._results.simulation import Heater
from twin._schema.case import Case, FitGap
from twin._schema.doubt import MACHINED
from twin._schema.table import ABSENT, Count, Length, PipeDiameter, Size, either, given, sides_of
from twin._standards import c335, c680
from twin._standards.air import air
from twin._standards.c680_surface import SIGMA, SurfaceLaw
from twin._units import kinds
from twin._units.display import celsius, millimetres, typed


class Shell(NamedTuple):
    name: str
    inner: float
    outer: float
    material: Material


@lru_cache(maxsize=16)
def _gap_material(radius: float, width: float, inner_emittance: float, outer_emittance: float) -> Material:
    """Still air and radiation as one k(T).

    Radiation between grey cylinders goes as the difference of T^4, which is the integral of a k in T^3.
    """
    ratio = radius / (radius + width)
    opaque = inner_emittance > 0 and outer_emittance > 0
    exchange = 1 / (1 / inner_emittance + ratio * (1 / outer_emittance - 1)) if opaque else 0.0
    t = np.geomspace(15.0, 2000.0, 200)
    k = air(t).conductivity - 4 * SIGMA * exchange * radius * math.log(ratio) * t**3
    series = np.polynomial.Polynomial.fit(np.log10(t), np.log10(k), 12).convert()
    return Material("fit gap", LogPolynomial(tuple(series.coef), 15.0, 2000.0), (15.0, 2000.0), capacity=AIR)


class Pipe(Rig):
    standard = "ASTM C335-03a"

    shape: Literal["circle", "rectangle"] = "circle"
    """A rectangle is a duct."""
    pipe_size: Annotated[Size, MACHINED] = ABSENT
    """A duct's two outer sides."""
    pipe_diameter: Annotated[PipeDiameter, MACHINED] = ABSENT
    """Outside. NPS 3 and DN 80 serve too."""
    test_length: Annotated[Length, MACHINED] = ABSENT
    """Between the caps, or between the gaps' centre lines."""
    surface_thermocouples: Count = 4
    """At the centres of equal parts of the test length."""
    pipe_thermocouples: Count = 0
    """Likewise, on the pipe. Default: the least that C335 5.5 allows."""
    wall: Wall = Wall.model_construct()
    """A real pipe heated from inside, in place of an isothermal one."""

    @property
    def required(self) -> tuple[str, ...]:  # type: ignore[override]
        return "pipe_size" if self.is_solid else "pipe_diameter", "test_length"

    def faults(self) -> Iterator[str]:
        if self.is_solid and given(self.pipe_diameter):
            yield 'pipe_diameter belongs to a round pipe. Give pipe_size, like ["200 mm", "100 mm"].'
        if given(self.pipe_size) and not self.is_solid:
            yield 'pipe_size belongs to a duct. Write shape = "rectangle", or give pipe_diameter.'
        elif given(self.pipe_size) and not isinstance(self.pipe_size, tuple):
            yield 'pipe_size needs both sides of the duct, like ["200 mm", "100 mm"].'

    @property
    def is_solid(self) -> bool:
        return self.shape == "rectangle"

    @property
    def usual_accuracy(self) -> float:
        return 1e-4 if self.is_solid else 1e-5

    @property
    def size(self) -> float | tuple[float, ...]:
        return self.pipe_size if self.is_solid else self.pipe_diameter

    @property
    def outline(self) -> Outline:
        short, long = sorted(sides_of(self.size))
        return Outline(short / 2, long - short if self.is_solid else None)

    @property
    def radius(self) -> float:
        return self.outline.radius

    def needs(self, case: Case) -> list[str]:
        sized = given(case.specimen.outer_diameter) or given(case.specimen.circumference)
        keys = ["specimen.material", "conditions.pipe", "conditions.ambient", "conditions.surface"]
        return keys if sized else [*keys, "specimen.thickness"]

    def accepts(self, case: Case) -> list[str]:
        keys = ("outer_diameter", "circumference", "jacket", "fit_gap", "outer_layer")
        return [*(f"specimen.{key}" for key in keys), "conditions.sheath", "conditions.ambient_tolerance"]

    def bands(self, case: Case) -> dict[str, dict[str, float]]:
        return {"ambient": {"conditions.ambient": case.conditions.ambient_tolerance}}

    # Geometry

    def outer_radius(self, case: Case) -> float:
        """r2 of C335: the insulation's outside. A diameter or a tape goes over any jacket."""
        specimen = case.specimen
        if given(specimen.thickness):
            return self.radius + either(specimen.fit_gap.width, 0.0) + specimen.thickness
        taped = self.outline.radius_of(float(np.mean(specimen.circumference)))
        return either(specimen.outer_diameter / 2, taped) - either(specimen.jacket.thickness, 0.0)

    def outermost_radius(self, case: Case) -> float:
        layers = (case.specimen.jacket, case.specimen.outer_layer)
        return self.outer_radius(case) + sum(either(layer.thickness, 0.0) for layer in layers)

    def shells(self, case: Case) -> list[Shell]:
        """Inside out. The surface thermocouples lie beneath an outer layer."""
        radius, specimen = self.radius, case.specimen
        shells = [self._gap(specimen.fit_gap)] if given(specimen.fit_gap) else []
        shells.append(Shell("specimen", shells[0].outer if shells else radius, self.outer_radius(case), case.sample))
        for name, layer, scale in (
            ("jacket", specimen.jacket, 1),
            ("outer layer", specimen.outer_layer, case.outside_scale),
        ):
            if given(layer):
                material, inner = case.material(layer.material), shells[-1].outer
                shells.append(
                    Shell(name, inner, inner + layer.thickness, replace(material, scale=material.scale * scale))
                )
        return shells

    def _gap(self, gap: FitGap) -> Shell:
        radius = self.radius
        material = _gap_material(
            self.outline.girth(radius) / (2 * math.pi), gap.width, gap.pipe_emittance, gap.specimen_emittance
        )
        return Shell("fit gap", radius, radius + gap.width, material)

    def room_law(self, case: Case) -> SurfaceLaw:
        """C680 has no correlation for a duct, which takes that of a pipe of its girth."""
        diameter = self.outline.girth(self.outermost_radius(case)) / math.pi
        return case.conditions.surface.law("horizontal-pipe", diameter, scale=case.outside_scale)

    def thermocouples(self, count: int, prefix: str, mirrored: bool) -> list[tuple[str, float, float]]:
        """Name, position and weight in the mean. A mirror counts those off the middle twice."""
        places = enumerate(c335.stations(count, self.test_length), 1)
        kept = [(number, y) for number, y in places if y >= 0 or not mirrored]
        return [(f"{prefix} {number}", y, (2 if mirrored and y > 0 else 1) / count) for number, y in kept]

    def pipe_sensors(self, mirrored: bool) -> list[tuple[str, float, float]]:
        return self.thermocouples(
            self.pipe_thermocouples or c335.pipe_thermocouples(self.test_length), "pipe", mirrored
        )

    def draft(self, case: Case, span: Span, mirrored: bool) -> PipeDraft:
        """The specimen over a span, with its surface and thermocouples."""
        room = Exposed(self.room_law(case), case.conditions.ambient)
        draft = PipeDraft(self.outline, self.wall, case, room, mirrored)
        shells, half = self.shells(case), self.test_length / 2
        for shell in shells:
            draft.block(
                shell.name,
                (shell.inner, shell.outer),
                span,
                Region(shell.material, through=0, is_skin=shell.name == "jacket"),
            )
        outside, names = (shells[-1].outer,) * 2, (shells[-1].name,)
        if given(case.conditions.sheath):
            draft.face(Face("surface", outside, span, names, 1), Held(case.conditions.sheath))
        else:
            draft.face(Face("surface", outside, (max(span[0], -half), half), names, 1), room)
        radius = [shell.outer for shell in shells if shell.name != "outer layer"][-1]
        for name, y, _ in self.thermocouples(self.surface_thermocouples, "surface", mirrored):
            draft.probes[name] = (radius, y)
        return draft

    # Checks

    def design_faults(self, case: Case) -> Iterator[str]:
        specimen, conditions = case.specimen, case.conditions
        bore = 2 * self.radius + 2 * either(specimen.fit_gap.width, 0.0)
        if 2 * self.outer_radius(case) <= bore * (1 + 1e-6):
            key = next(key for key in ("thickness", "outer_diameter", "circumference") if given(getattr(specimen, key)))
            yield (
                f"specimen.{key} gives a diameter of {millimetres(2 * self.outer_radius(case))}, which leaves no "
                f"insulation on a bore of {millimetres(bore)}. Check it and the pipe's size."
            )
        if self.is_solid and given(specimen.outer_diameter):
            yield "specimen.outer_diameter belongs to a round pipe. On a duct, give thickness or circumference."
        if self.wall.thickness >= min(self.radius, self.test_length / 2):
            yield f"apparatus.wall.thickness is {millimetres(self.wall.thickness)}, which leaves no bore. Reduce it."
        if abs(conditions.pipe - either(conditions.sheath, conditions.ambient)) < 1e-4:
            yield (
                f"conditions.pipe is {celsius(conditions.pipe)}, the same as its surroundings, so no heat flows. Change"
                " one."
            )
        if given(conditions.sheath) and given(specimen.outer_layer):
            yield "conditions.sheath and specimen.outer_layer are the two alternatives of C335 5.10. Keep one."
        surface = conditions.surface
        if surface.conductance == 0 or surface.convection == surface.emittance == 0:
            yield "conditions.surface passes no heat, so nothing would flow. Give a coefficient above zero."

    def cautions(self, case: Case) -> Iterator[str]:
        tapes = case.specimen.circumference
        if isinstance(tapes, tuple) and not c335.is_uniform(tapes):
            yield "A taped circumference differs from the mean by over 5 %. C335 6.4 would reject this specimen."
        if isinstance(tapes, tuple) and len(tapes) < 4:
            yield f"specimen.circumference has {len(tapes)} measurements; C335 6.4 asks for at least four."
        if case.conditions.pipe < either(case.conditions.sheath, case.conditions.ambient):
            yield "A chilled pipe is outside the scope of C335-03a (1.1). Its heat flows are negative."

    # Instruments

    @abstractmethod
    def power(self, case: Case, field: Field) -> float: ...

    def is_mirrored(self, case: Case) -> bool:
        return True

    def layers(self, case: Case) -> tuple[tuple[c680.Layer, ...], int, int]:
        """The shells for C680, and which of their faces are the insulation's outside and the thermocouples'."""
        shells = self.shells(case)
        names = [shell.name for shell in shells]
        layers = tuple(c680.Layer(s.material, 1 / self.outline.shape_factor(s.inner, s.outer)) for s in shells)
        return layers, names.index("specimen") + 1, len(names) - ("outer layer" in names)

    def read(self, case: Case, field: Field) -> Reading:
        mirrored, pipe = self.is_mirrored(case), case.conditions.pipe
        sensors = self.thermocouples(self.surface_thermocouples, "surface", mirrored)
        surface = sum(weight * field.probes[name] for name, _, weight in sensors)
        layers, outside, sensed = self.layers(case)
        profile = c680.between(layers[:sensed], pipe, surface)
        true, cold = float(profile.flow) * self.test_length, float(profile.temperatures[outside])
        power = self.power(case, field)
        factor = self.outline.shape_factor(self.radius, self.outer_radius(case)) * self.test_length
        drive = factor * (pipe - cold)
        values = changed(by_power(power, true), pipe_temperature_K=pipe, surface_temperature_K=surface)
        values = changed(
            values, ambient_temperature_K=case.conditions.ambient, shape_factor_m=factor if self.is_solid else OMIT
        )
        if given(case.specimen.fit_gap):
            own = float(case.sample.mean(float(profile.temperatures[1]), cold))
            values = changed(values, conductivity_material_W_mK=own, fit_gap_effect=true / drive / own - 1)
        if given(self.wall):
            along = [t for name, t in field.probes.items() if name.startswith(("pipe ", "test "))]
            heaters = {
                name: Heater(power_W=heat * (2 if mirrored and name.startswith("test") else 1))
                for name, heat in field.powers.items()
                if name.endswith("heater")
            }
            values = changed(values, pipe_droop_K=max(along) - min(along), heaters=heaters)
        warnings = (
            [] if given(case.conditions.sheath) else self.room_law(case).warnings(surface, case.conditions.ambient)
        )
        return Reading(power, true, drive, pipe, cold, ((power, true),), surface, values, warnings=tuple(warnings))

    def metering_keys(self, case: Case, groups: list[str]) -> Mapping[str, object] | None:
        mirrored, specimen = self.is_mirrored(case), case.specimen
        if self.is_solid or "pipe" not in groups or given(specimen.fit_gap) or given(specimen.jacket):
            return None
        # A mirror counts a thermocouple off the middle twice.
        sensors = self.thermocouples(self.surface_thermocouples, "surface", mirrored)
        cold = [
            name.replace(" ", "_")
            for name, y, _ in sensors
            for _ in range(1 + (mirrored and y > 0 and self.surface_thermocouples % 2))
        ]
        sizes = {"inner_diameter": self.pipe_diameter, "outer_diameter": 2 * self.outer_radius(case)}
        lengths = {key: typed(size, kinds.LENGTH) for key, size in (sizes | {"length": self.test_length}).items()}
        return metering_table(["pipe"], 1 + mirrored, "pipe", cold, reference="pipe", **lengths)
