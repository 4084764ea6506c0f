"""A user's own Gmsh model, optionally metered like a built-in rig."""

import math
from collections.abc import Collection, Iterator
from typing import Literal

import numpy as np
from pydantic import PrivateAttr

from twin._apparatus import Apparatus
from twin._apparatus.custom.tables import Boundary, Metering, Point, RegionTable
from twin._apparatus.pipes.procedure import PipeReadings
from twin._apparatus.plates.procedure import HEATER_POWER, SlabReadings
from twin._apparatus.procedure import Column, Procedure, Row, Stack
from twin._apparatus.rig import Reading, Rig, by_power
from twin._base.errors import InputError, suggestion
from twin._model.conditions import Condition, Control, Exposed, Flux, Held, Insulated
from twin._model.geometry import Mesh
from twin._model.model import Field, Model, Region
from twin._results.fields import changed
from twin._results.runs import Properties
from twin._results.simulation import Indications
from twin._schema.case import Case
from twin._schema.doubt import Doubt
from twin._schema.table import ABSENT, TEMPERATURE, Text, given
from twin._standards import c335, c680, c1045
from twin._units.display import millimetres, percent

_LIKELY_ERROR = 0.25


class Custom(Rig):
    title = "Custom model"
    brings_mesh = True
    required = ("mesh", "mesh_unit", "symmetry", "regions", "boundaries")

    mesh: Text = ""
    """A Gmsh mesh file."""
    mesh_unit: Text = ""
    """Of its coordinates, like mm."""
    symmetry: Literal["axisymmetric", "planar", "none"] | None = None
    """How the mesh stands for the body."""
    regions: dict[str, RegionTable] = {}
    """By physical group of cells."""
    boundaries: dict[str, Boundary] = {}
    """By physical group of sides. The rest are insulated."""
    probes: dict[str, Point] = {}
    """Thermocouples, each with its coordinates."""
    metering: Metering = Metering.model_construct()
    """How the rig's instruments read the field."""
    _geometry: Mesh | None = PrivateAttr(None)

    def with_geometry(self, geometry: Mesh) -> "Custom":
        copy = self.model_copy()
        copy._geometry = geometry
        return copy

    def outlined(self) -> "Custom":
        assert self._geometry
        return self.with_geometry(self._geometry.outline())

    def faults(self) -> Iterator[str]:
        size, metering = 3 if self.symmetry == "none" else 2, self.metering
        for name, point in self.probes.items():
            if self.symmetry and len(point) != size:
                yield f"probes.{name} has {len(point)} coordinates; this symmetry needs {size}."
            if name in self.boundaries:
                yield f"probes.{name} has the name of a boundary. Rename the probe."
        for name, region in self.regions.items():
            if region.through == "z" and size == 2:
                yield f'regions.{name}.through is "z", but the model lies in x and y.'
        held = [name for name, boundary in self.boundaries.items() if given(boundary.temperature)]
        known: dict[str, Collection[str]] = {
            "boundaries": self.boundaries,
            "specimen": self.regions,
            "hot": [*self.probes, *held],
            "cold": [*self.probes, *held],
        }
        for key, names in known.items():
            for name in getattr(metering, key):
                if name not in names:
                    yield f"metering.{key} names {name}, which cannot serve here. {suggestion(name, names)}"
        if len({self.regions[name].material for name in metering.specimen if name in self.regions}) > 1:
            yield "metering.specimen names regions of different materials. A specimen has one."

    def links(self) -> list[str]:
        values = [value for boundary in self.boundaries.values() for value in (boundary.temperature, boundary.ambient)]
        return sorted({value for value in values if isinstance(value, str)})

    def needs(self, case: Case) -> list[str]:
        return self.links() + [f"apparatus.regions.{name}.material" for name in self.regions]

    def accepts(self, case: Case) -> list[str]:
        return []

    def sample_material(self, specimen: str) -> tuple[str, list[str]]:
        names = [name for name in self.metering.specimen if name in self.regions]
        return (self.regions[names[0]].material if names else ""), [
            f"apparatus.regions.{name}.material" for name in names
        ]

    def levels(self) -> range:
        """A given mesh cannot be graded, so its error is estimated by raising the degree."""
        assert self._geometry
        cells, size = self._geometry.count, self._geometry.points.shape[1]
        per_cell = 1 / math.factorial(size) if self._geometry.shape in ("triangle", "tetrahedron") else 1
        affordable = (
            degree
            for degree in range(2, 7 if size == 2 else 5)
            if cells * per_cell * degree**size <= (400_000 if size == 2 else 120_000)
        )
        return range(max(affordable, default=2))

    def _temperature(self, case: Case, value: float | str) -> float:
        return float(getattr(case.conditions, value.split(".")[1]) if isinstance(value, str) else value)

    def condition(self, case: Case, boundary: Boundary) -> Condition:
        if given(boundary.temperature):
            return Held(self._temperature(case, boundary.temperature))
        if given(boundary.ambient):
            scale = case.outside_scale if boundary.adjust and boundary.ambient == "conditions.ambient" else 1.0
            shape = "edge" if boundary.shape in (None, "vertical") else boundary.shape
            return Exposed(boundary.law(shape, boundary.size, scale=scale), self._temperature(case, boundary.ambient))
        return Flux(boundary.heat_flux) if given(boundary.heat_flux) else Insulated()

    def model(self, case: Case) -> Model:
        assert self._geometry
        regions = {}
        for name, region in self.regions.items():
            material = case.sample if name in self.metering.specimen else case.material(region.material)
            regions[name] = Region(material, "xyz".index(region.through) if region.through else -1, region.heat_source)
        conditions = {name: self.condition(case, boundary) for name, boundary in self.boundaries.items()}
        heaters = tuple(
            Control(name, ((name, 1.0),), (), b.power, 1.0) for name, b in self.boundaries.items() if given(b.power)
        )
        return Model(self._geometry, regions, conditions, self.probes, heaters)

    def _thermocouples(self, case: Case, field: Field, names: tuple[str, ...]) -> float:
        values = [
            field.probes[n] if n in self.probes else self._temperature(case, self.boundaries[n].temperature)
            for n in names
        ]
        return sum(values) / len(values)

    def read(self, case: Case, field: Field) -> Reading:
        low, high = min(span[0] for span in field.spans.values()), max(span[1] for span in field.spans.values())
        values = Indications(
            probes_K=dict(field.probes),
            heat_flows_W=dict(field.flows),
            heat_sources_W=dict(field.sources),
            temperature_range_K=(low, high),
        )
        heat = tuple((name, -flow) for name, flow in field.flows.items() if flow < 0)
        warnings = tuple(self._warnings(case, field))
        metering = self.metering
        if not given(metering):
            gross = sum(map(abs, [*field.flows.values(), *field.sources.values()])) / 2
            # In a body at one temperature the flows are rounding noise, and only the probes can converge.
            watched = [(flow, gross) for flow in field.flows.values() if high - low > 1e-6]
            watched += [(t, max(high - low, 1e-3)) for t in (*field.probes.values(), *field.means.values())]
            return Reading(
                ABSENT, ABSENT, ABSENT, high, low, tuple(watched), values=values, heat=heat, warnings=warnings
            )
        hot, cold = (self._thermocouples(case, field, names) for names in (metering.hot, metering.cold))
        if abs(hot - cold) < 1e-6:
            raise InputError("apparatus.metering.hot and cold read the same temperature. Check where they are.")
        # Heat may be metered where it enters or where it leaves.
        power = math.copysign(metering.parts * sum(abs(field.flows[name]) for name in metering.boundaries), hot - cold)
        drive = metering.shape_factor * (hot - cold)
        true = drive * float(case.sample.mean(hot, cold))
        power += true * (1 - 1 / metering.size_factor)
        warnings += tuple(self._metering_warnings(power / true - 1))
        values = changed(values, **vars(by_power(power, true)))
        if metering.reference == "pipe":
            values = changed(values, pipe_temperature_K=hot, surface_temperature_K=cold)
        heat = tuple((name, metering.parts * flow) for name, flow in heat)
        surface = cold if metering.reference == "pipe" else ABSENT
        return Reading(power, true, drive, hot, cold, ((power, true),), surface, values, heat, warnings)

    def _metering_warnings(self, error: float) -> Iterator[str]:
        """The metering table repeats what the mesh holds, and a slip in either would give a plausible number."""
        mesh, metering = self._geometry, self.metering
        assert mesh
        if abs(error) > _LIKELY_ERROR:
            yield (
                f"The model's reading is off by over {percent(_LIKELY_ERROR, 2)}, which is rare in a real rig. Check"
                " symmetry, mesh_unit, and the parts and sizes in apparatus.metering."
            )
        if metering.reference == "pipe" and mesh.symmetry == "axisymmetric":
            radii = np.array([mesh.spans[name] for name in metering.specimen])
            for key, meshed in (("inner_diameter", 2 * radii.min()), ("outer_diameter", 2 * radii.max())):
                if abs(getattr(metering, key) - meshed) > 0.002 * meshed:
                    yield (
                        f"apparatus.metering.{key} is {millimetres(getattr(metering, key))}, but the meshed specimen's"
                        f" is {millimetres(meshed)}. The mesh decides the conductivity, so mesh the real size."
                    )

    def _warnings(self, case: Case, field: Field) -> Iterator[str]:
        held = {}
        for name, boundary in self.boundaries.items():
            condition = self.condition(case, boundary)
            if isinstance(condition, Exposed) and isinstance(condition.ambient, float):
                yield from (
                    f"Boundary {name}: {w}" for w in condition.law.warnings(field.means[name], condition.ambient)
                )
            elif isinstance(condition, Held):
                held[name] = condition.temperature
        assert self._geometry
        for name, temperature in held.items():
            if field.face_spans[name] != (temperature, temperature):
                yield (
                    f"Boundary {name} touches one held at another temperature. The heat flow between them has no "
                    "finite value and grows with the degree: part them, or give one a conductance."
                )


