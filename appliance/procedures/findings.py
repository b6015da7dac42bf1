"""Every reason that a result can have for not being a pass, each with its cure."""

import datetime

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.units import show, show_hz

ROLES = {
    "analyzer": Text("analyzer", "スペクトルアナライザ"),
    "generator": Text("generator", "標準信号発生器"),
    "power_meter": Text("power meter", "電力計"),
    "counter": Text("counter", "周波数カウンタ"),
    "supply": Text("DC supply", "直流電源"),
    "chamber": Text("chamber", "温湿度試験槽"),
    "pulse_generator": Text("pulse generator", "パルス発生器"),
}
_CHECK_RADIO = Text(
    "Check the radio's power, its cable and its control commands.",
    "受験機器の電源、ケーブル、制御コマンドを確認してください。",
)
_CHECK_LOSS = Text(
    "Check the connectors, the path losses in the bench file and the rated power.",
    "コネクタ、ベンチ設定の経路損失、定格電力を確認してください。",
)

OVERLOAD = Finding(
    cause="overload",
    reason=Text("The analyzer was overloaded.", "スペクトルアナライザが過入力になりました。"),
    cure=Text(
        "Add attenuation to the path, and check its stated loss and the rated power.",
        "経路に減衰器を追加し、経路損失と定格電力を確認してください。",
    ),
)
UNCALIBRATED = Finding(
    cause="uncalibrated-sweep",
    reason=Text("The analyzer marked a sweep as uncalibrated.", "スペクトルアナライザが UNCAL を示しました。"),
    cure=Text("Run the analyzer's alignment, then redo.", "アナライザのアライメントを実行してから再測定してください。"),
)
RADIO_STOPPED = Finding(
    cause="radio-silent",
    reason=Text(
        "The radio no longer transmitted afterwards, so what was not seen proves nothing.",
        "測定後に受験機器の送信を確認できず、電波が見えなかったことを根拠にできません。",
    ),
    cure=_CHECK_RADIO,
)
OFF_CHANNEL = Finding(
    cause="off-channel",
    reason=Text("The carrier is not within the sweep.", "搬送波が掃引範囲内にありません。"),
    cure=Text("Check the radio's tuning.", "受験機器の周波数設定を確認してください。"),
)
NO_TRIGGER = Finding(
    cause="no-trigger",
    reason=Text("A triggered or gated sweep never ended.", "トリガ又はゲート付きの掃引が終了しませんでした。"),
    cure=Text(
        "Check that the radio keeps sending, and the detector's cable if there is one.",
        "受験機器が送信を続けていること、検波器を使う場合はそのケーブルを確認してください。",
    ),
)
UNSTEADY_BURSTS = Finding(
    cause="unsteady-bursts",
    reason=Text("The bursts do not repeat as declared.", "バーストが申告どおりに繰り返されていません。"),
    cure=Text(
        "Correct burst in the declaration, or set the radio to a fixed length and period.",
        "申告の burst を直すか、受験機器を一定周期・一定バースト長に設定してください。",
    ),
)
OTHER_LIMIT = Finding(
    cause="measured-for-other-limit",
    reason=Text(
        "It was measured for another limit, and the evidence does not decide this one.",
        "別の許容値を前提とした測定のため、この許容値に対しては判定できません。",
    ),
    cure=Text("Run this item again with these limits.", "この許容値を指定して、この項目を試験し直してください。"),
)
GUARD_BAND = Finding(
    cause="guard-band",
    reason=Text(
        "It is inside the limit by less than the measurement uncertainty, and the budget asks for a guard band.",
        "許容値内ですが、余裕が測定の不確かさより小さく、ガードバンドの指定により良とは判定しません。",
    ),
    cure=Text(
        "Improve the radio's margin, or the bench's uncertainty.",
        "受験機器の余裕を増やすか、ベンチの不確かさを小さくしてください。",
    ),
)
NO_DETECTOR = Finding(
    cause="no-detector",
    reason=Text(
        "The radio cannot stop, and the bench has no detector to gate the analyzer.",
        "送信を停止できない機器ですが、ゲート用の検波器がベンチにありません。",
    ),
    cure=Text(
        "Feed a wideband detector to the external trigger input, and set detector_trigger = true.",
        "広帯域検波器の出力を外部トリガに接続し、detector_trigger = true を設定してください。",
    ),
)
GATE_LEAKS = Finding(
    cause="gate-misplaced",
    reason=Text("The gated sweep still saw the transmitter.", "ゲート掃引に送信波が入っています。"),
    cure=Text(
        "Check the detector's polarity and the burst timing.", "検波器の極性とバーストのタイミングを確認してください。"
    ),
)
NO_GENERATOR = Finding(
    cause="no-generator",
    reason=Text("The bench has no signal generator.", "ベンチに標準信号発生器がありません。"),
    cure=Text(
        "Add [generator] and [paths.generator] to the bench file.",
        "ベンチ設定に [generator] と [paths.generator] を追加してください。",
    ),
)
NEVER_SILENT = Finding(
    cause="never-silent",
    reason=Text(
        "The channel never fell silent, so a transmission cannot be told from the background.",
        "チャネルが無信号になることがなく、送信と背景を区別できません。",
    ),
    cure=Text(
        "Check that the radio is in normal operation, and that the path's loss is not too high.",
        "受験機器が通常動作であること、経路損失が大きすぎないことを確認してください。",
    ),
)
NO_REPEAT = Finding(
    cause="too-few-transmissions",
    reason=Text(
        "Too few whole transmissions and pauses were seen.", "完全な送信と休止を十分な回数観測できませんでした。"
    ),
    cure=Text(
        "Set the radio to send as long and as often as it can.",
        "送信時間が最大、休止時間が最小となる状態で繰り返し送信させてください。",
    ),
)
NO_METER = Finding(
    cause="no-meter",
    reason=Text(
        "This method measures power with a meter, and the bench has none.",
        "この試験方法には電力計が必要ですが、ベンチにありません。",
    ),
    cure=Text(
        "Add [power_meter] and its path to the bench file.", "ベンチ設定に [power_meter] とその経路を追加してください。"
    ),
)
NO_RANGE = Finding(
    cause="no-range",
    reason=Text(
        "The radio has no connector, and the bench has no range to substitute in.",
        "アンテナ一体型の機器ですが、置換測定の設備がベンチにありません。",
    ),
    cure=Text(
        "Add [range] and [generator] to the bench file.", "ベンチ設定に [range] と [generator] を追加してください。"
    ),
)
NEEDS_BARE_CARRIER = Finding(
    cause="needs-bare-carrier",
    reason=Text(
        "This method needs an unmodulated carrier, or a waveform analyzer.",
        "この試験方法には無変調の搬送波又は波形解析器が必要です。",
    ),
    cure=Text(
        "Give the radio a carrier mode that stops its modulation.", "変調を停止する carrier モードを用意してください。"
    ),
)
NO_NEIGHBOURS = Finding(
    cause="no-neighbours",
    reason=Text(
        "The method does not say where to put the generator for this channel.",
        "この周波数については、標準信号発生器の周波数が試験方法に定められていません。",
    ),
    cure=Text("Add it to neighbours in the declaration.", "申告の neighbours に追加してください。"),
)
NO_DATA_RATE = Finding(
    cause="not-declared",
    reason=Text("No data rate was entered.", "送信速度が入力されていません。"),
    cure=Text(
        "Enter data_rate in the declaration, as measured or by document.",
        "申告の data_rate に、測定値又は書面による確認結果を記入してください。",
    ),
)
NO_INTERFERER = Finding(
    cause="no-interferer",
    reason=Text(
        "The analyzer did not see a modulated interferer of the right level.",
        "規定のレベルの変調された妨害波を確認できません。",
    ),
    cure=Text("Check the generator's cable, and its waveform.", "標準信号発生器のケーブルと波形を確認してください。"),
)
INTERFERER_UNPROVEN = Finding(
    cause="no-interferer",
    reason=Text("The interferer's level could not be checked.", "妨害波のレベルを確認できません。"),
    cure=Text(
        "State generator.loss_to_analyzer in the bench file.",
        "ベンチ設定に generator.loss_to_analyzer を記入してください。",
    ),
)
NOT_CONTINUOUS = Finding(
    cause="unsteady-bursts",
    reason=Text(
        "The radio pauses, and this test needs it to send continuously.", "連続送信が必要ですが、送信が途切れています。"
    ),
    cure=Text("Fill its idle slots.", "空きスロットのない送信状態にしてください。"),
)
EIRP_OVER_LIMIT = Finding(
    cause="eirp-over-limit",
    reason=Text(
        "At the power measured, the EIRP is over the limit. Whether the power's tolerance excuses that is not stated.",
        "測定した電力では等価等方輻射電力が許容値を超えます。空中線電力の許容偏差が認められるかは定められていません。",
    ),
    cure=Text("Lower the power, or ask your certification body.", "電力を下げるか、登録証明機関に確認してください。"),
)
SUM_UNCERTAIN = Finding(
    cause="sum-uncertain",
    reason=Text(
        "The ports' sum is over the limit only by what could not be told from noise on some of them.",
        "各端子の総和は、雑音と区別できない分を含めた場合にのみ許容値を超えます。",
    ),
    cure=Text("Lower the noise floor.", "雑音レベルを下げてください。"),
)
TOTAL_OVER_LIMIT = Finding(
    cause="total-over-limit",
    reason=Text(
        "The emissions together are over the limit. The method asks for their total, and does not say whether it is judged.",
        "各発射の合計値が許容値を超えています。試験方法は合計値の表示を求めていますが、判定の対象かは定めていません。",
    ),
    cure=Text("Ask your certification body.", "登録証明機関に確認してください。"),
)
JUDGED_AS_SUM = Finding(
    cause="exempt", reason=Text("For reference: the ports' sum is judged.", "参考値です。各端子の総和で判定します。")
)
TRANSMITS_WHEN_BUSY = Finding(
    cause="transmits-when-busy",
    reason=Text("The radio transmitted into a busy channel.", "チャネル使用中に受験機器が送信しました。"),
    cure=Text(
        "Check that the generator reaches the radio; then its sensing threshold, width and time.",
        "信号発生器の信号が届いていることを確かめ、キャリアセンスのしきい値、帯域幅、時間を見直してください。",
    ),
)
MISSES_THE_GAP = Finding(
    cause="misses-the-gap",
    reason=Text("The radio did not transmit in a gap that is long enough.", "送信可能な空き時間に送信しませんでした。"),
    cure=Text(
        "Check that the gate really shuts; then the radio's sensing time and back-off.",
        "ゲートが確実に閉じることを確かめ、キャリアセンス時間と再試行間隔を見直してください。",
    ),
)


