"""Keeps what was written through a power cut."""

from pathlib import Path

from appliance.log.whole_file import whole_file


def write(path: Path, content: str | bytes, mode: int = 0o644) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path, mode) as file:
        file.write(content.encode() if isinstance(content, str) else content)
