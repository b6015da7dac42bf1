"""Keeps a radiated range's conversion factors in the log, for testing many units."""

import datetime
import hashlib

from appliance.core.runs import Run
from appliance.files.bench_file import BenchFile
from appliance.log.store import Log, now

_NEAR_SHARE = 2e-4  # a factor holds this close to its frequency, which covers any legal unit's error


class StoredFactors:
    """A factor is reused only with the same instruments, paths and antennas, and only while the bench file allows."""

    def __init__(self, log: Log, run: Run, bench_file: BenchFile) -> None:
        self._log, self._run_id = log, run.id
        self._keep_for_s = bench_file.range and bench_file.range.keep_factors_for
        fitted = {"range": {"substitution"}, "paths": True, "side_paths": True}
        measuring = (instrument for instrument in run.instruments if instrument.role in ("analyzer", "generator"))
        described = repr([bench_file.model_dump(include=fitted), *((each.model, each.serial) for each in measuring)])  # type: ignore[arg-type]
        self._range = hashlib.sha256(described.encode()).hexdigest()[:16]

    def recall(self, setup: str, frequency_hz: float) -> float | None:
        if not self._keep_for_s:
            return None
        low_hz, high_hz = frequency_hz * (1 - _NEAR_SHARE), frequency_hz * (1 + _NEAR_SHARE)
        since = now() - datetime.timedelta(seconds=min(self._keep_for_s, 1e9))
        return self._log.range_factor_db(f"{self._range}/{setup}", low_hz, high_hz, since)

    def remember(self, setup: str, frequency_hz: float, factor_db: float) -> None:
        self._log.add_range_factor(self._run_id, f"{self._range}/{setup}", frequency_hz, factor_db)
