"""A scenario's [system] as a C680 calculation. Any of its numbers may be an array."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from twin._base.errors import InputError, collected, located
from twin._base.roots import find_root
from twin._base.types import Floats, Values
from twin._inputs.scenario.scenario import Scenario
from twin._materials.material import Material, check_ranges, uniform
from twin._results.fields import OMIT
from twin._results.heat_loss import HeatLoss, LeastThickness, Loss, SolvedLayer
from twin._schema import paths
from twin._schema.table import given
from twin._standards import c680, pipe_sizes
from twin._standards.c680_surface import Shape, SurfaceLaw, radiation

FLOW_KEYS = {"flat": "heat_flux_W_m2", "pipe": "heat_flow_W_m", "sphere": "heat_flow_W"}
_CONDITIONS = ("process", "ambient", "surface", "inside_conductance", "relative_humidity")


_THICKEST = 2.0


def faults(scenario: Scenario) -> Iterator[str]:
    system = scenario.system
    needed = ["system", "conditions.process", "conditions.ambient", "conditions.surface"]
    needed += ["system.diameter"] * (system.geometry in ("pipe", "sphere") and not given(system.nps))
    if given(scenario.conditions.surface.wind):
        needed += ["system.orientation"] * (system.geometry in ("flat", "pipe"))
        needed += ["system.characteristic_length"] * (
            system.geometry == "flat" or (system.geometry, system.orientation) == ("pipe", "vertical")
        )
    yield from scenario.missing(needed)
    yield from scenario.missing_conductivities(["specimen.material"])
    found: list[str] = []
    if given(system.nps):
        with collected(found), located("system.nps"):
            sizes(scenario)
    yield from found


def ignored(scenario: Scenario) -> list[str]:
    """A warning for keys that mean nothing to this system."""
    system, correlated = scenario.system, given(scenario.conditions.surface.wind)
    has_length = system.geometry == "flat" or (system.geometry, system.orientation) == ("pipe", "vertical")
    spare = {
        "diameter": system.geometry == "flat",
        "orientation": not correlated or system.geometry == "sphere",
        "characteristic_length": not (correlated and has_length),
    }
    stray = [f"conditions.{key}" for key in sorted(scenario.conditions.model_fields_set) if key not in _CONDITIONS]
    stray += [f"system.{key}" for key, unused in spare.items() if unused and system.states(key)]
    return [f"{', '.join(stray)}: not used by this system, and ignored."] * bool(stray)


def with_arrays(scenario: Scenario, arrays: Mapping[str, Any]) -> Scenario:
    values = {}
    for path, array in arrays.items():
        measure = paths.measure_at(scenario, path)
        with located(path):
            if (
                path.startswith("materials.")
                or path.endswith(("nps", "nominal_thickness", "humidity"))
                or not given(paths.value_at(scenario, path))
            ):
                raise InputError(
                    "this cannot be an array. Use a size, temperature or surface value that the scenario states."
                )
            try:
                values[path] = np.asarray(array, dtype=float)
                np.broadcast_shapes(*(value.shape for value in values.values()))
                ends = float(values[path].min()), float(values[path].max())
            except (TypeError, ValueError):
                raise InputError("give SI numbers, in arrays whose shapes agree.") from None
            if not np.isfinite(ends).all():
                raise InputError("every value must be a finite number.")
            for end in ends:
                measure.check(end)
    return scenario.changed(values)


def sizes(scenario: Scenario) -> tuple[Values, list[Values]]:
    """The inner radius and each layer's thickness. Nominal thicknesses add up, as nested C585 layers do."""
    system = scenario.system
    inner = (pipe_sizes.pipe_diameter(system.nps) if given(system.nps) else system.diameter) / 2
    thicknesses: list[Values] = []
    nominal = 0.0
    for layer in system.layers:
        if given(layer.nominal_thickness):
            if len(thicknesses) != sum(given(other.nominal_thickness) for other in system.layers[: len(thicknesses)]):
                raise InputError(
                    "a nominal layer cannot lie over one given by its actual thickness. Give its thickness too."
                )
            nominal += layer.nominal_thickness
            thicknesses.append(pipe_sizes.insulation_diameter(system.nps, nominal) / 2 - inner - sum(thicknesses))
        else:
            thicknesses.append(layer.thickness)
    return inner, thicknesses


