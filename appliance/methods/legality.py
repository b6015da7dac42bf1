"""Holds a declaration against its method before anything is measured."""

from collections.abc import Iterator
from itertools import pairwise

from appliance.core.results import Bounds
from appliance.core.text import Text
from appliance.core.units import dbm, show, show_hz
from appliance.files.declaration import Declaration, Mode
from appliance.files.toml_file import unknown_word
from appliance.methods.limits import Limits
from appliance.methods.method import ChannelPlan, Method
from appliance.methods.selection import first_match
from appliance.methods.sources import cited

Breach = tuple[str, Text]  # the key at fault, and what is wrong with it
_NEIGHBOURS_APART_HZ = 20e6  # so that their ±10 MHz checks do not overlap
_ROUNDING_DB = 0.005  # 20 mW may be written "13.01 dBm"
_LONGEST_BRIDGED_SHARE = 0.1  # of the shortest legal pause


def breaches(declaration: Declaration, method: Method, limits: Limits) -> list[Breach]:
    if unfit := [*_unlisted_choices(declaration, method), *_unfit_keys(declaration, method)]:
        return unfit
    return [
        *(_channel_breaches(declaration, method) if method.channel_plan else _band_breaches(declaration, method)),
        *_class_breaches(declaration),
        *_implausible(declaration, method),
        *(breach for breach, bounds in _power_breaches(declaration, limits) if bounds.basis != "unconfirmed"),
        *_time_breaches(declaration, limits),
    ]


def warnings(declaration: Declaration, method: Method, limits: Limits) -> list[Text]:
    """What breaks only an unconfirmed rule."""
    unconfirmed = Text("That limit is unconfirmed.", "この許容値は未確認です。")
    over_power = (Text.join(". ", (problem, unconfirmed)) for (_, problem), _ in _power_breaches(declaration, limits))
    return [*over_power, *_channel_warnings(declaration, method)]


def declared_eirp_dbm(declaration: Declaration) -> float | None:
    gain_dbi = declaration.combined_gain_dbi
    return None if gain_dbi is None or declaration.rated_power is None else dbm(declaration.rated_power) + gain_dbi


def _channel_warnings(declaration: Declaration, method: Method) -> list[Text]:
    custom = first_match(method.customary_range, declaration)
    if custom is None:
        return []
    outside = [
        show_hz(frequency_hz)
        for frequency_hz in declaration.frequencies
        if not any(
            low <= frequency_hz - _reach_hz(declaration) and frequency_hz + _reach_hz(declaration) <= high
            for low, high in custom.ranges
        )
    ]
    if not outside:
        return []
    listed = ", ".join(outside[:5]) + (" …" if len(outside) > 5 else "")
    return [
        Text(
            f"{listed}: outside the channels that an unconfirmed source ({custom.source}) allows this radio. "
            "Check this with your certification body.",
            f"{listed}: 未確認の資料（{cited(custom.source).ja}）がこの機器に認めるチャネルの範囲外です。登録証明機関に確認してください。",
        )
    ]


def channel_number(declaration: Declaration, method: Method, frequency_hz: int) -> int:
    """The number of the channel's lowest unit channel."""
    plan = first_match(method.channel_plan, declaration)
    assert plan is not None, "{channel} is refused for a method that numbers none"
    return plan.first_number + round(_steps(declaration, plan, frequency_hz))


def _reach_hz(declaration: Declaration) -> float:
    """From the channel's centre to the centre of its outermost unit channel."""
    return (declaration.units - 1) * (declaration.unit_channel or 0.0) / 2


def _steps(declaration: Declaration, plan: ChannelPlan, frequency_hz: float) -> float:
    return (frequency_hz - _reach_hz(declaration) - plan.first) / (declaration.unit_channel or 1.0)


def _unlisted_choices(declaration: Declaration, method: Method) -> Iterator[Breach]:
    for key, unit in (("power_class", "W"), ("unit_channel", "Hz"), ("channel_spacing", "Hz"), ("access", "")):
        legal, declared = getattr(method.choices, key), getattr(declaration, key)
        names = [show(value, unit) if unit else value for value in legal]
        if legal and declared is None:
            choices = ", ".join(names)
            yield (
                key,
                Text(f"this key is missing; use one of {choices}", f"このキーが必要です。{choices} から選んでください"),
            )
        elif legal and declared not in legal:
            listed = ", ".join(names)
            typed = show(declared, unit) if unit else declared
            unlisted = Text(
                f"{typed} is not allowed; use one of {listed}", f"{typed} は使えません。{listed} から選んでください"
            )
            yield key, unlisted if unit else unknown_word(declared, names)


