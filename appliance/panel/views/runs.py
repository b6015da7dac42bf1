"""A run as `giteki show --json` gives it, plus what a screen needs: words, attempts and plots."""

import math
from collections.abc import Iterable
from typing import get_args

from appliance.core.results import Basis, Result, Verdict
from appliance.core.runs import Event, Run, RunKind, RunSummary, Status, Step
from appliance.core.text import Language
from appliance.core.units import show_hz
from appliance.report import wording
from appliance.report.documents import Document, run_document, summary_document
from appliance.report.formats import FORMATS

_WEIGHTS = {verdict: index for index, verdict in enumerate(Verdict)}


def run_view(run: Run, language: Language) -> Document:
    document = run_document(run, language)
    located = [(step, index, result) for step in run.plan.steps for index, result in enumerate(run.results_of(step))]
    attempt_ids = {step.key: attempt.id for step in run.plan.steps if (attempt := run.standing_attempt(step))}
    for entry, (step, index, result) in zip(document["results"], located, strict=True):
        entry |= {"index": index, "attempt": attempt_ids.get(step.key), "shown": shown(result)}
        entry["statistic"] = run.kind != "test" and result.verdict is Verdict.NOT_APPLICABLE
        entry["plots"] = [plot.model_dump() for plot in result.plots]
    return document | {
        "method_title": run.plan.method_title.in_language(language),
        "limit_bases": limit_bases(run.results),
        "steps": [step_view(step, language) | _attempts(run, step, language) for step in run.plan.steps],
        "tightest": _tightest([result for _, _, result in located], run.kind),
        "events": [event_view(event, language) for event in run.events],
        "formats": list(FORMATS),
        "marginal": any(result.marginal for result in run.results),
        "shown": {
            "room": wording.room_text(run.room).in_language(language),
            "clock": wording.clock_text(run.clock).in_language(language),
        },
        "actions": actions_on(run),
    }


def actions_on(run: Run) -> list[str]:
    """Only a test that this box measured can be measured further."""
    is_own, has_ended = run.origin is None and run.judged_from is None, run.status is not Status.RUNNING
    is_test = run.kind == "test"
    possible = {
        "resume": is_test and is_own and has_ended and run.pending_steps,
        "redo": is_test and is_own,
        "judge": is_test and has_ended and run.attempts and run.judged_from is None,
        "salvage": run.kind == "watch" and is_own and has_ended and not run.attempts,
    }
    return [action for action, holds in possible.items() if holds]


def summary_view(summary: RunSummary, bases: list[Basis]) -> Document:
    marks = summary.model_dump(include={"imported", "judged_from", "marginal"})
    return summary_document(summary) | marks | {"limit_bases": bases}


def limit_bases(results: Iterable[Result]) -> list[Basis]:
    return sorted({result.limit.basis for result in results if result.limit})


def step_view(step: Step, language: Language) -> Document:
    condition = None if step.condition.is_plain else step.condition.title.in_language(language)
    frequency = None if step.item in get_args(RunKind) else show_hz(step.frequency_hz)  # an audit tunes nothing
    return {
        "step": step.key,
        "title": step.title.in_language(language),
        "setting": " · ".join(filter(None, (frequency, condition))),
        "condition_title": condition,
        "sums": list(step.sums),
    }


def step_outcome(run: Run, step: Step, language: Language) -> Document:
    results = run.results_of(step)
    worst = min(results, key=_concern)
    return step_view(step, language) | {
        "verdict": worst.verdict.value,
        "index": results.index(worst),
        "limit_bases": limit_bases(results),
        "marginal": any(result.marginal for result in results),
        "shown": shown(worst),
    }


def event_view(event: Event, language: Language) -> Document:
    at = event.at.isoformat(timespec="seconds")
    return {"at": at, "actor": event.actor, "kind": event.kind, "text": event.text.in_language(language)}


def shown(result: Result) -> Document:
    return {
        "value": wording.value_text(result),
        "uncertainty": wording.uncertainty_text(result),
        "at": wording.at_text(result),
        "limit": wording.limit_text(result),
        "margin": wording.margin_text(result),
    }


def _tightest(results: list[Result], kind: RunKind) -> list[int]:
    """The position of each item's worst result, failures first. Margins of different items are not comparable."""
    by_item: dict[str, list[int]] = {}
    for position, result in enumerate(results):
        if kind == "test":
            by_item.setdefault(result.item, []).append(position)
        elif result.verdict is not Verdict.NOT_APPLICABLE:  # an audit is one item of unlike quantities
            by_item.setdefault(result.quantity, []).append(position)
    worst = [min(positions, key=lambda at: _concern(results[at])) for positions in by_item.values()]
    return sorted(worst, key=lambda at: _WEIGHTS[results[at].verdict])


def _concern(result: Result) -> tuple[int, float]:
    """Sorts the weightiest verdict first, and within it the least margin."""
    margin = result.margin
    return _WEIGHTS[result.verdict], math.inf if margin is None else margin


def _attempts(run: Run, step: Step, language: Language) -> Document:
    attempts, done = run.attempts_at(step), run.standing_attempt(step) is not None
    earlier = [
        {
            "attempt": attempt.id,
            "started_at": attempt.started_at.isoformat(timespec="seconds"),
            "results": [
                {
                    "label": result.label.in_language(language),
                    "verdict": result.verdict.value,
                    "limit_basis": result.limit and result.limit.basis,
                    "marginal": result.marginal,
                    "shown": shown(result),
                }
                for result in attempt.results
            ],
        }
        for attempt in (attempts[:-1] if done else attempts)
    ]
    return {"done": done, "stale": bool(attempts) and not done, "earlier": earlier}
