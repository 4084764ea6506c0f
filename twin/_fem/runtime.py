"""Loading the finite-element stack, and saying what to install when it is absent."""

import importlib
import importlib.util
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from twin._base.errors import SolverError
from twin._base.system import GMSH_LIBRARIES_REMEDY, SOLVER_REMEDY

# Gmsh, PETSc and the cached discretisations are process-wide, so threads take turns.
LOCK = threading.RLock()


@cache
def load_dolfinx() -> None:
    with LOCK:  # two threads may both find the cache empty
        _import_dolfinx()


def _import_dolfinx() -> None:
    # PETSc would otherwise take over the process's signals, and abort on a closed pipe.
    options = os.environ.get("PETSC_OPTIONS")
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {options or ''}"
    try:
        if importlib.util.find_spec("dolfinx_solver"):  # the PyPI wheel must order its libraries first
            importlib.import_module("dolfinx_solver")
        importlib.import_module("dolfinx.fem.petsc")
    except (ImportError, OSError, RuntimeError) as error:
        raise SolverError(f"This command needs DOLFINx, which did not load ({error}). {SOLVER_REMEDY}") from error
    finally:
        del os.environ["PETSC_OPTIONS"]
        os.environ.update({} if options is None else {"PETSC_OPTIONS": options})


@cache
def load_gmsh() -> Any:
    try:
        return importlib.import_module("gmsh")
    except ImportError as error:
        raise SolverError(f"This command needs Gmsh, which is not installed. {SOLVER_REMEDY}") from error
    except OSError as error:
        raise SolverError(f"Gmsh lacks a system library ({error}). {GMSH_LIBRARIES_REMEDY}") from error


# What a host program may have changed, and our meshes depend on.
_OPTIONS = {
    "General.AbortOnError": 2,
    "Mesh.ElementOrder": 1,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.FlexibleTransfinite": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.RecombinationAlgorithm": 1,
    "Mesh.Smoothing": 1,
    "Mesh.MeshOnlyVisible": 0,
    "Geometry.Tolerance": 1e-12,
    "Geometry.AutoCoherence": 1,
    "Mesh.SaveAll": 0,
    "Mesh.Binary": 0,
    "Mesh.MshFileVersion": 4.1,
    "Mesh.ScalingFactor": 1,
    "Mesh.SecondOrderIncomplete": 0,
}


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Starting Gmsh resets the handlers of some signals, and only the main thread may put them back."""
    names = ("SIGPIPE", "SIGHUP", "SIGTERM", "SIGQUIT") if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.getsignal(number) for name in names if (number := getattr(signal, name, None))}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None:
                signal.signal(number, handler)


@contextmanager
def gmsh_model(verbose: bool = False) -> Iterator[Any]:
    """An empty Gmsh model. A session that the host program has open is left as it was found."""
    gmsh = load_gmsh()
    with LOCK:
        borrowed = gmsh.isInitialized()
        if not borrowed:
            with _signals_kept():
                gmsh.initialize(readConfigFiles=False, interruptible=False)
        options = _OPTIONS | {"General.Terminal": int(verbose)}
        before = {name: gmsh.option.getNumber(name) for name in options}
        current = gmsh.model.getCurrent()
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("insulation-twin")
            yield gmsh
        finally:
            if borrowed:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
            else:
                gmsh.finalize()
