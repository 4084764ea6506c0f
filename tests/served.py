"""A server that a test starts, in a folder of its own."""

import http.client
import json
import os
import subprocess
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from rigs import BIN

TWIN = os.environ.get("TWIN_UNDER_TEST", BIN / "twin")  # the wheel's test names its own


class Served:
    def __init__(self, folder):
        self.folder = folder
        line = [TWIN, "serve", folder, "--port", "0", "--no-browser"]
        self.process = subprocess.Popen(line, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.port, self.key = urlsplit(self.address).port, self.address.partition("key=")[2]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.process.communicate(timeout=20)

    def request(self, method, path, body=None, **headers):
        """With the cookie, unless that header is given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, {"cookie": f"twin-{self.port}={self.key}"} | named)
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        connection.close()
        return response

    def do(self, action, **asked):
        """The answer, or the text of a refusal."""
        response = self.request("POST", f"/do/{action}", json.dumps(asked))
        return json.loads(response.text) if response.status == 200 else response.text

    def upload(self, name, content=b"a,b", beside="rig.toml", **headers):
        return self.request("PUT", "/upload?" + urlencode({"name": name, "beside": beside}), content, **headers)

    def start(self, name, question, **options):
        digest = self.do("open_file", name=name)["digest"]
        return self.do("start", name=name, digest=digest, question=question, options=options)["run"]

    def wait(self, run, until=lambda answer: answer["state"] != "working"):
        for _ in range(2400):
            if until(answer := self.do("follow", name=run)):
                return answer
            time.sleep(0.05)
        raise AssertionError(answer)

    def workers(self):
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        return [int(pid) for task in tasks for pid in (task / "children").read_text().split()]
