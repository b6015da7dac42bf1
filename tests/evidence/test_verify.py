"""Export and verify: what a good bundle says, and every way in which a bad one is told from it."""

import io
import json
import os
import re
import shutil
import stat
import struct
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from appliance.core.errors import GitekiError
from appliance.core.shipped import shipped_folder
from appliance.evidence import layout, zip_rules
from appliance.evidence.keys import KEY_FILE, box_fingerprint
from appliance.evidence.signed_zip import SignedZip, seal, write_signed
from tests.evidence.boxes import FORGER, STORED, STORED_BUNDLE, Box, Contents


def test_a_bundle_verifies_with_no_log_or_key_and_names_its_signer(lab, office):
    path = lab.export()
    there, here = office.json("verify", path), lab.json("verify", path)
    assert (there["outcome"], there["signer"], there["by_this_box"]) == ("verified", lab.fingerprint, False)
    assert here["by_this_box"]
    assert there["runs"][0]["recomputed"] == sum(result.value is not None for result in lab.run().results) == 1
    shown = office("verify", path, language="ja")
    assert (shown.exit_code, "検証しました" in shown.stdout) == (0, True)
    assert not office.folder.exists()


def test_a_signer_can_be_required(lab, office):
    path, as_typed = lab.export(), lab.fingerprint.upper().replace("-", " ")
    assert office("verify", path, "--signer", office.fingerprint, "--signer", as_typed).exit_code == 0
    assert office("verify", path, "--signer", lab.fingerprint[:9]).exit_code == 2
    for command in ("verify", "import"):
        wrong = office(command, path, "--signer", office.fingerprint, "--json")
        assert (wrong.exit_code, json.loads(wrong.stdout)["outcome"]) == (1, "failed")
        assert lab.fingerprint in wrong.stderr


@pytest.mark.skipif(not (shutil.which("openssl") and shutil.which("sha256sum")), reason="needs openssl")
def test_the_readme_is_enough_to_check_and_read_it(lab, tmp_path):
    with zipfile.ZipFile(lab.export()) as archive:
        archive.extractall(folder := tmp_path / "unpacked")
    commands = re.findall(r"^    (\S.*)", (folder / "README.txt").read_text(), re.MULTILINE)
    output = subprocess.check_output(" && ".join(commands), shell=True, cwd=folder, text=True)
    assert output.split()[-1] == lab.fingerprint.replace("-", "")

    run = lab.run()
    points = np.load(folder / "runs" / run.id / "traces" / f"{run.attempts[0].id}-0.npy")
    with lab.log() as log:
        assert np.array_equal(
            points["level_dbm"] + points["correction_db"], log.traces(run.attempts[0].id)[0].levels_dbm
        )
    assert (folder / "runs" / run.id / "device.toml").read_text() == run.inputs.device_toml
    assert (folder / "runs" / run.id / "attachments" / "1-photo.png").read_bytes() == b"pixels"


def test_every_byte_of_the_zip_is_signed(tmp_path):
    path = tmp_path / "small.zip"
    with write_signed(path, FORGER) as writer:
        writer.add("packed.txt", [b"abc" * 20], 100)
        writer.add("runs/stored.bin", [b"abc"], 100, packed=False)
    good = path.read_bytes()

    def passes(content):
        try:
            return bool(SignedZip(io.BytesIO(content), path).authenticate())
        except GitekiError:
            return False

    def variants(at):
        before, after = good[:at], good[at + 1 :]
        yield from (before + bytes([good[at] ^ mask]) + after for mask in (0x01, 0x20, 0xFF))
        yield from (before + after, before + b"0" + good[at:], before)

    assert passes(good)
    assert [at for at in range(len(good)) if any(map(passes, variants(at)))] == []
    assert not any(passes(good + extra) for extra in (b"\0", b"0", good[-128:], good))


def test_a_changed_byte_or_a_repacked_zip_fails(lab, office, tmp_path):
    good = lab.export()
    changed, repacked = bytearray(good.read_bytes()), tmp_path / "repacked.zip"
    changed[len(changed) // 2] ^= 1
    (tmp_path / "changed.zip").write_bytes(changed)
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(repacked, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name))
    for path in (tmp_path / "changed.zip", repacked):
        for command in ("verify", "import"):
            result = office(command, path)
            assert (result.exit_code, "after it was signed" in result.stderr) == (1, True)
    assert not office.folder.exists()


def first_result(**changes):
    return lambda contents: contents.edit("run.json", lambda run: run["attempts"][0]["results"][0].update(changes))


def flip_verdict(contents):
    first_result(verdict="fail")(contents)
    contents.edit("bundle.json", lambda index: index["runs"][0].update(verdict="fail"))


def lift_traces(field):
    def lift(contents):
        for name in (name for name in contents if name.endswith(".npy")):
            points = np.load(io.BytesIO(contents[name]))
            points[field][0] += 0.01
            contents[name] = contents[name][:128] + points.tobytes()

    return lift


