"""The [columns] and [reader] tables: how to read a laboratory's own file."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from twin._schema.table import ABSENT, Measure, Switch, Table, Text, given
from twin._units import kinds


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Names = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Amounts = Annotated[tuple[Any, ...], BeforeValidator(_listed)]  # as typed, until the column's kind is known


class ColumnSource(Table):
    heading: Names = ()
    """As the file has it. Several are averaged."""
    unit: Text = ""
    """Where the file gives none."""
    volts: Text = ""
    """The heater's voltage, for a power."""
    amps: Text = ""
    """The heater's current."""
    shunt: Text = ""
    """The voltage across a shunt, in place of the current."""
    shunt_resistance: Annotated[float, Measure(kinds.ELECTRIC_RESISTANCE, 1e-7, 1e4)] = ABSENT
    """Of that shunt."""
    scale: Amounts = ()
    """Multiplies the reading: a number, or an amount per volt."""
    offset: Amounts = ()
    """Is added to the reading."""
    sensitivity: Amounts = ()
    """Volts per unit, in place of the scale."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, value: Any) -> Any:
        return {"heading": value} if isinstance(value, str | list) else value

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.volts, self.amps or self.shunt) if self.volts else self.heading

    def faults(self) -> Iterator[str]:
        if bool(self.volts) != bool(self.amps or self.shunt) or (self.amps and self.shunt):
            yield "volts goes together with either amps or shunt. Give the two headings."
        if bool(self.shunt) != given(self.shunt_resistance):
            yield 'shunt and shunt_resistance go together, like shunt_resistance = "10 mohm". Give both.'
        if self.volts and (self.heading or self.sensitivity or (self.unit and self.amps)):
            yield "volts and the current give the power by themselves. Remove heading, unit and sensitivity."
        if self.scale and self.sensitivity:
            yield "scale and sensitivity say the same thing, each as the other's reciprocal. Keep one."
        for key in ("scale", "offset", "sensitivity"):
            if len(getattr(self, key)) not in (0, 1, len(self.heading)):
                yield f"{key} has {len(getattr(self, key))} values. Give one, or one for each heading."


class ReaderOptions(Table):
    sheet: Text = ""
    """Of a workbook."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: found from the numbers."""
    date_order: Literal["day-first", "month-first"] | None = None
    """For dates such as 03/04/2026."""
    log: Switch | None = None
    """Whether the rows are raw scans. Default: found from the times."""
    interval: Annotated[float, Measure(kinds.TIME, 1, 1e6)] = ABSENT
    """Between observations, where your experience supports less than C518's."""
