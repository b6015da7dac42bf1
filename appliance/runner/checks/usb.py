"""The instruments on USB, as the command line and the panel both list them."""

from dataclasses import asdict
from typing import Any

from appliance.bench.links import usb
from appliance.core.text import Language


def usb_documents(language: Language) -> list[dict[str, Any]]:
    return [
        asdict(each) | {"problem": each.problem and each.problem.in_language(language)}
        for each in usb.list_usb_instruments()
    ]
