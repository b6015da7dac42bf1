"""Puts a run's report together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from appliance.core.results import overall
from appliance.core.runs import Attachment, Run, Step
from appliance.core.text import Language, Text
from appliance.core.trace import Trace
from appliance.core.units import show
from appliance.report import children, circumstances, plot, results, wiring, wording
from appliance.report.model import (
    Block,
    Cautions,
    Column,
    Figure,
    Figures,
    Heading,
    Listing,
    Paragraph,
    Part,
    Photo,
    Photos,
    Report,
    Section,
    Table,
)
from appliance.report.record import Record, dotted, local_time

TracesOf = Callable[[int], list[Trace]]
AttachmentData = Callable[[int], bytes]

_SUMMARY_NOTE = Text(
    "Each row is the worst of its kind. A margin is the distance to the nearer limit, and negative beyond it.",
    "各行はその項目の最悪値です。余裕は近い方の許容値までの差で、許容値を外れると負になります。",
)
_PLOTS_NOTE = Text(
    "Levels include the path's loss. Dashes mark a limit, and dots what was measured. Settings are as read back.",
    "レベルは経路損失を補正した値です。破線は許容値、点線は測定値を示します。設定は測定器から読み戻した値です。",
)
_BEFORE_SUBSTITUTION = Text(
    "A plot is drawn with the range's nominal loss, so it may differ from a value found by substitution.",
    "波形は測定サイトの公称損失で描いているため、置換法で求めた測定値とは異なることがあります。",
)


def assemble(
    run: Run, language: Language, traces_of: TracesOf | None = None, attachment_data: AttachmentData | None = None
) -> Report:
    """Without `traces_of` it has no plots, and without `attachment_data` its photographs are only listed."""
    record = Record(run, language)
    say, kind = record.say, wording.KINDS[run.kind]
    cautions = _cautions(record)
    photos = [each for each in run.attachments if each.kind == "photo"]
    shrunk = {each.id: children.shrunk(attachment_data(each.id)) for each in photos} if attachment_data else {}
    items = [_item(record, steps, traces_of) for steps in record.steps_by_item.values()]
    parts = [
        Part(say("Conditions", "試験条件"), _conditions(record)),
        Part(say("Items", "各項目"), items),
        Part(say("Record", "記録"), list(_appendices(record, photos, shrunk))),
    ]
    return Report(
        language=language,
        title=say(f"{kind.en} record", f"{kind.ja}記録"),
        device=run.plan.device_name,
        run_id=run.id,
        started_at=run.started_at.astimezone(),
        software=f"Giteki Bench {run.software}",
        disclaimer=say(wording.DISCLAIMER),
        stamp=say(wording.SIMULATED) if run.simulated else "",
        verdict_title=say("Overall verdict", "総合判定"),
        verdict=results.verdict_cell(record, run.verdict, say("partial", "一部の項目") * bool(run.plan.omitted_items)),
        cover=[
            circumstances.cover_facts(record),
            *([Cautions(cautions)] if cautions else []),
            Heading(say("Summary", "結果の概要")),
            results.summary_table(record),
            Paragraph(say(_SUMMARY_NOTE), "soft"),
        ],
        contents_title=say("Contents", "目次"),
        parts=_numbered(parts),
        ledger_name=say("Results", "結果一覧"),
        pictures={attachment: picture for attachment, picture in shrunk.items() if picture},
    )


def assemble_ledger(run: Run, language: Language) -> Table:
    """A row a result, with bare numbers: for sorting and filtering."""
    record = Record(run, language)
    return results.ledger(record, " ".join([record.say(wording.DISCLAIMER), *_cautions(record)]))


def _cautions(record: Record) -> list[str]:
    run = record.run
    return [record.say(text) for text in (*wording.caveats(run), *filter(None, [run.stop_reason]), *run.plan.warnings)]


def _numbered(parts: list[Part]) -> list[Part]:
    """Lettered, so that a section's number is never taken for a clause of the method."""
    return [
        Part(part.name, [replace(each, title=f"{letter}{n}  {each.title}") for n, each in enumerate(part.sections, 1)])
        for letter, part in zip("ABC", parts, strict=True)
    ]


def _conditions(record: Record) -> list[Section]:
    run = record.run
    sections = (
        (Text("Declared values", "申告内容"), circumstances.declared, True),
        (Text("Conditions", "試験条件"), circumstances.conditions, True),
        (Text("Instruments", "使用測定器"), circumstances.instruments, bool(run.instruments)),
        (Text("Corrections", "補正値"), wiring.corrections, run.kind != "watch"),
        (Text("Measurement uncertainty", "測定の不確かさ"), circumstances.budget, run.kind == "test" or run.budget),
        (Text("Deviations and short cuts", "逸脱と簡略化"), circumstances.deviations, run.kind == "test"),
    )
    return [Section(record.say(title), blocks_of(record)) for title, blocks_of, applies in sections if applies]


