"""What heat flow meters and guarded hot plates share: a stack of layers between plates, and its edge.

In these models x runs from the centre to the edge, and y from the hot plate to the cold one.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple

import numpy as np

from twin._apparatus.draft import Draft, crossed, ordered
from twin._apparatus.plates import skins
from twin._apparatus.rig import Reading, Rig, Trial, metering_table
from twin._materials.material import Material
from twin._model.conditions import Exposed, Held, Ramp
from twin._model.geometry import Face, Section, Sweep
from twin._model.model import Field, Model, Region
from twin._results.fields import changed
from twin._results.simulation import Sensitivities
from twin._schema.case import Case, Layer
from twin._schema.doubt import ESTIMATED, EXACT
from twin._schema.table import (
    ABSENT,
    Coefficient,
    Offset,
    Pair,
    Size,
    Switch,
    Table,
    Temperature,
    either,
    given,
    sides_of,
)
from twin._standards import c680
from twin._standards.c680_surface import SurfaceLaw
from twin._units import kinds
from twin._units.display import celsius, millimetres, typed

_SWEEPS: dict[str | None, Sweep] = {
    "square": "rectangular",
    "rectangle": "rectangular",
    "circle": "axisymmetric",
    "strip": "planar",
}


class EdgeGuard(Table):
    temperature: Annotated[Temperature, EXACT] = ABSENT
    """At which it is held."""
    follows_plates: Switch = False
    """It runs from the hot plate's temperature to the cold one's."""
    offset: Annotated[Offset, EXACT] = 0.0
    """Of a guard that follows the plates."""

    def faults(self) -> Iterator[str]:
        if given(self.temperature) == self.follows_plates:
            yield "temperature or follows_plates = true is needed, and only one of them."
        if self.states("offset") and not self.follows_plates:
            yield "offset belongs to a guard that follows the plates. Remove it."


class Edge(Table):
    usual = ("conductance",)
    conductance: Annotated[Coefficient, ESTIMATED] = ABSENT
    """From the outermost edge to the room or the edge guard."""
    insulation: Layer = Layer.model_construct()
    """A ring as high as the stack."""
    guard: EdgeGuard = EdgeGuard.model_construct()
    """An edge guard in place of the room."""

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
    shape: Literal["square", "rectangle", "circle", "strip"] | None = None
    """Of the plates. A strip's watts are per metre."""
    plate_size: Annotated[Size, EXACT] = ABSENT
    """The side, two sides, diameter or width."""
    metering_size: Annotated[Size, EXACT] = ABSENT
    """Of the transducer's area."""
    edge: Edge = Edge.model_construct()
    """What surrounds the specimen's edge."""
    contact_layer: Layer = Layer.model_construct()
    """A sheet on both faces of each specimen."""

    def area_of(self, size: float | tuple[float, ...]) -> float:
        """For a strip, of one metre of it."""
        a, b = sides_of(size)
        return a if self.shape == "strip" else a * b * (math.pi / 4 if self.shape == "circle" else 1)

    @property
    def area(self) -> float:
        return self.area_of(self.metering_size)

    @property
    def plate(self) -> float:
        """The plates' size; of a rectangle, the shorter side."""
        return min(sides_of(self.plate_size))

    @property
    def metered(self) -> float:
        return min(sides_of(self.metering_size))

    @property
    def guard_width(self) -> float:
        """From the metering area to the plates' edge, where that is least."""
        return min(a - b for a, b in zip(sides_of(self.plate_size), sides_of(self.metering_size), strict=True)) / 2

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

    def shape_faults(self, prefix: str, **sizes: float | tuple[float, ...]) -> Iterator[str]:
        for key, size in sizes.items():
            if self.shape == "rectangle" and given(size) and not isinstance(size, tuple):
                yield f'{prefix}{key} needs both sides of the rectangle, like ["600 mm", "300 mm"].'
            elif self.shape not in (None, "rectangle") and isinstance(size, tuple):
                yield f'{prefix}{key} has two sides. Give one size, or write shape = "rectangle".'

    def faults(self) -> Iterator[str]:
        yield from self.shape_faults("", plate_size=self.plate_size, metering_size=self.metering_size)
        if self.guard_width < 0:
            order = ", and give the sides of both in the same order" * (self.shape == "rectangle")
            yield f"metering_size is {millimetres(self.metering_size)}, larger than the plates. Reduce it{order}."

    def needs(self, case: Case) -> list[str]:
        keys = ["specimen.material", "specimen.thickness", "conditions.hot", "conditions.cold"]
        keys += ["conditions.ambient"] * (not given(self.edge.guard))
        if self.is_bare:
            keys.append("conditions.surface" if given(case.conditions.surface) else "apparatus.edge.conductance")
        return keys + ["specimen.size", "specimen.mask"] * (
            given(case.specimen.mask) or any(np.less(sides_of(case.specimen.size), sides_of(self.plate_size)))
        )

    def accepts(self, case: Case) -> list[str]:
        return ["conditions.ambient_tolerance", "specimen.size", "specimen.wrapper", "specimen.facer"] + [
            "specimen.second_thickness"
        ] * self.has_second()

    def design_faults(self, case: Case) -> Iterator[str]:
        conditions = case.conditions
        for key in ("cold", "second_cold"):
            if conditions.hot - getattr(conditions, key) < 1e-4:
                yield (
                    f"conditions.hot is {celsius(conditions.hot)}, not above {key}"
                    f" ({celsius(getattr(conditions, key))}). Swap them."
                )
        plate, metering, specimen = (
            np.array(sides_of(own)) for own in (self.plate_size, self.metering_size, self.panel(case))
        )
        yield from self.shape_faults("specimen.", size=case.specimen.size)
        yield from self._skin_faults(case)
        rings = [plate - specimen, specimen - metering]
        if any(min(abs(ring)) < 1e-7 < max(abs(ring)) for ring in rings):
            yield (
                "apparatus.plate_size, metering_size and specimen.size must differ on both sides or on neither, since a"
                " margin on only two edges is not modelled. Give it 1 mm on the others."
            )
        if any(specimen > plate):
            yield (
                f"specimen.size is {millimetres(case.specimen.size)}, larger than the plates. An overhang is not"
                " modelled: remove it."
            )
        if given(case.specimen.size) and any(specimen < metering):
            yield (
                f"specimen.size is {millimetres(case.specimen.size)}, smaller than the metering area "
                f"({millimetres(self.metering_size)}). C518 7.2.2 requires the specimen to cover it."
            )

    def _skin_faults(self, case: Case) -> Iterator[str]:
        specimen, key = case.specimen, "wrapper" if given(case.specimen.wrapper) else "facer"
        if 10 * specimen.skin.thickness > min(specimen.thickness, either(specimen.second_thickness, math.inf)):
            yield (
                f"specimen.{key}.thickness is {millimetres(specimen.skin.thickness)}, over a tenth of the specimen."
                " Check it."
            )
        if min(np.subtract(sides_of(self.panel(case)), sides_of(self.metering_size))) <= 2 * specimen.wrapper.thickness:
            yield "specimen.wrapper has its edge within the metering area. Enlarge the specimen."

    def panel(self, case: Case) -> float | tuple[float, ...]:
        return case.specimen.size if given(case.specimen.size) else self.plate_size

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
        return self.plate / 100, self.plate

    def panel_sizes(self, case: Case) -> tuple[float, float]:
        panel = sides_of(self.panel(case))
        spare = min(np.subtract(panel, sides_of(self.metering_size))) - 2 * getattr(self, "gap_width", 0.0)
        room = (
            min(np.subtract(sides_of(self.plate_size), panel)) - 1e-3 if given(case.specimen.mask) else 9 * self.plate
        )
        return min(panel) - 0.98 * spare, min(panel) + room

    def with_panel(self, case: Case, size: float) -> Mapping[str, object]:
        """Without a mask the plates end with the panel."""
        panel = self.panel(case)
        sized = Pair(side + size - min(panel) for side in panel) if isinstance(panel, tuple) else size
        return {"specimen.size": sized} | ({} if given(case.specimen.mask) else {"apparatus.plate_size": sized})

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

    @abstractmethod
    def section(self, case: Case) -> Model:
        """The model of a rig whose sizes are single numbers."""

    def model(self, case: Case) -> Model:
        if self.shape != "rectangle":
            return self.section(case)

        def across(axis: int) -> Model:
            sizes = {key: sides_of(getattr(self, key))[axis] for key in ("plate_size", "metering_size")}
            specimen = case.specimen.model_copy(update={"size": sides_of(case.specimen.size)[axis]})
            return self.model_copy(update=sizes).section(replace(case, specimen=specimen))

        return crossed(across(0), across(1))

    def new_draft(self) -> Draft:
        return Draft(_SWEEPS[self.shape])

    def lay(
        self, draft: Draft, case: Case, slabs: list[Slab], cold: float, start: float = 0.0, sign: int = 1
    ) -> list[float]:
        """Lay a stack, its cold plate and its edge, and give the heights of its faces. The hot plate is the rig's."""
        half, edge, prefix = self.plate / 2, self.edge, "" if sign > 0 else "second "
        levels = [start + sign * height for height in accumulate((slab.thickness for slab in slabs), initial=0.0)]
        for slab, low, high in zip(slabs, levels, levels[1:], strict=False):
            inner = min(sides_of(self.panel(case))) / 2 if slab.name.endswith("specimen") else half
            draft.block(slab.name, (0, inner), ordered(low, high), Region(slab.material))
            if slab.name.endswith("specimen"):
                skins.lay(draft, case, inner, ordered(low, high))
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

    def one_dimensional(
        self, case: Case, slabs: list[Slab], hot: float, cold: float
    ) -> tuple[float, float, float, float]:
        """The true flow; that flow over the specimens' mean conductivity; and their outermost faces."""
        flux, faces = skins.through(
            case, [(slab.name.endswith("specimen"), as_layers([slab])[0]) for slab in slabs], hot, cold
        )
        own = [i for i, slab in enumerate(slabs) if slab.name.endswith("specimen")]
        gradient = sum(faces[i] - faces[i + 1] for i in own) / sum(slabs[i].thickness for i in own)
        return flux * self.area, gradient * self.area, faces[own[0]], faces[own[-1] + 1]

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
        found = changed(
            self._of_skin(trial), error_at_mean_ambient=error, error_per_K_of_ambient=slope, null_ambient_K=None
        )
        window, noise = min(max(difference, 30.0), 0.9 * conditions.cold), max(either(trial.numerical_error, 0.0), 1e-9)
        if abs(slope) * window <= noise and abs(error) <= 10 * noise:
            note = "No ambient needs choosing: the error is negligible at all of them."
        elif (null := _null(error_at, error, slope, window)) is None:
            note = f"No ambient within {window:.3g} K of the mean nulls the error: {self.why_no_null()}."
        else:
            return changed(found, null_guard_offset_K=null) if follows else changed(found, null_ambient_K=mean + null)
        return changed(found, null_ambient_note=note)

    def _of_skin(self, trial: Trial) -> Sensitivities:
        case, reading = trial.case, trial.reading
        if not given(case.specimen.skin):
            return Sensitivities()
        found = Sensitivities(centre_of_panel_conductivity_W_mK=reading.true / reading.drive)
        if not given(case.specimen.wrapper):
            return found
        size, sealed = self.panel(case), Edge.model_construct(conductance=0.0)
        rig = _Panel.model_construct(
            None, shape=self.shape, plate_size=size, metering_size=size, edge=sealed, contact_layer=self.contact_layer
        )
        whole, girth = (
            trial.companion(rig).reading,
            sum(sides_of(size)) * (math.pi / 2 if self.shape == "circle" else 2),
        )
        extra = (whole.indicated - whole.true) / (2.0 if self.shape == "strip" else girth)
        return changed(found, edge_transmittance_W_mK=extra / (case.conditions.hot - case.conditions.cold))

    def why_no_null(self) -> str:
        return "the ambient moves it too little"

    def slab_metering(
        self, case: Case, boundaries: list[str], hot: str, area: float, sides: int = 1
    ) -> Mapping[str, object] | None:
        if len(self.slabs(case)) > 1 or given(case.specimen.skin):
            return None
        section = self.model(case).geometry
        assert isinstance(section, Section)
        parts = sides * section.copies * self.parts
        sizes = {"area": typed(area, kinds.AREA), "thickness": typed(case.specimen.thickness, kinds.LENGTH)}
        return metering_table(boundaries, parts, hot, ["cold_plate"], reference="slab", **sizes)


class _Panel(Plates):
    """One whole specimen between the plates and their contact layers, with its edge sealed."""

    def has_second(self) -> bool:
        return False

    def slabs(self, case: Case) -> list[Slab]:
        return self.with_contact(case, "specimen", case.specimen.thickness)

    def section(self, case: Case) -> Model:
        draft = self.new_draft()
        self.lay(draft, case, self.slabs(case), case.conditions.cold)
        draft.face(Face("hot plate", (0, self.plate / 2), (0, 0)), Held(case.conditions.hot))
        return draft.finish()

    def read(self, case: Case, field: Field) -> Reading:
        flow = self.parts * field.flows["hot plate"]
        found = self.one_dimensional(case, self.slabs(case), case.conditions.hot, case.conditions.cold)
        return Reading(flow, *found, ((flow, 100 * flow),))  # its transmittance needs only four digits
