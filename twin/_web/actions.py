"""What the page may ask of the server. Each request carries all that it needs, so the server keeps no draft."""

from functools import partial
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

import twin
from twin._base.errors import InputError
from twin._base.types import Json
from twin._inputs.scenario.load import load
from twin._inputs.text import parse_toml
from twin._reports.prose import in_units
from twin._schema import paths
from twin._units.display import typed
from twin._web import checking, folder, questions
from twin._web.desk import Desk, Run
from twin._web.forms.editing import Change, edited
from twin._web.forms.faults import reworded, stand_ins
from twin._web.live import live
from twin._web.readings import preview
from twin._web.results import run
from twin._web.templating import render

_TRIES = {"correct": ("correct", "forecast"), "thickness": ("thickness",), "design": ("validate", "design")}


class Asked(BaseModel):
    name: str = ""  # of the file, the example or the run
    base: str = ""  # the file's text as it was opened
    digest: str = ""
    changes: list[Change] = []
    job: Literal["correct", "thickness", "design"] = "correct"
    units: Literal["si", "ip"] = "si"
    asker: str = ""
    turn: int = 0
    question: str = ""
    options: dict[str, str] = {}

    @property
    def text(self) -> str:
        return edited(self.base, self.changes)

    @property
    def place(self) -> Path:
        return folder.inside(self.name).parent


def choices(desk: Desk, asked: Asked) -> Json:
    examples = [
        own for own in twin.new().examples if any(line.split()[1] in _TRIES[asked.job] for line in own.commands)
    ]
    return {"html": render("choices.html", examples=examples, own=folder.scenarios(), earlier=folder.earlier_results())}


def example(desk: Desk, asked: Asked) -> Json:
    """A second copy of an example gets a folder of its own."""
    if asked.name not in [own.name for own in twin.new().examples]:
        raise InputError("There is no such example.")
    place = folder.unused(Path(asked.name)) if any(Path().glob(f"{asked.name}.*")) else Path()
    twin.new(asked.name, place)
    return {"name": (place / f"{asked.name}.toml").as_posix()}


def open_file(desk: Desk, asked: Asked) -> Json:
    return dict(zip(("base", "digest"), folder.opened(asked.name), strict=True))


def save(desk: Desk, asked: Asked) -> Json:
    folder.save(asked.name, asked.text, asked.digest)
    return open_file(desk, asked)


def check(desk: Desk, asked: Asked) -> Json:
    text = asked.text
    try:
        return {"text": text} | checking.check_scenario(text, asked.place, asked.job, asked.units)
    except InputError as error:  # no form can be made, but the text can still be mended
        return {"text": text, "broken": reworded(str(error))}


def check_laboratory(desk: Desk, asked: Asked) -> Json:
    return checking.check_laboratory(asked.text, asked.place)


def live_answer(desk: Desk, asked: Asked) -> Json:
    raw = parse_toml(asked.text)
    scenario = load(raw, folder=asked.place).scenario
    sets = {path: typed(value, paths.measure_at(scenario, path).kind) for path, value in stand_ins(scenario).items()}
    return {"html": desk.newest(f"live {asked.asker}", asked.turn, partial(live, raw, asked.place, sets, asked.units))}


def readings(desk: Desk, asked: Asked) -> Json:
    task = partial(preview, parse_toml(asked.text), asked.place, asked.units)
    return {"html": desk.newest(f"readings {asked.asker}", asked.turn, task)}


def start(desk: Desk, asked: Asked) -> Json:
    """Of the file as it is saved, so that the command gives the same."""
    folder.check_unchanged(asked.name, asked.digest)
    arguments = questions.arguments(asked.question, asked.options, asked.place)
    out = folder.new_results(f"{Path(asked.name).stem}-{asked.question}")
    line = questions.command_line(asked.question, asked.name, arguments, out, asked.units)
    return {
        "run": desk.start(
            Run(asked.name, line), partial(run, asked.question, asked.name, arguments, out, asked.units), out
        )
    }


def follow(desk: Desk, asked: Asked) -> Json:
    if (own := desk.runs.get(asked.name)) is None:
        return {"state": "unknown"}
    state = own.state
    failure = (
        render(
            "failure.html",
            faults=[in_units(reworded(fault.removeprefix(f"{own.scenario}: ")), asked.units) for fault in own.faults],
        )
        if state == "failed"
        else ""
    )
    return {
        "state": state,
        "progress": own.progress,
        "command": own.command,
        "html": own.page or failure,
        "is_stale": own.is_stale,
    }


def cancel(desk: Desk, asked: Asked) -> Json:
    if own := desk.runs.get(asked.name):
        own.is_wanted = False
    return {}


ACTIONS = {
    own.__name__: own
    for own in (
        choices,
        example,
        open_file,
        save,
        check,
        check_laboratory,
        live_answer,
        readings,
        start,
        follow,
        cancel,
    )
}
