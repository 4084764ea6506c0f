"""Tables as CSV files and as one workbook. Numbers are numbers at full precision, and text is never a formula."""

import csv
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from twin._base.text import printable
from twin._reports.page import Number, Table
from twin._units.display import converted, unit_label

type Row = list[str | float | None]


def _rows(table: Table, system: str) -> Iterator[Row]:
    """The header and the rows. Where a column's unit varies, it gets a column of its own."""
    kinds, examples = table.kinds(), [table.typical] if table.typical else table.rows
    mixed = [not kind and any(isinstance(row[i], Number) for row in examples) for i, kind in enumerate(kinds)]
    header: Row = []
    for heading, kind, is_mixed in zip(map(printable, table.headings), kinds, mixed, strict=True):
        unit = unit_label(kind, system) if kind else ""
        header += [f"{heading} ({unit})" if unit else heading, *[f"{heading} unit"] * is_mixed]
    yield header
    for cells in table.rows:
        row: Row = []
        for value, is_mixed in zip(cells, mixed, strict=True):
            if isinstance(value, Number):
                row.append(float(f"{converted(value.value, value.kind, system):.12g}"))
                row += [unit_label(value.kind, system)] * is_mixed
            else:
                row += [value and printable(value), *[None] * is_mixed]
        yield row


def _inert(value: str | float | None) -> str | float | None:
    """A spreadsheet would run CSV text that begins like a formula."""
    return "'" + value if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@") else value


def _fill(book: Any, name: str, rows: Iterable[Row]) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "text_wrap": True})
    sheet.freeze_panes(1, 0)
    for i, row in enumerate(rows):
        if not i:
            sheet.set_column(0, len(row) - 1, 120 if name == "warnings" else 22)
        for j, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(i, j, value, None if i else bold)
            elif value is not None:
                sheet.write_number(i, j, value)


def _copied(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    """The rows, written to a CSV file as they pass."""
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        for row in rows:
            writer.writerow(map(_inert, row))
            yield row


def write(tables: Sequence[Table], warnings: Sequence[str], folder: Path, system: str) -> None:
    """One row is held at a time."""
    try:
        with (
            tempfile.TemporaryDirectory(dir=folder) as scratch,
            xlsxwriter.Workbook(folder / "tables.xlsx", {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            for table in tables:
                _fill(book, table.name, _copied(_rows(table, system), folder / f"{table.name}.csv"))
            if warnings:
                _fill(book, "warnings", ([printable(text)] for text in ("Warning", *warnings)))
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