def widen_span(records):
    for record in records:
        record["settings"]["span_hz"] *= 2


FORGERIES = {
    "value": first_result(value=150e3),
    "verdict": flip_verdict,
    "levels": lift_traces("level_dbm"),
    "corrections": lift_traces("correction_db"),
    "settings": lambda contents: contents.edit("traces/1.json", widen_span),
    "index": lambda contents: contents.edit("bundle.json", lambda index: index["runs"][0].update(verdict="fail")),
    "simulation": lambda contents: contents.edit("run.json", lambda run: run.update(simulated=False)),
    "declaration": lambda contents: contents.update({contents.named("device.toml"): b"name = 'Another'"}),
    "limits": lambda contents: contents.edit("limits.json", list.pop),
    "photograph": lambda contents: contents.update({contents.named(".png"): b"PIXELS"}),
}


@pytest.fixture(scope="module")
def exported(measured, tmp_path_factory):
    return Box(shutil.copytree(measured[0], tmp_path_factory.mktemp("exported") / "lab")).export()


@pytest.fixture
def contents(exported):
    return Contents(exported)


def test_an_unaltered_bundle_may_be_signed_again(contents, office, tmp_path):
    assert office("verify", contents.forged(tmp_path / "honest.zip")).exit_code == 0


@pytest.mark.parametrize("forgery", FORGERIES)
def test_signing_an_altered_bundle_again_does_not_help(forgery, contents, office, tmp_path):
    FORGERIES[forgery](contents)
    path = contents.forged(tmp_path / "forged.zip")
    assert [office(*command, path).exit_code for command in (["verify"], ["import", "--allow-unchecked"])] == [1, 1]
    assert not office.folder.exists()


def test_nobody_can_sign_in_another_boxs_name(contents, lab, tmp_path):
    result = lab("verify", contents.signed(tmp_path / "forged.zip"))
    assert (result.exit_code, "signer.pem" in result.stderr) == (1, True)


def test_a_strangers_words_cannot_rewrite_the_terminal(contents, lab, tmp_path):
    name = "\x1b[2J\nSigned by this box"
    contents.edit("run.json", lambda run: run["plan"].update(device_name=name))
    contents.edit("bundle.json", lambda index: index["runs"][0].update(device_name=name))
    assert "?[2J?Signed" in lab("verify", contents.forged(tmp_path / "forged.zip")).stdout


def strip_formulas(run):
    for attempt in run["attempts"]:
        for result in attempt["results"]:
            del result["formula"]


def test_values_without_formulas_are_confirmed_by_replay(contents, office, tmp_path):
    contents.edit("run.json", strip_formulas)
    assert office("verify", contents.forged(tmp_path / "old.zip")).exit_code == 0


@pytest.mark.parametrize("forgery", ["value", "levels", "corrections"])
def test_what_cannot_be_recomputed_is_never_called_verified(forgery, contents, office, tmp_path):
    contents.edit("run.json", strip_formulas)
    FORGERIES[forgery](contents)
    path = contents.forged(tmp_path / "old.zip")
    result = office("verify", path)
    assert (result.exit_code, "Not recomputed" in result.stdout) == (3, True)
    assert (office("import", path).exit_code, office.folder.exists()) == (3, False)
    assert office("import", path, "--allow-unchecked").exit_code == 0
    assert "could not be recomputed" in office.run().events[-1].text.en


def test_a_watch_is_worked_out_again_from_its_edges(office, tmp_path):
    site, device = Box(tmp_path / "site"), shipped_folder("examples") / "sensor-node.toml"
    site("watch", device, "--bench", "sim", "--duration", "1min")
    contents = Contents(path := site.export())
    assert (office.take(path), site("verify", office.export()).exit_code) == (["added"], 0)
    first_result(value=1e-3)(contents)
    assert office("verify", contents.forged(tmp_path / "forged.zip")).exit_code == 1


def test_a_run_from_the_first_schema_exports_and_imports(office, tmp_path):
    old = Box(shutil.copytree(STORED / "001_first_schema", tmp_path / "old"))
    assert office("import", old.export(), "--allow-unchecked").exit_code == 0
    assert office.run().attempts == old.run().attempts


def with_member(name, content=b"x", mode=stat.S_IFREG, packing=zipfile.ZIP_DEFLATED):
    """Added to the zip, and sealed again."""

    def add(path):
        member = zipfile.ZipInfo(name)
        member.external_attr, member.compress_type = mode << 16, packing
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(member, content)
        with path.open("r+b") as file:
            seal(file, FORGER)

    return add


def with_contents(change):
    def alter(path):
        change(contents := Contents(path))
        contents.signed(path)

    return alter


def with_json(ending, change):
    return with_contents(lambda contents: contents.edit(ending, change))


