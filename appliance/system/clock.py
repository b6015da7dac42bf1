"""Whether the box knows what time it is. A Pi with no network and no battery starts where it last stopped."""

import ctypes
import datetime
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

import appliance
from appliance.core.errors import GitekiError, InputError, LogError
from appliance.core.results import Record
from appliance.core.runs import ClockState, Run
from appliance.core.text import Text
from appliance.log.store import FILE_NAME, Log
from appliance.log.whole_file import replacing

CONFIRMATION_FILE = "clock.json"
_NO_RELEASE_BEFORE = datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC)  # for an image whose files carry no date
_UNSYNCHRONISED_US = 16_000_000  # the kernel's error estimate starts here, and creeps back up once time service is lost
_STEP_S = 2.0  # less than this is a time service's correction, not another date
_RTC_AGREES_S = 60.0  # two crystals drift apart by seconds a day
_LIVE_BATTERY_UV = 2_000_000
_RECENT_RUNS = 200

Source = Literal["network", "rtc", "operator", "none", "unknown"]

_SOURCES: dict[Source, Text] = {
    "network": Text("The clock is synchronised to a time service.", "時計は時刻サーバーに同期しています。"),
    "rtc": Text(
        "The clock was set from the battery-backed real-time clock.", "時計は電池付きの RTC から設定されました。"
    ),
    "operator": Text("An operator has confirmed the clock since start-up.", "起動後に操作者が時計を確認しました。"),
    "none": Text(
        "Nothing has set the clock since start-up. Check the date and time, then confirm them.",
        "起動後に時計が設定されていません。日時を確かめてから、確認の操作をしてください。",
    ),
    "unknown": Text(
        "This system does not say whether its clock is synchronised. Check the date and time, then confirm them.",
        "時計が同期しているかどうかを取得できません。日時を確かめてから、確認の操作をしてください。",
    ),
}


class ClockReading(Record):
    now: datetime.datetime
    state: ClockState
    explanation: Text
    can_confirm: bool  # false when the clock is known to be behind, and has to be set


class _Confirmation(Record):
    version: Literal[1] = 1
    boot_id: str
    booted_at_s: float  # the clock less the time since start-up: it moves only if the clock is stepped
    actor: str


class _Timex(ctypes.Structure):
    """The start of Linux's `struct timex`, with room for the rest."""

    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("freq", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("rest", ctypes.c_byte * 512),
    )


class Host:
    """What is asked of the kernel."""

    root = Path("/")

    def now(self) -> datetime.datetime:
        return datetime.datetime.now(datetime.UTC)

    def uptime_s(self) -> float:
        return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))

    def largest_error_us(self) -> int | None:
        """None where there is no adjtimex, or a sandbox refuses it. With no mode set, the call only reads."""
        adjtimex, timex = getattr(ctypes.CDLL(None), "adjtimex", None), _Timex()
        return int(timex.maxerror) if adjtimex and adjtimex(ctypes.byref(timex)) >= 0 else None

    def set_time(self, moment: datetime.datetime) -> None:
        time.clock_settime(time.CLOCK_REALTIME, moment.timestamp())


_HOST = Host()


def clock_state(folder: Path, host: Host = _HOST) -> ClockState:
    """For a run's record. `folder` is the data folder."""
    return read_clock(folder, host).state


def read_clock(folder: Path, host: Host = _HOST) -> ClockReading:
    now, source = host.now(), _source(folder, host)
    behind = _behind(folder, now)
    trusted = not behind and source not in ("none", "unknown")
    return ClockReading(
        now=now,
        state=ClockState(source=source, trusted=trusted, boot_id=_boot_id(host)),
        explanation=behind or _SOURCES[source],
        can_confirm=not behind,
    )


def confirm_clock(folder: Path, actor: str, host: Host = _HOST) -> ClockState:
    """The operator vouches for the date and time. That holds until the box restarts or its clock is stepped."""
    now = host.now()
    if behind := _behind(folder, now):
        raise InputError(behind)
    confirmation = _Confirmation(boot_id=_boot_id(host) or "", booted_at_s=_booted_at_s(host), actor=actor)
    path, shown = folder / CONFIRMATION_FILE, _show(now)
    with Log(folder) as log:
        try:
            with replacing(path) as file:
                file.write(confirmation.model_dump_json().encode())
        except OSError as error:
            raise LogError(
                Text(
                    f"{path}: {error.strerror}; check the disk's space and permissions",
                    f"{path}: {error.strerror}。空き容量と権限を確認してください",
                )
            ) from error
        log.add_event(
            None, actor, "clock", Text(f"Confirmed the clock at {shown}.", f"時計（{shown}）を確認しました。")
        )
    return clock_state(folder, host)


