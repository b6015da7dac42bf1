"""The yardstick: bandwidth, adjacent leakage and spurious emissions as a plain pyvisa script would do them.

It follows the 920 MHz text literally, for one 200 kHz channel on a Keysight analyzer: 1001 points, one burst period a
point, ASCII traces. It is given the easy case, in which no emission needs a closer look.
"""

import numpy as np
import pyvisa

POINTS, CHANNEL_HZ = 1001, 200e3
BANDS_MHZ = (
    (30, 710, 100e3),
    (710, 900, 1e6),
    (900, 915, 100e3),
    (915, 930, 3e3),
    (930, 1000, 100e3),
    (1000, 1215, 1e6),
    (1215, 5000, 1e6),
)


def measure(analyzer_port: int, radio_port: int, carrier_hz: int, period_s: float) -> dict[str, float]:
    """Levels are at the analyzer's input."""
    manager = pyvisa.ResourceManager("@py")
    analyzer, radio = (
        manager.open_resource(f"TCPIP::127.0.0.1::{port}::SOCKET", read_termination="\n", timeout=600_000)
        for port in (analyzer_port, radio_port)
    )

    def sweep_mw(centre_hz: float, span_hz: float, rbw_hz: float, vbw_hz: float) -> np.ndarray:
        for command in (f"FREQ:SPAN {span_hz}", f"FREQ:CENT {centre_hz}", f"FREQ:SPAN {span_hz}", f"BAND {rbw_hz}"):
            analyzer.write(command)
        for command in (f"BAND:VID {vbw_hz}", f"SWE:TIME {POINTS * period_s}", "INIT"):
            analyzer.write(command)
        analyzer.query("*OPC?")
        return 10 ** (np.array(analyzer.query_ascii_values("TRAC? TRACE1")) / 10)

    for command in ("*RST", "INIT:CONT OFF", "FORM ASC", "DET:TRAC POS", f"SWE:POIN {POINTS}", "POW:ATT 10"):
        analyzer.write(command)
    radio.query(f"FREQ {carrier_hz}")
    radio.query("BURST")

    # The text holds the maximum until it stops changing. One sweep is less than that asks.
    shares = np.cumsum(power_mw := sweep_mw(carrier_hz, 2 * CHANNEL_HZ, 2e3, 2e3)) / power_mw.sum()
    values = {"obw_hz": float(np.diff(np.searchsorted(shares, (0.005, 0.995)))[0]) * 2 * CHANNEL_HZ / (POINTS - 1)}

    carrier_mw = sweep_mw(carrier_hz, CHANNEL_HZ, 1e3, 3e3).sum()
    for name, sign in (("acp_upper_dbc", 1), ("acp_lower_dbc", -1)):
        values[name] = 10 * np.log10(
            sweep_mw(carrier_hz + sign * CHANNEL_HZ, CHANNEL_HZ - 1e3, 1e3, 3e3).sum() / carrier_mw
        )

    for low_mhz, high_mhz, rbw_hz in BANDS_MHZ:
        power_mw = sweep_mw((low_mhz + high_mhz) / 2 * 1e6, (high_mhz - low_mhz) * 1e6, rbw_hz, rbw_hz)
        outside = np.abs(np.linspace(low_mhz, high_mhz, POINTS) * 1e6 - carrier_hz) > 1.5 * CHANNEL_HZ
        values[f"emission_{low_mhz}_dbm"] = 10 * np.log10(power_mw[outside].max())

    radio.query("RX")
    manager.close()
    return values
