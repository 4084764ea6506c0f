"""The guarded-end pipe tester (C335 5.3, 9.3)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from twin._apparatus import Apparatus, guard
from twin._apparatus.clauses import BANDS, Clause, Remedy, WholeError, limit_on, times
from twin._apparatus.draft import ordered
from twin._apparatus.pipes import casings
from twin._apparatus.pipes.clauses import LONGER_TEST, pipe_clauses
from twin._apparatus.pipes.parts import EndCap, PipeDraft, Wall
from twin._apparatus.pipes.pipe import Pipe
from twin._apparatus.pipes.procedure import PipeProcedure
from twin._apparatus.procedure import Column, Row
from twin._apparatus.rig import Reading, Trial
from twin._model.conditions import Insulated
from twin._model.geometry import Face
from twin._model.model import Field, Model
from twin._results.fields import OMIT, changed
from twin._results.runs import CorrectedRun, Findings, ZeroBalance
from twin._results.simulation import AxialFlow, Sensitivities
from twin._schema.case import Case
from twin._schema.doubt import ESTIMATED, EXACT
from twin._schema.table import ABSENT, OFFSET, Conductance, Length, either, given
from twin._standards import c335
from twin._units import kinds
from twin._units.display import millimetres, percent

_ENDS = (("first", 1), ("second", -1))


class GuardedEnd(Pipe):
    title = "Guarded-end pipe tester"
    usual = ("bridge_conductance",)

    guard_length: Annotated[Length, EXACT] = ABSENT
    """Of each guard."""
    outer_guard_length: Annotated[Length, EXACT] = ABSENT
    """Adds a second guard, behind a second gap."""
    gap_width: Annotated[Length, EXACT] = ABSENT
    """Between the test section and a guard."""
    gap_thermocouple_distance: Annotated[Length, EXACT] = ABSENT
    """From the gap's edge. Needed with a real wall."""
    bridge_conductance: Annotated[Conductance, ESTIMATED] = ABSENT
    """Across each gap; or describe the bridges."""
    bridges: guard.Bridges = guard.Bridges.model_construct()
    """In place of their conductance."""
    internal_bridge_conductance: Annotated[Conductance, ESTIMATED] = 0.0
    """Across each gap, inside the pipe (C335 11.1.2)."""
    end_cap: EndCap = EndCap.model_construct()
    """Insulation over the guards' far ends."""

    @property
    def required(self) -> tuple[str, ...]:  # type: ignore[override]
        return *super().required, "guard_length", "gap_width"

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        yield from guard.bridge_faults(self.bridge_conductance, self.bridges)
        if self.gap_width >= self.test_length:
            yield f"gap_width is {millimetres(self.gap_width)}, which leaves no test pipe. Reduce it."
        if given(self.wall):
            guards = min(self.guard_length, either(self.outer_guard_length, self.guard_length))
            if not given(self.gap_thermocouple_distance):
                yield (
                    "gap_thermocouple_distance is missing. With a real wall, the guards are set by those thermocouples."
                )
            if self.gap_thermocouple_distance >= min(guards, (self.test_length - self.gap_width) / 2):
                yield "gap_thermocouple_distance puts a thermocouple beyond its own length of pipe. Reduce it."
            if self.wall.thickness + either(self.wall.end_heater_length, 0.0) >= guards:
                yield "wall leaves no bore in a guard: its thickness and end_heater_length must add up to less."

    def accepts(self, case: Case) -> list[str]:
        keys = ["guard_offset", "second_guard_offset"]
        keys += ["outer_guard_offset"] * given(self.outer_guard_length)
        keys += ["internal_offset"] * bool(self.internal_bridge_conductance)
        return [*super().accepts(case), "specimen.casings", *(f"conditions.{key}" for key in keys)]

    def bands(self, case: Case) -> dict[str, dict[str, float]]:
        return super().bands(case) | guard.band(case)

    def offsets(self, case: Case) -> tuple[float, float]:
        first = case.conditions.guard_offset
        return first, either(case.conditions.second_guard_offset, first)

    def is_mirrored(self, case: Case) -> bool:
        return not given(case.conditions.second_guard_offset)

    def _bridge(self, case: Case) -> float:
        return guard.bridge_conductance(
            self.bridge_conductance, self.bridges, self.gap_width, case, case.conditions.pipe
        )

    def model(self, case: Case) -> Model:
        mirrored, pipe, radius = self.is_mirrored(case), case.conditions.pipe, self.radius
        test_end = (self.test_length - self.gap_width) / 2
        far = test_end + self.gap_width + self.guard_length + either(self.gap_width + self.outer_guard_length, 0.0)
        draft = self.draft(case, (0.0 if mirrored else -far, far), mirrored)
        start = 0.0 if mirrored else -test_end
        if given(self.wall):
            sensors = self.pipe_sensors(mirrored)
            draft.probes |= {name: (radius, y) for name, y, _ in sensors} | {"test middle": (radius, 0.0)}
            draft.tube("test", start, test_end, tuple((name, weight) for name, _, weight in sensors), pipe)
        else:
            draft.isothermal("pipe", start, test_end, pipe)
        for (end, sign), offset in list(zip(_ENDS, self.offsets(case), strict=True))[: 1 if mirrored else 2]:
            self._guards(draft, case, end, sign, offset)
            for shell in self.shells(case):
                plane = (sign * self.test_length / 2,) * 2
                draft.cuts.append(Face(f"{end} {shell.name}", y=plane, regions=(shell.name,), side=2 + (sign > 0)))
        return draft.finish()

    def _guards(self, draft: PipeDraft, case: Case, end: str, sign: int, offset: float) -> None:
        """The gaps and guards at one end, from the test section outward."""
        radius, reach = draft.radius, sign * self.gap_thermocouple_distance
        guards = [(f"{end} guard", self.guard_length, offset)]
        if given(self.outer_guard_length):
            guards.append(
                (f"{end} outer guard", self.outer_guard_length, either(case.conditions.outer_guard_offset, offset))
            )
        edge, before, level = sign * (self.test_length - self.gap_width) / 2, f"test {end}", 0.0
        cavity = sign * self.end_cap.cavity_depth
        for name, length, above in guards:
            start = edge + sign * self.gap_width
            last = name == guards[-1][0]
            stop = start + sign * length + (cavity if last else 0.0)
            if given(self.wall):
                near, far = f"{before} gap", f"{name} thermocouple"
                draft.probes |= {near: (radius, edge - reach), far: (radius, start + reach)}
                for face, y in ((f"{before} rim", edge), (f"{name} near rim", start)):
                    draft.face(Face(face, (draft.bore, radius), (y, y)), Insulated())
                draft.link(f"{name} bridge", f"{before} rim", f"{name} near rim", self._bridge(case))
                if last:
                    draft.probes[f"{name} end"] = (radius, stop - cavity)
                tip = ((f"{name} end", 1.0), (far, -1.0)) if last else ()
                draft.tube(name, start, stop, ((far, 1.0), (near, -1.0)), above - level, tip)
            else:
                draft.isothermal(name, start, stop, case.conditions.pipe + above)
            draft.face(Face(f"{name} gap", (radius, radius), ordered(edge, start)), Insulated())
            edge, before, level = stop, name, above
        if given(self.end_cap):
            draft.cap(self.end_cap, edge - cavity, sign, self.outermost_radius(case))
            if given(self.wall):
                draft.link(f"{end} leads", f"{before} plug", case.conditions.ambient, self.end_cap.lead_conductance)

    def _apparatus_flows(self, case: Case, field: Field) -> list[tuple[float, float]]:
        """At each end, the heat that leaves the test section by the pipe's bridges and by internal ones."""
        flows = []
        for (end, _), offset in zip(_ENDS, self.offsets(case), strict=True):
            name = f"{'first' if self.is_mirrored(case) else end} guard bridge"
            outer = field.powers.get(name, 0.0) if given(self.wall) else -self._bridge(case) * offset
            flows.append((outer, -self.internal_bridge_conductance * either(case.conditions.internal_offset, offset)))
        return flows

    def power(self, case: Case, field: Field) -> float:
        parts = 2 if self.is_mirrored(case) else 1
        outer, internal = map(sum, zip(*self._apparatus_flows(case, field), strict=True))
        return float(
            parts * field.powers["test heater"] + internal
            if given(self.wall)
            else parts * field.flows["pipe"] + outer + internal
        )

    def read(self, case: Case, field: Field) -> Reading:
        reading, ends = super().read(case, field), []
        for (end, _), bridges in zip(_ENDS, self._apparatus_flows(case, field), strict=True):
            prefix = "first " if self.is_mirrored(case) else end + " "
            jacket = field.cuts.get(prefix + "jacket", 0.0)
            layers = sum(flow for name, flow in field.cuts.items() if name.startswith(prefix))
            total = sum(bridges) + layers
            found = AxialFlow(
                apparatus_W=sum(bridges) + 0.0,
                specimen_W=layers - jacket,
                jacket_W=jacket,
                total_W=total,
                fraction=total / reading.indicated,
            )
            ends.append(found)
        axial = {
            "apparatus": sum(end.apparatus_W for end in ends),
            "specimen": sum(end.specimen_W for end in ends),
            "jacket": sum(end.jacket_W for end in ends),
        }
        heat = (
            ("specimen surface", reading.indicated - sum(axial.values())),
            *((f"along the {k}", v) for k, v in axial.items()),
        )
        lumped = guard.bridge_use(self.bridges, case.conditions.pipe) + casings.uses(case, reading.hot, reading.cold)
        values = changed(reading.values, axial_flows=ends)
        if bores := [span for name, span in field.face_spans.items() if "guard" in name and name.endswith("bore")]:
            values = changed(values, guard_droop_K=max(high for _, high in bores) - min(low for low, _ in bores))
        return replace(reading, values=values, heat=heat, lumped=lumped)

    def sensitivities(self, trial: Trial) -> Sensitivities:
        return guard.imbalance_report(trial, c335.CUSTOMARY_IMBALANCE * abs(trial.reading.hot - trial.reading.cold))