def radio_silent(frequency_hz: float) -> Finding:
    frequency = show_hz(frequency_hz)
    reason = Text(f"No transmission was seen at {frequency}.", f"{frequency} で送信を確認できません。")
    return Finding(cause="radio-silent", reason=reason, cure=_CHECK_RADIO)


def carrier_low(level_dbm: float) -> Finding:
    level = show(level_dbm, "dBm")
    reason = Text(
        f"The carrier, at {level}, is far under its rating, so other levels may read low too.",
        f"搬送波（{level}）が定格より大幅に低く、他のレベルも低く測定されている可能性があります。",
    )
    return Finding(cause="carrier-low", reason=reason, cure=_CHECK_LOSS)


def carrier_changed(change_db: float) -> Finding:
    reason = Text(
        f"The carrier changed by {change_db:+.1f} dB during the measurement.",
        f"測定中に搬送波が {change_db:+.1f} dB 変化しました。",
    )
    return Finding(cause="carrier-changed", reason=reason, cure=_CHECK_RADIO)


def meter_disagrees(difference_db: float) -> Finding:
    reason = Text(
        f"The power meter and the analyzer differ by {abs(difference_db):.1f} dB.",
        f"電力計とスペクトルアナライザの値が {abs(difference_db):.1f} dB 異なります。",
    )
    return Finding(cause="meter-disagrees", reason=reason, cure=_CHECK_LOSS)


