"""A run's site, notes and photographs. They are added at any time, and never changed or removed."""

import unicodedata

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.field.photos import photo_type
from appliance.log.store import Log

LONGEST_SITE = 200
LONGEST_NOTE = 4000  # and caption
MOST_PHOTOS = 50  # on one run

_SITE, _NOTE, _CAPTION = Text("The site", "場所"), Text("The note", "メモ"), Text("The caption", "説明")


def add_site(log: Log, run_id: str, actor: str, text: str) -> int:
    return log.add_attachment(log.run(run_id).id, actor, "site", checked_site(text))


def add_note(log: Log, run_id: str, actor: str, text: str) -> int:
    return log.add_attachment(log.run(run_id).id, actor, "note", checked_note(text))


def add_photo(log: Log, run_id: str, actor: str, data: bytes, caption: str = "", name: str = "photo") -> int:
    """It is stored byte for byte. `name` is what to call it in an error."""
    media_type, caption = photo_type(data, name), checked_caption(caption)
    require_room_for_photos(log, run_id, 1)
    return log.add_attachment(log.run(run_id).id, actor, "photo", caption, data, media_type)


def require_room_for_photos(log: Log, run_id: str, count: int) -> None:
    run = log.run(run_id)
    if count and count + sum(attachment.kind == "photo" for attachment in run.attachments) > MOST_PHOTOS:
        raise InputError(
            Text(
                f"{run.id}: a run holds at most {MOST_PHOTOS} photographs",
                f"{run.id}: 1 件の試験に添付できる写真は {MOST_PHOTOS} 枚までです",
            )
        )


def checked_site(text: str) -> str:
    return _checked(" ".join(text.splitlines()), _SITE, LONGEST_SITE)


def checked_note(text: str) -> str:
    return _checked(text, _NOTE, LONGEST_NOTE)


def checked_caption(text: str) -> str:
    return _checked(text, _CAPTION, LONGEST_NOTE) if text.strip() else ""


def _checked(text: str, what: Text, longest: int) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").strip()
    if not text:
        raise InputError(Text(f"{what.en} is empty; write something", f"{what.ja}が空です。入力してください"))
    if len(text) > longest:
        raise InputError(
            Text(
                f"{what.en} has {len(text)} characters; shorten it to {longest}",
                f"{what.ja}が {len(text)} 文字あります。{longest} 文字以内にしてください",
            )
        )
    # A control character would act on a terminal, and a surrogate is a byte that was not text.
    if odd := [char for char in text if unicodedata.category(char) in ("Cc", "Cs") and char not in "\n\t"]:
        code = f"U+{ord(odd[0]):04X}"
        raise InputError(
            Text(
                f"{what.en} holds {code}, which is not text; remove it, and type in UTF-8",
                f"{what.ja}に文字でないコード {code} があります。削除して、UTF-8 で入力してください",
            )
        )
    return text
