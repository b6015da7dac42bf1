"""The kinds of fault. Each takes a `Saboteur`, arms it, and says what it will do; or None if this run gives it no chance."""

import math
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from appliance.sim.fronts.behind import block_bounds
from appliance.sim.scpi import ScpiError

_SEARCHES = ("spurious", "secondary", "mask")
_STIMULATED = ("carrier-sense", "intermodulation")


class Exchange(NamedTuple):
    role: str
    number: int  # among that role's lines
    line: str
    reply: bytes
    at_s: float


class Saboteur:
    """Stands in every link of a simulated bench. Unarmed, it only keeps a record."""

    def __init__(self, sim, rng=None, rehearsal=None):
        self.sim, self.mishaps, self.rng, self.rehearsal = sim, sim.mishaps, rng, rehearsal
        self.exchanges, self.side_paths = [], set()
        self.struck_s = self.over_s = None  # when the fault came, and when it went by itself
        self.victim = None  # set, for a kill, by whoever starts the job
        self.pressed = ""
        self.once_past = math.inf, None  # so many messages, and what to do then
        self.kills, self.kill_at_statement = False, None
        self.down = set()  # the roles that hang up
        self.held = {}  # late replies, by the role or the connection that they will come out of
        self._counts, self._spoilers, self._repairs = Counter(), {}, []
        sim.mishaps.tap = self._carry

    def moment_s(self):
        """Half are drawn evenly over the messages, and half over the bench's time, most of which is sweeps."""
        times_s = [exchange.at_s for exchange in self.rehearsal.exchanges]
        if self.rng.random() < 0.5:
            return self.rng.choice(times_s) + 1e-4
        return self.rng.uniform(times_s[0], times_s[-1])

    def strike(self, fault, repair=None, *, passing=False, at_s=None, lasting_s=None):
        """A fault that is `passing` goes by itself, after a thousandth to a half of the run's time."""
        at_s = self.moment_s() if at_s is None else at_s
        lasting_s = lasting_s or self.rehearsal.exchanges[-1].at_s * 10 ** self.rng.uniform(-3, -0.3)

        def come():
            if fault() is not False:
                self.struck_s = self.sim.clock.now()
                self._repairs += filter(None, [repair])

        def go():
            self.over_s = self.sim.clock.now()
            while self._repairs:
                self._repairs.pop()()

        self.sim.clock.at(at_s, come)
        if passing:
            self.sim.clock.at(at_s + lasting_s, go)
        return f"at {at_s:.4f} s" + (f" for {lasting_s:.4f} s" if passing else "")

    def spoil(self, spoiler, suits=lambda exchange: True):
        """One reply. Every kind of query is as likely as any other, however seldom it is sent."""
        replies = [exchange for exchange in self.rehearsal.exchanges if exchange.reply and suits(exchange)]
        if not replies:
            return None
        kind = self.rng.choice(sorted({(exchange.role, exchange.line) for exchange in replies}))
        chosen = self.rng.choice([exchange for exchange in replies if (exchange.role, exchange.line) == kind])
        self._spoilers[chosen.role, chosen.number] = spoiler
        return f"{chosen.role}'s line {chosen.number}, {chosen.line}"

    def any_role(self):
        return self.rng.choice(sorted({exchange.role for exchange in self.rehearsal.exchanges}))

    def repair(self):
        """What a user puts right. A setting that was changed at a front panel is left for the product to deal with."""
        self.sim.clock.cancel_alarms()
        self._spoilers.clear()
        self.held.clear()
        while self._repairs:
            self._repairs.pop()()

    def _carry(self, role, line, client, device):
        number, at_s = self._counts[role], self.sim.clock.now()
        self._counts[role] += 1
        if role in self.down:
            self.sim.clock.sleep(0.01)
            return _hang_up(client)
        late = self.held.pop(role, b"") + self.held.pop(client, b"")
        reply = device.respond(line, client)
        self.exchanges.append(Exchange(role, number, line, reply, at_s))
        if side_path := self.sim.side_path:
            self.side_paths.add(side_path)
        if len(self.exchanges) > self.once_past[0]:
            self.once_past[1]()
        if role in self.down:
            return _hang_up(client)
        if reply and (spoiler := self._spoilers.pop((role, number), None)):
            self.struck_s, reply = self.sim.clock.now(), spoiler(reply, client, role)
        return late + reply


