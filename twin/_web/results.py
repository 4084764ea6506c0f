"""One run: the public function, its files, and its result as the page shows it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import twin
from twin._base.text import capitalised
from twin._inputs.scenario.load import Loaded, load
from twin._reports import prose
from twin._reports.page import Page, Table, in_system
from twin._reports.pages import page_of
from twin._reports.pages.certificate import certificate_of
from twin._reports.writers.folder import all_drawings, view_of
from twin._results.calibration import Calibrated
from twin._results.document import Document
from twin._results.reduction import Corrected
from twin._results.verdicts import Designed, Judged
from twin._schema import paths
from twin._units.display import typed
from twin._web.forms.editing import Change, changes_of
from twin._web.forms.faults import reworded
from twin._web.readings import synthetic
from twin._web.templating import render

_DOWNLOADS = {
    "certificate.html": "Certificate",
    "report.html": "Report",
    "tables.xlsx": "Workbook",
    "result.json": "JSON",
}


class Offer(NamedTuple):
    """Changes to the scenario, and the question to ask once they are made."""

    text: str
    button: str
    changes: list[Change]
    then: str


def _offers(result: Document, loaded: Loaded, out: Path, units: str) -> Iterator[Offer]:
    def changes(sets: Mapping[str, Any]) -> list[Change]:
        return [own for path, value in sets.items() for own in changes_of(loaded.raw, path, value)]

    if isinstance(result, Designed) and set(result.stopped_by) <= set(result.unmoved):
        sizes = {path: typed(own, paths.measure_at(loaded.scenario, path).kind) for path, own in result.design.items()}
        yield Offer("Put these sizes into the scenario, and check it.", "Use this design", changes(sizes), "validate")
    elif isinstance(result, Judged) and not isinstance(result, Designed):
        for check in result.checks:
            for cure in check.remedies:
                text = capitalised(prose.in_units(prose.in_words(cure.text), units))
                yield Offer(f"{check.clause}: {text}.", "Apply", changes(cure.set), "validate")
    elif isinstance(result, Calibrated):
        name = Path(os.path.relpath(out / "calibration.json", loaded.folder)).as_posix()
        yield Offer(
            "Correct this scenario's readings with it.", "Use this calibration", changes({"calibration": name}), ""
        )


def _tables(page: Page) -> Iterator[Table]:
    """The remedies that can be applied are buttons, so only the advice is left of their table."""
    for table in page.tables:
        if table.name != "remedies":
            yield table
        elif advice := [row[:2] for row in table.rows if not row[2]]:
            yield replace(table, headings=table.headings[:2], rows=advice)


def run(command: str, scenario: str, arguments: Mapping[str, Any], out: Path, units: str) -> tuple[str, list[Path]]:
    """With the files that were read, other than the scenario."""
    answer = getattr(twin, command)(scenario, **arguments)
    answer.write(out, units)
    outcome = answer._outcome
    result, offers = outcome.result, list(_offers(outcome.result, load(scenario), out, units))
    page, captions = (
        in_system(page_of(result), units),
        {own.name: own.caption for own in all_drawings(outcome, view_of(outcome))},
    )
    html = render(
        "result.html",
        units=units,
        page=page,
        tables=list(_tables(page)),
        has_failed=isinstance(result, Judged) and bool(result.failed_clauses),
        warnings=synthetic(own.sha256 for own in result.provenance.inputs)
        + [prose.in_units(reworded(own), units) for own in prose.ordered(result.warnings)],
        offers=offers,
        lacks=certificate_of(result).lacks if isinstance(result, Corrected) else (),
        downloads=[(out / name, title) for name, title in _DOWNLOADS.items() if (out / name).exists()],
        figures=[(out / f"{name}.png", caption) for name, caption in captions.items()],
    )
    return html, outcome.inputs[1:]
