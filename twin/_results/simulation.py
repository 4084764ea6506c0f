"""The results of `simulate` and `sweep`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from twin._results.budget import Uncertainty
from twin._results.document import Document, Evidence
from twin._results.fields import Fields


class Heater(Fields):
    """A heater of a real pipe."""

    power_W: float
    """What it delivers."""


class AxialFlow(Fields):
    """The heat that leaves a guarded test section at one end."""

    apparatus_W: float
    """Across the bridges."""
    specimen_W: float
    """Along the specimen."""
    jacket_W: float
    """Along its jacket."""
    total_W: float
    """All three."""
    fraction: float
    """Of the heater's power."""


class Transducer(Fields):
    """What one heat flux transducer reads."""

    error: float
    """Against the one-dimensional flux."""
    flux_W_m2: float
    """Its mean over the metering area."""


class HeatPath(Fields):
    """One way that the heat takes."""

    path: str
    """Its name."""
    heat_W: float
    """The flow."""


class Indications(Fields):
    """What one field gives. A rig gives the keys that it has."""

    error: float | None = None
    """The indicated heat flow over the true, less one. Null for a custom model with no metering."""
    conductivity_indicated_W_mK: float | None = None
    """What the standard's equation would give."""
    conductivity_true_W_mK: float | None = None
    """The specimen's mean over its span."""
    power_W: float | None = None
    """The metered heater's power."""
    correction_W: float | None = None
    """What to subtract from it."""
    true_power_W: float | None = None
    """The one-dimensional flow between the temperatures that were read."""
    pipe_temperature_K: float | None = None
    """Pipes: as set."""
    surface_temperature_K: float | None = None
    """Pipes: the mean of the surface thermocouples."""
    ambient_temperature_K: float | None = None
    """Pipes: as set."""
    conductivity_material_W_mK: float | None = None
    """With a fit gap: the material's own."""
    fit_gap_effect: float | None = None
    """With a fit gap: the true conductivity over the material's, less one."""
    shape_factor_m: float | None = None
    """Ducts: the true heat flow per unit of conductivity and of temperature difference."""
    pipe_droop_K: float | None = None
    """With a real wall: the spread of temperature along the test pipe."""
    guard_droop_K: float | None = None
    """With a real wall: the spread of temperature along the guards' bores."""
    heaters: Mapping[str, Heater] | None = None
    """With a real wall: by name."""
    end_cap_loss_W: float | None = None
    """Capped pipes: through the caps and their leads."""
    axial_flows: Sequence[AxialFlow] | None = None
    """Guarded pipes: at the first end, and the second."""
    transducers: Mapping[str, Transducer] | None = None
    """Meters: by place."""
    flux_W_m2: float | None = None
    """Meters: the mean of the transducers."""
    true_flux_W_m2: float | None = None
    """Meters: the one-dimensional flux."""
    conductivity_ignoring_layers_W_mK: float | None = None
    """Meters with layers: if the plates' temperatures were the specimen's."""
    edge_loss_W: float | None = None
    """Plates: the net flow out of the edge."""
    spacing_m: float | None = None
    """Plates: the distance between them."""
    probes_K: Mapping[str, float] | None = None
    """Custom models: by name."""
    heat_flows_W: Mapping[str, float] | None = None
    """Custom models: into the body, by boundary."""
    heat_sources_W: Mapping[str, float] | None = None
    """Custom models: by region."""
    temperature_range_K: Sequence[float] | None = None
    """Custom models: the lowest and the highest."""


class Sensitivities(Fields):
    """What takes further solves. A rig gives the keys that it has."""

    calibrator_power_W: float | None = None
    """Calibrated ends: what the two caps lose when put together."""
    procedure_bias: float | None = None
    """Calibrated ends: the error left after subtracting that."""
    error_per_K_of_imbalance: float | None = None
    """Guarded rigs: as the guard warms."""
    error_at_zero_imbalance: float | None = None
    """Guarded rigs: with the guard balanced."""
    max_imbalance_K: float | None = None
    """Guarded rigs: the largest that keeps the error within 1 %."""
    customary_imbalance_K: float | None = None
    """Guarded pipes: what the 0.5 % rule of C335 9.3 allows."""
    customary_rule_is_safe: bool | None = None
    """Guarded pipes: whether that is within `max_imbalance_K`."""
    error_at_mean_ambient: float | None = None
    """Plates: with the surroundings at the mean temperature."""
    error_per_K_of_ambient: float | None = None
    """Plates: as the surroundings warm."""
    null_ambient_K: float | None = None
    """Plates: the ambient at which the error vanishes."""
    null_guard_offset_K: float | None = None
    """Plates: the same, for an edge guard that follows the plates."""
    centre_of_panel_conductivity_W_mK: float | None = None
    """With a wrapper or facers: that of the whole thickness, far from any edge. It is the true conductivity."""
    edge_transmittance_W_mK: float | None = None
    """With a wrapper: the extra heat per length of edge and per kelvin between the plates, with the edge sealed."""
    null_ambient_note: str | None = None
    """Plates: why there is no such ambient."""


class Prediction(Indications, Sensitivities, Evidence):
    """A solved design."""

    heat_paths: Sequence[HeatPath] = ()
    """Where the heat goes."""


class Simulated(Prediction, Document):
    """`simulate`"""

    command: str = "simulate"
    uncertainty: Uncertainty | None = None
    """Of the error and the correction."""


class SweptCase(Prediction):
    """One design of a sweep."""

    inputs: Mapping[str, float]
    """The varied inputs, by path."""
    warnings: Sequence[str]
    """Its own."""
    time_constant_s: float | None = None
    """With `--settle`."""
    settling_time_s: float | None = None
    """With `--settle`."""
    rule_time_s: float | None = None
    """With `--settle`: when the standard's rule would call the test steady."""
    error_at_rule: float | None = None
    """With `--settle`: what is left to settle then."""
    failure: str | None
    """Why it has no result."""
    failure_kind: Literal["input", "solver"] | None = None
    """Where it failed."""


class Axis(Fields):
    """A varied input."""

    unit: str
    """Of its values."""
    count: int
    """Their number."""


class Swept(Document):
    """`sweep`"""

    command: str = "sweep"
    varied: Mapping[str, Axis]
    """By path."""
    tolerance: float | None
    """The error marked on the figure."""
    cases: Sequence[SweptCase]
    """The grid, with the last input varying fastest."""
    failed: int
    """The cases with no result."""
    resumed: int
    """The cases taken from an earlier run."""