COUNTER_DISAGREES = Finding(
    cause="counter-disagrees",
    reason=Text(
        "The counter did not count the carrier that the analyzer sees.",
        "周波数カウンタがアナライザの示す搬送波を計数していません。",
    ),
    cure=Text(
        "Check the counter's cable, input level and range.",
        "カウンタのケーブル、入力レベル、測定範囲を確認してください。",
    ),
)


def meter_out_of_range(level_dbm: float) -> Finding:
    level = show(level_dbm, "dBm")
    reason = Text(f"{level} is outside the power sensor's range.", f"{level} はパワーセンサの測定範囲外です。")
    return Finding(cause="meter-range", reason=reason, cure=_CHECK_LOSS)


def read_back(role: str, setting: str, asked: str, read: str) -> Finding:
    name = ROLES[role]
    return Finding(
        cause="read-back",
        reason=Text(
            f"The {name.en}'s {setting} read back as {read}, not {asked}.",
            f"{name.ja}の {setting} が {asked} ではなく {read} になっています。",
        ),
        cure=Text(
            "Leave its front panel alone during a run, and check that this model can make the setting.",
            "測定中は前面パネルを操作せず、その機種で設定できる値かを確認してください。",
        ),
    )


def noise_floor(floor_dbm: float) -> Finding:
    floor = show(floor_dbm, "dBm")
    return Finding(
        cause="noise-floor",
        reason=Text(
            f"The noise floor, at {floor}, is too high to judge.", f"雑音レベル（{floor}）が高く、判定できません。"
        ),
        cure=Text(
            "Use less attenuation in the path, or a low-noise amplifier.",
            "経路の減衰量を減らすか、低雑音増幅器を使ってください。",
        ),
    )


