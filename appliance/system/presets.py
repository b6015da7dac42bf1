"""Settings from a file on the boot partition, which any computer can write before the card goes into the box."""

import hashlib
from pathlib import Path

from appliance.core.errors import GitekiError, InputError
from appliance.files.toml_file import SourceFile, parse_model
from appliance.system.layout import Layout
from appliance.system.settings import Change, PublicKey, Settings

_FOLDERS = ("bootfs", "boot/firmware")  # the image has two partitions that Windows may show
_FITTINGS = "fittings.toml"


class Presets(Change):
    update_key: PublicKey | None = None  # only here: whoever can ask the daemon must not choose whom the box trusts


def with_presets(layout: Layout, settings: Settings) -> Settings:
    """A file applies once, so that it does not undo later changes from the panel. A faulty one changes nothing."""
    settings = settings.model_copy(update={"presets_problem": None})
    try:
        if (path := _find(layout, "giteki.txt")) is None:
            return settings
        file = SourceFile.read(path)
        sha256 = hashlib.sha256(file.text.encode()).hexdigest()
        if sha256 == settings.presets_sha256:
            return settings
        presets = parse_model(Presets, file.text, file.name)
    except InputError as error:
        return settings.model_copy(update={"presets_problem": error.text})
    return settings.after(presets).model_copy(update={"presets_sha256": sha256, "update_key": presets.update_key})


def with_fittings(layout: Layout, settings: Settings) -> Settings:
    """Copies the list of buttons, lamps and sensors into the data folder, whenever it has changed."""
    try:
        if (path := _find(layout, _FITTINGS)) is None:
            return settings
        sha256 = hashlib.sha256(SourceFile.read(path).text.encode()).hexdigest()
        if sha256 != settings.fittings_sha256:  # root writes nothing in a folder where another user can plant a link
            layout.run("dd", f"of={layout.data / _FITTINGS}", "conv=fsync", as_user=True, given=path)
    except GitekiError as error:
        return settings.model_copy(update={"presets_problem": settings.presets_problem or error.text})
    return settings.model_copy(update={"fittings_sha256": sha256})


def _find(layout: Layout, name: str) -> Path | None:
    """Notepad adds .txt to a name, and Windows hides that it did."""
    paths = (layout.root / folder / f"{name}{added}" for folder in _FOLDERS for added in ("", ".txt"))
    return next((path for path in paths if path.exists()), None)
