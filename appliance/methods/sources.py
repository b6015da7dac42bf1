"""Japanese for the citations that method files give in English.

A run stores each citation as one string, so it is translated when it is shown. Stored runs rely on these rows:
add to them, and remove none.
"""

import re

from appliance.core.text import Text

_JAPANESE = {
    "A third party citing ARIB STD-T108 v1.5": "ARIB STD-T108 v1.5 を引用した第三者の資料",
    "ARIB STD-T108 v1.5, ARIB's published summary": "ARIB STD-T108 v1.5（ARIB が公開している概要）",
    "ARIB STD-T108, as quoted by a third party": "ARIB STD-T108（第三者による引用）",
    "ARIB STD-T108, recalled": "ARIB STD-T108（記憶による値）",
    "LAPIS test920j, a vendor's test scripts": "LAPIS test920j（メーカーの試験スクリプト）",
    "MeshCore, a third party citing ARIB STD-T108": "MeshCore（ARIB STD-T108 を引用した第三者の資料）",
    "Semtech LoRaMac-node, RegionAS923": "Semtech LoRaMac-node の RegionAS923",
    "Silicon Labs Wi-SUN documentation": "Silicon Labs の Wi-SUN 技術資料",
    "Texas Instruments TI 15.4-Stack documentation": "Texas Instruments の TI 15.4-Stack 技術資料",
    "Unknown for an antenna gain over 4 dBi": "空中線利得が 4 dBi を超える場合の値は不明",
    "recalled channel list": "記憶によるチャネル一覧",
    "Recalled": "記憶による値",
    "Recalled, weakly": "不確かな記憶による値",
    "Recalled from 3GPP2": "3GPP2 規格の記憶による値",
    "Unknown": "不明",
    "The general rule of 無線設備規則 第24条 第1項": "無線設備規則 第24条 第1項の一般規定",
    "the notes of 無線設備規則 別表第一号": "無線設備規則 別表第一号の注",
    "the notice under 無線設備規則 別表第一号": "無線設備規則 別表第一号に基づく告示",
    "the notices for some earth stations": "一部の地球局に関する告示",
}
_UNREAD = re.compile(r"(.+); (.+) (?:was|were) not read")


def cited(source: str) -> Text:
    if match := _UNREAD.fullmatch(source):
        basis, unread = (_JAPANESE.get(part, part) for part in match.groups())
        return Text(source, f"{basis}（{unread}は未参照）")
    return Text(source, _JAPANESE.get(source, source))
