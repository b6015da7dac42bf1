"""A route is declared once: who may call it, what it takes and what it returns. The OpenAPI description reads that."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self, TypeVar, get_type_hints

from flask import Response, send_file
from pydantic import BaseModel, ConfigDict, model_validator

from appliance.core.text import Language, Text
from appliance.files.toml_file import SourceFile, decode
from appliance.panel.box import Box
from appliance.panel.forms import Values, file_of
from appliance.panel.guard import Caller, Rank
from appliance.panel.uploads import Kind
from appliance.report.documents import Document

PREFIX = "/api/v1"
Handler = TypeVar("Handler", bound=Callable[..., Document | Response])
Fields = dict[str, Any]  # a reply's fields, each with its type


class Given(BaseModel):
    """A request's body, or for GET and an upload its query."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class GivenFile(Given):
    """Either a file's text, which is kept as it is, or its tables as JSON."""

    toml: str | None = None
    values: Values | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.toml is None) == (self.values is None):
            raise ValueError('give either "toml" or "values"')
        return self

    def file(self, name: str) -> SourceFile:
        text = file_of(self.values or {}, name).text if self.toml is None else self.toml
        return SourceFile(name, decode(text.encode(), name))


@dataclass(frozen=True)
class Call:
    box: Box
    caller: Caller
    language: Language
    peer: str

    def say(self, text: Text) -> str:
        return text.in_language(self.language)

    def record(self, kind: str, text: Text, run_id: str | None = None) -> None:
        self.box.record(self.caller.actor, kind, text, run_id)


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    rank: Rank
    returns: Fields | None  # None for a file
    status: HTTPStatus
    handler: Callable[..., Document | Response]
    given: type[Given] | None
    upload: Kind | None  # its body is such a file, which the handler alone reads

    @property
    def takes_query(self) -> bool:
        return self.method == "GET" or self.upload is not None

    @property
    def summary(self) -> str:
        return inspect.getdoc(self.handler) or ""


class Routes(list[Route]):
    def add(
        self,
        method: str,
        path: str,
        rank: Rank,
        returns: Fields | None,
        status: HTTPStatus = HTTPStatus.OK,
        upload: Kind | None = None,
    ) -> Callable[[Handler], Handler]:
        """The handler takes a `Call`, the path's variables, and `given` if it has a body or a query."""

        def register(handler: Handler) -> Handler:
            given = get_type_hints(handler).get("given")
            self.append(Route(method, path, rank, returns, status, handler, given, upload))
            return handler

        return register


def attachment(content: bytes, name: str, media_type: str) -> Response:
    response = Response(content, mimetype=media_type)
    response.headers.set("Content-Disposition", "attachment", filename=name)
    return response


def streamed(path: Path, media_type: str) -> Response:
    """It is opened at once, so the file may be deleted before it is sent."""
    response = send_file(path.open("rb"), media_type, as_attachment=True, download_name=path.name)
    response.content_length = path.stat().st_size
    response.headers["Cache-Control"] = "no-store"
    return response
