"""The radio, the generator and the paths between them and the instruments, with their history."""

from __future__ import annotations

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .clock import Clock
from .iq import Playback
from .pulses import ALWAYS, NEVER, Pulses, both
from .sense import START_UP_S, Traffic
from .specs import BenchSpec, Emission, RadioSpec
from .spectra import TONE, Spectrum
from .units import Floats, from_db

Port = Literal["analyzer", "meter", "generator"]

ROUTE_PINS: dict[Port, int] = {"analyzer": 17, "meter": 27, "generator": 22}
ISOLATION_DB = 80.0  # of an open switch, and of the pulse modulator
COMBINER_ISOLATION_DB = 20.0  # from the generator's arm to the analyzer's
KEPT_EPOCHS = 2000


@dataclass(frozen=True)
class State:
    """Everything that a command or a pin can change."""

    mode: str = "RX"
    mode_since_s: float = 0.0
    tuned_hz: float = 920.6e6
    generator_on: bool = False
    generator_hz: float = 1e9
    generator_dbm: float = -110.0
    modulator: Pulses = ALWAYS
    gate: Pulses = ALWAYS
    high_pins: frozenset[int] = frozenset()
    unplugged: bool = False


@dataclass(frozen=True)
class Epoch:
    """A stretch of time, from `start_s` to the next epoch, in which the state does not change."""

    start_s: float
    state: State
    traffic: Traffic | None = None
    dead: bool = False


@dataclass(frozen=True)
class Signal:
    """One emission as it arrives at an instrument."""

    centre_hz: float
    power_mw: float
    keying: Pulses
    spectrum: Spectrum = TONE
    duty: float = 1.0
    crest: float | None = None  # peak over mean of the carrier's envelope; None for any other signal
    transmitted: bool = False  # keyed together with the carrier
    playback: Playback | None = None


@dataclass(frozen=True)
class Stretch:
    """The part of an epoch that lies in a time of interest."""

    start_s: float
    end_s: float
    epoch: Epoch


