"""Every error that users may meet. Each is one line that names the place and the cure."""

from appliance.core.text import Text


class GitekiError(Exception):
    exit_status = 3

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


class InputError(GitekiError):
    """A file, option or declaration is wrong. Nothing was measured."""

    exit_status = 2


class UnknownRunError(InputError):
    """The log has no such run."""


class BenchError(GitekiError):
    """An instrument, a pin or the radio's control link failed."""


class LinkError(BenchError):
    """A connection was refused, lost or silent."""


class NoTriggerError(BenchError):
    """A triggered or gated sweep never ended. The analyzer is usable again."""


class BenchBusyError(BenchError):
    """Another job or process is driving the bench."""


class LogError(GitekiError):
    """The log cannot be read or written."""


class NeedsHandsError(GitekiError):
    """The run needs an operator and there is nobody to ask."""


class StoppedError(GitekiError):
    """The operator or a signal ended the run."""

    def __init__(self) -> None:
        super().__init__(Text("Stopped on request.", "操作により停止しました。"))
