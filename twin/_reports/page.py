"""A result laid out for people, independent of where it is shown. Each number remembers its JSON key."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from twin._reports.keyed import Keyed
from twin._reports.prose import in_units
from twin._units import kinds
from twin._units.display import converted, significant, unit_label
from twin._units.keys import kind_of_key
from twin._units.kinds import Kind

_FLOORS = {
    kinds.POWER: 1e-7,
    kinds.DIFFERENCE: 1e-6,
    kinds.PER_KELVIN: 1e-8,
    kinds.FRACTION: 1e-6,
}  # rounding noise lies below
_MIXED = ("Value", "Limit", "Margin", "Relaxed to", "Chosen", "Lower bound", "Upper bound")
KINDS = {kind.name: kind for kind in vars(kinds).values() if isinstance(kind, Kind)}


@dataclass(frozen=True)
class Number:
    value: float
    kind: Kind
    key: str = ""
    expanded: float | None = None  # its uncertainty, which decides the rounding
    floor: float = 0.0  # digits below this are not known
    digits: int = 4

    def text(self, system: str) -> str:
        """To the place of the uncertainty's second digit, or else to a fixed count of digits."""
        value, difference = converted(self.value, self.kind, system), kinds.difference_of(self.kind)
        if self.kind is kinds.COUNT:
            return f"{value:.0f}"
        if self.expanded:
            places = 1 - math.floor(math.log10(float(f"{converted(self.expanded, difference, system):.1e}")))
        elif self.kind is kinds.TEMPERATURE:
            places = 2
        else:
            places = self.digits - 1 - math.floor(math.log10(abs(value))) if value else 0
            if not self.floor or places <= (
                known := -math.floor(math.log10(converted(self.floor, difference, system))) - 1
            ):
                return significant(value, self.digits)
            places = known
        return f"{round(value, places) + 0.0:.{max(places, 0)}f}" if places < 10 else significant(value, 7)

    def with_unit(self, system: str) -> str:
        return f"{self.text(system)} {unit_label(self.kind, system)}".strip()


type Cell = Number | str | None
type Entry = Cell | float | bool
type Sentence = Sequence[Cell]


def cell(
    value: Entry, kind: Kind | None = None, standard: float | None = None, digits: int = 4, floor: float | None = None
) -> Cell:
    """A value of a `keyed` result. `standard` is its standard uncertainty."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return value
    key, mesh_error = (value.key, value.mesh_error) if isinstance(value, Keyed) else ("", 0.0)
    kind = kind or kind_of_key(key.replace("/", "."))
    meshed = key.endswith(("error", "bias", "ambient", "fraction", "zero_imbalance")) and "numerical" not in key
    if floor is None:
        floor = (
            max(mesh_error, 1e-7)
            if meshed and kind is kinds.FRACTION
            else _FLOORS.get(kind, 0.0) * ("uncertainty" not in key)
        )
    return Number(value, kind, key, standard and 2 * standard, floor, digits)


def span(low: Cell, high: Cell) -> list[Cell]:
    """Two ends that read alike are one value."""
    is_one = isinstance(low, Number) and isinstance(high, Number) and low.text("si") == high.text("si")
    return [low] if is_one else [low, " to ", high]


def in_system(page: "Page", system: str, beside: bool = False) -> "Page":
    def said[T](part: T) -> T | str:
        return in_units(part, system, beside) if isinstance(part, str) else part

    tables = [
        replace(own, rows=[list(map(said, row)) for row in own.rows]) if own.is_prose else own for own in page.tables
    ]
    return replace(
        page, answer=[list(map(said, own)) for own in page.answer], tables=tables, notes=list(map(said, page.notes))
    )


def expanded(standard: float | None, kind: Kind = kinds.CONDUCTIVITY) -> Cell:
    return None if standard is None else Number(2 * standard, kind, digits=2)


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file and its sheet
    title: str
    headings: list[str]
    rows: Sequence[list[Cell]]
    brief: list[int] = field(default_factory=list)  # the columns that the terminal shows; none hides the table
    note: str = ""
    is_prose: bool = False  # its texts are our own sentences, whose quantities follow the units
    typical: list[Cell] | None = None  # a row whose kinds stand for all, where there are too many to look through

    def kinds(self) -> list[Kind | None]:
        """The kind that all of each column's numbers share. Where they differ, each shows its own unit."""
        columns = [
            {value.kind for value in column if isinstance(value, Number)}
            for column in zip(*([self.typical] if self.typical else self.rows), strict=True)
        ]
        return [
            found.pop() if len(found) == 1 and heading not in _MIXED else None
            for found, heading in zip(columns, self.headings, strict=True)
        ]


def listing(
    name: str,
    title: str,
    rows: Iterable[Mapping[str, Entry]],
    brief: bool = True,
    note: str = "",
    hidden: Collection[str] = (),
) -> list[Table]:
    """A table of rows by heading, without the columns that are empty. The terminal leaves out the `hidden` ones."""
    cells = [{heading: cell(value) for heading, value in row.items()} for row in rows]
    kept = [heading for heading in (cells[0] if cells else ()) if any(row[heading] not in (None, "") for row in cells)]
    shown = [i for i, heading in enumerate(kept) if brief and heading not in hidden]
    return [Table(name, title, kept, [[row[heading] for heading in kept] for row in cells], shown, note)] * (
        len(kept) > 1
    )


def facts(name: str, title: str, items: Mapping[str, Entry], brief: bool = True) -> list[Table]:
    """A table of single values, without those that the result lacks."""
    rows: list[list[Cell]] = [[heading, cell(value)] for heading, value in items.items() if value is not None]
    return [Table(name, title, ["Quantity", "Value"], rows, [0, 1] * brief)] if rows else []


@dataclass(frozen=True)
class Page:
    title: str
    answer: list[Sentence]
    tables: list[Table]
    notes: list[str] = field(default_factory=list)
    exported: Callable[[], list[Table]] | None = None  # for the files, where they hold more than is shown
