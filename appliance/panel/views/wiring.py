"""What a wiring diagram is drawn from."""

from appliance.core.text import Language, Text
from appliance.files.bench_file import BenchFile
from appliance.procedures.findings import ROLES
from appliance.report.documents import Document


def role_title(role: str, language: Language) -> str:
    title = ROLES.get(role, Text.same(role)).in_language(language)
    return title[0].upper() + title[1:]


def wiring_view(bench_file: BenchFile, language: Language) -> Document:
    return {
        "switched": bench_file.switch is not None,
        "paths": [
            {
                "path": name,
                "title": role_title(name, language),
                "loss_db": round(path.loss_db, 2),
                "route": path.route,
                "by_hand": path.by_hand,
                "feeds_radio": name == "generator",
                "needs": ["analyzer"] if name == "generator" else [],  # to see whether the radio transmits
                "gated": name == "generator" and bench_file.gate.source != "generator",
            }
            for name, path in bench_file.paths.items()
        ],
    }
