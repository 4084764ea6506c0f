"""What the page shows of a file at each keystroke. Nothing here solves."""

import os
from contextlib import suppress
from pathlib import Path

from twin._base.errors import InputError, collected
from twin._base.types import Json
from twin._inputs.laboratory import checked_laboratory
from twin._inputs.scenario.load import Loaded, load
from twin._inputs.text import parse_toml
from twin._schema import paths
from twin._schema.options import LaboratoryFile
from twin._schema.table import given
from twin._web import folder
from twin._web.forms import scenario_form
from twin._web.forms.faults import faults_of, placed, stand_ins
from twin._web.pictures.curves import materials_of
from twin._web.pictures.sketch import WIDTH, sketch_of
from twin._web.questions import QUESTIONS, VARIED, offered
from twin._web.templating import render

_OF_SHAPE = ("apparatus", "specimen.", "conditions.surface", "materials.")


def _files(place: Path) -> list[str]:
    return sorted(
        (Path(os.path.relpath(own, place)).as_posix() for own in folder.contents() if not folder.title_of(own)),
        key=lambda own: ("/" in own, own),
    )


def _drawing(loaded: Loaded, faults: list[tuple[str, str]], places: list[str], units: str) -> str | None:
    """None while a fault spoils the shape, so that the last good picture stays."""
    scenario, sketch = loaded.scenario.changed(stand_ins(loaded.scenario)), None
    if not scenario.apparatus or any(place.startswith(_OF_SHAPE) for place, _ in faults):
        return None
    if not scenario.rig.brings_mesh:
        if "specimen.thickness" in scenario.rig.needs(scenario.case()) and not given(scenario.specimen.thickness):
            return None
        with suppress(InputError):
            sketch = sketch_of(scenario, places, units)
    return render("drawing.html", sketch=sketch, width=WIDTH, has_mesh=scenario.rig.brings_mesh)


def _not_live(loaded: Loaded) -> str:
    """Why there is no live answer, if there is none."""
    rig = loaded.scenario.apparatus
    if rig and (rig.brings_mesh or (given(getattr(rig, "shape", None)) and rig.is_solid)):
        return "This rig is solved when you ask, in the last step. Pipes and round plates are solved as you type."
    if lacks := placed(faults_of(loaded, "design"), ()):
        return f"The error and the field are shown once the form is complete. {lacks[0][1]}"
    return ""


def check_scenario(text: str, place: Path, job: str, units: str) -> Json:
    loaded, files = load(parse_toml(text), folder=place), _files(place)
    scenario, context = loaded.scenario, scenario_form.context_of(loaded, files, units)
    rig, source = scenario_form.scenario_form(loaded, job, context), scenario_form.source_form(loaded, context)
    places = [own.path for own in (*rig.walk(), *source.walk())]
    faults = placed(faults_of(loaded, job), places)
    sizes = [own for own in scenario_form.numbers(scenario, "apparatus.") if own not in scenario.envelope]
    lacking = [own for own in sizes if own in dict(faults) and not given(paths.value_at(scenario, own))]
    if job == "design":
        faults = [
            (own, text + " Or let the search for the least rig choose it." * (own in lacking)) for own, text in faults
        ]
    questions = {command: QUESTIONS[command] for command in offered(scenario)}
    tables = [name for name in files if name.lower().endswith(folder.TABLES)]
    asking = {"sizes": scenario_form.named(sizes), "lacking": lacking, "rows": VARIED, "tables": tables}
    return {
        "faults": faults,
        "rig": render("form.html", form=rig),
        "source": render("form.html", form=source),
        "drawing": _drawing(loaded, faults, places, units),
        "materials": render("materials.html", materials=list(materials_of(scenario, units))),
        "questions": render("questions.html", questions=questions, suffixes=folder.TABLES, **asking),
        "needs_search": bool(lacking),
        "not_live": _not_live(loaded),
        "readings": scenario.readings,
        "laboratory": scenario.laboratory and Path(os.path.normpath(loaded.beside(scenario.laboratory))).as_posix(),
    }


def check_laboratory(text: str, place: Path) -> Json:
    raw, faults = parse_toml(text), list[str]()
    with collected(faults):
        checked_laboratory(raw)
    form = scenario_form.plain_form(LaboratoryFile, raw, _files(place))
    return {"faults": placed(faults, (own.path for own in form.walk())), "form": render("form.html", form=form)}
