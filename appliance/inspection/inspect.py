"""The one way in for the command and the panel: a saved trace's bytes, and a document of all that they show."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from appliance.analysis.spectrum import occupied_edges_hz
from appliance.core.results import Guide, Result, overall
from appliance.core.text import Language, Text
from appliance.files.traces.reading import read_trace
from appliance.inspection import document
from appliance.inspection.document import Document
from appliance.inspection.measures import Channel, measure_spectrum, measure_time
from appliance.inspection.options import OptionError, Options
from appliance.inspection.specimen import Specimen

if TYPE_CHECKING:
    from appliance.inspection.judging.case import Case

NOT_A_FULL_TEST = Text(
    "A trace saved by hand is not a full test. The verdict covers only the rows shown, on one channel, and takes on trust "
    "the radio's mode, the analyzer's calibration, how long a maximum was held, and whatever the file does not state.",
    "手動で保存したトレースは正式な試験の代わりにはなりません。判定は表示した項目と 1 つの周波数に限られ、"
    "機器の動作状態、アナライザの校正、ホールドした時間、ファイルに記録のない設定は確認していません。",
)


def inspect_trace(name: str, content: bytes, options: Options = Options(), language: Language = "en") -> Document:  # noqa: B008
    """Ready for JSON; docs/traces.md lists the fields. Raises `QuestionError` for what an option can settle."""
    specimen = Specimen.of(read_trace(name, content, options.hints), options)
    case, results = _judged(specimen, options)
    fields = document.trace_fields(specimen)
    if specimen.trace.kind == "spectrum":
        channel = _channel(specimen, options)
        spectrum = case.spectrum if case and not channel else measure_spectrum(specimen, channel)
        fields |= document.spectrum_fields(specimen, spectrum)
        guides = [Guide(kind="measured", x_from=edge_hz) for edge_hz in spectrum.edges_hz]
    else:
        time = measure_time(specimen, case.job.bridged_gap_s if case else 0.0)
        fields |= document.time_fields(specimen, time)
        level = {"from_dbm": time.threshold_db, "to_dbm": time.threshold_db}
        guides = (
            [Guide(kind="measured", x_from=fields["start_s"], x_to=fields["stop_s"], **level)] if time.bursts else []
        )
    guides += [guide for result in results for plot in result.plots for guide in plot.guides]
    notes = [*_notes(specimen, fields), *([NOT_A_FULL_TEST] if case else [])]
    return fields | {
        "method": case and case.job.method.id,
        "verdict": overall(result.verdict for result in results).value if case else None,
        "results": [document.result_fields(result, language) for result in results],
        "notes": [note.in_language(language) for note in notes],
        "summary": document.summary(specimen, fields, language),
        "plot": document.plot(specimen, guides),
    }


def _judged(specimen: Specimen, options: Options) -> tuple["Case | None", list[Result]]:
    if options.device and (options.method or options.declare):
        problem = Text(
            "give a declaration or a method, not both", "機器の申告と試験方法は、どちらか一方を指定してください"
        )
        raise OptionError("method", problem)
    if not (options.device or options.method):
        if idle := next((option for option in ("item", "declare", "power") if getattr(options, option)), None):
            raise OptionError(idle, Text("it needs --device or --method", "--device か --method も指定してください"))
        return None, []
    # The methods and their procedures take longer to load than a long trace takes to read.
    from appliance.inspection.judging.case import Case
    from appliance.inspection.judging.items import judge

    case = Case.of(specimen, options)
    return case, judge(case, options.item)


def _channel(specimen: Specimen, options: Options) -> Channel | None:
    centre_hz, width_hz = options.hertz("frequency"), options.hertz("channel_width")
    if width_hz is None:
        return None
    return Channel(centre_hz or sum(occupied_edges_hz(specimen.axis, specimen.weighted_db)) / 2, width_hz, width_hz)


def _notes(specimen: Specimen, fields: Document) -> Iterator[Text]:
    trace = specimen.trace
    yield from trace.notes
    yield from (flaw.explanation for flaw in trace.flaws)
    if trace.count > 1:
        yield Text(
            f"This is trace {trace.number} of {trace.count} in the file; --trace chooses another.",
            f"ファイル内の {trace.count} 本のうち {trace.number} 本目です。--trace で切り替えられます。",
        )
    if trace.unit is None:
        yield Text(
            "The file names no unit for its levels, so they are not taken as dBm. Give it with --level-unit.",
            "ファイルにレベルの単位がないため、dBm とは見なしていません。--level-unit で指定してください。",
        )
    elif not specimen.in_dbm:
        yield Text(f"Levels in {trace.unit} cannot be given in dBm.", f"{trace.unit} のレベルは dBm に換算できません。")
    if not trace.is_even:
        yield Text(
            "The points are not evenly spaced. Each counts for the stretch that it stands for.",
            "データ点が等間隔ではありません。各点をその間隔に応じて重み付けしました。",
        )
    if trace.kind == "spectrum":
        yield from _power_notes(specimen, fields)
    elif any(burst["cut"] for burst in fields["bursts"]):
        yield Text(
            "A burst runs off the trace, and is longer than it shows.",
            "トレースの端にかかるバーストは、表示より長い可能性があります。",
        )


def _power_notes(specimen: Specimen, fields: Document) -> Iterator[Text]:
    rbw_hz = specimen.settings.rbw_hz
    if not specimen.covers(*fields["channel_hz"]):
        yield Text("The trace does not cover the channel.", "トレースがチャネル全体を含んでいません。")
    elif rbw_hz is None and specimen.in_dbm:
        yield Text(
            "Channel power needs the RBW. Give it with --rbw.",
            "チャネル電力には分解能帯域幅が必要です。--rbw で指定してください。",
        )
    if rbw_hz is not None and fields["channel_power_dbm"] is not None:
        if specimen.trace.spacing > rbw_hz:
            yield Text(
                "The points are further apart than the RBW, so the channel power is right only for noise.",
                "データ点の間隔が分解能帯域幅より広いため、チャネル電力は雑音状の信号でのみ正しい値です。",
            )
        elif specimen.settings.detector not in ("rms", "sample") or specimen.settings.trace_mode == "max-hold":
            yield Text(
                "A peak detector or max-hold makes a modulated signal's channel power read high.",
                "尖頭値検波やマックスホールドでは、変調波のチャネル電力は高めに出ます。",
            )
