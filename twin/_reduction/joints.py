"""The extra loss of a joint, from tests of two specimens (C335 4.4)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin._apparatus.procedure import Row
from twin._base.errors import InputError
from twin._base.types import Floats, Values
from twin._engine.twin import Twin
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Amount, Input
from twin._reduction import inverse
from twin._reduction.correction import Correction
from twin._reduction.rig_runs import RigReadings
from twin._reduction.rows import at_row
from twin._reduction.runs import Run
from twin._units.display import celsius

_OWN = ("uniform ", "jointed ")  # before the path of an input that moves one specimen's readings alone


def partner(run: Run, uniform: Sequence[Run]) -> int:
    """The uniform specimen's run under the same conditions. The twin makes up for so small a difference."""

    def distance(other: Run) -> float:
        return max(abs(run.mean[key] - other.mean[key]) for key in ("pipe", "ambient"))

    pipe, ambient = run.mean["pipe"], run.mean["ambient"]
    nearest = min(range(len(uniform)), key=lambda i: distance(uniform[i]))
    if distance(uniform[nearest]) > (allowed := max(2.0, 0.02 * abs(pipe - ambient))):
        raise InputError(
            f"no run of the uniform specimen is within {allowed:.2g} K of this pipe ({celsius(pipe)}) and ambient"
            f" ({celsius(ambient)}). C335 4.4 needs the same conditions in both tests."
        )
    return nearest


def apart(inputs: Sequence[Input]) -> Iterator[Input]:
    """What is common to both tests nearly cancels. Scatter does not, and so is an input of each."""
    for item in inputs:
        yield from [replace(item, scatter=Amount())] * bool(item.common)
        for own in _OWN if item.scatter else ():
            yield replace(item, name=f"{item.name} ({own}test)", path=own + item.path, common=Amount())


@dataclass(frozen=True)
class Comparison:
    """Called, it gives the loss of all the joints in each run; and then the uniform specimen's power and true flow."""

    uniform: Correction  # with a row for each of the jointed specimen's
    jointed: RigReadings
    covered: float  # the share of the test length
    inputs: Sequence[Input] = ()

    def value(self, path: str) -> Values:
        readings = self.uniform if path.startswith(_OWN[0]) else self.jointed
        return readings.value(path.removeprefix(_OWN[0]).removeprefix(_OWN[1]))

    def _share(self, path: str, readings: RigReadings) -> Values:
        """An error that is a share of a reading is so in each test."""
        item = next((own for own in self.inputs if own.path == path), None)
        if not (item and item.common and path.startswith("readings.")):
            return 1.0
        return item.common.of(readings.value(path)) / np.maximum(item.common.of(self.value(path)), 1e-300)

    def _predicted(self, scenario: Scenario, known: Row, row: Row, i: int) -> tuple[float, float]:
        procedure, uniform = scenario.procedure, self.uniform
        if not uniform.twins:
            flow = (
                (procedure.measured(known) - known["end_loss"])
                * (row["pipe"] - row["ambient"])
                / (known["pipe"] - known["ambient"])
            )
            return flow + row["end_loss"], flow
        point, matched = inverse.match(scenario, known, uniform.sample, uniform.coarse[i], i)
        reading = Twin(at_row(scenario, row), matched.case.sample, point.outside_scale, point.mesh, slot=i).reading
        return reading.indicated, reading.true

    def __call__(self, changes: Mapping[str, Values]) -> Floats:
        moved: list[dict[str, Values]] = [{}, {}]
        for path, value in changes.items():
            for own, prefix, readings in zip(moved, _OWN, (self.uniform, self.jointed), strict=True):
                if path.startswith(prefix) or not path.startswith(_OWN):
                    name = path.removeprefix(prefix)
                    own[name] = readings.value(name) + (value - self.value(path)) * self._share(path, readings)
        (scenario, known), (_, rows) = self.uniform.moved(moved[0]), self.jointed.moved(moved[1])
        power, flow = np.array(
            [self._predicted(scenario, *pair, i) for i, pair in enumerate(zip(known, rows, strict=True))]
        ).T
        measured = np.array([scenario.procedure.measured(row) for row in rows])
        return np.concatenate([measured - power + self.covered * flow, power, flow])
