"""Measurements that are saved like a trace and are not one. Each is refused by its name."""

import re

from appliance.core.text import Text
from appliance.files.toml_file import FileError

_STRANGERS = (
    (
        r"phase.?noise(?!.?opt)|pnoise|dbc ?(/|per) ?hz|位相雑音",
        Text("a phase noise measurement", "位相雑音の測定結果"),
    ),
    (r"noise.?figure|雑音指数", Text("a noise figure measurement", "雑音指数の測定結果")),
    (r"\b(ccdf|apd)\b|probability", Text("a statistical distribution (CCDF or APD)", "統計分布（CCDF、APD）")),
    (r"\bevm\b|constellation|demod", Text("a demodulation result", "復調の測定結果")),
    (r"\bi/?q\b|^i q$|\breal\b.*\bimag", Text("I/Q data", "I/Q データ")),
    (r"distance|\bdtf\b", Text("a distance-to-fault measurement", "障害位置（DTF）の測定結果")),
    (r"wavelength|波長", Text("an optical spectrum", "光スペクトル")),
    (
        r"\bs[12][12]\b|\bv?swr\b|return.?loss|network.?analy|vna\b|^# *[kmg]?hz +s +(db|ma|ri)\b",
        Text("a network analyzer's measurement", "ネットワークアナライザの測定結果"),
    ),
    (
        r"\b(loss|gain|antenna.?factor)\W*(db\S*)?$|損失|利得|アンテナ係数",
        Text("a table of loss or gain", "損失または利得の表"),
    ),
)
WAVEFORM = Text("an oscilloscope's waveform", "オシロスコープの波形")


def stranger_in(texts: list[str]) -> Text | None:
    """`texts` are where a file says what it holds: its mode, its level unit and its columns' titles."""
    lowered = [text.lower() for text in texts]
    return next((kind for pattern, kind in _STRANGERS if any(re.search(pattern, text) for text in lowered)), None)


def refusal(name: str, kind: Text) -> FileError:
    problem = Text(
        f"this is {kind.en}, not a spectrum or a zero-span trace; save a trace in the analyzer's spectrum mode",
        f"{kind.ja}であり、スペクトルやゼロスパンのトレースではありません。アナライザのスペクトラムモードで保存してください",
    )
    return FileError(name, "", problem)
