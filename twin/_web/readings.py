"""A record as it was understood, with the lists from which its columns and units are matched."""

import contextlib
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from twin._base import system
from twin._base.errors import InputError, collected, refuse
from twin._base.text import capitalised
from twin._base.types import Json
from twin._engine.outcome import Trace
from twin._inputs.records.headings import Header, as_text, first_rows
from twin._inputs.records.readings import Readings, Request
from twin._inputs.records.table import read_table
from twin._inputs.scenario.load import Loaded, load
from twin._reduction.calibration.use import calibrated_rows
from twin._reduction.rows import Form, Rows, rig_form, source_of
from twin._reports.figures.charts import draw_log
from twin._reports.figures.style import Drawing
from twin._reports.page import Cell, Number, Table
from twin._reports.prose import in_units, ordered
from twin._schema.reader import ColumnSource
from twin._schema.words import input_name
from twin._units import kinds
from twin._units.kinds import Kind
from twin._web.forms import form
from twin._web.forms.faults import faults_of, reworded
from twin._web.forms.form import Context, Field, Group
from twin._web.templating import render

_MOST_ROWS, _MOST_LINES, _MOST_COLUMNS = 40, 6, 40
_OTHER_UNITS = {kinds.POWER: ("mW", "kW"), kinds.LENGTH: ("cm",), kinds.VOLTAGE: ("µV",), kinds.TIME: ("h",)}


def _name(column: str) -> str:
    return capitalised(input_name(f"readings.{column}").removeprefix("measured "))


def _matcher(name: str, kind: Kind | None, header: Header, loaded: Loaded, is_usual: bool) -> Group:
    stated = columns.get(name, {}) if isinstance(columns := loaded.raw.get("columns"), dict) else {}
    stated = stated if isinstance(stated, dict) else {"heading": stated}
    headings = [(own.text, own.text) for own in header.headings if own.text]
    units = (kind.shown, kind.shown_ip, kind.si, *_OTHER_UNITS.get(kind, ())) if kind else ()
    choices = dict.fromkeys(("heading", "volts", "amps", "shunt"), headings)
    context = Context(choices=choices | {"unit": [(own, own) for own in dict.fromkeys(units)]})
    found, others = None, {key: own for key, own in loaded.scenario.columns.items() if key != name}
    with contextlib.suppress(InputError):
        found = header.match([name, *others], others).get(name) if header.line else None
    unsaid = {"heading": f"{found[0].text} (found)" if found else "none", "unit": "as the file says"}
    items = []
    for own in form.group(ColumnSource, stated, ("columns", name), context).items:
        key = str(own.keys[-1])
        if isinstance(own, Field) and key in unsaid:
            own = replace(own, choices=[("", unsaid[key]), *own.choices[1:]], help="", is_rare=False)
        elif key not in stated:
            own = replace(own, is_rare=True)
        is_electric = key.startswith(("volts", "amps", "shunt"))
        if key in stated or key == "heading" or (kind and (kind is kinds.POWER or not is_electric)):
            items.append(own)
    return Group(("columns", name), _name(name), is_rare=not (is_usual or found or stated), items=items)


def _matchers(wanted: Form, request: Request, header: Header, loaded: Loaded) -> Iterator[Group]:
    for name, kind in request.known.items():
        column = wanted.columns.get(name)
        is_usual = name == "time" if column is None else column.required or name.endswith("_flux")
        yield _matcher(name, kind, header, loaded, is_usual)


def _as_written(header: Header) -> list[list[str]]:
    rows = (row for line, row in first_rows(header.grid, header.line + 40) if line >= header.line and any(row))
    return [[as_text(own)[:40] for own in row[:_MOST_COLUMNS]] for row in islice(rows, _MOST_LINES)]


def _understood(scans: Readings, request: Request, table: Rows | None) -> Table:
    names, supplied = [name for name in request.wanted if name in scans.columns], table.supplied if table else ()
    headings = ["Line", *["Run"] * bool(scans.labels), *["Time"] * bool(scans.clock)]
    headings += [_name(name) + ", from the rig's form" * (name in supplied) for name in names]
    rows: list[list[Cell]] = []
    for i, line in enumerate(scans.lines[:_MOST_ROWS].tolist()):
        texts = [
            str(line),
            *([scans.labels[i]] if scans.labels else []),
            *([scans.clock.stamp(line)] if scans.clock else []),
        ]
        rows.append([*texts, *(Number(scans.columns[name][i], request.wanted[name], digits=5) for name in names)])
    note = f"The first {_MOST_ROWS} of {len(scans.lines)} rows." * (len(scans.lines) > _MOST_ROWS)
    return Table("understood", "As understood", headings, rows, note=note)


def _log(scans: Readings, wanted: Form, table: Rows | None, units: str) -> bytes | None:
    """A log that never settles is drawn too, since that is when its user most needs to see it."""
    trace = table and table.sets.trace
    if not trace and scans.is_log and scans.clock:
        with contextlib.suppress(KeyError):  # a temperature is not matched yet
            parts = (scans.clock.seconds - scans.clock.seconds.min(), *wanted.faces(scans.columns))
            trace = Trace(*(own[:: 1 + len(own) // 2000] for own in parts))
    if not trace:
        return None
    windows = table.sets.windows if table else None
    return Drawing("", "", partial(draw_log, windows or (), trace), 2.6).figure(units)._repr_png_()


def synthetic(digests: Iterable[str]) -> list[str]:
    """A warning, if an example's readings are still in place."""
    shipped = {hashlib.sha256(path.read_bytes()).hexdigest() for path in system.shipped("scenarios").glob("*.csv")}
    return ["These are an example's synthetic readings, and not yours."] * bool(shipped.intersection(digests))


def preview(raw: Json, folder: Path, units: str) -> str:
    loaded, headers, faults = load(raw, folder=folder), list[Header](), list[str]()
    scenario, source, table, scans = loaded.scenario, source_of(loaded, None), None, None
    wanted = rig_form(scenario)
    columns = {name: own.kind for name, own in wanted.measures.items()}
    request = Request(columns, scenario.columns, scenario.reader, observer=headers.append)
    with collected(faults):
        scans = read_table(source, request)
        refuse(faults_of(loaded, "correct"))
        table = calibrated_rows(loaded, None, None)[0]
    scans, header = table.sets.scans if table else scans, headers[0] if headers else None
    warnings = table.loaded.warnings if table else scans.warnings if scans else ()
    warnings = (*synthetic([scans.file.sha256] if scans and scans.file else ()), *warnings)
    return render(
        "readings.html",
        units=units,
        faults=[reworded(own.removeprefix(f"{source}: ")) for own in faults],
        warnings=[in_units(reworded(own.removeprefix(f"{source}: ")), units) for own in ordered(warnings)],
        matchers=list(_matchers(wanted, request, header, loaded)) if header else [],
        written=_as_written(header) if header else [],
        understood=_understood(scans, request, table) if scans and scans.columns else None,
        log=_log(scans, wanted, table, units) if scans else None,
        windows=len(table.sets.windows or ()) if table else 0,
    )
