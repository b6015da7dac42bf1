"""Requests that the daemon turns down."""

from http import HTTPStatus

from appliance.core.errors import InputError
from appliance.core.text import Text


class RefusalError(InputError):
    """Carries its HTTP status, and a stable id for scripts."""

    def __init__(self, status: HTTPStatus, cause: str, text: Text) -> None:
        super().__init__(text)
        self.status, self.cause = status, cause


def not_found(text: Text) -> RefusalError:
    return RefusalError(HTTPStatus.NOT_FOUND, "not-found", text)
