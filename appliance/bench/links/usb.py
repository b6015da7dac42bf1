"""Finds USB-TMC instruments with pyusb. PyVISA's own listing is never used, because it broadcasts on the LAN."""

import errno
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from appliance.bench.links.transport import excerpt
from appliance.core.errors import LinkError
from appliance.core.text import Text

UDEV_RULE = "/etc/udev/rules.d/60-giteki-usbtmc.rules"
NO_PERMISSION = Text(
    f"permission denied; install the udev rule {UDEV_RULE} (see docs/links.md), join the plugdev group and replug it",
    f"アクセス権がありません。udev ルール {UDEV_RULE}（docs/links.md 参照）を導入し、plugdev グループに加わってから挿し直してください",
)
NO_LIBUSB = Text(
    "USB instruments need libusb, which is missing; install it with: sudo apt install libusb-1.0-0",
    "USB 測定器に必要な libusb がありません。sudo apt install libusb-1.0-0 で導入してください",
)
_TMC_CLASS = (0xFE, 3)


@dataclass(frozen=True)
class UsbInstrument:
    resource: str
    maker: str
    product: str
    serial: str
    problem: Text | None = None  # why it cannot be used as it is


def list_usb_instruments() -> list[UsbInstrument]:
    """Reads descriptors only. Raises `LinkError` if USB cannot be used at all."""
    return sorted(map(_describe, tmc_devices()), key=lambda instrument: instrument.resource)


def tmc_devices() -> list[Any]:
    import usb.core

    try:
        return [device for device in usb.core.find(find_all=True) if tmc_interface(device) is not None]
    except usb.core.NoBackendError as error:
        raise LinkError(NO_LIBUSB) from error
    except OSError as error:
        raise LinkError(_unreadable(error)) from error


def tmc_interface(device: Any) -> int | None:
    with suppress(OSError):  # somebody else's broken device must not hide the instruments
        for configuration in device:
            for interface in configuration:
                if (interface.bInterfaceClass, interface.bInterfaceSubClass) == _TMC_CLASS:
                    return int(interface.bInterfaceNumber)
    return None


def _describe(device: Any) -> UsbInstrument:
    import usb.util

    ids = f"USB0::0x{device.idVendor:04X}::0x{device.idProduct:04X}"
    try:
        usb.util.get_langids(device)  # the properties below would turn a refusal into "no langid"
        maker, product, serial = (
            excerpt((text or "").strip("\0 ")) for text in (device.manufacturer, device.product, device.serial_number)
        )
    except (OSError, ValueError, NotImplementedError) as error:
        refused = isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EPERM)
        return UsbInstrument(f"{ids}::?*::INSTR", "", "", "", NO_PERMISSION if refused else _unreadable(error))
    finally:
        usb.util.dispose_resources(device)
    return UsbInstrument(f"{ids}::{serial or '?*'}::INSTR", maker, product, serial)


def _unreadable(error: Exception) -> Text:
    cause = excerpt(str(error))
    return Text(
        f"USB does not answer ({cause}); replug the instrument or switch it off and on",
        f"USB が応答しません（{cause}）。測定器を挿し直すか、電源を入れ直してください",
    )
