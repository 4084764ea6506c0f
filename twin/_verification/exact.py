"""The twin against mathematics."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from twin._engine.twin import Twin
from twin._inputs.scenario.load import load
from twin._verification import manufactured, series


class Check(NamedTuple):
    name: str
    target: float
    result: float
    tolerance: float
    unit: str
    source: str


_K0, _K1 = 0.035, 2e-4  # k = K0 + K1 t, with t in degC
_UNITS = {"unit": "W/m/K", "temperature_unit": "degC", "range": ["0 degC", "600 degC"]}
_SAMPLE = {"conductivity": {"polynomial": [_K0, _K1], **_UNITS}}


def _potential(t: float) -> float:
    return _K0 * t + _K1 * t * t / 2


def _twin(
    sample: Mapping[str, object], size: Mapping[str, str], apparatus: Mapping[str, object], **conditions: object
) -> Twin:
    tables = {"specimen": {"material": "sample", **size}, "materials": {"sample": sample}}
    return Twin(load({"apparatus": apparatus, "conditions": conditions, **tables}).check())


def _meter(shape: str, edge: float, hot: float, cold: float, sample: Mapping[str, object], thickness: float) -> Twin:
    rig = {"type": "heat-flow-meter", "shape": shape, "plate_size": "0.3 m", "metering_size": "0.1 m"}
    sensing = {"transducers": ["hot", "cold"] if edge else ["cold"], "edge": {"conductance": f"{edge} W/m^2/K"}}
    size = {"thickness": f"{thickness} m"}
    return _twin(sample, size, {**rig, **sensing}, hot=f"{hot} degC", cold=f"{cold} degC", ambient="20 degC")


def sealed_slab() -> Twin:
    return _meter("strip", 0, 400, 50, _SAMPLE, 0.05)


def _pipe() -> Iterator[Check]:
    """With guards this long the ends are unseen, and the surface balance is a quadratic in its temperature."""
    inner, outer, h, pipe, ambient = 0.04445, 0.09445, 10.0, 400.0, 23.0
    rig = {"type": "guarded-end", "pipe_diameter": f"{2 * inner} m", "test_length": "1 m", "guard_length": "1 m"}
    rig |= {"gap_width": "0.01 mm", "bridge_conductance": "0 W/K"}
    size, room = {"outer_diameter": f"{2 * outer} m"}, {"conductance": f"{h} W/m^2/K"}
    twin = _twin(_SAMPLE, size, rig, pipe=f"{pipe} degC", ambient=f"{ambient} degC", surface=room)
    film = h * outer * math.log(outer / inner)
    surface = (math.sqrt((_K0 + film) ** 2 + 2 * _K1 * (_potential(pipe) + film * ambient)) - _K0 - film) / _K1
    power = 2 * math.pi * outer * h * (surface - ambient)
    yield Check("Nonlinear pipe: power", power, twin.reading.indicated, 1e-5 * power, "W", "kirchhoff")
    yield Check("Nonlinear pipe: surface", surface + 273.15, twin.reading.surface, 1e-3, "K", "kirchhoff")


def _rectangles() -> Iterator[Check]:
    sizes = {
        "plate_size": ["0.6 m", "0.3 m"],
        "metering_size": ["0.25 m", "0.1 m"],
        "edge": {"conductance": "3 W/m^2/K"},
    }
    rig = {"type": "heat-flow-meter", "shape": "rectangle", "transducers": ["hot"], **sizes}
    twin = _twin(
        {"conductivity": "0.04 W/m/K"}, {"thickness": "0.12 m"}, rig, hot="35 degC", cold="13 degC", ambient="20 degC"
    )
    target = series.transducer_errors("rectangle", (0.6, 0.3), (0.25, 0.1), 0.12, 0.04, 1, 3, 35, 13, 20)["hot"]
    yield Check("Edge loss, rectangle: hot error", target, twin.reading.error, 1e-5, "", "series")
    # Thin walls on a wide duct: each corner adds the constant that conformal mapping gives.
    duct: dict[str, object] = {"type": "guarded-end", "shape": "rectangle", "pipe_size": ["0.3 m", "0.15 m"]}
    duct |= {"test_length": "1 m", "guard_length": "0.3 m", "gap_width": "0.01 mm", "bridge_conductance": "0 W/K"}
    room = {"ambient": "50 degC", "sheath": "50 degC", "surface": {"conductance": "10 W/m^2/K"}}
    twin = _twin(_SAMPLE, {"thickness": "0.03 m"}, duct, pipe="400 degC", **room)
    power = (0.9 / 0.03 + 4 * (1 - 2 * math.log(2) / math.pi)) * (_potential(400) - _potential(50))
    yield Check("Nonlinear duct: power", power, twin.reading.indicated, 1e-4 * power, "W", "corner")


def solutions() -> Iterator[Check]:
    flux = (_potential(400) - _potential(50)) / 0.05
    found = sealed_slab().reading.values.flux_W_m2 or math.nan
    yield Check("Nonlinear slab: flux", flux, found, 1e-7 * flux, "W/m²", "kirchhoff")
    yield from _pipe()
    orthotropic = {"conductivity": "0.04 W/m/K", "lateral_ratio": 1.4}
    for shape in ("strip", "circle", "square"):
        twin = _meter(shape, 3, 35, 13, orthotropic, 0.12)
        targets = series.transducer_errors(shape, 0.3, 0.1, 0.12, 0.04, 1.4, 3, 35, 13, 20)
        for place, own in (twin.reading.values.transducers or {}).items():
            yield Check(f"Edge loss, {shape}: {place} error", targets[place], own.error, 1e-5, "", "series")
    yield from _rectangles()


def orders() -> Iterator[Check]:
    for degree in (1, 2, 3, 4):
        yield Check(
            f"Order at degree {degree}", degree + 1, manufactured.observed_order(degree), 0.15, "", "manufactured"
        )
