"""Which climates and shaking a radio must be put through, from what it is specified for."""

from appliance.core.runs import Ordeal
from appliance.core.text import Text
from appliance.files.declaration import Declaration
from appliance.methods.items import ClimateItem, Exemption, VibrationItem
from appliance.methods.method import Method

ROOM_CELSIUS, ROOM_HUMIDITY_PERCENT = 23.0, 55.0  # what a chamber is set to for "normal"
_UNIT_CERTIFICATION = Text("Only type approval has this test.", "認証の場合のみ行う試験です。")
_FIXED = Text(
    "Declared as fixed to something that neither moves nor vibrates.",
    "移動せず振動しない物体に固定して使用するとの申告です。",
)
_MILD = Text("Its specified range reaches none of the test's climates.", "仕様の温湿度範囲が試験の条件に達しません。")


def ordeals(item: ClimateItem | VibrationItem, declaration: Declaration, method: Method) -> list[Ordeal]:
    environment = declaration.environment
    if declaration.purpose != "type-approval" or environment is None:
        return []
    if isinstance(item, VibrationItem):
        return [] if environment.fixed else [Ordeal(kind="vibration")]
    (lowest_c, highest_c), humidity_percent = environment.temperature, environment.highest_humidity
    found = []
    if colds_c := [cold_c for cold_c in item.cold if cold_c >= lowest_c]:
        found.append(Ordeal(kind="cold", temperature_c=min(colds_c), soak_s=item.soak))
    if hots_c := [hot_c for hot_c in item.hot if hot_c <= highest_c]:
        dry_percent = min(ROOM_HUMIDITY_PERCENT, humidity_percent)
        found.append(Ordeal(kind="hot", temperature_c=max(hots_c), humidity_percent=dry_percent, soak_s=item.soak))
    if humidity_percent > method.conditions.room_humidity_percent[1]:
        # Where its temperature range is narrower than the room's, that narrower range is kept to.
        warm_c, damp_percent = min(item.humid_temperature, highest_c), min(item.humidity, humidity_percent)
        found.append(Ordeal(kind="humid", temperature_c=warm_c, humidity_percent=damp_percent, soak_s=item.humid_soak))
    return found


def exemptions(item: ClimateItem | VibrationItem, declaration: Declaration, method: Method) -> tuple[Exemption, ...]:
    if ordeals(item, declaration, method):
        return ()
    if declaration.purpose != "type-approval":
        return (Exemption(clause=item.clause_of("purpose"), reason=_UNIT_CERTIFICATION),)
    return (Exemption(clause=item.clause_of("exempt"), reason=_FIXED if isinstance(item, VibrationItem) else _MILD),)
