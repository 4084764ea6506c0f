"""From a converged state to heat flows and temperatures."""

from collections.abc import Callable

import numpy as np

from twin._base.types import Floats, Ints
from twin._fem.equations import Equations
from twin._fem.newton import State
from twin._fem.space import Cut
from twin._model.conditions import Exposed, Flux, Held
from twin._model.model import Field, Samples


def _gradient_flow(equations: Equations, potentials: list[Floats], face: str) -> Floats:
    """Each node's share of the heat that enters through a face, from the gradient."""
    space, flow = equations.space, np.zeros(equations.space.size)
    for (region, conduction), potential in zip(space.regions.items(), potentials, strict=True):
        if operator := space.gradient(face, region):
            operator.refresh(equations.model.regions[region].ratios(space.dimension))
            flow[operator.dofs] += operator.apply(potential[np.searchsorted(conduction.dofs, operator.dofs)])
    return flow


def _cut_flow(equations: Equations, temperature: Floats, cut: Cut, rates: Floats | None) -> float:
    """Heat out of a region through part of a plane.

    The residual of the adjoining cells gives it, less what the nodes on the rim take in sideways. That
    converges about twice as fast as the gradient on the plane itself.
    """
    space, region = equations.space, equations.model.regions[cut.region]
    potential, flow = np.zeros(space.size), np.zeros(space.size)
    potential[cut.layer.dofs] = region.material.potential(temperature[cut.layer.dofs])
    potential -= space.largest(potential[cut.dofs])
    for operator, sign in ((cut.layer, -1), (cut.rim, 1)):
        operator.refresh(region.ratios(space.dimension))
        flow[operator.dofs] += sign * operator.conducted(potential[operator.dofs])
    if rates is not None and region.material.capacity:  # those cells also store heat
        own = cut.layer.dofs
        flow[own] -= space.mass(cut.layer).apply(region.material.capacity.value(temperature[own]) * rates[own])
    return space.total(flow[cut.dofs])


def _held_flows(equations: Equations, temperature: Floats, residual: Floats) -> dict[str, float]:
    """Heat through each held face, from the residual."""
    space = equations.space
    held = {name: face for name, face in space.faces.items() if isinstance(equations.model.conditions[name], Held)}
    sharing = np.zeros(space.size)
    for face in held.values():
        sharing[face.dofs] += 1
    if space.largest(sharing) < 2:
        return {name: space.total(residual[face.dofs]) for name, face in held.items()}
    # Where two held faces meet, the gradient says whose heat a node carries; they share only what is left.
    potentials = list(equations.potentials(temperature))
    own = {name: _gradient_flow(equations, potentials, name) for name in held}
    left = (residual - sum(own.values())) / np.maximum(sharing, 1)
    return {name: space.total((own[name] + left)[face.dofs]) for name, face in held.items()}


def read_field(
    equations: Equations,
    state: State,
    residual: Floats,
    plan: object,
    sample: Callable[[], Samples],
    rates: Floats | None = None,
) -> Field:
    """In a transient, `rates` is each node's warming, and the residual includes the heat that it stores."""
    space, model = equations.space, equations.model
    temperature, powers = state
    flows = dict.fromkeys(model.conditions, 0.0) | _held_flows(equations, temperature, residual)
    for name, face in space.faces.items():
        if isinstance(condition := model.conditions[name], Flux):
            flows[name] = condition.flux * space.total(face.load)
    for name, (face, law, ambient) in equations.exposed.items():
        flows[name] = -space.total(face.load * law.loss(temperature[face.dofs], ambient))
    for control, power in zip(model.controls, powers, strict=True):
        for name, share in control.feeds:
            flows[name] += share * float(power)
    terms = [*flows.values(), *equations.sources.values()]
    gross = sum(map(abs, terms)) / 2

    def span(dofs: Ints) -> tuple[float, float]:
        low, high = space.span(temperature[dofs])
        if equations.bounded:  # beyond the imposed temperatures lies only the mesh's overshoot
            return max(low, equations.bounds[0]), min(high, equations.bounds[1])
        return low, high

    open_faces = [name for name in space.faces if isinstance(model.conditions[name], Exposed | Flux)]
    flat = space.span(temperature)
    return Field(
        flows=flows,
        sources=equations.sources,
        cuts={name: _cut_flow(equations, temperature, cut, rates) for name, cut in space.cuts.items()},
        powers={control.name: float(power) for control, power in zip(model.controls, powers, strict=True)},
        probes={name: space.read(probe, temperature) for name, probe in space.probes.items()},
        means={name: space.read(equations.mean(name), temperature) for name in open_faces},
        spans={name: span(operator.dofs) for name, operator in space.regions.items()},
        face_spans={name: span(face.dofs) for name, face in space.faces.items()},
        imbalance=abs(sum(terms)) / gross if gross and flat[1] - flat[0] > 1e-9 else 0.0,
        cells=space.cells,
        unknowns=space.unknowns,
        degree=space.degree,
        plan=plan,
        sample=sample,
    )
