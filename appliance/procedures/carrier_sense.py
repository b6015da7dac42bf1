"""Carrier sense: the radio must keep silent while the generator occupies its channel, and use a long enough gap.

Silence proves something only if the same request made it transmit just before, and does again just after.
Transmitting proves something only if the generator is seen to silence it afterwards.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from appliance.analysis import formulas, timing
from appliance.bench.interfaces import Gate, Generator
from appliance.core.results import Bounds, Finding, Guide, Result, Verdict
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import show
from appliance.files.declaration import Mode
from appliance.methods.items import CarrierSenseItem, GatePattern, Stimulus
from appliance.procedures import antenna, findings, substitution
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import live_carrier
from appliance.procedures.session import Request, Session
from appliance.procedures.verdicts import reconsider
from appliance.procedures.watch import Sighting, Watch

_SHORTEST_WATCH_S = 2.0
_SILENCES_WATCHED = 3  # times the longest that the radio was silent of its own accord
_GAPS_WATCHED = 3
_GAPS_OFFERED = 15  # before a radio is said not to use them
_OVERVIEW_S = 1.0
_LEVEL_TOLERANCE_DB = 0.1
_GAP_TOLERANCE = 0.005
_CLEAR_CHANNEL = Text("Transmits on a clear channel", "信号発生器オフでの送信")
_BASIC = Text("Silent on a busy channel", "基本動作")
_UNITS = (
    ("sense_lowest_unit", Text("Silent with the lowest unit busy", "帯域幅（最低の単位チャネル）"), -1),
    ("sense_highest_unit", Text("Silent with the highest unit busy", "帯域幅（最高の単位チャネル）"), 1),
)
_SIDES = (
    ("sense_below", Text("Silent with the signal moved down", "帯域幅（下側）"), -1),
    ("sense_above", Text("Silent with the signal moved up", "帯域幅（上側）"), 1),
)


@dataclass(frozen=True)
class _Check:
    quantity: str
    label: Text
    clause: str
    frequency_hz: float
    level: Bounds
    pattern: GatePattern | None = None  # None: steady

    @property
    def must_transmit(self) -> bool:
        return self.pattern is not None and self.pattern.must_transmit

    @property
    def period_s(self) -> float:
        return self.pattern.on + self.pattern.off if self.pattern else 0.0


class CarrierSense(Procedure[CarrierSenseItem]):
    quantities = (("sense_basic", ""),)

    def visits(self) -> list[Visit]:
        return [Visit("generator", Mode.TRAFFIC)]

    def obstacle(self) -> Finding | None:
        if None in map(self._frequency_hz, self.item.stimuli):
            return findings.NO_NEIGHBOURS
        return None if self.job.bench_file.generator else findings.NO_GENERATOR

    def omissions(self) -> list[Finding]:
        """A generator inside the analyzer has no pulse modulator."""
        file = self.job.bench_file
        built_in = file.generator is not None and file.generator.resource == file.analyzer.resource
        switched = file.gate.source == "gpio" or (
            file.gate.source == "pulse-generator" and file.pulse_generator and file.pulse_generator.drives == "switch"
        )
        return (
            [findings.NO_PULSES] if built_in and not switched and any(check.pattern for check in self._checks()) else []
        )

    def estimate_s(self) -> float:
        watches_s = (
            check.period_s if check.must_transmit else max(_SHORTEST_WATCH_S, _GAPS_WATCHED * check.period_s)
            for check in self._checks()
        )
        return 2 * self.job.longest_cycle_s + sum(watch_s + 1 for watch_s in watches_s)

    def measure(self, session: Session) -> list[Result]:
        generator, gate = session.bench.generator, session.bench.gate
        assert generator and gate, "the plan opens the generator for this visit"
        substitution.face_antennas(session, Visit("generator", Mode.TRAFFIC), live_carrier(session))
        session.enter(Visit("generator", Mode.TRAFFIC))
        try:
            trial = _Trial(session, self.item, generator, gate)
            results = [self._beyond_bench(check, generator, gate) or trial.run(check) for check in self._checks()]
            results = trial.with_stimulus_proven(results)
        finally:
            gate.shut()
        if self.job.declaration.units == 1 and self.item.bandwidth_offset is None:
            results.insert(1, self._no_bandwidth_check())
        return results

    def judged_again(self, result: Result, earlier: Procedure[CarrierSenseItem]) -> Result:
        """Its limit is the level at which the channel was occupied."""
        if result.limit is None:
            return result
        level, applied = (procedure.job.limits.get(result.limit.id) for procedure in (self, earlier))
        if level and applied and level.high == applied.high:
            return result.model_copy(update={"limit": level.model_copy(update={"low": None, "high": None})})
        return reconsider(result, [findings.OTHER_LIMIT], [])

    def _beyond_bench(self, check: _Check, generator: Generator, gate: Gate) -> Result | None:
        if not generator.capabilities.lowest_hz <= check.frequency_hz <= generator.capabilities.highest_hz:
            finding = findings.beyond_generator(check.frequency_hz)
        elif check.pattern and not gate.can_pulse:
            finding = findings.NO_PULSES
        else:
            return None
        (result,) = self.unmeasured(Verdict.NOT_RUN, finding, clause=check.clause)
        return result.model_copy(update={"quantity": check.quantity, "label": check.label})

    def _frequency_hz(self, stimulus: Stimulus) -> float | None:
        if stimulus.frequency:
            return stimulus.frequency.hertz(self.job.frequency_hz)
        rows = (*self.item.neighbours, *self.job.declaration.neighbours)
        return next(
            (getattr(row, str(stimulus.neighbour)) for row in rows if row.carrier == self.job.frequency_hz), None
        )

    def _checks(self) -> list[_Check]:
        declaration, item, checks = self.job.declaration, self.item, []
        offset_hz = item.bandwidth_offset or (declaration.units - 1) * (declaration.unit_channel or 0.0) / 2
        sides = (_SIDES if item.bandwidth_offset else _UNITS) if offset_hz else ()
        patterns = [pattern for pattern in item.patterns if pattern.when.matches(declaration)]
        for stimulus in item.stimuli:
            frequency_hz, level = self._frequency_hz(stimulus), self.job.limits.get(stimulus.level)
            assert frequency_hz and level, "a step without them is not run"
            checks += [
                _Check("sense_basic", _BASIC, item.clause_of("basic"), frequency_hz, level),
                *(
                    _Check(name, label, item.clause_of("bandwidth"), frequency_hz + side * offset_hz, level)
                    for name, label, side in sides
                ),
                *(
                    _Check(pattern.quantity, pattern.label, pattern.clause, frequency_hz, level, pattern)
                    for pattern in patterns
                ),
            ]
        return checks

    def _no_bandwidth_check(self) -> Result:
        reason = Text("The channel is a single unit channel.", "単位チャネル 1 つだけを使う機器です。")
        return Result(
            item=self.item.id,
            quantity="sense_bandwidth",
            label=Text("Sensing bandwidth", "帯域幅"),
            frequency_hz=self.job.frequency_hz,
            verdict=Verdict.NOT_APPLICABLE,
            clause=self.item.clause_of("bandwidth"),
            findings=(Finding(cause="exempt", reason=reason),),
        )


class _Trial:
    """Learns the radio's habits on a clear channel, then puts it through one check after another."""

    def __init__(self, session: Session, item: CarrierSenseItem, generator: Generator, gate: Gate) -> None:
        self._session, self._item, self._generator, self._gate = session, item, generator, gate
        job, radio = session.job, session.bench.radio
        self._watch = Watch(session, item.rbw, item.vbw_ratio)
        # Stopping the radio for every check would cost an operator a dozen trips; waiting it out costs seconds.
        self._restarts = (
            job.declaration.can_stop and radio.is_automatic(Mode.RECEIVE) and radio.is_automatic(Mode.TRAFFIC)
        )
        self._before = self._watch.until_repeated(_CLEAR_CHANNEL, 2 * job.longest_cycle_s, 10 * job.longest_cycle_s)
        session.doubts += session.doubts_since(0)
        if self._before.trace.levels_dbm.min() > self._watch.silent_below_dbm:
            raise UnmeasurableError(findings.NEVER_SILENT)
        if not timing.periods_s(self._before.bursts):
            session.gaps.append(findings.NO_REPEAT)
        self._silence_s = self._before.longest_silence_s
        self._control: _Check | None = None  # a steady one that silenced it
        self._since_silence: list[Result] = []
        self._longest_s = max(job.longest_cycle_s, *(burst.length_s for burst in self._before.bursts))

    def run(self, check: _Check) -> Result:
        session, mark, before = self._session, self._session.mark(), self._before
        if self._restarts:
            session.set_radio(Mode.RECEIVE)
        details, doubts = self._occupy_channel(check)
        traces = self._offer_gaps(check) if check.must_transmit else self._watch_for_silence(check)
        loudest = max(traces, key=lambda trace: trace.levels_dbm.max())
        transmits = formulas.exceeds(formulas.largest(*map(formulas.peak_dbm, traces)), self._watch.silent_below_dbm)
        self._before = self._clear_channel(self._gate.block if check.pattern else self._gate.shut)
        if check.pattern and not self._before.bursts:
            self._before = self._clear_channel(self._gate.shut)
            doubts += [findings.GATE_STUCK] if self._before.bursts else []
        if not before.bursts or not self._before.bursts:
            doubts.append(findings.RADIO_STOPPED)
        threshold = Guide.across(loudest, "limit", self._watch.silent_below_dbm)
        result = session.result(
            check.quantity,
            check.label,
            at_hz=round(check.frequency_hz),
            limit=check.level.model_copy(update={"low": None, "high": None}),
            complies=transmits if check.must_transmit else 1 - transmits,
            clause=check.clause,
            evidence=session.since(mark),
            doubts=doubts,
            faults=[findings.MISSES_THE_GAP if check.must_transmit else findings.TRANSMITS_WHEN_BUSY],
            details=details | {"watched_s": sum(trace.settings.sweep_time_s for trace in traces)},
            plots=[session.plot(loudest, threshold), session.plot(before.trace)],
        )
        if transmits:
            self._since_silence.append(result)
        elif not doubts:
            self._since_silence, self._control = [], self._control if check.pattern else check
        return result

    def with_stimulus_proven(self, results: list[Result]) -> list[Result]:
        """A cable that falls off leaves the radio free to transmit, rightly or wrongly."""
        unproven = self._since_silence
        if not unproven or (self._control and self.run(self._control).verdict is Verdict.PASS):
            return results
        # A radio that was never silenced may have no carrier sense at all, so its fails stand.
        doubts, gaps = ([findings.STIMULUS_LOST], []) if self._control else ([], [findings.STIMULUS_UNPROVEN])
        return [
            reconsider(result, doubts, gaps)
            if result in unproven and (doubts or result.verdict is Verdict.PASS)
            else result
            for result in results
        ]

    def _occupy_channel(self, check: _Check) -> tuple[dict[str, float], list[Finding]]:
        job, pattern = self._session.job, check.pattern
        assert check.level.high is not None
        gain_dbi = antenna.gain_dbi(job.declaration, job.frequency_hz, np.array([check.frequency_hz]), highest=True)
        loss_db = job.loss_db("generator", check.frequency_hz) - float(gain_dbi[0])
        asked_hz, asked_dbm = check.frequency_hz, check.level.high + loss_db
        read_hz, read_dbm = self._generator.tune(asked_hz, asked_dbm)
        details = {"generator_hz": read_hz, "level_at_antenna_dbm": read_dbm - loss_db}
        checks = [
            ("frequency", "Hz", asked_hz, read_hz, 1.0),
            ("level", "dBm", asked_dbm, read_dbm, _LEVEL_TOLERANCE_DB),
        ]
        if pattern:
            on_s, off_s = self._gate.pulse(pattern.on, pattern.off)
            details |= {"gate_on_s": on_s, "gate_off_s": off_s}
            checks += [
                ("on time", "s", pattern.on, on_s, _GAP_TOLERANCE * pattern.on),
                ("off time", "s", pattern.off, off_s, _GAP_TOLERANCE * pattern.off),
            ]
        else:
            self._gate.hold_open()
        if not self._restarts:
            self._session.bench.clock.sleep(1.25 * self._longest_s)  # a transmission under way may finish
        return details, [
            findings.read_back("generator", name, show(asked, unit, 10), show(read, unit, 10))
            for name, unit, asked, read, tolerance in checks
            if not math.isclose(asked, read, abs_tol=tolerance)
        ]

    def _request(self) -> None:
        self._session.set_radio(Mode.TRAFFIC)

    def _watch_for_silence(self, check: _Check) -> list[Trace]:
        """The first sweep is running when the request is made, for a radio that would send just once."""
        time_s = max(_SHORTEST_WATCH_S, _SILENCES_WATCHED * self._silence_s, _GAPS_WATCHED * check.period_s)
        traces = [
            self._watch.look(check.label, _SHORTEST_WATCH_S / 2, once_started=self._request).trace,
            self._watch.look(check.label, time_s).trace,
        ]
        if check.pattern is None:
            self._overview()
        return traces

    def _overview(self) -> None:
        """The method's view of the whole band. A sweep is mostly looking elsewhere, so it is evidence, not proof."""
        item = self._item
        self._session.sweep(
            Request(
                label=Text("The band while the channel is busy", "信号発生器オンでの帯域全体"),
                center_hz=item.overview_centre.hertz(self._session.job.frequency_hz),
                span_hz=item.overview_span,
                rbw_hz=item.rbw,
                vbw_ratio=item.vbw_ratio,
                time_s=_OVERVIEW_S,
            )
        )

    def _offer_gaps(self, check: _Check) -> list[Trace]:
        self._request()
        patience_s = max(_GAPS_OFFERED * check.period_s, _SILENCES_WATCHED * self._silence_s, 5 * _SHORTEST_WATCH_S)
        return [self._watch.until_seen(check.label, 1.2 * check.period_s, patience_s).trace]

    def _clear_channel(self, clear: Callable[[], None]) -> Sighting:
        if self._restarts:
            self._session.set_radio(Mode.RECEIVE)
        clear()
        self._request()
        time_s = max(0.5, 1.5 * self._silence_s)
        return self._watch.until_seen(
            _CLEAR_CHANNEL, time_s, max(_SHORTEST_WATCH_S, _SILENCES_WATCHED * self._silence_s)
        )
