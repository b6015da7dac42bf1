"""What may be set on the machine. These models are all that stands between the daemon's user and root's files."""

import re
import zoneinfo
from collections.abc import Mapping
from ipaddress import IPv4Address, IPv4Interface
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import AfterValidator, BeforeValidator, ValidationError, model_validator

from appliance.core.text import Language, Text
from appliance.files.toml_file import FileError, RuleError, Section, parse_model
from appliance.system import durable
from appliance.system.layout import Layout

BUILT_IN_PORT = ("eth0", "end0")  # its name depends on the kernel and the image
_FILE_NAME = "settings.json"


def _host_name(typed: str) -> str:
    name = typed.strip().lower().removesuffix(".local")
    if not re.fullmatch(r"[a-z]([a-z0-9-]{0,61}[a-z0-9])?", name) or name == "localhost":
        raise RuleError(
            Text(
                'use up to 63 letters, digits and hyphens, starting with a letter, as in "bench-2"',
                '英字で始まる 63 文字以内の半角英数字とハイフンにしてください（例: "bench-2"）',
            )
        )
    return name


def _interface(name: str) -> str:
    if not re.fullmatch(r"(eth|en|usb)[a-z0-9]{1,13}", name) or len(name) > 15:
        raise RuleError(Text('name a wired port, as in "eth0"', '有線ポートの名前にしてください（例: "eth0"）'))
    return BUILT_IN_PORT[0] if name in BUILT_IN_PORT else name


def _own_address(typed: object) -> IPv4Interface:
    try:
        address = IPv4Interface(str(typed).strip())
    except ValueError:
        address = None
    if address is None or not 8 <= address.network.prefixlen <= 30:
        raise RuleError(
            Text(
                'write the address with a prefix length from 8 to 30, as in "192.168.10.2/24"',
                'アドレスとプレフィックス長（8〜30）を "192.168.10.2/24" のように書いてください',
            )
        )
    network = address.network
    if address.ip in (network.network_address, network.broadcast_address) or not _is_a_host(address.ip):
        raise RuleError(Text(f"no machine can have {address}; choose another", f"{address} は機器に割り当てられません"))
    return address


def _peer(typed: object) -> IPv4Address:
    try:
        if _is_a_host(address := IPv4Address(str(typed).strip())):
            return address
    except ValueError:
        pass
    raise RuleError(Text('write an address, as in "192.168.10.1"', 'アドレスを "192.168.10.1" のように書いてください'))


def _is_a_host(address: IPv4Address) -> bool:
    return not (address.is_loopback or address.is_multicast or address.is_reserved or address.packed[0] == 0)


def _time_zone(name: str) -> str:
    if not re.fullmatch(r"[\w+/-]+", name, re.ASCII) or name not in zoneinfo.available_timezones():
        raise RuleError(
            Text('name a time zone, as in "Asia/Tokyo"', 'タイムゾーン名にしてください（例: "Asia/Tokyo"）')
        )
    return name


def _public_key(typed: str) -> str:
    if not (key := re.match(r"ssh-ed25519 [A-Za-z0-9+/]{68}(?= |\Z)", typed.strip())):
        raise RuleError(
            Text('paste a public key that begins "ssh-ed25519 "', '"ssh-ed25519 " で始まる公開鍵を貼り付けてください')
        )
    return key[0]


HostName = Annotated[str, AfterValidator(_host_name)]
TimeZone = Annotated[str, AfterValidator(_time_zone)]
PublicKey = Annotated[str, AfterValidator(_public_key)]
Peer = Annotated[IPv4Address, BeforeValidator(_peer)]


class Wired(Section):
    """One port's address. With `dhcp` and no server on the cable, the port takes a link-local one."""

    mode: Literal["dhcp", "static", "link-local"]
    interface: Annotated[str, AfterValidator(_interface)] = BUILT_IN_PORT[0]
    address: Annotated[IPv4Interface, BeforeValidator(_own_address)] | None = None
    gateway: Peer | None = None
    dns: Peer | None = None

    @model_validator(mode="after")
    def _fits_the_mode(self) -> Self:
        if self.mode != "static":
            if self.address or self.gateway or self.dns:
                raise RuleError(
                    Text(
                        'address, gateway and dns go with mode "static" only',
                        'address、gateway、dns は mode が "static" のときだけ指定できます',
                    )
                )
        elif self.address is None:
            raise RuleError(Text('mode "static" needs an address', 'mode が "static" のときは address が必要です'))
        elif self.gateway and (self.gateway not in self.address.network or self.gateway == self.address.ip):
            raise RuleError(
                Text(
                    f"the gateway must be another machine in {self.address.network}; leave it out for a direct cable",
                    f"gateway は {self.address.network} 内の別の機器にしてください。直結の場合は不要です",
                )
            )
        return self


class Change(Section):
    """What is left out stays as it is."""

    host_name: HostName | None = None
    language: Language | None = None
    time_zone: TimeZone | None = None
    network: Wired | None = None


class Settings(Section):
    """What has been set. Whatever has not is left to the operating system."""

    version: Literal[1] = 1
    host_name: HostName | None = None
    language: Language | None = None
    time_zone: TimeZone | None = None
    ports: tuple[Wired, ...] = ()
    update_key: PublicKey | None = None
    presets_sha256: str | None = None  # of the presets file when it was last applied
    fittings_sha256: str | None = None
    presets_problem: Text | None = None

    def after(self, change: Change) -> "Settings":
        changed = {key: value for key, value in change if value is not None and key in Settings.model_fields}
        if port := change.network:
            changed["ports"] = (*(other for other in self.ports if other.interface != port.interface), port)
        return self.model_copy(update=changed)


def parse_change(values: Mapping[str, Any]) -> Change:
    """From a form or a command line. A fault is a `FileError` whose `key` names the field."""
    try:
        return parse_model(Change, tomli_w.dumps(_given(values)), "")
    except FileError as error:  # without its line number, since the user saw no file
        raise FileError("", error.key, error.problem) from error


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _given(value) if isinstance(value, Mapping) else value
        for key, value in values.items()
        if value is not None
    }


def read_settings(layout: Layout) -> Settings:
    """A damaged file counts as none, so that the box still starts and can be set up again."""
    try:
        return Settings.model_validate_json((layout.state / _FILE_NAME).read_bytes())
    except (FileNotFoundError, ValidationError):
        return Settings()


def write_settings(layout: Layout, settings: Settings) -> None:
    durable.write(layout.state / _FILE_NAME, settings.model_dump_json(indent=2))
