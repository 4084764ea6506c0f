"""The result of `heat_loss`."""

from collections.abc import Sequence
from typing import Any

from twin._results.budget import Uncertainty
from twin._results.document import Document
from twin._results.fields import Fields

type Cases = Any  # a number; or with `arrays`, a nested list of them


class Loss(Fields):
    """What an insulated system loses. A gain is negative."""

    heat_flux_W_m2: Cases
    """At the outer surface."""
    heat_flow_W_m: Cases = None
    """For a pipe."""
    heat_flow_W: Cases = None
    """For a sphere."""
    surface_temperature_K: Cases
    """Of the outer surface."""


class LossAtThickness(Loss):
    """The loss with one layer's thickness changed."""

    thickness_m: float
    """That thickness."""


class LeastThickness(LossAtThickness):
    """The least thickness from which every greater one meets the limits."""

    layer: int
    """Counting from 1 inside."""
    total_thickness_m: float | None = None
    """Of all the layers together."""
    nominal_thickness_m: float | None = None
    """The C585 size that suffices for all the layers together, on an NPS pipe."""


class SolvedLayer(Fields):
    """A layer of the system."""

    material: str
    """Its name."""
    thickness_m: Cases
    """Its actual thickness."""
    inner_temperature_K: Cases
    """At its inner face."""
    outer_temperature_K: Cases
    """At its outer face."""
    conductivity_W_mK: Cases
    """The mean between them."""


class HeatLoss(Document, Loss):
    """`heat-loss`"""

    command: str = "heat-loss"
    geometry: str | None
    """Flat, pipe or sphere."""
    temperatures_K: Sequence[Cases]
    """Of each face, inside out."""
    ambient_temperature_K: Cases
    """As given."""
    layers: Sequence[SolvedLayer]
    """Inside out."""
    outer_diameter_m: Cases
    """Null for a flat system."""
    surface_conductance_W_m2K: Cases
    """From the surface to the air."""
    convection_W_m2K: Cases
    """Its part by convection; null where only the whole was given."""
    radiation_W_m2K: Cases
    """Its part by radiation."""
    total_resistance_m2K_W: Cases = None
    """From the process to the ambient, per area of the outer surface."""
    transmittance_W_m2K: Cases = None
    """Its reciprocal."""
    lineal_resistance_mK_W: Cases = None
    """For a pipe: the same resistance, of a length."""
    lineal_transmittance_W_mK: Cases = None
    """Its reciprocal."""
    dew_point_temperature_K: float | None = None
    """With a relative humidity."""
    thickness_table: Sequence[LossAtThickness] = ()
    """With `--thicknesses`."""
    least_thickness: LeastThickness | None = None
    """With a limit; null if no thickness meets it."""
    uncertainty: Uncertainty | None = None
    """By C680 Eq 39, where an input is uncertain."""
