"""Why a bundle is not accepted."""

from pathlib import Path

from appliance.bench.links.transport import excerpt
from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text


class FailedCheckError(GitekiError):
    """A bundle is not as it was signed, is signed by someone else, or holds results that its traces do not give."""

    exit_status = 1


def about(path: Path, text: Text) -> Text:
    return Text.join(": ", (Text.same(str(path)), text))


def not_a_bundle(path: Path) -> InputError:
    text = Text(
        "not a bundle, or cut short; copy it again, or write it with `giteki export`",
        "バンドルではないか、途中で切れています。複製し直すか、`giteki export` で書き出してください",
    )
    return InputError(about(path, text))


def newer(path: Path, sign: str) -> InputError:
    text = Text(
        f"written by a newer Giteki Bench ({excerpt(sign)}); update this one",
        f"新しい版の Giteki Bench のバンドルです（{excerpt(sign)}）。更新してください",
    )
    return InputError(about(path, text))


def refused(path: Path, member: str, problem: Text) -> InputError:
    text = Text(
        f"refused: {excerpt(member)} {problem.en}; ask for a new export",
        f"受け付けません。{excerpt(member)} {problem.ja}。書き出し直しを依頼してください",
    )
    return InputError(about(path, text))


def too_large(path: Path, limit: Text) -> InputError:
    text = Text(
        f"too large: a bundle holds at most {limit.en}; export fewer or shorter runs",
        f"大きすぎます。バンドルの上限は {limit.ja} です。試験の数を減らすか、短い試験を書き出してください",
    )
    return InputError(about(path, text))


def changed(path: Path, member: str = "") -> FailedCheckError:
    where = excerpt(member)
    text = Text(
        f"{where or 'the file'} was changed or damaged after it was signed; get a fresh copy, and do not repack it",
        f"{where + ' ' if where else 'ファイル'}は署名後に変更されたか、破損しています。再圧縮せず、元のファイルを入手し直してください",
    )
    return FailedCheckError(about(path, text))
