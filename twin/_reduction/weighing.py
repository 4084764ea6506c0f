"""Density and change of mass (C518 8.1, C335 12.1.2)."""

from collections.abc import Sequence

from twin._apparatus.procedure import Row
from twin._base.errors import InputError
from twin._inputs.scenario.scenario import Scenario
from twin._reduction.rows import at_row
from twin._results.certificate import Weighed
from twin._schema.table import given


def weighed(scenario: Scenario, rows: Sequence[Row]) -> Weighed | None:
    report, density = scenario.report, None
    if not given(report.mass):
        return None
    if given(report.weighed_size):
        volumes = [scenario.procedure.volume(at_row(scenario, row).case(), report.weighed_size) for row in rows]
        if max(volumes) > 1.02 * min(volumes):
            raise InputError(
                "report.weighed_size: the runs differ in thickness, so there is no one density. Give report.density."
            )
        density = report.mass * len(volumes) / sum(volumes)
    return Weighed(
        density_kg_m3=density,
        conditioning_loss_fraction=report.mass_received / report.mass - 1,
        test_gain_fraction=report.mass_after / report.mass - 1,
    )
