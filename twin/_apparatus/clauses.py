"""A rig's third job: the clauses that `validate` holds its design to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from twin._apparatus.rig import Trial
from twin._schema.table import ABSENT
from twin._units.kinds import Kind

BANDS = ("ambient", "guard")


@dataclass(frozen=True)
class Remedy:
    path: str
    phrase: str  # with {} for the value
    toward: float | Callable[[Trial], float]  # how far the search may go
    start: Callable[[Trial], float] | None = None  # the present value, where the key may be left out


@dataclass(frozen=True, eq=False)
class Clause:
    clause: str
    requirement: str
    kind: Kind
    value: Callable[[Trial], float]  # ABSENT when the scenario does not say
    sense: Literal["<=", "<", ">=", ">"]
    limit: float | Callable[[Trial], float] | None  # None takes the user's tolerance
    remedies: tuple[Remedy, ...] = ()
    advice: str = ""  # where no number is the remedy
    needs: str = ""  # what to state to have it assessed
    advisory: bool = False
    bands: tuple[str, ...] = ()  # those of the rig's bands at whose worse end it is judged
    is_stated: bool = False  # a plain limit on an input, which takes no solve


@dataclass(frozen=True)
class WholeError:
    """What is left wrong in a rig's result."""

    causes: Callable[[Trial], Iterable[tuple[str, float]]]  # its signed parts, which add up to it
    value: Callable[[Trial], float] = lambda trial: trial.reading.error
    kind: Literal["reading", "bias"] = "reading"
    needs: str = ""


def stated(path: str) -> Callable[[Trial], float]:
    """A clause's value that is an input, and unknown unless the scenario states it."""
    return lambda trial: float(trial.value(path)) if trial.states(path) else ABSENT


def times(path: str, factor: float) -> Callable[[Trial], float]:
    return lambda trial: float(factor * trial.value(path))


def limit_on(
    clause: str, requirement: str, kind: Kind, path: str, sense: Any, limit: Any, toward: Any = None
) -> Clause:
    """A clause that is a plain limit on one input."""
    most = sense.startswith("<")
    remedy = Remedy(path, f"{path} of {{}} or {'less' if most else 'more'}", toward or times(path, 1e-3))
    return Clause(clause, requirement, kind, stated(path), sense, limit, (remedy,), needs=path, is_stated=True)
