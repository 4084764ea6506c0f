"""How the readings of any pipe rig are checked and reduced."""

from collections.abc import Iterator

from twin._apparatus.pipes.pipe import Pipe
from twin._apparatus.procedure import Column, Procedure, Row, Stack
from twin._apparatus.rig import Reading, Rig
from twin._base.errors import InputError
from twin._results.runs import CorrectedRun, Properties
from twin._schema.case import Case
from twin._schema.doubt import Doubt
from twin._schema.table import TEMPERATURE, Measure, either, given
from twin._standards import c335, c680
from twin._units import kinds
from twin._units.display import celsius

POWER = Measure(kinds.POWER, -1e9, 1e9)
COLUMNS = {
    "pipe": Column(TEMPERATURE, "conditions.pipe"),
    "surface": Column(TEMPERATURE),
    "ambient": Column(TEMPERATURE, "conditions.ambient"),
    "power": Column(POWER),
}
_SCALE_LIMIT = 1.5


class PipeReadings[R: Rig](Procedure[R]):
    """Of any rig that heats a pipe, built in or custom."""

    rule = c335.STEADY

    def is_sheathed(self, case: Case) -> bool:
        return False

    def columns(self, case: Case) -> dict[str, Column]:
        return COLUMNS | ({"surface": Column(TEMPERATURE, "conditions.sheath")} if self.is_sheathed(case) else {})

    def row_faults(self, case: Case, row: Row) -> Iterator[str]:
        pipe, surface, ambient, power = (row[key] for key in ("pipe", "surface", "ambient", "power"))
        heated = power > 0
        if power == 0:
            yield "power is zero. Give the heater power, or for a chilled pipe the heat removed as a negative number."
        elif heated and surface >= pipe:
            yield (
                f"surface is {celsius(surface)}, not colder than the heated pipe ({celsius(pipe)}). Check that the "
                "columns are not swapped. For a chilled pipe, give the heat removed as a negative power."
            )
        elif not heated and surface <= pipe:
            yield (
                f"power is negative, as for a chilled pipe, but the pipe ({celsius(pipe)}) is not colder than the "
                f"surface ({celsius(surface)}). Check the sign of power and the columns."
            )
        elif not self.is_sheathed(case) and (surface <= ambient if heated else surface >= ambient):
            yield (
                f"surface is {celsius(surface)}, which does not lie between pipe ({celsius(pipe)}) and ambient "
                f"({celsius(ambient)}), so the heat could not pass it. Check the columns and the thermocouples."
            )

    def faces(self, row: Row) -> tuple[float, float]:
        return row["pipe"], row["surface"]

    def compare(self, case: Case, row: Row, reading: Reading) -> dict[str, tuple[float, float]]:
        surface = {} if self.is_sheathed(case) else {"surface": (row["surface"], reading.surface)}
        return super().compare(case, row, reading) | surface

    def flags(self, row: Row, reading: Reading, run: CorrectedRun) -> Iterator[str]:
        if (scale := run.surface_scale) is not None and not 1 / _SCALE_LIMIT <= scale <= _SCALE_LIMIT:
            yield (
                f"the surface coefficient had to be scaled by {scale:.3g} to match the measured surface temperature. "
                "So far from 1, the rig is probably described wrongly: check conditions.surface and the thermocouples"
            )


class PipeProcedure[R: Pipe](PipeReadings[R]):
    def is_sheathed(self, case: Case) -> bool:
        return given(case.conditions.sheath)

    def stacks(self, case: Case) -> list[Stack]:
        (layers, face, sensed), conditions = self.rig.layers(case), case.conditions
        # The measured conductivity already includes the fit (3.2.7), so the gap counts as specimen.
        specimen = c680.Layer(case.sample, sum(layer.resistance for layer in layers[:face]))
        layers, sensed = (specimen, *layers[face:]), sensed + 1 - face
        if not given(conditions.surface) and not given(conditions.sheath):
            return []
        law = None if given(conditions.sheath) else self.rig.room_law(case)
        outside, girth = (
            either(conditions.sheath, conditions.ambient),
            self.rig.outline.girth(self.rig.outermost_radius(case)),
        )
        return [Stack(layers, conditions.pipe, outside, self.rig.test_length, sensed, law, girth)]

    def properties(self, case: Case, row: Row, flow: float) -> Properties:
        covered = given(case.conditions.sheath) or given(case.specimen.outer_layer)
        outline, inner, outer = self.rig.outline, self.rig.radius, self.rig.outer_radius(case)
        jacketed = outer + either(case.specimen.jacket.thickness, 0.0)
        section = c335.Section(outline.shape_factor(inner, outer), outline.girth(inner), outline.girth(jacketed))
        ambient = None if covered else row["ambient"]
        return c335.properties(flow, row["pipe"], row["surface"], ambient, section, self.rig.test_length)

    def volume(self, case: Case, size: float | tuple[float, ...]) -> float:
        if isinstance(size, tuple):
            raise InputError("report.weighed_size: for a pipe's insulation, give the one length that was weighed.")
        inner, outer = self.rig.radius + either(case.specimen.fit_gap.width, 0.0), self.rig.outer_radius(case)
        return self.rig.outline.girth((inner + outer) / 2) * (outer - inner) * size

    def doubts(self, case: Case) -> dict[str, Doubt]:
        return {"specimen.thickness": Doubt(0.005 * self.rig.outer_radius(case), False, "C335 6.4")}
