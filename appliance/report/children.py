"""Runs the typesetter and the picture decoder as child processes.

Each can take more memory than the whole daemon, and a process gives all of it back when it ends.
"""

import subprocess
import sys
import threading
from pathlib import Path

from appliance.core.errors import GitekiError
from appliance.core.text import Text

_PROGRAMS = Path(__file__).parent / "programs"
_LONGEST_S = 600
_one_at_a_time = threading.Lock()


class ReportError(GitekiError):
    """A report could not be made. The run is unharmed."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            Text(
                f"The report could not be made ({cause}); try again, or choose another format.",
                f"報告書を作成できませんでした（{cause}）。やり直すか、別の形式を選んでください。",
            )
        )


def typeset(report_json: str) -> bytes:
    return _run("typeset.py", report_json.encode())


def shrunk(picture: bytes) -> bytes | None:
    """An upright JPEG that is large enough to print, or None if the picture cannot be decoded."""
    try:
        return _run("shrink.py", picture)
    except ReportError:
        return None


def _run(program: str, given: bytes) -> bytes:
    command = [sys.executable, "-P", str(_PROGRAMS / program)]
    try:
        with _one_at_a_time:
            done = subprocess.run(command, input=given, capture_output=True, timeout=_LONGEST_S, check=False)
    except subprocess.TimeoutExpired:
        raise ReportError(f"{program}: > {_LONGEST_S} s") from None
    except OSError as error:
        raise ReportError(f"{program}: {error.strerror}") from error
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise ReportError(said[-1] if said else f"{program}: status {done.returncode}")
    return done.stdout
