"""Plans, runs and history as terminal tables."""

import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Styled

from appliance.cli.options import language, print_json, say
from appliance.core.results import Result, Verdict
from appliance.core.runs import Plan, Run, RunSummary, Status, Step
from appliance.core.text import Text
from appliance.core.units import show_duration, show_hz
from appliance.report import wording
from appliance.report.documents import run_document

_STYLES = {Verdict.PASS: "green", Verdict.FAIL: "bold red", Verdict.NOT_APPLICABLE: "dim"}
_PIPED_WIDTH = 160


def console(*, stderr: bool = False) -> Console:
    """Users' text is printed as it is, never read as rich's markup."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def styled(verdict: Verdict) -> Styled:
    return Styled(say(verdict.label).upper(), _STYLES.get(verdict, "yellow"))


def step_title(step: Step) -> str:
    return f"{_setting(step)} · {say(step.title)}"


def exit_status(run: Run) -> int:
    if run.verdict is Verdict.FAIL:
        return 1
    return 0 if run.verdict is Verdict.PASS and run.status is Status.FINISHED else 3


def print_run(run: Run, as_json: bool) -> None:
    if as_json:
        print_json(run_document(run, language()))
        return
    out, reasons = console(), dict[Text, int]()
    out.print(f"{run.plan.device_name} · {run.plan.method} · {run.id}", style="bold")
    for setting in dict.fromkeys(map(_setting, run.plan.steps)):
        table = _table(
            setting if run.kind == "test" else say(wording.KINDS[run.kind]),  # a field audit tunes the radio to nothing
            say("Value", "測定値"),
            say("At", "周波数"),
            say("Limit", "許容値"),
            say("Margin", "余裕"),
            say("Verdict", "判定"),
        )
        for column in table.columns[1:5]:
            column.justify, column.no_wrap = "right", True
        for step in (step for step in run.plan.steps if _setting(step) == setting):
            results = run.results_of(step)
            grouped = len(results) > 1
            if grouped:
                table.add_row(say(step.title))
            for result in results:
                name = f"  {say(result.label)}" if grouped else say(step.title)
                texts = (_value_cell, wording.at_text, wording.limit_text, wording.margin_text)
                table.add_row(name, *(text(result) for text in texts), _verdict_cell(result, reasons))
        out.print(table)
    for reason, number in reasons.items():
        out.print(f"[{number}] {say(reason)}", soft_wrap=True)
    for caution in (*run.plan.warnings, *wording.caveats(run), *filter(None, [run.stop_reason])):
        out.print(say(caution), style="yellow", soft_wrap=True)
    if any(result.limit and result.limit.basis != "confirmed" for result in run.results):
        out.print(say(wording.BASIS_LEGEND), style="dim")
    out.print(Styled.assemble(say("Verdict: ", "総合判定: "), styled(run.verdict), f" ({say(run.status.label)})"))


def print_plan(plan: Plan) -> None:
    out = console()
    out.print(f"{plan.device_name} · {say(plan.method_title)}", style="bold")
    table = _table(say("Step", "手順"), say("Clause", "項番"), say("Time", "所要時間"), say("Hands", "手作業"))
    for step in plan.steps:
        table.add_row(step_title(step), step.clause, show_duration(step.estimate_s), "\n".join(map(say, step.hands)))
    out.print(table)
    for warning in plan.warnings:
        out.print(say(warning), style="yellow", soft_wrap=True)
    time, prompts = show_duration(plan.estimate_s), sum(len(step.hands) for step in plan.steps)
    out.print(
        say(f"About {time} on the bench, with {prompts} prompts.", f"所要時間は約 {time}、手作業は {prompts} 回です。")
    )


def print_runs(summaries: Sequence[RunSummary]) -> None:
    if not summaries:
        console().print(
            say("No runs yet. Try `giteki demo`.", "試験の記録はまだありません。`giteki demo` をお試しください。")
        )
        return
    table = _table(say("Run", "試験番号"), say("Device", "機器"), say("Method", "試験方法"), say("Verdict", "判定"), "")
    table.columns[0].no_wrap = True
    for summary in summaries:
        marks = (
            (summary.status is not Status.FINISHED, summary.status.label),
            (summary.simulated, Text("simulated", "シミュレーション")),
            (summary.partial and summary.kind == "test", Text("partial", "一部の項目")),
            (summary.kind != "test", wording.KINDS[summary.kind]),
            (summary.marginal, wording.MARGINAL),
            (summary.judged_from, Text("judged again", "再判定")),
            (summary.imported, Text("imported", "取り込み")),
        )
        notes = ", ".join(say(mark) for applies, mark in marks if applies)
        table.add_row(summary.id, summary.device_name, summary.method, styled(summary.verdict), notes)
    console().print(table)


def _setting(step: Step) -> str:
    supply = f", {say(step.condition.title)}" if not step.condition.is_plain else ""
    return show_hz(step.frequency_hz) + supply


def _table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)


def _value_cell(result: Result) -> str:
    return f"{wording.value_text(result)} {wording.uncertainty_text(result)}".strip()


def _verdict_cell(result: Result, reasons: dict[Text, int]) -> Styled:
    """Each distinct reason is printed once, under the tables, and pointed to by number."""
    if result.verdict is Verdict.NOT_APPLICABLE and result.value is not None and not result.findings:
        return Styled()  # a plain statistic
    mark = wording.BASIS_MARKS.get(result.limit.basis, "") if result.limit else ""
    mark += f" ({say(wording.MARGINAL)})" if result.marginal else ""
    numbers = [reasons.setdefault(finding.explanation, len(reasons) + 1) for finding in result.findings]
    return Styled.assemble(styled(result.verdict), mark, *(f" [{number}]" for number in numbers))
