"""A run as the log keeps it: what was planned, and every attempt at each step."""

import datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field

from appliance.core.results import Record, Result, Verdict, overall
from appliance.core.text import Text

RunKind = Literal["test", "survey", "watch"]  # only a test follows its method's text
FileKind = Literal["device", "bench", "limits"]
AttachmentKind = Literal["site", "note", "photo", "edges"]


class Status(StrEnum):
    RUNNING = "running"
    FINISHED = "finished"
    STOPPED = "stopped"  # on request
    NEEDS_HANDS = "needs-hands"
    ERROR = "error"
    INTERRUPTED = "interrupted"  # its process died

    @property
    def label(self) -> Text:
        return _STATUS_LABELS[self]


_STATUS_LABELS = {
    Status.RUNNING: Text("Running", "実行中"),
    Status.FINISHED: Text("Finished", "完了"),
    Status.STOPPED: Text("Stopped", "停止"),
    Status.NEEDS_HANDS: Text("Waiting for an operator", "操作待ち"),
    Status.ERROR: Text("Ended by an error", "エラーで中断"),
    Status.INTERRUPTED: Text("Interrupted", "異常終了"),
}


class Instrument(Record):
    role: str
    maker: str
    model: str
    serial: str
    firmware: str
    resource: str
    calibration_due: datetime.date | None = None

    @property
    def simulated(self) -> bool:
        return self.serial == "GITEKI-SIM"


class Room(Record):
    temperature_c: float | None = None
    humidity_percent: float | None = None
    sensor: str | None = None  # the box's own, where a reading came from it


class ClockState(Record):
    """Whether a run's dates can be believed. Its durations never rest on them."""

    source: Literal["network", "rtc", "operator", "none", "unknown"]
    trusted: bool
    boot_id: str | None = None


class BudgetLine(Record):
    key: str
    title: Text
    stated: str  # as the user gave it
    distribution: Literal["normal", "rectangular", "u-shaped"]


class Budget(Record):
    """The user's measurement uncertainty budget."""

    lines: tuple[BudgetLine, ...]
    guard_band: bool  # a marginal value does not pass


class Attachment(Record):
    """Added to a run at any time, and never changed. Of several sites, the last one counts."""

    id: int
    at: datetime.datetime
    actor: str
    kind: AttachmentKind
    text: str  # the site, the note or a caption
    media_type: str | None = None  # of its data, if it has any
    size_bytes: int = 0
    sha256: str | None = None


class Origin(Record):
    """Where an imported run came from."""

    signer: str  # the fingerprint of the key that signed its bundle
    imported_at: datetime.datetime
    earlier_signers: tuple[str, ...] = ()  # the boxes that the signer says it passed through, the measuring one first


class Ordeal(Record):
    """What the radio is put through, unpowered, before it is measured."""

    kind: Literal["cold", "hot", "humid", "vibration"]
    temperature_c: float | None = None
    humidity_percent: float | None = None
    soak_s: float = 0.0


class Condition(Record):
    """What is done to the radio while a group of steps runs."""

    id: str = "rated"
    title: Text = Text("Rated voltage", "定格電圧")
    supply_v: float | None = None
    port: int | None = None  # of a radio with several; 0 is all of them through a combiner
    alone: bool = False  # an adaptive array puts all of its power into that port
    ordeal: Ordeal | None = None

    @property
    def is_plain(self) -> bool:
        """There is nothing to say about it."""
        return self == Condition()


class Step(Record):
    """One item at one frequency under one condition: the unit that is committed, resumed and redone."""

    key: str
    item: str
    title: Text
    clause: str
    frequency_hz: int
    condition: Condition
    estimate_s: float
    sums: tuple[str, ...] = ()  # the steps whose results it adds up, measuring nothing itself
    paths: tuple[str, ...] = ()  # the bench file's paths that it uses
    hands: tuple[Text, ...] = ()  # what the operator will be asked


