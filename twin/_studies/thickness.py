"""How thick a specimen can this meter take?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from twin._apparatus.rig import Spaced
from twin._base.errors import InputError, located
from twin._engine.crossing import Search
from twin._engine.edge_limit import at_thickness, edge_search, error_curve, least_panel, spaced, thickness_limit
from twin._engine.options import TOLERANCE, Series, Typed, read, read_series
from twin._engine.outcome import Outcome, solved_by, stamped
from twin._engine.prepare import RIG_KEYS, ready
from twin._engine.twin import Twin
from twin._inputs.scenario.load import Loaded, load
from twin._inputs.scenario.scenario import Scenario
from twin._materials.material import Material, uniform
from twin._results.design import LimitAfterCalibration, TabulatedLimit, Thickest
from twin._results.fields import changed
from twin._schema.table import CONDUCTIVITY, LENGTH, either, given
from twin._units.display import millimetres


@dataclass(frozen=True)
class Wishes:
    tolerance: Typed
    up_to: Typed | None = None
    calibrated_at: Typed | None = None
    standard: str | None = None
    conductivities: Series | None = None
    tolerances: Series | None = None


def _standard(loaded: Loaded, name: str) -> Material:
    if name[:1].isdigit() and name not in loaded.scenario.materials:
        return uniform("standard", read("--standard", name, CONDUCTIVITY))
    with located("--standard"):
        scenario = (
            loaded.scenario if name in loaded.scenario.materials else load({"specimen": {"material": name}}).check()
        )
        if not given(scenario.materials[name].conductivity):
            raise InputError(f"materials.{name} has no conductivity.")
    return scenario.materials[name].build(name)


def _after_calibration(
    loaded: Loaded, name: str, thickness: Typed, end: float, tolerance: float
) -> tuple[LimitAfterCalibration, list[str]]:
    scenario = loaded.scenario
    if (at := read("--calibrated-at", thickness, LENGTH)) >= end:
        raise InputError(f"--calibrated-at must be under {millimetres(end)}, where the search ends. Raise --up-to.")
    standard = at_thickness(scenario.with_a_standard(), _standard(loaded, name), at)
    search = edge_search(scenario, scenario.sample(), at, end, standard.reading.error)
    limit = thickness_limit(search, tolerance)
    found = LimitAfterCalibration(
        thickness_m=at, standard=name, absorbed_error=standard.reading.error, **vars(limit), curve=error_curve(search)
    )
    return found, standard.warnings() + [f"After calibration: {limit.note}"] * bool(limit.note)


def _table(scenario: Scenario, wishes: Wishes, search: Search, tolerance: float) -> Iterator[TabulatedLimit]:
    tolerances = [tolerance] if wishes.tolerances is None else read_series("--tolerances", wishes.tolerances, TOLERANCE)
    sample = scenario.sample()
    searches = {float(sample.mean(scenario.conditions.hot, scenario.conditions.cold)): search}
    if wishes.conductivities is not None:
        values = read_series("--conductivities", wishes.conductivities, CONDUCTIVITY)
        samples = {k: replace(uniform(sample.name, k), lateral_ratio=sample.lateral_ratio) for k in values}
        searches = {k: edge_search(scenario, own, search.start, search.end) for k, own in samples.items()}
    for (k, own), each in product(searches.items(), tolerances):
        yield TabulatedLimit(conductivity_W_mK=k, tolerance=each, **vars(thickness_limit(own, each)))


def _at_limit(scenario: Scenario, search: Search, tolerance: float) -> tuple[Thickest, Twin]:
    """The limit, with the twin there at the worse end of the ambient band."""
    rig, band, limit = spaced(scenario), scenario.conditions.ambient_tolerance, thickness_limit(search, tolerance)
    shown_at = limit.max_thickness_m or (search.start if "every" in (limit.note or "") else search.end)
    low, high = search.at(shown_at, search.two_meshes)
    worse = 1 if abs(high) >= abs(low) else -1
    twin = at_thickness(scenario, scenario.sample(), shown_at, worse * band)
    twin.warnings()  # a material past its range is refused here, at this end before the other
    twin.at({rig.surroundings(): twin.value(rig.surroundings()) - 2 * worse * band}, checked=True)
    return Thickest(
        rig=scenario.rig.type,
        tolerance=tolerance,
        max_thickness_m=limit.max_thickness_m,
        max_spacing_m=limit.max_thickness_m and rig.spacing(twin.case),
        note=limit.note,
        error=twin.reading.error,
        worse_end="high" if worse > 0 else "low",
        ambient_tolerance_K=band,
        searched_m=(search.start, search.end),
        curve=error_curve(search),
        **vars(twin.evidence()),
    ), twin


def thickness(loaded: Loaded, wishes: Wishes) -> Outcome:
    def faults(scenario: Scenario) -> Iterator[str]:
        if not isinstance(scenario.rig, Spaced):
            yield (
                f"apparatus.type is {scenario.rig.type}, but twin thickness is for plates. Use twin size --vary"
                " specimen.thickness=LOW:HIGH."
            )
        if (wishes.calibrated_at is None) != (wishes.standard is None):
            yield "--calibrated-at and --standard go together. Give both."

    loaded = ready(loaded, supplied=["specimen.thickness"], more=faults)
    scenario, tolerance = loaded.scenario, read("--tolerance", wishes.tolerance, TOLERANCE)
    start, end = spaced(scenario).thickness_range()
    end = end if wishes.up_to is None else read("--up-to", wishes.up_to, LENGTH)
    start = max(start, 10 * either(scenario.specimen.skin.thickness, 0.0))
    with located(loaded.name):
        search = edge_search(scenario, scenario.sample(), min(start, end / 10), end)
        result, twin = _at_limit(scenario, search, tolerance)
        warnings = twin.warnings() + ([result.note] if result.note else [])
        if given(scenario.specimen.skin) and given(scenario.specimen.thickness):
            result = changed(result, least_panel_size_m=least_panel(scenario, tolerance))
        if wishes.standard is not None and wishes.calibrated_at is not None:
            after, more = _after_calibration(loaded, wishes.standard, wishes.calibrated_at, end, tolerance)
            result, warnings = changed(result, calibrated=after), warnings + more
        if wishes.conductivities is not None or wishes.tolerances is not None:
            result = changed(result, table=list(_table(scenario, wishes, search, tolerance)))
    if given(scenario.specimen.second_thickness):
        warnings.append("specimen.second_thickness was ignored: both specimens take each thickness that is tried.")
    return solved_by(twin, stamped(result, loaded, warnings, RIG_KEYS, solved=True))
