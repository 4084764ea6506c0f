"""Pipe insulation properties, ASTM C335-03a."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from twin._results.runs import Properties
from twin._standards.steady import Rule

# 9.4.2: three successive sets of 30 minutes, within 1 % of each other and not changing monotonically.
STEADY = Rule(
    "C335 9.4.2", count=3, interval=1800.0, limit=0.01, about_mean=False, lasting=True, room=(1.0, 0.01)
)  # and 5.9
AXIAL_LIMIT = 0.01  # 5.3.1 and 9.3
CUSTOMARY_IMBALANCE = 0.005  # 9.3, of the temperature drop across the specimen


def shape_factor(inner: float, outer: float, length: float) -> float:
    """Heat flow per unit of conductivity and of temperature difference (Eq 8).

    >>> shape_factor(0.05, 0.05 * math.e, 1.0)  # 2 pi metres
    6.2832
    """
    return 2 * math.pi * length / math.log(outer / inner)


class Section(NamedTuple):
    """Of any shape."""

    shape_factor: float  # per length
    pipe_girth: float
    girth: float  # of the surface that meets the room


def circular(inner: float, outer: float, jacket: float = 0.0) -> Section:
    """From the radii.

    >>> circular(0.5, 1.0).pipe_girth
    3.1416
    """
    return Section(shape_factor(inner, outer, 1.0), 2 * math.pi * inner, 2 * math.pi * (outer + jacket))


def properties(
    flow: float, pipe: float, surface: float, ambient: float | None, section: Section, length: float
) -> Properties:
    """Eq 1 to 10. Eq 1 and 3 are given for both surfaces, since the standard leaves the area to be stated.

    Without an ambient (5.10: a sheath or an extra layer) there is no transference or surface coefficient.

    >>> found = properties(100.0, 523.15, 323.15, 273.15, circular(0.05, 0.1), 1.0)
    >>> found.lineal_conductance_W_mK, found.lineal_transference_W_mK
    (0.5000, 0.4000)
    """
    lineal = flow / (length * (pipe - surface))
    conductivity, girth = lineal / section.shape_factor, section.girth
    transference = None if ambient is None else flow / (length * (pipe - ambient))
    return Properties(
        conductivity_W_mK=conductivity,
        mean_temperature_K=(pipe + surface) / 2,
        resistivity_mK_W=1 / conductivity,
        lineal_conductance_W_mK=lineal,
        lineal_resistance_mK_W=1 / lineal,
        lineal_transference_W_mK=transference,
        pipe_areal_conductance_W_m2K=lineal / section.pipe_girth,
        pipe_areal_resistance_m2K_W=section.pipe_girth / lineal,
        outer_areal_conductance_W_m2K=lineal / girth,
        outer_areal_resistance_m2K_W=girth / lineal,
        areal_transference_W_m2K=None if transference is None else transference / girth,
        surface_coefficient_W_m2K=None if ambient is None else flow / (girth * length * (surface - ambient)),
    )


def stations(count: int, length: float) -> list[float]:
    """The centres of equal parts of the test length, measured from its middle (6.5.1).

    >>> stations(4, 0.8)
    [-0.300, -0.100, 0.100, 0.300]
    """
    return [length * (2 * i + 1 - count) / (2 * count) for i in range(count)]


def pipe_thermocouples(length: float) -> int:
    """The least number on the test pipe (5.5).

    >>> pipe_thermocouples(0.5), pipe_thermocouples(0.9)
    (4, 6)
    """
    return max(4, math.ceil(length / 0.150 - 1e-9))


def is_uniform(sizes: Sequence[float]) -> bool:
    """No taped size differs from the mean by more than 5 % (6.4).

    >>> is_uniform([0.59, 0.60, 0.61]), is_uniform([0.56, 0.60, 0.64])
    (True, False)
    """
    mean = sum(sizes) / len(sizes)
    return all(abs(size / mean - 1) <= 0.05 for size in sizes)
