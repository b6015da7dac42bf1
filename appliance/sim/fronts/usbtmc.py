"""USB-TMC devices beneath pyusb, in libusb's place, so that all of pyusb and pyvisa-py runs above them."""

import errno
import struct
from array import array
from types import SimpleNamespace
from typing import Self

import usb.backend.libusb1
from usb.backend import IBackend
from usb.core import USBError, USBTimeoutError

from .behind import Behind

_BULK_OUT, _BULK_IN = 0x02, 0x81
_PACKET_BYTES = 512
_HEADER = struct.Struct("<BBBxIB3x")
_MESSAGE_OUT, _MESSAGE_IN = 1, 2
_GET_DESCRIPTOR = (0x80, 6)
_ABORT_IN, _ABORT_IN_STATUS = (0xA2, 3), (0xA2, 4)
_CLEAR, _CLEAR_STATUS, _CAPABILITIES, _REMOTE = (0xA1, 5), (0xA1, 6), (0xA1, 7), (0xA1, 160)
_SUCCESS, _FAILED = b"\x01", b"\x80"
_US_ENGLISH = b"\x09\x04"
_VENDOR, _PRODUCT = 0x1209, 0x0001  # the pair that pid.codes keeps for testing


def _stall() -> Exception:
    error: Exception = USBError("Pipe error", errno=errno.EPIPE)
    return error


class UsbFront:
    """One instrument. It keeps its output when the host closes it, and the kernel's driver holds it at first."""

    def __init__(
        self,
        instrument_port: int,
        serial: str = "GITEKI-SIM",
        *,
        permitted: bool = True,  # whether the user may open its device node
        composite: bool = False,  # its first interface is a mass-storage one
        piece_bytes: int | None = None,  # it cuts replies into pieces and marks each as the last
        sends_lf: bool = True,
    ) -> None:
        self.resource = f"USB0::0x{_VENDOR:04X}::0x{_PRODUCT:04X}::{serial}::INSTR"
        self.strings = ("Giteki Bench", "Simulated instrument", serial)
        self.permitted = permitted
        self.interface = int(composite)
        self.kernel_holds = self.plugged_in = True
        self.claimed = False
        self.clears = 0
        self._piece_bytes, self._sends_lf = piece_bytes, sends_lf
        self.behind = Behind(instrument_port)
        self._output = b""
        self._request: tuple[int, int] | None = None  # its tag and size
        self._transfer: bytes | None = None  # under way on the bulk-in endpoint
        self._out_halted = False

    def bulk_out(self, data: bytes) -> None:
        kind, tag, inverse, size, attributes = _HEADER.unpack_from(data)
        if self._out_halted or tag ^ inverse != 0xFF or len(data) % 4 or kind not in (_MESSAGE_OUT, _MESSAGE_IN):
            self._out_halted = True
            raise _stall()
        if kind == _MESSAGE_IN:
            self._request = tag, size
        else:
            message = data[_HEADER.size : _HEADER.size + size]
            self.behind.write(message + b"\n" * bool(attributes & 1 and not message.endswith(b"\n")))

    def bulk_in(self, most_bytes: int, wait_s: float) -> bytes:
        if self._transfer is None:
            if not self._output:
                reply = self.behind.reply(wait_s)
                self._output = reply if self._sends_lf or reply.startswith(b"#") else reply.rstrip(b"\n")
            if not (self._request and self._output):
                raise USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT)
            (tag, size), self._request = self._request, None
            data = self._output[: min(size, self._piece_bytes or size)]
            self._output = self._output[len(data) :]
            is_last = bool(self._piece_bytes) or not self._output
            self._transfer = (
                _HEADER.pack(_MESSAGE_IN, tag, tag ^ 0xFF, len(data), is_last) + data + bytes(len(data) % 2)
            )
        data, rest = self._transfer[:most_bytes], self._transfer[most_bytes:]
        self._transfer = rest if len(data) == most_bytes else None  # only a short packet ends a transfer
        return data

    def control(self, request: tuple[int, int], value: int) -> bytes:
        if request == _GET_DESCRIPTOR and value >> 8 == 3:
            text = self.strings[(value & 0xFF) - 1].encode("utf-16-le") if value & 0xFF else _US_ENGLISH
            return bytes((len(text) + 2, 3)) + text
        if request == _CAPABILITIES:
            return _SUCCESS + b"\0\0\1" + bytes(8) + b"\0\1\6\x0c" + bytes(8)  # USB488.2 with remote control, and SCPI
        if request == _ABORT_IN:
            if self._request is None and self._transfer is None:
                return _FAILED + b"\0"
            self._request, self._transfer = None, b""
            return _SUCCESS + bytes((value & 0xFF,))
        if request == _CLEAR:
            self.behind.clear()
            self._output, self._request, self._transfer, self._out_halted = b"", None, None, True
            self.clears += 1
        if request in (_CLEAR, _CLEAR_STATUS, _ABORT_IN_STATUS, _REMOTE):
            return _SUCCESS + bytes(7)
        raise _stall()

    def clear_halt(self) -> None:
        self._out_halted = False


