"""What a file leaves open, put so that a terminal or a form can ask it."""

from collections.abc import Iterable

from appliance.core.text import Language, Text
from appliance.files.toml_file import FileError


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


class QuestionError(FileError):
    """Trying again with the option `key` set to one of `choices` gets past it."""

    def __init__(self, name: str, option: str, question: Text, choices: Iterable[str], line: int | None = None) -> None:
        self.question, self.choices = question, tuple(choices)
        listed = ", ".join(f'"{choice}"' if " " in choice else choice for choice in self.choices)
        problem = Text(
            f"{question.en} Give {flag(option)} with one of {listed}",
            f"{question.ja}{flag(option)} に {listed} のいずれかを指定してください",
        )
        super().__init__(name, "", problem, line)
        self.key = option

    def document(self, language: Language) -> dict[str, object]:
        return {"option": self.key, "question": self.question.in_language(language), "choices": list(self.choices)}
