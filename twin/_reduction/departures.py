"""The limits of the method that a rig breaks as it is described, whatever its readings."""

import operator
from collections.abc import Iterator, Sequence

from twin._apparatus.procedure import Row
from twin._engine.twin import Twin
from twin._inputs.scenario.scenario import Scenario
from twin._reduction.rows import at_row
from twin._schema.table import given
from twin._schema.words import input_name
from twin._units.display import show

_SENSES = {
    "<=": (operator.le, "at most"),
    "<": (operator.lt, "under"),
    ">=": (operator.ge, "at least"),
    ">": (operator.gt, "over"),
}


def departures(scenario: Scenario, rows: Sequence[Row]) -> Iterator[str]:
    trials, clauses = [Twin(at_row(scenario, row)) for row in rows], scenario.offers.clauses
    for clause in clauses(scenario.rig, trials[0].case) if clauses else ():
        if not (clause.is_stated and given(value := clause.value(trials[0]))):
            continue
        holds, words = _SENSES[clause.sense]
        limits = [clause.limit(own) if callable(clause.limit) else clause.limit for own in trials]
        if broken := [
            own for own in limits if own is not None and not holds(*(float(f"{x:.9g}") for x in (value, own)))
        ]:
            found, asked = (show(own, clause.kind, digits=3) for own in (value, broken[0]))
            yield f"{input_name(clause.needs).capitalize()}: {found}, where {clause.clause} asks for {words} {asked}."
