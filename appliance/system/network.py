"""Writes a port's address for systemd-networkd, as on the image, and for NetworkManager, as on Raspberry Pi OS.

Both files go under /run, which is writable on a read-only root. Each start-up writes them again.
"""

import uuid
from contextlib import suppress

from appliance.core.text import Text
from appliance.system import durable
from appliance.system.layout import Layout, MachineError
from appliance.system.settings import BUILT_IN_PORT, Wired

_NETWORKD, _NETWORK_MANAGER = "systemd-networkd.service", "NetworkManager.service"
_FOR_EVER_S = 2**31 - 1
_LINK_LOCAL_ENABLED = 3


def write_port(layout: Layout, port: Wired) -> None:
    name = _profile(port)
    durable.write(layout.root / f"run/systemd/network/00-{name}.network", _for_networkd(port))
    keyfile = layout.root / f"run/NetworkManager/system-connections/{name}.nmconnection"
    durable.write(keyfile, _for_network_manager(port), mode=0o600)  # it ignores a file that others can read


def activate_port(layout: Layout, port: Wired) -> None:
    if _is_active(layout, _NETWORK_MANAGER):
        layout.run("nmcli", "connection", "reload")
        with suppress(MachineError):  # no cable or no adapter yet: the profile's priority brings it up when there is
            layout.run("nmcli", "--wait", "0", "connection", "up", "id", _profile(port))
    elif _is_active(layout, _NETWORKD):
        layout.run("networkctl", "reload")
    else:
        raise MachineError(
            Text(
                "The address is saved, but neither NetworkManager nor systemd-networkd is running; enable one.",
                "アドレスは保存しましたが、NetworkManager も systemd-networkd も動いていません。どちらかを有効にしてください。",
            )
        )


def _is_active(layout: Layout, unit: str) -> bool:
    return layout.run("systemctl", "show", "--value", "--property=ActiveState", unit).strip() == "active"


def _profile(port: Wired) -> str:
    return f"giteki-{port.interface}"


def _names(port: Wired) -> tuple[str, ...]:
    return BUILT_IN_PORT if port.interface in BUILT_IN_PORT else (port.interface,)


def _for_networkd(port: Wired) -> str:
    return _ini(
        Match={"Name": " ".join(_names(port))},
        Link={"RequiredForOnline": "no"},
        Network={
            "DHCP": "ipv4" if port.mode == "dhcp" else "no",
            "LinkLocalAddressing": "ipv6" if port.mode == "static" else "yes",
            "Address": port.address,
            "Gateway": port.gateway,
            "DNS": port.dns,
        },
        DHCPv4={"UseHostname": "no"},
    )


def _for_network_manager(port: Wired) -> str:
    is_dhcp = port.mode == "dhcp"
    return _ini(
        connection={
            "id": _profile(port),
            "uuid": uuid.uuid5(uuid.NAMESPACE_OID, _profile(port)),
            "type": "ethernet",
            "autoconnect-priority": 999,
            "autoconnect-retries": 0,
        },
        match={"interface-name": ";".join(_names(port))},
        ipv4={
            "method": {"dhcp": "auto", "static": "manual", "link-local": "link-local"}[port.mode],
            "address1": port.address,
            "gateway": port.gateway,
            "dns": port.dns,
            # Or it gives up on a cable with no server, and takes the link-local address away in mid-run.
            "dhcp-timeout": _FOR_EVER_S if is_dhcp else None,
            "link-local": _LINK_LOCAL_ENABLED if is_dhcp else None,
        },
        ipv6={"method": "link-local"},
    )


def _ini(**sections: dict[str, object]) -> str:
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key}={value}\n" for key, value in keys.items() if value is not None)
        for name, keys in sections.items()
    )
