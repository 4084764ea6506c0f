"""Which inputs are uncertain, and by how much: from [uncertainty], and from the defaults that the inputs declare."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from twin._base.errors import collected, located, refuse
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import ASSUMED, ROOT_3, Amount, Input, stated_input
from twin._results.budget import Uncertainty
from twin._schema import paths
from twin._schema.case import Surface
from twin._schema.doubt import Doubt
from twin._schema.table import Pair, given
from twin._units import kinds
from twin._units.kinds import Kind

_DESCRIBED = ("apparatus.", "specimen.", "conditions.surface.")
_ROOMS = ("readings.ambient", "readings.edge_guard")


def limited(name: str, path: str, kind: Kind, doubt: Doubt) -> Input:
    amount = Amount(share=doubt.limit / ROOT_3) if doubt.relative else Amount(doubt.limit / ROOT_3)
    return Input(name, path, kind, amount, rectangular=True, source=doubt.source, is_default=True)


def room_doubt(scenario: Scenario) -> Doubt:
    return Doubt(scenario.conditions.ambient_tolerance, False, "not logged: conditions.ambient_tolerance")


def _declared(scenario: Scenario) -> Iterator[tuple[str, Doubt]]:
    """The doubt that stands beside each number of the rig and its specimen."""
    for prefix, table in paths.tables(scenario):
        is_idle = isinstance(table, Surface) and not (given(table.conductance) or given(table.emittance))
        for key, info in type(table).model_fields.items() if given(table) and not is_idle else ():
            if prefix.startswith(_DESCRIBED) and given(value := getattr(table, key)):
                names = [f"{prefix}{key}.0", f"{prefix}{key}.1"] if isinstance(value, Pair) else [prefix + key]
                yield from product(names, (own for own in info.metadata if isinstance(own, Doubt) and np.any(value)))


def _of_rig(
    scenario: Scenario, readings: Mapping[str, Kind], aliases: Mapping[str, str], unlogged: Collection[str]
) -> Iterator[Input]:
    procedure, case = scenario.procedure, scenario.case()
    for path, kind in readings.items():
        if path in _ROOMS and path in unlogged:
            yield limited(next(key for key, own in aliases.items() if own == path), path, kind, room_doubt(scenario))
        else:
            yield limited(path, path, kind, procedure.reading_doubt(case, path.removeprefix("readings."), kind))
    columns = {column.path for column in procedure.columns(case).values()}
    special = {path: own for path, own in procedure.doubts(case).items() if given(paths.value_at(scenario, path))}
    for path, doubt in (dict(_declared(scenario)) | special).items():
        if path not in columns:
            yield limited(path, path, paths.measure_at(scenario, path).kind, doubt)


def _of_materials(scenario: Scenario, spared: str, specimen: str | None) -> Iterator[Input]:
    """Any material of a rig but its `specimen` may carry heat astray, so it is never taken as exact."""
    named = [
        name for path, name in paths.named_materials(scenario) if path not in (spared, "apparatus.calibration_standard")
    ]
    for name in dict.fromkeys(named):
        own, key = scenario.materials[name].uncertainty, f"materials.{name}"
        if given(own) or (specimen is not None and name != specimen):
            size, source = (own, "the material's own") if given(own) else (ASSUMED, "assumed")
            amount = Amount(share=size)
            yield Input(f"{key}.conductivity", f"{key}.scale", kinds.NUMBER, amount, source=source, is_default=True)


def stated_inputs(scenario: Scenario, readings: Mapping[str, Kind], aliases: Mapping[str, str]) -> list[Input]:
    found, faults = [], list[str]()
    for name, stated in scenario.stated_uncertainties.items():
        with collected(faults), located(f'uncertainty."{name}"'):
            found.append(stated_input(scenario, name, stated, readings, aliases))
    moved = [item.path for item in found]
    faults += [
        f'uncertainty."{item.name}" is given twice, under two names. Keep one.'
        for i, item in enumerate(found)
        if item.path in moved[:i]
    ]
    refuse(faults)
    return found


def _covers(scenario: Scenario, stated: Input, other: Input) -> bool:
    """Whether the user's entry speaks for this input, perhaps under another name. Scatter alone does not."""
    if not scenario.uncertainty[stated.name].is_common:
        return False
    table, _, key = stated.path.rpartition(".")
    return (
        stated.path == other.path
        or stated.name == other.name
        or (other.path == f"{table}.scale" and key in ("conductivity", "conductance", "convection", "emittance"))
        or (other.path in ("calibration.standard", "calibration.scatter") and stated.path == "readings.calibration")
    )


def uncertain_inputs(
    scenario: Scenario,
    readings: Mapping[str, Kind],
    aliases: Mapping[str, str] | None = None,
    spared: str = "",
    unlogged: Collection[str] = (),
    further: Sequence[Input] = (),
) -> tuple[list[Input], list[str]]:
    """The uncertain inputs, and a warning if they are all defaults.

    `aliases` maps scenario keys to the readings that override them. `spared` names a material that is measured.
    """
    stated, others = stated_inputs(scenario, readings, aliases or {}), list(further)
    is_rig = bool(scenario.apparatus and scenario.offers.procedure(scenario.rig))
    if is_rig:
        others += _of_rig(scenario, readings, aliases or {}, unlogged)
    specimen = scenario.rig.sample_material(scenario.specimen.material)[0] if is_rig else None
    others += _of_materials(scenario, spared, specimen)
    signals = {path for path in readings if path.endswith(("_flux", "output"))}
    if signals and signals <= {item.path for item in stated if item.common}:  # each transducer has its own
        others = [item for item in others if item.path != "readings.flux"]
    others = [
        replace(item, is_omitted=item.is_default and scenario.rest != "defaults")
        for item in others
        if item.common
        and not any(_covers(scenario, own, item) for own in stated)
        and not (item.is_default and scenario.rest == "none")
    ]
    note = (
        "The uncertainties are defaults (the instrument tolerances of C335, and assumed ones for the rig), not your "
        "laboratory's, and leave out the sensors' calibration. State yours in [uncertainty] before quoting them."
    )
    return [*stated, *others], [note] * bool(others and scenario.apparatus and not scenario.uncertainty)


def as_described(scenario: Scenario, inputs: Sequence[Input]) -> Uncertainty:
    assumed = [item.name for item in inputs if item.is_default and not item.is_omitted]
    return Uncertainty(defaults=not scenario.stated_uncertainties, assumed=assumed)
