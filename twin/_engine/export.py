"""A built-in rig as a Gmsh script, a mesh and a custom scenario."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit

from twin._base.types import Json
from twin._engine.twin import Twin
from twin._fem.script import run_script
from twin._inputs.scenario.scenario import Scenario
from twin._materials.material import Material
from twin._model import geo
from twin._model.conditions import Condition, Exposed, Held, Imposed, Insulated, Ramp, temperatures
from twin._model.geometry import Section
from twin._results.fields import plain
from twin._schema import paths
from twin._schema.table import given
from twin._units import kinds
from twin._units.display import typed

_LINKS = ("pipe", "hot", "cold", "ambient")


def _temperature(scenario: Scenario, imposed: Imposed) -> str:
    value = float(np.mean(temperatures(Held(imposed)), dtype=float))
    linked = [key for key in _LINKS if getattr(scenario.conditions, key) == value]
    return f"conditions.{linked[0]}" if linked else typed(value, kinds.TEMPERATURE)


def _boundary(twin: Twin, face: str, condition: Condition) -> Json:
    scenario = twin.scenario
    if isinstance(condition, Held):
        return {"temperature": _temperature(scenario, condition.temperature)}
    if not isinstance(condition, Exposed):  # a heater or a bridge, at the power that the twin found for it
        assert isinstance(twin.model.geometry, Section)
        share = twin.model.geometry.copies
        return {"power": typed(twin.solution.field.flows[face] / share, kinds.POWER)}
    law, ambient = condition.law, condition.ambient
    keys: Json = {
        "ambient": "conditions.ambient" if ambient == scenario.conditions.ambient else _temperature(scenario, ambient)
    }
    keys |= {"scale": law.scale} if law.scale != 1 else {}
    if law.airflow:
        shape = "vertical" if law.airflow.shape == "edge" else law.airflow.shape
        return keys | {
            "emittance": law.emittance,
            "wind": typed(float(law.airflow.wind), kinds.SPEED),
            "shape": shape,
            "size": typed(float(law.airflow.size), kinds.LENGTH),
        }
    coefficient = typed(float(law.fixed), kinds.COEFFICIENT)
    return keys | (
        {"convection": coefficient, "emittance": law.emittance} if law.emittance else {"conductance": coefficient}
    )


def lost(twin: Twin, groups: Mapping[str, str]) -> Iterator[str]:
    """What the custom model cannot hold."""
    model = twin.model
    if model.controls:
        yield (
            "Heaters and bridges are exported at the powers found for this design; no thermostat acts in a custom"
            " model."
        )
    elif any(
        given(value) and value
        for path, value in paths.stated_values(twin.scenario)
        if path.endswith(("bridge_conductance", "lead_conductance", "bridges.section"))
    ):
        yield (
            "Lumped bridges and leads are no part of the mesh, so the custom model lacks their heat flow. Draw them in."
        )
    if (
        twin.is_costly
        and twin.case.sample.lateral_ratio != 1
        and any(own.through == 0 for own in model.regions.values())
    ):
        yield "A custom region has one direction for its layers, so the lateral_ratio does not follow the duct's walls."
    if any(isinstance(t, Ramp) for c in model.conditions.values() for t in vars(c).values()):
        yield "An edge guard that follows the plates is exported at its mean temperature."
    if not twin.rig.metering_keys(twin.case, list(groups)):
        yield "This rig's metering has no custom form, so the custom model gives temperatures and heat flows only."


def _material(material: Material) -> Json:
    keys: Json = {"lateral_ratio": material.lateral_ratio, "source": material.source}
    keys |= {"measured_range": [f"{t:.10g} K" for t in material.measured]} if material.measured else {}
    if (capacity := material.capacity) and capacity.temperatures:
        points = list(map(list, zip(capacity.temperatures, capacity.values, strict=True)))
        keys["volumetric_heat_capacity"] = {"table": points, "unit": "J/m^3/K", "temperature_unit": "K"}
    elif capacity:
        keys["volumetric_heat_capacity"] = f"{capacity.values[0]:.10g} J/m^3/K"
    if material.is_constant:
        return keys | {"conductivity": typed(float(material.conductivity(300.0)), kinds.CONDUCTIVITY)}
    ends = [f"{max(min(t, 4000), 0.1):.10g} K" for t in material.range]
    return keys | {"scale": material.scale, "conductivity": plain(material.curve.in_si()) | {"range": ends}}


def _boundaries(twin: Twin, groups: Mapping[str, str]) -> dict[str, Json]:
    """Where the surface scale moves some exposed faces, the others are marked to be left alone."""
    conditions, scaled = twin.model.conditions, twin.rig.model(replace(twin.case, outside_scale=2.0)).conditions
    exposed = {face for face, condition in conditions.items() if isinstance(condition, Exposed)}
    fixed = {face for face in exposed if conditions[face] == scaled[face]}
    return {
        group: _boundary(twin, face, conditions[face]) | ({"adjust": False} if face in fixed != exposed else {})
        for group, face in groups.items()
    }


def custom_scenario(twin: Twin, name: str, groups: Mapping[str, str]) -> str:
    model, scenario, boundaries = twin.model, twin.scenario, _boundaries(twin, groups)
    assert isinstance(model.geometry, Section)
    solid = model.geometry.sweep == "rectangular"
    regions = {}
    for key, region in model.regions.items():
        through = "x" if region.through == 0 else "z" if solid else "y"
        regions[geo.group_name(key)] = {"material": geo.group_name(region.material.name), "through": through}
    probes = {
        geo.group_name(key): [typed(x, kinds.LENGTH) for x in (r, *[0.0] * solid, z)]
        for key, (r, z) in model.probes.items()
    }
    apparatus: Json = {"type": "custom", "mesh": f"{name}.msh", "mesh_unit": "mm"}
    apparatus |= {"symmetry": "none" if solid else model.geometry.sweep, "regions": regions}
    apparatus |= {"boundaries": boundaries, "probes": probes}
    apparatus |= {"metering": keys} if (keys := twin.rig.metering_keys(twin.case, list(groups))) else {}
    used = [value for own in boundaries.values() for value in own.values()]
    linked = [key for key in _LINKS if f"conditions.{key}" in used]
    return tomlkit.dumps(
        {
            "format": 1,
            "title": f"{scenario.title or twin.rig.title}, as a custom model",
            "allow_extrapolation": scenario.allow_extrapolation,
            "apparatus": apparatus,
            "conditions": {key: typed(getattr(scenario.conditions, key), kinds.TEMPERATURE) for key in linked},
            "materials": {geo.group_name(own.material.name): _material(own.material) for own in model.regions.values()},
        }
    )


def meshed(twin: Twin, name: str) -> tuple[str, str, dict[str, str]]:
    """The Gmsh script, its mesh, and the face that each boundary group stands for."""
    model = twin.model
    assert isinstance(model.geometry, Section)
    fed = {face for control in model.controls for face, _ in control.feeds}
    faces = [face for face, own in model.conditions.items() if face in fed or not isinstance(own, Insulated)]
    # A given mesh is refined by degree alone, so it needs the grading of a finer level than the twin stopped at.
    level = twin.solution.mesh.level + (not twin.is_costly)
    text, groups = geo.script(model, model.geometry, level, twin.scenario.title or twin.rig.title, name, faces)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "rig.geo").write_text(text, encoding="utf-8")
        return text, run_script(Path(folder) / "rig.geo", Path(folder), 3 if twin.is_costly else 2).decode(), groups
