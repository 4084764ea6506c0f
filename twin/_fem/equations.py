"""The discrete heat balance of a model on a space.

Each region's Kirchhoff potential, the integral of k dT, is interpolated at the nodes:

    F(T) = sum over regions of K potential(T) + sum over faces of M loss(T) - supplied heat

K and M depend on the geometry alone. So Newton's method assembles nothing, and a kink in k(T) costs no accuracy.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from twin._base.types import Floats, Ints, Values
from twin._fem.space import Functional, Operator, Space
from twin._model.conditions import Exposed, Flux, Held, Imposed, Profile, Ramp, temperatures
from twin._model.model import Model
from twin._standards.c680_surface import SurfaceLaw


class Equations:
    def __init__(self, space: Space, model: Model) -> None:
        self.space, self.model = space, model
        self.regions = [(operator, model.regions[name].material) for name, operator in space.regions.items()]
        self.supplied = np.zeros(space.size)
        self.sources: dict[str, float] = {}
        for name, operator in space.regions.items():
            operator.refresh(model.regions[name].ratios(space.dimension))
            if density := model.regions[name].source:
                heat = density * space.volumes(name)
                self.supplied += heat
                self.sources[name] = space.total(heat)

        self.exposed: dict[str, tuple[Operator, SurfaceLaw, Values]] = {}
        fixed = np.full(space.size, np.nan)
        for name, face in space.faces.items():
            match model.conditions[name]:
                case Held(temperature):
                    fixed[face.dofs] = self._nodal(temperature, face)
                    continue
                case Exposed(law, ambient):
                    face.refresh()
                    self.exposed[name] = (face, law, self._nodal(ambient, face))
                case Flux(flux):
                    face.refresh()
                    self.supplied[face.dofs] += flux * face.load
        self.held = np.flatnonzero(~np.isnan(fixed))
        self.held_values = fixed[self.held]

        self.feeds = np.zeros((len(model.controls), space.size))
        self.senses = np.zeros_like(self.feeds)
        for row, control in enumerate(model.controls):
            for matrix, terms in ((self.feeds, control.feeds), (self.senses, control.senses)):
                for name, weight in terms:
                    mean = self.mean(name)
                    matrix[row, mean.dofs] += weight * mean.weights

        imposed = [t for name in space.faces for t in temperatures(model.conditions[name])]
        imposed += [c.target for c in model.controls if c.senses and sum(w for _, w in c.senses) > 0.5]
        self.bounds = (min(imposed), max(imposed))
        # With no heat supplied, the field stays between the imposed temperatures.
        self.bounded = not model.controls and space.largest(np.abs(self.supplied)) == 0

    def _nodal(self, temperature: Imposed, face: Operator) -> Values:
        return (
            temperature.at(self.space.coordinates()[face.dofs])
            if isinstance(temperature, Ramp | Profile)
            else temperature
        )

    def mean(self, name: str) -> Functional:
        """A probe's reading, or a face's mean."""
        if name in self.space.probes:
            return self.space.probes[name]
        face = self.space.faces[name]
        face.refresh()
        return Functional(face.dofs, face.load / self.space.total(face.load))

    def potentials(self, temperature: Floats) -> Iterator[Floats]:
        """Each region's potential, about its own mean so that rounding stays small in good conductors."""
        for operator, material in self.regions:
            potential = material.potential(temperature[operator.dofs])
            if self.space.serial:
                yield potential - potential.sum() / len(potential)
            else:
                yield potential - self.space.total(potential) / self.space.total(np.ones_like(potential))

    def residual(self, temperature: Floats, powers: Floats, closely: bool = False) -> Floats:
        """The heat that each node lacks. At a held node, that is what the boundary supplies."""
        total = -self.supplied - powers @ self.feeds if len(powers) else -self.supplied
        for (operator, _), potential in zip(self.regions, self.potentials(temperature), strict=True):
            total[operator.dofs] += operator.conducted(potential) if closely else operator.apply(potential)
        for face, loss in self._on_exposed(SurfaceLaw.loss, temperature):
            total[face.dofs] += face.apply(loss)
        return total

    def tangents(self, temperature: Floats) -> Iterator[tuple[Operator, Floats]]:
        """The Jacobian is the sum of these matrices, with their columns scaled by these values."""
        for operator, material in self.regions:
            yield operator, material.conductivity(temperature[operator.dofs])
        yield from self._on_exposed(SurfaceLaw.slope, temperature)

    def _on_exposed(
        self, function: Callable[[SurfaceLaw, Values, Values], Floats], temperature: Floats
    ) -> Iterator[tuple[Operator, Floats]]:
        """A law costs much the same for few nodes as for many, so the faces that share one go together."""
        for law, faces, dofs, ambient in self._by_law:
            values, start = function(law, temperature[dofs], ambient), 0
            for face in faces:
                yield face, values[start : (start := start + len(face.dofs))]

    @cached_property
    def _by_law(self) -> list[tuple[SurfaceLaw, list[Operator], Ints, Values]]:
        groups: dict[tuple[int, int], tuple[SurfaceLaw, Values, list[Operator]]] = {}
        for face, law, ambient in self.exposed.values():
            groups.setdefault((id(law), id(ambient)), (law, ambient, []))[2].append(face)
        return [
            (law, own, np.concatenate([face.dofs for face in own]), ambient) for law, ambient, own in groups.values()
        ]
