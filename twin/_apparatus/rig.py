"""A rig's first job: its model, and how its instruments read a field."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, runtime_checkable

from twin._model.model import Field, Model
from twin._results.simulation import HeatPath, Indications, Sensitivities
from twin._schema.case import Case
from twin._schema.table import ABSENT, Table, Text


@dataclass(frozen=True)
class Reading:
    """What the virtual instruments read, beside the truth. Flows are in watts for the whole rig."""

    indicated: float
    true: float  # the one-dimensional flow between the temperatures that were read
    drive: float  # a flow divided by this is a conductivity
    hot: float  # the specimen's inner or hot face
    cold: float
    watched: tuple[tuple[float, float], ...]  # quantities that must converge, each with its scale
    surface: float = ABSENT  # the surface thermocouples' mean
    values: Indications = field(default_factory=Indications)
    heat: tuple[tuple[str, float], ...] = ()  # where the heat goes
    warnings: tuple[str, ...] = ()
    lumped: tuple[tuple[str, float], ...] = ()  # materials used outside the mesh, each with its temperature

    @property
    def error(self) -> float:
        return self.indicated / self.true - 1

    @property
    def heat_paths(self) -> list[HeatPath]:
        largest = max((abs(flow) for _, flow in self.heat), default=0.0)
        return [HeatPath(path=name, heat_W=flow) for name, flow in self.heat if abs(flow) > 1e-9 * largest]

    def distance(self, other: "Reading") -> float:
        """A bound on the difference in `error`, summed so that its parts cannot cancel."""
        moved = max(abs(a - b) / abs(scale) for (a, scale), (b, _) in zip(self.watched, other.watched, strict=True))
        shift = abs(self.indicated / self.true * (other.true / self.true - 1))
        return moved + shift if shift == shift else moved


class Trial(Protocol):
    """A design that can be solved on demand."""

    @property
    def rig(self) -> Any: ...

    @property
    def case(self) -> Case: ...

    @property
    def reading(self) -> Reading: ...

    @property
    def numerical_error(self) -> float: ...

    def value(self, path: str) -> Any: ...

    def states(self, path: str) -> bool: ...

    def error_at(self, changes: Mapping[str, float]) -> float:
        """The error with some inputs changed, smooth in them. The specimen stays as it is."""

    def companion(self, rig: "Rig") -> "Trial":
        """The same case on another rig."""

    def uncertainty_of(self, material: str) -> float:
        """The relative standard uncertainty of a conductivity: 5 % unless stated."""


class Rig(Table):
    """A fault begins with the full path of its key."""

    title: ClassVar[str]
    standard: ClassVar[str] = ""
    brings_mesh: ClassVar[bool] = False  # from a file of the user's

    type: Text = ""
    """The kind of apparatus."""

    @abstractmethod
    def needs(self, case: Case) -> list[str]:
        """The keys of [specimen] and [conditions] that a solve needs."""

    @abstractmethod
    def accepts(self, case: Case) -> list[str]:
        """The keys there that it can also use."""

    def sample_material(self, specimen: str) -> tuple[str, list[str]]:
        """The specimen's material, and the keys that name it."""
        return specimen, ["specimen.material"]

    @property
    def is_solid(self) -> bool:
        """Whether it is solved in three dimensions."""
        return False

    @property
    def usual_accuracy(self) -> float:
        return 1e-5

    def levels(self) -> range:
        """The levels of refinement that may be tried."""
        return range(9)

    def bands(self, case: Case) -> dict[str, dict[str, float]]:
        """What strays about its set point, by name: the paths that move together, each with how far."""
        return {}

    def design_faults(self, case: Case) -> Iterator[str]:
        """Impossible geometry or conditions."""
        yield from ()

    def breaches(self, case: Case) -> Iterator[str]:
        """Possible designs that the standard forbids. `validate` shows them as failed rows."""
        yield from ()

    def cautions(self, case: Case) -> Iterator[str]:
        yield from ()

    @abstractmethod
    def model(self, case: Case) -> Model: ...

    @abstractmethod
    def read(self, case: Case, field: Field) -> Reading: ...

    def sensitivities(self, trial: Trial) -> Sensitivities:
        """What takes further solves."""
        return Sensitivities()

    def metering_keys(self, case: Case, groups: list[str]) -> Mapping[str, object] | None:
        """The [apparatus.metering] table of this rig's export, given its boundary groups."""
        return None


@runtime_checkable
class Spaced(Protocol):
    """A rig that holds its specimen between plates, and so has a thickness limit."""

    def thickness_range(self) -> tuple[float, float]: ...

    def spacing(self, case: Case) -> float:
        """The distance between the plates."""

    def panel_sizes(self, case: Case) -> tuple[float, float]:
        """The range in which to look for the least size of a panel."""

    def with_panel(self, case: Case, size: float) -> Mapping[str, object]:
        """The changes that make the specimen, or a rectangle's shorter side, this size."""

    def surroundings(self) -> str:
        """The path of the temperature that `ambient_tolerance` moves."""


def metering_table(boundaries: list[str], parts: int, hot: str, cold: list[str], **sizes: str) -> Mapping[str, object]:
    return {"boundaries": boundaries, "parts": parts, "specimen": ["specimen"], "hot": [hot], "cold": cold, **sizes}


def by_power(power: float, true: float) -> Indications:
    return Indications(power_W=power, correction_W=power - true, true_power_W=true)
