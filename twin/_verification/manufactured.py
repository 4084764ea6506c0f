"""A manufactured nonlinear axisymmetric field, and the order at which the solver converges to it.

With k = K0 + K1 (T - 300), the potential  A J0(a r) exp(a z) - s r^2 / 4  satisfies the equation with a
uniform source s. It varies along both axes, so a radius missing from either term would show. The bore and both
ends are held at it; the outer face convects and radiates to whatever ambient the field requires there.
"""

import numpy as np
from scipy.special import j0, j1

from twin._base.roots import find_root
from twin._base.types import Floats
from twin._fem.runtime import load_dolfinx
from twin._materials.curves import Polynomial
from twin._materials.material import Material
from twin._model.conditions import Condition, Exposed, Held, Profile
from twin._model.geometry import Mesh
from twin._model.model import Model, Region
from twin._standards.c680_surface import SurfaceLaw

_K0, _K1, _AMPLITUDE, _WAVE, _SOURCE = 0.04, 2e-4, 6.0, 14.0, 300.0
_INNER, _OUTER, _LENGTH = 0.04, 0.12, 0.08
_LAW = SurfaceLaw(8.0, 0.5)


def exact(points: Floats) -> Floats:
    r, z = points.T
    potential = _AMPLITUDE * j0(_WAVE * r) * np.exp(_WAVE * z) - _SOURCE * r**2 / 4
    return np.asarray(300 + (np.sqrt(_K0**2 + 2 * _K1 * potential) - _K0) / _K1)


def _outward_flux(z: Floats) -> Floats:
    return np.asarray(_AMPLITUDE * _WAVE * j1(_WAVE * _OUTER) * np.exp(_WAVE * z) + _SOURCE * _OUTER / 2)


def _ambient(points: Floats) -> Floats:
    return find_root(
        lambda ambient: _LAW.loss(exact(points), ambient) - _outward_flux(points[:, 1]), 100.0, 500.0, 1e-12
    )


def _mesh(count: int) -> Mesh:
    r, z = np.meshgrid(np.linspace(_INNER, _OUTER, count + 1), np.linspace(0, _LENGTH, count + 1), indexing="ij")
    n = np.arange(r.size).reshape(r.shape)
    cells = np.column_stack([corner.ravel() for corner in (n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:])])
    bore, outer, low, high = (np.column_stack([line[:-1], line[1:]]) for line in (n[0], n[-1], n[:, 0], n[:, -1]))
    faces = {"held": np.vstack([bore, low, high]), "outer": outer}
    points, regions = np.column_stack([r.ravel(), z.ravel()]), {"body": np.arange(len(cells))}
    return Mesh("axisymmetric", points, "quadrilateral", 1, cells, regions, faces, len(cells), {})


def errors(degree: int, count: int) -> tuple[float, float]:
    """On a uniform mesh: the root mean square error of temperature, and the relative error of the outer heat flow."""
    load_dolfinx()
    from twin._fem.solver import solve

    material = Material("manufactured", Polynomial((_K0, _K1), 300.0), (200.0, 700.0))
    conditions: dict[str, Condition] = {
        "held": Held(Profile(exact, 290.0, 520.0)),
        "outer": Exposed(_LAW, Profile(_ambient, 280.0, 400.0)),
    }
    field = solve(
        Model(_mesh(count), {"body": Region(material, source=_SOURCE)}, conditions), degree - 1, tolerance=1e-13
    )
    samples = field.sample()
    flow = (
        2
        * np.pi
        * _OUTER
        * (_AMPLITUDE * j1(_WAVE * _OUTER) * np.expm1(_WAVE * _LENGTH) + _SOURCE * _OUTER / 2 * _LENGTH)
    )
    return float(np.sqrt(np.mean((samples.temperature - exact(samples.points)) ** 2))), float(
        abs(-field.flows["outer"] / flow - 1)
    )


def observed_order(degree: int) -> float:
    """Of the temperature, from halving the cells. Theory gives the degree plus one."""
    return float(np.log2(errors(degree, 8)[0] / errors(degree, 16)[0]))