def set_clock(folder: Path, actor: str, moment: datetime.datetime, host: Host = _HOST) -> ClockState:
    """Set the system's clock, and confirm it. A moment with no zone is local time. It needs CAP_SYS_TIME."""
    moment = moment.astimezone()
    if behind := _behind(folder, moment):
        raise InputError(behind)
    try:
        host.set_time(moment)
    except OSError as error:
        command = f"`sudo date -s '{moment:%Y-%m-%d %H:%M:%S}'`"
        raise GitekiError(
            Text(
                f"The clock cannot be set from here ({error.strerror}); run {command}, then confirm it",
                f"ここからは時計を設定できません（{error.strerror}）。{command} を実行してから確認の操作をしてください",
            )
        ) from error
    return confirm_clock(folder, actor, host)


def _source(folder: Path, host: Host) -> Source:
    error_us = host.largest_error_us()
    if error_us is not None and error_us < _UNSYNCHRONISED_US:
        return "network"
    if _is_confirmed(folder, host):
        return "operator"
    if any(_set_the_clock(rtc, host.now()) for rtc in (host.root / "sys/class/rtc").glob("rtc*")):
        return "rtc"
    return "unknown" if error_us is None else "none"


def _set_the_clock(rtc: Path, now: datetime.datetime) -> bool:
    """An RTC that lost power also sets the clock, to 1970; systemd then moves the clock on, and the two disagree."""
    battery = rtc / "battery_voltage"  # the Pi 5's RTC runs without one for as long as the board has power
    try:
        return (
            int((rtc / "hctosys").read_text()) == 1
            and abs(int((rtc / "since_epoch").read_text()) - now.timestamp()) <= _RTC_AGREES_S
            and (not battery.exists() or int(battery.read_text()) >= _LIVE_BATTERY_UV)
        )
    except (OSError, ValueError):  # a chip whose oscillator has stopped refuses to be read
        return False


def _is_confirmed(folder: Path, host: Host) -> bool:
    try:
        confirmation = _Confirmation.model_validate_json((folder / CONFIRMATION_FILE).read_bytes())
    except (OSError, ValidationError):
        return False
    same_boot = confirmation.boot_id == (_boot_id(host) or "")
    return same_boot and abs(confirmation.booted_at_s - _booted_at_s(host)) <= _STEP_S


def _behind(folder: Path, now: datetime.datetime) -> Text | None:
    """Why this cannot be the time, if it cannot."""
    soon = now + datetime.timedelta(seconds=_STEP_S)
    if (installed := _software_date()) > soon:
        return Text(
            f"{_show(now)} is earlier than this software ({_show(installed)}). Set the clock.",
            f"{_show(now)} はこのソフトウェアの日付（{_show(installed)}）より前です。時計を合わせてください。",
        )
    if run := _run_after(folder, soon):
        logged = _show(_last_moment(run))
        return Text(
            f"{_show(now)} is earlier than run {run.id} in the log ({logged}). Set the clock.",
            f"{_show(now)} はログにある試験 {run.id}（{logged}）より前です。時計を合わせてください。",
        )
    return None


def _run_after(folder: Path, moment: datetime.datetime) -> Run | None:
    """Other boxes' runs say nothing of this clock. One with a doubted date counts only while it is the last."""
    if not (folder / FILE_NAME).exists():
        return None
    with Log(folder) as log:
        if not (recent := log.runs(limit=_RECENT_RUNS)):
            return None
        last = log.run("latest")
        if last.origin is None and _last_moment(last) > moment:
            return last
        runs = (log.run(summary.id) for summary in recent if summary.started_at > moment)
        return next((run for run in runs if run.origin is None and (run.clock is None or run.clock.trusted)), None)


def _last_moment(run: Run) -> datetime.datetime:
    return max([run.started_at, *(record.at for record in run.events), *(record.at for record in run.attachments)])


def _software_date() -> datetime.datetime:
    with suppress(OSError):
        written_s = Path(appliance.__file__).stat().st_mtime
        return max(_NO_RELEASE_BEFORE, datetime.datetime.fromtimestamp(written_s, datetime.UTC))
    return _NO_RELEASE_BEFORE


def _boot_id(host: Host) -> str | None:
    with suppress(OSError):
        return (host.root / "proc/sys/kernel/random/boot_id").read_text().strip()
    return None


def _booted_at_s(host: Host) -> float:
    return host.now().timestamp() - host.uptime_s()


def _show(moment: datetime.datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M:%S %Z}"
