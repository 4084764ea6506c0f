"""What every function returns."""

import copy
import os
from collections.abc import Iterator, KeysView
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from twin._base.errors import InputError, SolverError, suggestion
from twin._base.files import write_file
from twin._base.lazy import Lazy, json_pieces

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from twin._engine.outcome import Outcome

type UnitSystem = Literal["si", "ip"]
_SAVED = {
    "correct": "material.toml",
    "fit": "material.toml",
    "calibrate": "calibration.json",
    "identify": "identified.toml",
    "design": "design.toml",
}


def _system(units: str) -> str:
    if str(units).lower() not in ("si", "ip"):
        raise InputError(f'units is "{units}". Choose "si" or "ip".')
    return units.lower()


def _wrapped(value: Any) -> Any:
    return (
        Record(value) if isinstance(value, dict) else tuple(map(_wrapped, value)) if isinstance(value, list) else value
    )


class Record:
    """A read-only part of a result. Its JSON keys are items and attributes alike; lists are tuples."""

    __slots__ = ("_data",)

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Any:
        if isinstance(self._data[key], Lazy):  # read once, however often it is asked for
            self._data[key] = list(self._data[key])
        return _wrapped(self._data[key])

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._data:
            raise AttributeError(
                key if key.startswith("_") else f"The result has no {key}. {suggestion(key, self._data)}"
            )
        return self[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._data]

    def __repr__(self) -> str:
        return repr(self._data)

    def keys(self) -> KeysView[str]:
        return self._data.keys()

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain dictionaries and lists: exactly what --json prints."""
        return copy.deepcopy(self._data)


class Result(Record):
    """A command's result, in SI units."""

    __slots__ = ("_outcome",)

    def __init__(self, outcome: "Outcome") -> None:
        super().__init__(outcome.as_json())
        self._outcome = outcome

    def __repr__(self) -> str:
        return self.summary()

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (
            type(self._outcome)(self._outcome.result, stored=self._outcome.stored),
        )  # the field lives in this process's solver

    def _repr_html_(self) -> str:
        from twin._reports.writers import html

        return html.fragment(self._outcome.result)

    def to_json(self) -> str:
        return "".join(json_pieces(self._data))

    def summary(self, units: UnitSystem = "si") -> str:
        """What the command prints."""
        from twin._reports.writers import terminal

        return terminal.render(self._outcome.result, _system(units))

    def write(self, folder: str | os.PathLike[str], units: UnitSystem = "si") -> Path:
        """Write the report, tables, figures and field into a folder. Returns the report's path."""
        from twin._reports.writers import folder as output

        output.write(self._outcome, Path(folder), _system(units))
        return Path(folder) / "report.html"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what the command made: a fit's material, a calibration, or an identified or designed scenario."""
        made = (self._outcome.files or {}).get(_SAVED.get(self._outcome.result.command, ""))
        if made is None:
            raise InputError(
                f"{path}: this result has no curve, calibration or parameter to save."
                f" {getattr(self, 'no_fit_reason', '')}".strip()
            )
        write_file(Path(path), made if isinstance(made, str) else made(Path(path).parent), self._outcome.inputs)

    def plot(self, name: str | None = None, units: UnitSystem = "si") -> "Figure":
        """One of the report's figures, by the name of its PNG file. The default is the first."""
        from twin._reports.writers import folder as output

        drawings = {
            drawing.name: drawing for drawing in output.all_drawings(self._outcome, output.view_of(self._outcome))
        }
        if (chosen := name or next(iter(drawings), "")) not in drawings:
            raise InputError(f'This result has no figure "{chosen}". {suggestion(chosen, drawings)}')
        return drawings[chosen].figure(_system(units))

    def show(self, units: UnitSystem = "si") -> None:
        """Open the cut-away view in a window, and wait until it is closed."""
        from twin._reports.writers import folder as output

        if (view := output.view_of(self._outcome)) is None:
            raise InputError("This result has no field to show.")
        if output.cutaway(view, _system(units), interactive=True) is None:
            raise SolverError(
                "No window could be opened, for want of a display or of OpenGL. --out writes the same view as a"
                " picture."
            )
