"""Damaged and forged bundles end in one of our errors or in a verdict, and never in half an import.

GITEKI_FUZZ_BUNDLES sets the number of cases of each kind.
"""

import json
import os
import random

import pytest

from appliance.core.errors import GitekiError, LogError
from appliance.evidence.merge import import_bundle
from appliance.evidence.signed_zip import seal
from appliance.evidence.verify import verify
from appliance.log.store import Log
from tests.evidence.boxes import FORGER, STORED_BUNDLE, Contents

CASES = int(os.environ.get("GITEKI_FUZZ_BUNDLES", "25"))
ODDITIES = [None, True, 0, -1, 2**70, 1e308, -1e308, 5e-324, float("nan"), "", "../x", "\ud800", "\0", [], {}, [[]]]
ODDITIES += ["0001-01-01T00:00:00+09:00", "2026-01-01T00:00:00", "watch", "survey", "running", "edges"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return Contents(STORED_BUNDLE).forged(tmp_path_factory.mktemp("fuzz") / "original.zip")


def garbled(content, rng, start=0):
    content = bytearray(content)
    at = rng.randrange(start, len(content))
    size = rng.choice([1, 1, 2, 4, 50])
    content[at : at + size] = rng.choice([rng.randbytes(size), b"\xff" * size, bytes(size), b""])
    return bytes(content)


def mutate(document, rng):
    """Walks down from the top, so that a long list does not draw every case."""
    while True:
        key = rng.choice(list(document) if isinstance(document, dict) else range(len(document)))
        if not (document[key] and isinstance(document[key], dict | list) and rng.random() < 0.9):
            break
        document = document[key]
    if rng.random() < 0.2:
        del document[key]
    else:
        document[key] = rng.choice(ODDITIES)


def assert_handled(path, folder):
    try:
        _, changes = import_bundle(path, folder, "tester", allow_unchecked=True)
    except LogError:
        raise
    except GitekiError:
        changes = {}
    if not changes:
        assert not folder.exists()
        return
    with Log(folder) as log:
        (summary,) = log.runs()
        run = log.run(summary.id)
        assert summary.verdict == run.verdict
        list(log.traffic(run))
    assert set(import_bundle(path, folder, "tester", allow_unchecked=True)[1].values()) == {"unchanged"}


def test_damage_to_the_file_never_verifies(original, tmp_path):
    good, path = original.read_bytes(), tmp_path / "damaged.zip"
    for seed in range(CASES * 3):
        rng = random.Random(seed)
        if (content := garbled(good, rng, rng.choice([0, good.find(b"PK\1\2")]))) != good:
            path.write_bytes(content)
            with pytest.raises(GitekiError):
                verify(path)


def test_a_damaged_directory_that_is_sealed_again_is_handled(original, tmp_path):
    good, path = original.read_bytes(), tmp_path / "sealed.zip"
    for seed in range(CASES):
        path.write_bytes(garbled(good, random.Random(seed), good.find(b"PK\1\2")))
        with path.open("r+b") as file:
            seal(file, FORGER)
        assert_handled(path, tmp_path / str(seed))


def test_forged_contents_are_handled(original, tmp_path):
    for seed in range(CASES):
        rng, contents = random.Random(seed), Contents(original)
        name = contents.named(rng.choice(["run.json"] * 4 + [rng.choice(list(contents))] * 2))
        if name.endswith(".json"):
            attempts = rng.random() < 0.5 and name.endswith("run.json")
            contents.edit(
                name, lambda document, rng=rng, deep=attempts: mutate(document["attempts"] if deep else document, rng)
            )
        elif name.endswith(".jsonl"):
            lines = [json.loads(line) for line in contents[name].splitlines()]
            mutate(lines, rng)
            contents[name] = "".join(json.dumps(line) + "\n" for line in lines).encode()
        else:
            contents[name] = garbled(contents[name], rng)
        assert_handled(contents.signed(tmp_path / "forged.zip"), tmp_path / str(seed))
