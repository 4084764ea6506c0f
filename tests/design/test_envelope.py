"""The search for a worst point, against dense grids."""

from itertools import product

import numpy as np
import pytest
from rigs import GUARDED, changed

from twin._apparatus.clauses import Clause
from twin._design.box import envelope_of
from twin._design.envelope import Design, Spot
from twin._design.verdicts import clauses_of
from twin._inputs.scenario.load import load
from twin._units import kinds


def design_of(scenario):
    loaded = load(scenario).check()
    return Design(loaded, envelope_of(loaded), 0.005)


@pytest.mark.parametrize("seed", range(3))
def test_no_point_of_a_dense_grid_is_worse_on_a_random_rig(seed):
    draw = np.random.default_rng(seed).uniform
    design = design_of(
        changed(
            GUARDED,
            apparatus__guard_length=f"{draw(110, 170)} mm",
            apparatus__gap_thermocouple_distance=f"{draw(12, 25)} mm",
            apparatus__bridge_conductance=f"{draw(0.2, 0.8)} W/K",
            apparatus__wall={"material": "steel", "thickness": f"{draw(3, 7)} mm"},
            materials__steel={"conductivity": "18 W/m/K"},
            conditions__ambient_tolerance="0 K",
            instruments={"guard_accuracy": f"{draw(0, 0.05)} K"},
            envelope={
                "specimen.thickness": [f"{draw(15, 35)} mm", f"{draw(100, 160)} mm"],
                "conditions.pipe": [f"{draw(60, 150)} degC", f"{draw(300, 600)} degC"],
            },
        )
    )
    clause = clauses_of(design.scenario)[0]
    found, tried = design.judge(clause, confirm=False), len(design.tried(clause))
    grid = product(np.linspace(0, 1, 15).tolist(), np.linspace(0, 1, 5).tolist())
    dense = max(design.at(clause, Spot(place, ends)).value for place in grid for ends in design.all_ends(clause))
    assert found.value >= dense * (1 - 1e-3) and tried < 150


@pytest.mark.parametrize("seed", range(30))
def test_the_highest_of_several_hills_is_found(seed):
    rng, keys = np.random.default_rng(seed), ("guard_offset", "second_guard_offset", "internal_offset")
    size = 1 + seed % 3
    centres, heights, widths = rng.uniform(-0.1, 1.1, (3, size)), rng.uniform(0.5, 1, 3), rng.uniform(0.25, 0.5, 3)

    def hills(x):
        return np.exp(-((x[..., None, :] - centres) ** 2).sum(axis=-1) / widths**2) @ heights

    design = design_of(changed(GUARDED, envelope={f"conditions.{key}": ["0 K", "1 K"] for key in keys[:size]}))
    clause = Clause(
        "", "", kinds.NUMBER, lambda t: hills(np.array([t.value(f"conditions.{key}") for key in keys[:size]])), "<", 1.0
    )
    dense = hills(np.array(list(product(np.linspace(0, 1, 41), repeat=size)))).max()
    assert design.judge(clause).value >= dense * (1 - 2e-3)
