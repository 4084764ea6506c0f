"""The server's life: a port on this machine alone, a key, and the workers."""

import os
import secrets
import socket
import threading
import webbrowser
from contextlib import closing
from pathlib import Path

import uvicorn

from twin._base import fence, files
from twin._base.errors import InputError
from twin._base.text import printable
from twin._web.desk import Desk
from twin._web.guard import Guard
from twin._web.routes import application

USUAL_PORT = 8335  # a browser keeps unsaved changes by port, so the same one is tried first


def _listener(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port is {port}. Give 1 to 65535, or 0 for a free one.")
    try:
        listener = socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Port {port} cannot be used ({reason}). Give another, or --port 0.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(folder: Path, port: int | None, opens_browser: bool) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Make it, or name another.")
    files.check_folder(folder)
    listener, key = _listener(port), secrets.token_urlsafe(24)
    port = listener.getsockname()[1]
    os.chdir(folder)  # so that messages and commands name files as the page does
    fence.confine(Path())
    with closing(Desk()) as desk:
        address = f"http://127.0.0.1:{port}/?key={key}"
        print(f"{address}\nServing {printable(str(Path.cwd()))} on this machine only. Stop with Ctrl-C.", flush=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            Guard(application(desk), key, port),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:  # the usual way to stop, and no failure
            return
