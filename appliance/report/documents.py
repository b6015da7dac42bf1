"""The JSON that scripts read. Its fields are a promise: add to them, but rename or remove none."""

from typing import Any

from appliance.core.results import Result
from appliance.core.runs import Budget, Plan, Run, RunSummary, Step
from appliance.core.text import Language
from appliance.files.bench_file import BenchFile, SidePath
from appliance.report.record import Record, part_name
from appliance.report.wording import DISCLAIMER, caveats, cure_text, reason_text, source_text

Document = dict[str, Any]


def run_document(run: Run, language: Language = "en") -> Document:
    record = Record(run, language)
    particulars = record.declaration.report if record.declaration else None
    return {
        "run": run.id,
        "verdict": run.verdict.value,
        "simulated": run.simulated,
        "partial": bool(run.plan.omitted_items),
        "status": run.status.value,
        "stop_reason": run.stop_reason and run.stop_reason.in_language(language),
        "method": run.plan.method,
        "device": run.plan.device_name,
        "started_at": run.started_at.isoformat(timespec="seconds"),
        "room": run.room.model_dump(),
        "instruments": [instrument.model_dump(mode="json") for instrument in run.instruments],
        "caveats": [text.in_language(language) for text in caveats(run)],
        "warnings": [text.in_language(language) for text in run.plan.warnings],
        "kind": run.kind,
        "disclaimer": DISCLAIMER.in_language(language),
        "method_title": run.plan.method_title.in_language(language),
        "method_edition": run.plan.method_edition.in_language(language),
        "particulars": particulars.model_dump(exclude_none=True) if particulars else {},
        "corrections": _corrections(record.bench) if record.bench else [],
        "literal": run.plan.literal,
        "budget": run.budget and _budget_document(run.budget, language),
        "clock": run.clock and run.clock.model_dump(mode="json"),
        "site": run.site,
        "attachments": [attachment.model_dump(mode="json") for attachment in run.attachments],
        "origin": run.origin and run.origin.model_dump(mode="json"),
        "judged_from": run.judged_from,
        "results": [
            result_document(result, step, language) for step in run.plan.steps for result in run.results_of(step)
        ],
    }


def result_document(result: Result, step: Step, language: Language = "en") -> Document:
    limit = result.limit
    return {
        "item": result.item,
        "frequency_hz": result.frequency_hz,
        "quantity": result.quantity,
        "value": result.value,
        "unit": result.unit or None,
        "at_hz": result.at_hz,
        "verdict": result.verdict.value,
        "limit_basis": limit and limit.basis,
        "reason": reason_text(result).in_language(language) or None,
        "cure": cure_text(result).in_language(language) or None,
        "causes": [finding.cause for finding in result.findings],
        "step": step.key,
        "condition": step.condition.id,
        "supply_v": step.condition.supply_v,
        "port": step.condition.port,
        "label": result.label.in_language(language),
        "clause": result.clause,
        "band_hz": result.band_hz and list(result.band_hz),
        "reference_bandwidth_hz": result.reference_bandwidth_hz,
        "limit": limit and limit.model_dump(mode="json"),
        "margin": result.margin,
        "margin_unit": result.margin_unit if result.margin is not None else None,
        "missing_limit": result.missing_limit,
        "declared": result.declared,
        "notes": [note.in_language(language) for note in result.notes],
        "details": result.details,
        "limit_source": limit and source_text(limit).in_language(language),
        "uncertainty": result.uncertainty and result.uncertainty.expanded,
        "uncertainty_unit": result.uncertainty and result.margin_unit,
        "uncertainty_parts": result.uncertainty and result.uncertainty.parts,
        "marginal": result.marginal,
        "shortcuts": [
            {"id": shortcut.id, "clause": shortcut.clause, "text": shortcut.text.in_language(language)}
            for shortcut in result.shortcuts
        ],
    }


def _corrections(bench: BenchFile) -> list[Document]:
    return [
        {
            "path": name,
            "side_path": path.name if isinstance(path, SidePath) else None,
            "loss": [part_name(part) for part in path.loss],
            "gain": [part_name(part) for part in path.gain],
        }
        for name, path in (*bench.paths.items(), *(("analyzer", side) for side in bench.side_paths))
    ]


def _budget_document(budget: Budget, language: Language) -> Document:
    lines = [line.model_dump() | {"title": line.title.in_language(language)} for line in budget.lines]
    return {"coverage_factor": 2, "guard_band": budget.guard_band, "lines": lines}


def summary_document(summary: RunSummary) -> Document:
    return {
        "run": summary.id,
        "verdict": summary.verdict.value,
        "simulated": summary.simulated,
        "partial": summary.partial,
        "status": summary.status.value,
        "method": summary.method,
        "device": summary.device_name,
        "started_at": summary.started_at.isoformat(timespec="seconds"),
        "kind": summary.kind,
    }


def plan_document(plan: Plan, language: Language = "en") -> Document:
    return {
        "method": plan.method,
        "device": plan.device_name,
        "partial": bool(plan.omitted_items),
        "literal": plan.literal,
        "estimate_s": round(plan.estimate_s, 1),
        "warnings": [warning.in_language(language) for warning in plan.warnings],
        "steps": [
            {
                "step": step.key,
                "item": step.item,
                "title": step.title.in_language(language),
                "clause": step.clause,
                "frequency_hz": step.frequency_hz,
                "condition": step.condition.id,
                "supply_v": step.condition.supply_v,
                "port": step.condition.port,
                "estimate_s": step.estimate_s,
                "paths": list(step.paths),
                "hands": [text.in_language(language) for text in step.hands],
            }
            for step in plan.steps
        ],
    }