class GuardedEndProcedure(PipeProcedure[GuardedEnd]):
    def columns(self, case: Case) -> dict[str, Column]:
        paths = [path for path in self.rig.accepts(case) if path.endswith("_offset")]
        offsets = {path.split(".")[1]: Column(OFFSET, path, required=False) for path in paths}
        return super().columns(case) | offsets | (casings.COLUMNS if given(case.specimen.casings) else {})

    def balanced(self, rows: list[Row]) -> tuple[list[Row], list[ZeroBalance]]:
        gain = 2 * self.rig.internal_bridge_conductance
        rows = [row | {"internal_gain": gain * row.get("internal_offset", 0.0)} for row in rows]
        return guard.zero_balance(rows, self.faces, least_spread=0.2)

    def findings(self, case: Case, row: Row, reading: Reading) -> Findings:
        return Findings(
            axial_flows=reading.values.axial_flows,
            casing_flows=casings.flows(self.rig, case, row) if given(case.specimen.casings) else OMIT,
        )

    def flags(self, row: Row, reading: Reading, run: CorrectedRun) -> Iterator[str]:
        yield from super().flags(row, reading, run)
        yield from casings.flags(run.casing_flows or ())
        moved = (row["power"] - self.measured(row)) / reading.indicated
        if (worst := max(abs(end.fraction + moved / 2) for end in run.axial_flows or ())) >= c335.AXIAL_LIMIT:
            yield f"the axial flow at one end is {percent(worst)} of the power; C335 5.3.1 allows under 1 %"


