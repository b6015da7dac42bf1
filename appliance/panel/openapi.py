"""The API's OpenAPI description, made from the routes' own declarations."""

import re
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, create_model

from appliance import __version__
from appliance.panel.guard import BYTES, COOKIE, Rank
from appliance.panel.routing import PREFIX, Fields, Route
from appliance.panel.uploads import LARGEST_BYTES
from appliance.report.documents import Document

ERROR_FIELDS: Fields = {"error": str, "cause": str, "key": str | None, "problem": str | None}
_VARIABLE = re.compile(r"<(?:(int):)?(\w+)>")


def reply_model(fields: Fields) -> type[BaseModel]:
    definitions: Fields = {name: (kind, ...) for name, kind in fields.items()}
    model: type[BaseModel] = create_model("Reply", **definitions)
    return model


def template_of(path: str) -> str:
    return _VARIABLE.sub(r"{\2}", path)


def describe(routes: Iterable[Route]) -> Document:
    paths: dict[str, Document] = {}
    for route in routes:
        paths.setdefault(PREFIX + template_of(route.path), {})[route.method.lower()] = _operation(route)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Giteki Bench", "version": __version__},
        "paths": paths,
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "browser": {"type": "apiKey", "in": "cookie", "name": COOKIE},
            },
            "responses": {"Error": {"description": "Refused or failed", "content": _json(reply_model(ERROR_FIELDS))}},
        },
    }


def _operation(route: Route) -> Document:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "integer" if kind else "string"}}
        for kind, name in _VARIABLE.findall(route.path)
    ]
    body = {}
    if route.given and route.takes_query:
        fields = _schema(route.given)["properties"]
        parameters += [{"name": name, "in": "query", "schema": schema} for name, schema in fields.items()]
    if route.upload:
        schema = {"type": "string", "contentMediaType": BYTES, "maxLength": LARGEST_BYTES[route.upload]}
        body = {"requestBody": {"required": True, "content": {BYTES: {"schema": schema}}}}
    elif route.method != "GET":
        content = _json(route.given) if route.given else {"application/json": {"schema": {"type": "object"}}}
        body = {"requestBody": {"required": True, "content": content}}
    reply = {"*/*": {}} if route.returns is None else _json(reply_model(route.returns))
    return {
        "operationId": route.handler.__name__,
        "summary": route.summary,
        "x-role": route.rank.name.lower(),
        "security": [] if route.rank is Rank.STRANGER else [{"token": []}, {"browser": []}],
        "parameters": parameters,
        **body,
        "responses": {
            str(route.status.value): {"description": route.status.phrase, "content": reply},
            "default": {"$ref": "#/components/responses/Error"},
        },
    }


def _json(model: type[BaseModel]) -> Document:
    return {"application/json": {"schema": _schema(model)}}


def _schema(model: type[BaseModel]) -> Document:
    """With its definitions written out in place, since their references would not hold inside the description."""
    schema = model.model_json_schema()
    definitions = schema.pop("$defs", {})

    def written_out(node: Any) -> Any:
        if isinstance(node, list):
            return [written_out(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            return written_out(definitions[node["$ref"].rpartition("/")[2]])
        return {key: written_out(value) for key, value in node.items()}

    return dict(written_out(schema))
