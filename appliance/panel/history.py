"""The log, with the one query that only lists of runs need."""

from typing import get_args

from appliance.core.results import Basis
from appliance.log.store import Log


class History(Log):
    def limit_bases(self, run_id: str) -> list[Basis]:
        """The bases of the limits behind a run's results, found without parsing them."""
        query = "select 1 from attempts where run = ? and instr(results, ?) limit 1"
        with self._explained():
            return [basis for basis in get_args(Basis) if self._rows(query, run_id, f'"basis":"{basis}"')]
