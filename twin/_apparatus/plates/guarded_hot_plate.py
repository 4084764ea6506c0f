"""The guarded hot plate. Its own standard (C177) is not applied: it is judged by the user's tolerance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated

import numpy as np

from twin._apparatus import Apparatus, guard
from twin._apparatus.clauses import Clause, Remedy, WholeError, times
from twin._apparatus.plates.clauses import edge_causes, less_edge_loss
from twin._apparatus.plates.plates import Plates, Slab, as_layers
from twin._apparatus.plates.procedure import HEATER_POWER, PlatesProcedure
from twin._apparatus.procedure import Column, Row, Stack
from twin._apparatus.rig import Reading, Trial, by_power
from twin._model.conditions import Flux, Held
from twin._model.geometry import Face
from twin._model.model import Field, Model
from twin._results.fields import changed
from twin._results.runs import Properties, ZeroBalance
from twin._results.simulation import Sensitivities
from twin._schema.case import Case
from twin._schema.doubt import ESTIMATED, EXACT, MACHINED
from twin._schema.table import ABSENT, OFFSET, TEMPERATURE, Conductance, Length, Measure, Size, either, given, sides_of
from twin._standards import c1045
from twin._units import kinds
from twin._units.display import millimetres

_UNCANCELLED = 0.1  # the share of it that is watched. The estimate then covers four tenths of a lip's error


class GuardedHotPlate(Plates):
    title = "Guarded hot plate"
    required = ("shape", "plate_size", "metering_size", "sides", "gap_width")
    usual = ("bridge_conductance",)

    sides: Annotated[int, Measure(kinds.COUNT, 1, 2)] = 2
    """One specimen, or one on each side."""
    metering_size: Annotated[Size, MACHINED] = ABSENT
    """To the centre of the gap."""
    gap_width: Annotated[Length, EXACT] = ABSENT
    """Between the metering plate and its guard."""
    bridge_conductance: Annotated[Conductance, ESTIMATED] = ABSENT
    """Across the whole gap; or describe the bridges."""
    bridges: guard.Bridges = guard.Bridges.model_construct()
    """In place of their conductance."""

    def faults(self) -> Iterator[str]:
        yield from guard.bridge_faults(self.bridge_conductance, self.bridges)
        yield from self.shape_faults("", plate_size=self.plate_size, metering_size=self.metering_size)
        if self.gap_width >= 2 * self.guard_width:
            yield f"metering_size is {millimetres(self.metering_size)}, which with the gap leaves no guard. Reduce it."
        if self.gap_width >= self.metered:
            yield f"gap_width is {millimetres(self.gap_width)}, which leaves no metering plate. Reduce it."

    def has_second(self) -> bool:
        return self.sides == 2

    def accepts(self, case: Case) -> list[str]:
        return [*super().accepts(case), "conditions.guard_offset"] + ["conditions.second_cold"] * self.has_second()

    def bands(self, case: Case) -> dict[str, dict[str, float]]:
        return super().bands(case) | guard.band(case)

    def design_faults(self, case: Case) -> Iterator[str]:
        yield from super().design_faults(case)
        margins = np.subtract(sides_of(self.panel(case)), sides_of(self.metering_size)) - self.gap_width
        if self.shape == "rectangle" and margins.min() <= 2 * either(case.specimen.wrapper.thickness, 0.0):
            yield "specimen.size must reach across the gap on a rectangular plate. Enlarge it."

    def slabs(self, case: Case) -> list[Slab]:
        return self.with_contact(case, "specimen", case.specimen.thickness)

    def modelled_sides(self, case: Case) -> list[tuple[str, list[Slab], float]]:
        """The sides that are modelled: one, unless the second differs from it."""
        specimen, conditions = case.specimen, case.conditions
        sides = [("", self.slabs(case), conditions.cold)]
        if self.has_second() and (given(specimen.second_thickness) or given(conditions.second_cold)):
            slabs = self.with_contact(case, "second specimen", either(specimen.second_thickness, specimen.thickness))
            sides.append(("second ", slabs, either(conditions.second_cold, conditions.cold)))
        return sides

    def section(self, case: Case) -> Model:
        draft, conditions = self.new_draft(), case.conditions
        inner, outer = (self.metered - self.gap_width) / 2, (self.metered + self.gap_width) / 2
        for prefix, slabs, cold in self.modelled_sides(case):
            # The plate is isothermal, so its thickness only shows in pictures.
            start = -case.specimen.thickness / 6 if prefix else 0.0
            self.lay(draft, case, slabs, cold, start, -1 if prefix else 1)
            draft.face(Face(prefix + "metering plate", (0, inner), (start, start)), Held(conditions.hot))
            guarded = Held(conditions.hot + conditions.guard_offset)
            draft.face(Face(prefix + "guard plate", (outer, self.plate / 2), (start, start)), guarded)
            draft.face(Face(prefix + "gap", (inner, outer), (start, start)), Flux(0.0))
        return draft.finish()

    def _lips(self, case: Case, field: Field) -> float:
        """A heat flow that a mesh moves as much as the lip of a gap does.

        The errors at the two lips nearly cancel in the power, by a share that differs from mesh to mesh. In the gap's
        mean temperature they add.
        """
        sides, around = self.modelled_sides(case), 2 * sum(sides_of(self.metering_size))
        around = 2.0 if self.shape == "strip" else around * (np.pi / 4 if self.shape == "circle" else 1)
        flows = [
            slabs[0].material.conductivity(case.conditions.hot)
            * np.sqrt(slabs[0].material.lateral_ratio)
            * field.means[prefix + "gap"]
            for prefix, slabs, _ in sides
        ]
        return float(self.sides * around * np.mean(flows) / np.pi)

    def read(self, case: Case, field: Field) -> Reading:
        sides, conditions = self.modelled_sides(case), case.conditions
        copies = self.sides / len(sides)
        each = [self.one_dimensional(case, slabs, conditions.hot, cold) for _, slabs, cold in sides]
        true, drive, hot, cold = (float(sum(column)) for column in zip(*each, strict=True))

        def total(face: str) -> float:
            return copies * self.parts * sum(field.flows[prefix + face] for prefix, *_ in sides)

        bridge = guard.bridge_conductance(self.bridge_conductance, self.bridges, self.gap_width, case, conditions.hot)
        across = 0.0 - bridge * conditions.guard_offset
        power, true = total("metering plate") + across, copies * true
        values = changed(by_power(power, true), edge_loss_W=-total("edge"), spacing_m=self.spacing(case))
        heat = (
            ("straight through", true),
            ("sideways in the specimen", power - true - across),
            ("across the bridges", across),
        )
        faces = hot / len(sides), cold / len(sides)
        watched = (power, true), (_UNCANCELLED * self._lips(case, field), true)
        reading = Reading(power, true, copies * drive, *faces, watched, values=values, heat=heat)
        warnings = self.edge_warnings(case, field.face_spans["edge"])
        return replace(reading, warnings=warnings, lumped=guard.bridge_use(self.bridges, conditions.hot))

    def sensitivities(self, trial: Trial) -> Sensitivities:
        return Sensitivities(**vars(super().sensitivities(trial)), **vars(guard.imbalance_report(trial)))

    def metering_keys(self, case: Case, groups: list[str]) -> Mapping[str, object] | None:
        keys = self.slab_metering(case, ["metering_plate"], "metering_plate", self.sides * self.area, self.sides)
        return keys if len(self.modelled_sides(case)) == 1 else None


class HotPlateProcedure(PlatesProcedure[GuardedHotPlate]):
    def columns(self, case: Case) -> dict[str, Column]:
        own = {"power": Column(HEATER_POWER), "guard_offset": Column(OFFSET, "conditions.guard_offset", required=False)}
        second = {"second_cold": Column(TEMPERATURE, "conditions.second_cold", required=False)}
        return super().columns(case) | own | (second if self.rig.has_second() else {})

    def balanced(self, rows: list[Row]) -> tuple[list[Row], list[ZeroBalance]]:
        return guard.zero_balance(rows, self.faces, least_spread=0.02)

    def faces(self, row: Row) -> tuple[float, float]:
        return row["hot"], (row["cold"] + row.get("second_cold", row["cold"])) / 2

    def stacks(self, case: Case) -> list[Stack]:
        sides = self.rig.modelled_sides(case)
        extent = self.rig.area * self.rig.sides / len(sides)
        return [Stack(as_layers(slabs), case.conditions.hot, cold, extent, len(slabs)) for _, slabs, cold in sides]

    def properties(self, case: Case, row: Row, flow: float) -> Properties:
        if not self.rig.has_second():
            return c1045.flat_properties(flow / self.rig.area, row["hot"], row["cold"], row["thickness"])
        colds = row["cold"], row.get("second_cold", row["cold"])
        thicknesses = row["thickness"], row.get("second_thickness", row["thickness"])
        return c1045.two_sided_properties(flow / self.rig.area, row["hot"], colds, thicknesses)

    def sides(self, row: Row) -> tuple[float, float]:
        colds = row["cold"], row.get("second_cold", row["cold"])
        return c1045.two_sides(row["hot"], colds, (row["thickness"], row.get("second_thickness", row["thickness"])))


def _causes(trial: Trial) -> Iterator[tuple[str, float]]:
    yield "the guard's imbalance", trial.reading.error - guard.at_offset(trial, 0)
    yield from edge_causes(
        trial, {"conditions.guard_offset": 0.0}, "heat that strays through the edge and round the gap"
    )


def clauses(rig: GuardedHotPlate, case: Case) -> Iterator[Clause]:
    narrower = Remedy("apparatus.gap_width", "a gap of {} or less", times("apparatus.gap_width", 0.02))
    nearer = Remedy("conditions.guard_offset", "guard_offset brought back to {}", 0.0)
    control = Remedy("instruments.guard_accuracy", "a guard controlled to {} or better", 0.0)
    text = "The error at zero imbalance is small, at the worse end of the ambient band"
    yield Clause(
        "edge loss",
        text,
        kinds.FRACTION,
        lambda t: abs(guard.at_offset(t, 0)),
        "<=",
        None,
        (*less_edge_loss(rig), narrower),
        bands=("ambient",),
    )
    text = "The guard's imbalance introduces little error"
    yield guard.imbalance_clause("gap imbalance", text, None, (nearer, control, *guard.WEAKER_BRIDGES))


APPARATUS = Apparatus(GuardedHotPlate, HotPlateProcedure, clauses, whole_error=WholeError(_causes))
