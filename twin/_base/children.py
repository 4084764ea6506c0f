"""Plain child processes.

Unlike those of `multiprocessing` they never import the caller's script, and they end by themselves when their parent
is killed.
"""

import os
import socket
import subprocess
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection

from twin._base.system import ONE_THREAD


def start_child(life: Callable[[int], None]) -> tuple["subprocess.Popen[bytes]", Connection]:
    """`life` runs in the child, and is given the descriptor of its end of the connection."""
    ours, theirs = socket.socketpair()
    with theirs:
        line = f"from {life.__module__} import {life.__name__} as life; life({theirs.fileno()})"
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", line],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            env=ONE_THREAD | dict(os.environ),
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
    return child, Connection(ours.detach())
