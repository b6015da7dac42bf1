"""The radio, the generator and the paths between them and the instruments, with their history."""

from __future__ import annotations

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .bench_spec import BenchSpec
from .clock import Clock
from .iq import Playback
from .pulses import ALWAYS, NEVER, Pulses, both
from .sense import START_UP_S, Traffic
from .specs import WAVEFORM_WIDTH_HZ, Emission, RadioSpec
from .spectra import TONE, Spectrum
from .state import State
from .units import Floats, from_db
from .wiring import ISOLATION_DB, Port, Wiring

COMBINER_ISOLATION_DB = 20.0  # from the generator's arm to the analyzer's
WAVEFORM = Spectrum.flat(WAVEFORM_WIDTH_HZ)
HOP_DELAY_S = 1.0  # from one channel's turn to the next one's
HOPPING_MIDDLE_HZ = 922.8e6  # hops go towards it, so that they stay in the band
KEPT_EPOCHS = 2000


@dataclass(frozen=True)
class Epoch:
    """A stretch of time, from `start_s` to the next epoch, in which the state does not change."""

    start_s: float
    state: State
    traffic: Traffic | None = None
    dead: bool = False


@dataclass(frozen=True)
class Signal:
    """One emission, where it starts or as it arrives at an instrument."""

    centre_hz: float
    power_mw: float
    keying: Pulses
    spectrum: Spectrum = TONE
    duty: float = 1.0
    crest: float | None = None  # peak over mean of a carrier's envelope; None for noise and for any other signal
    transmitted: bool = False  # keyed together with the carrier
    playback: Playback | None = None

    def arriving(self, centre_hz: float, power_mw: float) -> Signal:
        return Signal(
            centre_hz, power_mw, self.keying, self.spectrum, self.duty, self.crest, self.transmitted, self.playback
        )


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
        self.wiring = Wiring(radio, bench)
        self.damaged: set[str] = set()
        self._soaked_s = {True: 0.0, False: 0.0}  # up to the present epoch, by whether the radio had power
        state = State(
            tuned_hz=radio.tuned_hz,
            gate=NEVER if bench.has_rf_switch else ALWAYS,
            unplugged=bench.unplugged,
            waveform_loaded=bench.waveform_loaded,
            supply_v=0.0 if bench.supply else radio.rated_v,
            booted_s=math.inf if bench.supply else -math.inf,
        )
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
            self._soaked_s[last.state.powered] = self.soaked_s(last.state.powered)
            self.damaged |= self.wiring.overdriven(state)
            traffic = None
            if state.mode == "SEND":
                before = last.traffic if state.mode_since_s == last.state.mode_since_s else None
                traffic = Traffic(self.radio, now_s, self._heard(state), before)
            self._epochs.append(Epoch(now_s, state, traffic, state.dead))
            if len(self._epochs) > KEPT_EPOCHS:
                del self._epochs[0]
                self._epochs[0] = replace(self._epochs[0], start_s=-math.inf)
            self.changed.notify_all()

    def set_supply(self, supply_v: float) -> None:
        """Below half its rated voltage the radio is off, and forgets its mode and its channel."""
        with self.changed:
            now_s = self.clock.now()
            if supply_v < self.radio.rated_v / 2:
                self.change(supply_v=supply_v, booted_s=math.inf, mode="RX", tuned_hz=self.radio.tuned_hz)
            elif self.state.powered:
                self.change(supply_v=supply_v)
            else:
                self.change(supply_v=supply_v, booted_s=now_s + self.radio.boot_s, mode_since_s=now_s)

    def soaked_s(self, powered: bool) -> float:
        """How long the climate has been aimed away from the room's while the radio had power, or had none."""
        with self.changed:
            last = self._epochs[-1]
            running = last.state.climate.away and last.state.powered == powered
            return self._soaked_s[powered] + (self.clock.now() - last.start_s if running else 0.0)

    def error_ppm(self, state: State, time_s: float) -> float:
        return self.radio.true_error_ppm(*state.climate.at(time_s), state.supply_v, state.vibrated)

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

    def keying(self, stretch: Stretch, *, bridged: bool = False) -> Pulses:
        """When the radio transmits on its tuned channel; if `bridged`, with the guard times filled in."""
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
            slots = 1 if bridged else radio.slots
            return Pulses.slotted(origin_s + delay_s, radio.burst_length_s, radio.burst_period_s, slots, radio.guard_s)
        return ALWAYS

    def detected(self, stretch: Stretch) -> Pulses:
        """The output of the wideband detector, which is too slow to follow a guard time."""
        connected = self.bench.detector_trigger and stretch.epoch.state.radio_in_place
        return self.keying(stretch, bridged=True) if connected else NEVER

    def signals(self, stretch: Stretch, port: Port) -> list[Signal]:
        state, wiring = stretch.epoch.state, self.wiring
        if state.patch:
            return self._patched(stretch, port)
        sources = []  # each with the share of it that enters the path
        if state.powered and state.radio_in_place and not stretch.epoch.dead:
            share = wiring.port_share(state)
            sources = [
                (signal, share * wiring.radiated(state, signal.centre_hz)) for signal in self._from_radio(stretch)
            ]
        if state.generator_on:
            generated = self._from_generator(stretch)
            if state.substituted:
                sources.append((generated, wiring.substituted(state)))
            else:
                to_radio = from_db(-wiring.generator_loss_db(state))
                sources.append((generated, to_radio * from_db(-COMBINER_ISOLATION_DB)))
                if product := self._product(stretch, generated):
                    sources.append((product, to_radio * wiring.radiated(state, product.centre_hz)))
        signals = []
        for signal, share in sources:
            if signal.keying is not NEVER:
                gain, centre_hz = wiring.through(state, port, signal.centre_hz)
                if power_mw := signal.power_mw * share * gain:
                    signals.append(signal.arriving(centre_hz, power_mw))
        return signals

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

    def _patched(self, stretch: Stretch, port: Port) -> list[Signal]:
        """The cable leaves from the generator's own connector, ahead of any RF switch."""
        state = stretch.epoch.state
        generated = self._from_generator(stretch)
        gain, centre_hz = self.wiring.patched(state, port)
        signal = replace(generated, centre_hz=centre_hz, power_mw=generated.power_mw * gain)
        return [signal] if state.generator_on and gain and signal.keying is not NEVER else []

    def _gates(self, state: State) -> tuple[Pulses, Pulses]:
        error_s, switch = self.bench.gate_error_s, ALWAYS if state.patch else state.jammed_gate or state.gate
        return state.modulation.with_longer_gaps(error_s), switch.with_longer_gaps(error_s)

    def _carrier_hz(self, stretch: Stretch) -> float:
        state = stretch.epoch.state
        return state.tuned_hz * (1 + self.error_ppm(state, stretch.start_s) * 1e-6)

    def _from_radio(self, stretch: Stretch) -> list[Signal]:
        radio, state = self.radio, stretch.epoch.state
        carrier_hz = self._carrier_hz(stretch)
        sending = self.keying(stretch)
        listening = ~sending
        if radio.receive_cycle_s:
            cycle = Pulses.periodic(state.mode_since_s, *radio.receive_cycle_s)
            listening = both(listening, cycle, stretch.start_s, stretch.end_s)

        def unwanted(emission: Emission, keying: Pulses, transmitted: bool) -> Signal:
            centre_hz, power_mw = emission.centre_hz(state.tuned_hz, carrier_hz), from_db(emission.power_dbm)
            return Signal(centre_hz, power_mw, keying, emission.spectrum, emission.duty, transmitted=transmitted)

        signals = [unwanted(emission, listening, False) for emission in radio.receiver_emissions]
        if sending is NEVER:
            return signals
        spectrum = TONE if state.mode == "CW" else radio.spectrum
        crest = 1.0 if spectrum is TONE else None if radio.modulation == "noise" else from_db(radio.peak_to_mean_db)
        carrier = Signal(carrier_hz, radio.power_mw, sending, spectrum, 1, crest, True, self._playback)
        signals += [carrier, *(unwanted(spur, sending, True) for spur in radio.spurs)]
        if radio.carrier_off_dbm is not None:
            signals.append(Signal(carrier_hz, from_db(radio.carrier_off_dbm), ~sending, Spectrum.flat(radio.obw_hz)))
        if state.mode == "SEND":
            step_hz = math.copysign(radio.channel_hz, HOPPING_MIDDLE_HZ - state.tuned_hz)
            for hop in range(1, radio.hops + 1):
                later = replace(sending, origin_s=sending.origin_s + hop * HOP_DELAY_S)
                signals.append(replace(carrier, centre_hz=carrier_hz + hop * step_hz, keying=later))
        return signals

    def _from_generator(self, stretch: Stretch) -> Signal:
        state = stretch.epoch.state
        keying = both(*self._gates(state), stretch.start_s, stretch.end_s)
        spectrum = WAVEFORM if state.waveform_loaded and state.plays_waveform else TONE
        return Signal(state.generator_hz, from_db(state.generator_dbm), keying, spectrum)

    def _product(self, stretch: Stretch, interferer: Signal) -> Signal | None:
        """What the transmitter's output stage makes of a signal that comes in at its antenna port."""
        radio, state = self.radio, stretch.epoch.state
        if radio.intermodulation_db is None or not state.radio_in_place or not self.wiring.port_share(state):
            return None
        centre_hz = 2 * self._carrier_hz(stretch) - interferer.centre_hz
        width_hz = 2 * interferer.spectrum.reach_hz
        spectrum = interferer.spectrum if state.mode == "CW" else radio.product_spectrum(width_hz)
        keying = both(self.keying(stretch), interferer.keying, stretch.start_s, stretch.end_s)
        power_mw = interferer.power_mw * from_db(radio.intermodulation_db)
        return Signal(centre_hz, power_mw, keying, spectrum, transmitted=True)

    def _heard(self, state: State) -> tuple[Pulses, ...]:
        """The gates that must all be on for the radio to find its channel busy."""
        threshold_dbm = self.radio.true_threshold_dbm(state.tuned_hz, state.generator_hz)
        level_dbm = state.generator_dbm - self.wiring.generator_loss_db(state)
        excess_db = level_dbm + self.wiring.antenna_dbi(state, state.generator_hz) - threshold_dbm
        if not state.generator_on or not state.radio_in_place or excess_db < 0:
            return (NEVER,)
        return (ALWAYS,) if excess_db >= ISOLATION_DB else self._gates(state)
