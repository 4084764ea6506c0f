"""The base of every scenario table, and the types of its values."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, StrictBool, StrictStr, WrapValidator
from pydantic_core import core_schema

from twin._base.errors import InputError, quoted
from twin._standards.pipe_sizes import named_diameter
from twin._units import kinds
from twin._units.display import show
from twin._units.kinds import Kind
from twin._units.parse import parse_quantity

# A number that was not given. Each command names the keys it needs, and a comparison with NaN is false,
# so the checks on what was given can run even when something else is missing.
ABSENT = math.nan


def given(value: object) -> bool:
    if isinstance(value, Table):
        return bool(value.model_fields_set)
    if isinstance(value, float):
        return value == value
    return bool(value) if isinstance(value, str | tuple | dict) else value is not None


def either(value: float, default: float) -> float:
    return value if given(value) else default


@dataclass(frozen=True)
class Measure:
    """Reads a typed quantity, and holds it to the values that can be meant."""

    kind: Kind
    low: float = -math.inf
    high: float = math.inf
    words: tuple[str, ...] = ()  # texts that may stand in place of a quantity
    named: Callable[[str], float | None] | None = None  # reads the trade's names for some values

    def check(self, value: float) -> float:
        if self.kind is kinds.COUNT and value != round(value):
            raise InputError(f"{value:g} is not a whole number.")
        if value < self.low * (1 - 1e-12 * math.copysign(1, self.low)):
            least = "above zero" if value <= 0 < self.low < 1e-3 else f"at least {show(self.low, self.kind)}"
            raise InputError(f"{show(value, self.kind)} is impossible here. It must be {least}.")
        if not value <= self.high * (1 + 1e-12):
            raise InputError(
                f"{show(value, self.kind)} is over the limit of {show(self.high, self.kind)}. "
                "Check the number and its unit."
            )
        return round(value) if self.kind is kinds.COUNT else value

    def read(self, value: object) -> Any:
        if isinstance(value, str) and value.lower() in self.words:
            return value.lower()
        if self.named and isinstance(value, str) and (known := self.named(value)):
            return known
        if self.words and isinstance(value, str) and value[:1].isalpha():
            raise InputError(f"{quoted(value)} is neither a {self.kind.name} nor one of {', '.join(self.words)}.")
        return self.check(parse_quantity(value, self.kind))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


LENGTH = Measure(kinds.LENGTH, 1e-7, 1000)
PIPE_DIAMETER = replace(LENGTH, named=named_diameter)
TEMPERATURE = Measure(kinds.TEMPERATURE, 0.1, 4000)
OFFSET = Measure(kinds.DIFFERENCE, -1000, 1000)
CONDUCTIVITY = Measure(kinds.CONDUCTIVITY, 1e-7, 1e9)


class Pair(tuple[float, ...]):
    """A rectangle's two sides. Each is an input of its own, by the paths KEY.0 and KEY.1."""


def _one_or_two(value: Any, read: Any) -> Any:
    if not isinstance(value, list):
        return read(value)
    if len(value) != 2:
        raise InputError('a rectangle has two sides. Give a list like ["600 mm", "300 mm"].')
    return Pair(map(read, value))


def sides_of(size: float | tuple[float, ...]) -> tuple[float, float]:
    """A square's two sides are the same."""
    return (size[0], size[1]) if isinstance(size, tuple) else (size, size)


Length = Annotated[float, LENGTH]
Size = Annotated[float | tuple[float, ...], LENGTH, WrapValidator(_one_or_two)]
PipeDiameter = Annotated[float, PIPE_DIAMETER]
Depth = Annotated[float, Measure(kinds.LENGTH, 0, 1000)]
Area = Annotated[float, Measure(kinds.AREA, 1e-12, 1e4)]
Temperature = Annotated[float, TEMPERATURE]
Offset = Annotated[float, OFFSET]
Band = Annotated[float, Measure(kinds.DIFFERENCE, 0, 1000)]
Power = Annotated[float, Measure(kinds.POWER, -1e9, 1e9)]
Conductance = Annotated[float, Measure(kinds.CONDUCTANCE, 0, 1e6)]
Coefficient = Annotated[float, Measure(kinds.COEFFICIENT, 0, 1e9)]
Density = Annotated[float, Measure(kinds.DENSITY, 1e-3, 25000)]
Emittance = Annotated[float, Measure(kinds.NUMBER, 0, 1)]
Ratio = Annotated[float, Measure(kinds.NUMBER, 1e-6, 1e6)]
Number = Annotated[float, Measure(kinds.NUMBER)]
Fraction = Annotated[float, Measure(kinds.FRACTION, 0, 1)]
Count = Annotated[int, Measure(kinds.COUNT, 1, 100)]
Text = StrictStr
Switch = StrictBool


class Table(BaseModel):
    """Unknown keys are kept, so that the reader can name them all with their near matches.

    The text beneath a field is its help in the browser's form.
    """

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True, arbitrary_types_allowed=True)
    required: ClassVar[tuple[str, ...]] = ()  # once the table is given at all
    usual: ClassVar[tuple[str, ...]] = ()  # not required, and yet not to be folded away in a form

    def faults(self) -> Iterator[str]:
        """Keys of this table that contradict each other. Each fault begins with a key's name."""
        yield from ()

    def states(self, key: str) -> bool:
        return key in self.model_fields_set
