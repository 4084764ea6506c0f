"""What the page can ask, each as a public function and as the command that does the same."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from twin._apparatus.rig import Spaced
from twin._base.errors import InputError
from twin._inputs.scenario.scenario import Scenario

VARIED = range(3)  # the rows of a design's search


@dataclass(frozen=True)
class Option:
    name: str  # of the function's argument, and so of the flag
    label: str
    help: str
    default: str = ""
    control: Literal["text", "file", "switch", "vary"] = "text"


@dataclass(frozen=True)
class Question:
    title: str
    button: str
    options: tuple[Option, ...] = ()
    is_offered: Callable[[Scenario], object] = lambda scenario: True


def _tolerance(meaning: str) -> Option:
    return Option("tolerance", "Tolerance", meaning, "0.5 %")


_ON_ERROR = _tolerance("On the total error, and where a clause gives no number.")
QUESTIONS = {
    "correct": Question("Correct the readings", "Correct the readings", (), lambda own: own.procedure),
    "thickness": Question(
        "The thickest specimen",
        "Find the limit",
        (
            _tolerance("The edge error allowed."),
            Option("up_to", "Up to", "The thickest to try. Default: the plate size."),
            Option("calibrated_at", "Calibrated at", "Also give the limit after calibrating at this thickness."),
            Option("standard", "Standard", "Of that calibration: a material's name, or a conductivity."),
        ),
        lambda own: isinstance(own.rig, Spaced),
    ),
    "validate": Question("Check the design", "Check the design", (_ON_ERROR,), lambda own: own.offers.clauses),
    "design": Question(
        "Find the least rig",
        "Search",
        (Option("vary", "Vary", "The first is made as small as it can be.", control="vary"), _ON_ERROR),
        lambda own: own.offers.clauses,
    ),
    "simulate": Question("The error, with its budget", "Simulate"),
    "settle": Question(
        "Settling time", "Find the time", (_tolerance("How near its steady value the conductivity must stay."),)
    ),
    "forecast": Question(
        "Forecast an unfinished test",
        "Forecast",
        (
            Option("readings", "Log", "Default: the scenario's readings.", control="file"),
            _tolerance("For the time that is left."),
        ),
        lambda own: own.procedure,
    ),
    "calibrate": Question(
        "Calibrate",
        "Calibrate",
        (
            Option("readings", "Calibration runs", "Those of the standard, or of the calibrator pipe.", control="file"),
            Option("edge_correct", "Correct the edge", "Take a standard's own edge error out.", control="switch"),
        ),
        lambda own: own.procedure.calibration,
    ),
}


def offered(scenario: Scenario) -> Iterator[str]:
    for command, question in QUESTIONS.items():
        with suppress(InputError):
            if question.is_offered(scenario):
                yield command


def arguments(command: str, typed: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """Only the question's own options pass, so nothing else of a function can be reached."""
    if command not in QUESTIONS:
        raise InputError("There is no such question.")
    found: dict[str, Any] = {}
    for option in QUESTIONS[command].options:
        if option.control == "vary":
            rows = [[typed.get(f"{part}-{i}", "").strip() for part in ("vary", "low", "high")] for i in VARIED]
            if not (rows := [row for row in rows if row[0]]) or not all(map(all, rows)):
                raise InputError("Choose at least one input to vary, and give both bounds of each.")
            found |= {"vary": {path: f"{low}:{high}" for path, low, high in rows}, "minimize": rows[0][0]}
        elif text := typed.get(option.name, "").strip():
            found[option.name] = {"file": (folder / text).as_posix(), "switch": True}.get(option.control, text)
    if command == "calibrate" and "readings" not in found:  # the scenario's own readings are of a specimen
        raise InputError("Choose the file of calibration runs.")
    return found


def command_line(command: str, scenario: str, found: Mapping[str, Any], out: Path, units: str) -> str:
    files = ["./" * name.startswith("-") + name for name in (scenario, found.get("readings")) if name]
    words = ["twin", command, *files]
    for name, value in found.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            words += [word for path, ends in value.items() for word in (flag, f"{path}={ends}")]
        elif name != "readings":
            words += [flag] if value is True else [flag, value]
    return shlex.join([*words, "--out", out.as_posix(), *["--units", "ip"] * (units == "ip")])