class Plan(Record):
    method: str
    method_title: Text
    method_edition: Text
    device_name: str
    steps: tuple[Step, ...]
    omitted_items: tuple[str, ...] = ()  # left out on request, so a pass covers only part of the method
    warnings: tuple[Text, ...] = ()
    literal: bool = False  # no short cut is taken

    @property
    def estimate_s(self) -> float:
        return sum(step.estimate_s for step in self.steps)


class Inputs(Record):
    """The files as they were when the run began."""

    device_toml: str
    bench_toml: str
    simulation: str | None = None  # "sim" or "sim:FAULT" on the built-in bench
    limits_toml: str | None = None
    loss_files: dict[str, str] = Field(default_factory=dict)  # the text of each, by its name in the bench file
    paths: dict[FileKind, str] = Field(default_factory=dict)  # where they were read, so that a resume sees a change


class Attempt(Record):
    id: int
    step: str
    started_at: datetime.datetime
    duration_s: float  # on the bench's clock
    results: tuple[Result, ...]


class Event(Record):
    """Who started, answered or stopped what."""

    at: datetime.datetime
    actor: str
    kind: str
    text: Text


class RunSummary(Record):
    id: str
    started_at: datetime.datetime
    status: Status
    verdict: Verdict
    simulated: bool
    partial: bool
    method: str
    device_name: str
    kind: RunKind = "test"
    imported: bool = False
    judged_from: str | None = None
    marginal: bool = False


class Run(Record):
    id: str
    started_at: datetime.datetime
    status: Status
    stop_reason: Text | None
    software: str
    simulated: bool
    inputs: Inputs
    plan: Plan
    limits: tuple[dict[str, Any], ...]  # every limit that applied to this radio, as written in its file
    instruments: tuple[Instrument, ...]
    room: Room
    attempts: tuple[Attempt, ...] = ()  # oldest first
    events: tuple[Event, ...] = ()
    kind: RunKind = "test"
    clock: ClockState | None = None  # None in a log from before clocks were recorded
    budget: Budget | None = None
    judged_from: str | None = None  # the run whose measurements this one holds against other limits
    origin: Origin | None = None
    attachments: tuple[Attachment, ...] = ()  # oldest first

    @property
    def site(self) -> str | None:
        return next((each.text for each in reversed(self.attachments) if each.kind == "site"), None)

    def attempts_at(self, step: Step) -> list[Attempt]:
        """Oldest first. The last one counts."""
        return [attempt for attempt in self.attempts if attempt.step == step.key]

    def standing_attempt(self, step: Step) -> Attempt | None:
        """The latest, unless it is a sum and one of its parts has been redone since."""
        involved = (step.key, *step.sums)
        latest = next((attempt for attempt in reversed(self.attempts) if attempt.step in involved), None)
        return latest if latest and latest.step == step.key else None

    def results_of(self, step: Step) -> tuple[Result, ...]:
        """The standing attempt's results, or a single `not-run`."""
        if attempt := self.standing_attempt(step):
            return attempt.results
        return (
            Result(
                item=step.item,
                quantity=step.item.replace("-", "_"),
                label=step.title,
                frequency_hz=step.frequency_hz,
                verdict=Verdict.NOT_RUN,
                clause=step.clause,
            ),
        )

    @property
    def results(self) -> list[Result]:
        return [result for step in self.plan.steps for result in self.results_of(step)]

    @property
    def marginal(self) -> bool:
        return any(result.marginal for result in self.results)

    @property
    def pending_steps(self) -> list[Step]:
        return [step for step in self.plan.steps if self.standing_attempt(step) is None]

    @property
    def verdict(self) -> Verdict:
        """A pass only if all that it had to do passed or does not apply."""
        verdict = overall(result.verdict for result in self.results)
        if verdict is Verdict.NOT_RUN and self.attempts:
            return Verdict.INCONCLUSIVE
        return Verdict.PASS if verdict is Verdict.NOT_APPLICABLE else verdict
