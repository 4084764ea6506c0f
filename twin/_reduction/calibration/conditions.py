"""The conditions of a meter's calibration: its layers, its room, and the edge error that its factors absorbed."""

from collections.abc import Sequence

import numpy as np

from twin._apparatus.plates.heat_flow_meter import HeatFlowMeter
from twin._apparatus.procedure import Row
from twin._base import progress
from twin._engine.twin import Mesh, Twin
from twin._inputs.calibration import Layers, StoredLayer, TransducerRun, Transducers
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Input
from twin._materials.material import uniform
from twin._reduction.rows import at_row
from twin._schema.case import Layer
from twin._schema.doubt import Doubt
from twin._schema.materials import MaterialTable
from twin._schema.table import given
from twin._uncertainty.inputs import limited
from twin._units import kinds
from twin._units.display import percent

ALL = "all"  # the factor on the sum of the outputs (Eq 1 to 4)


def meter_of(scenario: Scenario) -> HeatFlowMeter:
    assert isinstance(scenario.rig, HeatFlowMeter)
    return scenario.rig


def layer_resistance(scenario: Scenario, row: Row) -> float:
    """For each standard, the resistance of the contact and transducer layers that lie between the plates with it."""
    rig = meter_of(scenario)
    slabs = rig.slabs(case := at_row(scenario.with_a_standard(), row).case(uniform("standard", row["conductivity"])))
    own = [slab.thickness / row["conductivity"] for slab in slabs if slab.name.endswith("specimen")]
    if len(own) == len(slabs):
        return 0.0
    flow = rig.one_dimensional(case, slabs, row["hot"], row["cold"])[0]
    return (rig.area * (row["hot"] - row["cold"]) / flow - sum(own)) / len(own)


def stored_layers(scenario: Scenario, temperature: float) -> Layers:
    def stored(layer: Layer) -> StoredLayer | None:
        if not given(layer):
            return None
        conductivity = float(scenario.case().material(layer.material).conductivity(temperature))
        return StoredLayer(material=layer.material, thickness_m=layer.thickness, conductivity_W_mK=conductivity)

    return Layers(
        contact=stored(meter_of(scenario).contact_layer), transducer=stored(meter_of(scenario).transducer_layer)
    )


def is_same_layer(stored: StoredLayer | None, layer: Layer) -> bool:
    if not stored or not given(layer):
        return not stored and not given(layer)
    return stored.material == layer.material and abs(layer.thickness / stored.thickness_m - 1) < 0.1


def as_calibrated(scenario: Scenario, record: Transducers) -> Scenario:
    """The rig with the contact layers that its calibration had."""
    if not record.layers or is_same_layer(contact := record.layers.contact, meter_of(scenario).contact_layer):
        return scenario
    if not contact:
        return scenario.changed({"apparatus.contact_layer": Layer.model_construct()})
    name, table = "contact layer of the calibration", {"conductivity": f"{contact.conductivity_W_mK} W/m/K"}
    layer = Layer.model_construct(material=name, thickness=contact.thickness_m)
    materials = scenario.materials | {name: MaterialTable.model_validate(table)}
    return scenario.changed({"apparatus.contact_layer": layer, "materials": materials})


def warmed(records: Sequence[TransducerRun], rise: float) -> list[TransducerRun]:
    rooms = ((run, run.ambient_K or (run.hot_K + run.cold_K) / 2) for run in records)
    return [run.model_copy(update={"ambient_K": room + rise}) if rise else run for run, room in rooms]


def calibration_room(tolerance: float) -> Input:
    doubt = Doubt(tolerance, False, "not logged: conditions.ambient_tolerance")
    return limited("calibration's ambient", "calibration.ambient", kinds.DIFFERENCE, doubt)


def same_conditions(records: Sequence[TransducerRun]) -> list[list[int]]:
    """Runs grouped by their plate temperatures, thickness, standard and ambient."""
    points = np.array(
        [
            (r.hot_K, r.cold_K, r.ambient_K or 0, 50 * np.log(r.thickness_m), 20 * np.log(r.conductivity_W_mK))
            for r in records
        ]
    )
    groups, left = [], np.arange(len(records))
    while len(left):
        near = np.abs(points[left] - points[left[0]]).max(axis=1) <= 1
        groups.append(left[near].tolist())
        left = left[~near]
    return groups


def absorbed(
    scenario: Scenario, records: Sequence[TransducerRun], mesh: Mesh | None = None
) -> tuple[list[TransducerRun], list[str]]:
    """The runs with the edge error of their own conditions taken out of their factors."""
    result, warnings, groups = list(records), [], same_conditions(records)
    for done, members in enumerate(groups):
        if not mesh:
            progress.report("The calibration's edge error", done, len(groups))
        own = [records[i] for i in members]
        row = {
            key: float(np.mean([getattr(r, key + unit) for r in own]))
            for key, unit in (("hot", "_K"), ("cold", "_K"), ("thickness", "_m"))
        }
        row["second_thickness"] = row["thickness"]
        row["ambient"] = row["edge_guard"] = float(np.mean([r.ambient_K or (r.hot_K + r.cold_K) / 2 for r in own]))
        standard = uniform("standard", float(np.mean([r.conductivity_W_mK for r in own])))
        twin = Twin(at_row(scenario.with_a_standard(), row), standard, mesh=mesh, slot=("standard", done))
        if not mesh and own[0].ambient_K is None and not meter_of(scenario).edge.guard.follows_plates:
            path = meter_of(scenario).surroundings()
            if abs(swing := twin.at({path: row["ambient"] + 5}).error - twin.reading.error) > 1e-4:
                warnings.append(
                    "The calibration's ambient is not known, and was taken as its mean temperature. 5 K more would"
                    f" change its factor by {percent(swing, 2)}."
                )
        errors = {place: own.error for place, own in (twin.reading.values.transducers or {}).items()}
        errors[ALL] = twin.reading.error
        for i in members:
            factors = {key: factor * (1 + errors[key]) for key, factor in records[i].factors_W_m2_V.items()}
            result[i] = records[i].model_copy(update={"factors_W_m2_V": factors})
    return result, warnings
