"""The served folder, which is the working directory: what it holds, and how files get into it."""

import filecmp
import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from twin._base import fence, limits
from twin._base.errors import InputError, located
from twin._base.files import cannot_write, staged
from twin._inputs.text import decode, read_bytes, read_toml

RESULTS = Path("results")
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".tst")
PICTURES = (".png", ".jpg", ".jpeg")
_LIMITS = dict.fromkeys(TABLES, limits.TABLE_BYTES) | dict.fromkeys(PICTURES, limits.LOGO_BYTES)
_LIMITS |= {".toml": limits.SCENARIO_BYTES, ".json": limits.SCENARIO_BYTES, ".msh": limits.MESH_BYTES}
_DEEPEST, _MOST_FILES = 3, 3000
_saving = threading.Lock()


class Changed(InputError):
    """The file is no longer the one that was opened."""


class Listed(NamedTuple):
    name: str
    title: str


def inside(name: str) -> Path:
    path = Path(name)
    if not name or "\0" in name or len(name) > 1000 or path.is_absolute() or ".." in path.parts:
        raise InputError("This is not the name of a file in the folder that is being served.")
    fence.check(path)
    return path


def _walk() -> Iterator[Path]:
    for place, folders, names in os.walk("."):
        here = Path(place)
        kept = [name for name in sorted(folders) if name[0] != "." and here / name != RESULTS]
        folders[:] = kept * (len(here.parts) < _DEEPEST)
        yield from (here / name for name in sorted(names) if name[0] not in ".~")


def contents() -> list[Path]:
    return list(islice(_walk(), _MOST_FILES))


@lru_cache(maxsize=_MOST_FILES)
def _title(path: Path, changed: int) -> str | None:
    try:
        raw = read_toml(path)[0]
    except InputError:  # it is listed all the same, so that it can be mended
        return "This file has a fault."
    return str(raw.get("title") or "Untitled") if "apparatus" in raw else None


def title_of(path: Path) -> str | None:
    """None unless the file is a rig's scenario."""
    with suppress(InputError, OSError):
        if path.suffix.lower() == ".toml":
            fence.check(path)
            return _title(path.absolute(), path.stat().st_ctime_ns)
    return None


def scenarios() -> list[Listed]:
    return [Listed(path.as_posix(), title) for path in contents() if (title := title_of(path))]


def earlier_results() -> list[Path]:
    """Their reports, the newest first."""
    with suppress(InputError, OSError):
        fence.check(RESULTS)
        reports = [path for path in RESULTS.glob("*/report.html") if path.resolve().is_relative_to(Path.cwd())]
        return sorted(reports, key=lambda path: -path.stat().st_mtime)[:12]
    return []


def _toml(name: str) -> Path:
    if (path := inside(name)).suffix.lower() != ".toml":
        raise InputError(f"{name}: the name must end in .toml.")
    return path


def opened(name: str) -> tuple[str, str]:
    """A file's text and digest."""
    data, file = read_bytes(_toml(name), limits.SCENARIO_BYTES)
    with located(name):
        return decode(data)[0], file.sha256


def check_unchanged(name: str, digest: str) -> bytes:
    if not (path := _toml(name)).exists():
        raise Changed(f"{name} was removed or renamed after it was opened here.")
    data, file = read_bytes(path, limits.SCENARIO_BYTES)
    if file.sha256 != digest:
        raise Changed(f"{name} was changed elsewhere after it was opened here, and has not been overwritten.")
    return data


def save(name: str, text: str, digest: str) -> None:
    """Whole or not at all. With no digest the file must be new."""
    path, data = Path(os.path.realpath(_toml(name))), text.encode(errors="replace")
    limits.check(len(data), limits.SCENARIO_BYTES, "bytes", "Shorten it.")
    with _saving, staged(path.parent) as stage:
        if not digest and os.path.lexists(name):
            raise InputError(f"{name} exists already, and is never overwritten. Choose another name.")
        if digest and b"\r\n" in check_unchanged(name, digest):
            data = data.replace(b"\n", b"\r\n")
        (stage / path.name).write_bytes(data)
        if digest:
            if not os.access(path, os.W_OK):
                raise InputError(f"{name} is read-only. Save a copy.")
            shutil.copymode(path, stage / path.name)


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def unused(path: Path) -> Path:
    return next(own for own in _numbered(path) if not os.path.lexists(own))


def upload_limit(name: str) -> int:
    """In bytes. Only a bare name of a kind that we read will do."""
    if not re.fullmatch(r'[^\x00-\x1f/\\:*?"<>|.-][^\x00-\x1f/\\:*?"<>|]*', name) or len(name.encode()) > 200:
        raise InputError("This file's name cannot be used. Give it a plain one, which begins with a letter or digit.")
    if (suffix := Path(name).suffix.lower()) not in _LIMITS:
        raise InputError(f"{name}: this kind of file is not taken. The kinds are {', '.join(_LIMITS)}.")
    return _LIMITS[suffix]


def keep_upload(received: Path, wanted: Path) -> Path:
    """It never replaces another file, and the same file twice is kept once."""
    with _saving:
        for path in _numbered(wanted):
            if not os.path.lexists(path):
                return received.rename(path)
            if not path.is_symlink() and filecmp.cmp(received, path, shallow=False):
                break
    return path


def new_results(stem: str) -> Path:
    """A folder of its own for each run, since an earlier one may hold a signed certificate."""
    fence.check(RESULTS)
    for number in count(1):
        try:
            (path := RESULTS / f"{stem}-{number}").mkdir(parents=True)
            break
        except OSError as error:
            if not os.path.lexists(path):
                raise cannot_write(path, error) from None
    return path
