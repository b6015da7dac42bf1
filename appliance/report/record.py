"""A run with the files that it stored, read again, and the language that it is reported in."""

import datetime
from functools import cached_property

from appliance.core.errors import GitekiError
from appliance.core.runs import Run, Step
from appliance.core.text import Language, Text
from appliance.core.units import show
from appliance.files.bench_file import BenchFile, parse_bench
from appliance.files.curve import Curve
from appliance.files.declaration import Declaration, parse_declaration
from appliance.files.loss_files import LossFiles
from appliance.methods.display import Display
from appliance.methods.items import AnyItem, ClimateItem, VibrationItem
from appliance.methods.method import Method, find_method


class Record:
    """A run from another release may hold files or items that this one cannot read. Its results are still reported."""

    def __init__(self, run: Run, language: Language) -> None:
        self.run, self.language = run, language

    def say(self, text: Text | str, japanese: str = "") -> str:
        return (text if isinstance(text, Text) else Text(text, japanese)).in_language(self.language)

    @cached_property
    def declaration(self) -> Declaration | None:
        try:
            return parse_declaration(self.run.inputs.device_toml, "device.toml")
        except GitekiError:
            return None

    @cached_property
    def bench(self) -> BenchFile | None:
        try:
            return parse_bench(self.run.inputs.bench_toml, "bench.toml", LossFiles(self.run.inputs.loss_files))
        except GitekiError:
            return None

    @cached_property
    def method(self) -> Method | None:
        """None for a field audit, which follows none."""
        return find_method(self.run.plan.method) if self.run.kind == "test" else None

    @cached_property
    def steps_by_item(self) -> dict[str, list[Step]]:
        """In the order of the method's text, not of the plan."""
        items = [*(self.method.items if self.method else ()), *(step.item for step in self.run.plan.steps)]
        found = {item: [step for step in self.run.plan.steps if step.item == item] for item in dict.fromkeys(items)}
        return {item: steps for item, steps in found.items() if steps}

    def item(self, step: Step) -> AnyItem | None:
        return self.method.items.get(step.item) if self.method else None

    def display(self, step: Step) -> Display | None:
        item = self.item(step)
        if self.method and isinstance(item, ClimateItem | VibrationItem):
            item = self.method.items[item.measures]
        return item.display if item else None

    def setting(self, step: Step) -> str:
        """Empty in a field audit, where the radio chooses its own frequencies."""
        if self.run.kind != "test":
            return ""
        condition = "" if step.condition.is_plain else f" · {self.say(step.condition.title)}"
        return megahertz(step.frequency_hz) + condition

    def clause(self, clause: str) -> str:
        if self.run.kind != "test":
            return ""
        if clause == "extension":
            return self.say("an extension beyond the method's text", "試験方法に定めのない拡張")
        return self.say(f"clause {clause}", f"項番 {clause}")


def dotted(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def part_name(part: float | Curve) -> str:
    """Of a path's loss or gain."""
    return part.name if isinstance(part, Curve) else f"{part:g} dB"


def megahertz(frequency_hz: float) -> str:
    return show(frequency_hz / 1e6, "MHz", 12)


def local_time(moment: datetime.datetime) -> str:
    return moment.astimezone().isoformat(" ", "seconds")
