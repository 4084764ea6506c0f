"""What the server refuses, and how it bears a crash. Every request goes to a server that the test starts."""

import os
import signal
import socket
import time
from pathlib import Path

import pytest
from rigs import CAPPED, FIVE_RUNS, ROOT, changed, command, save, save_table
from served import Served

import twin
from twin._base import limits

pytestmark = pytest.mark.xdist_group("server")
EVERY_KIND = [
    ("GET", "/"),
    ("GET", "/static/main.js"),
    ("GET", "/results/a/report.html"),
    ("POST", "/do/choices"),
    ("PUT", "/upload?name=a.csv&beside=a.toml"),
]
OUTSIDE = "outside the folder"


@pytest.fixture
def secret(server):
    (path := server.folder.parent / "secret.toml").write_text('format = 1\ntitle = "sesame"\napparatus = {}\n')
    yield path
    assert sorted(own.name for own in path.parent.iterdir()) == ["secret.toml", "served"]
    assert "sesame" in path.read_text()


def test_it_listens_on_loopback_alone(server):
    rows = [
        line.split()
        for name in ("tcp", "tcp6")
        if (table := Path("/proc/net", name)).exists()
        for line in table.read_text().splitlines()[1:]
    ]
    assert [row[1] for row in rows if row[1].endswith(f":{server.port:04X}") and row[3] == "0A"] == [
        f"0100007F:{server.port:04X}"
    ]


@pytest.mark.parametrize(("method", "path"), EVERY_KIND)
def test_every_request_needs_the_key_and_our_own_origin(server, method, path):
    refused = [
        {"cookie": ""},
        {"cookie": f"twin-{server.port}=wrong"},
        {"host": f"elsewhere.test:{server.port}"},
        {"origin": "http://elsewhere.test"},
        {"origin": f"http://127.0.0.1:{server.port + 1}"},
        {"origin": "null"},
        {"sec_fetch_site": "same-site"},
    ]
    assert [server.request(method, path, b"{}", **own).status for own in refused] == [403] * len(refused)
    assert list(server.folder.iterdir()) == []
    assert server.request(method, path, b"{}", origin=f"http://127.0.0.1:{server.port}").status in (200, 404)


def test_the_key_sets_the_cookie(server):
    response = server.request("GET", f"/?key={server.key}", cookie="")
    assert response.status == 200 and len(server.key) >= 32 and server.key not in response.text
    assert response.getheader("set-cookie") == f"twin-{server.port}={server.key}; Path=/; HttpOnly; SameSite=Strict"
    for wrong, headers in (("%C3%A9", {}), (server.key, {"host": "elsewhere.test"})):
        response = server.request("GET", f"/?key={wrong}", cookie="", **headers)
        assert response.status == 403 and not response.getheader("set-cookie")


def test_no_name_or_link_leads_out_of_the_folder(server, secret):
    (server.folder / "link.toml").symlink_to(secret)
    (server.folder / "up").symlink_to(secret.parent)
    (server.folder / "results").symlink_to(secret.parent)
    (server.folder / "dangling.toml").symlink_to(secret.with_name("new.toml"))
    for name in ("../secret.toml", str(secret), "link.toml", "up/secret.toml", "dangling.toml", "up/new.toml", "a\0"):
        for action in ("open_file", "save", "check", "live_answer", "readings", "start"):
            assert "being served" in str(server.do(action, name=name, base="format = 1")), (name, action)
    assert "sesame" not in server.do("choices")["html"]
    paths = (
        "/results/secret.toml",
        "/results/../link.toml",
        "/results/%2e%2e/%2e%2e/secret.toml",
        "/static/../guard.py",
    )
    assert [server.request("GET", path).status for path in paths] == [400, 400, 400, 404]
    digest = server.do("save", name="rig.toml", base=Path(save(server.folder / "own.toml", CAPPED)).read_text())[
        "digest"
    ]
    assert OUTSIDE in server.do("start", name="rig.toml", digest=digest, question="simulate")
    assert server.upload("a.csv", beside="up/a.toml").status == 400
    assert "no such example" in server.do("example", name="../served")


@pytest.mark.parametrize(
    "changes",
    [
        {"readings": "../secret.toml"},
        {"readings": "link.csv"},
        {"readings": "..\\absent.csv"},
        {"calibration": "../secret.toml"},
        {"laboratory": "../secret.toml"},
        {"laboratory": "laboratory.toml"},
        {"materials__board": {"file": "../secret.toml"}},
    ],
    ids=str,
)
def test_no_path_in_a_scenario_leads_out(server, secret, changes):
    (server.folder / "link.csv").symlink_to(secret)
    save(server.folder / "laboratory.toml", {"format": 1, "name": "A", "logo": str(secret)})
    save_table(server.folder / "runs.csv", FIVE_RUNS)
    text = Path(save(server.folder / "rig.toml", changed(CAPPED, **{"readings": "runs.csv"} | changes))).read_text()
    assert OUTSIDE in server.wait(server.start("rig.toml", "correct"))["html"]
    assert all("sesame" not in str(server.do(action, name="rig.toml", base=text)) for action in ("check", "readings"))


