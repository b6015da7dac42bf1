"""An ESPEC temperature and humidity chamber. It answers every line, and is not SCPI."""

import re

from .climate import ROOM, ROOM_C, ROOM_PERCENT
from .instrument import SERIAL
from .scene import Scene
from .server import COMMAND_S, Client

RANGES = {"TEMP": (-45.0, 160.0), "HUMI": (0.0, 100.0)}
_NUMBER = r"-?\d+(?:\.\d+)?"


class Chamber:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._mode = "STANDBY"
        self._controls_humidity = False
        # The set point, and the alarm limits that it must lie between
        self._settings = {
            name: {"S": room, "H": RANGES[name][1], "L": RANGES[name][0]}
            for name, room in (("TEMP", ROOM_C), ("HUMI", ROOM_PERCENT))
        }

    def respond(self, line: str, client: Client) -> bytes:
        scene = self._scene
        with scene.changed:
            scene.clock.spend(COMMAND_S)
            name, _, argument = line.upper().replace(" ", "").partition(",")
            if name.endswith("?"):
                reply = self._monitor(name)
            elif refusal := self._set(name, argument):
                reply = f"NA:{refusal}"
            else:
                scene.change(climate=scene.state.climate.towards(self._target(), scene.clock.now()))
                reply = f"OK:{line}"
        return f"{reply}\r\n".encode("ascii", "replace")

    def _target(self) -> tuple[float, float]:
        if self._mode != "CONSTANT":
            return ROOM
        return self._settings["TEMP"]["S"], self._settings["HUMI"]["S"] if self._controls_humidity else ROOM_PERCENT

    def _monitor(self, name: str) -> str:
        now_c, now_percent = self._scene.state.climate.at(self._scene.clock.now())
        temperature, humidity = self._settings["TEMP"], self._settings["HUMI"]
        wanted = f"{humidity['S']:.0f}" if self._controls_humidity else "OFF"
        return {
            "ROM?": f"P3ARCCN 30.00STD {SERIAL}",
            "TYPE?": "T,T,P-310,160.0",
            "MON?": f"{now_c:.1f},{now_percent:.0f},{self._mode},0",
            "TEMP?": f"{now_c:.1f},{temperature['S']:.1f},{temperature['H']:.1f},{temperature['L']:.1f}",
            "HUMI?": f"{now_percent:.0f},{wanted},{humidity['H']:.0f},{humidity['L']:.0f}",
            "MODE?": self._mode,
            "ALARM?": "0",
        }.get(name, "NA:CMD ERR")

    def _set(self, name: str, argument: str) -> str | None:
        """Why the setting is refused, if it is."""
        match name, argument:
            case "MODE", "CONSTANT" | "STANDBY" | "OFF":
                self._mode = argument
            case "POWER", "ON" | "OFF":
                self._mode = "CONSTANT" if argument == "ON" else "OFF"
            case "HUMI", "SOFF":
                self._controls_humidity = False
            case "TEMP" | "HUMI", _ if re.fullmatch(f"(?:[SHL]{_NUMBER})+", argument):
                given = {key: float(text) for key, text in re.findall(f"([SHL])({_NUMBER})", argument)}
                settings, (lowest, highest) = self._settings[name] | given, RANGES[name]
                if not lowest <= settings["L"] <= settings["S"] <= settings["H"] <= highest:
                    return "DATA OUT OF RANGE"
                self._settings[name] = settings
                self._controls_humidity |= name == "HUMI" and "S" in given
            case "MODE" | "POWER" | "TEMP" | "HUMI", _:
                return "PARA ERR"
            case _:
                return "CMD ERR"
        return None
