"""Seeded damage to good files. GITEKI_FUZZ sets how many cases each parser gets."""

import os
import random
import time
import warnings
from collections import Counter

from appliance.core.errors import GitekiError
from appliance.core.units import QuantityError

CASES = int(os.environ.get("GITEKI_FUZZ", "60"))
_LONGEST_CPU_S = 2.0
_PIECES = [
    *(piece.encode() for piece in ",;\t|\"'=:#![]{}()\\/.+-eE_ \n\r\x00\x1a\x1c\x7f0９²٣\u00a0\u2028\ufeff“㎒㎿µ"),
    *b"nan inf -inf 1e999 1e-999 1e99 -1e99 1e-99 9.91E37 -0 0 true [] {} [[ 1979-05-27 07:32:00 0x10 1_0".split(),
    *b"mHz MHz GHz Hz ms s dB dBm dBuV dBc/Hz W V % Span,0 RBW,0 Values;0 Start;1e30".split(),
    *(b"\xff\xfe", b"\x81", b"\xb5", b"9" * 400, b"1," * 300, b" " * 3000, b"[" * 2000, b'"' * 301, b"a" * 3000),
]


def mutated(content, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, lines = chance.randrange(len(content) + 1), content.split(b"\n")
        first, second = (chance.randrange(len(lines)) for _ in range(2))
        match chance.randrange(9):
            case 0:
                content = content[:at]
            case 1:
                content = content[:at] + content[at + chance.choice((1, 2, 10, 100)) :]
            case 2:
                content = content[:at] + chance.randbytes(1) + content[at + 1 :]
            case 3 | 4:
                content = content[:at] + chance.choice(_PIECES) + content[at + chance.choice((0, 1, 5)) :]
            case 5:
                content = b"\n".join(lines[:first] + lines[second:])
            case 6:
                lines[first], lines[second] = lines[second], lines[first]
                content = b"\n".join(lines)
            case 7:  # one character or word, throughout
                content = content.replace(content[at : at + chance.choice((1, 3))] or b"?", chance.choice(_PIECES)[:8])
            case 8:  # a whole value
                words = lines[first].split(delimiter := chance.choice((b",", b";", b" ", b'"', b"=")))
                words[chance.randrange(len(words))] = chance.choice(_PIECES)
                content = b"\n".join([*lines[:first], delimiter.join(words), *lines[first + 1 :]])
    return content


def campaign(name, make, read):
    """`read(make(chance))` asserts what must hold of whatever is accepted. All else must be a refusal of ours."""
    counts, first = Counter(), int(os.environ.get("GITEKI_FUZZ_FROM", "0"))
    for seed in range(first, first + CASES):
        case, started_s = make(random.Random(f"{name} {seed}")), time.process_time()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                read(case)
            counts["read"] += 1
        except (GitekiError, QuantityError):
            counts["refused"] += 1
        except Exception as error:
            error.add_note(f"GITEKI_FUZZ_FROM={seed}: {case!r:.3000}")
            raise
        assert time.process_time() - started_s < _LONGEST_CPU_S, f"GITEKI_FUZZ_FROM={seed} is slow"
    print(f"{name}: {counts['read']} read, {counts['refused']} refused")
    assert CASES < 50 or (counts["read"] and counts["refused"]), "the damage is too light or too heavy to test anything"
