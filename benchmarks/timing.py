"""Whole processes, timed on chosen cores."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TWIN = str(Path(sys.executable).with_name("twin"))
CORES = sorted(os.sched_getaffinity(0))
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str


def timed(line: Sequence[object], cores: int = 1) -> Timed:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, line)),
            stdout=output,
            env=os.environ | _ONE_THREAD,
            preexec_fn=lambda: os.sched_setaffinity(0, CORES[:cores]),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if os.waitstatus_to_exitcode(status) not in (0, 1 if "validate" in line else 0):
            raise SystemExit(f"{' '.join(map(str, line))} failed.")
        output.seek(0)
        return Timed(seconds, usage.ru_maxrss / 1024, output.read())


def side_by_side(*lines: Sequence[object], rounds: int = 3, cores: int = 1) -> list[Timed]:
    """Each command's best time. They take turns, so that a busy spell and a cold cache cannot favour one."""
    runs = [[timed(line, cores) for line in lines] for _ in range(rounds)]
    return [min(own, key=lambda run: run.seconds) for own in zip(*runs, strict=True)]


def quickest[T](settings: Iterable[T], is_adequate: Callable[[T], bool]) -> T:
    """The front runners are timed again, so that a busy spell cannot hand a peer a slow setting."""

    def seconds(setting: T) -> float:
        start = time.perf_counter()
        return time.perf_counter() - start if is_adequate(setting) else math.inf

    times = {setting: found for setting in settings if (found := seconds(setting)) < math.inf}
    for setting in sorted(times, key=times.__getitem__)[:5] * 4:
        times[setting] = min(times[setting], seconds(setting))
    return min(times, key=times.__getitem__)


def release(folder: Path) -> list[object]:
    """The command of the first release, from the repository's history."""
    if not (folder / "release").exists():
        (folder / "release").mkdir()
        packed = subprocess.run(["git", "archive", "7e5537f", "twin"], cwd=HERE.parent, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder / "release", input=packed.stdout, check=True)
    return ["env", f"PYTHONPATH={folder / 'release'}", sys.executable, "-P", "-m", "twin"]


def row(what: str, ratio: float, detail: str) -> None:
    print(f"| {what} | {ratio:.3g} | {detail} |", flush=True)
