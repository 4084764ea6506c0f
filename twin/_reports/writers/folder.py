"""All that a result writes to a folder."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from twin._base import progress
from twin._base.files import staged
from twin._base.lazy import json_pieces
from twin._engine.outcome import Outcome
from twin._reports.figures import solids
from twin._reports.figures.charts import closing_charts, draw_certified, leading_charts
from twin._reports.figures.field import CUTAWAY, drawings
from twin._reports.figures.style import Drawing
from twin._reports.figures.view import View
from twin._reports.pages import page_of
from twin._reports.writers import html, sheets
from twin._results.document import Document
from twin._results.reduction import Corrected


def view_of(outcome: Outcome) -> View | None:
    return View(outcome.model, outcome.field) if outcome.model and outcome.field else None


def _shown_run(result: Document) -> str:
    return f" It shows run {result.shown_run}." if isinstance(result, Corrected) and result.shown_run else ""


def all_drawings(outcome: Outcome, view: View | None) -> list[Drawing]:
    which = _shown_run(outcome.result)
    return [
        *leading_charts(outcome.result, outcome.trace),
        *(replace(own, caption=own.caption + which) for own in (drawings(view) if view else ())),
        *closing_charts(outcome.result),
    ]


def cutaway(view: View, system: str, interactive: bool = False) -> bytes | None:
    return solids.cutaway(view.samples, view.symmetry, "mirror" in view.model.conditions, system, interactive)


def write(outcome: Outcome, folder: Path, system: str) -> None:
    """Nothing in the folder changes until every file is complete."""
    result, view = outcome.result, view_of(outcome)
    page, pictures = page_of(result), list[html.Picture]()
    with staged(folder, outcome.inputs) as stage:
        with (stage / "result.json").open("w", encoding="utf-8") as stream:
            stream.writelines(json_pieces(outcome.as_json()))
            stream.write("\n")
        for name, text in (outcome.files or {}).items():
            (stage / name).write_text(text if isinstance(text, str) else text(folder), encoding="utf-8")
        if tables := page.exported() if page.exported else page.tables:
            sheets.write(tables, result.warnings, stage, system)
        figures = all_drawings(outcome, view)
        for done, drawing in enumerate(figures):
            progress.report("Drawing", done, len(figures) + bool(view))
            image = drawing.figure(system)._repr_png_()
            (stage / f"{drawing.name}.png").write_bytes(image)
            pictures.append((drawing.caption, image))
        if view:
            progress.report("Drawing", len(figures), len(figures) + 1)
            solids.write_vtu(view.samples, stage / "field.vtu")
        if view and view.symmetry == "none":
            if solid := cutaway(view, system):
                (stage / "cutaway.png").write_bytes(solid)
            pictures.append((CUTAWAY + _shown_run(result) if solid else solids.NO_OPENGL, solid))
        (stage / "report.html").write_text(html.report(page, result, pictures, system), encoding="utf-8")
        if isinstance(result, Corrected):
            image = Drawing("", "", partial(draw_certified, result), 2.8).figure(system)._repr_png_()
            (stage / "certificate.html").write_text(html.certificate(result, image, system), encoding="utf-8")
