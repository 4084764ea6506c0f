"""One module per rig. It ends in an `APPARATUS`, which names the jobs that the rig offers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from twin._apparatus.clauses import Clause, WholeError
from twin._apparatus.procedure import Procedure
from twin._apparatus.rig import Rig
from twin._schema.case import Case

# The module of each scenario type, loaded when first asked for.
TYPES = {
    "calculated-end": "pipes.calculated_end",
    "calibrated-end": "pipes.calibrated_end",
    "guarded-end": "pipes.guarded_end",
    "heat-flow-meter": "plates.heat_flow_meter",
    "guarded-hot-plate": "plates.guarded_hot_plate",
    "custom": "custom.custom",
}


@dataclass(frozen=True)
class Apparatus:
    rig: type[Rig]
    procedure: Callable[[Any], Procedure[Any] | None] = lambda rig: None
    clauses: Callable[[Any, Case], Iterable[Clause]] | None = None
    without_readings: str = "apparatus.type names a rig that takes no readings."
    whole_error: WholeError | None = None  # None for a rig that is always corrected, and so left with an uncertainty


@cache
def apparatus_of(name: str) -> Apparatus:
    found: Apparatus = import_module(f"{__name__}.{TYPES[name]}").APPARATUS
    return found
