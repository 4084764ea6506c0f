"""The result of `joint`."""

from collections.abc import Sequence

from twin._results.budget import Budget, Uncertainty
from twin._results.document import Document
from twin._results.fields import Fields
from twin._results.records import Recorded


class JointLoss(Fields):
    """A run of the jointed specimen, against the uniform one."""

    run: str
    """Its label."""
    uniform_run: str
    """That of the uniform specimen's run at the same temperatures."""
    pipe_temperature_K: float
    """As read."""
    ambient_temperature_K: float
    """As read."""
    measured_power_W: float
    """With the joints."""
    uniform_power_W: float
    """What the uniform specimen would have taken under this run's own conditions."""
    extra_loss_W: float
    """Of one joint: the difference, with the uniform loss of the length that it covers put back (C335 4.4)."""
    extra_loss_uncertainty_W: float
    """Its standard uncertainty."""
    conductance_W_K: float
    """The extra loss, per kelvin from pipe to ambient."""
    equivalent_length_m: float
    """Of uniform insulation that loses as much."""
    uncertainty: Budget
    """The budget of the extra loss."""


class Jointed(Document, Recorded):
    """`joint`"""

    command: str = "joint"
    joints: int
    """Within the test section."""
    width_m: float
    """The length of pipe that each covers."""
    runs: Sequence[JointLoss]
    """In the jointed file's order."""
    uncertainty: Uncertainty
    """Which of the inputs are defaults."""
