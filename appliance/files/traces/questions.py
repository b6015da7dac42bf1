"""What a file leaves open, put so that a terminal or a form can ask it, and answers that the file contradicts."""

from collections.abc import Iterable

from appliance.core.results import Finding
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


def overruled(option: str, given: str, stated: str) -> Text:
    return Text(
        f"{flag(option)} {given} was used, though the file says {stated}.",
        f"ファイルには {stated} とありますが、{flag(option)} {given} を使いました。",
    )


def contradiction(option: str, given: str, stated: str) -> Finding:
    """Where the file's word is as likely as the user's, the user's is used, but nothing can pass on it."""
    cure = Text("Leave the option out.", "このオプションを外してください。")
    return Finding(cause="contradicted", reason=overruled(option, given, stated), cure=cure)