def _channel_breaches(declaration: Declaration, method: Method) -> Iterator[Breach]:
    plan = first_match(method.channel_plan, declaration)
    unit_hz = declaration.unit_channel or 0.0
    if plan is None:
        radio = f"{show(declaration.power_class or 0, 'W')}, {show_hz(unit_hz)}, {declaration.access}"
        yield (
            "access",
            Text(
                f"the rules have no channels for this combination ({radio}); change power_class, unit_channel or access",
                f"この組合せ（{radio}）のチャネルは規定にありません。power_class、unit_channel、access を見直してください",
            ),
        )
        return
    if declaration.units > plan.most_units:
        most = plan.most_units
        yield (
            "units",
            Text(
                f"at most {most} are allowed ({plan.source})", f"{most} 以下にしてください（{cited(plan.source).ja}）"
            ),
        )
        return
    lowest_hz, highest_hz = plan.first + _reach_hz(declaration), plan.last - _reach_hz(declaration)
    for frequency_hz in declaration.frequencies:
        steps = _steps(declaration, plan, frequency_hz)
        if abs(steps - round(steps)) * unit_hz > 0.5 or not lowest_hz <= frequency_hz <= highest_hz:
            typed, low, high, step = map(show_hz, (frequency_hz, lowest_hz, highest_hz, unit_hz))
            count = declaration.units
            yield (
                "frequencies",
                Text(
                    f"{typed} is off the channel grid; with units = {count}, centres run from {low} to {high} "
                    f"in steps of {step} ({plan.source})",
                    f"{typed} はチャネル配置にありません。units = {count} の中心周波数は {low} から {high} まで "
                    f"{step} 間隔です（{cited(plan.source).ja}）",
                ),
            )
            return


def _band_breaches(declaration: Declaration, method: Method) -> Iterator[Breach]:
    half_hz, bands = method.channel_width_hz(declaration) / 2, method.carrier_band
    for frequency_hz in declaration.frequencies:
        if bands and not any(band.low + half_hz <= frequency_hz <= band.high - half_hz for band in bands):
            typed, source = show_hz(frequency_hz), bands[0].source
            listed = ", ".join(f"{show_hz(band.low + half_hz)} – {show_hz(band.high - half_hz)}" for band in bands)
            yield (
                "frequencies",
                Text(
                    f"{typed} is outside {listed} ({source})", f"{typed} は {listed} の範囲外です（{cited(source).ja}）"
                ),
            )
            return


def _implausible(declaration: Declaration, method: Method) -> Iterator[Breach]:
    """Slips that would quietly shrink the test."""
    if (declaration.waveguide_cutoff or 0.0) >= min(declaration.frequencies):
        yield (
            "waveguide_cutoff",
            Text("must be below the radio's own frequencies", "機器の周波数より低い値にしてください"),
        )
    if declaration.ports and declaration.ports.kind not in method.conditions.port_kinds:
        yield "ports", unknown_word(declaration.ports.kind, list(method.conditions.port_kinds))
    for row in declaration.neighbours:
        channels_hz = sorted((row.carrier, row.adjacent, row.next_adjacent))
        in_band = any(band.low <= channels_hz[0] and channels_hz[-1] <= band.high for band in method.carrier_band)
        if not in_band or min(high_hz - low_hz for low_hz, high_hz in pairwise(channels_hz)) < _NEIGHBOURS_APART_HZ:
            problem = Text(
                "name three channels of this band, 20 MHz or more apart",
                "この帯域内の、20 MHz 以上離れた 3 つの周波数を指定してください",
            )
            yield "neighbours", problem


