"""A heat capacity as a scenario gives it: one value, a table against temperature, or a FOX export."""

from typing import Annotated, Any

from pydantic import WrapValidator

from twin._base.errors import InputError, located
from twin._materials.capacity import Capacity
from twin._schema.table import Measure, Number, Table, Text
from twin._units import kinds
from twin._units.parse import parse_unit

SPECIFIC_HEAT, PER_VOLUME = Measure(kinds.SPECIFIC_HEAT, 1e-3, 1e5), Measure(kinds.HEAT_CAPACITY, 1e-2, 1e8)


class CapacityTable(Table):
    table: tuple[tuple[Number, Number], ...] = ()
    """Points of temperature and heat capacity."""
    unit: Text = ""
    """Of the heat capacities, like J/kg/K."""
    temperature_unit: Text = ""
    """Like degC."""
    file: Text = ""
    """A FOX export of a specific heat run, in place of the table."""

    def points(self, measure: Measure) -> tuple[tuple[float, ...], tuple[float, ...]]:
        with located("unit"):
            factor = parse_unit(self.unit, measure.kind).factor
        with located("temperature_unit"):
            scale = parse_unit(self.temperature_unit, kinds.TEMPERATURE)
        points = sorted((scale.to_si(t), measure.check(factor * c)) for t, c in self.table)
        if len({t for t, _ in points}) < max(len(points), 2) or points[0][0] <= 0:
            raise InputError("table needs two or more points, each at a different temperature above absolute zero.")
        return tuple(t for t, _ in points), tuple(c for _, c in points)


def _reader(measure: Measure) -> WrapValidator:
    def read(value: Any, read_value: Any) -> Any:
        if not isinstance(value, dict):
            return read_value(value)
        found = CapacityTable.model_validate(value)
        if found.file and (found.table or measure is SPECIFIC_HEAT):
            raise InputError("a FOX export holds the heat capacity per volume. Give its file alone, under that key.")
        if not found.file and not found.model_extra:
            if not (found.unit and found.temperature_unit):
                raise InputError("a table needs unit and temperature_unit. Give both.")
            found.points(measure)
        return found

    return WrapValidator(read)


SpecificHeat = Annotated[float | CapacityTable, SPECIFIC_HEAT, _reader(SPECIFIC_HEAT)]
PerVolume = Annotated[float | CapacityTable, PER_VOLUME, _reader(PER_VOLUME)]


def capacity_of(value: float | CapacityTable, measure: Measure, density: float = 1.0) -> Capacity | None:
    """None while a file is not yet read."""
    if not isinstance(value, CapacityTable):
        return Capacity((), (density * value,))
    if value.file:
        return None
    temperatures, values = value.points(measure)
    return Capacity(temperatures, tuple(density * own for own in values))
