import json
import os
import pickle
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from rigs import BIN, CAPPED, METER, changed, command, refusal, save, series, simulate, warned

import twin
from twin._fem import solver

CAP = "apparatus.end_cap.thickness"
NGSOLVE = [0.114361994, 0.0862817632, 0.0828742945, 0.0823900563]


def test_ranges_lists_and_grids():
    assert [case.error for case in twin.sweep(CAPPED, {CAP: "30 mm:150 mm:4"}).cases] == pytest.approx(
        NGSOLVE, abs=1e-5
    )
    grid = twin.sweep(CAPPED, {CAP: "30,5 mm, 70 mm", "materials.board.scale": "0.5:2:3:log"}).cases
    assert [tuple(case.inputs.to_dict().values()) for case in grid] == [
        (t, s) for t in (0.0305, 0.07) for s in (0.5, 1, 2)
    ]
    assert "limit" in refusal(twin.sweep, CAPPED, {CAP: "1 mm:2 mm:2000", "conditions.pipe": "50 C:90 C:2000"})
    assert "Did you mean thickness" in refusal(twin.sweep, CAPPED, {"specimen.thicknes": "1 mm;2 mm"})


def test_neighbours_share_a_mesh_and_stay_within_their_estimate():
    cases = twin.sweep(CAPPED, {CAP: "30 mm:40 mm:41", "materials.board.scale": "1;2"}, jobs=1).cases
    assert [case.inputs[CAP] for case in cases[::2]] == pytest.approx(np.linspace(0.03, 0.04, 41))
    for case in cases[3::13]:
        changes = {"apparatus__end_cap__thickness": f"{case.inputs[CAP]} m", "accuracy": 1e-7}
        exact = simulate(CAPPED, materials__board__scale=case.inputs["materials.board.scale"], **changes)
        assert abs(case.error - exact.error) <= case.numerical_error <= 1e-5


@pytest.mark.parametrize("accuracy", [1e-3, 1e-5])
@pytest.mark.parametrize("vary", [{"specimen.thickness": "10 mm:250 mm:150"}, {"conditions.ambient": "0 C:50 C:60"}])
def test_no_case_of_a_sweep_understates_its_distance_from_the_exact_series(vary, accuracy):
    for case in twin.sweep(changed(METER, accuracy=accuracy), vary, jobs=1).cases:
        inputs = {"specimen.thickness": 0.12, "conditions.ambient": 293.15} | case.inputs.to_dict()
        exact = series(inputs["specimen.thickness"], ambient=inputs["conditions.ambient"] - 273.15)["hot"]
        assert abs(case.error - exact) <= case.numerical_error <= accuracy


def test_a_run_of_neighbours_that_cannot_all_be_built_loses_none():
    cases = twin.sweep(METER, {"apparatus.metering_size": "280 mm:319 mm:40"}, jobs=1).cases
    assert [case.failure is None for case in cases][:20] == [True] * 20 and all(case.failure for case in cases[21:])


def test_cases_kept_on_disk_read_like_those_in_memory(here):
    vary = {CAP: "30 mm; 40 mm; 30 mm", "conditions.pipe": "23 degC; 400 degC"}

    def afresh(**options):  # the summary prints the imbalance, whose last bits depend on the solve before
        solver._kept.clear()
        solver._latest.clear()
        return twin.sweep(CAPPED, vary, **options)

    result, plain = afresh(resume="kept"), afresh()
    shutil.rmtree("kept")
    assert result.to_json() == json.dumps(result.to_dict(), indent=1) and result.summary() == plain.summary()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    result.write("out")
    assert len(Path("out/cases.csv").read_text().splitlines()) == 7 and len(result.cases) == 6


def test_a_failed_case_is_recorded_and_the_rest_go_on():
    result = twin.sweep(CAPPED, {"conditions.pipe": "23 degC; 900 degC; 400 degC"})
    assert (
        "no heat flows" in result.cases[0].failure
        and "range" in result.cases[1].failure
        and result.cases[2].failure is None
    )
    assert warned(result, "2 of 3 cases failed") and "no heat flows" in result.summary().replace("\n", " ")
    assert "Every case failed" in refusal(twin.sweep, CAPPED, {"conditions.pipe": "800 degC; 900 degC"})


@pytest.mark.parametrize(("ranks", "options"), [(1, ["--jobs", "2"]), (2, [])])
def test_processes_and_ranks_give_the_same_answers_once(here, ranks, options):
    run = command("sweep", save("rig.toml", CAPPED), "--vary", f"{CAP}=30 mm:150 mm:4", "--json", *options, ranks=ranks)
    serial = twin.sweep(CAPPED, {CAP: "30 mm:150 mm:4"}, jobs=1)
    assert [case["error"] for case in json.loads(run.stdout)["cases"]] == pytest.approx(
        [case.error for case in serial.cases], abs=1e-8
    )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved(text):
    return sum(path.read_bytes().count(text) for path in Path("out").glob("*.jsonl"))


def is_alive(process):
    try:
        return "\nState:\tZ" not in Path(f"/proc/{process}/status").read_text()
    except OSError:
        return False


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(here, stop):
    line = [
        BIN / "twin",
        "sweep",
        save("rig.toml", CAPPED),
        "--vary",
        f"{CAP}=30 mm:150 mm:24001",
        "--jobs",
        "2",
        "--out",
        "out",
    ]
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as sweep:
        wait_until(lambda: saved(b": 0.03}") and saved(b": 0.030005}") and saved(b"\n") >= 120)
        workers = [
            int(path.parent.name)
            for path in Path("/proc").glob("[0-9]*/status")
            if is_alive(path.parent.name) and f"PPid:\t{sweep.pid}\n" in path.read_text()
        ]
        os.kill(sweep.pid, stop)
        errors = sweep.communicate(timeout=60)[1]
    assert len(workers) == 2 and "Traceback" not in errors and (stop == signal.SIGKILL or sweep.returncode == 130)
    wait_until(lambda: not any(map(is_alive, workers)))
    with next(Path("out").glob("*.jsonl")).open("a") as journal:
        journal.write('{"inputs": {"torn')
    values = {CAP: ["30 mm", "30.005 mm", "150 mm"]}
    resumed = twin.sweep("rig.toml", values, resume="out")
    assert resumed.resumed == 2 and resumed.cases[2].error == pytest.approx(NGSOLVE[3], abs=1e-5)
    assert twin.sweep("rig.toml", values, resume="out").resumed == 3
    other = twin.sweep(save("rig.toml", changed(CAPPED, conditions__pipe="300 degC")), values, resume="out")
    assert other.resumed == 0 and other.cases[0].pipe_temperature_K == pytest.approx(573.15)
