"""The routes of /api/v1, one module a subject."""

from functools import cache

from appliance.panel import openapi
from appliance.panel.api import (
    access,
    analyses,
    backups,
    bench,
    box,
    bundles,
    clock,
    devices,
    field,
    files,
    job,
    limits,
    notes,
    runs,
    system,
)
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Routes
from appliance.report.documents import Document

_SUBJECTS = (
    box,
    access,
    devices,
    bench,
    limits,
    runs,
    job,
    files,
    notes,
    analyses,
    bundles,
    field,
    clock,
    backups,
    system,
)
ROUTES = Routes(route for subject in _SUBJECTS for route in subject.routes)


@ROUTES.add("GET", "/openapi.json", Rank.STRANGER, {"openapi": str, "info": dict, "paths": dict, "components": dict})
def read_description(_call: Call) -> Document:
    """The OpenAPI description of these routes."""
    return _description()


@cache
def _description() -> Document:
    return openapi.describe(ROUTES)