class UsbBus(IBackend):  # type: ignore[misc]  # pyusb has no type hints
    """A pyusb backend. While it is entered, this process sees these devices and no real ones."""

    def __init__(self, *devices: UsbFront) -> None:
        self._devices = devices

    def __enter__(self) -> Self:
        self._get_real_backend = usb.backend.libusb1.get_backend
        usb.backend.libusb1.get_backend = lambda *_, **__: self
        return self

    def __exit__(self, *_: object) -> None:
        usb.backend.libusb1.get_backend = self._get_real_backend
        for device in self._devices:
            device.behind.close()

    def enumerate_devices(self) -> list[UsbFront]:
        return [device for device in self._devices if device.plugged_in]

    def get_device_descriptor(self, device: UsbFront) -> object:
        place = self._devices.index(device) + 1
        return _Descriptor(
            bcdUSB=0x200, idVendor=_VENDOR, idProduct=_PRODUCT, bNumConfigurations=1, bus=1, address=place,
            iManufacturer=1, iProduct=2, iSerialNumber=3, port_numbers=(place,),
        )  # fmt: skip

    def get_configuration_descriptor(self, device: UsbFront, configuration: int) -> object:
        return _Descriptor(bNumInterfaces=device.interface + 1, bConfigurationValue=1)

    def get_interface_descriptor(self, device: UsbFront, interface: int, alternate: int, configuration: int) -> object:
        if alternate or interface > device.interface:
            raise IndexError(interface)
        if interface < device.interface:
            return _Descriptor(bInterfaceClass=8, bInterfaceSubClass=6)
        return _Descriptor(
            bInterfaceNumber=interface,
            bNumEndpoints=2,
            bInterfaceClass=0xFE,
            bInterfaceSubClass=3,
            bInterfaceProtocol=1,
        )

    def get_endpoint_descriptor(self, device: UsbFront, endpoint: int, *_: int) -> object:
        return _Descriptor(
            bEndpointAddress=(_BULK_OUT, _BULK_IN)[endpoint], bmAttributes=2, wMaxPacketSize=_PACKET_BYTES
        )

    def open_device(self, device: UsbFront) -> UsbFront:
        if not device.permitted:
            raise USBError("Access denied (insufficient permissions)", errno=errno.EACCES)
        return _present(device)

    def close_device(self, device: UsbFront) -> None:
        """It holds nothing for a handle."""

    def get_configuration(self, device: UsbFront) -> int:
        return 1

    def is_kernel_driver_active(self, device: UsbFront, interface: int) -> bool:
        return device.kernel_holds and interface == device.interface

    def detach_kernel_driver(self, device: UsbFront, interface: int) -> None:
        device.kernel_holds &= interface != device.interface

    def claim_interface(self, device: UsbFront, interface: int) -> None:
        if device.kernel_holds or device.claimed:
            raise USBError("Resource busy", errno=errno.EBUSY)
        device.claimed = True

    def release_interface(self, device: UsbFront, interface: int) -> None:
        device.claimed = False

    def clear_halt(self, device: UsbFront, endpoint: int) -> None:
        device.clear_halt()

    def bulk_write(self, device: UsbFront, endpoint: int, interface: int, data: "array[int]", timeout_ms: int) -> int:
        _present(device).bulk_out(data.tobytes())
        return len(data)

    def bulk_read(self, device: UsbFront, endpoint: int, interface: int, into: "array[int]", timeout_ms: int) -> int:
        return _fill(into, _present(device).bulk_in(len(into), timeout_ms / 1000))

    def ctrl_transfer(
        self, device: UsbFront, kind: int, request: int, value: int, index: int, into: "array[int]", timeout_ms: int
    ) -> int:
        return _fill(into, _present(device).control((kind, request), value)[: len(into)])


class _Descriptor(SimpleNamespace):
    """A field that is not given is zero."""

    def __getattr__(self, name: str) -> int:
        return 0


def _present(device: UsbFront) -> UsbFront:
    if not device.plugged_in:
        raise USBError("No such device (it may have been disconnected)", errno=errno.ENODEV)
    return device


def _fill(buffer: "array[int]", data: bytes) -> int:
    buffer[: len(data)] = array("B", data)
    return len(data)
