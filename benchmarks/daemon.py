"""The daemon in a process of its own, a client for it, and a log with many runs."""

import http.client
import json
import re
import sqlite3
import ssl
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from appliance.panel.access import Access
from appliance.panel.tls import CERTIFICATE_FILE


class Client:
    def __init__(self, folder: Path, port: int, token: str) -> None:
        context = ssl.create_default_context(cafile=folder / CERTIFICATE_FILE)
        self._link = http.client.HTTPSConnection("127.0.0.1", port, context=context)
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def fetch(self, path: str, body: object = None) -> bytes:
        payload = None if body is None else json.dumps(body)
        self._link.request("GET" if body is None else "POST", path, payload, self._headers)
        response = self._link.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{path}: {content.decode()}")
        return content

    def api(self, path: str, body: object = None) -> Any:
        return json.loads(self.fetch(f"/api/v1{path}", body))


Address = tuple[Path, int, str]


def fill_log(folder: Path, runs: int) -> str:
    """One whole run, and copies of it with all their results but no traces. Returns the whole one's id."""
    demo = [sys.executable, "-m", "appliance", "demo", "--no-panel", "-o", str(folder / "demo.html")]
    subprocess.run(demo, check=True, capture_output=True)
    numbers = f"with recursive n(i) as (select 1 union all select i + 1 from n where i < {runs - 1})"
    with closing(sqlite3.connect(folder / "log.sqlite")) as database:
        database.execute("pragma journal_mode = off")
        for table, key in (("runs", "id"), ("run_details", "run"), ("attempts", "run")):
            columns = [row[1] for row in database.execute(f"pragma table_info({table})")]
            copied = ", ".join("'copy-' || i" if name == key else "null" if name == "id" else name for name in columns)
            database.execute(f"create temp table first_{table} as select * from {table}")
            database.execute(f"insert into {table} {numbers} select {copied} from n cross join first_{table}")
        database.commit()
        return str(database.execute("select id from first_runs").fetchone()[0])


@contextmanager
def daemon(folder: Path, bench: str, *options: str) -> Iterator[tuple[int, Address]]:
    command = [sys.executable, "-m", "appliance", "serve", "--bench", bench, "--port", "0", "--tls", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            port = int(process.stdout.readline().rpartition(":")[2].strip("/\n"))
            yield process.pid, (folder, port, Access(folder).new_token("benchmark", "operator", "benchmark")[1])
        finally:
            process.terminate()


def wait_for(condition: Callable[[], object], poll_s: float = 0.001) -> None:
    deadline_s = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError
        time.sleep(poll_s)


def resident_mb(pid: int, kind: str = "VmRSS") -> float:
    """VmHWM is the peak."""
    return int(re.findall(rf"{kind}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6
