"""A box's surroundings, inside a test's own folder: a USB stick, and a root helper that only takes notes."""

import json
import os
import socket
import struct
import threading
import zipfile
import zlib
from contextlib import contextmanager, suppress
from io import BytesIO

from appliance.system.layout import Layout
from appliance.system.messages import Reply, Request
from appliance.system.settings import read_settings, write_settings

_LINKS = [
    {"ifname": "eth0", "flags": ["LOWER_UP"], "addr_info": [{"family": "inet", "local": "192.0.2.1", "prefixlen": 24}]}
]


class Tree(Layout):
    def run(self, *command, **_):
        assert command[0] == "ip"
        return json.dumps(_LINKS)


def mount_stick(folder, patch):
    """`patch` is `monkeypatch.setattr`, or the like."""
    from appliance.evidence import drives

    stick = folder / "media" / "STICK"
    stick.mkdir(parents=True)
    (folder / "mounts").write_text(f"/dev/sda1 {stick} vfat rw 0 0\n")
    patch(drives, "MOUNTS", folder / "mounts")
    patch(drives, "MEDIA_FOLDERS", (stick.parent,))
    return stick


@contextmanager
def helper_of(tree):
    """Yields the list of what was asked of it."""
    asked = []
    for folder in (tree.socket.parent, tree.state):
        folder.mkdir(parents=True)

    def answer():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as peer:
                    line, descriptors, *_ = socket.recv_fds(peer, 8192, 1)
                    for descriptor in descriptors:
                        os.close(descriptor)
                    asked.append(action := Request.model_validate_json(line).action)
                    if action.do == "configure":
                        write_settings(tree, read_settings(tree).after(action.change))
                    peer.sendall(Reply().model_dump_json().encode() + b"\n")

    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(tree.socket))
        listener.listen()
        thread = threading.Thread(target=answer)
        thread.start()
        try:
            yield asked
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()


def update_file():
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("release.json"), '{"version": 1, "software": "9.1", "machine": "aarch64"}')
    return content.getvalue()


def png(side=8):
    """Stored uncompressed, so it takes `side` squared bytes."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + bytes([row % 256]) * side for row in range(side))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows, 0)) + chunk(b"IEND", b"")


def flat_topped_trace(header="Frequency (MHz),Level (dBm)\n"):
    """101 points at -10 dBm, 1 kHz apart about 920.6 MHz, on a floor at -100 dBm."""
    rows = (f"{920.6 + step / 1000:.3f},{-10 if abs(step) <= 50 else -100}\n" for step in range(-300, 301))
    return (header + "".join(rows)).encode()
