"""The record of each command's result."""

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

_RECORDS = (
    Simulated,
    Swept,
    Settled,
    Forecast,
    Reduced,
    Corrected,
    Calibrated,
    Identified,
    Jointed,
    Thickest,
    Sized,
    Validated,
    Designed,
    HeatLoss,
    Examples,
    Library,
    Exported,
    Verified,
    Diagnosis,
)
RECORDS: dict[str, type[Document]] = {record.command: record for record in _RECORDS}
