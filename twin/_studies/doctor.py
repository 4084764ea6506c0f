"""Check the installation, and name the remedy for whatever is missing."""

import platform
import sys
from collections.abc import Callable
from typing import Any

from twin._base import system
from twin._base.errors import SolverError
from twin._engine.outcome import Outcome, stamped
from twin._fem import runtime
from twin._inputs.scenario.load import load
from twin._results.tools import Diagnosis, Part
from twin._verification.exact import sealed_slab


def _check(name: str, good: bool, found: str, remedy: str, required: bool = True) -> Part:
    return Part(name=name, ok=good, required=required, found=found, remedy=None if good else remedy)


def _attempt(name: str, action: Callable[[], Any]) -> Part:
    try:
        return _check(name, True, str(action()), "")
    except SolverError as error:
        return _check(name, False, "failed", str(error))


def _dolfinx() -> str:
    runtime.load_dolfinx()
    version = str(sys.modules["dolfinx"].__version__)
    if not version.startswith("0.11"):
        raise SolverError(f"DOLFINx is {version}, and 0.11 is needed. {system.SOLVER_REMEDY}")
    return version


def _solve() -> str:
    """With an adiabatic edge a meter reads exactly."""
    if not abs(error := sealed_slab().reading.error) < 1e-8:
        raise SolverError(
            f"A slab with an exact answer came out {error:.2g} wrong. Reinstall; do not use these results."
        )
    return "a slab came out exact"


def doctor(renders: Callable[[], bool]) -> Outcome:
    cache, headers = system.cache_home(), system.has_headers()
    uncached = "It cannot be written, so every run compiles anew. Set XDG_CACHE_HOME to a writable folder."
    checks = [
        _check("Python", True, platform.python_version(), ""),
        _check("C compiler", bool(system.compiler()), system.compiler() or "none", system.COMPILER_REMEDY),
        _check("Python headers", headers, "Python.h" if headers else "none", system.HEADERS_REMEDY),
        _check("Form cache", system.is_writable(cache), str(cache), uncached, False),
        _attempt("Gmsh and libGLU", lambda: runtime.load_gmsh().__version__),
        _attempt("DOLFINx", _dolfinx),
    ]
    if all(check.ok for check in checks[-2:]):
        checks.append(_attempt("Trial solve", _solve))
    drawn, remedy = (
        renders(),
        "A custom 3-D mesh's report will lack its cut-away view. On Debian or Ubuntu run: sudo apt-get install"
        " libosmesa6",
    )
    checks.append(_check("OpenGL", drawn, "off-screen" if drawn else "none", remedy, False))
    result = Diagnosis(checks=checks, ok=all(check.ok for check in checks if check.required))
    return Outcome(stamped(result, load(None), solved=True))
