"""The program's own sentences, as people read them: in words, in their units, in order, and once."""

import math
import re
from collections.abc import Iterable, Sequence

from twin._schema.words import input_name
from twin._units import kinds
from twin._units.display import converted, significant
from twin._units.parse import parse_unit

PATH = re.compile(
    r"\b(?:apparatus|specimen|conditions|materials|readings|reader|instruments|calibration|fit|report)(?:\.[\w-]+)+"
)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_SHOWN = (kinds.CONDUCTIVITY, kinds.RESISTANCE, kinds.COEFFICIENT, kinds.FLUX, kinds.CONDUCTANCE, kinds.GRADIENT,
          kinds.AREA, kinds.LENGTH, kinds.TEMPERATURE, kinds.DIFFERENCE, kinds.POWER)  # fmt: skip
_KINDS = {kind.shown: kind for kind in _SHOWN}
_QUANTITY = re.compile(
    rf'"[^"]*"|(?<![\w.])(?:({_NUMBER}) to )?({_NUMBER}) ({"|".join(map(re.escape, _KINDS))})(?![\w/·²])'
    r"(?=(?:(?: \w+)? or (more|less|better))?)"
)
_RUN = re.compile(r"Run (.+?): (.*)", re.DOTALL)
# From what may make the result wrong, to what leaves it as it is. The rest fall between the last two.
_GRAVITY = (
    r"steady|disagree|differ by|off their curve|lies .* curve|misses run|scaled by|axial flow|total error|cases failed",
    r"extrapolat|outside|specification limit|requires|allows|would reject|accuracy of",
    r"taken|takes|assum|mixes the thick|advisory",
    r"uncertaint|scatter",
    r"(?!)",
    r"ignored|not used|left out|No curve",
)


def in_words(text: str) -> str:
    """With each input named, and not keyed."""
    return PATH.sub(lambda found: input_name(found[0]), text)


def keyed_parts(text: str) -> list[tuple[str, str]]:
    """The pieces of that, each with the path that it names, if it names one."""
    pieces = re.split(f"({PATH.pattern})", text)
    return [(input_name(own), own) if i % 2 else (own, "") for i, own in enumerate(pieces)]


def in_units(text: str, system: str, beside: bool = False) -> str:
    """With inch-pound values in place of the SI ones, or beside them. A limit is rounded to its safe side."""

    def one(found: re.Match[str]) -> str:
        if not found[2]:  # in quotes, as it must be typed
            return found[0]
        kind, numbers = _KINDS[found[3]], []
        for own in filter(None, found.group(1, 2)):
            value = converted(parse_unit(kind.shown, kind).to_si(float(own)), kind, "ip")
            digits = 4 if kind is kinds.TEMPERATURE else min(max(len(own.strip("-0.").replace(".", "")), 2) + 1, 4)
            if found[4] and value:
                step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
                value = step * (
                    math.ceil(value / step - 1e-9) if found[4] == "more" else math.floor(value / step + 1e-9)
                )
            numbers.append(f"{float(significant(round(value, 9), digits)):g}")
        other = f"{' to '.join(numbers)} {kind.shown_ip}"
        return f"{found[0]} ({other})" if beside else other

    return text if system == "si" else _QUANTITY.sub(one, text)


def _size(text: str) -> float:
    return max((abs(float(own)) for own in re.findall(rf"({_NUMBER}) ?%", text)), default=0.0)


def merged(texts: Iterable[str]) -> list[str]:
    """What is said of several runs is said once, with the figures of the worst."""
    groups: dict[str, dict[str, str]] = {}
    for text in texts:
        if found := _RUN.fullmatch(text):
            kind = re.sub(rf"{_NUMBER} ?%", "%", found[2])  # only of percentages can the worst be told
            groups.setdefault(kind, {}).setdefault(found[1], found[2])
        else:
            groups[text] = {}
    said = []
    for key, runs in groups.items():
        if not runs:
            said.append(key)
            continue
        worst = max(runs, key=lambda label: _size(runs[label]))
        example = f" (the figures are run {worst}'s)" * (len(set(runs.values())) > 1)
        said.append(f"Run{'s' * (len(runs) > 1)} {', '.join(runs)}{example}: {runs[worst]}")
    return said


def ordered(warnings: Sequence[str]) -> list[str]:
    """By their likely effect on the result: first by their kind, and then by the size that they name."""

    def rank(text: str) -> tuple[int, float]:
        kind = next((i for i, pattern in enumerate(_GRAVITY) if re.search(pattern, text)), len(_GRAVITY) - 2)
        kind = 3 if text.startswith(("The uncertaint", "[uncertainty]")) else kind
        return len(_GRAVITY) if text.startswith("For a run that") else kind, -_size(text)

    return sorted(merged(warnings), key=rank)
