"""A finite-element digital twin of the apparatus that measures thermal insulation.

The names here are the whole public interface. Everything that begins with an underscore may change.
"""

from twin._api import (
    calibrate,
    correct,
    design,
    doctor,
    fit,
    forecast,
    heat_loss,
    identify,
    joint,
    load_result,
    materials,
    mesh,
    new,
    settle,
    simulate,
    size,
    sweep,
    thickness,
    validate,
    verify,
)
from twin._base.errors import InputError, SolverError, TwinError
from twin._result import Record, Result
from twin._version import __version__

__all__ = [
    "InputError",
    "Record",
    "Result",
    "SolverError",
    "TwinError",
    "__version__",
    "calibrate",
    "correct",
    "design",
    "doctor",
    "fit",
    "forecast",
    "heat_loss",
    "identify",
    "joint",
    "load_result",
    "materials",
    "mesh",
    "new",
    "settle",
    "simulate",
    "size",
    "sweep",
    "thickness",
    "validate",
    "verify",
]
