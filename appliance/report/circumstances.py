"""What a report says beside its results: who, what, with what, under which conditions, and what was done otherwise."""

from collections import Counter
from collections.abc import Iterable

from appliance.bench.prompts import ROLE_NAMES
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.units import show, show_duration
from appliance.files.declaration import Particulars
from appliance.report import wording
from appliance.report.model import Block, Cell, Column, Facts, Group, Paragraph, Table
from appliance.report.record import Record, local_time, megahertz

_NOT_STATED = Text("not stated", "未記入")
_MOST_LISTED_FREQUENCIES = 12
_WORDS = {
    "unit-certification": Text("Unit certification (技術基準適合証明)", "技術基準適合証明"),
    "type-approval": Text("Type approval (工事設計認証)", "工事設計認証"),
    "cs-5ms": Text("Carrier sense, 5 ms", "キャリアセンス 5 ms"),
    "cs-128us": Text("Carrier sense, 128 µs", "キャリアセンス 128 µs"),
    "no-cs": Text("No carrier sense", "キャリアセンスなし"),
    "low-duty": Text("Low duty cycle", "低デューティ"),
    "hopping": Text("Frequency hopping", "周波数ホッピング"),
    "simultaneous": Text("transmitting together", "同時に送信"),
    "diversity": Text("switched diversity", "切替ダイバーシチ"),
    "adaptive-array": Text("adaptive array", "アダプティブアレー"),
    "linear": Text("linear polarisation", "直線偏波"),
    "circular": Text("circular polarisation", "円偏波"),
    "mean": Text("mean", "平均電力"),
    "peak": Text("peak", "尖頭電力"),
    "normal": Text("normal", "正規分布"),
    "rectangular": Text("rectangular", "一様分布"),
    "u-shaped": Text("U-shaped", "U 字分布"),
}


def cover_facts(record: Record) -> Facts:
    run, say, declaration = record.run, record.say, record.declaration
    given, blank = (declaration and declaration.report) or Particulars(), say(_NOT_STATED)
    is_test = run.kind == "test"
    return _facts(
        record,
        (Text("Applicant", "申込者"), _joined("\n", given.applicant, given.address) or blank),
        (Text("Manufacturer", "製造者"), given.manufacturer),
        (Text("Model", "型式又は名称"), given.model or blank),
        (Text("Serial number", "製造番号"), given.serial_number or blank),
        (Text("Firmware", "ファームウェア"), given.firmware),
        (
            Text("Method", "試験方法") if is_test else Text("Limits of", "許容値の出典"),
            f"{say(run.plan.method_title)}\n{say(run.plan.method_edition)}",
        ),
        (Text("Purpose", "試験の目的"), _word(record, declaration.purpose) if declaration and is_test else None),
        (Text("Run", "試験番号"), f"{run.id} ({say(run.status.label)})"),
        (Text("Reference", "管理番号"), given.reference),
        (Text("Started", "開始日時"), local_time(run.started_at)),
        (Text("Site", "試験場所"), run.site),
        (Text("Tested by", "試験者"), _joined(", ", given.tester, given.laboratory)),
    )


