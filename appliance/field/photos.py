"""Whether a file is a whole photograph that a report can show."""

import struct
import zlib

from appliance.core.errors import InputError
from appliance.core.text import Text

LARGEST_PHOTO_BYTES = 20_000_000
MOST_PHOTO_PIXELS = 64_000_000  # a report has to unpack it

_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG = b"\xff\xd8\xff"
_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)  # baseline, extended and progressive: what every viewer shows
_JPEG_SCAN = 0xDA
_HEIF_BRANDS = (b"ftypheic", b"ftypheix", b"ftypmif1")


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
