"""A saved trace together with what the user adds: the settings that its file lacks, and the path's loss."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from appliance.analysis.levels import to_dbm, to_mw
from appliance.core import units
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.curve import Curve
from appliance.files.loss_files import parse_curve
from appliance.files.path_parts import a_loss, as_loss
from appliance.files.toml_file import SourceFile
from appliance.files.traces.questions import contradiction
from appliance.files.traces.saved import SavedTrace, StatedSettings
from appliance.inspection.options import DETECTORS, TRACE_MODES, OptionError, Options

NOISE_BANDWIDTH_RATIO = 1.0645  # k of a Gaussian filter; no file states its own


@dataclass(frozen=True, eq=False)
class Specimen:
    trace: SavedTrace
    loss_db: Floats | None  # one value a point

    @classmethod
    def of(cls, trace: SavedTrace, options: Options) -> "Specimen":
        trace = _with_given_settings(trace, options)
        return cls(trace, _loss_db(trace, options) if options.loss else None)

    @property
    def axis(self) -> Floats:
        return self.trace.axis

    @property
    def settings(self) -> StatedSettings:
        return self.trace.settings

    @property
    def in_dbm(self) -> bool:
        return self.trace.to_dbm_db is not None

    @property
    def unit(self) -> str:
        return "dBm" if self.in_dbm else self.trace.unit or "dB"

    @cached_property
    def levels_db(self) -> Floats:
        """In `unit`, and at the antenna port if the loss is known."""
        return self.trace.levels_db + (self.trace.to_dbm_db or 0.0) + (0.0 if self.loss_db is None else self.loss_db)

    @cached_property
    def weighted_db(self) -> Floats:
        """Each point counts for the stretch that it stands for, in mean spacings, so that sums hold on any axis."""
        if self.trace.is_even:
            return self.levels_db
        widths = np.maximum(np.gradient(self.axis) / self.trace.spacing, 1e-9)
        return np.asarray(self.levels_db + 10 * np.log10(widths))

    def covers(self, low_hz: float, high_hz: float) -> bool:
        slack_hz = self.trace.spacing / 2
        return bool(self.axis[0] - slack_hz <= low_hz and high_hz <= self.axis[-1] + slack_hz)

    def points_in(self, low_hz: float, high_hz: float) -> slice:
        return slice(int(np.searchsorted(self.axis, low_hz)), int(np.searchsorted(self.axis, high_hz, "right")))

    def sum_db(self, low_hz: float, high_hz: float) -> float | None:
        """10 log ΣEi over a band that the trace covers."""
        levels_db = self.weighted_db[self.points_in(low_hz, high_hz)]
        return to_dbm(float(to_mw(levels_db).sum())) if len(levels_db) and self.covers(low_hz, high_hz) else None

    def power_dbm(self, low_hz: float, high_hz: float) -> float | None:
        """P = ΣEi · Sw / (RBW · k · m)."""
        rbw_hz, sum_db = self.settings.rbw_hz, self.sum_db(low_hz, high_hz)
        if rbw_hz is None or sum_db is None or not self.in_dbm:
            return None
        return sum_db + units.decibels(self.trace.spacing / (rbw_hz * NOISE_BANDWIDTH_RATIO))


def _with_given_settings(trace: SavedTrace, options: Options) -> SavedTrace:
    stated, flaws = trace.settings, list(trace.flaws)
    rbw_hz = options.hertz("rbw")
    detector, trace_mode = options.choice("detector", DETECTORS), options.choice("trace_mode", TRACE_MODES)
    for option, given, found in (
        ("rbw", rbw_hz and units.show(rbw_hz, "Hz"), stated.rbw_hz and units.show(stated.rbw_hz, "Hz")),
        ("detector", detector, stated.detector),
        ("trace_mode", trace_mode, stated.trace_mode),
    ):
        if given and found and given != found:
            flaws.append(contradiction(option, given, found))
    settings = replace(
        stated,
        rbw_hz=rbw_hz or stated.rbw_hz,
        detector=detector or stated.detector,
        trace_mode=trace_mode or stated.trace_mode,
        center_hz=stated.center_hz or (options.hertz("frequency") if trace.kind == "time" else None),
    )
    return replace(trace, settings=settings, flaws=tuple(flaws))


def _loss_db(trace: SavedTrace, options: Options) -> Floats:
    total_db = np.zeros(len(trace.axis))
    for part in options.loss:
        try:
            if isinstance(part, SourceFile):
                total_db += _curve_db(as_loss(parse_curve(part.text, part.name)), trace)
            else:
                total_db += a_loss(units.parse(part, units.RATIO))
        except units.QuantityError as error:
            raise OptionError("loss", error.text) from None
    return total_db


def _curve_db(curve: Curve, trace: SavedTrace) -> Floats:
    at_hz = trace.axis
    if trace.kind == "time":
        if trace.settings.center_hz is None:
            problem = Text(
                "the file does not say where the analyzer was tuned, which a loss file needs; give it",
                "損失ファイルを使うには中心周波数が必要ですが、トレースに記録がありません。指定してください",
            )
            raise OptionError("frequency", problem)
        at_hz = np.array([trace.settings.center_hz])
    if np.isnan(loss_db := curve.loss_db_at(at_hz)).any():
        covered, needed = (" – ".join(map(units.show_hz, ends)) for ends in (curve.covered_hz, at_hz[[0, -1]]))
        problem = Text(
            f"{curve.name} covers {covered}, and nothing is extrapolated; use a file that covers {needed}",
            f"{curve.name} の範囲は {covered} で、外挿はしません。{needed} を含むファイルを使ってください",
        )
        raise OptionError("loss", problem)
    return loss_db
