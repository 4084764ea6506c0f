"""Runs: their properties, and what the twin finds in them."""

from collections.abc import Mapping, Sequence

from twin._results.budget import Budget
from twin._results.document import Evidence
from twin._results.fields import Fields
from twin._results.records import Observed
from twin._results.simulation import AxialFlow, HeatPath


class Properties(Fields):
    """A run's properties by C1045, and for a pipe by C335. It has those that its readings give."""

    conductivity_W_mK: float
    """The mean of k over the run's span."""
    mean_temperature_K: float
    """Of the two faces."""
    resistivity_mK_W: float
    """The reciprocal of the conductivity."""
    resistance_m2K_W: float | None = None
    """Of the specimen."""
    conductance_W_m2K: float | None = None
    """Its reciprocal."""
    flux_W_m2: float | None = None
    """Through the specimen; for a cylinder, at its bore."""
    gradient_K_m: float | None = None
    """Through a flat specimen."""
    lineal_conductance_W_mK: float | None = None
    """Pipes: per length, from pipe to surface."""
    lineal_resistance_mK_W: float | None = None
    """Pipes: its reciprocal."""
    lineal_transference_W_mK: float | None = None
    """Pipes: per length, from pipe to ambient. Null under a sheath or outer layer."""
    pipe_areal_conductance_W_m2K: float | None = None
    """Pipes: per area of the pipe."""
    pipe_areal_resistance_m2K_W: float | None = None
    """Pipes: its reciprocal."""
    outer_areal_conductance_W_m2K: float | None = None
    """Pipes: per area of the outer surface."""
    outer_areal_resistance_m2K_W: float | None = None
    """Pipes: its reciprocal."""
    areal_transference_W_m2K: float | None = None
    """Pipes: per area of the outer surface, from pipe to ambient."""
    surface_coefficient_W_m2K: float | None = None
    """Pipes: from surface to ambient."""
    hot_surface_resistance_m2K_W: float | None = None
    """With air temperatures: from the hot air to its face."""
    cold_surface_resistance_m2K_W: float | None = None
    """With air temperatures: from the cold face to its air."""
    hot_surface_coefficient_W_m2K: float | None = None
    """The reciprocal of the hot side's resistance."""
    cold_surface_coefficient_W_m2K: float | None = None
    """The reciprocal of the cold side's resistance."""
    overall_resistance_m2K_W: float | None = None
    """With air temperatures: from air to air."""
    transmittance_W_m2K: float | None = None
    """Its reciprocal."""


class Standing(Fields):
    """How well a run is known, and how it stands to the curve."""

    conductivity_uncertainty_W_mK: float | None = None
    """Its standard uncertainty."""
    uncertainty: Budget | None = None
    """The budget of that."""
    corrected_power_uncertainty_W: float | None = None
    """The standard uncertainty of the corrected heat flow."""
    small_difference: bool = False
    """Whether it may be taken as k at the mean temperature (C1045 6.2)."""
    residual_W_mK: float | None = None
    """Measured minus fitted."""
    is_mean_value: bool | None = None
    """Whether it differs from k at the mean temperature by over 1 % (C1045 5.6.3)."""


class ReducedRun(Observed, Properties, Standing):
    """A run of `fit`."""

    pipe_temperature_K: float | None = None
    """As read."""
    surface_temperature_K: float | None = None
    """As read."""
    hot_temperature_K: float | None = None
    """As read."""
    cold_temperature_K: float | None = None
    """As read."""
    second_cold_temperature_K: float | None = None
    """As read, where a hot plate's two sides differ."""
    ambient_temperature_K: float | None = None
    """As read."""
    thickness_m: float | None = None
    """Of a flat specimen."""
    second_thickness_m: float | None = None
    """Of the second one."""
    flags: Sequence[str] = ()
    """The ways in which it falls short of the method."""


class CasingFlow(Fields):
    """The heat that leaves the test section at one end through the metal of a reflective insulation (C335 9.3.1)."""

    inner_W: float
    """Along the inner casing."""
    outer_W: float
    """Along the outer one."""
    liners_W: float
    """Along all the liners."""
    total_W: float
    """All three. It is held to its limit, and not subtracted."""
    fraction: float
    """Of the heater's power."""


class Findings(Evidence):
    """What the twin adds to a corrected run. A rig gives the keys that it has."""

    surface_scale: float | None = None
    """The factor on the surface coefficient that matches the surface temperature."""
    end_cap_loss_W: float | None = None
    """Capped pipes: through the caps and their leads."""
    axial_flows: Sequence[AxialFlow] | None = None
    """Guarded pipes: at the first end, and the second."""
    casing_flows: Sequence[CasingFlow] | None = None
    """With `specimen.casings`: likewise, from the measured gradients."""
    measured_flux_W_m2: float | None = None
    """Meters: the mean of the transducers."""
    transducer_fluxes_W_m2: Mapping[str, float] | None = None
    """Meters: by place, as read, where each has a reading of its own."""
    edge_loss_W: float | None = None
    """Meters: the net flow out of the edge."""
    plate_difference: float | None = None
    """Meters: the hot plate's flux minus the cold one's, over their mean."""
    plate_difference_explained: float | None = None
    """Meters: the same in the twin."""
    heat_paths: Sequence[HeatPath] = ()
    """Where the heat goes."""


class C680Check(Fields):
    """The curve fed back through C680 at a run's conditions."""

    heat_flow_W: float
    """What C680 gives."""
    heat_flow_deviation: float
    """That over the corrected heat flow, less one."""
    surface_temperature_K: float | None = None
    """Pipes in air: what C680 gives."""
    surface_deviation_K: float | None = None
    """That minus the measured one."""


class CorrectedRun(ReducedRun, Findings):
    """A run of `correct`. Its properties are corrected."""

    measured_power_W: float
    """For a meter, its flux times the metering area."""
    correction_W: float
    """What was subtracted."""
    corrected_power_W: float
    """The one-dimensional heat flow."""
    error: float
    """Measured over corrected, less one."""
    uncorrected: Properties
    """What the readings would give as they stand."""
    c680: C680Check | None = None
    """Null where the surface is not described."""


class ZeroBalance(Fields):
    """Runs that bracket zero imbalance (C335 9.3)."""

    rows: Sequence[int]
    """Counting the table's rows from 1."""
    temperature_K: float
    """Of the pipe or the hot plate."""
    power_W: float
    """At zero imbalance."""
    error_per_K_of_imbalance: float
    """As measured."""
    max_imbalance_K: float
    """The largest that keeps the error within 1 %."""
