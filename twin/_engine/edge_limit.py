"""The thickness at which a plate rig's edge error reaches a tolerance, over the ambient band."""

from dataclasses import replace

from twin._apparatus.rig import Spaced
from twin._engine.crossing import Search
from twin._engine.twin import QUICK, Twin
from twin._inputs.scenario.scenario import Scenario
from twin._materials.material import Material
from twin._results.design import EdgeErrors, ThicknessLimit
from twin._schema.paths import value_at
from twin._schema.table import ABSENT, given
from twin._units import kinds
from twin._units.display import millimetres, percent, show


def spaced(scenario: Scenario) -> Spaced:
    assert isinstance(scenario.rig, Spaced)
    return scenario.rig


def at_thickness(
    scenario: Scenario, sample: Material, thickness: float, shift: float = 0.0, quick: bool = False
) -> Twin:
    """`shift` warms the surroundings."""
    path = spaced(scenario).surroundings()
    changes = {"specimen.thickness": thickness, "specimen.second_thickness": ABSENT}
    return Twin(
        scenario.changed(changes | {path: value_at(scenario, path) + shift}), sample, mesh=QUICK if quick else None
    )


def _is_dear(scenario: Scenario) -> bool:
    return scenario.rig.is_solid or given(scenario.specimen.skin)


def _over_the_band(scenario: Scenario, sample: Material, thickness: float, quick: bool) -> tuple[float, float]:
    band, path = scenario.conditions.ambient_tolerance, spaced(scenario).surroundings()
    low = at_thickness(scenario, sample, thickness, -band, quick)
    return low.reading.error, low.error_at({path: low.value(path) + 2 * band})


def edge_search(scenario: Scenario, sample: Material, start: float, end: float, absorbed: float = 0.0) -> Search:
    def errors(thickness: float, quick: bool) -> tuple[float, ...]:
        return tuple((1 + own) / (1 + absorbed) - 1 for own in _over_the_band(scenario, sample, thickness, quick))

    return Search(errors, start, end, _is_dear(scenario))


def least_panel(scenario: Scenario, tolerance: float) -> float | None:
    """The size from which every larger one keeps the error within the tolerance."""
    rig, case = spaced(scenario), scenario.case()

    def errors(size: float, quick: bool) -> tuple[float, ...]:
        return _over_the_band(scenario.changed(rig.with_panel(case, size)), case.sample, case.specimen.thickness, quick)

    least, most = rig.panel_sizes(case)
    search = Search(errors, most, least, _is_dear(scenario), samples=9, precision=1e-4)
    return None if search.size(most, search.two_meshes) > tolerance else search.first(tolerance) or least


def thickness_limit(search: Search, tolerance: float) -> ThicknessLimit:
    thin, allowed, end = "", percent(tolerance), millimetres(search.end)
    if search.size(search.start, search.two_meshes) > tolerance and search.size(search.start, False) > tolerance:
        # A hot plate's gap errs most in a thin specimen, so there may be a least thickness as well.
        if (least := search.first(tolerance)) is None:
            note = f"The error is over {allowed} at every thickness from {millimetres(search.start)} to {end}."
            return ThicknessLimit(max_thickness_m=None, note=note)
        thin = f"Below {show(least, kinds.LENGTH, digits=3)} the error is over {allowed} too. "
        search = replace(search, start=least * 1.01)
        if search.size(search.start, False) > tolerance:
            return ThicknessLimit(max_thickness_m=least, note=f"{thin}Only that thickness meets it.")
    found = search.first(tolerance)
    note = thin + f"The error stays within {allowed} up to {end}, the thickest that was tried." * (not found)
    return ThicknessLimit(max_thickness_m=found, note=note.strip() or None)


def error_curve(search: Search) -> list[EdgeErrors]:
    return [
        EdgeErrors(thickness_m=x, error_low_ambient=low, error_high_ambient=high) for x, (low, high) in search.curve()
    ]
