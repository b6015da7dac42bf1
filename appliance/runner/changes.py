"""What has changed between a run's start and its resumption."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from appliance.bench.interfaces import Prompt
from appliance.core.errors import BenchError, InputError
from appliance.core.runs import Instrument, Run, Step
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Declaration
from appliance.files.loss_files import LossFiles, read_loss_text
from appliance.files.toml_file import SourceFile
from appliance.procedures.substitution import RESTORE
from appliance.runner.order import Order

_SOAKS_AGAIN = Text(
    "The radio's condition was not watched in between, so its soak or vibration starts again.",
    "中断中の状態は確認できないため、放置又は加振を最初からやり直します。",
)


@dataclass(frozen=True)
class FileChanges:
    order: Order  # with the files as they were, but for any instrument's new address
    notices: tuple[Text, ...]
    question: Prompt | None  # a stale loss would falsify every level, so that is not left to a notice


def file_changes(run: Run, order: Order) -> FileChanges:
    """A file that is gone or unreadable has not changed: the run has its own copy."""
    inputs, paths = run.inputs, run.inputs.paths
    stored = {"device": inputs.device_toml, "bench": inputs.bench_toml, "limits": inputs.limits_toml}
    edited = {kind: file for kind, path in paths.items() if (file := _read(path)) and file.text != stored[kind]}
    notices = [_set_aside(file.name) for kind, file in edited.items() if kind != "bench"]
    doubted = list(_edited_loss_files(run, Path(paths["bench"]).parent)) if "bench" in paths else []
    if bench := edited.get("bench"):
        if _without_addresses(bench.text, run) == _without_addresses(inputs.bench_toml, run):
            order = replace(order, bench=bench)
            notices.append(
                Text(f"The addresses are taken from {bench.name}.", f"接続先は {bench.name} の現在の内容を使います。")
            )
        else:
            doubted.append(bench.name)
    return FileChanges(order, tuple(notices), _still_wired_so(", ".join(doubted)) if doubted else None)


def instrument_changes(run: Run, present: Iterable[Instrument]) -> Iterator[Text]:
    """The run names one set of instruments, and their calibration, for all of its results: another is refused."""
    recorded = {instrument.role: instrument for instrument in run.instruments}
    for instrument in present:
        earlier = recorded.get(instrument.role)
        found = f"{instrument.resource} ({instrument.model} {instrument.serial})"
        if earlier is None or (earlier.model, earlier.serial) != (instrument.model, instrument.serial):
            raise BenchError(
                Text(
                    f"{found} is not the instrument that run {run.id} began with; reconnect that one or start a new run",
                    f"{found} は試験 {run.id} の開始時の測定器ではありません。元に戻すか、新しい試験を始めてください",
                )
            )
        if earlier.firmware != instrument.firmware:
            change = f"{earlier.firmware} → {instrument.firmware}"
            yield Text(f"{found} has other firmware: {change}.", f"{found} のファームウェアが変わりました: {change}")


def radio_back_on_the_table(run: Run, declaration: Declaration) -> Prompt | None:
    """A run on a range may have been cut short with the substitution antenna in the radio's place."""
    return Prompt("restore", RESTORE) if declaration.integral_antenna and run.pending_steps else None


def broken_ordeal(steps: Iterable[Step]) -> list[Text]:
    return [_SOAKS_AGAIN] if next(iter(steps)).condition.ordeal else []


def _read(path: str) -> SourceFile | None:
    with suppress(InputError):
        return SourceFile.read(Path(path))
    return None


def _edited_loss_files(run: Run, folder: Path) -> Iterator[str]:
    for name, text in run.inputs.loss_files.items():
        with suppress(InputError):
            if read_loss_text(folder / name) != text:
                yield str(folder / name)


def _without_addresses(bench_toml: str, run: Run) -> dict[str, Any] | None:
    with suppress(InputError):
        file = parse_bench(bench_toml, "", LossFiles(run.inputs.loss_files))
        return dict(file) | {role: dict(section) | {"resource": ""} for role, section in file.instruments.items()}
    return None


def _set_aside(name: str) -> Text:
    return Text(
        f"{name} has changed since the run began. The run keeps its own copy; start a new run to use the change.",
        f"{name} は試験の開始後に変更されています。この試験は開始時の内容で続けます。変更を使うには新しい試験を始めてください。",
    )


def _still_wired_so(names: str) -> Prompt:
    text = Text(
        f"{names} changed since the run began, and the run keeps its own copy. "
        "Confirm that the bench is wired as it was then; if it is not, start a new run.",
        f"{names} は試験の開始後に変更されていますが、この試験は開始時の内容で続けます。"
        "ベンチの接続が開始時と同じであることを確認してください。異なる場合は新しい試験を始めてください。",
    )
    return Prompt("confirm", text)
