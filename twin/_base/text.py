"""Text, made fit to show."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def as_named(text: str) -> str:
    """A named choice as we spell it: "Heat Flow Meter" is heat-flow-meter, and aluminum is aluminium."""
    return (
        re.sub(r"[\s_]+", "-", text.strip().lower())
        .replace("aluminum", "aluminium")
        .replace("fiber", "fibre")
        .replace("galvanized", "galvanised")
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
