"""The axial flow in the metal of a reflective insulation, from its measured gradients (C335 9.3.1)."""

from collections.abc import Iterator, Sequence

from twin._apparatus.pipes.pipe import Pipe
from twin._apparatus.procedure import Column, Row
from twin._results.runs import CasingFlow
from twin._schema.case import Case, Layer
from twin._schema.table import Measure, either, given
from twin._standards import c335
from twin._units import kinds
from twin._units.display import percent

_ENDS = ("", "second_")
COLUMNS = {
    f"{end}{casing}_gradient": Column(Measure(kinds.GRADIENT, -1e4, 1e4))
    for end in _ENDS
    for casing in ("inner", "outer")
}


def flows(rig: Pipe, case: Case, row: Row) -> list[CasingFlow]:
    """A gradient is positive where the guard's side is the warmer. The liners lie evenly between the casings."""
    casings, outer = case.specimen.casings, rig.outer_radius(case)
    inner = rig.radius + either(case.specimen.fit_gap.width, 0.0)

    def flow(layer: Layer, radius: float, between: tuple[float, float], gradient: float) -> float:
        conductivity = float(case.material(layer.material).mean(*between)) if given(layer) else 0.0
        return 0.0 - conductivity * either(layer.thickness, 0.0) * rig.outline.girth(radius) * gradient

    found, (hot, cold) = [], (row["pipe"], row["surface"])
    for end in _ENDS:
        first, second = row[f"{end}inner_gradient"], row[f"{end}outer_gradient"]
        parts = (
            flow(casings.inner, inner, (hot, hot), first),
            flow(casings.outer, outer, (cold, cold), second),
            flow(casings.liners, (inner + outer) / 2, (hot, cold), (first + second) / 2),
        )
        total = sum(parts)
        found.append(
            CasingFlow(
                inner_W=parts[0], outer_W=parts[1], liners_W=parts[2], total_W=total, fraction=total / row["power"]
            )
        )
    return found


def flags(found: Sequence[CasingFlow]) -> Iterator[str]:
    if (worst := max((abs(end.fraction) for end in found), default=0.0)) > c335.AXIAL_LIMIT:
        yield f"the axial flow in the casings at one end is {percent(worst)} of the power; C335 9.3.1 allows 1 %"


def uses(case: Case, hot: float, cold: float) -> tuple[tuple[str, float], ...]:
    casings = case.specimen.casings
    met = ((casings.inner, hot), (casings.outer, cold), (casings.liners, hot), (casings.liners, cold))
    return tuple((layer.material, temperature) for layer, temperature in met if given(layer))
