"""What a wiring diagram is drawn from, and which of its parts a step or a prompt uses."""

from appliance.bench.interfaces import ALL_PORTS, Prompt
from appliance.bench.prompts import ROLE_NAMES, Connection, cable_prompt
from appliance.core.text import Language
from appliance.files.bench_file import BenchFile, PathName, PathSection, SidePath
from appliance.files.declaration import Declaration
from appliance.report.documents import Document
from appliance.runner.tasks import Task

_SUBSTITUTION = "substitution"


def wiring_view(bench_file: BenchFile, language: Language, declaration: Declaration | None = None) -> Document:
    """With no declaration, the radio has as many ports as the switch can take."""
    switch = bench_file.switch
    switched_ports = len(switch.ports) if switch else 0
    paths: list[tuple[PathName | SidePath, PathSection]] = [*bench_file.paths.items()]
    paths += [(side, side) for side in bench_file.side_paths]
    return {
        "switched": switch is not None,
        "ports": declaration.port_count if declaration else max(switched_ports, 1),
        "radiated": bool(declaration and declaration.integral_antenna),
        "range": bench_file.range is not None,
        "supply": bench_file.supply is not None,
        "chamber": bench_file.chamber is not None,
        "paths": [_path(path, section, bench_file, language) for path, section in paths],
    }


def used_by_task(task: Task) -> list[str]:
    """The ids of paths, and any of "supply", "chamber" and "substitution"."""
    used = list(dict.fromkeys(_path_id(visit.path) for visit in task.visits))
    if not used:
        return []
    ordeal = task.condition.ordeal
    others = (
        ("supply", task.condition.supply_v is not None),
        ("chamber", ordeal is not None and ordeal.temperature_c is not None),
        (_SUBSTITUTION, task.job.radiated and bool(task.procedure.own_hands())),
    )
    return used + [name for name, holds in others if holds]


def used_by_prompt(prompt: Prompt, bench_file: BenchFile, declaration: Declaration) -> list[str]:
    """Empty if a diagram would not help."""
    if prompt.kind == "substitute":
        return ["analyzer", _SUBSTITUTION]
    if prompt.kind != "cable" or prompt.port is None:
        return []
    # A prompt names a main path only in its words, so each path's prompt is made again and compared.
    paths: list[PathName | SidePath] = [*bench_file.paths, *bench_file.side_paths]
    return [
        _path_id(path)
        for path in paths
        if any(
            cable_prompt(bench_file, declaration, old, Connection(path, prompt.port)) == prompt
            for old in (None, Connection(path, ALL_PORTS))
        )
    ]


def _path_id(path: PathName | SidePath) -> str:
    return f"side:{path.name}" if isinstance(path, SidePath) else path


def _path(path: PathName | SidePath, section: PathSection, bench_file: BenchFile, language: Language) -> Document:
    feeds_radio = path == "generator"
    return {
        "path": _path_id(path),
        "title": ROLE_NAMES["analyzer" if isinstance(path, SidePath) else path].in_language(language),
        "side_path": path.name if isinstance(path, SidePath) else None,
        "loss_db": round(section.loss_db, 2),
        "route": section.route,
        "by_hand": section.by_hand,
        "feeds_radio": feeds_radio,
        "needs": ["analyzer"] if feeds_radio else [],  # to see whether the radio transmits
        "gated": feeds_radio and bench_file.gate.source != "generator",
    }
