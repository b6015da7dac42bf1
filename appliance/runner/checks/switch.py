"""Sets each position of the RF switch, and reads its pins back."""

from contextlib import closing
from functools import partial

from appliance.bench.assembly import Platform
from appliance.bench.gpio.pins import Pins
from appliance.bench.gpio.switch import RfSwitch
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.files.bench_file import SwitchSection
from appliance.runner.checks.record import Trials


class _ReadablePins(Pins):
    def high(self) -> set[int]:
        assert self._factory is not None, "an output has been asked for"
        return {number for number in self._outputs if self._factory.pin(number).state}


def claim_pins(section: SwitchSection, platform: Platform) -> Text:
    """Moves nothing."""
    with closing(Pins(platform.pin_factory)) as pins:
        RfSwitch(section, pins, platform.clock)
    return Text("They can be driven.", "制御できます。")


def try_routes(section: SwitchSection, platform: Platform, trials: Trials) -> None:
    """The caller sees to it that RF is off."""
    positions = [
        (f"route:{name}", Text(f'Route "{name}"', f"経路「{name}」"), pins) for name, pins in section.routes.items()
    ]
    positions += [
        (f"port:{number}", Text(f"Port {number}", f"端子 {number}"), pins)
        for number, pins in enumerate(section.ports, 1)
    ]
    if section.combined_ports is not None:
        positions.append(("port:all", Text("All ports", "全端子"), section.combined_ports))
    with closing(_ReadablePins(platform.pin_factory)) as pins:
        switch = RfSwitch(section, pins, platform.clock)

        def select(position: tuple[int, ...]) -> Text:
            switch.select(frozenset(position))
            wanted = {*position, *filter(None, [section.enable_pin])}
            high = pins.high() if wanted or any(numbers for *_, numbers in positions) else set()
            if wrong := _names(high ^ wanted):
                raise BenchError(
                    Text(
                        f"{wrong} reads back at the wrong level; check the wiring for a short",
                        f"{wrong} の読み返しが設定と異なります。配線の短絡を確認してください",
                    )
                )
            return Text(f"High: {_names(high) or 'none'}.", f"High: {_names(high) or 'なし'}。")

        try:
            for trial_id, title, position in positions:
                trials.attempt("switch", trial_id, title, partial(select, position))
        finally:
            switch.select(None)


def _names(pins: set[int]) -> str:
    return ", ".join(f"GPIO{number}" for number in sorted(pins))