@dataclass(frozen=True)
class Solved:
    scenario: Scenario
    flow: Floats
    temperatures: list[Floats]  # from the innermost solid face out
    thicknesses: list[Values]
    radius: Values
    law: SurfaceLaw

    @property
    def area(self) -> Values:
        return c680.area(self.scenario.system.geometry or "flat", self.radius)

    @cached_property
    def coefficient(self) -> Values:
        return self.law.coefficient(self.temperatures[-1], self.scenario.conditions.ambient)

    def loss(self) -> Loss:
        geometry = self.scenario.system.geometry
        return Loss(
            heat_flux_W_m2=self.flow / self.area,
            heat_flow_W_m=self.flow if geometry == "pipe" else OMIT,
            heat_flow_W=self.flow if geometry == "sphere" else OMIT,
            surface_temperature_K=self.temperatures[-1],
        )

    def _layers(self) -> Iterator[tuple[Material, Floats, Floats]]:
        for layer, inner, outer in zip(
            self.scenario.system.layers, self.temperatures, self.temperatures[1:], strict=False
        ):
            yield self.scenario.materials[layer.material].build(layer.material), inner, outer

    def describe(self) -> HeatLoss:
        conditions, total = self.scenario.conditions, self.coefficient
        radiant = self.law.scale * radiation(self.temperatures[-1], conditions.ambient, self.law.emittance)
        split = not given(conditions.surface.conductance)
        layers = [
            SolvedLayer(
                material=material.name,
                thickness_m=thickness,
                inner_temperature_K=inner,
                outer_temperature_K=outer,
                conductivity_W_mK=material.mean(inner, outer),
            )
            for (material, inner, outer), thickness in zip(self._layers(), self.thicknesses, strict=True)
        ]
        with np.errstate(all="ignore"):  # with no difference of temperature there is none to report
            whole = self.flow / np.subtract(conditions.process, conditions.ambient)
            resistance, is_pipe = 1 / whole, self.scenario.system.geometry == "pipe"
        return HeatLoss(
            total_resistance_m2K_W=resistance * self.area,
            transmittance_W_m2K=whole / self.area,
            lineal_resistance_mK_W=resistance if is_pipe else OMIT,
            lineal_transmittance_W_mK=whole if is_pipe else OMIT,
            geometry=self.scenario.system.geometry,
            **vars(self.loss()),
            temperatures_K=self.temperatures,
            ambient_temperature_K=conditions.ambient,
            layers=layers,
            outer_diameter_m=2 * self.radius,
            surface_conductance_W_m2K=total,
            convection_W_m2K=total - radiant if split else None,
            radiation_W_m2K=radiant if split else None,
        )

    def warnings(self) -> list[str]:
        scenario, surface = self.scenario, self.temperatures[-1]
        uses = [(own, (float(np.minimum(a, b).min()), float(np.maximum(a, b).max()))) for own, a, b in self._layers()]
        found = check_ranges(uses, scenario.allow_extrapolation) + self.law.warnings(
            surface, scenario.conditions.ambient
        )
        loss = self.area * self.coefficient * (surface - scenario.conditions.ambient)
        if (np.abs(loss - self.flow) > 1e-4 * np.abs(self.flow) + 1e-9).any():
            found.append(
                "The surface sits where two C680 correlations fail to meet; its coefficient lies between theirs."
            )
        return found


def solve(scenario: Scenario, thickness: tuple[int, Values] | None = None) -> Solved:
    """`thickness` replaces that of one layer."""
    system, conditions = scenario.system, scenario.conditions
    geometry = system.geometry or "flat"
    radius, thicknesses = sizes(scenario)
    if thickness:
        thicknesses[thickness[0]] = thickness[1]
    film = given(conditions.inside_conductance)
    layers = (
        [c680.Layer(uniform("film", 1.0), 1 / (conditions.inside_conductance * c680.area(geometry, radius)))]
        if film
        else []
    )
    for layer, size in zip(system.layers, thicknesses, strict=True):
        # A layer of no thickness keeps a vanishing resistance, so that arrays need no special case.
        layers.append(
            c680.Layer(
                scenario.materials[layer.material].build(layer.material),
                c680.resistance(geometry, radius, np.maximum(size, 1e-9)),
            )
        )
        radius = radius + size
    shapes: dict[str, Shape] = {
        "sphere": "sphere",
        "pipe": "vertical-pipe" if system.orientation == "vertical" else "horizontal-pipe",
    }
    shape = shapes.get(geometry) or (
        system.orientation if system.orientation in ("facing-up", "facing-down") else "vertical"
    )
    law = conditions.surface.law(
        shape, system.characteristic_length if geometry == "flat" else 2 * radius, system.characteristic_length
    )
    profile = c680.to_air(layers, conditions.process, conditions.ambient, law, c680.area(geometry, radius))
    flow, *temperatures = np.broadcast_arrays(profile.flow, *profile.temperatures[film:])
    return Solved(scenario, flow, temperatures, thicknesses, radius, law)


def least_thickness(
    scenario: Scenario, layer: int, tests: Sequence[Callable[[Solved], Floats]]
) -> tuple[LeastThickness | None, list[str]]:
    """The least thickness from which every greater one serves: on a thin pipe, a little insulation adds to the loss."""

    def excess(thickness: Floats) -> Floats:
        solved = solve(scenario, (layer, thickness))
        return np.asarray(np.max([test(solved) for test in tests], axis=0))

    grid = np.concatenate([[0.0], np.geomspace(1e-5, _THICKEST, 200)])
    failing = np.flatnonzero(excess(grid) > 0)
    if len(failing) and failing[-1] == len(grid) - 1:
        return None, [f"No thickness up to {_THICKEST:g} m meets the limit. Check it against the ambient."]
    least = float(find_root(excess, grid[failing[-1]], grid[failing[-1] + 1], 1e-9)) if len(failing) else 0.0
    solved, nominal = solve(scenario, (layer, least)), OMIT
    if given(scenario.system.nps) and layer == len(scenario.system.layers) - 1:
        diameters = pipe_sizes.insulation_diameters(scenario.system.nps)
        nominal = next((own for own, size in diameters.items() if size >= 2 * solved.radius), None)
    return LeastThickness(
        thickness_m=least,
        layer=layer + 1,
        total_thickness_m=float(sum(solved.thicknesses)),
        **vars(solved.loss()),
        nominal_thickness_m=nominal,
    ), solved.warnings()
