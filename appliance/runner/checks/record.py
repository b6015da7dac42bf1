"""What a bench check finds."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from appliance.bench.prompts import ROLE_NAMES
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Language, Text
from appliance.files.bench_file import Role

Part = Role | Literal["switch", "gate"]
Outcome = Literal["pass", "fail", "unseen"]  # unseen: nothing went wrong, but nothing showed that it works
_OTHER_PARTS = {"switch": Text("RF switch", "RF スイッチ"), "gate": Text("Gate", "ゲート")}


def part_title(part: Part) -> Text:
    return _OTHER_PARTS[part] if part == "switch" or part == "gate" else ROLE_NAMES[part]


@dataclass(frozen=True)
class Trial:
    part: Part
    id: str
    title: Text
    outcome: Outcome
    detail: Text


class UnseenError(Exception):
    """Ends a trial that could not be completed on this bench as it is wired. Carries a `Text`."""


class Trials(list[Trial]):
    def __init__(self, on_trial: Callable[[Trial], None]) -> None:
        super().__init__()
        self._on_trial = on_trial

    def note(self, part: Part, trial_id: str, title: Text, outcome: Outcome, detail: Text) -> None:
        self.append(Trial(part, trial_id, title, outcome, detail))
        self._on_trial(self[-1])

    def attempt(self, part: Part, trial_id: str, title: Text, action: Callable[[], Text]) -> bool:
        """Records what the action says, or why it failed. False if it failed."""
        outcome: Outcome
        try:
            outcome, detail = "pass", action()
        except UnseenError as error:
            outcome, detail = "unseen", error.args[0]
        except BenchError as error:
            outcome, detail = "fail", error.text
        self.note(part, trial_id, title, outcome, detail)
        return outcome != "fail"

    def failures(self, *parts: Part) -> list[Trial]:
        return [trial for trial in self if trial.part in parts and trial.outcome == "fail"]


@dataclass(frozen=True)
class Obstacle:
    items: tuple[str, ...]
    text: Text  # the reason and the cure


@dataclass(frozen=True)
class MethodFitness:
    id: str
    title: Text
    example: str  # the shipped declaration that stood for the method's radios
    obstacles: tuple[Obstacle, ...]
    noise_margin_db: float | None  # the least, from the noise peaks up to an emission limit

    @property
    def can_run(self) -> bool:
        return not self.obstacles


@dataclass(frozen=True)
class BenchReport:
    at: datetime.datetime
    instruments: dict[Role, Instrument]  # those that answered
    trials: tuple[Trial, ...]
    methods: tuple[MethodFitness, ...]

    @property
    def passed(self) -> bool:
        return all(trial.outcome != "fail" for trial in self.trials)

    def document(self, language: Language) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "simulated": any(instrument.simulated for instrument in self.instruments.values()),
            "checked_at": self.at.isoformat(timespec="seconds"),
            "instruments": [instrument.model_dump(mode="json") for instrument in self.instruments.values()],
            "trials": [
                {
                    "part": trial.part,
                    "part_title": part_title(trial.part).in_language(language),
                    "trial": trial.id,
                    "title": trial.title.in_language(language),
                    "outcome": trial.outcome,
                    "detail": trial.detail.in_language(language),
                }
                for trial in self.trials
            ],
            "methods": [
                {
                    "id": method.id,
                    "title": method.title.in_language(language),
                    "example": method.example,
                    "can_run": method.can_run,
                    "noise_margin_db": method.noise_margin_db,
                    "obstacles": [
                        {"items": list(obstacle.items), "reason": obstacle.text.in_language(language)}
                        for obstacle in method.obstacles
                    ],
                }
                for method in self.methods
            ],
        }
