"""When a change needs the operator's hands, and what they are asked. Pure, so that a plan can foresee it."""

from appliance.bench.interfaces import Prompt
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.files.bench_file import BenchFile, PathName
from appliance.files.declaration import Declaration, Mode

RadioState = tuple[Mode, int]

ROLE_NAMES: dict[PathName, Text] = {
    "analyzer": Text("Analyzer", "スペクトラムアナライザ"),
    "generator": Text("Generator", "信号発生器"),
    "power_meter": Text("Power meter", "パワーメータ"),
}

STOP_RADIO = Text(
    "Stop the radio transmitting; switch it off if there is no other way.",
    "無線機の送信を止めてください。ほかに方法がなければ電源を切ってください。",
)
RESTART_RADIO = Text(
    "If you switched the radio off, switch it on again in its test mode.",
    "無線機の電源を切った場合は、電源を入れ直して試験モードにしてください。",
)

_MODES = {
    Mode.CARRIER: Text("send an unmodulated carrier", "無変調の連続送信"),
    Mode.CONTINUOUS: Text("send modulated without pause", "変調ありの連続送信"),
    Mode.BURST: Text("send modulated bursts", "変調ありのバースト送信"),
    Mode.TRAFFIC: Text(
        "operate normally, with any carrier sense on, sending as long and as often as it can",
        "通常動作（キャリアセンスがあれば有効にし、最長の送信を最短の間隔で繰り返す状態）",
    ),
    Mode.RECEIVE: Text("receive only, with its transmitter off", "受信状態（送信停止）"),
}


def radio_prompt(declaration: Declaration, state: RadioState | None, mode: Mode, frequency_hz: int) -> Prompt | None:
    """What to ask for the whole change from `state` (`None` if unknown), or `None` if it needs no hands."""
    if state == (mode, frequency_hz):
        return None
    control = declaration.control
    is_tuned = state is not None and state[1] == frequency_hz
    if control and control.command(mode) is not None and (is_tuned or control.tune is not None):
        return None
    en, ja = _MODES[mode].en, _MODES[mode].ja
    if mode is Mode.BURST and declaration.burst:
        length, period = show(declaration.burst.length, "s"), show(declaration.burst.period, "s")
        en, ja = f"{en} of {length} every {period}", f"{ja}（長さ {length}、周期 {period}）"
    frequency = show_hz(frequency_hz)
    text = Text(f"Tune the radio to {frequency} and make it {en}.", f"無線機を {frequency} で{ja}にしてください。")
    return Prompt("radio", text, mode, frequency_hz)


def needs_cable_move(bench_file: BenchFile, old: PathName | None, new: PathName) -> bool:
    """With no `old` path the cable may be anywhere, and a receiver test would pass with nothing connected."""
    involved = list(bench_file.paths) if old is None else [old, new]
    return old != new and any(bench_file.paths[path].by_hand for path in involved)


def cable_prompt(path: PathName, bench_file: BenchFile) -> Prompt:
    name, loss = ROLE_NAMES[path], show(bench_file.paths[path].loss_db, "dB")
    return Prompt(
        "cable",
        Text(
            f"With RF off, connect the radio's antenna port to the {name.en.lower()} path (loss {loss}).",
            f"RF をオフにした状態で、無線機のアンテナ端子を{name.ja}側の経路（損失 {loss}）に接続してください。",
        ),
    )