def distortion(frequency_hz: float) -> Finding:
    frequency = show_hz(frequency_hz)
    return Finding(
        cause="analyzer-distortion",
        reason=Text(
            f"The level at {frequency} falls as attenuation is added, so the analyzer makes some of it.",
            f"{frequency} のレベルは減衰量を増やすと下がるため、アナライザ内部の歪みを含みます。",
        ),
        cure=Text("Suppress the carrier with a filter.", "搬送波抑圧フィルタを使ってください。"),
    )


def intermittent(frequency_hz: float) -> Finding:
    frequency = show_hz(frequency_hz)
    return Finding(
        cause="intermittent-emission",
        reason=Text(
            f"An emission over the limit near {frequency} was gone when it came to be measured.",
            f"{frequency} 付近で許容値を超えた発射が、振幅測定時には見つかりませんでした。",
        ),
        cure=Text(
            "If it is periodic, declare its timing (burst, receive_cycle); otherwise look for interference.",
            "周期的なものは burst 又は receive_cycle で申告し、それ以外は外来波を確認してください。",
        ),
    )


def too_many_peaks(count: int) -> Finding:
    return Finding(
        cause="too-many-peaks",
        reason=Text(
            f"More than {count} peaks are over the limit, and only the highest were measured.",
            f"許容値を超えるピークが {count} 個より多く、高いものだけを測定しました。",
        ),
        cure=Text(
            "Lower the noise floor, or examine the band by hand.", "雑音レベルを下げるか、手動で確認してください。"
        ),
    )


def not_covered(lowest_hz: float, highest_hz: float, *, above: bool) -> Finding:
    edge = show_hz(highest_hz if above else lowest_hz)
    return Finding(
        cause="not-covered",
        reason=Text(
            f"Not covered {'above' if above else 'below'} {edge}, where the analyzer ends.",
            f"{edge} {'を超える' if above else '未満の'}範囲はアナライザの測定範囲外です。",
        ),
        cure=Text("Use an analyzer that covers the band.", "この帯域を測定できるアナライザを使ってください。"),
    )


def loss_unknown(lowest_hz: float, highest_hz: float) -> Finding:
    low, high = show_hz(lowest_hz), show_hz(highest_hz)
    return Finding(
        cause="not-covered",
        reason=Text(
            f"The path's loss is known only from {low} to {high}.",
            f"経路損失は {low} から {high} までしか分かっていません。",
        ),
        cure=Text(
            "Measure the path over the whole band, or add a side path.",
            "帯域全体で経路損失を測定するか、別の経路を追加してください。",
        ),
    )


def rbw_too_narrow(rbw_hz: float) -> Finding:
    rbw = show_hz(rbw_hz)
    return Finding(
        cause="rbw-too-narrow",
        reason=Text(
            f"The widest RBW, {rbw}, cuts into the channel.", f"最大の分解能帯域幅 {rbw} ではチャネル幅に足りません。"
        ),
        cure=Text("Use an analyzer with a wider RBW.", "分解能帯域幅の広いアナライザを使ってください。"),
    )


def _analyzer_lacks(en: str, ja: str) -> Finding:
    return Finding(
        cause="analyzer-lacks",
        reason=Text(f"The analyzer has no {en}, which this needs.", f"この測定に必要な{ja}がアナライザにありません。"),
        cure=Text("Use an analyzer that has one.", "この機能のあるアナライザを使ってください。"),
    )


