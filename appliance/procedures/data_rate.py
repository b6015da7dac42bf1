"""The data rate, which the user measures on a link to a tester or confirms on paper. The box records it."""

from appliance.core.results import Finding, Result, Verdict
from appliance.core.text import Text
from appliance.methods.items import DataRateItem
from appliance.procedures import findings
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.session import Session
from appliance.procedures.verdicts import judged

_BY_DOCUMENT = Text("Confirmed by document.", "書面により確認しました。")
_NOT_CONFORMING = Finding(
    cause="by-document", reason=Text("Its documents say that it does not conform.", "書面により不適合です。")
)


class DataRate(Procedure[DataRateItem]):
    quantities = (("data_rate", "bit/s"),)

    def visits(self) -> list[Visit]:
        return []

    def estimate_s(self) -> float:
        return 0.0

    def measure(self, session: Session) -> list[Result]:
        return self.settled()

    def settled(self) -> list[Result]:
        entered, limit = self.job.declaration.data_rate, self.job.limits.get("data_rate")
        if entered is None or (entered.measured is None and entered.conforms_by_document is None):
            return self.unmeasured(Verdict.NOT_RUN, findings.NO_DATA_RATE)
        if entered.conforms_by_document is None or (limit and entered.measured and entered.conforms_by_document):
            missing = None if limit else "data_rate"
            fields = {
                "value": entered.measured,
                "limit": limit,
                "missing_limit": missing,
                "clause": self.item.clause_of("entered"),
            }
            return [judged(result) for result in self.unmeasured(Verdict.NOT_RUN, declared=True, **fields)]
        fields = {"value": entered.measured, "declared": True, "clause": self.item.clause_of("document")}
        if entered.conforms_by_document:
            return self.unmeasured(Verdict.PASS, notes=(_BY_DOCUMENT,), **fields)
        return self.unmeasured(Verdict.FAIL, _NOT_CONFORMING, **fields)
