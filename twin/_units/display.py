"""SI floats as people read them."""

import math

from twin._units import kinds
from twin._units.kinds import Kind
from twin._units.parse import parse_unit


def unit_label(kind: Kind, system: str = "si") -> str:
    return kind.shown if system == "si" else kind.shown_ip


def converted(value: float, kind: Kind, system: str = "si") -> float:
    label = unit_label(kind, system)
    return parse_unit(label, kind).from_si(float(value)) if label else value


def significant(value: float, digits: int) -> str:
    """A number to so many digits, with trailing zeros kept and an exponent only at the extremes."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits - 1}e}")
    size = math.floor(math.log10(abs(rounded)))
    if not -6 < size < 9:
        return f"{value:.{min(digits, 3) - 1}e}"
    return f"{rounded:.{max(digits - 1 - size, 0)}f}"


def show(value: float, kind: Kind, system: str = "si", digits: int = 5) -> str:
    """A quantity for a message, without trailing zeros."""
    number = converted(value, kind, system)
    number = round(number, 9) if kind is kinds.TEMPERATURE else number
    return f"{float(f'{number:.{digits}g}') + 0.0:.12g} {unit_label(kind, system)}".strip()


def typed(value: float, kind: Kind) -> str:
    """A quantity as a scenario takes it, to full precision."""
    if kind in (kinds.NUMBER, kinds.COUNT):
        return f"{value:.12g}"
    return show(value, kind, digits=12)


def celsius(temperature: float) -> str:
    return show(temperature, kinds.TEMPERATURE, digits=4)


def millimetres(length: float | tuple[float, ...]) -> str:
    """Or a rectangle's two sides."""
    return " by ".join(show(own, kinds.LENGTH) for own in (length if isinstance(length, tuple) else (length,)))


def percent(fraction: float, digits: int = 3) -> str:
    return show(fraction, kinds.FRACTION, digits=digits)
