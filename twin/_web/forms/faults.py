"""What is wrong with a scenario for the job in hand, each fault at its field."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from twin._base.errors import InputError, collected
from twin._base.text import capitalised
from twin._design.box import envelope_of
from twin._engine import prepare
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._reduction.rig_runs import supplied_by_readings
from twin._reports import prose
from twin._schema import paths
from twin._schema.table import given
from twin._schema.words import input_name

# Advice that is meant for a file, and what stands for it in a form.
_REWORDED = {
    r'like \w+ = "': 'like "',
    r"a list in \[ \]": "a list, with semicolons between its values",
    r" Add it\.$": "",
    r"Add an \[apparatus\] table.*": "Choose its type.",
    r"Add \[conditions.surface\] with, say,.*": "Give, say, an emittance of 0.9 and a wind of 0 m/s.",
    r"Make one with twin calibrate.*": "Choose its file, or make one with Calibrate in the last step.",
    r", or map your own heading in \[columns\]": ", or match your own heading",
    r" To name them, fill this in(?s:.*)": " Match them from the lists.",
    r"(apparatus\.\w+) is not a known key\..*": r"\1 does not belong to this type of rig.",
    r'"" is not a number.*': "a value is missing.",
    r" \(--\w+\)|--vary ": "",
    r"--(tolerance|up-to|calibrated-at|standard)\b": r"\1",
    r"(?:in|of) \[(uncertainty|envelope)\]": r"under \1",
    r"in \[columns\]": "under Columns and units",
    r" and \.specific_heat, or \.volumetric_heat_capacity\..*": " and its specific heat, under Materials.",
    r"twin forecast may": "a forecast may",
    r"Choose one with --sheet": "Name one in reader.sheet",
}


def reworded(text: str) -> str:
    for pattern, other in _REWORDED.items():
        text = re.sub(pattern, other, text)
    return text.removeprefix("scenario: ")


def stand_ins(scenario: Scenario) -> dict[str, Any]:
    """For a picture: the top of each range of the envelope whose input has no value of its own."""
    with suppress(InputError):
        envelope = envelope_of(scenario)
        top = envelope.point((1.0,) * len(envelope))
        return {path: value for path, value in top.items() if not given(paths.value_at(scenario, path))}
    return {}


def _for_job(scenario: Scenario, job: str) -> Iterator[str]:
    supplied = supplied_by_readings(scenario) if job == "correct" else ["specimen.thickness"] * (job == "thickness")
    yield from prepare.missing(scenario, supplied, unknown_specimen=job == "correct")
    yield from prepare.design_faults(scenario, breaches=job != "design")


def faults_of(loaded: Loaded, job: str) -> list[str]:
    found: list[str] = []
    with collected(found):
        envelope_of(loaded.scenario)
    filled = loaded.scenario.changed(stand_ins(loaded.scenario) if job == "design" else {})
    with collected(found):
        replace(loaded, scenario=filled).check(lambda scenario: _for_job(scenario, job))
    return found


def placed(faults: Iterable[str], places: Iterable[str]) -> list[tuple[str, str]]:
    """Each fault in words, with the longest of the paths that begins it."""
    places, found = sorted(filter(None, places), key=len, reverse=True), []
    for fault in map(reworded, faults):
        fault = re.sub(r'^(\w+)\."([^"]+)"', r"\1.\2", fault)
        place = next((own for own in places if fault.startswith(own) and fault[len(own) :][:1] in " .:"), "")
        rest = fault[len(place) :] if place else ""
        bare = re.sub(r"^(\.\d+)*: ", "", rest)
        found.append((place, capitalised(prose.in_words(f"{input_name(place)}: {bare}" if bare != rest else fault))))
    return found
