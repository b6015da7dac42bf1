"""The report as PDF/A."""

import base64
import json

from appliance.core.text import Text
from appliance.report import children
from appliance.report.model import Report

_CODE_POINTS = Text(
    "A character that this document's fonts lack is printed as its Unicode code point, such as [U+1F4E1].",
    "本書のフォントにない文字は、[U+1F4E1] のように Unicode のコードポイントで記しています。",
)


def pdf_of(report: Report) -> bytes:
    started = report.started_at
    data = vars(report) | {
        "started_at": {"year": started.year, "month": started.month, "day": started.day},
        "pictures": {attachment: _as_svg(jpeg) for attachment, jpeg in report.pictures.items()},
        "code_points_note": _CODE_POINTS.in_language(report.language),
    }
    return children.typeset(json.dumps(data, default=vars))


def _as_svg(jpeg: bytes) -> str:
    """JSON carries no bytes and Typst decodes no Base64, but its SVG reader does, and embeds the JPEG as it is."""
    picture = f'<image width="4" height="3" href="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3">{picture}</svg>'
