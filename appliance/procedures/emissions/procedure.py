"""What the emission items share: every band is searched, path by path, and its worst emission judged."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.formula import formula_of
from appliance.core.results import Bounds, Bracket, Finding, Guide, Peak, Result, Verdict
from appliance.core.text import Text
from appliance.core.units import show_hz, watts
from appliance.files.bench_file import SidePath
from appliance.files.declaration import Mode
from appliance.methods.items import EmissionItem
from appliance.procedures import findings, substitution
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import Carrier
from appliance.procedures.emissions import totals
from appliance.procedures.emissions.continuity import VOUCHED, Continuity
from appliance.procedures.emissions.layout import LaidBand, Stretch, lay_out, within_reach
from appliance.procedures.emissions.pace import Pace
from appliance.procedures.emissions.scan import Reading, Scan, Source, way_for
from appliance.procedures.emissions.search import RADIATED_DEPTH_DB, Search
from appliance.procedures.session import Session
from appliance.procedures.verdicts import reconsider

ItemT = TypeVar("ItemT", bound=EmissionItem)


class EmissionProcedure(Procedure[ItemT]):
    quantities = (("emission", "dBm"),)

    @property
    @abstractmethod
    def search_mode(self) -> Mode:
        """What the radio does while it is searched."""

    def bands(self, carrier_hz: float = 0, antenna_dbm: float = 0) -> list[LaidBand]:
        receiving = self.search_mode is Mode.RECEIVE
        return lay_out(self.item, self.job, receiving=receiving, carrier_hz=carrier_hz, antenna_dbm=antenna_dbm)

    def search_visits(self) -> list[Visit]:
        return list(dict.fromkeys(self._visit(stretch) for _, stretch in _in_path_order(self.bands())))

    def search_estimate_s(self, source: Source) -> float:
        def estimate_s(laid: LaidBand, stretch: Stretch) -> float:
            rbw_hz = laid.band.reference * (self.item.narrow_rbw_ratio if laid.band.narrow == "always" else 1)
            pace = Pace(stretch.high_hz - stretch.low_hz, rbw_hz)
            way = way_for(self.job, self.item, laid, stretch, pace, source)
            if way is None or source.bursts is None:
                return pace.taking_s(pace.steady_s)
            # Beside the carrier, key clicks may or may not make a screen call for the narrow sweeps as well.
            may_repeat = way.is_screened and laid.band.narrow == "always"
            return way.total_s + (pace.at_random_s(source.bursts) / 2 if may_repeat else 0.0)

        return sum(estimate_s(*part) for part in _in_path_order(self.bands()))

    def obstacle(self) -> Finding | None:
        return substitution.missing_range(self.job)

    def own_hands(self) -> list[Text]:
        return [substitution.FORESEEN] if self.job.radiated else []

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        stretches = (stretch for _, stretch in _in_path_order(self.bands()))
        gaps = [gap for stretch in stretches for gap in within_reach(stretch, self.job, analyzer)[1]]
        return [*super().shortfalls(analyzer), *gaps]

    def combine(self, ports: Sequence[Sequence[Result]]) -> list[Result]:
        bands = self.bands(antenna_dbm=totals.antenna_power_dbm(ports))
        results = [
            totals.across_ports(self.item, laid, parts)
            for laid, parts in zip(bands, zip(*ports, strict=True), strict=True)
        ]
        return _noted_as(totals.with_listing(self.item, bands, results), [part for port in ports for part in port])

    def limit_for(self, result: Result) -> Bounds | None:
        if result.at_hz and result.band_hz:
            return self._band_of(result).limit.bounds(result.at_hz)
        own = super().limit_for(result)  # a total is in watts
        return own and own.model_copy(update={"high": watts(own.high or 0.0)})

    def judged_again(self, result: Result, earlier: Procedure[ItemT]) -> Result:
        """Only the emission nearest the earlier limit is known, and only what was near that limit was listed."""
        again = super().judged_again(result, earlier)
        if result.quantity == "emission_total" and result.verdict is Verdict.FAIL and self._limits_differ(earlier):
            return reconsider(again, [findings.OTHER_LIMIT], [])  # other emissions would have been listed
        if not (result.at_hz and result.band_hz and isinstance(earlier, EmissionProcedure)):
            return again
        at_hz = np.append(np.linspace(*result.band_hz, 1001), result.at_hz)
        eased_db = self._band_of(result).limit.over(at_hz) - earlier._band_of(result).limit.over(at_hz)
        needed_db = eased_db[-1] - eased_db.min() + ((self.item.list_within or 0.0) if eased_db.min() < 0 else 0.0)
        if eased_db.min() < 0 and not result.peaks:  # the noise floor would have been held against the new limit
            needed_db = max(needed_db, self.item.floor_margin)
        is_unproven = again.verdict is Verdict.PASS and (again.margin or 0.0) < needed_db
        return reconsider(again, [], [findings.OTHER_LIMIT]) if is_unproven else again

    def _limits_differ(self, earlier: Procedure[ItemT]) -> bool:
        ids = {limit_id for laid in self.bands() for limit_id in laid.limit.ids}
        now, then = (
            [(bounds := job.limits.get(limit_id)) and bounds.high for limit_id in ids]
            for job in (self.job, earlier.job)
        )
        return now != then

    def _band_of(self, result: Result) -> LaidBand:
        low_hz, antenna_dbm = (result.band_hz or (0,))[0], result.worked_value - result.details.get("relative_dbc", 0.0)
        return min(self.bands(antenna_dbm=antenna_dbm), key=lambda laid: abs(laid.low_hz - low_hz))

    def search_all(
        self, session: Session, bands: list[LaidBand], source: Source, carrier: Carrier | None
    ) -> list[Result]:
        """`carrier` is as it was seen at the start of the step, if the radio has one."""
        scans: dict[Visit, list[Scan]] = {}
        for laid, whole in _in_path_order(bands):
            if stretch := within_reach(whole, self.job, session.analyzer)[0]:
                scans.setdefault(self._visit(stretch), []).append(Scan(session, self.item, source, laid, stretch))
        searches = [
            search
            for visit, on_path in scans.items()
            for search in Continuity(session, visit, carrier, is_only_path=len(scans) == 1).search(on_path)
        ]
        if self.job.radiated:
            self._substitute(session, searches)
        results = [
            self._result(session, laid, [search for search in searches if search.scan.laid is laid]) for laid in bands
        ]
        return (
            results if self.job.ports_summed > 1 else _noted_as(totals.with_listing(self.item, bands, results), results)
        )

    def _visit(self, stretch: Stretch) -> Visit:
        return Visit(stretch.path or "analyzer", self.search_mode)

    def _substitute(self, session: Session, searches: list[Search]) -> None:
        depth_db = RADIATED_DEPTH_DB + (self.item.list_within or 0.0)
        chosen = [
            (search, index)
            for search in searches
            for index, reading in enumerate(search.readings)
            if reading.again and search.scan.excess_db(reading) > -depth_db
        ]
        outcomes = substitution.substitute(
            session, [self._target(search, search.readings[index]) for search, index in chosen]
        )
        for (search, index), outcome in zip(chosen, outcomes, strict=True):
            changes: dict[str, Any] = {
                "doubts": [*search.readings[index].doubts, *outcome.doubts],
                "notes": tuple(outcome.notes),
                "details": outcome.details,
            }
            search.readings[index] = replace(
                search.readings[index], level_dbm=outcome.level_dbm, branch="substituted", **changes
            )

    def _target(self, search: Search, reading: Reading) -> substitution.Target:
        scan, again, half_hz = search.scan, reading.again, search.scan.reference_hz / 2
        assert again is not None
        rbw_hz = search.narrow.rbw_hz if scan.laid.band.narrow == "always" else scan.reference_hz
        live = scan.request(
            Text("Live level", "現在のレベル"), reading.at_hz - half_hz, reading.at_hz + half_hz, rbw_hz
        )
        live = replace(live, prescribed=False, dwell_s=scan.source.bursts.period_s if scan.source.bursts else 2e-3)

        def read_dbm() -> float:
            turned = again()
            reading.doubts.extend(turned.doubts)
            return turned.level_dbm

        return substitution.Target(reading.at_hz, self._visit(scan.stretch), live, read_dbm)

    def _result(self, session: Session, laid: LaidBand, searches: list[Search]) -> Result:
        gaps = [gap for stretch in laid.stretches for gap in within_reach(stretch, self.job, session.analyzer)[1]]
        fields: dict[str, Any] = {
            "unit": "dBm",
            "in_watts": self.item.in_watts,
            "band_hz": (round(laid.low_hz), round(laid.high_hz)),
            "reference_bandwidth_hz": laid.band.reference,
            "missing_limit": laid.limit.missing,
            "evidence": [index for search in searches for index in search.evidence],
        }
        found = [(search, reading) for search in searches for reading in search.readings]
        if not found:
            return session.result(laid.quantity, laid.label, limit=None, gaps=gaps, clause=self.item.clause, **fields)
        excess_db = searches[0].scan.excess_db
        # One trusted emission over the limit settles the band, whatever doubt hangs over another.
        search, worst = max(found, key=lambda pair: (excess_db(pair[1]) > 0 and not pair[1].doubts, excess_db(pair[1])))
        gaps += [
            *(gap for search in searches for gap in search.gaps),
            *(doubt for _, reading in found for doubt in reading.doubts),
        ]
        measured = sorted(
            (reading for _, reading in found if reading.again and formula_of(reading.level_dbm)),
            key=lambda reading: -reading.level_dbm,
        )
        details, unseen_dbm = dict(worst.details), max(search.unseen_dbm for search in searches)
        if unseen_dbm > worst.level_dbm:
            details["screened_to_dbm"] = unseen_dbm
        if self.job.ports_summed > 1 and (unmeasured_db := [excess_db(each) for _, each in found if not each.again]):
            details["unmeasured_excess_db"] = max(unmeasured_db)
        if self.item.relative:
            details |= {
                "antenna_power_dbm": laid.limit.antenna_dbm,
                "relative_dbc": worst.level_dbm - laid.limit.antenna_dbm,
            }
        overview = search.overview
        marked = overview.model_copy(update={"guides": (*overview.guides, Guide(kind="measured", x_from=worst.at_hz))})
        return session.result(
            laid.quantity,
            laid.label,
            value=worst.level_dbm if formula_of(worst.level_dbm) else None,  # none if its sweep never triggered
            limit=laid.limit.bounds(worst.at_hz),
            at_hz=round(worst.at_hz),
            clause=self.item.clause_of(worst.branch),
            doubts=worst.doubts,
            gaps=gaps,
            notes=(
                *worst.notes,
                *self._others_note([reading for reading in measured if reading is not worst]),
                *dict.fromkeys(note for search in searches for note in search.notes),
            ),
            details=details,
            bracket=self._bracket(search, worst, [reading for _, reading in found], unseen_dbm),
            peaks=tuple(
                Peak(
                    at_hz=round(reading.at_hz),
                    level_dbm=reading.level_dbm,
                    extent_hz=reading.extent_hz,
                    formula=formula_of(reading.level_dbm),
                )
                for reading in measured
            ),
            plots=[marked, *filter(None, [worst.plot]), *(other.overview for other in searches if other is not search)],
            **fields,
        )

    def _bracket(self, search: Search, worst: Reading, readings: list[Reading], unseen_dbm: float) -> Bracket:
        """A search only bounds an emission from above, and a turn of the table may add to one that was not substituted."""
        hidden_db = max(
            search.scan.excess_db(reading)
            - search.scan.excess_db(worst)
            + (RADIATED_DEPTH_DB if self.job.radiated and reading.branch != "substituted" else 0.0)
            for reading in readings
        )
        is_settled = worst.again is not None and not search.may_be_another_signal(worst.at_hz)
        return Bracket(
            at_least=worst.level_dbm if is_settled else None, at_most=max(worst.level_dbm + hidden_db, unseen_dbm)
        )

    def _others_note(self, others: list[Reading]) -> list[Text]:
        listed = ", ".join(f"{show_hz(round(reading.at_hz, -4))} ({reading.level_dbm:.1f} dBm)" for reading in others)
        return [Text(f"Also measured, highest first: {listed}.", f"ほかの測定値（降順）: {listed}")] if others else []


def _noted_as(results: list[Result], parts: list[Result]) -> list[Result]:
    """A sum or a total rests on the operator's word if any of its parts does."""
    if not any(VOUCHED in part.notes for part in parts):
        return results
    return [result.model_copy(update={"notes": tuple(dict.fromkeys((*result.notes, VOUCHED)))}) for result in results]


def _in_path_order(bands: list[LaidBand]) -> list[tuple[LaidBand, Stretch]]:
    """So that each path is connected once."""

    def name(path: SidePath | None) -> str:
        return path.name if path else ""

    return sorted(
        ((laid, stretch) for laid in bands for stretch in laid.stretches), key=lambda part: name(part[1].path)
    )
