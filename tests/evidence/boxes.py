"""Data folders that stand for boxes, and bundles that are altered and signed again."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

from click.testing import CliRunner
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from appliance.cli.app import giteki
from appliance.evidence.keys import fingerprint
from appliance.evidence.signed_zip import MANIFEST, PUBLIC_KEY, SIGNATURE, write_signed
from appliance.log.store import FILE_NAME, Log

STORED = Path(__file__).parents[1] / "stored"
STORED_BUNDLE = STORED / "bundle_1" / "bundle.zip"
FORGER = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))


class Box:
    def __init__(self, folder):
        self.folder, self._exports = folder, 0

    def __call__(self, *arguments, language="en"):
        environment = {"GITEKI_DATA": str(self.folder), "GITEKI_LANG": language}
        result = CliRunner().invoke(giteki, [str(each) for each in arguments], env=environment)
        assert "Traceback" not in result.stderr
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def export(self, *run_ids):
        self._exports += 1
        path = self.folder.with_name(f"{self.folder.name}-{self._exports}.zip")
        assert self("export", *(run_ids or ["latest"]), "-o", path).exit_code == 0
        return path

    def take(self, path):
        """What became of each run."""
        return [run["imported"] for run in self.json("import", path)["runs"]]

    def log(self):
        return Log(self.folder)

    def run(self, run_id="latest"):
        with self.log() as log:
            return log.run(run_id)

    @property
    def fingerprint(self):
        return self.json("fingerprint")["fingerprint"]

    @property
    def rows(self):
        with closing(sqlite3.connect(self.folder / FILE_NAME)) as database:
            tables = [name for (name,) in database.execute("select name from sqlite_master where type = 'table'")]
            return {table: database.execute(f"select * from {table}").fetchall() for table in tables}


class Contents(dict):
    """A bundle's files, to alter."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name not in (MANIFEST, SIGNATURE, PUBLIC_KEY)]
            super().__init__({name: archive.read(name) for name in names})

    def named(self, ending):
        return next(name for name in self if name.endswith(ending))

    def edit(self, ending, change):
        name = self.named(ending)
        document = json.loads(self[name])
        change(document)
        self[name] = json.dumps(document).encode()

    def signed(self, path, key=FORGER):
        with write_signed(path, key) as writer:
            for name, content in self.items():
                writer.add(name, [content], len(content))
        return path

    def forged(self, path):
        self.edit("bundle.json", lambda index: index.update(signer=fingerprint(FORGER.public_key())))
        return self.signed(path)