def _hang_up(client):
    client.unread, client.gone = b"", True
    return b""


def killed(saboteur):
    saboteur.kills = True
    return saboteur.strike(lambda: saboteur.victim.kill())


def killed_in_the_log(saboteur):
    saboteur.kills, saboteur.kill_at_statement = True, saboteur.rng.choice(saboteur.rehearsal.writes)
    return f"before statement {saboteur.kill_at_statement}"


def dropped(saboteur):
    return saboteur.spoil(lambda *_: b"")


def late(saboteur):
    """Just in time; or with the next reply, which behind a serial server is on the next connection."""
    way = saboteur.rng.choice(["slow", "same connection", "next connection", "next connection"])

    def hold(reply, client, role):
        if way == "slow":
            saboteur.sim.clock.sleep(saboteur.rng.uniform(0.1, 0.9))
            return reply
        saboteur.held[client if way == "same connection" else role] = reply
        return b""

    return f"{saboteur.spoil(hold)}: {way}"


def truncated(saboteur):
    way = saboteur.rng.choice(["silence", "hang-up", "terminator", "terminator"])

    def cut(reply, client, _role):
        kept = reply[: saboteur.rng.randrange(1, max(len(reply.rstrip()), 2))]
        return kept + {"silence": lambda: b"", "hang-up": lambda: _hang_up(client), "terminator": lambda: b"\n"}[way]()

    about = saboteur.spoil(cut, lambda exchange: way != "terminator" or len(exchange.reply.rstrip()) > 1)
    return f"{about}: then {way}"


def garbled(saboteur):
    def add_noise(reply, *_):
        at = saboteur.rng.randrange(min(len(reply), 20))
        return reply[:at] + saboteur.rng.randbytes(3) + reply[at + 1 :]

    return saboteur.spoil(add_noise)


def wrong_digit(saboteur):
    """The reply still parses. The first digits, which matter most, are the likeliest."""

    def change(reply, *_):
        digits = [match.start() for match in re.finditer(rb"\d", reply)]
        at = saboteur.rng.choice([*digits[:3] * 3, *digits])
        return (
            reply[:at] + bytes([saboteur.rng.choice(b"0123456789".replace(reply[at : at + 1], b""))]) + reply[at + 1 :]
        )

    return saboteur.spoil(change, lambda exchange: re.match(rb"[+-]?\d", exchange.reply))


def wrong_block_byte(saboteur):
    """In the highest point of a trace as often as in any other."""

    def change(reply, *_):
        start, end = block_bounds(reply) or (0, 0)
        if not (levels := list(memoryview(reply[start:end]).cast("f"))):
            return reply
        point = saboteur.rng.choice([levels.index(max(levels)), saboteur.rng.randrange(len(levels))])
        at = start + 4 * point + saboteur.rng.choice([2, 3])
        return reply[:at] + bytes([reply[at] ^ 1 << saboteur.rng.randrange(8)]) + reply[at + 1 :]

    return saboteur.spoil(change, lambda exchange: block_bounds(exchange.reply))


def _moment_with(saboteur, role):
    """While that role still has something to say."""
    last_s = max(exchange.at_s for exchange in saboteur.rehearsal.exchanges if exchange.role == role)
    return min(saboteur.moment_s(), last_s - 1e-3)


def lost_link(saboteur):
    role = saboteur.any_role()
    cut, mend = partial(saboteur.down.add, role), saboteur.down.clear
    return (
        f"{role} {saboteur.strike(cut, mend, passing=saboteur.rng.random() < 0.5, at_s=_moment_with(saboteur, role))}"
    )


def rebooted(saboteur):
    """On GPIB or a serial line, no connection breaks."""
    if (role := saboteur.any_role()) in ("radio", "chamber"):
        role = "analyzer"
    hangs_up = saboteur.rng.random() < 0.5

    def reboot():
        saboteur.mishaps.reboot(role)
        saboteur.down.update([role] * hangs_up)

    when = saboteur.strike(reboot, saboteur.down.clear, at_s=_moment_with(saboteur, role))
    return f"{role} {when}, {'hanging up' if hangs_up else 'silently'}"


