"""The materials that a scenario names, each with its curve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from twin._inputs.scenario.scenario import Scenario
from twin._schema import paths
from twin._schema.materials import CurveTable
from twin._schema.table import given
from twin._units import kinds
from twin._units.display import show


class Shown(NamedTuple):
    name: str
    text: str
    source: str
    points: str = ""  # of an SVG line, in a box of 120 by 40 whose floor is zero


def materials_of(scenario: Scenario, units: str) -> Iterator[Shown]:
    for name in dict.fromkeys(name for _, name in paths.named_materials(scenario)):
        if name not in scenario.materials or not given((table := scenario.materials[name]).conductivity):
            continue
        material = table.build(name)
        if not isinstance(table.conductivity, CurveTable):
            yield Shown(name, show(material.typical, kinds.CONDUCTIVITY, units, 3), table.source)
            continue
        t = np.linspace(*material.range, 41)
        k = material.conductivity(t)
        ends = (
            f"{show(k[i], kinds.CONDUCTIVITY, units, 3)} at {show(t[i], kinds.TEMPERATURE, units, 4)}" for i in (0, -1)
        )
        points = " ".join(f"{3 * i},{40 - 38 * own / k.max():.1f}" for i, own in enumerate(k))
        yield Shown(name, ", to ".join(ends), table.source, points)
