"""What guarded pipes and guarded hot plates share: bridges, the effect of imbalance, and zero balance."""

from collections.abc import Callable, Iterator
from typing import Annotated

import numpy as np

from twin._apparatus.clauses import BANDS, Clause, Remedy, times
from twin._apparatus.procedure import Row, mean_offset
from twin._apparatus.rig import Trial
from twin._base.types import Floats
from twin._results.fields import OMIT, optional
from twin._results.runs import ZeroBalance
from twin._results.simulation import Sensitivities
from twin._schema.case import Case
from twin._schema.doubt import Doubt
from twin._schema.table import ABSENT, Area, Count, Length, Table, Text, either, given
from twin._standards import c335
from twin._units import kinds

OFFSETS = ("guard_offset", "second_guard_offset", "outer_guard_offset")
_SAME_SET_POINT = 2.5  # kelvin
# Standard uncertainties, assumed, of a slope that is carried to another run: its change, and the noise of each power.
_SLOPE_VARIES, _REPEATS = 0.05, 0.001
WEAKER_BRIDGES = (
    Remedy("apparatus.bridge_conductance", "bridges of {} or less", times("apparatus.bridge_conductance", 0.02)),
    Remedy("apparatus.bridges.section", "bridges of {} or less in section", times("apparatus.bridges.section", 0.02)),
)


class Bridges(Table):
    required = ("count", "section", "material")
    count: Count = 1
    """Across one gap."""
    section: Annotated[Area, Doubt(0.1)] = ABSENT
    """The cross-section of each."""
    material: Text = ""
    """What they are made of."""
    length: Annotated[Length, Doubt(0.1)] = ABSENT
    """Default: the gap's width."""


def bridge_faults(lumped: float, bridges: Bridges) -> Iterator[str]:
    if given(lumped) and given(bridges):
        yield "bridge_conductance and bridges both describe the bridges. Keep one."
    if not given(lumped) and not given(bridges):
        yield (
            'bridge_conductance is missing. Give it ("0 W/K" for none), or describe the bridges in [apparatus.bridges].'
        )


def bridge_conductance(lumped: float, bridges: Bridges, gap: float, case: Case, temperature: float) -> float:
    if given(lumped):
        return lumped
    conductivity = float(case.material(bridges.material).conductivity(temperature))
    return bridges.count * bridges.section * conductivity / either(bridges.length, gap)


def bridge_use(bridges: Bridges, temperature: float) -> tuple[tuple[str, float], ...]:
    return ((bridges.material, temperature),) if given(bridges) else ()


def band(case: Case) -> dict[str, dict[str, float]]:
    """The guards stray together, which is the worst for each end and for their sum."""
    keys = [key for key in OFFSETS if given(getattr(case.conditions, key))]
    return {"guard": {f"conditions.{key}": either(case.instruments.guard_accuracy, 0.0) for key in keys}}


def at_offset(trial: Trial, scale: float, shift: float = 0.0) -> float:
    """The error with every guard's offset scaled, then shifted."""
    paths = [f"conditions.{key}" for key in OFFSETS if given(trial.value(f"conditions.{key}"))]
    return trial.error_at({path: scale * trial.value(path) + shift for path in paths})


def imbalance_slope(trial: Trial) -> float:
    step = 1e-3 * abs(trial.reading.hot - trial.reading.cold)
    return (at_offset(trial, 1, step) - at_offset(trial, 1, -step)) / (2 * step)


def imbalance_error(trial: Trial) -> float:
    """The error that the guards' offsets introduce."""
    if not any(
        trial.states(path)
        for path in ("conditions.guard_offset", "conditions.second_guard_offset", "instruments.guard_accuracy")
    ):
        return ABSENT
    return abs(trial.reading.error - at_offset(trial, 0))


def imbalance_clause(clause: str, text: str, limit: float | None, remedies: tuple[Remedy, ...]) -> Clause:
    needs = "conditions.guard_offset or instruments.guard_accuracy"
    return Clause(clause, text, kinds.FRACTION, imbalance_error, "<=", limit, remedies, needs=needs, bands=BANDS)


