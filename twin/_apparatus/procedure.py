"""A rig's second job: which readings it takes, and how its standard checks and reduces them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

from twin._apparatus.rig import Reading, Rig
from twin._base.errors import InputError
from twin._results.fields import optional
from twin._results.runs import CorrectedRun, Findings, Properties, ZeroBalance
from twin._schema.case import Case
from twin._schema.doubt import EXACT, Doubt
from twin._schema.table import Measure, given
from twin._standards.c680 import Layer
from twin._standards.c680_surface import SurfaceLaw
from twin._standards.steady import Rule
from twin._units import kinds
from twin._units.kinds import Kind

type Row = dict[str, float]  # one observation, by column, in SI
# The limits that C335 sets on a rig's instruments, by what they read. Plates borrow them.
_INSTRUMENTS = {
    kinds.TEMPERATURE: Doubt(0.1, False, "C335 5.6"),
    kinds.DIFFERENCE: Doubt(0.1, False, "C335 5.6"),
    kinds.POWER: Doubt(0.005, True, "C335 5.8"),
    kinds.FLUX: Doubt(0.005, True, "C335 5.8"),
    kinds.LENGTH: Doubt(0.005, True, "C335 6.4"),
}


def mean_offset(row: Row) -> float:
    first = row.get("guard_offset", 0.0)
    return (first + row.get("second_guard_offset", first)) / 2


@dataclass(frozen=True)
class Column:
    measure: Measure
    path: str = ""  # the scenario key of the same meaning
    required: bool = True


@dataclass(frozen=True)
class Stack:
    """A run as C680 sees it. With no law, `outside` is the outer face's temperature."""

    layers: tuple[Layer, ...]
    inside: float
    outside: float
    extent: float  # length or area
    sensed: int  # the face of the outer thermocouples
    law: SurfaceLaw | None = None
    outer_area: float = 1.0


@dataclass(frozen=True)
class Procedure[R: Rig](ABC):
    rig: R
    rule: ClassVar[Rule]
    calibration: ClassVar[Literal["transducers", "end-caps"] | None] = None

    @abstractmethod
    def columns(self, case: Case) -> dict[str, Column]: ...

    def faults(self, case: Case) -> Iterator[str]:
        """Why the rig, as it is described, cannot take readings."""
        yield from ()

    @abstractmethod
    def row_faults(self, case: Case, row: Row) -> Iterator[str]: ...

    @abstractmethod
    def faces(self, row: Row) -> tuple[float, float]:
        """The two measured temperatures that drive the heat."""

    def measured(self, row: Row) -> float:
        """The indicated heat flow."""
        return row["power"] - row.get("imbalance_slope", 0.0) * row.get("borrowed_slope", 1.0) * mean_offset(row)

    def shown(self, row: Row) -> float:
        """The heat flow as the laboratory has it, before any move to zero balance."""
        return row["power"] if "power" in row else self.measured(row)

    def balanced(self, rows: list[Row]) -> tuple[list[Row], list[ZeroBalance] | None]:
        """The rows once those that bracket a guard's zero balance are moved to it."""
        return rows, None

    @abstractmethod
    def stacks(self, case: Case) -> list[Stack]:
        """The one-dimensional paths that the metered heat takes, side by side."""

    @abstractmethod
    def properties(self, case: Case, row: Row, flow: float) -> Properties: ...

    def compare(self, case: Case, row: Row, reading: Reading) -> dict[str, tuple[float, float]]:
        """By column, each reading that the twin predicts: as measured, and as predicted."""
        return {"power": (self.measured(row), reading.indicated)}

    def volume(self, case: Case, size: float | tuple[float, ...]) -> float:
        """Of a piece of the specimen that was weighed."""
        raise InputError("report.weighed_size: a custom rig's specimen has no known shape. Give report.density.")

    def findings(self, case: Case, row: Row, reading: Reading) -> Findings:
        return Findings(end_cap_loss_W=optional(reading.values.end_cap_loss_W))

    def flags(self, row: Row, reading: Reading, run: CorrectedRun) -> Iterator[str]:
        """The ways in which a corrected run falls short of the method."""
        yield from ()

    def reading_doubt(self, case: Case, name: str, kind: Kind) -> Doubt:
        """A reading's default uncertainty. Several transducers share that of `flux`."""
        if name.endswith("offset") and given(accuracy := case.instruments.guard_accuracy):
            return Doubt(accuracy, False, "instruments.guard_accuracy")
        return EXACT if name.endswith("_flux") else _INSTRUMENTS.get(kind, EXACT)

    def doubts(self, case: Case) -> dict[str, Doubt]:
        """By path, the default uncertainties that depend on the case, and so cannot stand beside their keys."""
        return {}

    def slow_share(self, row: Row) -> float:
        """The likely share of the heat flow that settles more slowly than the specimen, as through end caps."""
        return 0.03

    def sides(self, row: Row) -> tuple[float, float]:
        """For two specimens between different faces: the `split` and `first` of the C1045 fit."""
        return 0.0, 0.5
