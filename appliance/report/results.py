"""Results as rows: an item's table, the summary, and the ledger that spreadsheets sort."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from appliance.core.results import Result, Verdict
from appliance.core.runs import Step
from appliance.core.text import Text
from appliance.methods.display import Companion, Display
from appliance.report import prescribed, wording
from appliance.report.model import Cell, Column, Group, Number, Remarks, Table, Tone
from appliance.report.record import Record, dotted, local_time

_WEIGHTS = {verdict: index for index, verdict in enumerate(Verdict)}
_TONES: dict[Verdict, Tone] = {Verdict.PASS: "pass", Verdict.FAIL: "fail", Verdict.NOT_APPLICABLE: "soft"}
_DECLARED = Text("declared", "申告値")
_ITEM, _QUANTITY, _AT = Text("Item", "試験項目"), Text("Quantity", "測定内容"), Text("Frequency", "周波数")
_SETTING, _VALUE = Text("Test frequency", "試験周波数"), Text("Value", "測定値")
_UNCERTAINTY, _LIMIT = Text("U (k = 2)", "不確かさ (k = 2)"), Text("Limit", "許容値")
_MARGIN, _VERDICT = Text("Margin", "余裕"), Text("Verdict", "判定")
_LOCATING: tuple[Companion, ...] = ("measured_frequency", "offset")  # they stand in place of the frequency


def verdict_cell(record: Record, verdict: Verdict, mark: str = "") -> Cell:
    return Cell(record.say(verdict.label), tone=_TONES.get(verdict, "doubt"), mark=mark)


@dataclass(frozen=True)
class Row:
    record: Record
    step: Step
    result: Result

    @cached_property
    def display(self) -> Display | None:
        return self.record.display(self.step)

    @cached_property
    def written(self) -> prescribed.Written:
        return prescribed.written(self.result, self.display)

    @property
    def label(self) -> str:
        symbol = self.display.symbols.get(self.result.quantity) if self.display else None
        return self.record.say(self.result.label) + (f" ({symbol})" if symbol else "")

    @property
    def concern(self) -> tuple[int, float]:
        """Sorts the weightiest verdict first, and within it the least margin."""
        margin = self.result.margin
        return _WEIGHTS[self.result.verdict], math.inf if margin is None else margin

    def value_cell(self) -> Cell:
        return Cell.of(self.written.value, self.record.say(_DECLARED) if self.result.declared else "")

    def verdict_cell(self, mark: str = "") -> Cell:
        """A field audit's statistics have none."""
        result = self.result
        is_statistic = self.record.run.kind != "test" and result.verdict is Verdict.NOT_APPLICABLE
        return Cell() if is_statistic and result.value is not None else verdict_cell(self.record, result.verdict, mark)

    def judgement_cells(self) -> list[Cell]:
        """Its uncertainty, limit, margin and verdict."""
        result, say = self.result, self.record.say
        spread = prescribed.uncertainty(result, self.display)
        limit, deviation = self.written.limit_text, prescribed.power_deviation(result)
        if limit and deviation:
            limit += f"\n({deviation.limit_text})"
        basis = result.limit.basis if result.limit else "confirmed"
        return [
            Cell(f"±{spread}", spread) if spread else Cell(),
            Cell(
                limit.replace(" … ", say(" to ", " ～ ")),
                mark="" if basis == "confirmed" else say(wording.BASES[basis]),
            ),
            Cell.of(prescribed.margin(result, self.display)),
            self.verdict_cell(say(wording.MARGINAL) if result.marginal else ""),
        ]

    def remarks(self) -> Iterator[str]:
        result, record = self.result, self.record
        yield from (record.say(finding.explanation) for finding in result.findings)
        yield from map(record.say, result.notes)
        for shortcut in result.shortcuts:
            clause, text = record.clause(shortcut.clause), record.say(shortcut.text)
            yield record.say(f"Short cut ({clause}): {text}", f"簡略化（{clause}）: {text}")

    def references(self) -> Iterator[str]:
        result, record = self.result, self.record
        if record.run.kind == "test" and result.clause != self.step.clause:
            yield record.say("Procedure: ", "手順: ") + record.clause(result.clause)
        if limit := result.limit:
            source, basis = record.say(wording.source_text(limit)), record.say(wording.BASES[limit.basis])
            yield record.say(f"Limit ({basis}): {source}, {limit.date}", f"許容値（{basis}）: {source}、{limit.date}")


def rows_of(record: Record, steps: Sequence[Step]) -> list[Row]:
    return [Row(record, step, result) for step in steps for result in record.run.results_of(step)]


