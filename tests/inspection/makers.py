"""Writes one known trace in each maker's layout. The layouts follow their manuals and files that users have published."""

import numpy as np

AXIS_HZ = 920_400_000 + 1000 * np.arange(401)
# A flat top of 101 points at -10.25 dBm, one of them half a decibel higher, on a floor 70 dB down.
LEVELS_DBM = np.where(np.abs(AXIS_HZ - 920_600_000) <= 50_000, -10.25, -80.5) + 0.5 * (AXIS_HZ == 920_610_000)
TRUTH = {"points": 401, "start_hz": 920.4e6, "stop_hz": 920.8e6, "peak_hz": 920.61e6, "obw_hz": 100e3}
PEAK_DBM = -9.75


def rows(template, axis=AXIS_HZ, levels=LEVELS_DBM):
    return "".join(
        template.format(index=index, x=x, mhz=x / 1e6, level=level) + "\n"
        for index, (x, level) in enumerate(zip(axis, levels, strict=True))
    )


def anritsu(joint=",", row="P_{index}, {level:.6f} , {mhz:.6f} , MHz", units="0.000000"):
    def setup(trace, rbw_mhz):
        keys = {"UNITS": units, "CENTER_FREQ": "920.600000", "SPAN": "0.400000", "RBW": rbw_mhz, "RBW_TYPE": "0"}
        keys |= {"VBW": rbw_mhz, "DETECTION": "0.000000", "TRACE_MODE": "2.000000", "UI_DATA_POINTS": "401.000000"}
        keys |= {f"MKR_SPA_FREQM{number}": "920600000000.000000" for number in range(100)}
        lines = "".join(f"{key}{joint}{value}\n" for key, value in keys.items())
        return f"# Begin TRACE {trace} Setup\n{lines}# Setup Done\n"

    def data(trace, levels):
        return f"# Begin TRACE {trace} Data\n{rows(row, levels=levels)}\n# Data Done\n"

    setups = setup("A", "0.003000") + setup("B", "0.010000")
    return f"<ANRITSU>\nMODEL{joint}MS2720T\n{setups}{data('A', LEVELS_DBM)}{data('B', LEVELS_DBM - 20)}</ANRITSU>\n"


def rigol():
    return "Trace1,\nFreq,,Amp,,\n" + rows("{x:20d},Hz,{level:20.2f}, dBm,")


def rohde(axis=AXIS_HZ, levels=LEVELS_DBM, *, rbw_hz=3000, detector="MAXPEAK", mode="MAXHOLD", tuned_hz=None, extra=""):
    """In zero span if `tuned_hz` is given."""
    unit, span_hz = ("s", 0) if tuned_hz else ("Hz", axis[-1] - axis[0])
    return (
        f"Type;FSV-7;\nMode;ANALYZER;\nCenter Freq;{tuned_hz or axis[0] + span_hz / 2:f};Hz\nSpan;{span_hz:f};Hz\n"
        f"Start;{axis[0]:f};{unit}\nStop;{axis[-1]:f};{unit}\nRef Level;20.000000;dBm\nRBW;{rbw_hz:f};Hz\n"
        f"VBW;{3 * rbw_hz:f};Hz\nSWT;{axis[-1] if tuned_hz else 0.02:f};s\n{extra}TRACE 1:\nTrace Mode;{mode};\n"
        f"Detector;{detector};\nx-Unit;{unit};\ny-Unit;dBm;\nValues;{len(axis)};\n"
    ) + rows("{x:f};{level:f};", axis, levels)


def rohde_handheld():
    return (
        "Name;Sweep;;\nCenter Frequency;920600000;Hz;\nSpan;400000;Hz;\nRBW;3000;Hz;\nTrace Mode;Max Hold;;\n"
        "Trace Detector;Max Peak;;\nMarker 1;920610000;Hz;\n\nFreq. [Hz];Magnitude [dBm];;\n"
    ) + rows("{x};{level};;")


def fieldfox():
    head = "! FILETYPE CSV\n! RBW 3 kHz\n! DATA Freq,SA Max Hold\n! FREQ UNIT Hz\n! DATA UNIT dBm\nBEGIN\n"
    return head + rows("{x},{level}") + "END\n"


def levels_only():
    return "Start Frequency,920.4 MHz\nStop Frequency,920.8 MHz\nRBW,3 kHz\nUnit,dBm\n" + rows("{level}")


def titled(delimiter=",", row="{mhz:.3f}~{level}", title="Frequency (MHz)~Level (dBm)"):
    return f"{title}\n{rows(row)}".replace("~", delimiter)


# Each layout, and the RBW that it states.
LAYOUTS = {
    "anritsu": (anritsu(), 3000),
    "anritsu-spa": (anritsu("=", "P_{index}={level:.6f} , {mhz:.6f} MHz"), 3000),
    "rigol": (rigol(), None),
    "rohde": (rohde(), 3000),
    "rohde-decimal-comma": (rohde().replace(".", ","), 3000),
    "rohde-commas": (rohde().replace(";", ","), 3000),
    "rohde-handheld": (rohde_handheld().replace(";", ","), 3000),
    "rohde-handheld-decimal-comma": (rohde_handheld().replace(".", ","), 3000),
    "fieldfox": (fieldfox(), 3000),
    "levels-only": (levels_only(), 3000),
    "titled": (titled(), None),
    "whole-numbers-first": (
        "Hz;dBm\n" + rows("{x:30d};{level:g}", levels=np.where(LEVELS_DBM < -50, -80, LEVELS_DBM)).replace(".", ","),
        None,
    ),
    "japanese": ("測定結果\n分解能帯域幅,3 kHz\n\n" + titled(title="周波数［ＭＨｚ］~レベル［ｄＢｍ］"), 3000),
    "level-first": (titled("\t", "{level}~{x}", "Power/dBm~f/Hz"), None),
    "indexed": (titled(",", "{index}~{x}~{level}", "No.~freq_hz~level_dbm"), None),
    "units-in-cells": (rows("{mhz:.3f} MHz;{level} dBm"), None),
    "aligned": ("# Frequency (Hz)   Level (dBm)\n" + rows("{x:16.6e} {level:12.3e}"), None),
    "descending": ("Hz,dBm\n" + rows("{x},{level}", AXIS_HZ[::-1], LEVELS_DBM[::-1]), None),
    "watts": ("Hz,W\n" + rows("{x},{level:.9e}", levels=10 ** (LEVELS_DBM / 10) / 1000), None),
    "microvolts": ("Hz,dB(µV)\n" + rows("{x},{level:.5f}", levels=LEVELS_DBM + 90 + 10 * np.log10(50)), None),
}