class Scene:
    def __init__(self, radio: RadioSpec, bench: BenchSpec, clock: Clock) -> None:
        self.radio = radio
        self.bench = bench
        self.clock = clock
        self.changed = threading.Condition()  # also the one lock for the scene and every instrument
        self._playback = Playback(radio.recording) if radio.recording else None
        state = State(gate=NEVER if bench.gate == "gpio" else ALWAYS, unplugged=bench.unplugged)
        self._epochs = [Epoch(-math.inf, state)]

    @property
    def state(self) -> State:
        return self._epochs[-1].state

    def change(self, **changes: Any) -> None:
        with self.changed:
            last = self._epochs[-1]
            state = replace(last.state, **changes)
            if state == last.state:
                return
            now_s = self.clock.now()
            traffic = None
            if state.mode == "SEND":
                before = last.traffic if state.mode_since_s == last.state.mode_since_s else None
                traffic = Traffic(self.radio, now_s, self._heard(state), before)
            self._epochs.append(Epoch(now_s, state, traffic))
            if len(self._epochs) > KEPT_EPOCHS:
                del self._epochs[0]
                self._epochs[0] = replace(self._epochs[0], start_s=-math.inf)
            self.changed.notify_all()

    def stretches(self, start_s: float, end_s: float) -> Iterator[Stretch]:
        """What happened between two times. The future is the present state, carried on."""
        death_s = math.inf if self.radio.dies_after_s is None else self.radio.dies_after_s
        if self.radio.dead:
            death_s = -math.inf
        index = bisect_right(self._epochs, start_s, key=lambda epoch: epoch.start_s) - 1
        while start_s < end_s:
            epoch = self._epochs[index]
            index += 1
            until_s = min(self._epochs[index].start_s, end_s) if index < len(self._epochs) else end_s
            if start_s < min(until_s, death_s):
                yield Stretch(start_s, min(until_s, death_s), epoch)
            if max(start_s, death_s) < until_s:
                yield Stretch(max(start_s, death_s), until_s, replace(epoch, dead=True))
            start_s = until_s

    def keying(self, stretch: Stretch) -> Pulses:
        """When the radio transmits."""
        radio, epoch, mode = self.radio, stretch.epoch, stretch.epoch.state.mode
        origin_s = epoch.state.mode_since_s
        if epoch.dead or mode == "RX":
            return NEVER
        if self._playback:
            return self._playback.keying(origin_s)
        if epoch.traffic:
            return epoch.traffic.keying(stretch.end_s)
        if mode == "BURST" or (mode == "CW" and radio.carrier_bursts):
            delay_s = min(START_UP_S, max(radio.burst_period_s - radio.burst_length_s, 0.0) / 2)
            return Pulses.periodic(origin_s + delay_s, radio.burst_length_s, radio.burst_period_s)
        return ALWAYS

    def detected(self, stretch: Stretch) -> Pulses:
        """The output of the wideband detector."""
        return self.keying(stretch) if self.bench.detector_trigger and not stretch.epoch.state.unplugged else NEVER

    def signals(self, stretch: Stretch, port: Port) -> list[Signal]:
        state = stretch.epoch.state
        gain = from_db(-self._loss_db(state, port))
        signals = [] if stretch.epoch.dead or state.unplugged else self._from_radio(stretch, gain)
        if state.generator_on:
            leak_mw = gain * from_db(state.generator_dbm - self._loss_db(state, "generator") - COMBINER_ISOLATION_DB)
            keying = both(state.modulator, state.gate, stretch.start_s, stretch.end_s)
            signals.append(Signal(state.generator_hz, leak_mw, keying))
        return [signal for signal in signals if signal.keying is not NEVER]

    def mean_power_mw(self, port: Port, start_s: float, end_s: float) -> float:
        energy = sum(
            signal.power_mw * signal.keying.on_between_s(stretch.start_s, stretch.end_s)
            for stretch in self.stretches(start_s, end_s)
            for signal in self.signals(stretch, port)
        )
        return energy / (end_s - start_s)

    def edges_s(
        self, waveform: Callable[[Stretch], Pulses], start_s: float, end_s: float, rising: bool, limit: int
    ) -> Floats:
        """The first `limit` edges of a waveform from `start_s` on, including those that a change of state makes."""
        instant_s = 1e-8
        found: list[Floats] = [np.empty(0)]
        was_on = None
        for stretch in self.stretches(start_s - instant_s, end_s):
            pulses = waveform(stretch)
            if was_on is not None and was_on != rising and pulses.is_on_at(stretch.start_s) == rising:
                found.append(np.array([stretch.start_s]))
            found.append(pulses.edges_s(stretch.start_s, stretch.end_s, rising, limit))
            was_on = pulses.is_on_at(stretch.end_s)
        edges_s = np.concatenate(found)
        return edges_s[edges_s >= start_s][:limit]

    def _from_radio(self, stretch: Stretch, gain: float) -> list[Signal]:
        radio, state = self.radio, stretch.epoch.state
        carrier_hz = radio.carrier_hz(state.tuned_hz)
        sending = self.keying(stretch)
        listening = ~sending
        if radio.receive_cycle_s:
            cycle = Pulses.periodic(state.mode_since_s, *radio.receive_cycle_s)
            listening = both(listening, cycle, stretch.start_s, stretch.end_s)

        def unwanted(emission: Emission, keying: Pulses, transmitted: bool) -> Signal:
            centre_hz = emission.centre_hz(state.tuned_hz, carrier_hz)
            power_mw = gain * from_db(emission.power_dbm)
            return Signal(centre_hz, power_mw, keying, emission.spectrum, emission.duty, transmitted=transmitted)

        signals = [unwanted(emission, listening, False) for emission in radio.receiver_emissions]
        if sending is not NEVER:
            spectrum, crest = (TONE, 1.0) if state.mode == "CW" else (radio.spectrum, from_db(radio.peak_to_mean_db))
            signals.append(Signal(carrier_hz, gain * radio.power_mw, sending, spectrum, 1, crest, True, self._playback))
            signals += [unwanted(spur, sending, True) for spur in radio.spurs]
        return signals

    def _loss_db(self, state: State, port: Port) -> float:
        bench = self.bench
        losses_db = {
            "analyzer": bench.analyzer_loss_db,
            "meter": bench.meter_loss_db,
            "generator": bench.generator_loss_db,
        }
        routed = not bench.switched or ROUTE_PINS[port] in state.high_pins
        return losses_db[port] + (0.0 if routed else ISOLATION_DB)

    def _heard(self, state: State) -> tuple[Pulses, ...]:
        """The gates that must all be on for the radio to find its channel busy."""
        radio = self.radio
        width_hz = radio.channel_hz if radio.sense_width_hz is None else radio.sense_width_hz
        excess_db = state.generator_dbm - self._loss_db(state, "generator") - radio.sense_threshold_dbm
        in_channel = abs(state.generator_hz - state.tuned_hz) <= width_hz / 2
        if not state.generator_on or state.unplugged or not in_channel or excess_db < 0:
            return (NEVER,)
        return (ALWAYS,) if excess_db >= ISOLATION_DB else (state.modulator, state.gate)