def _item(record: Record, steps: Sequence[Step], traces_of: TracesOf | None) -> Section:
    say, display = record.say, record.display(steps[0])
    table, remarks = results.item_table(record, steps)
    blocks: list[Block] = [*wiring.diagrams(record, steps)]
    if display:
        clause, rule = record.clause(display.clause), say(display.rule)
        blocks.append(Paragraph(say(f"Presentation ({clause}). {rule}", f"結果の表示（{clause}）: {rule}"), "soft"))
    blocks += [table, *([remarks] if remarks.lines else []), *_hourly_statements(record, steps[0])]
    if earlier := results.earlier_table(record, steps):
        blocks += [Heading(say("Earlier attempts, which do not count", "以前の測定（判定には用いません）")), earlier]
    if traces_of and (figures := [figure for step in steps for figure in _figures(record, step, traces_of)]):
        radiated = record.declaration and record.declaration.integral_antenna
        note = Text.join(" ", [_PLOTS_NOTE, *([_BEFORE_SUBSTITUTION] if radiated else [])])
        blocks += [Figures(figures), Paragraph(say(note), "soft")]
    verdict = overall(row.result.verdict for row in results.rows_of(record, steps))
    title, clause = say(steps[0].title), record.clause(steps[0].clause)
    is_named_only = steps[0].clause in title  # some texts do not number their items
    return Section(
        f"{title} ({clause})" if clause and not is_named_only else title, blocks, results.verdict_cell(record, verdict)
    )


def _hourly_statements(record: Record, step: Step) -> list[Block]:
    display, declaration, say = record.display(step), record.declaration, record.say
    if not (display and display.hourly and declaration):
        return []
    title = Text("Transmit time in an hour, by document", "1 時間当たりの送信時間の総和（書面）")
    if (sum_s := declaration.hourly_transmit_time) is None:
        return [Paragraph(f"{say(title)}: {say('not declared.', '未申告')}")]
    true = [say(row.text) for row in display.hourly if sum_s <= row.at_most and row.when.matches(declaration)]
    stated = show(sum_s, "s", 12)
    return [Paragraph(" ".join([f"{say(title)}:", say(f"{stated} (declared).", f"{stated}（申告値）。"), *true]))]


def _figures(record: Record, step: Step, traces_of: TracesOf) -> Iterator[Figure]:
    """Each result's own plot, and any other that has a line to show. One attempt's traces are in memory at a time."""
    attempt, say = record.run.standing_attempt(step), record.say
    if attempt is None or not any(result.plots for result in attempt.results):
        return
    traces = traces_of(attempt.id)
    chosen = {
        each: result
        for result in reversed(attempt.results)
        for position, each in enumerate(result.plots)
        if (position == 0 or each.guides) and each.trace < len(traces)
    }
    for each in dict.fromkeys(each for result in attempt.results for each in result.plots if each in chosen):
        trace, label = traces[each.trace], chosen[each].label
        is_implied = label == step.title or say(label) in say(trace.label)
        title = dotted(record.setting(step), "" if is_implied else say(label), say(trace.label))
        settings = [(say(name), say(value)) for name, value in wording.settings_rows(trace)]
        yield Figure(title, settings, plot.svg(trace, each.guides, title))


def _appendices(record: Record, photos: list[Attachment], shrunk: dict[int, bytes | None]) -> Iterator[Section]:
    run, say = record.run, record.say
    columns = [Column(say("Time", "日時")), Column(say("By", "操作者")), Column(say("Entry", "内容"), "prose")]
    site = say("Site: ", "場所: ")
    notes = [
        [local_time(each.at), each.actor, site * (each.kind == "site") + each.text]
        for each in run.attachments
        if each.kind in ("site", "note")
    ]
    if notes:
        yield Section(say("Notes", "メモ"), [Table.of_texts(columns, notes)])
    if photos:
        yield Section(say("Photographs", "写真"), [Photos([_photo(record, each, shrunk) for each in photos])])
    if events := [[local_time(event.at), event.actor, say(event.text)] for event in run.events]:
        yield Section(say("Log of actions", "操作記録"), [Table.of_texts(columns, events)])
    files = (
        (Text("Declaration", "申告内容"), run.inputs.device_toml),
        (Text("Bench", "ベンチ設定"), run.inputs.bench_toml),
        (Text("The user's limits", "利用者指定の許容値"), run.inputs.limits_toml),
    )
    listings: list[Block] = [
        block for name, text in files if text for block in (Heading(say(name)), Listing("\n".join(text.splitlines())))
    ]
    yield Section(say("Files as they were at the start", "開始時のファイル"), listings)


def _photo(record: Record, photo: Attachment, shrunk: dict[int, bytes | None]) -> Photo:
    detail = f"{local_time(photo.at)} · {photo.actor} · SHA-256 {photo.sha256}"
    if photo.id in shrunk and shrunk[photo.id] is None:
        detail += " · " + record.say("The picture could not be decoded.", "画像を読み込めませんでした。")
    return Photo(photo.text, detail, photo.id)
