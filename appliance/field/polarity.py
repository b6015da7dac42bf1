"""Shows that the detector's line means what the bench file says. Reversed, a busy radio would look like a quiet one."""

from contextlib import closing

from appliance.bench.gpio.edges import Chips, Detector
from appliance.bench.interfaces import Clock, Operator, Prompt
from appliance.core.errors import BenchError, NeedsHandsError
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.field import findings
from appliance.files.bench_file import DetectorSection

EVENT = "polarity"
PROVEN = Text(
    "With no RF, the detector showed none.", "RF がない状態で、検波器の出力が「RF なし」であることを確認しました。"
)
_SILENCE = Text(
    "To check the detector's polarity, switch the radio off or take the detector's RF input off it.",
    "検波器の極性を確認します。受験機器の電源を切るか、検波器の RF 入力を外してください。",
)
_RESTORE = Text(
    "Now have the radio in normal service, with the detector on it.",
    "受験機器を通常の運用状態に戻し、検波器を接続してください。",
)


def prove_polarity(section: DetectorSection, clock: Clock, chips: Chips, operator: Operator) -> bool:
    """False if there is nobody to ask."""
    Detector(section, clock, chips).close()  # nobody is sent to the radio for a pin that cannot be read
    try:
        operator.ask(Prompt("confirm", _SILENCE))
    except NeedsHandsError:
        operator.tell(findings.POLARITY_UNPROVEN.explanation)
        return False
    with closing(Detector(section, clock, chips)) as detector:
        shows_rf = detector.shows_rf()
    if shows_rf:
        setting = f"active_low = {str(not section.active_low).lower()}"
        raise BenchError(
            Text(
                f"GPIO{section.pin}: the detector shows RF with none there; set {setting} in [detector], or raise its threshold",
                f"GPIO{section.pin}: RF がないのに検波器が「RF あり」を示しています。[detector] を {setting} にするか、しきい値を上げてください",
            )
        )
    operator.ask(Prompt("confirm", _RESTORE))
    return True


def is_polarity_proven(run: Run) -> bool:
    """The built-in bench writes its own bench file."""
    return run.inputs.simulation is not None or any(event.kind == EVENT for event in run.events)
