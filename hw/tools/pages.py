"""The parts list, the level budgets and the bring-up checklist, as Markdown."""

from collections.abc import Iterable

from appliance.core.shipped import shipped_folder
from appliance.core.units import dbm, show, show_hz, watts
from appliance.files.bench_file import parse_bench
from appliance.files.fittings import read_fittings
from appliance.runner.bring_up.sitting import checklist
from hw.tools.parts import Figure, Parts, Radio, RfPart

_GENERATED = "<!-- Made by `python -m hw.tools.generate`; do not edit. -->"


def _page(*blocks: str) -> str:
    return "\n\n".join((_GENERATED, *blocks)) + "\n"


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ("---",) * len(heads), *rows))


def _level(level_dbm: float | None) -> str:
    return "" if level_dbm is None else f"{level_dbm:+.1f} dBm".replace("-", "−")


def _marked(figure: str, kind: Figure, part: RfPart) -> str:
    return f"{figure}, {'**unconfirmed**' if kind in part.recalled else 'read' if kind in part.read else 'required'}"


def parts_page(parts: Parts) -> str:
    rf = (
        (
            ref,
            part.name + (f", {part.loss:g} dB" if part.loss else ""),
            part.example,
            _marked(f"{show_hz(part.low) if part.low else 'DC'} to {show_hz(part.high)}", "range", part),
            _marked(show(watts(part.rating), "W", 2), "rating", part),
        )
        for ref, part in parts.rf.items()
        if part.example and part.high
    )
    return _page(
        "# Parts",
        "**Nobody has built this yet.** Check each data sheet before you order. A figure is *read* if it was found in the\n"
        "part's data sheet, *required* if you are to buy a part that meets it, and **unconfirmed** if it is from memory.\n"
        "Losses are nominal. The part numbers and supply voltages outside the RF path are unconfirmed too.",
        "## RF path",
        "Everything is 50 Ω. A0 is fitted only for a transmitter; see the [level budgets](levels.md). Add cables that reach the\n"
        "highest frequency that you search, and a termination for each unused port.",
        _table(("Ref", "Part", "For example", "Range", "Most power"), rf),
        "## The box",
        _table(("Ref", "Count", "Part", "Without it"), ((ref, *map(str, row)) for ref, row in parts.other.items())),
    )


def levels_page(parts: Parts) -> str:
    return _page(
        "# Level budgets",
        f"Each part stays at least {parts.margin:g} dB under its rating, with the radio at the top of its power tolerance, or with the\n"
        f"generator left at {_level(parts.generator_most)} and the gate open. Cables are taken to lose nothing. The instruments' ratings are the ceilings\n"
        "that a plan assumes; check your own. Several of the others are [unconfirmed](parts.md).",
        *(block for radio in parts.radios for block in _budget(parts, radio)),
        "## What these builds cannot do",
        "- The path ends at 18 GHz, and the 5.7 GHz method searches to 26 GHz. Give the rest a [side path](../docs/paths.md) of its own.\n"
        "- A0 lifts the noise floor by its loss. Search a transmitter's secondary emissions through a `receive_only` side path.\n"
        "  `giteki bench check` forecasts the noise for each method.\n"
        "- A radio with a high peak-to-mean ratio needs that much more margin at the detector and the power meter.",
    )


def _budget(parts: Parts, radio: Radio) -> tuple[str, ...]:
    def row(ref: str) -> tuple[str, ...]:
        part = parts.rf[ref]
        losses = " + ".join(f"{parts.rf[each].loss:g}" for each in parts.between("radio", ref, radio)) or "0"
        levels = map(_level, (*parts.arriving_dbm(ref, radio), part.rating))
        name = f"{ref} {part.name.lower()}" if part.example else part.name
        return (name, f"{losses} dB", *levels, f"{parts.spare_db(ref, radio):.1f} dB")

    generator_loss_db = parts.loss_db("radio", "generator", radio)
    setting_dbm = radio.sense_level + generator_loss_db
    radio_seen_dbm = dbm(radio.power) - parts.loss_db("radio", "DET", radio)
    generator_seen_dbm = setting_dbm - parts.loss_db("generator", "DET", radio)
    isolation_db = parts.rf["S1"].isolation or 0.0
    is_tripped = generator_seen_dbm > parts.detector_threshold
    return (
        f"## {radio.title}",
        f"{show(radio.power, 'W')} + {radio.tolerance:g} % is {_level(radio.most_dbm)}.",
        _table(
            ("Part", "Loss from the radio", "From the radio", "From the generator", "Rating", "To spare"),
            map(row, parts.fitted(radio)),
        ),
        f"- **Carrier sense.** {_level(radio.sense_level)} at the antenna port takes {_level(setting_dbm)} from the generator, through {generator_loss_db:g} dB.\n"
        f"  The shut gate takes off {isolation_db:g} dB more (at 6 GHz, from notes that quote its data sheet), leaving {_level(radio.sense_level - isolation_db)}.\n"
        f"- **Detector.** The rated power arrives at {_level(radio_seen_dbm)}, {radio_seen_dbm - parts.detector_threshold:.1f} dB over the threshold of {_level(parts.detector_threshold)}.\n"
        f"  That generator level arrives at {_level(generator_seen_dbm)}, "
        + (
            "**which trips it too**: keep the generator off while the detector is in use."
            if is_tripped
            else "under it."
        ),
    )


def checklist_page() -> str:
    folder = shipped_folder("hw")
    lines = checklist(parse_bench((folder / "bench.toml").read_text(), "bench.toml"), read_fittings(folder))
    return _page(
        "# First power-on",
        "For the reference build. `giteki bring-up` [leads you through it](../docs/hardware.md#bring-up) with your own pins and losses, drives the\n"
        "lines and keeps the record. You need a voltmeter, a scope, the generator, the analyzer and a thermo-hygrometer.",
        "## Before power",
        "- [ ] No radio is connected, and the generator's output is off.\n"
        "- [ ] Neither 3.3 V nor 5 V is shorted to ground, and neither 5 V nor 12 V reaches any GPIO line.\n"
        "- [ ] With the Pi unplugged, each line in the [wiring diagram](wiring.svg) but I2C has about 10 kΩ to ground, or less. This is the only\n"
        "  check of the PWM line's resistor.\n"
        "- [ ] The scope is on the gate switch's control input, for `boot-level`.",
        "## With power",
        _table(
            ("Done", "Line", "How", "Expected"),
            (("☐", f"{line.title}, `{line.id}`", line.how.en, line.expected.en) for line in lines),
        ),
    )
