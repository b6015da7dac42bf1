"""The way from the radio to each instrument: ports, the range, switches, filters, amplifiers and mixers."""

from __future__ import annotations

from typing import Literal

from .bench_spec import BenchSpec, SidePathSpec
from .specs import ALL_PORTS, RadioSpec
from .state import Patch, State
from .units import from_db

Port = Literal["analyzer", "meter", "counter", "generator"]

ROUTE_PINS: dict[Port, int] = {"analyzer": 17, "meter": 27, "generator": 22, "counter": 23}
PATCHED_PORTS: dict[Patch, Port] = {
    "through": "analyzer",
    "analyzer": "analyzer",
    "power_meter": "meter",
    "meter-direct": "meter",
}
SIDE_PINS = (5, 6, 16, 20, 21, 26, 24, 4)  # one for each switched side path
PORT_PINS = (7, 8, 9, 10, 11)  # the antenna port's number in binary, lowest bit first
COMBINER_PIN = 25
ISOLATION_DB = 80.0  # of an open switch, of a cable that has fallen off, and of the pulse modulator
THERMAL_DBM_HZ = -174.0
DAMAGE_DBM: dict[Port, float] = {"analyzer": 30.0, "meter": 26.0, "counter": 27.0}
ACTIVE_DAMAGE_DBM = 13.0  # into a side path's amplifier or mixer


class Wiring:
    def __init__(self, radio: RadioSpec, bench: BenchSpec) -> None:
        self._radio = radio
        self._bench = bench
        self._losses_db: dict[Port, float] = {
            "analyzer": bench.analyzer_loss_db,
            "meter": bench.meter_loss_db,
            "counter": bench.counter_loss_db,
            "generator": bench.generator_loss_db,
        }
        switched = [path for path in bench.side_paths if not bench.by_hand(path)]
        if len(switched) > len(SIDE_PINS):
            raise ValueError(f"there are pins for {len(SIDE_PINS)} switched side paths, not {len(switched)}")
        self.side_pins = dict(zip(switched, SIDE_PINS, strict=False))
        self.port_pins = {
            port: frozenset(pin for bit, pin in enumerate(PORT_PINS) if port >> bit & 1) or frozenset({COMBINER_PIN})
            for port in range(radio.ports + 1)
            if bench.port_switch
        }
        self._all_port_pins = frozenset[int]().union(*self.port_pins.values())
        self.switch_pins = {*self._all_port_pins, *self.side_pins.values()}
        if bench.switched:
            self.switch_pins |= set(ROUTE_PINS.values())

    def port_share(self, state: State) -> float:
        """The share of the radio's output that leaves by whichever port is connected."""
        port: int | None = ALL_PORTS if self._bench.range else state.port
        if self.port_pins:
            high = state.switch_position & self._all_port_pins
            port = next((number for number, pins in self.port_pins.items() if pins == high), None)
        return from_db(-ISOLATION_DB) if port is None else self._radio.true_port_share(port, state.chosen_port)

    def antenna_dbi(self, state: State, frequency_hz: float) -> float:
        antenna = self._radio.antenna
        return antenna.true_gain_dbi(state.tuned_hz, frequency_hz) if antenna and self._bench.range else 0.0

    def radiated(self, state: State, frequency_hz: float) -> float:
        """The gain of the radio's antenna as the measuring antenna finds it; 1 on a cable."""
        if (site := self._bench.range) is None:
            return 1.0
        matched = 1.0 if state.polarisation == "vertical" else from_db(-site.cross_polar_db)
        if self._radio.antenna and self._radio.antenna.circular:
            matched = 0.5
        return matched * from_db(self.antenna_dbi(state, frequency_hz) - site.misalignment_db * (not state.aligned))

    def substituted(self, state: State) -> float:
        """The same for the generator on the substitution antenna, which is always turned to match."""
        if (site := self._bench.range) is None:
            return 0.0
        return from_db(site.substitution_db(state.generator_hz) - site.misalignment_db * (not state.aligned))

    def generator_loss_db(self, state: State) -> float:
        return self._loss_db(state, "generator")

    def side_path(self, state: State) -> SidePathSpec | None:
        for path in self._bench.side_paths:
            if path.name == state.side_path and path not in self.side_pins:
                return path
        return next((path for path, pin in self.side_pins.items() if pin in state.switch_position), None)

    def through(self, state: State, port: Port, frequency_hz: float) -> tuple[float, float]:
        """The gain of the path to an instrument, and the frequency that comes out."""
        path = self.side_path(state) if port == "analyzer" else None
        if path is None:
            slope_db = self._bench.analyzer_slope_db_per_ghz * frequency_hz / 1e9 if port == "analyzer" else 0.0
            return from_db(-self._true_db(self._loss_db(state, port), frequency_hz) - slope_db), frequency_hz
        gain = from_db(path.gain_db) * self._filtered(path, frequency_hz)
        if path.name in state.loose:  # at the radio's end, so that an amplifier still hisses
            gain *= from_db(-ISOLATION_DB)
        if path.lo_hz is None:
            return gain, frequency_hz
        return gain if path.low_hz <= frequency_hz <= path.high_hz else 0.0, frequency_hz - path.lo_hz

    def patched(self, state: State, port: Port) -> tuple[float, float]:
        """The same from the generator, while hands have patched it to an instrument or to its path."""
        if state.patch is None or PATCHED_PORTS[state.patch] != port:
            return 0.0, state.generator_hz
        if state.patch in ("through", "meter-direct"):
            return 1.0, state.generator_hz
        return self.through(state, port, state.generator_hz)

    def noise_mw_hz(self, state: State) -> float:
        """What an amplifier adds at the analyzer's input."""
        path = None if state.patch == "through" else self.side_path(state)
        return from_db(THERMAL_DBM_HZ + path.noise_figure_db + path.gain_db) if path and path.gain_db else 0.0

    def overdriven(self, state: State) -> set[str]:
        """The inputs that the carrier would damage."""
        radio, bench, tuned_hz = self._radio, self._bench, state.tuned_hz
        if state.mode == "RX" or radio.dead or state.dead or not state.radio_in_place:
            return set()
        power_mw = radio.power_mw * self.port_share(state) * self.radiated(state, tuned_hz)
        fitted = {"analyzer": True, "meter": bench.power_meter, "counter": bench.counter}
        inputs = {
            "power_meter" if port == "meter" else str(port)
            for port, damage_dbm in DAMAGE_DBM.items()
            if fitted[port] and power_mw * self.through(state, port, tuned_hz)[0] > from_db(damage_dbm)
        }
        path = self.side_path(state)
        if (
            path
            and (path.gain_db or path.lo_hz)
            and power_mw * self._filtered(path, tuned_hz) > from_db(ACTIVE_DAMAGE_DBM)
        ):
            inputs.add(path.name)
        return inputs

    def _filtered(self, path: SidePathSpec, frequency_hz: float) -> float:
        rejection_db = 0.0 if path.low_hz <= frequency_hz <= path.high_hz else path.carrier_rejection_db
        return from_db(-self._true_db(path.loss_db, frequency_hz) - rejection_db)

    def _true_db(self, nominal_db: float, frequency_hz: float) -> float:
        site = self._bench.range
        return site.true_loss_db(nominal_db, frequency_hz) if site else nominal_db

    def _loss_db(self, state: State, port: Port) -> float:
        routed = not self._bench.switched or ROUTE_PINS[port] in state.switch_position
        return self._losses_db[port] + (0.0 if routed and port not in state.loose else ISOLATION_DB)
