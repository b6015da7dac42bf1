"""The sum of transmit times in an hour: as declared, or watched."""

from dataclasses import replace

from appliance.analysis.formulas import largest, mean_dbm, peak_dbm, watts
from appliance.core.results import Bounds, Bracket, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trigger
from appliance.core.units import show
from appliance.procedures.session import MOST_POINTS, Request, Session

HOUR_S = 3600.0
_SWEEPS = 4  # no longer than any analyzer's longest
_LABEL = Text("Sum in an hour", "1 時間当たりの送信時間の総和")
_ONE_HOUR = Text("One hour was watched, not every hour.", "任意の 1 時間ではなく、連続する 1 時間の測定値です。")


def declared_note(limit: Bounds | None, declared_s: float | None) -> list[Text]:
    """For a sum that is not a result of its own."""
    if limit is None or limit.high is None:
        most = show(declared_s or 0.0, "s")
        return (
            [Text(f"Declared: {most} an hour.", f"1 時間当たりの送信時間の総和は {most}（申告値）。")]
            if declared_s
            else []
        )
    most = show(limit.high, "s")
    implied = Text(
        f"No hourly sum was declared. The declared access implies at most {most}.",
        f"1 時間当たりの送信時間の総和は未申告です。申告された方式は {most} 以下であることを前提とします。",
    )
    return [] if declared_s else [implied]


def as_declared(session: Session, limit: Bounds, declared_s: float) -> Result:
    clause = session.item.clause_of("hourly")
    return session.result(
        "hourly_transmit_time",
        _LABEL,
        value=declared_s,
        unit="s",
        limit=limit,
        declared=True,
        clause=clause,
        evidence=(),
    )


def watched(session: Session, rbw_hz: float, limit: Bounds | None, trigger: Trigger, burst_s: float) -> Result:
    """An RMS point is the power times the share of it that the radio was on, so short bursts need no resolution."""
    mark, center_hz = session.mark(), session.job.frequency_hz
    request = Request(
        label=_LABEL, center_hz=center_hz, rbw_hz=rbw_hz, points=MOST_POINTS, time_s=HOUR_S / _SWEEPS, detector="rms"
    )
    label = Text("Power while it is on", "送信中の電力")
    one_burst = session.sweep(
        replace(request, label=label, points=0, prescribed=False, time_s=burst_s, trigger=trigger)
    )
    traces = [session.sweep(request) for _ in range(_SWEEPS)]
    energy_j = sum(watts(mean_dbm(trace)) * trace.settings.sweep_time_s for trace in traces)
    sum_s = energy_j / watts(largest(*map(peak_dbm, (one_burst, *traces))))
    return session.result(
        "hourly_channel_time",
        Text("Sum in an hour on this channel", "このチャネルの 1 時間当たりの送信時間の総和"),
        value=sum_s,
        bracket=Bracket.around(sum_s),
        unit="s",
        limit=limit,
        clause=session.item.clause_of("extension"),
        evidence=session.since(mark),
        notes=(_ONE_HOUR,),
        plots=[session.plot(traces[0], Guide.across(traces[0], "measured", float(traces[0].levels_dbm.max())))],
    )
