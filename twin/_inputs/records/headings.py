"""Finding a table's header row, and matching its headings to our columns."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

from twin._base import limits
from twin._base.errors import InputError, refuse, suggestion
from twin._inputs.records.grid import SPACES, Grid
from twin._inputs.records.places import Places
from twin._schema.reader import ColumnSource
from twin._units.kinds import Kind
from twin._units.numbers import plain
from twin._units.parse import parse_unit

SEARCHED_ROWS = 200
_ALIASES = {
    **dict.fromkeys(("run_no", "run_no.", "run_nr", "run_nr.", "run_number", "run_id"), "run"),
    **dict.fromkeys(
        ("timestamp", "time_stamp", "datetime", "date_time", "date/time", "elapsed", "elapsed_time"), "time"
    ),
    "heater_power": "power",
    "thermal_conductivity": "conductivity",
    "heat_flux": "flux",
    "hot_plate": "hot",
    "cold_plate": "cold",
}
# What published tables and data sheets write. These give way to a heading that has our own name.
_LOOSE = {
    "conductivity": (
        r"((apparent|measured|effective)_)?((thermal_)?(conductivity|cond\.?)(,?_(k|λ|lambda))?|(k|λ|lambda)(_?(value"
        r"|factor))?)"
    ),
    "mean": (
        r"(mean|avg\.?|average)_?(test_)?(t|temp\.?|temperature)(,?_t_?m)?|[tθϑ]_?(m|mean|avg)|t|temp\.?"
        r"|temperature"
    ),
    "difference": (
        r"(temp\.?_|temperature_)(diff\.?|difference|drop)(,?_[δ∆]_?t)?|(delta|[δ∆d])_?(t|θ|temp\.?"
        r"|temperature)"
    ),
    "hot": r"(t_?|temp_)(h|hot)|hot_(face|side|surface)(_temp(erature|\.)?)?",
    "cold": r"(t_?|temp_)cold|cold_(face|side|surface)(_temp(erature|\.)?)?",
    "resistance": r"r_?value|thermal_resistance",
}


@dataclass(frozen=True)
class Heading:
    position: int
    text: str
    name: str
    unit: str
    aliases: tuple[str, ...] = ()  # a logger's other names for the channel
    quiet: bool = False  # a logger's own bookkeeping, whose neglect is no news


def _key(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", plain(text).casefold()).strip("_#:'\",")


def _our_name(text: str) -> str:
    name = re.sub(r"_temp(erature|\.)?$", "", _key(text))
    return _ALIASES.get(name, name)


@lru_cache(maxsize=4096)
def _loosely(text: str) -> str:
    return next((name for name, pattern in _LOOSE.items() if re.fullmatch(pattern, _key(text))), "")


def _meaning(text: str, known: Collection[str]) -> str:
    return name if (name := _our_name(text)) in known else _loosely(text)


def as_text(cell: object) -> str:
    """A spreadsheet holds 20260301 as a float, of which every digit counts."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def heading_of(position: int, cell: object, kinds: Mapping[str, Kind | None]) -> Heading:
    text = plain(as_text(cell))[:200]
    found = re.fullmatch(r"([^(\[]*)(\((?:[\d,]+|k|λ|ΔT)\) *(?=[(\[]))?[(\[](.*)[)\]]", text, re.DOTALL)
    if found and not found[3].isdigit():  # Tp(1) is a channel of an array
        index = found[2] if found[2] and found[2][1].isdigit() else ""
        return Heading(position, text, (found[1] + index).strip(), found[3].strip())
    for split in re.finditer(r"[\s,/_]+", text):  # a unit without brackets, as in "pipe / °C"
        if (kind := kinds.get(_meaning(text[: split.start()], kinds))) and _meaning(text, kinds) not in kinds:
            with suppress(InputError):
                parse_unit(text[split.end() :], kind)
                return Heading(position, text, text[: split.start()], text[split.end() :])
    return Heading(position, text, text, "")


def closing_unit(heading: Heading, kind: Kind) -> str:
    """The unit at the end of a heading of the user's own, as in "Hot pipe °F". A lone letter may only be a label."""
    for split in re.finditer(r"[\s,/_]+|(?=°)", heading.text):
        if split.start() and len(unit := heading.text[split.end() :]) > 1 and unit.lower() != "in":
            with suppress(InputError):
                parse_unit(unit, kind)
                return unit
    return ""


def _named(headings: Sequence[Heading], own: str) -> list[Heading]:
    """Those that [columns] means by a name of the user's."""
    hits = [h for h in headings if _key(h.text) == _key(own)] or [h for h in headings if _key(h.name) == _key(own)]
    return hits or [h for h in headings if _key(own) in map(_key, h.aliases)]


