"""The edge-loss error of a heat flow meter with constant conductivity, by separation of variables.

The field is the one-dimensional one plus a sine series in the height z. Each term falls off from the edge as
the solution u of  ratio * laplacian(u) = (n pi / L)^2 u,  with  k ratio du/dn + h u = h  on the edge.
"""

from functools import partial

import numpy as np
from scipy.special import ive

from twin._base.roots import find_root
from twin._base.types import Floats

_TERMS = 400


def _slab(decay: Floats, half: float, metered: float, biot: float) -> Floats:
    """The mean over the metered width of the solution in cosh, written so that nothing overflows."""
    far = np.exp(-2 * decay * half)
    mean = np.exp(decay * (metered - half)) * -np.expm1(-2 * decay * metered) / (decay * metered)
    return np.asarray(biot * mean / (decay * (1 - far) + biot * (1 + far)))


def _metered_mean(shape: str, decay: Floats, halves: Floats, metered: Floats, biot: float) -> Floats:
    half, own = halves[0], metered[0]
    if shape == "strip":
        return _slab(decay, half, own, biot)
    if shape == "circle":
        mean = 2 * ive(1, decay * own) / (decay * own) * np.exp(decay * (own - half))
        return np.asarray(biot * mean / (decay * ive(1, decay * half) + biot * ive(0, decay * half)))
    return _rectangle_mean(decay, halves, metered, biot)


def _robin(turns: Floats, biot: float, x: Floats) -> Floats:
    return np.asarray((turns + x) * np.sin(x) - biot * np.cos(x))


def _rectangle_mean(decay: Floats, halves: Floats, metered: Floats, biot: float) -> Floats:
    """Two problems at right angles, each expanded in the cosines that suit the other pair of edges."""
    turns, total = np.arange(0, _TERMS * np.pi - 1, np.pi, dtype=float), np.zeros_like(decay)
    for (half, other), (own, beside) in ((halves, metered), (halves[::-1], metered[::-1])):
        roots = find_root(partial(_robin, turns, biot * other), 0 * turns, np.pi / 2, 1e-15)
        alpha = (turns + roots) / other
        weights = 2 * np.sin(alpha * other) / (alpha * other + np.sin(alpha * other) * np.cos(alpha * other))
        across = np.sin(alpha * beside) / (alpha * beside)
        total += _slab(np.hypot(decay[:, None], alpha), half, own, biot) @ (weights * across)
    return total


def transducer_errors(
    shape: str,
    plate: float | tuple[float, float],
    metering: float | tuple[float, float],
    spacing: float,
    conductivity: float,
    ratio: float,
    edge: float,
    hot: float,
    cold: float,
    ambient: float,
) -> dict[str, float]:
    """The error of a thin transducer at each place. All lengths are full sizes, in metres."""
    halves, metered = np.broadcast_to(plate, 2) / 2, np.broadcast_to(metering, 2) / 2
    count = int(40 * spacing * np.sqrt(ratio) / (np.pi * (halves - metered).min())) + 10
    n = np.arange(1, count + 1)
    amplitude = 2 / (n * np.pi) * ((ambient - hot) - (-1.0) ** n * (ambient - cold))
    mean = _metered_mean(shape, n * np.pi / (spacing * np.sqrt(ratio)), halves, metered, edge / (conductivity * ratio))
    heights = {"hot": 0.0, "middle": 0.5, "cold": 1.0}
    return {
        place: float(-np.sum(amplitude * mean * n * np.pi * np.cos(n * np.pi * z)) / (hot - cold))
        for place, z in heights.items()
    }