class _Metered(Procedure[Custom]):
    def faults(self, case: Case) -> Iterator[str]:
        for column in self.columns(case).values():
            if column.path and column.path not in self.rig.links():
                yield (
                    f"apparatus.boundaries: none follows {column.path}, so the readings cannot drive the model. "
                    f'Write "{column.path}" in place of that temperature.'
                )

    def doubts(self, case: Case) -> dict[str, Doubt]:
        return {"apparatus.metering.size_factor": Doubt(self.rig.metering.size_tolerance, True, "C335 6.4")}


class _MeteredPipe(_Metered, PipeReadings[Custom]):
    def stacks(self, case: Case) -> list[Stack]:
        metering, conditions, boundaries = self.rig.metering, case.conditions, self.rig.boundaries.values()
        rooms = [self.rig.condition(case, b) for b in boundaries if b.ambient == "conditions.ambient" and b.adjust]
        if not rooms:
            raise InputError(
                "apparatus.boundaries: every boundary to the room has adjust = false, so the surface temperature cannot"
                " be matched."
            )
        assert isinstance(rooms[0], Exposed)
        layer, girth = c680.Layer(case.sample, metering.length / metering.shape_factor), np.pi * metering.outer_diameter
        return [Stack((layer,), conditions.pipe, conditions.ambient, metering.length, 1, rooms[0].law, girth)]

    def properties(self, case: Case, row: Row, flow: float) -> Properties:
        metering = self.rig.metering
        sizes = c335.circular(metering.inner_diameter / 2, metering.outer_diameter / 2), metering.length
        return c335.properties(flow, row["pipe"], row["surface"], row["ambient"], *sizes)


class _MeteredSlab(_Metered, SlabReadings[Custom]):
    def columns(self, case: Case) -> dict[str, Column]:
        faces = ["hot", "cold"] + ["ambient"] * ("conditions.ambient" in self.rig.links())
        return {name: Column(TEMPERATURE, f"conditions.{name}") for name in faces} | {"power": Column(HEATER_POWER)}

    def stacks(self, case: Case) -> list[Stack]:
        metering, conditions = self.rig.metering, case.conditions
        layer = c680.Layer(case.sample, metering.thickness)
        return [Stack((layer,), conditions.hot, conditions.cold, metering.size_factor * metering.area, 1)]

    def properties(self, case: Case, row: Row, flow: float) -> Properties:
        return c1045.flat_properties(
            flow / self.rig.metering.area, row["hot"], row["cold"], self.rig.metering.thickness
        )


def _procedure(rig: Custom) -> Procedure[Custom] | None:
    if not given(rig.metering):
        return None
    return _MeteredPipe(rig) if rig.metering.reference == "pipe" else _MeteredSlab(rig)


_UNMETERED = "apparatus.metering is missing. Readings need it, to say what is metered and where the thermocouples are."
APPARATUS = Apparatus(Custom, _procedure, without_readings=_UNMETERED)
