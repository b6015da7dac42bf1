"""Holds a declaration against its method before anything is measured."""

from collections.abc import Iterator

from appliance.core.text import Text
from appliance.core.units import dbm, show, show_hz
from appliance.files.declaration import Declaration
from appliance.files.toml_file import unknown_word
from appliance.methods.limits import Limits
from appliance.methods.method import ChannelPlan, Method
from appliance.methods.selection import first_match

Breach = tuple[str, Text]  # the key at fault, and what is wrong with it
_LONGEST_BRIDGED_SHARE = 0.1  # of the shortest legal pause


def breaches(declaration: Declaration, method: Method, limits: Limits) -> list[Breach]:
    if unlisted := list(_unlisted_choices(declaration, method)):
        return unlisted
    return [
        *_channel_breaches(declaration, method),
        *_power_breaches(declaration, method),
        *_time_breaches(declaration, limits),
    ]


def warnings(declaration: Declaration, method: Method) -> list[Text]:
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
    listed, access = ", ".join(outside[:5]) + (" …" if len(outside) > 5 else ""), declaration.access
    return [
        Text(
            f"{listed}: outside the channels that an unconfirmed source ({custom.source}) allows for {access}. "
            "Check this with your certification body.",
            f"{listed}: 未確認の資料（{custom.source}）が {access} に認めるチャネルの範囲外です。登録証明機関に確認してください。",
        )
    ]


def channel_number(declaration: Declaration, method: Method, frequency_hz: int) -> int:
    """The number of the channel's lowest unit channel."""
    plan = first_match(method.channel_plan, declaration)
    assert plan is not None, "a legal declaration has a channel plan"
    return plan.first_number + round(_steps(declaration, plan, frequency_hz))


def _reach_hz(declaration: Declaration) -> float:
    """From the channel's centre to the centre of its outermost unit channel."""
    return (declaration.units - 1) * (declaration.unit_channel or 0.0) / 2


def _steps(declaration: Declaration, plan: ChannelPlan, frequency_hz: float) -> float:
    return (frequency_hz - _reach_hz(declaration) - plan.first) / (declaration.unit_channel or 1.0)


def _unlisted_choices(declaration: Declaration, method: Method) -> Iterator[Breach]:
    for key, unit in (("power_class", "W"), ("unit_channel", "Hz"), ("access", "")):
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
            Text(f"at most {most} are allowed ({plan.source})", f"{most} 以下にしてください（{plan.source}）"),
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
                    f"{step} 間隔です（{plan.source}）",
                ),
            )
            return


def _power_breaches(declaration: Declaration, method: Method) -> Iterator[Breach]:
    if declaration.power_class and declaration.rated_power > declaration.power_class * 1.001:  # "13.01 dBm" is 20 mW
        rated, ceiling = show(declaration.rated_power, "W"), show(declaration.power_class, "W")
        yield (
            "rated_power",
            Text(
                f"{rated} is over the {ceiling} power class; lower it or declare another class",
                f"{rated} は {ceiling} の区分を超えています。定格を下げるか、区分を見直してください",
            ),
        )
    rule, gain_dbi = first_match(method.gain_rule, declaration), declaration.antenna_gain
    if rule and gain_dbi is not None and gain_dbi > rule.gain and dbm(declaration.rated_power) + gain_dbi > rule.eirp:
        eirp, ceiling = show(dbm(declaration.rated_power) + gain_dbi, "dBm"), show(rule.eirp, "dBm")
        yield (
            "antenna_gain",
            Text(
                f"the EIRP of {eirp} is over {ceiling}; lower the gain or the power ({rule.source})",
                f"等価等方輻射電力 {eirp} が {ceiling} を超えています。利得か電力を下げてください（{rule.source}）",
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
