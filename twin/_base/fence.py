"""A process can be confined to one folder. Every reader and writer of users' files asks here first."""

import os
from pathlib import Path

from twin._base.errors import InputError

_folder: Path | None = None


def confine(folder: Path) -> None:
    global _folder
    _folder = folder.resolve()


def check(path: Path) -> None:
    """Links are followed first. The refusal is the same whether or not the file exists."""
    if _folder is None:
        return
    real = Path(os.path.realpath(path))
    if not real.is_relative_to(_folder):
        raise InputError(
            f"{path}: this lies outside the folder that is being served. Copy it in, or serve a folder that holds both."
        )
    if os.path.lexists(real) and not (real.is_file() or real.is_dir()):
        raise InputError(f"{path}: this is not an ordinary file.")