def _axial(trial: Trial) -> float:
    return max(abs(end.fraction) for end in trial.reading.values.axial_flows or ())


def _isothermal(trial: Trial, **changes: float) -> Trial:
    return trial.companion(trial.rig.model_copy(update={"wall": Wall.model_construct(), **changes}))


def _unevenness(trial: Trial) -> float:
    if not given(trial.rig.wall):
        return ABSENT
    return abs(guard.at_offset(trial, 0) - guard.at_offset(_isothermal(trial), 0))


def _causes(trial: Trial) -> Iterator[tuple[str, float]]:
    """The rig is made ideal step by step, and each step's gain is a cause."""
    endless = trial.rig.guard_length + 30 * trial.rig.outermost_radius(trial.case)
    balanced = guard.at_offset(trial, 0)
    even = guard.at_offset(_isothermal(trial), 0) if given(trial.rig.wall) else balanced
    gaps = guard.at_offset(_isothermal(trial, guard_length=endless), 0)
    yield "the guards' imbalance", trial.reading.error - balanced
    yield "uneven temperature along the guards and the test pipe", balanced - even
    yield "heat lost past the ends of the guards", even - gaps
    yield "the unheated gaps", gaps


def clauses(rig: GuardedEnd, case: Case) -> Iterator[Clause]:
    longer = Remedy("apparatus.guard_length", "guards of {} or more", times("apparatus.test_length", 5))
    nearer = [Remedy(f"conditions.{key}", f"{key} brought back to {{}}", 0.0) for key in guard.OFFSETS[:2]]
    control = Remedy("instruments.guard_accuracy", "guards controlled to {} or better", 0.0)
    text, others = (
        "The axial flow at each end is a small part of the test section's",
        (*guard.WEAKER_BRIDGES, LONGER_TEST),
    )
    yield Clause(
        "C335 5.3.1",
        text,
        kinds.FRACTION,
        _axial,
        "<",
        c335.AXIAL_LIMIT,
        (longer, *nearer, control, *others),
        bands=BANDS,
    )
    text = "The gap thermocouples are close to the gap"
    yield limit_on("C335 5.3.3", text, kinds.LENGTH, "apparatus.gap_thermocouple_distance", "<=", 0.025)
    text = "The gap's thermocouple wire is fine enough"
    yield limit_on("C335 5.3.3", text, kinds.LENGTH, "instruments.gap_wire_diameter", "<=", 0.64e-3)
    yield from pipe_clauses(case)
    text = "The guards' imbalance introduces little error"
    yield guard.imbalance_clause("C335 9.3", text, c335.AXIAL_LIMIT, (*nearer, control, *others))
    text = "The guards and the test pipe are uniform enough to add little error"
    advice = "Add end heaters (apparatus.wall.end_heater_length), double guards, or a wall that conducts better."
    yield Clause("C335 5.3", text, kinds.FRACTION, _unevenness, "<=", None, (), advice, "apparatus.wall", advisory=True)


APPARATUS = Apparatus(GuardedEnd, GuardedEndProcedure, clauses, whole_error=WholeError(_causes))