def test_an_option_cannot_lead_out_or_run_a_script(server, secret):
    twin.new("tapered-cap", server.folder)
    assert OUTSIDE in server.wait(server.start("tapered-cap.toml", "forecast", readings=str(secret)))["html"]
    (server.folder / "tapered-cap.geo").write_text(f'SystemCall "touch {server.folder / "ran"}";')
    path = server.folder / "tapered-cap.toml"
    path.write_text(path.read_text().replace("tapered-cap.msh", "tapered-cap.geo"))
    assert "is a script" in server.wait(server.start(path.name, "simulate", run_geo="yes"))["html"]
    (server.folder / "tapered-cap.geo").replace(server.folder / "tapered-cap.msh")
    path.write_text(path.read_text().replace("tapered-cap.geo", "tapered-cap.msh"))
    assert server.wait(server.start(path.name, "simulate"))["state"] == "failed"
    assert not (server.folder / "ran").exists()
    assert "no such question" in server.do(
        "start", **server.do("open_file", name=path.name), name=path.name, question="new"
    )


def test_uploads(server, secret):
    for name in ("../a.csv", "..\\a.csv", str(secret), ".a.csv", "a.geo", "a.html", "a\n.csv", "", "a" * 300 + ".csv"):
        assert server.upload(name).status == 400, name
    assert "limit" in server.upload("a.csv", None, content_length=str(limits.TABLE_BYTES + 1)).text
    assert "limit" in server.upload("a.json", iter([b"0" * limits.SCENARIO_BYTES, b"0"])).text  # of no stated length
    assert list(server.folder.iterdir()) == []
    (server.folder / "link.csv").symlink_to(secret)
    kept = [server.upload(*own).text for own in (("a.csv", b"1"), ("a.csv", b"1"), ("a.csv", b"2"), ("link.csv", b"1"))]
    assert kept == [f'{{"name":"{name}.csv"}}' for name in ("a", "a", "a-2", "link-2")]


def test_a_file_among_the_results_runs_no_script(server):
    (folder := server.folder / "results" / "a").mkdir(parents=True)
    (folder / "report.html").write_text("<script></script>")
    assert server.request("GET", "/results/a/report.html").getheader("content-security-policy").startswith("sandbox")


def test_saving_keeps_the_files_ways_and_never_replaces_another(server):
    (path := server.folder / "rig.toml").write_bytes(b'format = 1\r\ntitle = "a"  # kept\r\nunknown = 3\r\n')
    path.chmod(0o640)
    opened, change = server.do("open_file", name="rig.toml"), {"keys": ["title"], "value": "b"}
    assert "exists already" in server.do("save", name="rig.toml", base="")
    server.do("save", name="rig.toml", changes=[change], **opened)
    assert "changed elsewhere" in server.do("save", name="rig.toml", **opened)
    assert path.read_bytes() == b'format = 1\r\ntitle = "b"  # kept\r\nunknown = 3\r\n'
    assert path.stat().st_mode & 0o777 == 0o640 and list(server.folder.iterdir()) == [path]
    assert "not understood" in server.request("POST", "/do/save", b"[").text


def test_a_crashed_worker_is_replaced(server):
    twin.new("pipe-brief", server.folder)
    bounds = {"vary-0": "apparatus.guard_length", "vary-1": "apparatus.test_length"}
    bounds |= {"low-0": "50 mm", "high-0": "600 mm", "low-1": "300 mm", "high-1": "900 mm"}
    run = server.start("pipe-brief.toml", "design", **bounds)
    server.wait(run, lambda answer: answer["progress"][0] != "Working")
    for pid in server.workers():
        os.kill(pid, signal.SIGKILL)
    assert "started again" in server.wait(run)["html"]
    text = Path(save(server.folder / "rig.toml", CAPPED)).read_text()
    assert "+8.54 %" in server.do("live_answer", name="rig.toml", base=text)["html"]
    assert server.wait(server.start("rig.toml", "simulate"))["state"] == "done"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_workers_end_with_the_server(tmp_path, how):
    with Served(tmp_path) as own:
        assert own.do("live_answer", name="a.toml", base=(ROOT / "scenarios" / "meter-round.toml").read_text())["html"]
        states = [Path(f"/proc/{pid}/cmdline") for pid in own.workers()]
        own.process.send_signal(how)
        assert len(states) == 2 and own.process.wait(20) == (0 if how == signal.SIGINT else -how)
    for _ in range(600):
        if not (alive := [path for path in states if path.exists() and path.read_bytes()]):
            break
        time.sleep(0.1)
    assert not alive


def test_a_bad_folder_or_port_is_named(tmp_path):
    assert "no such folder" in command("serve", tmp_path / "absent").stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot be used" in command("serve", tmp_path, "--port", str(taken.getsockname()[1])).stderr
