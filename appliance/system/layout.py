"""Where the installer puts things, and how the root helper runs other programs."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from appliance.core.errors import GitekiError
from appliance.core.text import Text

USER = "giteki"


class MachineError(GitekiError):
    """The operating system refused a change, or this machine is not a box."""


@dataclass(frozen=True)
class Layout:
    root: Path = Path("/")

    @property
    def socket(self) -> Path:
        return self.root / "run/giteki-system.sock"

    @property
    def data(self) -> Path:
        return self.root / "var/lib/giteki"

    @property
    def state(self) -> Path:
        """Root's own, and writable when the root file system is not."""
        return self.root / "var/lib/giteki-system"

    @property
    def installed(self) -> Path:
        """The release that came with the image or the installer. It is the only one that root ever runs."""
        return self.root / "opt/giteki/installed"

    @property
    def current(self) -> Path:
        """A link to the release that an update put in place of the installed one, if any."""
        return self.state / "current"

    @property
    def sticks(self) -> Path:
        return self.root / "media/giteki"

    def run(self, *command: str | Path, as_user: bool = False, given: Path | None = None, limit_s: float = 60) -> str:
        """Its output. `given` is a file for its standard input."""
        environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL": "C.UTF-8", "GITEKI_DATA": str(self.data)}
        dropped = ("setpriv", f"--reuid={USER}", f"--regid={USER}", "--init-groups", "--no-new-privs")
        try:
            with (given or Path(os.devnull)).open("rb") as source:
                done = subprocess.run(
                    [*(dropped if as_user else ()), *command],
                    stdin=source,
                    capture_output=True,
                    encoding="utf-8",
                    errors="replace",
                    env=environment,
                    cwd="/",
                    timeout=limit_s,
                )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise _failed(command[0], str(error)) from error
        if done.returncode:
            raise _failed(command[0], (done.stderr.strip().splitlines() or [f"status {done.returncode}"])[-1])
        return done.stdout


BOX = Layout()


def _failed(program: str | Path, words: str) -> MachineError:
    name = Path(program).name
    return MachineError(Text(f"{name} failed: {words}", f"{name} が失敗しました: {words}"))
