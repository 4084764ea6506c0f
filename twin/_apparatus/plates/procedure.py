"""How the readings of any rig with plates are checked and reduced."""

import math
from collections.abc import Iterator

from twin._apparatus.plates.plates import Plates, as_layers
from twin._apparatus.procedure import Column, Procedure, Row, Stack
from twin._apparatus.rig import Rig
from twin._schema.case import Case
from twin._schema.doubt import Doubt
from twin._schema.table import LENGTH, TEMPERATURE, Measure, given, sides_of
from twin._standards import c518
from twin._units import kinds
from twin._units.display import celsius
from twin._units.kinds import Kind

HEATER_POWER = Measure(kinds.POWER, 1e-12, 1e9)


def cold_side_faults(row: Row) -> Iterator[str]:
    for key in ("cold", "second_cold"):
        if key in row and row["hot"] <= row[key]:
            yield (
                f"hot is {celsius(row['hot'])}, not above {key} ({celsius(row[key])}). Check that the columns are not"
                " swapped."
            )


class SlabReadings[R: Rig](Procedure[R]):
    """Of any rig with a flat specimen, built in or custom."""

    rule = c518.STEADY

    def row_faults(self, case: Case, row: Row) -> Iterator[str]:
        return cold_side_faults(row)

    def faces(self, row: Row) -> tuple[float, float]:
        return row["hot"], row["cold"]

    def reading_doubt(self, case: Case, name: str, kind: Kind) -> Doubt:
        found = super().reading_doubt(case, name, kind)
        if not found.source.startswith("C335"):
            return found
        if name.endswith("offset"):  # a thermopile across the gap resolves far less than one thermocouple
            return Doubt(0.02, False)
        return found._replace(source=f"assumed, as {found.source} requires of a pipe rig")


class PlatesProcedure[R: Plates](SlabReadings[R]):
    def columns(self, case: Case) -> dict[str, Column]:
        columns = {
            "hot": Column(TEMPERATURE, "conditions.hot"),
            "cold": Column(TEMPERATURE, "conditions.cold"),
            "thickness": Column(LENGTH, "specimen.thickness"),
        }
        if not given(self.rig.edge.guard):
            columns["ambient"] = Column(TEMPERATURE, "conditions.ambient")
        elif not self.rig.edge.guard.follows_plates:
            columns["edge_guard"] = Column(TEMPERATURE, "apparatus.edge.guard.temperature")
        if self.rig.has_second():
            columns["second_thickness"] = Column(LENGTH, "specimen.second_thickness", required=False)
        return columns

    def doubts(self, case: Case) -> dict[str, Doubt]:
        band = Doubt(case.conditions.ambient_tolerance, False, "conditions.ambient_tolerance")
        return {self.rig.surroundings(): band} if self.rig.edge.guard.follows_plates else {}

    def volume(self, case: Case, size: float | tuple[float, ...]) -> float:
        is_disc = self.rig.shape == "circle" and not isinstance(size, tuple)
        return math.prod(sides_of(size)) * (math.pi / 4 if is_disc else 1) * case.specimen.thickness

    def slow_share(self, row: Row) -> float:
        """As far as the edge reaches the metering area. The mean of two plates cancels most of that."""
        reach = math.exp(-math.pi * self.rig.guard_width / row["thickness"])
        return 0.003 + reach * (0.1 if {"hot", "cold"} <= {key.split("_")[0] for key in row if "_" in key} else 1.0)

    def stacks(self, case: Case) -> list[Stack]:
        layers = as_layers(self.rig.slabs(case))
        return [Stack(layers, case.conditions.hot, case.conditions.cold, self.rig.area, len(layers))]
