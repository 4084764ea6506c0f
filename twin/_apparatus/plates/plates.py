"""What heat flow meters and guarded hot plates share: a stack of layers between plates, and its edge.

In these models x runs from the centre to the edge, and y from the hot plate to the cold one.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple

from twin._apparatus.draft import Draft, ordered
from twin._apparatus.rig import Rig, Trial, metering_table
from twin._materials.material import Material
from twin._model.conditions import Exposed, Held, Ramp
from twin._model.geometry import Face, Sweep
from twin._model.model import Region
from twin._results.fields import changed
from twin._results.simulation import Sensitivities
from twin._schema.case import Case, Layer
from twin._schema.doubt import ESTIMATED, EXACT
from twin._schema.table import ABSENT, Coefficient, Length, Offset, Switch, Table, Temperature, either, given
from twin._standards import c680
from twin._standards.c680_surface import SurfaceLaw
from twin._units import kinds
from twin._units.display import celsius, millimetres, typed

_SWEEPS: dict[str | None, Sweep] = {"square": "rectangular", "circle": "axisymmetric", "strip": "planar"}


class EdgeGuard(Table):
    temperature: Annotated[Temperature, EXACT] = ABSENT
    follows_plates: Switch = False
    offset: Annotated[Offset, EXACT] = 0.0

    def faults(self) -> Iterator[str]:
        if given(self.temperature) == self.follows_plates:
            yield "temperature or follows_plates = true is needed, and only one of them."
        if self.states("offset") and not self.follows_plates:
            yield "offset belongs to a guard that follows the plates. Remove it."


class Edge(Table):
    conductance: Annotated[Coefficient, ESTIMATED] = ABSENT
    insulation: Layer = Layer.model_construct()
    guard: EdgeGuard = EdgeGuard.model_construct()

    def faults(self) -> Iterator[str]:
        if given(self.guard) and not given(self.conductance) and not given(self.insulation):
            yield "conductance or insulation is needed, to say what lies between the specimen and the guard."


class Slab(NamedTuple):
    name: str
    thickness: float
    material: Material


def as_layers(slabs: list[Slab]) -> tuple[c680.Layer, ...]:
    return tuple(c680.Layer(slab.material, slab.thickness) for slab in slabs)


def _null(error_at: Callable[[float], float], error: float, slope: float, window: float) -> float | None:
    """The offset within a window at which the error vanishes, by secants from zero."""
    offset = 0.0
    for _ in range(12):
        if abs(error) < 2e-7:
            return offset
        if abs(offset * slope - error) > window * abs(slope):
            break
        moved = error_at(offset - error / slope)
        offset, error, slope = offset - error / slope, moved, slope * (error - moved) / error
    return None


class Plates(Rig):
    shape: Literal["square", "circle", "strip"] | None = None
    plate_size: Annotated[Length, EXACT] = ABSENT
    metering_size: Annotated[Length, EXACT] = ABSENT
    edge: Edge = Edge.model_construct()
    contact_layer: Layer = Layer.model_construct()

    @property
    def area(self) -> float:
        """Of the metering area; for a strip, of one metre of it."""
        size = self.metering_size
        return size * size if self.shape == "square" else math.pi * size * size / 4 if self.shape == "circle" else size

    @property
    def is_solid(self) -> bool:
        return _SWEEPS[self.shape] == "rectangular"

    @property
    def parts(self) -> int:
        return 2 if self.shape == "strip" else 1

    @property
    def is_bare(self) -> bool:
        """Whether the outermost edge meets the room through conditions.surface."""
        return not given(self.edge.conductance) and not given(self.edge.guard)

    @abstractmethod
    def has_second(self) -> bool: ...

    def faults(self) -> Iterator[str]:
        if self.metering_size > self.plate_size:
            yield f"metering_size is {millimetres(self.metering_size)}, larger than the plates. Reduce it."

    def needs(self, case: Case) -> list[str]:
        keys = ["specimen.material", "specimen.thickness", "conditions.hot", "conditions.cold"]
        keys += ["conditions.ambient"] * (not given(self.edge.guard))
        if self.is_bare:
            keys.append("conditions.surface" if given(case.conditions.surface) else "apparatus.edge.conductance")
        return keys + ["specimen.size", "specimen.mask"] * (
            given(case.specimen.mask) or case.specimen.size < self.plate_size
        )

    def accepts(self, case: Case) -> list[str]:
        return ["conditions.ambient_tolerance", "specimen.size"] + ["specimen.second_thickness"] * self.has_second()

    def design_faults(self, case: Case) -> Iterator[str]:
        conditions = case.conditions
        for key in ("cold", "second_cold"):
            if conditions.hot - getattr(conditions, key) < 1e-4:
                yield (
                    f"conditions.hot is {celsius(conditions.hot)}, not above {key}"
                    f" ({celsius(getattr(conditions, key))}). Swap them."
                )
        if case.specimen.size > self.plate_size:
            yield (
                f"specimen.size is {millimetres(case.specimen.size)}, larger than the plates. An overhang is not"
                " modelled: remove it."
            )
        if case.specimen.size < self.metering_size:
            yield (
                f"specimen.size is {millimetres(case.specimen.size)}, smaller than the metering area "
                f"({millimetres(self.metering_size)}). C518 7.2.2 requires the specimen to cover it."
            )

    def surroundings(self) -> str:
        guard = self.edge.guard
        return (
            f"apparatus.edge.guard.{'offset' if guard.follows_plates else 'temperature'}"
            if given(guard)
            else "conditions.ambient"
        )

    def bands(self, case: Case) -> dict[str, dict[str, float]]:
        return {"ambient": {self.surroundings(): case.conditions.ambient_tolerance}}

    def thickness_range(self) -> tuple[float, float]:
        return self.plate_size / 100, self.plate_size

    def with_contact(self, case: Case, name: str, thickness: float) -> list[Slab]:
        specimen, layer = Slab(name, thickness, case.sample), self.contact_layer
        contact = [Slab("contact layer", layer.thickness, case.material(layer.material))] if given(layer) else []
        return [*contact, specimen, *contact]

    @abstractmethod
    def slabs(self, case: Case) -> list[Slab]:
        """From the hot plate to the cold one."""

    def spacing(self, case: Case) -> float:
        return sum(slab.thickness for slab in self.slabs(case))

    def edge_law(self, case: Case, height: float) -> SurfaceLaw:
        return case.conditions.surface.law("edge", height) if self.is_bare else SurfaceLaw(self.edge.conductance)

    def new_draft(self) -> Draft:
        return Draft(_SWEEPS[self.shape])

    def lay(
        self, draft: Draft, case: Case, slabs: list[Slab], cold: float, start: float = 0.0, sign: int = 1
    ) -> list[float]:
        """Lay a stack, its cold plate and its edge, and give the heights of its faces. The hot plate is the rig's."""
        half, edge, prefix = self.plate_size / 2, self.edge, "" if sign > 0 else "second "
        levels = [start + sign * height for height in accumulate((slab.thickness for slab in slabs), initial=0.0)]
        for slab, low, high in zip(slabs, levels, levels[1:], strict=False):
            inner = either(case.specimen.size, self.plate_size) / 2 if slab.name.endswith("specimen") else half
            draft.block(slab.name, (0, inner), ordered(low, high), Region(slab.material))
            if inner < half:
                draft.block(
                    "mask", (inner, half), ordered(low, high), Region(case.material(case.specimen.mask.material))
                )
        span, outer = ordered(start, levels[-1]), half + either(edge.insulation.thickness, 0.0)
        draft.face(Face(prefix + "cold plate", (0, half), (levels[-1],) * 2), Held(cold))
        if given(edge.insulation):
            draft.block(
                "edge insulation", (half, outer), span, Region(case.material(edge.insulation.material), through=0)
            )
        beyond: float | Ramp = either(edge.guard.temperature, case.conditions.ambient)
        if edge.guard.follows_plates:
            ends = (case.conditions.hot + edge.guard.offset, cold + edge.guard.offset)[::sign]
            beyond = Ramp(*span, *ends)
        touching = given(edge.guard) and not given(edge.conductance)
        condition = Held(beyond) if touching else Exposed(self.edge_law(case, span[1] - span[0]), beyond)
        draft.face(Face(prefix + "edge", (outer, outer), span), condition)
        return levels

    def one_dimensional(self, slabs: list[Slab], hot: float, cold: float) -> tuple[float, float, float, float]:
        """The true flow; that flow over the specimens' mean conductivity; and their outermost faces."""
        profile = c680.between(as_layers(slabs), hot, cold)
        faces = [float(t) for t in profile.temperatures]
        own = [i for i, slab in enumerate(slabs) if slab.name.endswith("specimen")]
        gradient = sum(faces[i] - faces[i + 1] for i in own) / sum(slabs[i].thickness for i in own)
        return float(profile.flow) * self.area, gradient * self.area, faces[own[0]], faces[own[-1] + 1]

    def edge_warnings(self, case: Case, span: tuple[float, float]) -> tuple[str, ...]:
        law = self.edge_law(case, self.spacing(case))
        return tuple(law.warnings(sum(span) / 2, case.conditions.ambient)) if self.is_bare else ()

    def sensitivities(self, trial: Trial) -> Sensitivities:
        """The error split at the mean temperature, and the ambient that would null it."""
        path, conditions, follows = self.surroundings(), trial.case.conditions, self.edge.guard.follows_plates
        difference = conditions.hot - conditions.cold
        mean, step = 0.0 if follows else (conditions.hot + conditions.cold) / 2, 0.02 * difference

        def error_at(offset: float) -> float:
            return trial.error_at({path: mean + offset})

        error, slope = error_at(0.0), (error_at(step) - error_at(-step)) / (2 * step)
        found = Sensitivities(error_at_mean_ambient=error, error_per_K_of_ambient=slope, null_ambient_K=None)
        window, noise = min(max(difference, 30.0), 0.9 * conditions.cold), max(either(trial.numerical_error, 0.0), 1e-9)
        if abs(slope) * window <= noise and abs(error) <= 10 * noise:
            note = "No ambient needs choosing: the error is negligible at all of them."
        elif (null := _null(error_at, error, slope, window)) is None:
            note = f"No ambient within {window:.3g} K of the mean nulls the error: {self.why_no_null()}."
        else:
            return changed(found, null_guard_offset_K=null) if follows else changed(found, null_ambient_K=mean + null)
        return changed(found, null_ambient_note=note)

    def why_no_null(self) -> str:
        return "the ambient moves it too little"

    def slab_metering(
        self, case: Case, boundaries: list[str], hot: str, area: float, sides: int = 1
    ) -> Mapping[str, object] | None:
        if len(self.slabs(case)) > 1:
            return None
        parts = sides * (8 if self.shape == "square" else self.parts)
        sizes = {"area": typed(area, kinds.AREA), "thickness": typed(case.specimen.thickness, kinds.LENGTH)}
        return metering_table(boundaries, parts, hot, ["cold_plate"], reference="slab", **sizes)
