"""What every command does around its function: options, progress and output."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter, convert

from twin._base import files, progress
from twin._base.errors import InputError, SolverError
from twin._base.lazy import json_pieces
from twin._base.text import printable
from twin._result import Result

_PATIENCE = 2.0  # seconds before progress is shown


def _launcher(*names: str) -> int:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), 0)


def world_size() -> int:
    """From the launcher's variables, since starting MPI just to ask would slow every command."""
    by_slurm = _launcher("SLURM_STEP_NUM_TASKS") if "PMIX_RANK" in os.environ else 0
    return _launcher("PMI_SIZE", "OMPI_COMM_WORLD_SIZE") or by_slurm or 1


def is_first_rank() -> bool:
    return not _launcher("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")


def world() -> Any:
    if world_size() == 1:
        return None
    from twin._fem.runtime import load_dolfinx

    load_dolfinx()
    from mpi4py import MPI

    return MPI.COMM_WORLD


def pairs(option: str, items: list[str] | None, shape: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value) or (key in found and option != "--set"):
            raise InputError(f'{option} "{item}": write it once, as {shape}.')
        found[key] = value
    return found


def _in_any_case(hint: Any, tokens: Sequence[Any]) -> Any:
    return convert(hint, [token.value.lower() for token in tokens])


ANY_CASE = Parameter(converter=_in_any_case)


@Parameter(name="*", group="Output")
@dataclass
class Output:
    json: bool = False
    """Print one JSON document, in SI units, and nothing else."""
    out: Path | None = None
    """Write report.html, result.json, tables, figures and the field to this folder."""
    units: Annotated[Literal["si", "ip"], ANY_CASE] = "si"
    """The units of the summary, the tables and the figures."""
    verbose: bool = False
    """Let Gmsh and VTK speak, and show where an internal error arose."""


@Parameter(name="*", group="Output")
@dataclass
class FieldOutput(Output):
    show: bool = False
    """Open the cut-away view in a window."""


Overrides = Annotated[list[str] | None, Parameter(name="--set", help="PATH=VALUE overrides one input. Repeatable.")]


def overrides(items: list[str] | None) -> dict[str, str]:
    return pairs("--set", items, 'PATH=VALUE, like "specimen.thickness=50 mm"')


@contextmanager
def _progress() -> Iterator[None]:
    """A bar on a terminal's standard error, once the work has outlasted our patience."""
    if not (sys.stderr.isatty() and is_first_rank()):
        yield
        return
    state, finished = ["Working", 0, 0], threading.Event()

    def listen(task: str, done: int, total: int) -> None:
        state[:] = task, done, total

    def display() -> None:
        if finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(
            console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
        ) as bar:
            shown, row = None, None
            while not finished.wait(0.1):
                task, done, total = state
                if (task, total) != shown:
                    bar.remove_task(row) if row is not None else None
                    shown, row = (task, total), bar.add_task(str(task), total=total or None)  # type: ignore[arg-type]
                bar.update(row, completed=done)  # type: ignore[arg-type]

    thread, token = threading.Thread(target=display, daemon=True), progress.listener.set(listen)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        progress.listener.reset(token)


@contextmanager
def _guarded_stdout() -> Iterator[None]:
    """Whatever a library prints, from C too, goes to standard error, so that the JSON stands alone."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def run(
    compute: Callable[[], Result],
    output: Output | None,
    save: Path | None = None,
    solver: bool = True,
    collective: bool = False,
) -> Result | None:
    """Under MPI, only a `collective` function runs on every rank. The first rank alone prints and writes."""
    output = output or Output()
    if output.verbose:
        os.environ["TWIN_VERBOSE"] = "1"
    if solver:
        world()
    if not (collective or is_first_rank()):
        return None
    for folder in filter(None, (output.out, save and save.parent)):
        files.check_folder(folder)
    written, failure = list[Path](), None
    with _guarded_stdout(), _progress():
        result = compute()
        if not is_first_rank():
            return None
        try:  # the answer is printed even if it cannot be kept
            if save:
                result.save(save)
                written.append(save)
            if output.out:
                written.append(result.write(output.out, output.units))
        except InputError as error:
            failure = error
    notes = "".join(f"\nWrote {printable(str(path))}" for path in written)
    if output.out and not failure:
        from twin._reports.writers.terminal import certificate_note

        notes += certificate_note(result._outcome.result, output.out)
    sys.stdout.writelines(json_pieces(result._data) if output.json else [result.summary(output.units), notes])
    print(flush=True)
    if failure:
        raise failure
    if isinstance(output, FieldOutput) and output.show:
        try:
            result.show(output.units)
        except SolverError as error:
            print(f"Warning: {error}", file=sys.stderr)
    return result
