"""One design, solved on demand and refined until its error estimate meets the accuracy asked for."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from twin._apparatus.rig import Reading, Rig
from twin._base.errors import InputError, SolverError, suggestion
from twin._fem.runtime import load_dolfinx
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import of_material
from twin._materials.material import Material, check_ranges
from twin._model.corners import corners_of
from twin._model.geometry import Section
from twin._model.model import Field, Model
from twin._results.document import Evidence, MeshSize
from twin._results.simulation import Indications, Prediction
from twin._schema import paths
from twin._schema.case import Case
from twin._schema.table import ABSENT, given
from twin._units.keys import numbers_in

# Two levels can agree by accident, so an estimate never falls below this share of the change before it.
# Where a singular edge turns a corner, or a skin does, errors of opposite sign fall at different rates.
_FLOOR, _FLOORS_AT_EDGES = 0.02, (0.1, 0.05)  # at the third level, and after it
_NOISE = 1e-7  # what rounding can do to a flow that is read across graded cells
_SQUARE_SLACK = 100  # on Newton's tolerance in a difference: a square's last step leaves a twentieth of it at most
_ROUGH = (1e-6, 1e-8)  # Newton's tolerance on the first levels, which only serve the estimate


@dataclass(frozen=True)
class Mesh:
    """A level of refinement, with the plan that keeps its topology for nearby designs."""

    level: int
    plan: object = None
    tolerance: float = 1e-10  # Newton's


QUICK = Mesh(1)  # for the many trials of a search in three dimensions


@dataclass(frozen=True)
class Solution:
    model: Model
    field: Field
    reading: Reading
    mesh: Mesh
    numerical_error: float = ABSENT
    coarse: Mesh = Mesh(0)  # cheap, and good enough for a budget
    before: tuple["Solution", ...] = ()  # on the levels that led to it


def _tail(changes: Sequence[float], degree: int, is_regular: bool) -> float:
    """The changes still to come, over the last. They add up where they shrink slowly, as at a corner of a given mesh.

    A graded solid's shrink four- to tenfold at each level. There, a slow step follows one that was small by chance.
    """
    *earlier, change = changes
    before = earlier[-1] if earlier else change
    if not before:
        return 1.0
    ratio = min(change / before, 1.0)
    if is_regular and len(earlier) > 1 and earlier[-2]:
        return 4 * min(ratio, math.sqrt(change / earlier[-2]))
    return 1.5 * degree * ratio


class Twin:
    """With a `mesh`, it solves once on that and estimates no error. One `like` a solution keeps its meshes."""

    def __init__(
        self,
        scenario: Scenario,
        sample: Material | None = None,
        outside_scale: float = 1.0,
        mesh: Mesh | None = None,
        comm: Any = None,
        slot: Hashable = None,
        like: Solution | None = None,
    ) -> None:
        self.scenario, self.rig = scenario, scenario.rig
        self.case: Case = scenario.case(sample, outside_scale)
        self._mesh, self._comm, self._slot = mesh, comm, slot
        self._plans = {own.mesh.level: own.mesh.plan for own in (*like.before, like)} if like else {}

    @cached_property
    def model(self) -> Model:
        return self.rig.model(self.case)

    @property
    def is_costly(self) -> bool:
        return self.rig.is_solid

    def _solve(self, mesh: Mesh, tolerance: float) -> Solution:
        load_dolfinx()
        from twin._fem.solver import solve

        field = solve(self.model, mesh.level, comm=self._comm, plan=mesh.plan, slot=self._slot, tolerance=tolerance)
        return Solution(self.model, field, self.rig.read(self.case, field), replace(mesh, plan=field.plan))

    @cached_property
    def solution(self) -> Solution:
        if self._mesh:
            solution = self._solve(self._mesh, self._mesh.tolerance)
            return replace(solution, coarse=solution.mesh)
        load_dolfinx()
        from twin._fem.solver import TooFine

        accuracy, levels = self.scenario.wanted_accuracy, self.rig.levels()
        solved: list[Solution] = []
        changes: list[float] = []
        estimate, least = float("inf"), 0.5 if isinstance(self.model.geometry, Section) else 1.0
        tight = min(max(1e-3 * accuracy, 1e-10), 1e-8) if self.is_costly else 1e-10
        noise = min(_NOISE, 0.01 * accuracy) * isinstance(self.model.geometry, Section)
        has_edges = self.is_costly and any(own.strength == "sharp" for own in corners_of(self.model))
        has_edges |= given(self.case.specimen.skin)
        is_regular = self.is_costly and isinstance(self.model.geometry, Section)
        for level in levels:
            try:
                is_rough = level < min(2, levels[-1]) and accuracy > 1e-6
                solved.append(
                    self._solve(Mesh(level, self._plans.get(level), tight), _ROUGH[level] if is_rough else tight)
                )
            except TooFine as error:
                if len(solved) < 2:
                    raise InputError(f"The model is too large: {error}") from None
                break
            if level == 0:
                continue
            change, last = solved[-1].reading.distance(solved[-2].reading), solved[-1]
            before = changes[-1] if changes else change
            changes.append(change)
            tail = max(least, _tail(changes, last.field.degree, is_regular))
            rounding = (last.field.imbalance + max(10 * tight, noise)) * max(
                1.0, abs(1 + last.reading.error) if given(last.reading.true) else 0.0
            )
            estimate = max(tail * change, (_FLOORS_AT_EDGES[level > 2] if has_edges else _FLOOR) * before) + rounding
            if level >= 2 and estimate <= accuracy:
                break
            if (level >= 3 and change < 1e-2 * rounding) or (
                level >= 4 and rounding > accuracy > 1e-8 and change > before / 2
            ):
                break  # only rounding is left, and no mesh cures that
        if not estimate <= accuracy and isinstance(self.model.geometry, Section):
            check_ranges(
                self.uses(solved[-1]), self.scenario.allow_extrapolation
            )  # a material far outside its range is the likelier cause
            raise SolverError(
                f"The mesh could not reach an accuracy of {accuracy:g}: the finest that can be solved leaves"
                f" {estimate:.2g}. If that will do, pass --set accuracy={min(2 * estimate, 0.1):.1g}."
            )
        coarse = Mesh(*((0, solved[0].mesh.plan) if self.is_costly else (1, solved[1].mesh.plan)))
        return replace(solved[-1], numerical_error=estimate, coarse=coarse, before=tuple(solved[:-1]))

    @property
    def is_solved(self) -> bool:
        return "solution" in vars(self)

    @property
    def reading(self) -> Reading:
        return self.solution.reading

    @property
    def numerical_error(self) -> float:
        return self.solution.numerical_error

    def uses(self, solution: Solution | None = None) -> list[tuple[Material, tuple[float, float]]]:
        """Each use of a material, with the temperatures that it meets."""
        solution = solution or self.solution
        used = [(solution.model.regions[name].material, span) for name, span in solution.field.spans.items()]
        return used + [(self.case.material(name), (t, t)) for name, t in solution.reading.lumped]

    def warnings(self) -> list[str]:
        return all_warnings([self])

    def own_warnings(self) -> list[str]:
        found = [*self.rig.cautions(self.case), *self.reading.warnings]
        if self.numerical_error > self.scenario.wanted_accuracy:
            found.append(
                f"The given mesh reaches an accuracy of {self.numerical_error:.2g} at degree"
                f" {self.solution.field.degree}, not the {self.scenario.wanted_accuracy:g} asked for. Refine it,"
                " above all at"
                " corners."
            )
        return found

    def evidence(self) -> Evidence:
        field = self.solution.field
        mesh = MeshSize(cells=field.cells, unknowns=field.unknowns, degree=field.degree)
        return Evidence(numerical_error=self.numerical_error, energy_imbalance=field.imbalance, mesh=mesh)

    def outputs(self) -> Indications:
        reading = self.reading
        return Indications(
            error=reading.error,
            conductivity_indicated_W_mK=reading.indicated / reading.drive,
            conductivity_true_W_mK=reading.true / reading.drive,
            **vars(reading.values),
        )

    def prediction(self) -> Prediction:
        """The outputs, with those that take further solves."""
        parts = vars(self.outputs()) | vars(self.rig.sensitivities(self)) | vars(self.evidence())
        return Prediction(**parts, heat_paths=self.reading.heat_paths)

    def output(self, key: str) -> float:
        """Any number that `simulate` gives, by its key."""
        found = dict(numbers_in(self.outputs()))
        found |= {} if key in found else dict(numbers_in(self.rig.sensitivities(self)))
        if key not in (known := [name for name, number in found.items() if number == number]):
            raise InputError(f"this rig gives no {key}. {suggestion(key, known)}")
        return found[key]

    # What a rig may ask of a trial

    def value(self, path: str) -> Any:
        return paths.value_at(self.scenario, path)

    def states(self, path: str) -> bool:
        return paths.is_stated(self.scenario, path)

    def _moved(self, changes: Mapping[str, float], mesh: Mesh) -> "Twin":
        return Twin(
            self.scenario.changed(changes), self.case.sample, self.case.outside_scale, mesh, self._comm, self._slot
        )

    def at(self, changes: Mapping[str, float], checked: bool = False) -> Reading:
        if not checked and all(self.value(path) == value for path, value in changes.items()):
            return self.reading
        twin = self._moved(changes, self.solution.mesh)
        if checked:
            range_warnings([twin])
        return twin.reading

    def error_at(self, changes: Mapping[str, float]) -> float:
        if not (self.is_costly and self.solution.before) or all(
            self.value(path) == value for path, value in changes.items()
        ):
            return self.at(changes).error
        # The two levels agree to about the accuracy, and most of that cancels in a difference.
        before = self.solution.before[-1]
        is_square = isinstance(self.model.geometry, Section) and not self.model.geometry.lengths
        mesh = replace(before.mesh, tolerance=before.mesh.tolerance * (_SQUARE_SLACK if is_square else 1))
        return self.reading.error + self._moved(changes, mesh).reading.error - before.reading.error

    def companion(self, rig: Rig) -> "Twin":
        mesh = replace(self._mesh, plan=None) if self._mesh else None
        return Twin(self.scenario.changed({"apparatus": rig}), self.case.sample, mesh=mesh, comm=self._comm)

    def uncertainty_of(self, material: str) -> float:
        return of_material(self.scenario, material)


def range_warnings(twins: Sequence[Twin]) -> list[str]:
    allowed = all(twin.scenario.allow_extrapolation for twin in twins)
    return check_ranges([use for twin in twins for use in twin.uses()], allowed)


def all_warnings(twins: Sequence[Twin]) -> list[str]:
    """A material's range is judged once, over all the twins."""
    return range_warnings(twins) + [warning for twin in twins for warning in twin.own_warnings()]


def worst_evidence(solved: Sequence[Evidence]) -> Evidence:
    if not solved:
        return Evidence()
    return Evidence(
        numerical_error=max(one.numerical_error or 0.0 for one in solved),
        energy_imbalance=max(one.energy_imbalance or 0.0 for one in solved),
    )
