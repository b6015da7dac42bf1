"""The kernel's files, behind a seam that a simulated bench can stand in for."""

from pathlib import Path
from typing import Protocol


class Sysfs(Protocol):
    """Paths are absolute. Every method may raise `OSError`."""

    def read(self, path: str) -> str: ...

    def write(self, path: str, text: str) -> None: ...

    def glob(self, pattern: str) -> list[str]: ...

    def resolve(self, path: str) -> str: ...


class RealSysfs:
    def read(self, path: str) -> str:
        return Path(path).read_text(encoding="ascii")

    def write(self, path: str, text: str) -> None:
        Path(path).write_text(text, encoding="ascii")

    def glob(self, pattern: str) -> list[str]:
        return sorted(str(path) for path in Path("/").glob(pattern.lstrip("/")))

    def resolve(self, path: str) -> str:
        return str(Path(path).resolve(strict=True))