def _by_our_name(headings: Sequence[Heading], name: str) -> list[Heading]:
    hits = [h for h in headings if name in map(_our_name, (h.name, *h.aliases))]
    hits = hits or [h for h in headings if name in map(_loosely, (h.name, *h.aliases))]
    # A published table may give one quantity in two systems of units.
    twice = name in ("mean", "difference", "conductivity") and len({h.unit for h in hits if h.unit}) == len(hits)
    return hits[:1] if twice else hits


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    headings: list[Heading]
    preamble: int = 0  # the last line of a logger's own header block, which holds no readings

    def match(self, known: Iterable[str], mapping: Mapping[str, ColumnSource]) -> dict[str, list[Heading]]:
        """The headings that feed each of our columns."""
        found, faults, places = dict[str, list[Heading]](), [], Places(self.grid.across)
        sources = {name: mapping[name].channels if name in mapping else () for name in known}
        claimed = {h for channels in sources.values() for own in channels for h in _named(self.headings, own)}
        free = [heading for heading in self.headings if heading not in claimed]
        for name, channels in sources.items():
            for own in channels or ("",):
                hits = _named(self.headings, own) if own else _by_our_name(free, name)
                if len(hits) > 1:
                    which = (
                        f"{'rows' if places.across else 'columns'} {' and '.join(str(h.position + 1) for h in hits)}"
                    )
                    remedy = "Choose one in [columns]; or rename them, and average them there."
                    faults.append(f"{places(self.line)}: {which} are both {own or name}. {remedy}")
                elif own and not hits:
                    hint = suggestion(own, [h.text for h in self.headings if h.text])
                    faults.append(
                        f'{places(self.line)}: columns.{name} names the heading "{own}", which is not there. {hint}'
                    )
                elif hits:
                    found[name] = [*found.get(name, []), hits[0]]
        refuse(faults)
        return found


def _score(grid: Grid, headings: list[Heading], kinds: Collection[str], own: set[str]) -> int:
    known = [h for h in headings if _meaning(h.name, kinds) in kinds or own & {_key(h.text), _key(h.name)}]
    if grid.separator == SPACES and 2 * len(known) <= len(headings):
        return 0  # a title may name our columns too, but between spaces it has more words than names
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,]+", h.text)) for h in headings if h not in known)
    score = len({h.text for h in known})
    return min(score, 1) if numbers >= score and not own else score  # "hot, K, 300, 320" is a row of readings


def first_rows(grid: Grid, count: int = SEARCHED_ROWS) -> list[tuple[int, list[Any]]]:
    found = []
    with suppress(InputError):  # the wrong separator; under the right one the fault is met again, and reported
        for line, row in islice(grid.rows(), count):
            found.append((line, row[: limits.COLUMNS + 1]))
    return found


def _best(grids: Iterable[Grid], kinds: Mapping[str, Kind | None], own: set[str]) -> list[tuple[int, Header]]:
    """For each grid, the row that names the most of our columns."""
    best = []
    for grid in grids:
        rows = first_rows(grid)
        headers = [Header(grid, line, [heading_of(*cell, kinds) for cell in enumerate(row)]) for line, row in rows]
        scored = [(_score(grid, header.headings, kinds, own), header) for header in headers]
        best.append(max([(0, Header(grid, 0, [])), *scored], key=lambda pair: pair[0]))
    return best


def _likeliest(grids: Sequence[Grid]) -> Header:
    """Where no name is ours: the words above the first row that is mostly numbers. Spaces are believed last."""
    found: list[tuple[Grid, list[Any]]] = [(grids[0], [])]
    for grid in grids:
        words: list[Any] = []
        for _, row in first_rows(grid):
            cells = [as_text(cell) for cell in row if as_text(cell)]
            if 2 * sum(bool(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell)) for cell in cells) > len(cells) > 1:
                found.append((grid, words))
                break
            words = row if len(cells) > len(words) else words
    grid, words = max(found, key=lambda own: (own[0].separator != SPACES and len(own[1]) > 1, len(own[1])))
    return Header(grid, 0, [heading_of(*cell, {}) for cell in enumerate(words)])


def find_header(grids: list[Grid], kinds: Mapping[str, Kind | None], mapping: Mapping[str, ColumnSource]) -> Header:
    """Under whichever separator, on whichever sheet, and along a row or down a column.

    Where no row names a column of ours, its line is 0 and its headings are those to show the user.
    """
    own = {_key(text) for name in kinds if name in mapping for text in mapping[name].channels}
    best = _best(grids, kinds, own)
    if max(score for score, _ in best) < 2:
        turned = list[Grid]()
        for grid in grids:
            with suppress(InputError):
                turned += filter(None, [grid.turned()])
        best = [pair for pair in _best(turned, kinds, own) if pair[0] > 1] or best
    # The words of "Mean Temp, Delta T" would outnumber its columns, so spaces are the last separator to be believed.
    best = [pair for pair in best if pair[0] > 1 and pair[1].grid.separator != SPACES] or best
    score, header = max(best, key=lambda pair: (pair[0], pair[1].grid.separator != SPACES and len(pair[1].headings)))
    if not score:
        return _likeliest(grids)
    if len(sheets := [h.grid.sheet for s, h in best if h.grid.sheet and s >= min(score, 2)]) > 1:
        raise InputError(f"the sheets {', '.join(sheets)} all hold such a table. Choose one with --sheet.")
    limits.check(len(header.headings), limits.COLUMNS, "columns", "Remove those that are not needed.")
    return header