def _class_breaches(declaration: Declaration) -> Iterator[Breach]:
    rated_w, class_w = declaration.rated_power, declaration.power_class
    if rated_w and class_w and dbm(rated_w) > dbm(class_w) + _ROUNDING_DB:
        rated, ceiling = show(rated_w, "W"), show(class_w, "W")
        yield (
            "rated_power",
            Text(
                f"{rated} is over the {ceiling} power class; lower it or declare another class",
                f"{rated} は {ceiling} の区分を超えています。定格を下げるか、区分を見直してください",
            ),
        )


def _power_breaches(declaration: Declaration, limits: Limits) -> Iterator[tuple[Breach, Bounds]]:
    """Held against the rating: how far the real power may stray from that is a test of its own."""
    rated_dbm = declaration.rated_power and dbm(declaration.rated_power)
    for key, name, value_dbm, bounds in (
        ("rated_power", Text("the power", "空中線電力"), rated_dbm, limits.get("rated_power")),
        ("antenna_gain", Text("the EIRP", "等価等方輻射電力"), declared_eirp_dbm(declaration), limits.get("eirp")),
    ):
        if bounds and bounds.high is not None and value_dbm is not None and value_dbm > bounds.high + _ROUNDING_DB:
            value, ceiling = show(value_dbm, "dBm"), show(bounds.high, "dBm")
            problem = Text(
                f"{name.en} of {value} is over {ceiling}; lower it ({bounds.source})",
                f"{name.ja} {value} が {ceiling} を超えています。下げてください（{cited(bounds.source).ja}）",
            )
            yield (key, problem), bounds


def _unfit_keys(declaration: Declaration, method: Method) -> Iterator[Breach]:
    """A key that the method would ignore is refused: whoever wrote it expects it to count."""
    for key, field in Declaration.model_fields.items():
        if key not in method.keys and getattr(declaration, key) != field.default:
            yield (
                key,
                Text(
                    f"{method.id} has no use for this key; remove it",
                    f"{method.id} では使わないキーです。削除してください",
                ),
            )
    needed = list(method.requires)
    if declaration.purpose == "type-approval" and "environment" in method.keys:
        needed.append("environment")
    if declaration.integral_antenna:
        needed.append("antenna_gain")
    sends_steadily = declaration.has_mode(Mode.CONTINUOUS) or (
        method.signal.kind == "unmodulated" and declaration.has_mode(Mode.CARRIER)
    )
    if "burst" in method.keys and not (sends_steadily and declaration.can_stop):
        needed.append("burst")
    if method.signal.kind != "none" and "burst" not in method.keys and not sends_steadily:
        problem = Text(
            'the radio must send steadily; add control.continuous, or "continuous" to manual_modes',
            '連続送信が必要です。control.continuous を追加するか、manual_modes に "continuous" を加えてください',
        )
        yield "control", problem
    for key in needed:
        if getattr(declaration, key) is None:
            yield key, Text("this key is missing; add it", "このキーがありません。追加してください")
    if not method.channel_plan and declaration.control and "{channel}" in declaration.control.model_dump_json():
        yield (
            "control",
            Text(
                "this method numbers no channels; use {hz} or {mhz}",
                "この試験方法にチャネル番号はありません。{hz} か {mhz} を使ってください",
            ),
        )


def _time_breaches(declaration: Declaration, limits: Limits) -> Iterator[Breach]:
    hourly, declared_s = limits.get("hourly_transmit_time"), declaration.hourly_transmit_time
    if hourly and hourly.high and declared_s and declared_s > hourly.high:
        ceiling = show(hourly.high, "s")
        yield (
            "hourly_transmit_time",
            Text(
                f"{declaration.access} allows at most {ceiling} an hour; lower it or declare another access",
                f"{declaration.access} の 1 時間当たりの送信時間は {ceiling} 以下です。値か access を見直してください",
            ),
        )
    pause, gap_s = limits.get("pause_time"), declaration.modulation_gap
    if pause and pause.low and gap_s and gap_s > pause.low * _LONGEST_BRIDGED_SHARE:
        ceiling = show(pause.low * _LONGEST_BRIDGED_SHARE, "s")
        yield (
            "modulation_gap",
            Text(
                f"at most {ceiling}, or it could hide a pause that is too short",
                f"短すぎる休止を見逃さないよう、{ceiling} 以下にしてください",
            ),
        )
