"""The calculated-end pipe tester (C335 5.4.2, 10.3)."""

from collections.abc import Iterator
from dataclasses import replace

from twin._apparatus import Apparatus
from twin._apparatus.clauses import BANDS, Clause, Remedy, times
from twin._apparatus.pipes.clauses import LONGER_TEST, pipe_clauses
from twin._apparatus.pipes.parts import EndCap, PipeDraft
from twin._apparatus.pipes.pipe import Pipe
from twin._apparatus.pipes.procedure import PipeProcedure
from twin._apparatus.rig import Reading, Trial
from twin._model.model import Field, Model
from twin._results.fields import changed
from twin._schema.case import Case
from twin._schema.table import either, given
from twin._units import kinds
from twin._units.display import millimetres

METAL = 5.0  # W/(m K); the standard says "metallic" and gives no number


class CalculatedEnd(Pipe):
    title = "Calculated-end pipe tester"

    end_cap: EndCap = EndCap.model_construct()
    """The insulation over each end."""

    def needs(self, case: Case) -> list[str]:
        return [*super().needs(case), "apparatus.end_cap"]

    def cap_diameter(self, case: Case) -> float:
        return either(self.end_cap.diameter, 2 * self.outermost_radius(case))

    def specimen_diameter(self, case: Case) -> float:
        return 2 * (self.outer_radius(case) + either(case.specimen.jacket.thickness, 0.0))

    def jacket_conductivity(self, case: Case) -> float:
        jacket = case.specimen.jacket
        return case.material(jacket.material).typical if given(jacket) else 0.0

    def design_faults(self, case: Case) -> Iterator[str]:
        yield from super().design_faults(case)
        room = self.test_length / 2 + self.end_cap.cavity_depth - self.wall.thickness
        if self.wall.end_heater_length >= room:
            yield f"apparatus.wall.end_heater_length must be under half the pipe's bore length ({millimetres(room)})."

    def breaches(self, case: Case) -> Iterator[str]:
        if self.end_cap.diameter < (specimen := self.specimen_diameter(case)) * (1 - 1e-9):
            yield (
                f"apparatus.end_cap.diameter is {millimetres(self.end_cap.diameter)}, smaller than the specimen "
                f"({millimetres(specimen)}). C335 5.4.2 requires at least the specimen's diameter."
            )

    def cautions(self, case: Case) -> Iterator[str]:
        yield from super().cautions(case)
        if self.jacket_conductivity(case) >= METAL:
            yield "The specimen has a metal jacket. C335 1.6.2 requires a guarded-end apparatus for it."

    def close(self, draft: PipeDraft, case: Case, start: float, sensors: list[tuple[str, float, float]]) -> Model:
        """Add the pipe, from the middle to its end, and the cap that begins at `start`."""
        cap, pipe = self.end_cap, case.conditions.pipe
        end = start + cap.cavity_depth
        if given(self.wall):
            radius = self.radius
            draft.probes |= {name: (radius, y) for name, y, _ in sensors}
            draft.probes |= {"test middle": (radius, 0.0), "test end": (radius, start or end)}
            mean = tuple((name, weight) for name, _, weight in sensors)
            draft.tube("test", 0.0, end, mean, pipe, (("test end", 1.0), *((name, -w) for name, w in mean)))
            draft.link("leads", "test plug", case.conditions.ambient, cap.lead_conductance)
        else:
            draft.isothermal("pipe", 0.0, end, pipe)
        draft.cap(cap, start, 1, self.outermost_radius(case))
        return draft.finish()

    def model(self, case: Case) -> Model:
        half = self.test_length / 2
        return self.close(self.draft(case, (0.0, half), True), case, half, self.pipe_sensors(True))

    def lead_flow(self, case: Case, field: Field) -> float:
        if given(self.wall):
            return 2 * field.powers.get("leads", 0.0)
        return 2 * self.end_cap.lead_conductance * (case.conditions.pipe - case.conditions.ambient)

    def power(self, case: Case, field: Field) -> float:
        if given(self.wall):
            return 2 * sum(power for name, power in field.powers.items() if name.endswith("heater"))
        return 2 * field.flows["pipe"] + self.lead_flow(case, field)

    def read(self, case: Case, field: Field) -> Reading:
        reading = super().read(case, field)
        caps, leads = -2 * field.flows["cap"], self.lead_flow(case, field)
        heat = (
            ("specimen surface", -2 * field.flows["surface"]),
            ("end caps", caps),
            ("leads and supports", leads),
            ("specimen ends", -2 * field.flows["exposed"]),
        )
        return replace(reading, values=changed(reading.values, end_cap_loss_W=caps + leads), heat=heat)


NO_METAL_JACKET = Clause(
    "C335 1.6.2",
    "A capped rig tests no specimen with a metal jacket (its conductivity is judged)",
    kinds.CONDUCTIVITY,
    lambda t: t.rig.jacket_conductivity(t.case),
    "<",
    METAL,
    advice="Test this specimen on a guarded-end rig, or without its jacket.",
)


def _cap_uncertainty(trial: Trial) -> float:
    """The share of the corrected heat flow that the uncertainty of the cap's conductivity is worth."""
    path, change = f"materials.{trial.rig.end_cap.material}.scale", 0.01
    scaled = [trial.error_at({path: trial.value(path) * (1 + sign * change)}) for sign in (1, -1)]
    slope = (scaled[0] - scaled[1]) / (2 * change) / (1 + trial.reading.error)
    return abs(slope) * trial.uncertainty_of(trial.rig.end_cap.material)


def _cap_diameter(trial: Trial) -> float:
    return float(trial.rig.cap_diameter(trial.case))


def clauses(rig: CalculatedEnd, case: Case) -> Iterator[Clause]:
    thicker = Remedy("apparatus.end_cap.thickness", "caps {} thick or more", times("apparatus.end_cap.thickness", 10))
    name = rig.end_cap.material
    phrase = "knowing the caps' conductivity to {} or better"
    better = Remedy(f"materials.{name}.uncertainty", phrase, 1e-4, lambda t: t.uncertainty_of(name))
    larger = Remedy("apparatus.end_cap.diameter", "caps {} across or more", 100.0, _cap_diameter)
    yield NO_METAL_JACKET
    text = "The test length dwarfs the uncertainty that the caps' conductivity (5 % unless stated) leaves"
    yield Clause(
        "C335 5.2", text, kinds.FRACTION, _cap_uncertainty, "<=", None, (LONGER_TEST, thicker, better), bands=BANDS
    )
    text = "The caps are at least as wide as the specimen"
    yield Clause(
        "C335 5.4.2", text, kinds.LENGTH, _cap_diameter, ">=", lambda t: t.rig.specimen_diameter(t.case), (larger,)
    )
    yield from pipe_clauses(case)
    text = "The caps' conductivity (5 % unless stated) is known well enough for the correction"
    yield Clause(
        "C335 10.3", text, kinds.FRACTION, _cap_uncertainty, "<=", None, (better, LONGER_TEST, thicker), bands=BANDS
    )


APPARATUS = Apparatus(CalculatedEnd, PipeProcedure, clauses)
