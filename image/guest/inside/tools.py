"""What the checks in the guest share. It has the standard library only."""

import json
import subprocess
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

DATA = Path("/var/lib/giteki")
KIT = Path("/mnt/kit.giteki-update")
PYTHON = "/opt/giteki/installed/bin/python"

T = TypeVar("T")


def sh(command: str, status: int | None = 0) -> str:
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert status in (None, done.returncode), f"{command}: status {done.returncode}\n{done.stdout}{done.stderr}"
    return (done.stdout + done.stderr * (done.returncode != 0)).strip()


def ok(shown: str) -> None:
    print("ok", shown)


def until(look: Callable[[], T], limit_s: float = 120, every_s: float = 0.5) -> T:
    end_s = time.monotonic() + limit_s
    while time.monotonic() < end_s:
        with suppress(OSError):  # the daemon may be down
            if seen := look():
                return seen
        time.sleep(every_s)
    raise AssertionError(f"still not so after {limit_s} s")


def api(method: str, path: str, body: object = None) -> Any:
    request = urllib.request.Request(f"http://127.0.0.1:8920/api/v1{path}", method=method)
    request.add_header("Content-Type", "application/json")
    with urllib.request.urlopen(request, None if method == "GET" else json.dumps(body or {}).encode(), 120) as reply:
        return json.load(reply) if reply.headers.get_content_type() == "application/json" else reply.read()


def unit(key: str, name: str = "giteki") -> str:
    return sh(f"systemctl show --value --property={key} {name}")


def journal(invocation: str) -> str:
    return sh(f"journalctl --sync; journalctl -o cat _SYSTEMD_INVOCATION_ID={invocation} + INVOCATION_ID={invocation}")


def restarted(invocation: str) -> bool:
    return unit("InvocationID") != invocation and unit("ActiveState") == "active"


def start_run(*only: str, by_hand: bool = False) -> None:
    example = next(Path("/opt/giteki/installed").glob("lib/*/site-packages/appliance/examples/sensor-node.toml"))
    text = example.read_text()
    device = api("POST", "/devices", {"toml": text.partition("[control]")[0] if by_hand else text})["device"]
    api("POST", "/runs", {"device": device} | ({"only": only} if only else {}))


def ended_job() -> Any:
    def look() -> Any:
        job = api("GET", "/job")
        if job["state"] == "waiting":
            api("POST", "/job/answer", {"prompt": job["prompt"]["id"]})
        return job["state"] == "ended" and job

    return until(look, 900, 2)


def short_run() -> str:
    api("PUT", "/bench/simulation")
    start_run("obw")
    run = ended_job()["run"]
    assert run["verdict"] != "not-run" and run["status"] == "finished", run
    return run["run"]


def run_ids() -> set[str]:
    return {run["run"] for run in api("GET", "/runs")["runs"]}


def remember(**facts: object) -> None:
    """For the next boot."""
    Path("/var/tmp/facts.json").write_text(json.dumps(facts))
    sh("sync /var/tmp/facts.json /var/tmp")


def recall() -> Any:
    return json.loads(Path("/var/tmp/facts.json").read_text())


def cut_power() -> None:
    print("@cut-power")
    time.sleep(600)
