"""Why a survey or a watch is not a pass, and what each must say of itself."""

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.units import show, show_duration

ONLY_WHILE_WATCHED = Text(
    "A watch shows only what the radio did while it was watched.",
    "長時間監視は、監視していた間の動作だけを示します。",
)
DETECTOR_HEARS_ALL = Text(
    "The detector cannot tell one radio or channel from another.",
    "検波器は無線機やチャネルを区別できません。",
)
NEVER_A_PASS = Text(
    "A survey can show a breach, but never a pass.",
    "現地調査では、違反は検出できますが、「良」とは判定しません。",
)
LEVELS_OFF_THE_AIR = Text(
    "Levels are at the input of the analyzer's path. Off the air, they are not the radio's antenna-port levels.",
    "レベルはアナライザの経路の入力端の値です。空間で受信した場合、受験機器の空中線端子の値ではありません。",
)
TAKEN_FOR_THE_RADIO = Text(
    "The strongest signal on a declared channel is taken to be the radio's. To be sure, switch it off and survey again.",
    "申告されたチャネルで最も強い信号を受験機器のものとしています。電源を切って再調査すると確かめられます。",
)

_CHECK_DETECTOR = Text(
    "Check the detector's power, cable and threshold, and active_low in the bench file.",
    "検波器の電源、ケーブル、しきい値と、ベンチ設定の active_low を確認してください。",
)
POLARITY_UNPROVEN = Finding(
    cause="polarity-unproven",
    reason=Text(
        "Nobody was there to check the detector's polarity, so pauses may have been timed as transmissions.",
        "検波器の極性を確認していないため、休止時間を送信時間として測定した可能性があります。",
    ),
    cure=Text("Start the watch from a terminal or the panel.", "端末又はパネルから監視を開始してください。"),
)
_COME_NEARER = Text(
    "Bring the antenna nearer the radio, or connect it by cable.",
    "アンテナを受験機器に近づけるか、ケーブルで接続してください。",
)
_SURVEY_LONGER = Text(
    "Survey for longer, or have the radio send more often.", "調査時間を延ばすか、送信の頻度を上げてください。"
)
_RUN_THE_TEST = Text("Run the method's test to judge it.", "判定するには特性試験を実施してください。")

# ---- Watches

NEVER_FIRED = Finding(
    cause="detector-silent",
    reason=Text("The detector never showed RF.", "検波器が一度も電波を検出しませんでした。"),
    cure=_CHECK_DETECTOR,
)
NO_PAUSE = Finding(
    cause="no-pause",
    reason=Text("No pause was seen from its start to its end.", "始めから終わりまで観測できた休止がありません。"),
    cure=Text("Look for longer, or have the radio send more often.", "時間を延ばすか、送信の頻度を上げてください。"),
)
CUT_SHORT = Finding(
    cause="cut-short",
    reason=Text(
        "The watch was cut short by a fault, and its last edges were not stored.",
        "監視が異常により中断し、最後のエッジは記録されていません。",
    ),
    cure=Text("Watch again.", "監視をやり直してください。"),
)
CHANNEL_UNKNOWN = Finding(
    cause="channel-unknown",
    reason=Text(
        "This limit is for one channel, and the detector sees all channels together.",
        "この許容値はチャネルごとのものですが、検波器は全チャネルをまとめて検出します。",
    ),
    cure=Text("Run the transmit-time item.", "transmit-time の項目を試験してください。"),
)


def lost_edges(count: int, blind_s: float) -> Finding:
    blind = show(blind_s, "s")
    return Finding(
        cause="lost-edges",
        reason=Text(
            f"Edges were lost ({count} or more), which left the watch blind for {blind}.",
            f"エッジを {count} 個以上取りこぼし、{blind} の間は観測できていません。",
        ),
        cure=Text(
            "Lighten the box's load. If the comparator chatters, add hysteresis or smooth the detector's output.",
            "本機の負荷を減らしてください。コンパレータがばたつく場合は、ヒステリシスを加えるか検波出力を平滑してください。",
        ),
    )


def under_an_hour(watched_s: float) -> Finding:
    watched = show_duration(int(watched_s))
    return Finding(
        cause="under-an-hour",
        reason=Text(f"Only {watched} was watched.", f"監視した時間は {watched} だけです。"),
        cure=Text("Watch for an hour or more.", "1 時間以上監視してください。"),
    )


def stuck(for_s: float) -> Finding:
    time = show(for_s, "s")
    return Finding(
        cause="detector-stuck",
        reason=Text(
            f"The detector showed RF for the last {time} without a break: it is stuck, or the radio does not stop.",
            f"検波器が最後の {time} の間、電波を検出し続けました。検波器の固着か、送信が止まらない状態です。",
        ),
        cure=_CHECK_DETECTOR,
    )


