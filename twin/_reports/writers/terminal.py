"""A page as plain text of 80 columns: the answer first. Nothing in it is markup."""

import textwrap
import unicodedata
from pathlib import Path

from twin._base.text import printable
from twin._reports.page import Cell, Number, Sentence, Table, in_system
from twin._reports.pages import page_of
from twin._reports.pages.certificate import certificate_of
from twin._reports.prose import in_units, ordered
from twin._results.document import Document
from twin._results.reduction import Corrected
from twin._units.display import unit_label

WIDTH = 80
_MOST_ROWS = 100
_TIED = "\u00a0"  # keeps a number with its unit across a line break


def sentence(parts: Sentence, system: str) -> str:
    return "".join(
        part.with_unit(system).replace(" ", _TIED) if isinstance(part, Number) else part or "" for part in parts
    )


def _wrapped(text: str, indent: str = "", width: int = WIDTH) -> list[str]:
    return [
        line.replace(_TIED, " ")
        for line in textwrap.wrap(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)
    ] or [""]


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _widths(table: Table, cells: dict[int, list[str]], units: dict[int, str]) -> dict[int, int]:
    numeric = {i: any(isinstance(row[i], Number) for row in table.rows) for i in cells}
    widths = {i: max(map(_width, [*cells[i], *printable(table.headings[i]).split(), units[i]])) for i in cells}
    for i in sorted(widths, key=lambda i: len(table.headings[i])):  # headings go on one line while there is room
        if sum(widths.values()) + 2 * len(widths) - 2 + max(len(table.headings[i]) - widths[i], 0) <= WIDTH:
            widths[i] = max(widths[i], len(table.headings[i]))
    # Text wraps to make room, then units; after that the last columns are left to the report.
    while (excess := sum(widths.values()) + 2 * len(widths) - 2 - WIDTH) > 0:
        least = {i: max(9, *map(len, cells[i])) if numeric[i] else 18 for i in widths}
        widest = max(widths, key=lambda i: widths[i] - least[i])
        if widths[widest] > least[widest]:
            widths[widest] -= min(excess, widths[widest] - least[widest])
        else:
            widths.popitem()
    return widths


def _table(table: Table, system: str) -> list[str]:
    def text(value: Cell, column: int) -> str:
        if isinstance(value, Number):
            return value.text(system) if shared[column] else value.with_unit(system)
        return printable(value or "")

    shared = {i: kind for i, kind in enumerate(table.kinds()) if i in table.brief}
    cells = {i: [text(row[i], i) for row in table.rows[:_MOST_ROWS]] for i in table.brief}
    units = {i: unit_label(kind, system) if kind else "" for i, kind in shared.items()}
    widths = _widths(table, cells, units)

    def lines(row: dict[int, str]) -> list[str]:
        parts = {
            i: _wrapped(row[i].replace("/(", "/ (") if len(row[i]) > w else row[i], width=w) for i, w in widths.items()
        }
        found = []
        for k in range(max(map(len, parts.values()))):
            pieces = {i: own[k] if k < len(own) else "" for i, own in parts.items()}
            pads = {i: " " * (widths[i] - _width(piece)) for i, piece in pieces.items()}
            found.append(
                "  ".join(pads[i] + piece if shared[i] else piece + pads[i] for i, piece in pieces.items()).rstrip()
            )
        return found

    head = (
        []
        if table.headings == ["Quantity", "Value"]
        else lines(dict(enumerate(table.headings))) + (lines(units) if any(units[i] for i in widths) else [])
    )
    rule = "-" * min(WIDTH, sum(widths.values()) + 2 * len(widths) - 2)
    body = [line for k in range(min(len(table.rows), _MOST_ROWS)) for line in lines({i: cells[i][k] for i in widths})]
    more = [f"... and {len(table.rows) - _MOST_ROWS} more rows here; --out writes them all."] * (
        len(table.rows) > _MOST_ROWS
    )
    note = _wrapped(table.note) if table.note else []
    return ["", *_wrapped(table.title), *head, rule, *body, *(more or note)]


def render(result: Document, system: str) -> str:
    page = in_system(page_of(result), system)
    lines = _wrapped(" ".join(sentence(parts, system) for parts in page.answer))
    for warning in (in_units(own, system) for own in ordered(result.warnings)):
        lines += (
            ["", *_wrapped(f"Warning: {warning}", "  ")]
            if warning not in [part for parts in page.answer for part in parts]
            else []
        )
    for table in page.tables:
        lines += _table(table, system) if table.brief else []
    unused = [f"Not used by this command: {', '.join(result.unused_inputs)}."] if result.unused_inputs else []
    for i, note in enumerate(page.notes + unused):
        lines += [""] * (not i) + _wrapped(note, "  ")
    return "\n".join(lines)


def certificate_note(result: Document, folder: Path) -> str:
    if not isinstance(result, Corrected):
        return ""
    lacks = certificate_of(result).lacks
    lines = [line for lack in lacks for line in _wrapped(f"- {lack.what}: {lack.remedy}", "  ")]
    return "\n".join(
        ["", f"Wrote {printable(str(folder / 'certificate.html'))}" + ", as a draft. It lacks:" * bool(lacks), *lines]
    )