NO_TIME_GATE = _analyzer_lacks("time gate", "タイムゲート")
NO_FALLING_TRIGGER = _analyzer_lacks("trigger on a falling edge", "立ち下がりトリガ")
NO_SUCH_TRIGGER = _analyzer_lacks("video trigger of this kind", "ビデオトリガ")
NO_SUCH_DETECTOR = _analyzer_lacks("detector of this kind", "検波モード")
LINEARITY_UNPROVEN = Finding(
    cause="overload",
    reason=Text(
        "The analyzer does not report overload, and has no attenuation left with which to rule it out.",
        "アナライザに過入力の表示がなく、減衰量を増やして確認する余地もありません。",
    ),
    cure=OVERLOAD.cure,
)
NO_PULSES = Finding(
    cause="no-pulse-modulator",
    reason=Text("The generator has no pulse modulator.", "標準信号発生器にパルス変調器がありません。"),
    cure=Text(
        'Put an RF switch after it, with gate.source = "gpio" or "pulse-generator".',
        '後段に RF スイッチを置き、gate.source を "gpio" か "pulse-generator" にしてください。',
    ),
)
NO_WAVEFORMS = Finding(
    cause="no-interferer",
    reason=Text("The generator cannot play a waveform.", "標準信号発生器に波形再生の機能がありません。"),
    cure=Text("Use a vector generator.", "ベクトル信号発生器を使ってください。"),
)


def beyond_generator(frequency_hz: float) -> Finding:
    frequency = show_hz(frequency_hz)
    return Finding(
        cause="not-covered",
        reason=Text(f"The generator does not reach {frequency}.", f"{frequency} は標準信号発生器の範囲外です。"),
        cure=Text("Use a generator that does.", "この周波数を出力できる信号発生器を使ってください。"),
    )


def no_limit(limit_id: str | None) -> Finding:
    named = f'id = "{limit_id}"' if limit_id else "[[limit]]"
    cure = Text(f"Supply one in your limits: {named}.", f"利用者の許容値で指定してください（{named}）。")
    return Finding(cause="no-limit", reason=Text("No limit is known.", "許容値が不明です。"), cure=cure)


def sweep_too_long(time_s: float, longest_s: float) -> Finding:
    return Finding(
        cause="sweep-too-long",
        reason=Text(
            f"These bursts need a sweep of {time_s:.0f} s, and the analyzer's longest is {longest_s:.0f} s.",
            f"このバースト周期には {time_s:.0f} s の掃引が必要ですが、アナライザの上限は {longest_s:.0f} s です。",
        ),
        cure=Text("Shorten the burst period of the test mode.", "試験モードのバースト周期を短くしてください。"),
    )


def reads_low(shortfall_db: float) -> Finding:
    reason = Text(
        f"The analyzer's path reads {shortfall_db:.1f} dB low, which is more than this margin.",
        f"アナライザの経路の測定値が {shortfall_db:.1f} dB 低く、この余裕を上回っています。",
    )
    return Finding(cause="carrier-low", reason=reason, cure=_CHECK_LOSS)


def cannot_substitute(frequency_hz: float) -> Finding:
    frequency = show_hz(round(frequency_hz, -5))
    return Finding(
        cause="cannot-substitute",
        reason=Text(
            f"No substitution signal was received at {frequency}.", f"{frequency} で置換用の信号を受信できません。"
        ),
        cure=Text(
            "Check that the generator and range.substitution cover it, and the feeder.",
            "標準信号発生器と range.substitution がこの周波数を含むこと、給電線の接続を確認してください。",
        ),
    )


def left_off_peak(short_db: float) -> Finding:
    return Finding(
        cause="not-maximised",
        reason=Text(
            f"The antennas were left {short_db:.1f} dB under the highest level.",
            f"最大点より {short_db:.1f} dB 低い位置で確定されました。",
        ),
        cure=Text(
            "Redo it, and return to the highest level before confirming.",
            "最大点に戻してから確定し、再測定してください。",
        ),
    )


def too_near_to_resolve(resolution_s: float) -> Finding:
    resolution = show(resolution_s, "s", 2)
    return Finding(
        cause="time-resolution",
        reason=Text(
            f"The value is nearer the limit than the sweep can resolve ({resolution}).",
            f"許容値との差が掃引の時間分解能（{resolution}）より小さく、判定できません。",
        ),
        cure=Text(
            "Give the radio some margin, or time it on an oscilloscope.",
            "余裕を持たせるか、オシロスコープで測定してください。",
        ),
    )


