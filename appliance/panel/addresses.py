"""What this machine is called. Only the kernel is asked; nothing is sent."""

import fcntl
import ipaddress
import socket
import struct
from contextlib import suppress

_SIOCGIFADDR = 0x8915


def parse_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, ipaddress.IPv6Address) else address


def is_loopback(host: str) -> bool:
    address = parse_address(host)
    return address.is_loopback if address else host == "localhost"


def own_names() -> list[str]:
    name = socket.gethostname().lower()
    return list(dict.fromkeys((f"{name.partition('.')[0]}.local", name))) if name.isascii() else []


def reachable_at(host: str) -> list[str]:
    """What to browse to, for a daemon bound to `host`. Asked each time, because a lease may come late or change."""
    address = parse_address(host)
    return [*_interface_addresses(), *own_names()[:1]] if address and address.is_unspecified else [host]


def url_of(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/"


def _interface_addresses() -> list[str]:
    found = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, interface in socket.if_nameindex():
            with suppress(OSError):  # it has no address
                reply = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", interface.encode()))
                found.append(socket.inet_ntoa(reply[20:24]))
    return [address for address in found if not is_loopback(address)]