def imbalance_report(trial: Trial, customary: float | None = None) -> Sensitivities:
    slope, balanced = imbalance_slope(trial), at_offset(trial, 0)
    most = max(c335.AXIAL_LIMIT - abs(balanced), 0.0) / abs(slope)
    return Sensitivities(
        error_per_K_of_imbalance=slope,
        error_at_zero_imbalance=balanced,
        max_imbalance_K=most,
        customary_imbalance_K=optional(customary),
        customary_rule_is_safe=OMIT if customary is None else customary <= most,
    )


def _is_alike(a: Row, b: Row, faces: Callable[[Row], tuple[float, float]]) -> bool:
    """Only runs that differ in nothing but their balance can show its slope. A set point is never met exactly."""
    near = max(_SAME_SET_POINT, 0.015 * abs(faces(a)[0] - faces(a)[1]))
    sizes = (abs(a[key] / b[key] - 1) <= 5e-4 for key in ("thickness", "second_thickness") if key in a)
    rooms = (abs(a[key] - b[key]) <= _SAME_SET_POINT for key in ("ambient", "edge_guard") if key in a)
    return all(abs(s - t) <= near for s, t in zip(faces(a), faces(b), strict=True)) and all(sizes) and all(rooms)


def _alike(rows: list[Row], faces: Callable[[Row], tuple[float, float]]) -> Iterator[list[int]]:
    left = list(range(len(rows)))
    while left:
        yield (own := [i for i in left if _is_alike(rows[left[0]], rows[i], faces)])
        left = sorted(set(left) - set(own))


def _line(offsets: Floats, conductances: Floats) -> tuple[float, float] | None:
    """The slope and level, unless the slope is scatter: a warmer guard takes less power."""
    slope, level = np.polyfit(offsets, conductances, 1)
    misses = np.linalg.norm(conductances - level - slope * offsets) / np.sqrt(max(len(offsets) - 2, 1))
    return (slope, level) if slope < -3 * misses / np.linalg.norm(offsets - offsets.mean()) else None


def zero_balance(
    rows: list[Row], faces: Callable[[Row], tuple[float, float]], least_spread: float
) -> tuple[list[Row], list[ZeroBalance]]:
    """Where runs at one temperature bracket zero imbalance, move them to it by their own slope (C335 9.3).

    The measured slope then stands in for the scenario's bridges, which are seldom known well, in the other runs too.
    """
    if not min(map(mean_offset, rows)) < 0 < max(map(mean_offset, rows)):
        return rows, []
    rows, found, slopes = list(rows), list[ZeroBalance](), []
    hot, cold = np.array([faces(row) for row in rows]).T
    for members in _alike(rows, faces):
        offsets, drops = np.array([mean_offset(rows[i]) for i in members]), (hot - cold)[members]
        # Internal offsets that were logged keep their own correction, so their part is not in the slope.
        powers = np.array([rows[i]["power"] + rows[i].get("internal_gain", 0.0) for i in members])
        brackets = offsets.min() < 0 < offsets.max() and np.ptp(offsets) >= least_spread
        line = _line(offsets / drops, powers / drops) if brackets else None
        if line is None:
            continue
        slope, power = line[0], float(line[1] * drops.mean())
        doubt = np.hypot(_SLOPE_VARIES, np.sqrt(2) * _REPEATS * power / (slope * np.ptp(offsets)))
        slopes.append((hot[members].mean(), slope, doubt, line[1]))
        for i in members:
            rows[i] = rows[i] | {"imbalance_slope": slope, "bracket": float(len(found))}
        found.append(
            ZeroBalance(
                rows=[i + 1 for i in members],
                temperature_K=float(hot[members].mean()),
                power_W=power,
                error_per_K_of_imbalance=slope / power,
                max_imbalance_K=c335.AXIAL_LIMIT * abs(power / slope),
            )
        )
    for i in [i for i, row in enumerate(rows) if slopes and "bracket" not in row]:
        temperatures, *known = np.array(sorted(slopes)).T
        slope, doubt, conductance = (float(np.interp(hot[i], temperatures, own)) for own in known)
        # Part of the slope passes through the specimen, and follows its k. That part may be none of it, or all.
        ratio = abs(rows[i]["power"] / (hot[i] - cold[i]) / conductance)
        slope, doubt = slope * (1 + ratio) / 2, float(np.hypot(doubt, (ratio - 1) / (ratio + 1) / np.sqrt(3)))
        rows[i] = rows[i] | {"imbalance_slope": slope, "borrowed_slope": 1.0, "slope_doubt": doubt}
    return rows, found
