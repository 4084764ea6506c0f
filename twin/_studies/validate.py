"""Does this design meet the standard, clause by clause? And if not, what would?"""

from twin._base.errors import located
from twin._design.verdicts import judged, ready_design
from twin._engine.options import Typed
from twin._engine.outcome import Outcome, solved_by, stamped
from twin._engine.prepare import RIG_KEYS, check_readable
from twin._inputs.scenario.load import Loaded
from twin._results.document import Evidence
from twin._results.verdicts import Validated


def validate(loaded: Loaded, tolerance: Typed) -> Outcome:
    check_readable(loaded)
    loaded, design, warnings = ready_design(loaded, tolerance)
    with located(loaded.name):
        found, shown, more = judged(design)
    result = Validated(rig=design.scenario.rig.type, **vars(found), **vars(shown.evidence() if shown else Evidence()))
    uses = (*RIG_KEYS, "instruments", "envelope", "uncertainty")
    return solved_by(shown, stamped(result, loaded, warnings + more, uses, solved=True))
