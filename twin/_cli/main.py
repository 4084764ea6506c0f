"""The process around a command: exit status, messages, signals and MPI."""

import gc
import io
import os
import signal
import sys
import traceback
from contextlib import suppress
from typing import NoReturn

from twin._base import system
from twin._base.errors import InputError, TwinError
from twin._base.text import printable
from twin._cli import session

_INTERRUPTED, _PIPE_CLOSED = 130, 141


def _complain(text: str) -> None:
    if session.is_first_rank():
        with suppress(OSError):
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def _stop(number: int, frame: object) -> NoReturn:
    raise KeyboardInterrupt


def _past_the_start(phase: str, details: object) -> None:
    if gc.get_threshold()[0] > 50_000:
        gc.freeze()
        gc.set_threshold(50_000)


def _run() -> int:
    from cyclopts import CycloptsError

    from twin._cli.commands import app

    try:
        command, bound, _ = app.parse_args(exit_on_error=False, print_error=False)
    except CycloptsError as error:
        raise InputError(f"{error} See twin --help.") from None
    status = command(*bound.args, **bound.kwargs)
    sys.stdout.flush()
    return status or 0


def main() -> NoReturn:
    os.environ.update(system.ONE_THREAD | dict(os.environ))
    signal.signal(signal.SIGTERM, _stop)  # so that scratch files and workers are cleared away
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Most of a short command is imports, whose objects all stay. A long one goes on to collect more often.
    gc.set_threshold(500_000)
    gc.callbacks.append(_past_the_start)
    try:
        status = _run()
    except TwinError as error:
        _complain(str(error))
        status = 2 if isinstance(error, InputError) else 3
    except KeyboardInterrupt:
        _complain("Interrupted.")
        os._exit(_INTERRUPTED)  # an orderly exit of MPI would wait for the other ranks
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED
    except (MemoryError, OSError) as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _complain(f"The machine could not finish the job: {error or 'it ran out of memory'}.")
        status = 3
    except Exception as error:
        _complain(
            traceback.format_exc()
            if system.verbose()
            else f"Internal error: {error!r}. There is no result. Please report it, with the output of --verbose."
        )
        status = 3
        if session.world_size() > 1:
            os._exit(status)  # the other ranks may be waiting for this one
    gc.freeze()  # nor need they be searched on the way out
    sys.exit(status)
