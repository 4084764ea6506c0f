"""What is said of each result."""

from collections.abc import Callable
from typing import Any

from twin._base.errors import InputError
from twin._reports.keyed import keyed
from twin._reports.page import Page
from twin._reports.pages import (
    calibration,
    designs,
    heat_loss,
    identification,
    joint,
    reduction,
    settling,
    simulation,
    tools,
    verdicts,
)
from twin._results.calibration import Calibrated
from twin._results.design import Sized, Thickest
from twin._results.document import Document
from twin._results.heat_loss import HeatLoss
from twin._results.identification import Identified
from twin._results.joint import Jointed
from twin._results.reduction import Corrected, Reduced
from twin._results.settling import Forecast, Settled
from twin._results.simulation import Simulated, Swept
from twin._results.tools import Diagnosis, Examples, Exported, Library, Verified
from twin._results.verdicts import Designed, Validated

_PAGES: dict[type[Document], Callable[[Any], Page]] = {
    Simulated: simulation.simulate,
    Swept: simulation.sweep,
    Settled: settling.settle,
    Forecast: settling.forecast,
    Thickest: designs.thickness,
    Sized: designs.size,
    Validated: verdicts.validate,
    Designed: verdicts.design,
    Jointed: joint.joint,
    Identified: identification.identify,
    Corrected: reduction.correct,
    Reduced: reduction.fit,
    Calibrated: calibration.calibrate,
    HeatLoss: heat_loss.heat_loss,
    Library: tools.materials,
    Examples: tools.new,
    Diagnosis: tools.doctor,
    Exported: tools.mesh,
    Verified: tools.verify,
}


def page_of(result: Document) -> Page:
    if type(result) not in _PAGES:
        raise InputError(f"This release cannot show a result of twin {result.command}. Upgrade insulation-twin.")
    return _PAGES[type(result)](keyed(result))