def fleeting_pause(under_s: float) -> Finding:
    under = show(under_s, "s", 2)
    return Finding(
        cause="time-resolution",
        reason=Text(
            f"The signal dropped out for under {under}, which this analyzer cannot time.",
            f"{under} 未満の信号の途切れがありますが、このアナライザでは時間を測定できません。",
        ),
        cure=Text(
            "Use an analyzer that triggers on a falling edge, or an oscilloscope.",
            "立ち下がりトリガのあるアナライザか、オシロスコープで測定してください。",
        ),
    )


def reference_too_poor(stated_ppm: float, needed_ppm: float) -> Finding:
    return Finding(
        cause="frequency-reference",
        reason=Text(
            f"The frequency reference is good to {stated_ppm:g} ppm, and {needed_ppm:g} ppm is needed.",
            f"周波数基準の確度は {stated_ppm:g} ppm で、{needed_ppm:g} ppm 以下が必要です。",
        ),
        cure=Text(
            "Lock the analyzer to a better reference, and state its reference_accuracy.",
            "より正確な基準に同期させ、reference_accuracy に記入してください。",
        ),
    )


def calibration(role: str, due: datetime.date | None) -> Finding:
    name = ROLES[role]
    reason = (
        Text(f"The {name.en}'s calibration expired on {due}.", f"{name.ja}の較正期限（{due}）が過ぎています。")
        if due
        else Text(f"The {name.en} has no calibration date.", f"{name.ja}の較正期限が未記入です。")
    )
    cure = Text(
        "Have it calibrated, and enter calibration_due in the bench file.",
        "較正を受け、ベンチ設定の calibration_due に記入してください。",
    )
    return Finding(cause="calibration", reason=reason, cure=cure)


def room(reading: str, allowed: str) -> Finding:
    return Finding(
        cause="room",
        reason=Text(f"The room, at {reading}, is outside {allowed}.", f"室内（{reading}）が {allowed} の範囲外です。"),
        cure=Text("Bring it within that range and run again.", "範囲内にしてから試験をやり直してください。"),
    )


STIMULUS_LOST = Finding(
    cause="path-broken",
    reason=Text(
        "The generator's signal no longer silenced the radio as it had before.",
        "標準信号発生器の信号で、以前のように受験機器の送信が止まらなくなりました。",
    ),
    cure=Text("Check the generator's cable and the gate.", "標準信号発生器のケーブルとゲートを確認してください。"),
)
STIMULUS_UNPROVEN = Finding(
    cause="path-broken",
    reason=Text(
        "The generator's signal never silenced the radio, so its transmitting in a gap proves nothing.",
        "標準信号発生器の信号で送信が止まらないため、空き時間に送信したことを根拠にできません。",
    ),
    cure=STIMULUS_LOST.cure,
)
GATE_STUCK = Finding(
    cause="path-broken",
    reason=Text(
        "The radio kept silent with the gate shut, until the generator was switched off.",
        "ゲートを閉じても、標準信号発生器をオフにするまで受験機器が送信しませんでした。",
    ),
    cure=Text("Check that the gate really shuts.", "ゲートが確実に閉じることを確認してください。"),
)


def leak_unexpected(path: str, off_db: float) -> Finding:
    reason = Text(
        f'Through the path "{path}" the carrier is {off_db:+.0f} dB from what the bench file implies.',
        f"経路「{path}」を通した搬送波が、ベンチファイルから求めた値と {off_db:+.0f} dB 異なります。",
    )
    cure = Text(
        "Check the radio, the path's cables and the switch, and that carrier_rejection is the filter's true figure.",
        "受験機器、経路のケーブル、スイッチと、carrier_rejection がフィルタの実際の値であることを確認してください。",
    )
    return Finding(cause="path-broken", reason=reason, cure=cure)


def witness_gone(at_hz: float) -> Finding:
    at = show_hz(round(at_hz, -4))
    reason = Text(
        f"The emission at {at} was gone after the search, so what was not seen proves nothing.",
        f"探索後に {at} の発射を確認できず、電波が見えなかったことを根拠にできません。",
    )
    return Finding(cause="path-broken", reason=reason, cure=_CHECK_RADIO)


def switch_stuck(path: str) -> Finding:
    reason = Text(
        f'The analyzer read the same through the path "{path}" as through the main one.',
        f"経路「{path}」と主経路とで、アナライザの表示レベルが変わりません。",
    )
    cure = Text("Check that the RF switch moves.", "RF スイッチが切り替わることを確認してください。")
    return Finding(cause="path-broken", reason=reason, cure=cure)
