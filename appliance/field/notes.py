"""A run's site, notes and photographs. They are added at any time, and never changed or removed."""

import struct
import unicodedata
import zlib

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.log.store import Log

LONGEST_SITE = 200
LONGEST_NOTE = 4000  # and caption
LARGEST_PHOTO_BYTES = 20_000_000
MOST_PHOTO_PIXELS = 64_000_000  # a report has to unpack it
MOST_PHOTOS = 50  # on one run

_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG = b"\xff\xd8\xff"
_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)  # baseline, extended and progressive: what every viewer shows
_JPEG_SCAN = 0xDA
_HEIF_BRANDS = (b"ftypheic", b"ftypheix", b"ftypmif1")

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


def photo_type(data: bytes, name: str) -> str:
    """The media type, by content. The file's structure is checked, though its picture is not decoded."""

    def refusal(en: str, ja: str) -> InputError:
        return InputError(Text(f"{name}: {en}", f"{name}: {ja}"))

    if len(data) > LARGEST_PHOTO_BYTES:
        size = f"{LARGEST_PHOTO_BYTES // 10**6} MB"
        raise refusal(f"larger than {size}; save a smaller copy", f"{size} を超えています。縮小して保存してください")
    if data[4:12] in _HEIF_BRANDS:
        raise refusal("a HEIC photograph; export it as JPEG", "HEIC 形式の写真です。JPEG で書き出してください")
    if not data.startswith((_PNG, _JPEG)):
        raise refusal(
            "not a JPEG or PNG picture, whatever its name; save it as one",
            "内容が JPEG でも PNG でもありません。どちらかの形式で保存してください",
        )
    is_png = data.startswith(_PNG)
    try:
        pixels = _png_pixels(data) if is_png else _jpeg_pixels(data)
    except struct.error:
        pixels = 0
    if not pixels:
        raise refusal(
            "the picture is damaged or incomplete; copy it again",
            "画像が壊れているか不完全です。コピーし直してください",
        )
    if pixels > MOST_PHOTO_PIXELS:
        millions = MOST_PHOTO_PIXELS // 10**6
        raise refusal(
            f"more than {millions} megapixels; save a smaller copy",
            f"{millions * 100} 万画素を超えています。縮小して保存してください",
        )
    return "image/png" if is_png else "image/jpeg"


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


def _png_pixels(data: bytes) -> int:
    """Zero unless every chunk's checksum holds, from the header through picture data to the end."""
    position, has_picture, view = len(_PNG), False, memoryview(data)
    first, width, height = struct.unpack_from(">4sII", data, position + 4)
    while first == b"IHDR":
        length, kind = struct.unpack_from(">I4s", data, position)
        end = position + 8 + length
        if struct.unpack_from(">I", data, end)[0] != zlib.crc32(view[position + 4 : end]):
            break
        if kind == b"IEND":
            return int(width * height) if has_picture else 0
        position, has_picture = end + 4, has_picture or kind == b"IDAT"
    return 0


def _jpeg_pixels(data: bytes) -> int:
    """Zero unless its segments lead through a frame to a scan that ends. Phones append more after that."""
    position, pixels = 2, 0
    while True:
        lead, marker, length = struct.unpack_from(">BBH", data, position)
        if lead != 0xFF:
            return 0
        if marker == _JPEG_SCAN:
            return pixels if data.find(b"\xff\xd9", position + length) >= 0 else 0
        if marker in _JPEG_FRAMES:
            height, width = struct.unpack_from(">HH", data, position + 5)
            pixels = height * width
        position += 1 if marker == 0xFF else 2 + length  # a marker may be padded