def _times(*factors):
    return [lambda shown, factor=factor: shown * factor for factor in factors]


def _plus(*steps):
    return [lambda shown, step=step: shown + step for step in steps]


_SCALES = ("DISP:WIND:TRAC:Y:SCAL", "DISP:WIN:TRAC:Y:SCAL")
# Each key's headers, in the several dialects, and what it may be set to
ANALYZER_KEYS = {
    "centre": (["FREQ:CENT"], [*_times(0.9, 1.1), *_plus(-2e4, 2e4)]),
    "span": (["FREQ:SPAN"], [*_times(0.5, 2), "0"]),
    "RBW": (["BAND"], _times(0.1, 0.3, 3)),
    "VBW": (["BAND:VID"], _times(0.001, 0.1)),
    "sweep time": (["SWE:TIME"], _times(0.1, 0.7, 1.3)),
    "points": (["SWE:POIN"], ["101"]),
    "attenuation": (["POW:ATT", "INP:ATT"], ["0", "30"]),
    "reference": ([f"{scale}:RLEV" for scale in _SCALES], _plus(-40, 10)),
    "offset": ([f"{scale}:RLEV:OFFS" for scale in _SCALES], ["-1.2", "-4", "-6", "4"]),
    "unit": (["UNIT:POW"], ["W"]),
    "preamplifier": (["POW:GAIN:STAT", "INP:GAIN:STAT"], ["ON"]),
    "detector": (["DET", "DET:TRAC1"], ["NEG", "SAMP", "POS"]),
    "trace": (["TRAC1:TYPE", "TRAC1:MODE", "DISP:TRAC:MODE", "TRAC1:STOR:MODE"], ["MINH", "AVER", "VIEW"]),
    "sweep count": (["SWE:COUN"], ["3"]),
    "trigger": (["TRIG:SEQ:SOUR"], ["EXT", "VID", "IMM"]),
    "continuous": (["INIT:CONT"], ["ON"]),
}
GENERATOR_KEYS = {
    "frequency": (["FREQ"], _plus(-30e6, -1e5, 1e5)),
    "level": (["POW", "LEV"], _plus(-15, 6, 15)),
    "offset": (["POW:OFFS"], ["-15", "15"]),
    "output": (["OUTP"], [lambda shown: 1 - shown]),
    "modulation": (["OUTP:MOD", "MOD:STAT"], [lambda shown: 1 - shown]),
    "pulses": (["PULM:STAT"], [lambda shown: 1 - shown]),
    "pulse width": (["PULM:INT:PWID", "PULM:WIDT"], [*_times(0.5), *_plus(1e-4, 4e-3)]),
}


def front_panel(saboteur, role, keys, *, changed_back=False, **when):
    """The first of the shuffled keys that this model has, and that changes anything."""
    press = partial(saboteur.mishaps.press, role)
    if not any(exchange.role == role for exchange in saboteur.rehearsal.exchanges):
        return None
    choices = [
        (header, saboteur.rng.choice(keys[name][1]))
        for name in saboteur.rng.sample(list(keys), len(keys))
        for header in keys[name][0]
    ]
    undoing = []

    def change():
        for header, value in choices:
            with suppress(ScpiError):
                shown = press(f"{header}?")
                press(f"{header} {value(_number(shown)) if callable(value) else value}")
                if press(f"{header}?") != shown:
                    undoing.append(f"{header} {shown}")
                    saboteur.pressed = f"{header} {shown} to {press(f'{header}?')}"
                    with suppress(ScpiError):  # where an offset has a switch of its own
                        press(f"{header}:STAT ON")
                    return True
        return False

    def change_back():
        with suppress(ScpiError):
            press(undoing[0])

    when = {"at_s": _moment_with(saboteur, role)} | when
    return saboteur.strike(change, change_back if changed_back else None, passing=changed_back, **when)


def _number(shown):
    digits, unit = re.fullmatch(r"(.*?)([kMG]Hz)?", shown).groups()
    return float(digits) * {"kHz": 1e3, "MHz": 1e6, "GHz": 1e9}.get(unit, 1)


