"""All that can be switched off after a process has died. No failure keeps the next part from being tried."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.bench.assembly import Platform
from appliance.bench.gpio.resting import rest_outputs
from appliance.core.errors import BenchBusyError, GitekiError
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.toml_file import SourceFile
from appliance.runner.lock import hold_folder
from appliance.runner.recovery import make_bench_safe, recover


def make_all_safe(folder: Path, bench: SourceFile | None, platform: Platform) -> tuple[Text | None, list[Text]]:
    """What to say of a run that was cut short, and what could not be confirmed."""
    said, unconfirmed = None, list[Text]()

    @contextmanager
    def trying() -> Iterator[None]:
        try:
            yield
        except BenchBusyError:
            pass  # a live job minds its own bench
        except GitekiError as error:
            unconfirmed.append(error.text)

    with trying():
        if recovery := recover(folder, platform):
            said = recovery.text
            unconfirmed += recovery.unconfirmed
    with trying():
        unconfirmed += make_bench_safe(bench, platform) if bench else []
    with trying(), hold_folder(folder):  # last, so that no relay moves under RF
        bench_file = parse_bench(bench.text, bench.name) if bench else None
        pins, sysfs, clock = platform.pin_factory, platform.sysfs, platform.clock
        unconfirmed += rest_outputs(bench_file, folder, pin_factory=pins, sysfs=sysfs, clock=clock)
    return said, list(dict.fromkeys(unconfirmed))
