"""Rigs that are solved in three dimensions."""

import numpy as np
import pytest
from rigs import HOT_PLATE, METER, SAMPLE, changed, curve

from twin._engine.twin import Mesh, Twin
from twin._inputs.scenario.load import load


def random_square(seed):
    """Plates of 200 to 1000 mm, gaps of 1 to 12 mm, specimens of 10 to 300 mm, with rings, masks and layers."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    plate, share = between(200, 1000), rng.uniform(0.25, 0.65)
    own = {
        "apparatus__shape": "square",
        "apparatus__plate_size": f"{plate} mm",
        "apparatus__metering_size": f"{plate * share} mm",
        "apparatus__edge__conductance": f"{between(0.5, 20)} W/m^2/K",
        "specimen__thickness": f"{between(10, 300)} mm",
        "conditions__ambient": f"{rng.uniform(10, 35)} degC",
        "materials": {
            "sample": {"conductivity": curve(SAMPLE), "scale": between(0.4, 5), "lateral_ratio": between(0.8, 2)},
            "foam": {"conductivity": f"{between(0.02, 0.2)} W/m/K"},
            "rubber": {"conductivity": f"{between(0.05, 0.3)} W/m/K"},
        },
    }
    if seed % 3:
        own |= {"apparatus__gap_width": f"{between(1, 12)} mm", "conditions__guard_offset": f"{rng.normal(0, 0.05)} K"}
    if rng.random() < 0.5:
        own["apparatus__edge__insulation"] = {"material": "foam", "thickness": f"{between(10, 80)} mm"}
    if rng.random() < 0.35:
        own |= {
            "specimen__size": f"{plate * rng.uniform(share + 0.1, 0.95)} mm",
            "specimen__mask": {"material": "foam"},
        }
    if rng.random() < 0.25:
        own["apparatus__contact_layer"] = {"material": "rubber", "thickness": f"{between(1, 5)} mm"}
    return changed(HOT_PLATE if seed % 3 else METER, **own)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_square_rig_reaches_its_accuracy_and_does_not_understate(seed):
    scenario = load(random_square(seed)).check()
    twin = Twin(scenario)
    finer = Twin(scenario, mesh=Mesh(twin.solution.mesh.level + 1, tolerance=1e-8))
    assert twin.reading.distance(finer.reading) <= twin.numerical_error <= 1e-5
