"""Reading a file's bytes, and decoding them however they were saved."""

import codecs
import hashlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from twin._base import fence, limits
from twin._base.errors import InputError, located
from twin._base.types import Json
from twin._results.document import Digest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A legacy code page is not marked, but its degree sign gives it away. The Windows pages all have it at B0.
_DEGREES = (
    (rb"\xb0", "cp1252"),
    (rb"\xf8[CF]", "cp850"),
    (rb"\xa1[CF]", "mac_roman"),
    (rb"\x81[\x8b\x8e]", "cp932"),
    (rb"\xa1[\xe3\xe6]", "gbk"),
    (rb"[\x81\x8d\x8f\x90\x9d]", "cp932"),
)


@dataclass(frozen=True)
class InputFile:
    path: Path
    sha256: str

    def describe(self) -> Digest:
        return Digest(file=str(self.path), sha256=self.sha256)


def read_bytes(path: Path, limit: int) -> tuple[bytes, InputFile]:
    data = bytearray()
    with located(str(path)):
        if "\0" in str(path):
            raise InputError("this is not a file name.")
        try:
            fence.check(path)
            limits.check(path.stat().st_size, limit, "bytes", "Split the file.")
            with path.open("rb") as stream:
                while chunk := stream.read(1 << 22):  # a pipe has no size to check beforehand
                    data += chunk
                    limits.check(len(data), limit, "bytes", "Split the file.")
        except OSError as error:
            raise InputError(f"the file cannot be read ({error.strerror}). Check its name and folder.") from None
    return bytes(data), InputFile(path, hashlib.sha256(data).hexdigest())


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text with plain line ends, and a warning if its letters had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (start := data[:2000]).count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    warnings = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is marked as {encoding} but is damaged. Save it again as UTF-8.") from None
        encoding = next((name for pattern, name in _DEGREES if re.search(pattern, data)), "cp1252")
        text = data.decode(encoding, errors="replace")
        if re.search("[^\x00-\x7f°²³µ·\xa0]", text):
            warnings.append(
                f"it is not Unicode and was read as {encoding}. Numbers are safe; accented names may be wrong."
            )
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError("this is not a text file. Save it as CSV, xlsx or plain text.")
    return re.sub("\r{1,2}\n|\r", "\n", text), warnings


def _depth(value: object, left: int = limits.NESTING) -> None:
    if isinstance(value, dict | list):
        if not left:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _depth(item, left - 1)


def straightened(text: str) -> str:
    """Without the curly quotes, dashes and spaces that a word processor puts in."""
    return text.translate({0x201C: '"', 0x201D: '"', 0x201E: '"', 0xA0: " ", 0x202F: " ", 0x2212: "-", 0x200B: ""})


def parse_toml(text: str) -> Json:
    try:
        if re.search(rf"^[ \t]*+\[*+(?:[\w\"'-]++ *+\. *+){{{limits.NESTING}}}", text, re.MULTILINE):
            raise RecursionError  # the parser takes quadratic time over a long dotted key
        try:
            raw = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            raw = tomllib.loads(straightened(text))
        _depth(raw)
    except RecursionError:
        raise InputError(f"tables or lists are nested past the limit of {limits.NESTING}.") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip()[:80] if number else ""
        hint = 'A value with a unit goes in quotes, like thickness = "50 mm". Plain numbers take a decimal point.'
        if "\\" in line:
            hint = "Write a Windows path with forward slashes, or in single quotes."
        elif re.search("overwrite|twice", str(error)):
            hint = "Each key and [table] may appear only once."
        raise InputError(f"this is not valid TOML: {error}{': ' + line if line else ''}. {hint}") from None
    return raw


def read_toml(path: Path) -> tuple[Json, InputFile, list[str]]:
    data, file = read_bytes(path, limits.SCENARIO_BYTES)
    with located(str(path)):
        text, warnings = decode(data)
        return parse_toml(text), file, [f"{path}: {warning}" for warning in warnings]


def check_format(raw: Json, what: str) -> None:
    version = raw.get("format")
    if version is None:
        raise InputError(f"format is missing. Begin the {what} with the line: format = 1")
    if version not in (1, "1") or isinstance(version, bool):
        raise InputError(
            f"format is {version!r}, but this release reads format 1. Correct it, or upgrade insulation-twin."
        )
