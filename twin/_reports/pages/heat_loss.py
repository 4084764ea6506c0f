"""The page of `heat-loss`."""

from collections.abc import Iterator
from typing import Any

from twin._reports.page import Entry, Page, Sentence, cell, facts, listing
from twin._reports.pages.shared import output_budgets
from twin._results.heat_loss import HeatLoss, Loss
from twin._units import kinds

_TITLE = "Heat loss by ASTM C680"


def own_measure(loss: Loss) -> Any:
    """Per metre of pipe, for a whole sphere, or else per area."""
    return next(own for own in (loss.heat_flow_W_m, loss.heat_flow_W, loss.heat_flux_W_m2) if own is not None)


def is_one_case(result: HeatLoss) -> bool:
    return isinstance(result.surface_temperature_K, float)


def _loss(own: Loss) -> dict[str, Entry]:
    return {
        "Heat loss": own.heat_flow_W if own.heat_flow_W_m is None else own.heat_flow_W_m,
        "Flux at the outer surface": own.heat_flux_W_m2,
        "Surface temperature": own.surface_temperature_K,
    }


def _answer(result: HeatLoss) -> Iterator[Sentence]:
    loss = own_measure(result)
    found = (result.uncertainty.outputs or {}).get(loss.key) if result.uncertainty else None
    gain, surface = " (a gain)" * (loss < 0), cell(result.surface_temperature_K)
    yield [
        "The heat loss is ",
        cell(loss, standard=found.combined if found else None),
        f"{gain}, with the surface at ",
        surface,
        ".",
    ]
    if least := result.least_thickness:
        nominal = [" (C585 nominal ", cell(size, digits=3), ")"] if (size := least.nominal_thickness_m) else []
        if len(result.layers) == 1:
            yield ["The least thickness that meets the limit is ", cell(least.thickness_m), *nominal, "."]
        else:
            which = f"layer {least.layer} ({result.layers[least.layer - 1].material})"
            yield [f"The least thickness of {which} that meets the limit is ", cell(least.thickness_m), "."]
            others = sum(own.thickness_m for i, own in enumerate(result.layers, 1) if i != least.layer)
            total = cell(least.total_thickness_m or others + least.thickness_m, kinds.LENGTH)
            yield ["All the layers together are then ", total, *nominal, "."]
        yield ["The other results are for the thickness that the scenario states."]
    elif "least_thickness" in vars(result):
        yield ["No thickness meets the limit."]


def heat_loss(result: HeatLoss) -> Page:
    if not is_one_case(result):
        key = own_measure(result).key[:-1]
        return Page(_TITLE, [[f"Many cases were solved at once. Read them from {key} and surface_temperature_K."]], [])
    items = _loss(result) | {
        "Total resistance, on the outer area": result.total_resistance_m2K_W,
        "Transmittance, on the outer area": result.transmittance_W_m2K,
        "Total resistance of a length": cell(result.lineal_resistance_mK_W, kinds.LINEAL_RESISTANCE),
        "Transmittance of a length": cell(result.lineal_transmittance_W_mK, kinds.LINEAL_CONDUCTANCE),
        "Dew point": result.dew_point_temperature_K,
        "Outer diameter": result.outer_diameter_m,
        "Surface conductance": result.surface_conductance_W_m2K,
        "  by convection": result.convection_W_m2K,
        "  by radiation": result.radiation_W_m2K,
    }
    layers = (
        {
            "Material": own.material,
            "Thickness": own.thickness_m,
            "Inside": own.inner_temperature_K,
            "Outside": own.outer_temperature_K,
            "Mean k": own.conductivity_W_mK,
        }
        for own in result.layers
    )
    table = ({"Thickness": own.thickness_m, **_loss(own)} for own in result.thickness_table)
    tables = [
        *facts("results", "Results", items),
        *listing("layers", "Layers, inside out", layers),
        *listing("thickness-table", "Against thickness", table),
        *output_budgets(result.uncertainty),
    ]
    return Page(_TITLE, list(_answer(result)), tables)