def declared(record: Record) -> list[Block]:
    radio, say = record.declaration, record.say
    if radio is None:
        unread = Text(
            "This release cannot read the run's declaration. It is printed at the end.",
            "この版では申告内容を読めません。末尾に原文を記載しています。",
        )
        return [Paragraph(say(unread), "doubt")]

    def quantity(value: float | None, unit: str) -> str | None:
        return None if value is None else show(value, unit, 6)

    rated, unit_channel = quantity(radio.rated_power, "W"), quantity(radio.unit_channel, "Hz")
    burst, supply, ports, climate = radio.burst, radio.supply, radio.ports, radio.environment
    supply_range = "{:g} – {:g} V".format(*supply.range) if supply and supply.range else None
    regulated = say("regulated", "機器内部で安定化") if supply and supply.regulated else None
    facts = _facts(
        record,
        (Text("Frequencies", "周波数"), _frequencies(record, radio.frequencies)),
        (Text("Class of emission", "電波の型式"), radio.report.emission_class if radio.report else None),
        (Text("Rated power", "定格空中線電力"), rated and f"{rated} ({_word(record, radio.power_kind)})"),
        (Text("Power class", "空中線電力の区分"), quantity(radio.power_class, "W")),
        (Text("Unit channels", "単位チャネル"), unit_channel and f"{unit_channel} × {radio.units}"),
        (Text("Channel spacing", "チャネル間隔"), quantity(radio.channel_spacing, "Hz")),
        (Text("Access", "送信制御の方式"), radio.access and _word(record, radio.access)),
        (
            Text("Test burst: length / period", "試験バーストの長さ / 周期"),
            f"{quantity(burst.length, 's')} / {quantity(burst.period, 's')}" if burst else None,
        ),
        (Text("Transmit time in an hour", "1 時間当たりの送信時間"), quantity(radio.hourly_transmit_time, "s")),
        (Text("Antenna gain", "空中線絶対利得"), quantity(radio.antenna_gain, "dBi")),
        (
            Text("Integral antenna", "アンテナ一体型"),
            _word(record, radio.integral_antenna.polarisation) if radio.integral_antenna else None,
        ),
        (Text("Ports", "空中線端子"), f"{ports.count} ({_word(record, ports.kind)})" if ports else None),
        (Text("Waveguide cut-off", "導波管のカットオフ周波数"), quantity(radio.waveguide_cutoff, "Hz")),
        (Text("Supply", "電源"), _joined(", ", f"{supply.rated:g} V", supply_range, regulated) if supply else None),
        (Text("Warm-up", "予熱時間"), quantity(radio.warm_up, "s")),
        (
            Text("Environment", "使用環境"),
            "{:g} … {:g} °C, ≤ {:g} % RH".format(*climate.temperature, climate.highest_humidity) if climate else None,
        ),
    )
    return [
        facts,
        Paragraph(
            say("As the applicant declared them; not measured.", "申込者の申告値です。測定値ではありません。"), "soft"
        ),
    ]


def conditions(record: Record) -> list[Block]:
    run, say = record.run, record.say
    steps, is_test = run.plan.steps, run.kind == "test"
    volts = sorted({step.condition.supply_v for step in steps if step.condition.supply_v is not None})
    rated = say("rated voltage (not set by the bench)", "定格電圧（ベンチでは設定していません）")
    tested = _frequencies(record, (step.frequency_hz for step in steps))
    last = max((attempt.started_at for attempt in run.attempts), default=None)
    return [
        _facts(
            record,
            (Text("Test frequencies", "試験周波数"), tested if is_test else None),
            (Text("Room", "室内の温湿度"), say(wording.room_text(run.room))),
            (Text("Supply", "電源電圧"), (", ".join(f"{each:g} V" for each in volts) or rated) if is_test else None),
            (Text("Last step began", "最終手順の開始日時"), local_time(last) if last else None),
            (Text("Time on the bench", "測定時間"), show_duration(sum(each.duration_s for each in run.attempts))),
            (Text("Clock", "本体の時計"), say(wording.clock_text(run.clock))),
            (Text("Software", "ソフトウェア"), f"Giteki Bench {run.software}"),
        )
    ]


def instruments(record: Record) -> list[Block]:
    say, run = record.say, record.run
    names: dict[str, Text] = {
        "detector": Text("RF detector", "検波器"),
        **{str(key): name for key, name in ROLE_NAMES.items()},
    }
    last_day = max([run.started_at, *(attempt.started_at for attempt in run.attempts)]).astimezone().date()

    unstated = Cell(say(_NOT_STATED), tone="doubt")
    sections = record.bench.instruments if record.bench else {}
    calibrated_on = {str(role): section.calibrated_on for role, section in sections.items()}

    def row(instrument: Instrument) -> list[Cell]:
        due = instrument.calibration_due
        expired = say("expired", "期限切れ") if due and due < last_day else ""
        return [
            Cell(say(names.get(instrument.role, Text.same(instrument.role)))),
            Cell(f"{instrument.maker} {instrument.model}", mark=say("simulated", "模擬") * instrument.simulated),
            Cell(instrument.serial),
            Cell(instrument.firmware),
            Cell(str(calibrated_on.get(instrument.role) or "")),
            Cell(str(due), mark=expired) if due else Cell() if run.kind == "watch" else unstated,
        ]

    columns = [
        Column(say("Instrument", "測定器")),
        Column(say("Maker and model", "製造者・型名"), "prose"),
        Column(say("Serial number", "製造番号")),
        Column(say("Firmware", "ファームウェア")),
        Column(say("Calibrated on", "較正日")),
        Column(say("Calibration due", "較正期限")),
    ]
    return [Table(columns, [Group("", [row(instrument) for instrument in run.instruments])]).without_empty_columns()]


