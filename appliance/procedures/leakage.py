"""Power in a stretch of spectrum beside the carrier: by the methods' ratio, and by a true mean.

The methods compare two peak-detected sums. That is exact when leakage and carrier are alike, but a peak detector
lifts a noise-like carrier by several decibels and a discrete tone by none, so a tone reads that much low. An RMS
sweep has no such bias. Whoever judges takes the higher of the two.
"""

from dataclasses import dataclass, replace

from appliance.analysis.formulas import decibels, power_dbm
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.procedures.bandwidth import dwell_s, require_on_channel
from appliance.procedures.carrier import Carrier
from appliance.procedures.session import Request, Session

RMS_NOTE = Text(
    "The method's peak-detected ratio gave less than an RMS sweep of the same band, so the RMS value is reported.",
    "尖頭値検波による電力比より同じ帯域の RMS 掃引の値が高いため、RMS の値を測定値としました。",
)
_SETTLED_WITHIN_DB = 1.0
_MOST_SWEEPS = 5
RATIO_POINTS = 801  # two peak-detected sums of noise then compare to 0.1 dB; the methods' 400 would give 0.15


@dataclass(frozen=True)
class CarrierRatio:
    """Sweeps of the carrier and of its leakage with equal dwell and hold, so that their detector bias is equal."""

    session: Session
    carrier: Carrier
    request: Request
    carrier_trace: Trace

    @classmethod
    def measure(
        cls, session: Session, carrier: Carrier, rbw_hz: float, vbw_ratio: float, *, hold: bool
    ) -> "CarrierRatio":
        width_hz = session.job.channel_width_hz
        request = Request(
            label=Text("Power in the channel (Pc)", "搬送波電力（Pc）"),
            center_hz=session.job.frequency_hz,
            span_hz=width_hz,
            rbw_hz=rbw_hz,
            vbw_ratio=vbw_ratio,
            points=max(width_hz / rbw_hz + 1, RATIO_POINTS),
            dwell_s=dwell_s(rbw_hz, carrier.bursts.period_s if carrier.bursts else None),
        )
        trace = session.sweep(request)
        require_on_channel(trace, carrier)
        while hold and trace.sweeps_held < _MOST_SWEEPS:
            earlier_dbm, trace = power_dbm(trace), session.hold(request)
            if power_dbm(trace) - earlier_dbm <= _SETTLED_WITHIN_DB:
                break
        return cls(session, carrier, request, trace)

    def leakage(self, label: Text, center_hz: float, span_hz: float, points: int = RATIO_POINTS) -> tuple[float, Trace]:
        """In decibels relative to the carrier."""
        request = replace(self.request, label=label, center_hz=center_hz, span_hz=span_hz, points=points)
        trace = self.session.sweep(request)
        while trace.sweeps_held < self.carrier_trace.sweeps_held:
            trace = self.session.hold(request)
        return power_dbm(trace) - power_dbm(self.carrier_trace), trace

    def true_mean_dbm(self, center_hz: float, span_hz: float) -> float:
        """The in-burst power in this band."""
        label = Text("RMS cross-check", "RMS 検波による確認")
        trace = self.session.sweep(
            replace(self.request, label=label, center_hz=center_hz, span_hz=span_hz, points=0, detector="rms")
        )
        return power_dbm(trace) - decibels(self.carrier.bursts.duty if self.carrier.bursts else 1.0)
