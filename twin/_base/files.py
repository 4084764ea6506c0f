"""Writing files whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from twin._base import fence
from twin._base.errors import InputError


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}). Free some space, or choose another place."
    )


def protect(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target}: this is a folder, and a file is to be written there. Choose another place.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"{target}: this is one of the inputs, and is never overwritten. Choose another place.")


def check_folder(folder: Path) -> None:
    """Refuse an unwritable folder before the work rather than after it."""
    try:
        tempfile.TemporaryFile(dir=next(place for place in (folder, *folder.parents) if place.exists())).close()
    except OSError as error:
        raise cannot_write(folder, error) from None


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all of them are complete."""
    try:
        fence.check(folder)
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".twin-", dir=folder))
        try:
            yield stage
            names = sorted(path.name for path in stage.iterdir())
            protect((folder / name for name in names), inputs)
            for name in names:
                with (stage / name).open("rb+") as stream:
                    os.fsync(stream.fileno())
            for name in names:
                (stage / name).replace(folder / name)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise cannot_write(folder, error) from None


def write_file(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    protect([path], inputs)
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8")
