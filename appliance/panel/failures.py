"""Turns whatever went wrong in a request into a status, a stable cause and a sentence."""

import logging
from http import HTTPStatus

from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from appliance.core.errors import BenchBusyError, BenchError, GitekiError, InputError, UnknownRunError
from appliance.core.text import Language, Text
from appliance.evidence.refusals import FailedCheckError
from appliance.files.toml_file import FileError
from appliance.files.traces.questions import QuestionError
from appliance.panel.errors import RefusalError
from appliance.report.documents import Document

_KINDS = (
    (UnknownRunError, HTTPStatus.NOT_FOUND, "not-found"),
    (QuestionError, HTTPStatus.UNPROCESSABLE_ENTITY, "question"),
    (FailedCheckError, HTTPStatus.UNPROCESSABLE_ENTITY, "not-verified"),
    (InputError, HTTPStatus.UNPROCESSABLE_ENTITY, "bad-input"),
    (BenchBusyError, HTTPStatus.CONFLICT, "busy"),
    (BenchError, HTTPStatus.BAD_GATEWAY, "bench"),
    (GitekiError, HTTPStatus.INTERNAL_SERVER_ERROR, "failed"),
)
_SEE_DESCRIPTION = Text("see /api/v1/openapi.json", "/api/v1/openapi.json を参照してください")
_BUG = Text(
    "A fault in Giteki Bench; the daemon's output has the details.",
    "Giteki Bench の内部エラーです。詳細はデーモンの出力にあります。",
)


def malformed(error: ValidationError) -> RefusalError:
    first = error.errors()[0]
    place, problem = ".".join(map(str, first["loc"]))[:100] or "body", first["msg"]
    text = Text(f"{place}: {problem}", f"{place}: 要求の形式が正しくありません（{problem}）")
    return RefusalError(HTTPStatus.BAD_REQUEST, "malformed", Text.join("; ", (text, _SEE_DESCRIPTION)))


def explain(error: Exception, language: Language) -> tuple[Document, int]:
    status, cause, text = _classify(error)
    in_file = error if isinstance(error, FileError) else None
    return {
        "error": text.in_language(language),
        "cause": cause,
        "key": in_file.key or None if in_file else None,
        "problem": in_file.problem.in_language(language) if in_file else None,
    } | _question(error, language), status


def _question(error: Exception, language: Language) -> Document:
    if not isinstance(error, QuestionError):
        return {}
    return {"problem": error.question.in_language(language), "choices": list(error.choices)}


def _classify(error: Exception) -> tuple[int, str, Text]:
    if isinstance(error, RefusalError):
        return error.status, error.cause, error.text
    if isinstance(error, GitekiError):
        return next((status, cause, error.text) for kind, status, cause in _KINDS if isinstance(error, kind))
    if isinstance(error, HTTPException) and error.code:
        text = Text(error.name, f"この要求は処理できません（{error.name}）")
        return error.code, error.name.lower().replace(" ", "-"), Text.join("; ", (text, _SEE_DESCRIPTION))
    logging.getLogger(__name__).error("a request failed", exc_info=error)
    return HTTPStatus.INTERNAL_SERVER_ERROR, "failed", _BUG
