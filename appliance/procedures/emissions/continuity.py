"""Shows that a path carried the radio's signal while it was searched. Through a dead one, every band is clean."""

import numpy as np

from appliance.bench.interfaces import Prompt
from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.units import decibels
from appliance.files.bench_file import SidePath
from appliance.files.declaration import Mode
from appliance.procedures import findings, ranging
from appliance.procedures.base import Visit
from appliance.procedures.carrier import Carrier, carrier_rbw_hz, look_time_s
from appliance.procedures.emissions.scan import Reading, Scan
from appliance.procedures.emissions.search import Search
from appliance.procedures.session import Request, Session

_LEAK_DB = (-15.0, 20.0)  # about what the bench file says: a notch varies, and a peak detector reads crests
_STEADY_WITHIN_DB = 3.0
_WITNESS_WITHIN_DB = 6.0
_NOISE_PEAKS_DB = 15.0
_AMPLIFIED_DBM_PER_HZ = -164.0  # at the input of a poor amplifier
_SAME_READING_DB = 2.0
_TELLING_LOSS_DB = 6.0
_VOUCH = Text(
    "Nothing of the radio's was found above the noise. Confirm that it is powered, working and connected.",
    "受験機器からの発射が雑音より上に見つかりません。電源が入り、動作し、接続されていることを確認してください。",
)
VOUCHED = Text(
    "That the radio was on and connected rests on the operator's word.",
    "受験機器の動作と接続は、操作者の確認によります。",
)


class Continuity:
    """By the carrier that leaks through; else by an emission that is still there afterwards; else by asking."""

    def __init__(self, session: Session, visit: Visit, carrier: Carrier | None, *, is_only_path: bool) -> None:
        self._session, self._visit, self._carrier = session, visit, carrier
        self._path = visit.path if isinstance(visit.path, SidePath) else None
        self._is_only_path = is_only_path

    def search(self, scans: list[Scan]) -> list[Search]:
        self._session.enter(self._visit)
        if self._carrier and self._path is None:
            searches = list(map(Search, scans))
            gaps = [] if self._is_only_path or self._visit.mode is Mode.RECEIVE else self._unless_still_sending()
        elif (before_db := self._leak_db()) is not None:
            searches = list(map(Search, scans))
            gaps = self._unless_leaking_alike(before_db)
        else:
            searches, gaps = self._by_witness(scans)
        for each in searches:
            each.gaps += gaps
        return searches

    def _unless_still_sending(self) -> list[Finding]:
        """The step's own looks at the carrier serve the main path, but a change of path restarts the radio."""
        assert self._carrier
        stopped = self._carrier_look_dbm() < self._carrier.mean_dbm - _STEADY_WITHIN_DB
        return [findings.RADIO_STOPPED] if stopped else []

    def _leak_db(self) -> float | None:
        """How far over what the bench file implies. None if that cannot be seen."""
        session, path, carrier = self._session, self._path, self._carrier
        if path is None or carrier is None or path.receive_only or path.lo:
            return None
        at_hz, radio = session.job.frequency_hz, session.bench.radio
        is_in_band = path.low <= at_hz <= path.high
        can_be_keyed = self._visit.mode is carrier.mode or all(map(radio.is_automatic, (carrier.mode, Mode.RECEIVE)))
        expected_dbm = carrier.mean_dbm - (0.0 if is_in_band else path.carrier_rejection)
        if (
            not can_be_keyed
            or not (is_in_band or path.carrier_rejection)
            or expected_dbm + _LEAK_DB[0] < self._floor_dbm()
        ):
            return None
        input_dbm, session.input_dbm = session.input_dbm, carrier.mean_dbm + path.carrier_rejection * is_in_band
        session.set_radio(carrier.mode)
        level_dbm = self._carrier_look_dbm()
        session.set_radio(self._visit.mode)
        session.input_dbm = input_dbm
        return level_dbm - expected_dbm

    def _floor_dbm(self) -> float:
        """The highest that noise alone could read at the carrier."""
        session, path = self._session, self._path
        assert path
        rbw_hz, at_hz = carrier_rbw_hz(session), np.clip([float(session.job.frequency_hz)], *path.covered_hz)
        loss_db, noise_dbm = session.loss_db(float(at_hz[0])), ranging.typical_noise_dbm(session.analyzer, rbw_hz, 0)
        if path.gain:
            gain_db = float((path.model_copy(update={"gain": ()}).loss_db_at(at_hz) - path.loss_db_at(at_hz))[0])
            noise_dbm = max(noise_dbm, _AMPLIFIED_DBM_PER_HZ + decibels(rbw_hz) + gain_db)
        return noise_dbm + _NOISE_PEAKS_DB + loss_db

    def _carrier_look_dbm(self) -> float:
        session, bursts = self._session, self._carrier and self._carrier.bursts
        request = Request(
            label=Text("The carrier through this path", "この経路を通した搬送波"),
            center_hz=session.job.frequency_hz,
            rbw_hz=carrier_rbw_hz(session),
            prescribed=False,
            time_s=1.1 * bursts.period_s if bursts else look_time_s(session.job) / 10,
            nearest_loss=True,
        )
        return float(session.sweep(request).levels_dbm.max())

    def _unless_leaking_alike(self, before_db: float) -> list[Finding]:
        after_db, (least_db, most_db) = self._leak_db() or 0.0, _LEAK_DB
        assert self._path
        off_db = [leak_db for leak_db in (before_db, after_db) if not least_db <= leak_db <= most_db]
        return [findings.leak_unexpected(self._path.name, off_db[0])] if off_db else []

    def _by_witness(self, scans: list[Scan]) -> tuple[list[Search], list[Finding]]:
        searches = list(map(Search, scans))
        if not (witness := _strongest(searches)):
            # Whoever is asked may put the cable back, so what was searched before that is worth nothing.
            where = [Text.same(f"({self._path.name})")] if self._path else []
            self._session.bench.operator.ask(Prompt("confirm", Text.join(" ", (_VOUCH, *where))))
            searches = list(map(Search, scans))
            witness = _strongest(searches)
        if witness is None:
            for each in searches:
                each.notes.append(VOUCHED)
            return searches, []
        assert witness.again
        level_dbm = witness.again().level_dbm
        if level_dbm < witness.level_dbm - _WITNESS_WITHIN_DB:
            return searches, [findings.witness_gone(witness.at_hz)]
        return searches, self._unless_switched(witness, level_dbm)

    def _unless_switched(self, witness: Reading, level_dbm: float) -> list[Finding]:
        """A switch that stays on the main path shows the emission too, but far too low."""
        session, path, main = self._session, self._path, self._session.job.bench_file.paths["analyzer"]
        if path is None or path.by_hand or main.by_hand or path.lo:
            return []
        at_hz = np.array([witness.at_hz])
        lossier_db = float((main.loss_db_at(at_hz) - path.loss_db_at(at_hz))[0])
        if not lossier_db > _TELLING_LOSS_DB:  # nor if the main path's loss is not known there
            return []
        assert witness.again
        session.enter(Visit("analyzer", self._visit.mode))
        is_same = abs(witness.again().level_dbm - lossier_db - level_dbm) < _SAME_READING_DB
        return [findings.switch_stuck(path.name)] if is_same else []


def _strongest(searches: list[Search]) -> Reading | None:
    measured = (reading for search in searches for reading in search.readings if reading.again and not reading.doubts)
    return max(measured, key=lambda reading: reading.level_dbm, default=None)