def radio_dies(saboteur, **when):
    set_dead = saboteur.mishaps.set_radio_dead
    return saboteur.strike(partial(set_dead, True), partial(set_dead, False), **when)


def radio_restarts(saboteur, **when):
    """On a serial line, nothing shows but that it has left its test mode."""
    sim = saboteur.sim
    if when.pop("silently", saboteur.rng.random() < 0.5):
        return f"{saboteur.strike(sim.mishaps.leave_test_mode, **when)}, silently"
    return saboteur.strike(partial(sim.mishaps.reboot, "radio"), partial(sim.clock.sleep, 10), **when)


def switch_sticks(saboteur, **when):
    jam, at_rest = saboteur.mishaps.jam_switch, when.pop("at_rest", saboteur.rng.random() < 0.3)
    about = saboteur.strike(partial(jam, True, at_rest=at_rest), partial(jam, False), **when)
    return f"{about}, {'at rest' if at_rest else 'where it is'}"


def gate_sticks(saboteur, **when):
    jam, is_open = saboteur.mishaps.jam_gate, when.pop("is_open", saboteur.rng.random() < 0.5)
    return f"{saboteur.strike(partial(jam, is_open), partial(jam, None), **when)}, {'open' if is_open else 'shut'}"


def cable_falls(saboteur, kind, **when):
    used = {path for step in saboteur.rehearsal.run.plan.steps for path in step.paths}
    paths = {
        "main": ["analyzer", "analyzer", *["meter"] * ("power_meter" in used), *["counter"] * ("counter" in used)],
        "generator": ["generator"] * ("generator" in used),
        "side": sorted(saboteur.rehearsal.side_paths),
    }[kind]
    if not paths:
        return None
    path, set_loose = saboteur.rng.choice(paths), saboteur.mishaps.set_loose
    return f"{path} {saboteur.strike(partial(set_loose, path), set_loose, **when)}"


@dataclass(frozen=True)
class Kind:
    arm: Callable
    among: tuple[str, ...] | None = None  # the items that it could bear on
    needs: str | None = None  # a part of the bench


KINDS = {
    "kill -9": Kind(killed),
    "kill -9 inside a write to the log": Kind(killed_in_the_log),
    "dropped reply": Kind(dropped),
    "late reply": Kind(late),
    "truncated reply": Kind(truncated),
    "noise in a reply": Kind(garbled),
    "wrong digit": Kind(wrong_digit),
    "wrong byte in a trace": Kind(wrong_block_byte),
    "lost link": Kind(lost_link),
    "instrument reboots": Kind(rebooted),
    "analyzer's panel": Kind(partial(front_panel, role="analyzer", keys=ANALYZER_KEYS)),
    "analyzer's panel, and back": Kind(partial(front_panel, role="analyzer", keys=ANALYZER_KEYS, changed_back=True)),
    "generator's panel": Kind(partial(front_panel, role="generator", keys=GENERATOR_KEYS), _STIMULATED),
    "generator's panel, and back": Kind(
        partial(front_panel, role="generator", keys=GENERATOR_KEYS, changed_back=True), _STIMULATED
    ),
    "radio dies": Kind(radio_dies),
    "radio dies for a while": Kind(partial(radio_dies, passing=True)),
    "radio restarts": Kind(radio_restarts),
    "RF switch sticks": Kind(switch_sticks, (*_SEARCHES, *_STIMULATED, "power", "frequency"), "switched"),
    "gate sticks": Kind(gate_sticks, _STIMULATED, "has_rf_switch"),
    "main cable falls off": Kind(partial(cable_falls, kind="main")),
    "main cable, for a while": Kind(partial(cable_falls, kind="main", passing=True)),
    "generator's cable falls off": Kind(partial(cable_falls, kind="generator"), _STIMULATED),
    "generator's cable, for a while": Kind(partial(cable_falls, kind="generator", passing=True), _STIMULATED),
    "side path falls off": Kind(partial(cable_falls, kind="side"), _SEARCHES, "side_paths"),
    "side path, for a while": Kind(partial(cable_falls, kind="side", passing=True), _SEARCHES, "side_paths"),
}