def budget(record: Record) -> list[Block]:
    given, say = record.run.budget, record.say
    if given is None:
        consequence = Text(
            "Values are held against their limits with no allowance for uncertainty.",
            "測定値は不確かさを考慮せずに許容値と比較しています。",
        )
        return [Paragraph(f"{say(wording.NO_BUDGET)} {say(consequence)}")]
    columns = [
        Column(say("Source", "要因"), "prose"),
        Column(say("As stated", "指定値"), "number"),
        Column(say("Distribution", "分布")),
    ]
    rows = [[say(line.title), line.stated, _word(record, line.distribution)] for line in given.lines]
    meaning = Text(
        "Each value's expanded uncertainty (k = 2) comes from this budget, which the user gave. "
        "A value nearer its limit than that is marked marginal.",
        "各測定値の拡張不確かさ（k = 2）は、利用者が指定したこのバジェットによります。"
        "許容値との差がこれより小さい値には「僅差」と記します。",
    )
    rule = (
        Text("A guard band applies: a marginal value does not pass.", "ガードバンドを適用し、僅差の値は良としません。")
        if given.guard_band
        else Text("No guard band applies: the value alone decides.", "ガードバンドは適用せず、測定値のみで判定します。")
    )
    return [Table.of_texts(columns, rows), Paragraph(f"{say(meaning)} {say(rule)}", "soft")]


def deviations(record: Record) -> list[Block]:
    run, say = record.run, record.say
    blocks: list[Block] = [Paragraph(say(warning), "doubt") for warning in run.plan.warnings]
    if count := sum(result.clause == "extension" for result in run.results):
        beyond = Text(
            f"Results of checks that go beyond the method's text: {count}. Their notes say so.",
            f"試験方法に定めのない拡張による結果が {count} 件あります（各結果の注を参照）。",
        )
        blocks.append(Paragraph(say(beyond), "doubt"))
    taken = Counter(shortcut for result in run.results for shortcut in result.shortcuts)
    if taken:
        columns = [
            Column(say("Short cut", "簡略化の内容"), "prose"),
            Column(say("Allowed by", "根拠")),
            Column(say("Results", "件数"), "number"),
        ]
        rows = [[say(each.text), record.clause(each.clause), str(count)] for each, count in taken.items()]
        return [*blocks, Table.of_texts(columns, rows)]
    if run.plan.literal:
        literal = Text(
            "The text was followed literally, with no short cut.", "簡略化をせず、試験方法の記載どおりに測定しました。"
        )
        return [*blocks, Paragraph(say(literal))]
    return [*blocks, Paragraph(say("No short cut is recorded.", "簡略化の記録はありません。"))]


def _facts(record: Record, *rows: tuple[Text, str | None]) -> Facts:
    return Facts([(record.say(name), value) for name, value in rows if value])


def _joined(separator: str, *parts: str | None) -> str:
    return separator.join(filter(None, parts))


def _word(record: Record, word: str) -> str:
    return record.say(_WORDS.get(word, Text.same(word)))


def _frequencies(record: Record, frequencies_hz: Iterable[float]) -> str:
    listed = [megahertz(frequency_hz) for frequency_hz in sorted(set(frequencies_hz))]
    if len(listed) <= _MOST_LISTED_FREQUENCIES:
        return ", ".join(listed)
    return f"{listed[0]} – {listed[-1]} " + record.say(f"({len(listed)} in all)", f"（{len(listed)} 波）")
