"""Field types for what a bench file lists in a path: decibels, or the name of a file."""

import hashlib
import itertools
import math
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo, WithJsonSchema

from appliance.core import units
from appliance.core.text import Text
from appliance.files.curve import KIND_NAMES, Curve
from appliance.files.loss_files import LossFiles, names_a_file
from appliance.files.toml_file import FileError, RuleError

RIPPLE_DB = 0.5  # a passive part may measure this much gain, through mismatch and noise
_ANTENNA_STEP_DB = 0.05
_MOST_ANTENNA_ROWS = 20_000


def a_loss(loss_db: float) -> float:
    # S21 is negative and a loss is not. The wrong sign would make every emission read low.
    if not 0 <= loss_db <= 200:
        raise RuleError(
            Text(
                'a loss is from 0 to 200 dB, written without a minus sign; put an amplifier under "gain"',
                '損失は 0〜200 dB で、負号を付けずに書いてください。増幅器は "gain" に書きます',
            )
        )
    return loss_db


def _curve(name: str, info: ValidationInfo) -> Curve:
    assert isinstance(info.context, LossFiles), "a bench file is read with parse_bench"
    try:
        return info.context.curve(name)
    except FileError as error:  # so that the bench file's key is named too
        raise RuleError(error.text) from error


def _refusal(curve: Curve, en: str, ja: str) -> RuleError:
    return RuleError(Text(f"{curve.name}: {en}", f"{curve.name}: {ja}"))


def _two_port(curve: Curve) -> Curve:
    if curve.is_antenna:
        kind = KIND_NAMES[curve.kind]
        raise _refusal(
            curve,
            f"an {kind.en} is not a path's loss or gain; name it as a gain in range.substitution",
            f"{kind.ja}は経路の損失や利得ではありません。range.substitution の gain に指定してください",
        )
    if ohms := curve.foreign_reference:
        raise _refusal(
            curve,
            f"its reference impedance is {ohms}; export it renormalised to 50 Ω",
            f"基準インピーダンスが {ohms} です。50 Ω に変換して出力してください",
        )
    return curve


def _decibels(typed: object) -> float:
    try:
        return units.parse(typed, units.RATIO)
    except units.QuantityError as error:
        files = Text(", or name a .s2p, .ts or .csv file", "。.s2p、.ts、.csv のファイル名も指定できます")
        raise RuleError(Text.join("", (error.text, files))) from error


def _loss(typed: Any, info: ValidationInfo) -> float | Curve:
    return as_loss(_curve(typed, info)) if names_a_file(typed) else a_loss(_decibels(typed))


def as_loss(curve: Curve) -> Curve:
    _two_port(curve)
    # An amplifier brings noise of its own, which the searches allow for only if it is listed as one.
    if curve.kind == "gain" or (curve.kind == "transmission" and max(curve.values_db) > RIPPLE_DB):
        raise _refusal(curve, 'it has gain; put it under "gain"', '利得があります。"gain" に書いてください')
    return curve


def _gain(typed: Any, info: ValidationInfo) -> float | Curve:
    if not names_a_file(typed):
        if not 0 <= (gain_db := _decibels(typed)) <= 100:
            raise RuleError(Text("a gain is from 0 to 100 dB", "利得は 0〜100 dB で書いてください"))
        return gain_db
    curve = _two_port(_curve(typed, info))
    if curve.kind == "loss" or max(curve.values_db) <= 0:
        raise _refusal(curve, 'it has no gain; put it under "loss"', '利得がありません。"loss" に書いてください')
    return curve


def _fingerprint(part: float | Curve) -> float | str:
    """Whatever is keyed on a path, such as a substitution's result, lapses when a file's numbers change."""
    return f"{part.name} {hashlib.sha256(repr(part).encode()).hexdigest()}" if isinstance(part, Curve) else part


def with_antenna_tables(rows: Any, info: ValidationInfo) -> Any:
    """Spells a row whose gain is a table out into rows so narrow that each has one gain."""
    if not isinstance(rows, list):
        return rows
    return [
        narrow
        for row in rows
        for narrow in (_spelt_out(row, info) if isinstance(row, dict) and names_a_file(row.get("gain")) else [row])
    ]


def _spelt_out(row: dict[str, Any], info: ValidationInfo) -> list[dict[str, Any]]:
    curve = _curve(row["gain"], info)
    if not curve.is_antenna:
        raise _refusal(
            curve,
            'not an antenna table; head its column "Gain (dBi)" or "Antenna factor (dB/m)"',
            "アンテナの表ではありません。見出しを「Gain (dBi)」か「Antenna factor (dB/m)」にしてください",
        )
    first_hz, last_hz = curve.covered_hz
    low_hz, high_hz = (units.parse(row.get(key, ""), units.FREQUENCY) for key in ("low", "high"))
    if not first_hz <= low_hz < high_hz <= last_hz:
        covered = f"{units.show_hz(first_hz)} – {units.show_hz(last_hz)}"
        raise _refusal(
            curve,
            f"it covers {covered}; keep low and high within that",
            f"範囲は {covered} です。low と high をこの中にしてください",
        )
    corners_hz = np.array([low_hz, *(hz for hz in curve.frequencies_hz if low_hz < hz < high_hz), high_hz])
    # An antenna factor's gain bends between the table's points, by at most 20 dB a decade.
    changes_db = np.abs(np.diff(curve.value_db_at(corners_hz))) + 20 * np.diff(np.log10(np.maximum(corners_hz, 1)))
    if len(corners_hz) + changes_db.sum() / _ANTENNA_STEP_DB > _MOST_ANTENNA_ROWS:
        raise _refusal(curve, "too many points; thin the table out", "点数が多すぎます。間引いてください")
    edges_hz = [low_hz]
    for (start_hz, stop_hz), change_db in zip(itertools.pairwise(corners_hz), changes_db, strict=True):
        edges_hz += np.linspace(start_hz, stop_hz, math.ceil(change_db / _ANTENNA_STEP_DB) + 1)[1:].tolist()
    gains_dbi = curve.gain_dbi_at((np.array(edges_hz[:-1]) + edges_hz[1:]) / 2)
    return [
        row | {"low": f"{start_hz:.3f} Hz", "high": f"{stop_hz:.3f} Hz", "gain": f"{gain_dbi:.3f} dBi"}
        for (start_hz, stop_hz), gain_dbi in zip(itertools.pairwise(edges_hz), gains_dbi, strict=True)
    ]


_SCHEMA = WithJsonSchema({"type": "string", "examples": [units.RATIO.example], "units": ["dB"]})
LossPart = Annotated[float | Curve, PlainValidator(_loss), PlainSerializer(_fingerprint), _SCHEMA]
GainPart = Annotated[float | Curve, PlainValidator(_gain), PlainSerializer(_fingerprint), _SCHEMA]
