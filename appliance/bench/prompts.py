"""When a change needs the operator's hands, and what they are asked. Pure, so that a plan can foresee it."""

from typing import NamedTuple

from appliance.bench.interfaces import ALL_PORTS, Prompt
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.files.bench_file import BenchFile, PathName, PathSection, Role, SidePath
from appliance.files.declaration import Declaration, Mode

RadioState = tuple[Mode, int]


class Connection(NamedTuple):
    path: PathName | SidePath
    port: int = 1


ROLE_NAMES: dict[Role, Text] = {
    "analyzer": Text("Analyzer", "スペクトルアナライザ"),
    "generator": Text("Generator", "標準信号発生器"),
    "power_meter": Text("Power meter", "電力計"),
    "counter": Text("Counter", "周波数カウンタ"),
    "supply": Text("Supply", "直流電源"),
    "chamber": Text("Chamber", "温湿度試験槽"),
    "pulse_generator": Text("Pulse generator", "パルス発生器"),
}

STOP_RADIO = Text(
    "Stop the radio transmitting; switch it off if there is no other way.",
    "受験機器の送信を止めてください。ほかに方法がなければ電源を切ってください。",
)
RESTART_RADIO = Text(
    "If you switched the radio off, switch it on again in its test mode.",
    "受験機器の電源を切った場合は、電源を入れ直して試験モードにしてください。",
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
    text = Text(f"Tune the radio to {frequency} and make it {en}.", f"受験機器を {frequency} で{ja}にしてください。")
    return Prompt("radio", text, mode, frequency_hz)


def supply_prompt(volts: float) -> Prompt:
    if volts == 0:
        text = Text("Switch the radio's supply off.", "受験機器の電源をオフにしてください。")
    else:
        voltage = show(volts, "V")
        text = Text(
            f"Set the radio's supply to {voltage}, with its output on.",
            f"受験機器の電源電圧を {voltage} に設定し、出力をオンにしてください。",
        )
    return Prompt("supply", text, supply_v=volts)


def cable_prompt(
    bench_file: BenchFile, declaration: Declaration, old: Connection | None, new: Connection
) -> Prompt | None:
    """What to ask for the change from `old` (`None` if unknown), or `None` if it needs no hands."""
    old, new = old and _plain(declaration, old), _plain(declaration, new)
    if not _needs_hands(bench_file, declaration, old, new):
        return None
    side_path = new.path.name if isinstance(new.path, SidePath) else None
    return Prompt("cable", _cable_text(bench_file, declaration, new), port=new.port, side_path=side_path)


def moves_anything(bench_file: BenchFile, declaration: Declaration, old: Connection | None, new: Connection) -> bool:
    """Whether the change stops the radio. With no `old` connection the switch is at rest."""
    before = switch_position(bench_file, declaration, old) if old else None
    return (
        before != switch_position(bench_file, declaration, new)
        or cable_prompt(bench_file, declaration, old, new) is not None
        or (isinstance(new.path, SidePath) and new.path.receive_only and old != new)
    )


def switch_position(bench_file: BenchFile, declaration: Declaration, connection: Connection) -> frozenset[int] | None:
    """The pins that are high, or `None` at rest. A port with no pins of its own is cabled to the input for port 1."""
    switch, route = bench_file.switch, _section(bench_file, connection).route
    if switch is None:
        return None
    port_pins = _port_pins(bench_file, _plain(declaration, connection).port)
    if port_pins is None:
        port_pins = _port_pins(bench_file, 1)
    if route is None and port_pins is None:
        return None
    return frozenset((*(() if route is None else switch.routes[route]), *(port_pins or ())))


def _plain(declaration: Declaration, connection: Connection) -> Connection:
    """All the ports of a radio that has one are that one."""
    return connection if declaration.port_count > 1 else Connection(connection.path, 1)


def _section(bench_file: BenchFile, connection: Connection) -> PathSection:
    return connection.path if isinstance(connection.path, SidePath) else bench_file.paths[connection.path]


def _port_pins(bench_file: BenchFile, port: int) -> tuple[int, ...] | None:
    if (switch := bench_file.switch) is None:
        return None
    if port == ALL_PORTS:
        return switch.combined_ports
    return switch.ports[port - 1] if port <= len(switch.ports) else None


def _needs_hands(bench_file: BenchFile, declaration: Declaration, old: Connection | None, new: Connection) -> bool:
    if old == new:
        return False
    if old is None:  # the cable may be anywhere, and a receiver test would pass with nothing connected
        paths = [*bench_file.paths.values(), *bench_file.side_paths]
        ports = {new.port, *range(1, declaration.port_count + 1)} if declaration.port_count > 1 else set()
    else:
        paths = [_section(bench_file, old), _section(bench_file, new)]
        ports = {old.port, new.port} if old.port != new.port else set()
    return any(path.by_hand for path in paths) or any(_port_pins(bench_file, port) is None for port in ports)


def _cable_text(bench_file: BenchFile, declaration: Declaration, new: Connection) -> Text:
    section = _section(bench_file, new)
    loss = show(section.loss_db, "dB")
    if isinstance(new.path, SidePath):
        path = Text(f'the path "{new.path.name}" (loss {loss})', f"経路「{new.path.name}」（損失 {loss}）")
    else:
        name = ROLE_NAMES[new.path]
        path = Text(f"the {name.en.lower()} path (loss {loss})", f"{name.ja}側の経路（損失 {loss}）")

    has_inputs = declaration.port_count > 1 and not section.by_hand and _port_pins(bench_file, 1) is not None
    if declaration.integral_antenna:
        source, rest = (
            Text("the measuring antenna's cable", "測定用アンテナのケーブルを"),
            _aiming(declaration, new.port),
        )
    elif declaration.port_count == 1:
        source, rest = Text("the radio's antenna port", "受験機器のアンテナ端子を"), Text.same("")
    elif has_inputs and _port_pins(bench_file, new.port) is not None:
        source = Text(
            "each antenna port, through its own input of the RF switch,",
            "各アンテナ端子を、RF スイッチの対応する入力を通して",
        )
        rest = Text(" Terminate any that has no input in 50 Ω.", "対応する入力のない端子は 50 Ω で終端してください。")
    else:
        if new.port == ALL_PORTS:
            source = Text("all antenna ports, through a combiner,", "すべてのアンテナ端子を、合成器を通して")
            rest = Text.same("")
        else:
            source = Text(f"antenna port {new.port}", f"アンテナ端子 {new.port} を")
            rest = Text(" Terminate the other ports in 50 Ω.", "ほかの端子は 50 Ω で終端してください。")
        if has_inputs:
            switch_input = Text(" Use the RF switch's input for port 1.", "RF スイッチは端子 1 用の入力を使います。")
            rest = Text.join("", (rest, switch_input))
    return Text(
        f"With RF off, connect {source.en} to {path.en}.{rest.en}",
        f"RF をオフにした状態で、{source.ja}{path.ja}に接続してください。{rest.ja}",
    )


def _aiming(declaration: Declaration, port: int) -> Text:
    if declaration.port_count == 1:
        return Text.same("")
    if port == ALL_PORTS:
        return Text(
            " Set it up to receive all of the radio's antennas.",
            "受験機器のすべてのアンテナを受信できるように設置してください。",
        )
    return Text(
        f" Set it up for the radio's antenna or polarisation {port}.",
        f"受験機器のアンテナ（または偏波）{port} に合わせて設置してください。",
    )
