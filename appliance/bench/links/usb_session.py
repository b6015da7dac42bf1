"""What pyvisa-py's USB-TMC session lacks: a clear, a wait that can be ended, and a reason when it cannot open."""

import errno
import threading
import time
from contextlib import suppress
from fnmatch import fnmatch
from typing import Any

from appliance.bench.links.usb import NO_PERMISSION, tmc_devices, tmc_interface
from appliance.core.errors import LinkError

_SLICE_MS = 100
_CLEAR_POLL_S = 0.02
_CLEAR_POLLS = 50
_FROM_INTERFACE = 0xA1  # a class request, device to host
_INITIATE_CLEAR, _CHECK_CLEAR_STATUS = 5, 6
_SUCCESS, _PENDING = 1, 2


def prepare(vendor: int, product: int, serial: str) -> None:
    """Takes the instrument from the kernel's driver: pyvisa-py does so for interface 0 only."""
    import usb.util

    refused = False
    for device in tmc_devices():
        if (device.idVendor, device.idProduct) != (vendor, product):
            continue
        try:
            usb.util.get_langids(device)
            if fnmatch((device.serial_number or "").lower(), serial.lower()):
                with suppress(NotImplementedError):
                    if device.is_kernel_driver_active(tmc_interface(device)):
                        device.detach_kernel_driver(tmc_interface(device))
                return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM):
                raise
            refused = True
        finally:
            usb.util.dispose_resources(device)
    raise LinkError(NO_PERMISSION) if refused else OSError("no such USB instrument is plugged in")


def clear(tmc: Any) -> None:
    """USBTMC's device clear. Reopening alone would leave a late reply in the instrument."""
    device, number = tmc.usb_dev, tmc.usb_intf.bInterfaceNumber
    if device.ctrl_transfer(_FROM_INTERFACE, _INITIATE_CLEAR, 0, number, 1)[0] != _SUCCESS:
        raise OSError("it refuses a device clear")
    for _ in range(_CLEAR_POLLS):
        status, has_data = device.ctrl_transfer(_FROM_INTERFACE, _CHECK_CLEAR_STATUS, 0, number, 2)
        if status != _PENDING:
            tmc.usb_send_ep.clear_halt()
            return
        if has_data & 1:
            tmc.usb_recv_ep.read(tmc.usb_recv_ep.wMaxPacketSize, _SLICE_MS)
        time.sleep(_CLEAR_POLL_S)
    raise OSError("its device clear does not end")


class PatientEndpoint:
    """Waits in slices beneath pyvisa-py, which aborts the transfer, and may lose the reply, at every timeout it sees."""

    def __init__(self, endpoint: Any, abandoned: threading.Event) -> None:
        self._endpoint = endpoint
        self._abandoned = abandoned

    def __getattr__(self, name: str) -> Any:
        return getattr(self._endpoint, name)

    def read(self, size: int, timeout_ms: int) -> Any:
        end_s = time.monotonic() + timeout_ms / 1000
        while True:
            try:
                return self._endpoint.read(size, _SLICE_MS)
            except OSError as error:
                if error.errno != errno.ETIMEDOUT or self._abandoned.is_set() or time.monotonic() >= end_s:
                    raise
