import socket
import subprocess
import threading
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from appliance.core.text import Text
from appliance.system import helper
from appliance.system.layout import Layout, MachineError


@dataclass(frozen=True)
class StandIn(Layout):
    """A box in a folder. Programs are recorded and not run, but for those that only touch the files given to them."""

    ran: list = field(default_factory=list)
    programs: dict = field(default_factory=dict)  # by name: a function from the arguments to the output

    def run(self, *command, as_user=False, given=None, limit_s=60):
        name, words = Path(command[0]).name, [str(word) for word in command]
        self.ran.append((" ".join(words).replace(str(self.root), ""), as_user))
        if name in ("ssh-keygen", "dd", "flock"):
            if subprocess.run(words, input=given and given.read_bytes(), capture_output=True).returncode:
                raise MachineError(Text.same(f"{name} failed"))
            return ""
        return self.programs.get(name, lambda *_: "")(*words) or ""


@pytest.fixture
def layout(tmp_path_factory, monkeypatch):
    layout = StandIn(tmp_path_factory.mktemp("box"))  # short, since a socket's path is limited
    for folder in (layout.data, layout.state, layout.socket.parent, layout.root / "etc", layout.root / "boot/firmware"):
        folder.mkdir(parents=True)
    monkeypatch.setattr(socket, "sethostname", lambda name: layout.ran.append((f"sethostname {name}", False)))
    return layout


@pytest.fixture
def served(layout):
    """served(call) makes the call with the real helper behind the socket, and waits for the helper to end."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(layout.socket))
        listener.listen()

        def answer_one():
            with listener.accept()[0] as peer:
                if peer.recv(1, socket.MSG_PEEK):
                    helper.answer(layout, peer)

        def serve(call):
            thread = threading.Thread(target=answer_one)
            thread.start()
            try:
                return call()
            finally:
                with socket.socket(socket.AF_UNIX) as nudge:  # in case the call was refused before it asked
                    nudge.connect(str(layout.socket))
                thread.join()
                listener.setblocking(False)
                try:
                    listener.accept()[0].close()
                except BlockingIOError:
                    pass
                finally:
                    listener.setblocking(True)

        yield serve
