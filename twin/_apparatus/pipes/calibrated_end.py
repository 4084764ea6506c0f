"""The calibrated-end pipe tester (C335 5.4.1, 10.2), and its calibrator pipe."""

from collections.abc import Iterator
from dataclasses import replace

from twin._apparatus import Apparatus
from twin._apparatus.clauses import BANDS, Clause, Remedy, WholeError, times
from twin._apparatus.pipes.calculated_end import NO_METAL_JACKET, CalculatedEnd
from twin._apparatus.pipes.clauses import LONGER_TEST, pipe_clauses
from twin._apparatus.pipes.parts import PipeDraft
from twin._apparatus.pipes.procedure import PipeProcedure
from twin._apparatus.rig import Reading, Trial
from twin._model.conditions import Exposed
from twin._model.model import Field, Model
from twin._results.simulation import Sensitivities
from twin._schema.case import Case
from twin._schema.table import ABSENT, given
from twin._units import kinds

SAME_SECTION = 0.05  # the standard gives no number; 6.4 lets a specimen vary by this much


class Calibrator(CalculatedEnd):
    """The two caps put together over a pipe as long as their cavities."""

    def model(self, case: Case) -> Model:
        room = Exposed(self.room_law(case), case.conditions.ambient)
        draft = PipeDraft(self.outline, self.wall, case, room, mirrored=True)
        return self.close(draft, case, 0.0, [("pipe 1", 0.0, 1.0)])

    def read(self, case: Case, field: Field) -> Reading:
        power = self.power(case, field)
        return Reading(power, ABSENT, ABSENT, ABSENT, ABSENT, ((power, power),))


class CalibratedEnd(CalculatedEnd):
    title = "Calibrated-end pipe tester"

    def breaches(self, case: Case) -> Iterator[str]:
        if self.end_cap.diameter < 2 * self.outer_radius(case) * (1 - SAME_SECTION):
            yield from (fault.replace("5.4.2 requires at least", "5.4.1 requires") for fault in super().breaches(case))

    def cautions(self, case: Case) -> Iterator[str]:
        yield from super().cautions(case)
        if self.end_cap.cavity_depth < self.outline.diagonal / 2 * (1 - 1e-9):
            yield "The caps' cavity is shallower than half the pipe's diameter or diagonal, which C335 5.4.1 requires."

    def sensitivities(self, trial: Trial) -> Sensitivities:
        """What subtracting the calibrator's power leaves: caps beside each other differ from caps on a specimen."""
        wall = self.wall
        if not self.end_cap.cavity_depth > (wall.thickness if given(wall) else 0.0):
            return Sensitivities(calibrator_power_W=None, procedure_bias=None)
        if wall.end_heater_length >= self.end_cap.cavity_depth - wall.thickness:
            # On so short a pipe the end heaters cover the whole bore, and act as the main one.
            wall = wall.model_copy(update={"end_heater_length": ABSENT, "end_heater_power": ABSENT})
        keys = {key: getattr(self, key) for key in Calibrator.model_fields}
        power = trial.companion(Calibrator.model_construct(None, **keys | {"wall": wall})).reading.indicated
        bias = replace(trial.reading, indicated=trial.reading.indicated - power).error
        return Sensitivities(calibrator_power_W=power, procedure_bias=bias)


class CalibratedEndProcedure(PipeProcedure[CalibratedEnd]):
    calibration = "end-caps"


def _bias(trial: Trial) -> float:
    rig: CalibratedEnd = trial.rig
    return ABSENT if (bias := rig.sensitivities(trial).procedure_bias) is None else bias


def _half_across(trial: Trial) -> float:
    return float(trial.rig.outline.diagonal / 2)


def _mismatch(trial: Trial) -> float:
    return float(abs(trial.rig.cap_diameter(trial.case) / (2 * trial.rig.outermost_radius(trial.case)) - 1))


def clauses(rig: CalibratedEnd, case: Case) -> Iterator[Clause]:
    deeper = Remedy("apparatus.end_cap.cavity_depth", "cavities {} deep or more", lambda t: 5 * t.rig.outline.diagonal)
    matched = Remedy("apparatus.end_cap.diameter", "caps {} across", lambda t: 2 * t.rig.outermost_radius(t.case))
    yield NO_METAL_JACKET
    text, depth = "The test length dwarfs the bias that the calibration leaves", "apparatus.end_cap.cavity_depth"
    by_bias = Clause(
        "C335 5.2",
        text,
        kinds.FRACTION,
        lambda t: abs(_bias(t)),
        "<=",
        None,
        (LONGER_TEST, deeper),
        needs=depth,
        bands=BANDS,
    )
    yield by_bias
    text = "The caps have the specimen's diameter (judged to 5 %)"
    yield Clause("C335 5.4.1", text, kinds.FRACTION, _mismatch, "<=", SAME_SECTION, (matched,))
    text, half = (
        f"Each cavity is at least half the {'duct' if rig.is_solid else 'pipe'}'s"
        f" {'diagonal' if rig.is_solid else 'diameter'} deep",
        _half_across,
    )
    yield Clause("C335 5.4.1", text, kinds.LENGTH, times(depth, 1), ">=", half, (deeper,))
    text = "The caps conduct enough like the specimen (judged by the bias left)"
    yield replace(by_bias, clause="C335 5.4.1", requirement=text)
    yield from pipe_clauses(case)


_CAUSE = "caps that lose heat differently on a specimen than on the calibrator pipe"
_LEFT = WholeError(lambda trial: [(_CAUSE, _bias(trial))], _bias, "bias", "apparatus.end_cap.cavity_depth")
APPARATUS = Apparatus(CalibratedEnd, CalibratedEndProcedure, clauses, whole_error=_LEFT)
