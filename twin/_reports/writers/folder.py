"""All that a result writes to a folder."""

from pathlib import Path

from twin._base import progress
from twin._base.files import staged
from twin._base.lazy import json_pieces
from twin._engine.outcome import Outcome
from twin._reports.figures import solids
from twin._reports.figures.charts import closing_charts, leading_charts
from twin._reports.figures.field import CUTAWAY, drawings
from twin._reports.figures.style import Drawing
from twin._reports.figures.view import View
from twin._reports.pages import page_of
from twin._reports.writers import html, sheets


def view_of(outcome: Outcome) -> View | None:
    return View(outcome.model, outcome.field) if outcome.model and outcome.field else None


def all_drawings(outcome: Outcome, view: View | None) -> list[Drawing]:
    return [
        *leading_charts(outcome.result, outcome.trace),
        *(drawings(view) if view else ()),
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
        if view and view.samples.points.shape[1] == 3:
            if solid := cutaway(view, system):
                (stage / "cutaway.png").write_bytes(solid)
            pictures.append((CUTAWAY if solid else solids.NO_OPENGL, solid))
        (stage / "report.html").write_text(html.report(page, result, pictures), encoding="utf-8")