def item_table(record: Record, steps: Sequence[Step]) -> tuple[Table, Remarks]:
    """Steps of one result each share a table. Otherwise each step is a group of rows."""
    say, rows, display = record.say, rows_of(record, steps), record.display(steps[0])
    beside = display.beside if display else ()
    before = [name for name in beside if name != "power_deviation"]
    after = [name for name in beside if name not in before]
    grouped, remarks = len(rows) > len(steps), dict[str, int]()
    labelled = grouped or any(row.result.label != row.step.title for row in rows)
    worst_ports = _worst_ports(rows) if display and display.marks_worst_port else []

    def cells(row: Row) -> list[Cell]:
        said = [*row.remarks(), *row.references()]
        if any(row is worst for worst in worst_ports):
            said.insert(0, say("The largest error of any port.", "全端子のうち偏差が最大の値です。"))
        numbers = sorted({remarks.setdefault(remark, len(remarks) + 1) for remark in said})
        return [
            Cell("" if grouped else record.setting(row.step)),
            Cell(row.label if labelled else ""),
            Cell.of(None if set(beside) & set(_LOCATING) else prescribed.located(row.result.at_hz)),
            *(Cell.of(prescribed.companion(row.result, name)) for name in before),
            row.value_cell(),
            *(Cell.of(prescribed.companion(row.result, name)) for name in after),
            *row.judgement_cells(),
            Cell(", ".join(map(str, numbers)), tone="soft") if numbers else Cell(),
        ]

    def with_peaks(row: Row) -> Iterator[list[Cell]]:
        yield (first := cells(row))
        for other in _other_peaks(row) if display and display.lists_peaks else ():
            listed = [Cell(), Cell(), Cell.of(prescribed.located(other.result.at_hz)), *[Cell()] * len(before)]
            yield [*listed, other.value_cell(), *[Cell()] * (len(first) - len(listed) - 1)]

    columns = [
        Column(say(_SETTING), "prose"),
        Column(say(_QUANTITY), "prose" if grouped else "word"),
        Column(say(_AT), "number"),
        *(Column(say(prescribed.COMPANION_TITLES[name]), "number") for name in before),
        Column(say(_VALUE), "number"),
        *(Column(say(prescribed.COMPANION_TITLES[name]), "number") for name in after),
        *_judgement_columns(record),
        Column(say("Notes", "注")),
    ]
    batches = [(record.setting(step), [row for row in rows if row.step is step]) for step in steps]
    groups = [
        Group(title, [line for row in batch for line in with_peaks(row)])
        for title, batch in (batches if grouped else [("", rows)])
    ]
    return Table(columns, groups).without_empty_columns(), Remarks(list(remarks))


def earlier_table(record: Record, steps: Sequence[Step]) -> Table | None:
    """Attempts that no longer count, each in full."""
    run, say = record.run, record.say
    groups = [
        Group(
            dotted(record.setting(step), local_time(attempt.started_at)),
            [
                [
                    Cell(row.label),
                    Cell.of(prescribed.located(row.result.at_hz)),
                    row.value_cell(),
                    *row.judgement_cells(),
                ]
                for row in (Row(record, step, result) for result in attempt.results)
            ],
        )
        for step in steps
        for attempt in run.attempts_at(step)
        if attempt is not run.standing_attempt(step)
    ]
    columns = [Column(say(_QUANTITY), "prose"), Column(say(_AT), "number"), Column(say(_VALUE), "number")]
    return Table([*columns, *_judgement_columns(record)], groups).without_empty_columns() if groups else None


def summary_table(record: Record) -> Table:
    """Each quantity's worst result. Margins of different quantities are not comparable."""
    say, lines = record.say, []
    for steps in record.steps_by_item.values():
        for row in _worst_of_each_quantity(rows_of(record, steps)):
            is_whole = row.result.value is None and row.result.verdict in (Verdict.PASS, Verdict.NOT_APPLICABLE)
            where = dotted("" if row.result.label == row.step.title else row.label, record.setting(row.step))
            named = Cell(say(row.step.title), detail="" if is_whole else where)
            lines.append(
                [named if record.run.kind == "test" else Cell(row.label), row.value_cell(), *row.judgement_cells()]
            )
    columns = [Column(say(_ITEM), "prose"), Column(say(_VALUE), "number")]
    return Table([*columns, *_judgement_columns(record)], [Group("", lines)]).without_empty_columns()