def claim_huge_directory(path):
    content = bytearray(path.read_bytes())
    struct.pack_into("<L", content, content.rfind(b"PK\5\6") + 12, 1 << 30)
    path.write_bytes(content)


def hide_data(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.start_dir += 10
        archive.comment = archive.comment
    with path.open("r+b") as file:
        seal(file, FORGER)


def make_pipe(path):
    path.unlink()
    os.mkfifo(path)


REFUSALS = {
    "parent": (with_member("runs/../../escaped"), "not a plain file name"),
    "absolute": (with_member("/escaped"), "not a plain file name"),
    "backslash": (with_member("..\\escaped"), "not a plain file name"),
    "drive": (with_member("C:escaped"), "not a plain file name"),
    "link": (with_member("link", b"log.sqlite", stat.S_IFLNK), "a link"),
    "duplicate": (with_member("BUNDLE.json"), "appears twice"),
    "unlisted": (with_member("extra.txt"), "not in the manifest"),
    "stray": (with_contents(lambda contents: contents.update({"extra.txt": b""})), "belongs to no run"),
    "missing": (with_contents(lambda contents: contents.pop(contents.named(".npy"))), "is missing"),
    "hidden": (hide_data, "hidden data"),
    "bzip2": (with_member("extra.txt", packing=zipfile.ZIP_BZIP2), "unknown way"),
    "expansion": (lambda path: with_member("zeros", bytes(48 << 20))(path), "too large"),
    "directory": (claim_huge_directory, "too large"),
    "oversize": (lambda path: os.truncate(path, zip_rules.LARGEST_FILE_BYTES + 1), "too large"),
    "values": (with_json("run.json", lambda run: run.update(events=[0] * layout.MOST_JSON_VALUES)), "too large"),
    "points": (with_json("traces/1.json", lambda each: each[0]["settings"].update(points=10**12)), "too large"),
    "escaping id": (with_json("bundle.json", lambda index: index["runs"][0].update(id="../x")), "malformed"),
    "latest": (with_json("bundle.json", lambda index: index["runs"][0].update(id="latest")), "malformed"),
    "page": (with_json("run.json", lambda run: run["attachments"][0].update(media_type="text/html")), "malformed"),
    "version": (with_json("bundle.json", lambda index: index.update(version=2)), "newer Giteki Bench"),
    "field": (with_json("run.json", lambda run: run["room"].update(pressure_hpa=1013)), "newer Giteki Bench"),
    "other zip": (with_contents(dict.clear), "not a bundle"),
    "cut short": (lambda path: os.truncate(path, 5000), "not a bundle"),
    "empty": (lambda path: os.truncate(path, 0), "not a bundle"),
    "pipe": (make_pipe, "not a bundle"),
    "absent": (os.unlink, "cannot read it"),
}


@pytest.fixture(scope="module")
def sound_bundle(tmp_path_factory):
    return Contents(STORED_BUNDLE).forged(tmp_path_factory.mktemp("sound") / "bundle.zip")


@pytest.mark.parametrize("case", REFUSALS)
def test_a_hostile_or_foreign_file_is_refused_and_the_log_untouched(case, sound_bundle, lab, tmp_path):
    spoil, message = REFUSALS[case]
    spoil(path := shutil.copy(sound_bundle, tmp_path / "bundle.zip"))
    before = {file: file.read_bytes() for file in lab.folder.iterdir()}
    result = lab("import", path)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert {file: file.read_bytes() for file in lab.folder.iterdir()} == before
    assert not list(tmp_path.rglob("*escaped"))


def test_an_export_that_would_be_refused_is_not_written(lab, tmp_path, monkeypatch):
    path = lab.export()
    before, files = path.read_bytes(), set(tmp_path.iterdir())
    monkeypatch.setattr(zip_rules, "MOST_MEMBERS", 5)
    assert "too large" in lab("export", "latest", "-o", path).stderr
    assert (path.read_bytes(), set(tmp_path.iterdir())) == (before, files)


def test_export_names_what_is_wrong(lab, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for place in (lab.folder / "log.sqlite", lab.folder / KEY_FILE, tmp_path, tmp_path / "pipe", tmp_path / "no" / "x"):
        result = lab("export", "latest", "-o", place)
        assert (result.exit_code, str(place) in result.stderr) == (2, True)
    assert lab("export", "latest", "absent", "-o", tmp_path / "x.zip").exit_code == 2
    assert lab.json("export", "latest", lab.run().id, "-o", tmp_path / "x.zip")["runs"] == [lab.run().id]


def test_the_key_is_private_made_once_and_never_replaced(office):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(box_fingerprint, [office.folder] * 4)) == {office.fingerprint}
    key = office.folder / KEY_FILE
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    key.write_text("torn")
    assert ("damaged" in office("fingerprint").stderr, key.read_text()) == (True, "torn")
