"""The standing limits: the user's own, which override the methods' in every new run."""

from appliance.core import units
from appliance.core.text import Text
from appliance.files.toml_file import FileError
from appliance.methods.limits import UNKNOWN, Limit, parse_overrides
from appliance.methods.method import all_methods
from appliance.methods.sources import cited
from appliance.panel.forms import as_typed, values_of
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, GivenFile, Routes
from appliance.panel.storage import write_atomically
from appliance.report.documents import Document
from appliance.runner.data_folder import LIMITS_FILE, standing_limits

routes = Routes()
_LIMITS = {"values": dict, "shipped": list[Document], "error": str | None}
_DIMENSIONS = (units.FREQUENCY, units.TIME, units.POWER, units.CARRIER_RATIO, units.PPM, units.PERCENT, units.DATA_RATE)


@routes.add("GET", "/limits", Rank.VIEWER, _LIMITS)
def read_limits(call: Call) -> Document:
    """The user's standing limits, and the methods' own with their sources."""
    try:
        file = standing_limits(call.box.folder)
        values, problem = values_of(file) if file else {}, None
    except FileError as error:
        values, problem = {}, call.say(error.text)
    shipped = [_row(call, method.id, limit) for method in all_methods().values() for limit in method.limit]
    return {"values": values, "shipped": shipped, "error": problem}


@routes.add("PUT", "/limits", Rank.OPERATOR, _LIMITS)
def change_limits(call: Call, given: GivenFile) -> Document:
    """Check the standing limits and replace them. Runs keep the limits that they began with."""
    file = given.file(LIMITS_FILE)
    overrides = parse_overrides(file.text, file.name, {name: method.limit for name, method in all_methods().items()})
    write_atomically(call.box.folder / LIMITS_FILE, file.text)
    stated = "; ".join(
        f"{method} {row.id} {row.min or ''}…{row.max or ''}" for method, rows in overrides.items() for row in rows
    )
    call.record(
        "change", Text(f"Set the standing limits: {stated or 'none'}", f"許容値を変更しました: {stated or 'なし'}")
    )
    return read_limits(call)


def _row(call: Call, method: str, limit: Limit) -> Document:
    when = {key: as_typed(key, value) for key, value in limit.when if value is not None}
    return {
        "method": method,
        **limit.model_dump(mode="json", exclude={"when"}),
        "source_text": call.say(cited(limit.source)),
        "when": when,
        "unknown": UNKNOWN in (limit.min, limit.max),
        "units": next((list(each.scales) for each in _DIMENSIONS if limit.unit in each.scales), [limit.unit]),
    }