def ledger(record: Record, notice: str) -> Table:
    """Every row stands alone, so that no sorting or pasting parts a value from its cautions."""
    say, run = record.say, record.run
    rows = [row for steps in record.steps_by_item.values() for row in rows_of(record, steps)]
    companions: dict[Companion, str] = {
        name: number.unit
        for row in rows
        for name in (row.display.beside if row.display else ())
        if (number := prescribed.companion(row.result, name))
    }

    def bare(number: Number | None) -> Cell:
        return Cell.of(number and replace(number, unit=""))

    def entries(row: Row) -> Iterator[tuple[Column, Cell]]:
        result, numbers, limit = row.result, row.written, row.result.limit
        margin, spread = prescribed.margin(result, row.display), prescribed.uncertainty(result, row.display)
        marks = [say(_DECLARED)] * result.declared + [say(wording.MARGINAL)] * result.marginal
        tested = prescribed.exact_mhz(result.frequency_hz) if run.kind == "test" else None
        units = [number.unit for number in (numbers.value, numbers.high, numbers.low) if number]
        yield Column(say(_ITEM)), Cell(say(row.step.title))
        yield Column(f"{say(_SETTING)} (MHz)", "number"), bare(tested)
        yield Column(say("Condition", "条件")), Cell(say(row.step.condition.title) if tested else "")
        yield Column(say(_QUANTITY)), Cell(row.label)
        yield Column(f"{say(_AT)} (MHz)", "number"), bare(prescribed.located(result.at_hz))
        yield Column(say(_VALUE), "number"), bare(numbers.value)
        yield Column(say("Unit", "単位")), Cell(units[0] if units else "")
        yield Column(say("Lower limit", "下限値"), "number"), bare(numbers.low)
        yield Column(say("Upper limit", "上限値"), "number"), bare(numbers.high)
        yield Column(say(_MARGIN), "number"), bare(margin)
        yield Column(say(_UNCERTAINTY), "number"), bare(spread)
        yield Column(say("Margin unit", "余裕の単位")), Cell(either.unit if (either := margin or spread) else "")
        yield Column(say(_VERDICT)), row.verdict_cell()
        yield Column(say("Marks", "区分")), Cell(", ".join(marks))
        yield Column(say("Limit basis", "許容値の根拠")), Cell(say(wording.BASES[limit.basis]) if limit else "")
        for name, unit in companions.items():
            number = prescribed.companion(result, name) if row.display and name in row.display.beside else None
            yield Column(f"{say(prescribed.COMPANION_TITLES[name])} ({unit})", "number"), bare(number)
        yield Column(say("Clause", "項番")), Cell(record.clause(result.clause))
        yield Column(say("Limit source", "許容値の出典")), Cell(say(wording.source_text(limit)) if limit else "")
        yield Column(say("Notes", "注"), "prose"), Cell(" ".join(row.remarks()))
        yield Column(say("Attempts", "測定回数"), "number"), bare(Number(len(run.attempts_at(row.step)), 0))
        yield Column(say("Run", "試験番号")), Cell(run.id)
        yield Column(say("Device", "機器")), Cell(run.plan.device_name)
        yield Column(say("Method", "試験方法")), Cell(run.plan.method)
        yield Column(say("Overall verdict", "総合判定")), verdict_cell(record, run.verdict)
        yield Column(say("Notice", "注意事項"), "prose"), Cell(notice)

    lines = [list(entries(row)) for row in rows]
    columns = [column for column, _ in lines[0]] if lines else []
    return Table(columns, [Group("", [[cell for _, cell in line] for line in lines])])


def _judgement_columns(record: Record) -> list[Column]:
    numbers = [Column(record.say(title), "number") for title in (_UNCERTAINTY, _LIMIT, _MARGIN)]
    return [*numbers, Column(record.say(_VERDICT))]


def _worst_of_each_quantity(rows: list[Row]) -> list[Row]:
    """Results with no value count as one quantity, which is left out if it says no more than the others."""
    by_quantity: dict[str | None, list[Row]] = {}
    for row in rows:
        by_quantity.setdefault(None if row.result.value is None else row.result.quantity, []).append(row)
    worst = {quantity: min(found, key=lambda row: row.concern) for quantity, found in by_quantity.items()}
    if len(worst) > 1 and None in worst and worst[None].result.verdict is Verdict.NOT_APPLICABLE:
        del worst[None]
    return list(worst.values())


def _worst_ports(rows: list[Row]) -> list[Row]:
    """Of the rows that differ only in their port, the one that is farthest from zero."""
    alike: dict[object, list[Row]] = {}
    for row in rows:
        if row.result.value is not None:
            condition = row.step.condition
            alike.setdefault((row.step.frequency_hz, condition.supply_v, condition.ordeal), []).append(row)
    return [max(ports, key=lambda row: abs(row.result.value or 0.0)) for ports in alike.values() if len(ports) > 1]


def _other_peaks(row: Row) -> Iterator[Row]:
    result = row.result
    for peak in sorted(result.peaks, key=lambda peak: -peak.level_dbm):
        if peak.at_hz != result.at_hz:
            yield Row(row.record, row.step, result.model_copy(update={"value": peak.level_dbm, "at_hz": peak.at_hz}))
