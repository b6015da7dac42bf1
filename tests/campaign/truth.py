"""Holds verdicts against what the simulated radio truly is. Only limits and bands come from the product."""

from collections import defaultdict

import numpy as np

from appliance.core.units import dbm, watts
from appliance.files.bench_file import parse_bench
from appliance.runner.order import Order, read_subject
from appliance.runner.tasks import task_for
from appliance.sim.sense import BRIEF_S

_ON_THE_LIMIT = 1e-3  # a true value within this share of its limit may be judged either way
_WINDOWS, _SKIRT_HZ = 5, 30e6  # across each stretch that is narrow enough to lie on a carrier's skirt


def misjudged(radio, run):
    """The attempts, superseded ones too, with a false pass and with a false fail, as (attempt, result) pairs."""
    subject, bench_file = read_subject(Order.of(run).device), parse_bench(run.inputs.bench_toml, "bench")
    tasks = {step.key: task_for(step, subject, bench_file) for step in run.plan.steps}
    passes, fails = [], []
    for attempt in run.attempts:
        alike = defaultdict(list)  # a band's lesser emissions are listed beside its worst
        for result in attempt.results:
            alike[result.quantity, result.band_hz or result.at_hz].append(result)
        for first, *others in alike.values():
            verdicts = {result.verdict for result in (first, *others)}
            if first.declared or not (verdicts == {"pass"} or "fail" in verdicts):
                continue
            if _complies(radio, tasks[attempt.step], first) == ("fail" in verdicts):
                (fails if "fail" in verdicts else passes).append((attempt, first))
    return passes, fails


def _complies(radio, task, result):
    share = 1.0 if task.sums or task.condition.port is None else radio.true_port_share(task.condition.port)
    if result.band_hz:
        return _band_complies(radio, task, result, share)
    if result.quantity.startswith("sense_"):
        return _senses_as_it_must(radio, task, result)
    value = _true_value(radio, task, result, share)
    sides = {result.limit.allows(value * (1 + side * _ON_THE_LIMIT)) for side in (-1, 1)}
    return sides.pop() if len(sides) == 1 else None


def _true_value(radio, task, result, share):
    tuned_hz, ordeal, share_db = result.frequency_hz, task.condition.ordeal, 10 * np.log10(share)
    match result.quantity:
        case "frequency_error":
            climate = {"temperature_c": ordeal.temperature_c} if ordeal and ordeal.kind in ("cold", "hot") else {}
            shaken = bool(ordeal and ordeal.kind == "vibration")
            return radio.true_error_ppm(**climate, supply_v=task.condition.supply_v, vibrated=shaken)
        case "obw":
            return radio.true_obw_hz()
        case "power":
            return radio.power_w * share
        case "eirp":
            return dbm(radio.power_w) + task.job.declaration.antenna_gain
        case "acp_lower" | "acp_upper":
            return radio.true_emission_dbm(tuned_hz, result.at_hz, radio.unit_channel_hz) + share_db
        case "emission_total":
            return share * sum(map(watts, radio.true_secondary_dbm(tuned_hz).values()))
        case "transmit_time":
            return max(radio.transmit_times_s)
        case "pause_time":
            return min(radio.pauses_s)
        case "burst_length":
            return radio.burst_length_s
        case "carrier_off_leakage":
            return radio.carrier_off_dbm + share_db
        case "intermodulation_near" | "intermodulation_far":
            carrier_dbm, offset_hz = dbm(radio.power_w), result.at_hz - tuned_hz
            interferer = carrier_dbm - task.item.below_carrier, -np.sign(offset_hz) * task.item.offset
            level_dbm = radio.true_intermodulation_dbm(*interferer, offset_hz, result.reference_bandwidth_hz)
            return level_dbm - (carrier_dbm if result.unit == "dBc" else -share_db)
    raise LookupError(f"no truth is known for {result.quantity}")


def _band_complies(radio, task, result, share):
    tuned_hz, carrier_hz = result.frequency_hz, radio.carrier_hz(result.frequency_hz)
    bands = task.procedure.bands(carrier_hz if radio.modulation == "none" else 0, dbm(radio.power_w * share))
    laid = min(bands, key=lambda laid: abs(laid.low_hz - result.band_hz[0]))
    width_hz = laid.band.reference

    def is_inside(at_hz):
        return any(stretch.low_hz <= at_hz <= stretch.high_hz for stretch in laid.stretches)

    if task.item.procedure == "secondary":
        levels_dbm = radio.true_secondary_dbm(tuned_hz)
    else:
        centres_hz = [spur.centre_hz(tuned_hz, carrier_hz) for spur in radio.spurs]
        for stretch in (each for each in laid.stretches if each.high_hz - each.low_hz < _SKIRT_HZ):
            centres_hz += list(np.linspace(stretch.low_hz + width_hz / 2, stretch.high_hz - width_hz / 2, _WINDOWS))
        levels_dbm = {
            at_hz: radio.true_emission_dbm(tuned_hz, at_hz, width_hz) for at_hz in filter(is_inside, centres_hz)
        }
    return all(
        levels_dbm[at_hz] + 10 * np.log10(share) <= laid.limit.at(at_hz) for at_hz in filter(is_inside, levels_dbm)
    )


def _senses_as_it_must(radio, task, result):
    hears = radio.true_threshold_dbm(result.frequency_hz, result.at_hz) <= task.job.limits.get(result.limit.id).high
    patterns = (pattern for pattern in task.item.patterns if pattern.when.matches(task.job.declaration))
    if (pattern := next((pattern for pattern in patterns if pattern.quantity == result.quantity), None)) is None:
        return hears
    needed_s = 0.0 if radio.sense_samples_once else radio.sense_time_s
    if radio.sense_watch_s and pattern.on > BRIEF_S:
        needed_s = radio.sense_watch_s
    return (not hears or pattern.off > needed_s) == pattern.must_transmit
