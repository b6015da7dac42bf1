"""The name, the address and the presets, through the real helper. image/guest tries them on real network stacks."""

import configparser
import json
import shutil
import socket
import stat
from pathlib import Path

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.files.toml_file import FileError
from appliance.system import configure, machine, power
from appliance.system.channel import is_offered
from appliance.system.layout import BOX, MachineError
from appliance.system.settings import Settings, parse_change, read_settings
from appliance.system.updates import update_status

ROOT = Path(__file__).parents[2]
STATIC = {"mode": "static", "address": "192.0.2.2/24"}
PRESETS = 'host_name = "Lab-3"  # 第三試験室\r\nlanguage = "ja"\r\n[network]\r\nmode = "link-local"\r\n'


def ini(path):
    parser = configparser.ConfigParser()
    parser.optionxform = str
    parser.read_string(path.read_text())
    return {name: dict(parser[name]) for name in parser.sections()}


def change(layout, served, **values):
    served(lambda: machine.configure(layout.data, "test", parse_change(values), layout))


@pytest.mark.parametrize(
    ("values", "key"),
    [
        *(({"host_name": name}, "host_name") for name in ("", "a b", "a\nb", "-a", "localhost", "試験", "a" * 64)),
        *(({"time_zone": zone}, "time_zone") for zone in ("Tokyo", "../../etc/passwd", "Asia/Tokyo\nX=1")),
        *(
            ({"network": STATIC | {"address": address}}, "network.address")
            for address in ("192.0.2.2", "192.0.2.0/24", "192.0.2.255/24", "127.0.0.2/8", "224.0.0.9/24", "::1/64", 7)
        ),
        *(({"network": STATIC | {"interface": name}}, "network.interface") for name in ("lo", "../x", "eth0\n", "e*")),
        ({"network": STATIC | {"dns": "1.1.1.1\nDHCP=yes"}}, "network.dns"),
        ({"network": STATIC | {"gateway": "198.51.100.1"}}, "network"),
        ({"network": STATIC | {"mode": "dhcp"}}, "network"),
        ({"network": {"mode": "static"}}, "network"),
        ({"update_key": "ssh-ed25519 " + "A" * 68}, "update_key"),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(values, key):
    with pytest.raises(FileError) as refusal:
        parse_change(values)
    assert refusal.value.key == key


@pytest.mark.parametrize(
    "line",
    [
        b"\xff",
        b'{"version": 2, "action": {"do": "reboot"}}',
        b'{"action": {"do": "kexec"}}',
        b'{"action": {"do": "configure", "change": {"host_name": "a b"}}}',
        b'{"action": {"do": "update", "sha256": "%s"}}' % (b"0" * 64),
    ],
)
def test_the_helper_checks_for_itself(layout, served, line):
    def send():
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(str(layout.socket))
            link.sendall(line + b"\n")
            return json.loads(link.recv(9999))

    assert served(send)["is_bad_input"]
    assert (layout.ran, read_settings(layout)) == ([], Settings())


@pytest.mark.parametrize(("stack", "told"), [("NetworkManager", "nmcli"), ("systemd-networkd", "networkctl reload")])
def test_an_address_reaches_the_stack_that_is_running(layout, served, stack, told):
    layout.programs["systemctl"] = lambda *words: "active" if words[-1] == f"{stack}.service" else "inactive"

    change(layout, served, network=STATIC | {"gateway": "192.0.2.1"})

    assert layout.ran[-1][0].startswith(told)
    network = ini(layout.root / "run/systemd/network/00-giteki-eth0.network")["Network"]
    assert (network["DHCP"], network["Address"], network["Gateway"]) == ("no", "192.0.2.2/24", "192.0.2.1")
    keyfile = layout.root / "run/NetworkManager/system-connections/giteki-eth0.nmconnection"
    assert ini(keyfile)["ipv4"] == {"method": "manual", "address1": "192.0.2.2/24", "gateway": "192.0.2.1"}
    assert stat.S_IMODE(keyfile.stat().st_mode) == 0o600


def test_each_port_keeps_its_own_address_over_a_restart(layout, served):
    layout.programs["systemctl"] = lambda *_: "active"
    for network in (STATIC, STATIC | {"interface": "eth1"}, {"mode": "dhcp", "interface": "end0"}):
        change(layout, served, network=network)
    shutil.rmtree(layout.root / "run/systemd")

    configure.at_start_up(layout)

    written = layout.root / "run/systemd/network"
    assert ini(written / "00-giteki-eth1.network")["Network"]["Address"] == "192.0.2.2/24"
    default = ROOT / "image/rootfs-read-only/usr/lib/systemd/network/00-giteki-eth0.network"
    assert ini(written / default.name) == ini(default)


def test_a_new_name_replaces_the_old_one_in_etc(layout, served):
    hosts = layout.root / "etc/hosts"
    hosts.write_text("127.0.0.1 localhost\n127.0.1.1 raspberrypi\n192.0.2.1 analyzer\n")
    change(layout, served, host_name="Bench-2.local")
    assert hosts.read_text().split() == ["127.0.0.1", "localhost", "192.0.2.1", "analyzer", "127.0.1.1", "bench-2"]
    assert ("sethostname bench-2", False) in layout.ran


def test_power_off_asks_systemd(layout, served):
    served(lambda: power.power_off(layout))
    assert layout.ran == [("systemctl --no-block poweroff", False)]


def test_a_machine_without_the_installer_is_left_alone(layout):
    assert not is_offered(layout)
    with pytest.raises(MachineError, match="left alone"):
        power.power_off(layout)
    assert layout.ran == []


@pytest.mark.skipif(BOX.socket.exists(), reason="this machine is a box")
@pytest.mark.parametrize("words", ["status", "set --host-name x", "network dhcp", "go-back"])
def test_the_commands_say_so(words, tmp_path):
    result = CliRunner().invoke(
        giteki, ["system", *words.split()], env={"GITEKI_DATA": str(tmp_path), "GITEKI_LANG": ""}
    )
    assert result.exit_code == 3 and "left alone" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("name", ["giteki.txt", "giteki.txt.txt"])
def test_presets_are_read_as_notepad_saves_them(layout, encoding, name):
    (layout.root / "boot/firmware" / name).write_bytes(PRESETS.encode(encoding))
    settings = configure.at_start_up(layout)
    assert (settings.host_name, settings.ports[0].mode) == ("lab-3", "link-local")
    assert (layout.root / "run/giteki-environment").read_text() == "GITEKI_LANG=ja\n"


def test_presets_apply_once_and_a_typo_changes_nothing(layout, served):
    file = layout.root / "boot/firmware/giteki.txt"
    file.write_text(PRESETS)
    configure.at_start_up(layout)
    change(layout, served, host_name="renamed")
    assert configure.at_start_up(layout).host_name == "renamed"

    file.write_text('language = "en"\nhostname = "other"')
    settings = configure.at_start_up(layout)
    assert (settings.host_name, settings.language) == ("renamed", "ja")
    assert 'giteki.txt:2: hostname: unknown "hostname"; did you mean "host_name"?' in settings.presets_problem.en

    file.write_text('host_name = "other"')
    settings = configure.at_start_up(layout)
    assert (settings.host_name, settings.presets_problem) == ("other", None)


def test_the_shipped_presets_change_nothing_until_they_are_uncommented(layout):
    file, text = layout.root / "boot/firmware/giteki.txt", (ROOT / "image/giteki.txt").read_text()
    file.write_text(text)
    assert configure.at_start_up(layout).model_copy(update={"presets_sha256": None}) == Settings()
    file.write_text(text.replace("\n#", "\n").replace("\n ", "\n# ").replace("AAAA...", "A" * 68))
    assert str(configure.at_start_up(layout).ports[0].dns) == "192.168.10.1"


def test_fittings_are_copied_by_the_daemons_user_once(layout):
    (layout.root / "boot/firmware/fittings.toml").write_text("# from the card\n")
    configure.at_start_up(layout)
    configure.at_start_up(layout)
    assert (layout.data / "fittings.toml").read_text() == "# from the card\n"
    assert [as_user for _, as_user in layout.ran] == [True]


def test_the_first_formats_still_open(layout):
    shutil.copytree(ROOT / "tests/system/stored/state_1", layout.state, dirs_exist_ok=True)
    settings, status = read_settings(layout), update_status(layout)
    assert (settings.host_name, str(settings.ports[0].address)) == ("bench-2", "192.0.2.2/24")
    assert (status.state, status.way_back.release) == ("done", Path("/opt/giteki/installed"))


def test_the_recipe_has_the_installers_packages():
    listed = {line for path in ROOT.glob("image/packages*.txt") for line in path.read_text().splitlines()}
    recipe = (ROOT / "image/layer/giteki.yaml").read_text().partition("packages:")[2].partition("customize-hooks")[0]
    assert set(recipe.split()) - {"-"} == {name for name in listed if not name.startswith("#")}
