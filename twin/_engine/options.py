"""A command's own arguments, typed like a scenario's values, and the options that all studies share."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from twin._base import limits
from twin._base.errors import InputError, located, quoted
from twin._base.types import Values
from twin._inputs.scenario.scenario import Scenario
from twin._schema import paths
from twin._schema.table import Measure
from twin._units import kinds

type Typed = str | float
type Series = str | Sequence[Typed]

TOLERANCE = Measure(kinds.FRACTION, 1e-7, 1)


def read(option: str, value: Typed, measure: Measure) -> float:
    with located(option):
        if measure.kind is kinds.FRACTION and "%" not in str(value) and measure.read(str(value) + " %") >= 0.001:
            # A bare 0.5 is far more likely meant as 0.5 % than as 50 %, but that would be a guess.
            raise InputError(f"{quoted(value)} has no unit. Write {value}% if that is meant.")
        return float(measure.read(value))


def read_series(option: str, series: Series, measure: Measure) -> list[float]:
    """LOW:HIGH:COUNT, with :log for equal ratios; or a list between semicolons or commas."""
    if isinstance(series, str) and ":" in series:
        parts = [part.strip() for part in series.split(":")]
        with located(option):
            if (
                len(parts) < 3
                or parts[3:] not in ([], ["log"])
                or not re.fullmatch("[0-9]{1,12}", parts[2])
                or int(parts[2]) < 2
            ):
                raise InputError(
                    f'{quoted(series)} is not LOW:HIGH:COUNT with a count of 2 or more, like "30 mm:150 mm:5".'
                )
            limits.check(int(parts[2]), limits.SWEEP_CASES, "cases", "Use fewer.")
            low, high = (measure.read(part) for part in parts[:2])
            if parts[3:] and low * high <= 0:
                raise InputError("a log range cannot include zero.")
            values = (np.geomspace if parts[3:] else np.linspace)(low, high, int(parts[2]))
            return [measure.check(float(f"{value:.14g}")) for value in values]
    if isinstance(series, str):
        # Between two digits a comma is a decimal mark, unless the values have no unit to end them.
        has_unit = re.search(r"[^\d\s.,;eE+-]", series)
        series = re.split(";" if ";" in series else r"(?<!\d),|,(?!\d)" if has_unit else ",", series)
    items = [item for item in series if str(item).strip()]
    if not items:
        raise InputError(f"{option}: no values were given.")
    return [read(option, item, measure) for item in items]


def read_ends(path: str, ends: Series, measure: Measure) -> tuple[float, float]:
    if len(pair := ends.split(":") if isinstance(ends, str) else ends) != 2:
        raise InputError(f'--vary: {quoted(ends)} is not LOW:HIGH, like "20 mm:300 mm".')
    start, end = (read(f"--vary {path}", value, measure) for value in pair)
    if start == end:
        raise InputError("--vary: LOW and HIGH are the same. Give a range.")
    return start, end


def variable(scenario: Scenario, path: str) -> Measure:
    with located("--vary"):
        return paths.measure_at(scenario, path)


def shifted(scenario: Scenario, changes: Mapping[str, Values]) -> Scenario:
    """The scenario with inputs moved to SI values, each held to its own bounds."""
    values: dict[str, object] = {}
    for path, value in changes.items():
        if np.ndim(value):  # several tapings of a circumference
            values[path] = tuple(map(float, np.ravel(value)))
        else:
            with located(path):
                values[path] = paths.measure_at(scenario, path).check(float(value))
    return scenario.changed(values)
