"""Writes the diagrams and pages in hw/: python -m hw.tools.generate"""

from appliance.core.shipped import shipped_folder
from appliance.files.pin_map import pin_map
from hw.tools import pages
from hw.tools.block import block_diagram
from hw.tools.parts import read_parts
from hw.tools.wiring import wiring_diagram


def generated() -> dict[str, str]:
    pins, parts = pin_map(), read_parts()
    return {
        "block.svg": block_diagram(pins, parts),
        "wiring.svg": wiring_diagram(pins),
        "parts.md": pages.parts_page(parts),
        "levels.md": pages.levels_page(parts),
        "bring-up.md": pages.checklist_page(),
    }


if __name__ == "__main__":
    for name, text in generated().items():
        (shipped_folder("hw") / name).write_text(text, encoding="utf-8")
