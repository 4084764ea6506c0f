"""What the program found, as a customer reads it. A warning is shown unless it is known to be harmless."""

import re
from collections.abc import Iterable

from twin._base.text import capitalised
from twin._reports import prose
from twin._reports.pages import items
from twin._results.reduction import Corrected

# These concern the operator alone, or stand elsewhere on the page.
_HARMLESS = re.compile(
    r"^(The uncertaint|\[uncertainty]|For a run that is not yet|No curve was fitted|The curve is .* limit at)"
    r"|(was|were|and) ignored|was not used|is not Unicode|left out, because|read all the same|Calibrate again to add"
)
_REWORDED = {
    r"^readings: ": "",
    r"^there is no \w+ column, so every run takes ([\w.]+),.*": r"the \1 was not recorded. Its set value was used.",
    r"^The instrument's factors hold .*One of (.*?) was assumed": (
        r"The standard of the instrument's calibration was not known. One of \1 was assumed"
    ),
    r"\blines? \d[\d, toand]*: ": "in one or more runs, ",
    r"\blines? \d[\d, toand]* differed": "part of the record differed",
    r", (up to|from) (line|column) \d+,?": "",
    r"\bthe twin\b": "the model",
}
_KEYED = rf"{prose.PATH.pattern}|--\w|\btwin [a-z]|\[\w+\]|\w_\w"
_ADVICE = re.compile(rf"{_KEYED}|^(Check|Give|Add|Set|Name|State|Put|Make|Choose|Delete|Calibrate|Remove|If)\b")
_CLOSING_ADVICE = re.compile(rf"[;:] (?:[^;:]*?, )?(?:set|give|check) (?=[^;:]*(?:{_KEYED})).*\.$")


def for_a_customer(text: str, files: Iterable[str]) -> str:
    """Without the advice on what to type, the names of files or their lines."""
    for name in sorted(files, key=len, reverse=True):
        text = text.replace(f"{name}: its", "the record's").replace(f"{name}: ", "").replace(name, "the record")
    for pattern, other in _REWORDED.items():
        text = re.sub(pattern, other, text)
    first, *others = (_CLOSING_ADVICE.sub(".", own) for own in re.split(r"(?<=\.) (?=[A-Z\[]|twin )", text))
    kept = " ".join([first, *(own for own in others if not _ADVICE.search(own))])
    return prose.in_units(capitalised(prose.in_words(kept)), "ip", beside=True)


def findings(result: Corrected) -> tuple[list[str], list[str]]:
    """The exceptions to the method, and the other remarks."""
    files = [own.file for own in result.provenance.inputs] + [run.file for run in result.runs if run.file]
    found, specimen = items.found_exceptions(result), result.provenance.scenario.get("specimen", {})
    if result.numerical_error is not None and result.rig in ("heat-flow-meter", "guarded-end"):
        found.append("The heat flow was corrected by calculation, as described above, which goes beyond the method.")
    others = prose.ordered([own for own in result.warnings if own not in found and not _HARMLESS.search(own)])
    skins = ["The results hold at the centre of the panel, far from its wrapped edge."] * bool(specimen.get("wrapper"))
    said = ([for_a_customer(own, files) for own in texts] for texts in (prose.merged(found), [*skins, *others]))
    return [*map(str, items.details(result).get("exceptions", [])), *next(said)], list(dict.fromkeys(next(said)))
