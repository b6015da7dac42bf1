"""After a run that could not end itself: switches off what it may have left on."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from appliance.bench.assembly import Bench, Platform
from appliance.bench.interfaces import Prompt
from appliance.core.errors import BenchBusyError, GitekiError, NeedsHandsError
from appliance.core.runs import Run, Status
from appliance.core.text import Text
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.methods.legality import channel_number
from appliance.runner.changes import file_changes
from appliance.runner.data_folder import mark_interrupted
from appliance.runner.lock import hold_folder, hold_instruments
from appliance.runner.order import Order, example_declaration, read_subject
from appliance.runner.station import open_station

_SITTINGS = ("start", "resume", "redo")
_MADE_SAFE = Text("Made the bench safe.", "ベンチを安全な状態にしました。")


@dataclass(frozen=True)
class Recovery:
    run: Run
    unconfirmed: tuple[Text, ...]

    @property
    def outcome(self) -> Text:
        return Text.join(" ", self.unconfirmed or (_MADE_SAFE,))

    @property
    def text(self) -> Text:
        run, command = self.run.id, f"`giteki resume {self.run.id}`"
        cut_short = Text(f"Run {run} was cut short.", f"試験 {run} は途中で終了しています。")
        return Text.join(
            " ", (cut_short, self.outcome, Text(f"{command} carries on with it.", f"{command} で再開できます。"))
        )


class _Nobody:
    def ask(self, prompt: Prompt) -> None:
        raise NeedsHandsError(prompt.text)

    def tell(self, text: Text, for_s: float | None = None) -> None:
        pass


def recover(folder: Path, platform: Platform | None = None) -> Recovery | None:
    """For a start-up. A live job minds its own bench."""
    with Log(folder) as log, suppress(BenchBusyError), hold_folder(folder):
        return recover_holding_lock(log, platform)
    return None


def recover_holding_lock(log: Log, platform: Platform | None = None) -> Recovery | None:
    """Only the run that last drove the bench can have left anything on, and it is tried once."""
    mark_interrupted(log)
    run = _last_on_the_bench(log)
    if run is None or not _may_have_left_rf_on(run):
        return None
    try:
        # The built-in bench ended with its process.
        unconfirmed = [] if run.inputs.simulation else _switch_off(_order_of(run, platform), run)
    except BenchBusyError:
        return None
    except GitekiError as error:
        unconfirmed = [error.text]
    recovery = Recovery(run, tuple(unconfirmed))
    log.add_event(run.id, "giteki", "safe", recovery.outcome)
    return recovery


def make_bench_safe(bench: SourceFile, platform: Platform | None = None) -> list[Text]:
    """With no run and no radio. Returns what could not be confirmed."""
    return _switch_off(Order(example_declaration(), bench, platform=platform or Platform()), None)


def _order_of(run: Run, platform: Platform | None) -> Order:
    """At the addresses that a resume would use, and under the limits that made the declaration legal."""
    order, limits_toml = file_changes(run, Order.of(run, platform=platform)).order, run.inputs.limits_toml
    return replace(order, limits=SourceFile(f"{run.id} limits", limits_toml) if limits_toml else None)


def _last_on_the_bench(log: Log) -> Run | None:
    run_id = log.last_run_with_event(_SITTINGS)
    run = log.run(run_id) if run_id else None
    return run if run and run.kind == "test" else None


def _may_have_left_rf_on(run: Run) -> bool:
    """It died, or it ended on an error with something that could not be confirmed as off."""
    kinds = [event.kind for event in run.events]
    last_sitting = kinds[max(index for index, kind in enumerate(kinds) if kind in _SITTINGS) :]
    is_unsure = run.status is Status.INTERRUPTED or (run.status is Status.ERROR and "notice" in last_sitting)
    return is_unsure and "safe" not in last_sitting


def _switch_off(order: Order, run: Run | None) -> list[Text]:
    """The bench is never opened, which would preset instruments that someone may be using by now."""
    subject = read_subject(order.device, order.limits)
    with open_station(order, subject.declaration) as station, hold_instruments(station.resources):
        if run is None:
            station = replace(station, declaration=station.declaration.model_copy(update={"control": None}))
        bench = Bench(
            station.bench_file,
            station.declaration,
            roles={
                role
                for role in station.bench_file.instruments
                if run and any(used.role == role for used in run.instruments)
            },
            channel_number=lambda frequency_hz: channel_number(subject.declaration, subject.method, frequency_hz),
            platform=station.platform,
            operator=_Nobody(),
            stop=threading.Event(),
        )
        bench.radio.may_be_transmitting = run is not None
        bench.close()
        return bench.unconfirmed
