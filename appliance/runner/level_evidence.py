"""What the stored level checks say about a step's results."""

from collections.abc import Sequence
from dataclasses import dataclass

from appliance.bench.links.wire import Wire
from appliance.core.results import Result
from appliance.core.text import Text
from appliance.procedures.verdicts import allowing_for
from appliance.runner.checks.level import LevelCheck, latest_level_check

_NEAR_LIMIT_DB = 3.0  # the XGP and EV-DO methods ask for the check within this


@dataclass(frozen=True)
class LevelEvidence:
    checks: Sequence[LevelCheck]
    analyzer_serial: str
    wire: Wire

    def applied_to(self, result: Result) -> Result:
        """A value is never corrected by a check, but cannot pass by less than the analyzer was seen to read low."""
        if result.unit != "dBm" or result.declared or result.value is None:
            return result
        at_hz, is_near = (
            result.at_hz or result.frequency_hz,
            result.margin is not None and abs(result.margin) <= _NEAR_LIMIT_DB,
        )
        check = latest_level_check(self.checks, at_hz, self.analyzer_serial)
        error_db = self.wire.value("level-check", lambda: check.error_db if check else None)
        if error_db is None:
            return _noted(result, _unchecked(at_hz)) if is_near else result
        date = self.wire.value("date", lambda: check.at.astimezone().date().isoformat() if check else "")
        result = result.model_copy(update={"details": result.details | {"level_check_error_db": error_db}})
        if -error_db > result.details.get("shortfall_db", 0.0):
            result = allowing_for(result, -error_db)
        checked = Text(
            f"Level check of {date}: the analyzer read {error_db:+.2f} dB from the meter.",
            f"レベル確認（{date}）: アナライザの表示は電力計に対し {error_db:+.2f} dB でした。",
        )
        return _noted(result, checked) if is_near else result


def _unchecked(at_hz: int) -> Text:
    command = f'giteki bench level BENCH.toml --at "{at_hz / 1e6:.0f} MHz"'
    return Text(
        f"Within {_NEAR_LIMIT_DB:g} dB of the limit, with no level check. Run {command}, then redo this item.",
        f"許容値との差が {_NEAR_LIMIT_DB:g} dB 以内で、レベルは未確認です。{command} の後に再測定してください。",
    )


def _noted(result: Result, note: Text) -> Result:
    return result.model_copy(update={"notes": (*result.notes, note)})
