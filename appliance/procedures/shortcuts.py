"""The quicker ways that the methods' texts allow. An item's `branches` give the clause of each; one with no clause is no short cut there."""

from typing import Literal

from appliance.core.results import Shortcut
from appliance.core.text import Text
from appliance.methods.items import Item

ShortcutId = Literal["fewest-points", "continuous", "span-rule", "synchronised"]
LITERAL_POINTS = 1001  # the texts' own example

_TEXTS: dict[ShortcutId, Text] = {
    "fewest-points": Text(
        "Sweeps have as few points as the method allows.", "データ点数を、試験方法が認める範囲で最小としました。"
    ),
    "continuous": Text(
        "The radio sent continuously, not in bursts.", "受験機器をバースト波ではなく連続波で送信させました。"
    ),
    "span-rule": Text(
        "The sweep time is span ÷ RBW × burst period.",
        "掃引時間を（掃引周波数幅÷分解能帯域幅）×バースト周期としました。",
    ),
    "synchronised": Text(
        "An external trigger kept the search in step with the bursts, through the analyzer's gate, in max hold.",
        "外部トリガとゲート掃引により送信に同期させ、マックスホールドで探索しました。",
    ),
}


def shortcut(item: Item, shortcut_id: ShortcutId) -> Shortcut:
    return Shortcut(id=shortcut_id, clause=item.clause_of(shortcut_id), text=_TEXTS[shortcut_id])
