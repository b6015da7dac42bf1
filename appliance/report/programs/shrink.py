"""Reads a photograph from standard input, and writes a JPEG that is large enough to print and has no metadata."""

import io
import sys

from PIL import Image, ImageOps

_LONGEST_SIDE_PX = 1400


def shrunk(data: bytes) -> bytes:
    opened = Image.open(io.BytesIO(data), formats=("JPEG", "PNG"))
    opened.draft("RGB", (_LONGEST_SIDE_PX, _LONGEST_SIDE_PX))
    picture: Image.Image = opened
    if picture.mode.startswith("I"):  # 16-bit grey, which a plain conversion clips to white
        picture = picture.convert("I").point(lambda level: level / 257).convert("L")
    elif picture.mode in ("1", "P"):  # these are resized without smoothing
        picture = picture.convert("RGBA")
    picture.thumbnail((_LONGEST_SIDE_PX, _LONGEST_SIDE_PX))
    upright = ImageOps.exif_transpose(picture).convert("RGBA")
    paper, written = Image.new("RGB", upright.size, "white"), io.BytesIO()
    paper.paste(upright, mask=upright)
    paper.save(written, "JPEG", quality=82)
    return written.getvalue()


if __name__ == "__main__":
    sys.stdout.buffer.write(shrunk(sys.stdin.buffer.read()))
