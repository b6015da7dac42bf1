"""The radio that a trace is said to be of, its limits, and what is known of how it was measured."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import tomli_w

from appliance.core.results import Finding, Result, Verdict
from appliance.core.runs import Condition
from appliance.core.spelling import plain
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.files.bench_file import BenchFile
from appliance.files.toml_file import FileError, SourceFile, unknown_word
from appliance.files.traces.questions import QuestionError
from appliance.inspection.measures import Channel, SpectrumMeasures, measure_spectrum
from appliance.inspection.options import OptionError, Options
from appliance.inspection.specimen import Specimen
from appliance.methods.items import Item
from appliance.methods.method import all_methods
from appliance.procedures.base import Job
from appliance.procedures.verdicts import judged
from appliance.runner.order import Subject, read_subject

_MOST_CHOICES = 20


@dataclass(frozen=True)
class Case:
    specimen: Specimen
    job: Job
    power_dbm: float | None  # the antenna power, as the user measured it
    declared_in_full: bool  # if not, the radio may burst though nothing says so

    @classmethod
    def of(cls, specimen: Specimen, options: Options) -> "Case":
        subject = read_subject(options.device, options.limits) if options.device else _declared(options)
        frequency_hz = _test_frequency_hz(specimen, subject.declaration.frequencies, options)
        no_bench = BenchFile.model_construct(paths={})  # type: ignore[call-arg]  # a band's layout asks only for side paths
        job = Job(subject.declaration, subject.method, subject.limits, no_bench, round(frequency_hz), Condition())
        return cls(specimen, job, options.power_dbm, options.device is not None)

    @property
    def channel(self) -> Channel | None:
        width_hz = self.job.channel_width_hz
        return Channel(self.job.frequency_hz, width_hz, width_hz / self.job.declaration.units) if width_hz else None

    @cached_property
    def spectrum(self) -> SpectrumMeasures:
        return measure_spectrum(self.specimen, self.channel)

    def result(
        self, item: Item, quantity: str, label: Text, doubts: Iterable[Finding], gaps: Iterable[Finding], **fields: Any
    ) -> Result:
        """A doubt means that the value may be wrong either way. A gap means that something worse may have been missed."""
        result = Result(
            item=item.id,
            quantity=quantity,
            label=label,
            frequency_hz=self.job.frequency_hz,
            verdict=Verdict.UNJUDGED,
            **{"clause": item.clause, **fields},
        )
        return judged(result, [*self.specimen.trace.flaws, *doubts], list(gaps))


def _declared(options: Options) -> Subject:
    """A declaration made of the method, the frequency and whatever else selects its limits."""
    methods = all_methods()
    if (method := methods.get(options.method or "")) is None:
        raise OptionError("method", unknown_word(options.method or "", list(methods)))
    if options.hertz("frequency") is None:
        problem = Text(
            'a method needs the channel that the radio was on, such as "920.6 MHz"; give it',
            '試験方法を指定するときは、"920.6 MHz" のように機器の周波数も指定してください',
        )
        raise OptionError("frequency", problem)
    keys = dict(map(_key_and_value, options.declare))
    for key, legal in method.choices:
        if legal and key not in keys:
            unit = "W" if key == "power_class" else "Hz"
            choices = (f"{key}={value if isinstance(value, str) else show(value, unit)}" for value in legal)
            question = Text(
                f"The limits depend on {key}. Which is it?", f"許容値は {key} によって変わります。どれですか？"
            )
            raise QuestionError(method.id, "declare", question, choices)
    rating = {"rated_power": keys["power_class"]} if "power_class" in keys else {}
    fixed = {"method": method.id, "frequencies": [options.frequency]}
    text = tomli_w.dumps(
        {"name": method.id, "manual_modes": [] if "burst" in keys else ["continuous"], **rating, **keys, **fixed}
    )
    try:
        return read_subject(SourceFile("", text), options.limits)
    except FileError as error:
        if options.limits and error.text.en.startswith(options.limits.name):
            raise
        if error.key.startswith("frequencies"):
            raise OptionError("frequency", error.problem) from None
        raise OptionError("declare", Text.join(": ", (Text.same(error.key), error.problem))) from None


def _key_and_value(typed: str) -> tuple[str, object]:
    key, equals, value = map(str.strip, plain(typed).partition("="))
    if not equals:
        example = '"power_class=20 mW"'
        raise OptionError("declare", Text(f"write KEY=VALUE, as in {example}", f"{example} のように書いてください"))
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def _test_frequency_hz(specimen: Specimen, declared_hz: tuple[float, ...], options: Options) -> float:
    given_hz, candidates_hz = options.hertz("frequency"), list(declared_hz)
    if given_hz in declared_hz:
        return given_hz
    if given_hz is None and len(declared_hz) > 1:
        # The trace tells only if it shows the carrier more finely than the channels lie.
        is_time = specimen.trace.kind == "time"
        seen_hz = specimen.settings.center_hz if is_time else float(specimen.axis[specimen.levels_db.argmax()])
        blur_hz = 0.0 if is_time else specimen.trace.spacing + (specimen.settings.rbw_hz or 0.0)
        nearest_hz, next_hz = sorted(declared_hz, key=lambda hz: abs(hz - (seen_hz or 0.0)))[:2]
        if seen_hz and abs(nearest_hz - seen_hz) + blur_hz < abs(nearest_hz - next_hz) / 2:
            candidates_hz = [nearest_hz]
    if given_hz is None and len(candidates_hz) == 1:
        return candidates_hz[0]
    question = Text(
        "Which of its declared channels was the radio on?", "機器は申告した周波数のどれで動作していましたか？"
    )
    raise QuestionError(specimen.trace.name, "frequency", question, map(show_hz, declared_hz[:_MOST_CHOICES]))