def long_silence(for_s: float) -> Finding:
    time = show_duration(for_s)
    return Finding(
        cause="detector-silent",
        reason=Text(
            f"The watch began or ended with {time} of silence, far longer than any pause. The detector may have been out of action.",
            f"監視の始め又は終わりに、どの休止よりもはるかに長い {time} の無信号があります。検波器が働いていなかった可能性があります。",
        ),
        cure=_CHECK_DETECTOR,
    )


def glitches(count: int, shorter_than_s: float) -> Finding:
    time = show(shorter_than_s, "s")
    return Finding(
        cause="glitches",
        reason=Text(
            f"Pauses under {time} ({count} of them) may be the detector's chatter, which would split transmissions.",
            f"{time} 未満の休止が {count} 回あります。検波器のばたつきで送信が分断されている可能性があります。",
        ),
        cure=Text(
            "Add hysteresis to the comparator. For on-off keying, declare modulation_gap.",
            "コンパレータにヒステリシスを加えてください。オンオフ変調の場合は modulation_gap を申告してください。",
        ),
    )


def too_near(least: float, most: float, unit: str) -> Finding:
    low, high = show(max(least, 0.0), unit, 6), show(most, unit, 6)
    return Finding(
        cause="too-near-to-resolve",
        reason=Text(
            f"The true value lies between {low} and {high}, on either side of the limit.",
            f"真の値は {low} から {high} の間にあり、許容値をまたいでいます。",
        ),
        cure=_RUN_THE_TEST,
    )


# ---- Surveys

ONLY_A_SURVEY = Finding(
    cause="survey-only",
    reason=Text(
        "No breach was seen, but a survey sees only a part of what the radio does.",
        "違反は見られませんでしたが、現地調査で見えるのは動作の一部だけです。",
    ),
    cure=_RUN_THE_TEST,
)
NOTHING_HEARD = Finding(
    cause="radio-silent",
    reason=Text("No signal stood out from the noise.", "雑音と区別できる信号がありませんでした。"),
    cure=Text.join(" ", (_SURVEY_LONGER, _COME_NEARER)),
)
NO_BURST = Finding(
    cause="radio-silent",
    reason=Text(
        "No transmission came while the channel was watched.", "チャネルを監視している間に送信がありませんでした。"
    ),
    cure=_SURVEY_LONGER,
)
NOT_REACHED = Finding(
    cause="not-reached",
    reason=Text("The survey ended before this was looked at.", "これを観測する前に調査が終了しました。"),
    cure=Text("Survey again.", "調査をやり直してください。"),
)
UNDECLARED_CHANNEL = Finding(
    cause="undeclared-channel",
    reason=Text(
        "This channel is not declared. The signal may be a neighbour's.",
        "申告されていないチャネルです。他の無線局の信号の可能性があります。",
    ),
    cure=Text(
        "Switch the radio off and survey again: a signal that stays is not its own.",
        "受験機器の電源を切って再調査してください。残る信号は他局のものです。",
    ),
)
TOO_WEAK = Finding(
    cause="too-weak",
    reason=Text(
        "The signal is too weak to be told from a neighbour's.", "信号が弱く、他の無線局の信号と区別できません。"
    ),
    cure=_COME_NEARER,
)
SHARED_CHANNEL = Finding(
    cause="neighbour",
    reason=Text(
        "Bursts came at different levels, so another transmitter or channel is being heard. Only the strongest are counted.",
        "レベルの異なるバーストがあり、他の送信機又は他のチャネルが混入しています。最も強いものだけを数えています。",
    ),
    cure=_COME_NEARER,
)
CROWDED_SPAN = Finding(
    cause="neighbour",
    reason=Text(
        "There is a signal beside the channel, which would add to the bandwidth.",
        "チャネルの近傍に信号があり、帯域幅に加算されている可能性があります。",
    ),
    cure=_COME_NEARER,
)
NEAR_THE_NOISE = Finding(
    cause="noise-floor",
    reason=Text(
        "The signal is too near the analyzer's noise to be read.", "信号がアナライザの雑音に近く、読み取れません。"
    ),
    cure=_COME_NEARER,
)
UNFILLED_SPECTRUM = Finding(
    cause="unfilled-spectrum",
    reason=Text("Too few bursts came to fill in the spectrum.", "バーストが少なく、スペクトルが埋まりませんでした。"),
    cure=_SURVEY_LONGER,
)
PAUSES_MAY_HIDE = Finding(
    cause="coarse-sweep",
    reason=Text(
        "The analyzer has too few points to show a legal pause, so two transmissions may look like one.",
        "アナライザのデータ点数が少なく適法な休止を分解できないため、2 回の送信が 1 回に見える可能性があります。",
    ),
    cure=_RUN_THE_TEST,
)
