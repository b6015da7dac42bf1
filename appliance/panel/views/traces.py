"""A trace as evenly spaced levels at the antenna port."""

import numpy as np

from appliance.core.text import Language
from appliance.core.trace import Floats, Trace
from appliance.panel.routing import Fields
from appliance.report.documents import Document
from appliance.report.wording import settings_rows

TRACE_FIELDS: Fields = {
    "label": str,
    "x_unit": str,
    "x_from": float,
    "x_to": float,
    "levels_dbm": list[float],
    "overload": bool,
    "uncalibrated": bool,
    "settings": list[list[str]],
}


def trace_view(trace: Trace, language: Language, columns: int | None = None) -> Document:
    levels_dbm = trace.levels_dbm if columns is None else thinned(trace.levels_dbm, columns)
    return {
        "label": trace.label.in_language(language),
        "x_unit": "s" if trace.settings.span_hz == 0 else "Hz",
        "x_from": float(trace.axis[0]),
        "x_to": float(trace.axis[-1]),
        "levels_dbm": np.round(levels_dbm, 2).tolist(),
        "overload": trace.sweep.overload,
        "uncalibrated": trace.sweep.uncalibrated,
        "settings": [[name.in_language(language), value.in_language(language)] for name, value in settings_rows(trace)],
    }


def thinned(levels_dbm: Floats, columns: int) -> Floats:
    """Each column's lowest and highest level, so that no peak and no gap is lost."""
    if len(levels_dbm) <= 2 * columns:
        return levels_dbm
    starts = np.linspace(0, len(levels_dbm), columns, endpoint=False).astype(int)
    return np.column_stack((np.minimum.reduceat(levels_dbm, starts), np.maximum.reduceat(levels_dbm, starts))).ravel()
