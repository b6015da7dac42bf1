"""The routes of /api/v1, one module a subject."""

from functools import cache

from appliance.panel import openapi
from appliance.panel.api import access, bench, box, devices, job, limits, runs
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Routes
from appliance.report.documents import Document

ROUTES = Routes(route for subject in (box, access, devices, bench, limits, runs, job) for route in subject.routes)


@ROUTES.add("GET", "/openapi.json", Rank.STRANGER, {"openapi": str, "info": dict, "paths": dict, "components": dict})
def read_description(_call: Call) -> Document:
    """The OpenAPI description of these routes."""
    return _description()


@cache
def _description() -> Document:
    return openapi.describe(ROUTES)
