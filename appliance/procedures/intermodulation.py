"""Transmit intermodulation: what appears on one side of the carrier when a like signal enters on the other."""

from dataclasses import replace

from appliance.analysis.formulas import power_dbm, power_without_k_dbm
from appliance.analysis.levels import mean_dbm
from appliance.analysis.spectrum import occupied_edges_hz
from appliance.bench.interfaces import Gate, Generator, Prompt
from appliance.core.results import Bracket, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.units import decibels, show, show_hz
from appliance.files.declaration import Mode
from appliance.methods.items import IntermodulationItem
from appliance.procedures import findings
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import Carrier, antenna_power_dbm, look_time_s, transmitting
from appliance.procedures.session import MOST_POINTS, Request, Session

_LOAD_WAVEFORM = Text(
    "Load and switch on a waveform like the radio's own signal in the generator. Leave its output off.",
    "標準信号発生器に、受験機器と同じ方式の信号を模擬する波形を読み込んで有効にしてください。出力はオフのままにします。",
)
_SWEEP_S = 0.79
_SEEN_OVER_NOISE_DB = 6.0
_INTERFERER_WITHIN_DB = 1.0
_NOISE_MARGIN_DB = 10.0


class Intermodulation(Procedure[IntermodulationItem]):
    quantities = (("intermodulation_near", "dBc"), ("intermodulation_far", "dBm"))

    def visits(self) -> list[Visit]:
        mode = self.job.burst_mode
        return [
            Visit("analyzer", mode),
            *[Visit("generator", Mode.RECEIVE), Visit("generator", mode)] * 2,
            Visit("generator", Mode.RECEIVE),
            Visit("analyzer", mode),
        ]

    def obstacle(self) -> Finding | None:
        return None if self.job.bench_file.generator else findings.NO_GENERATOR

    def own_hands(self) -> list[Text]:
        generator = self.job.bench_file.generator
        return [] if generator is None or generator.waveform_loaded else [_LOAD_WAVEFORM]

    def estimate_s(self) -> float:
        return 2 * look_time_s(self.job) + 12 * _SWEEP_S

    def measure(self, session: Session) -> list[Result]:
        generator, gate = session.bench.generator, session.bench.gate
        assert generator and gate, "the plan opens the generator for this visit"
        if not generator.capabilities.waveforms:
            raise UnmeasurableError(findings.NO_WAVEFORMS)
        if self.own_hands() and not session.memory.waveform_loaded:
            session.bench.operator.ask(Prompt("waveform", _LOAD_WAVEFORM))
            session.memory.waveform_loaded = True
        results = []
        with transmitting(session, self.job.burst_mode) as carrier:
            if carrier.bursts:  # a mean over the pauses would read low
                raise UnmeasurableError(findings.NOT_CONTINUOUS)
            for side in (1, -1):
                try:
                    request, interferer_dbm = self._interfere(session, generator, gate, carrier, side)
                    session.set_radio(self.job.burst_mode)
                    results += self._products(session, carrier, -side)
                    self._confirm_interferer(session, request, interferer_dbm)
                finally:
                    gate.shut()
        return results

    def _interfere(
        self, session: Session, generator: Generator, gate: Gate, carrier: Carrier, side: int
    ) -> tuple[Request, float]:
        """With no interferer there would be no product, so it is looked for first, with the radio silent."""
        mark, frequency_hz = session.mark(), self.job.frequency_hz + side * self.item.offset
        session.enter(Visit("generator", Mode.RECEIVE))
        asked_dbm = round(
            antenna_power_dbm(session, carrier) - self.item.below_carrier + self.job.loss_db("generator", frequency_hz),
            2,
        )
        _, read_dbm = generator.tune(frequency_hz, asked_dbm, modulated=True)
        if abs(read_dbm - asked_dbm) > 0.1:
            session.doubts.append(
                findings.read_back("generator", "level", show(asked_dbm, "dBm"), show(read_dbm, "dBm"))
            )
        width_hz, input_dbm = self.job.channel_width_hz, session.input_dbm
        session.input_dbm -= self.item.below_carrier
        label = Text("The interferer alone", "妨害波のみ")
        request = Request(
            label=label,
            center_hz=frequency_hz,
            span_hz=2 * width_hz,
            rbw_hz=self.item.rbw,
            time_s=_SWEEP_S,
            detector="rms",
        )
        quiet = session.sweep(replace(request, label=Text("Without the interferer", "妨害波なし")))
        gate.hold_open()
        trace = session.sweep(request)
        session.input_dbm = input_dbm
        session.doubts += session.doubts_since(mark)
        lower_hz, upper_hz = occupied_edges_hz(trace.axis, trace.levels_dbm)
        if (
            mean_dbm(trace.levels_dbm) < mean_dbm(quiet.levels_dbm) + _SEEN_OVER_NOISE_DB
            or upper_hz - lower_hz < width_hz / 2
        ):
            raise UnmeasurableError(findings.NO_INTERFERER)
        # A weak interferer makes a weak product. Only a known coupling shows whether it is as strong as it should be.
        section = self.job.bench_file.generator
        if section is None or section.loss_to_analyzer is None:
            session.gaps.append(findings.INTERFERER_UNPROVEN)
        elif (
            power_dbm(trace) - session.loss_db(frequency_hz)
            < read_dbm - section.loss_to_analyzer - _INTERFERER_WITHIN_DB
        ):
            session.gaps.append(findings.NO_INTERFERER)
        return request, power_dbm(trace)

    def _confirm_interferer(self, session: Session, request: Request, before_dbm: float) -> None:
        """Its cable may have come off since."""
        session.set_radio(Mode.RECEIVE)
        input_dbm = session.input_dbm
        session.input_dbm -= self.item.below_carrier
        if power_dbm(session.sweep(request)) < before_dbm - _INTERFERER_WITHIN_DB:
            session.gaps.append(findings.NO_INTERFERER)
        session.input_dbm = input_dbm

    def _products(self, session: Session, carrier: Carrier, side: int) -> list[Result]:
        item, antenna_dbm = self.item, antenna_power_dbm(session, carrier)
        results = []
        for quantity, offset_hz, span_hz in (
            ("intermodulation_near", item.offset, 0.0),
            ("intermodulation_far", item.far_offset, item.far_span),
        ):
            mark, limit, at_hz = session.mark(), self.job.limits.get(quantity), self.job.frequency_hz + side * offset_hz
            label = Text.same(f"fc{'+' if side > 0 else '−'}{show_hz(offset_hz)}")
            request = Request(
                label=label,
                center_hz=at_hz,
                span_hz=span_hz,
                rbw_hz=item.rbw,
                vbw_ratio=3,
                points=MOST_POINTS,
                time_s=_SWEEP_S,
                detector=session.mean_detector,
            )
            trace = session.sweep(request)
            bandwidth_hz = span_hz or item.rbw
            # The near product is relative to the antenna power.
            level_dbm, zero_dbm = (
                power_without_k_dbm(trace, bandwidth_hz),
                0.0 if span_hz else antenna_dbm,
            )
            limit_dbm = limit.high + zero_dbm if limit and limit.high is not None else None
            noise_dbm = carrier.noise_dbm(bandwidth_hz)
            guides = (
                []
                if limit_dbm is None
                else [Guide.across(trace, "limit", limit_dbm + decibels(item.rbw / bandwidth_hz))]
            )
            results.append(
                session.result(
                    quantity,
                    label,
                    value=(value := level_dbm - zero_dbm),
                    bracket=Bracket(
                        at_least=value if level_dbm > noise_dbm + _NOISE_MARGIN_DB else None, at_most=value
                    ),
                    unit="dBm" if span_hz else "dBc",
                    limit=limit,
                    at_hz=round(at_hz),
                    reference_bandwidth_hz=round(bandwidth_hz),
                    clause=item.clause_of("far" if span_hz else "near"),
                    evidence=session.since(mark),
                    doubts=[findings.noise_floor(noise_dbm)]
                    if limit_dbm is not None and noise_dbm > limit_dbm - _NOISE_MARGIN_DB
                    else [],
                    plots=[session.plot(trace, *guides)],
                )
            )
        return results
