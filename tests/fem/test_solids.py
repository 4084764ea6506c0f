"""Rigs that are solved in three dimensions."""

import numpy as np
import pytest
from rigs import CAPPED, GUARDED, HOT_PLATE, METER, SAMPLE, changed, curve

from twin._engine.twin import Mesh, Twin
from twin._fem import solver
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


def random_rectangle(seed):
    """A square one, with its second side from half to three times as long, and its guard likewise."""
    scenario, draw = random_square(seed), np.random.default_rng(1000 + seed).uniform
    plate, metering = (float(scenario["apparatus"][key].split()[0]) for key in ("plate_size", "metering_size"))
    long, wide = metering * np.exp(draw(-0.7, 1.1)), np.exp(draw(-0.7, 1.1))

    def pair(size):
        return [f"{size} mm", f"{long + (size - metering) * wide} mm"]

    size = scenario["specimen"].get("size")
    own = {"specimen__size": pair(float(size.split()[0]))} if size else {}
    return changed(
        scenario,
        apparatus__shape="rectangle",
        apparatus__plate_size=pair(plate),
        apparatus__metering_size=pair(metering),
        **own,
    )


def random_duct(seed):
    draw = np.random.default_rng(seed).uniform
    side, thickness = draw(50, 300), draw(15, 120)
    own = {
        "apparatus__shape": "rectangle",
        "apparatus__pipe_diameter": None,
        "apparatus__pipe_size": [f"{side} mm", f"{side * np.exp(draw(-1.2, 1.2))} mm"],
        "specimen__thickness": f"{thickness} mm",
        "materials__sample__lateral_ratio": draw(1, 2),
        "materials__metal": {"conductivity": f"{draw(15, 200)} W/m/K"},
        "conditions__surface": {"emittance": draw(0.1, 1), "wind": "0 m/s"},
    }
    if seed % 3 == 2:
        own |= {"apparatus__type": "calibrated-end", "apparatus__end_cap__cavity_depth": f"{draw(30, 150)} mm"}
    if draw() < 0.3:
        own["apparatus__wall"] = {"material": "metal", "thickness": f"{draw(1, 5)} mm"}
        own |= {} if seed % 3 else {"apparatus__gap_thermocouple_distance": "15 mm"}
    if not seed % 3 and draw() < 0.5:
        own["specimen__jacket"] = {"material": "metal", "thickness": f"{draw(0.02, 0.6)} mm"}
    return changed(CAPPED if seed % 3 else GUARDED, **own)


def random_panel(seed):
    """Vacuum panels and faced boards, most of them round."""
    draw = np.random.default_rng(seed).uniform
    skin = {"material": "foil", "thickness": f"{np.exp(draw(np.log(0.006), np.log(0.15)))} mm"}
    own = {
        "apparatus__shape": ("circle", "strip", "circle", "square")[seed % 4],
        "apparatus__plate_size": f"{draw(200, 600)} mm",
        "specimen__thickness": f"{draw(10, 60)} mm",
        f"specimen__{'facer' if draw() < 0.25 else 'wrapper'}": skin,
        "materials": {
            "sample": {"conductivity": f"{np.exp(draw(np.log(0.003), np.log(0.04)))} W/m/K"},
            "foil": {"conductivity": f"{np.exp(draw(np.log(0.3), np.log(230)))} W/m/K"},
            "rubber": {"conductivity": f"{draw(0.05, 0.3)} W/m/K"},
        },
    }
    if draw() < 0.8:
        own["apparatus__contact_layer"] = {"material": "rubber", "thickness": f"{draw(1, 6)} mm"}
    if draw() < 0.3:
        own |= {"specimen__size": "170 mm", "specimen__mask": {"material": "sample"}}
    return changed(METER if seed % 3 else HOT_PLATE, **own)


# In square 1033 the errors at the gap's two lips cancel by chance on three meshes running.
CASES = [
    (random_square, (0, 3, 4, 8, 1033)),
    (random_rectangle, (0, 9, 15)),
    (random_duct, (0, 1)),
    (random_panel, range(3)),
]
CASES += [(random_panel, (9, 11, 13, 17, 25, 29))]


@pytest.mark.parametrize(("seed", "converged"), [(523, 0.0223749), (536, 0.4661583)])
def test_a_rig_whose_levels_agree_slowly_still_gets_its_answer(seed, converged):
    """The converged errors are from meshes of over a million unknowns, which take too long to solve here."""
    twin = Twin(load(random_square(seed)).check())
    assert abs(twin.reading.error - converged) <= twin.numerical_error <= 1e-5


def test_the_steepest_corner_gets_cells_thin_enough():
    """The ring conducts twelve times as well as the specimen. Without them, this level is 2e-4 short."""
    scenario = load(random_square(409)).check()
    assert Twin(scenario, mesh=Mesh(1, tolerance=1e-8)).reading.error == pytest.approx(0.43338, abs=1e-4)


def test_an_interrupted_solve_says_so_and_can_be_made_again(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    scenario = load(random_square(3)).check()
    expected = Twin(scenario, mesh=Mesh(0)).reading.error
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("twin._fem.solid.modal.ModalJacobian.times", interrupt)
        Twin(scenario.changed({"conditions.ambient": 280.0}), mesh=Mesh(0)).reading  # noqa: B018
    assert Twin(scenario, mesh=Mesh(0)).reading.error == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("make", "seed", "level"), [(random_panel, 3, 2), (random_panel, 7, 2), (random_rectangle, 9, 0)]
)
def test_a_cold_start_gives_the_heat_within_what_the_estimate_allows_it(make, seed, level):
    """In a foil on a plate, and at a long rectangle's slit, a step far below the tolerance still carries heat."""
    scenario = load(make(seed)).check()
    expected = Twin(scenario, mesh=Mesh(level, tolerance=1e-12)).reading
    solver._kept.clear()
    solver._latest.clear()
    assert Twin(scenario, mesh=Mesh(level, tolerance=1e-8)).reading.distance(expected) < 1e-7


def test_very_thin_cells_make_no_heat():
    """A thick ring of a better conductor than the specimen has the steepest corners, and so the thinnest cells."""
    for shape in ("circle", "square"):
        scenario = load(changed(random_square(1024), apparatus__shape=shape)).check()
        assert Twin(scenario, mesh=Mesh(1 if shape == "square" else 3)).solution.field.imbalance < 1e-8


@pytest.mark.parametrize(("make", "seed"), [(make, seed) for make, seeds in CASES for seed in seeds])
def test_a_random_rig_reaches_its_accuracy_and_does_not_understate(make, seed):
    scenario = load(make(seed)).check()
    twin = Twin(scenario)
    finer = Twin(scenario, mesh=Mesh(twin.solution.mesh.level + 1, tolerance=1e-9))
    assert twin.reading.distance(finer.reading) <= twin.numerical_error <= (1e-4 if make is random_duct else 1e-5)
