"""Draws a radio, a bench and a few items to run on them."""

from dataclasses import dataclass, replace

from appliance.methods.method import all_methods
from appliance.sim import BenchSpec, RadioSpec, SidePathSpec, faults_for
from appliance.sim.bench import ANALYZERS, GENERATORS, METERS, PULSE_GENERATORS
from tests.harness import ONE_MILLIWATT, bench_for, compliant, example

COMPLIANT_SHARE = 0.2
METHODS = {
    "telemetry-920": 8,
    "xgp-mobile": 3,
    "evdo-base": 3,
    "power-transfer-2g4": 2,
    "power-transfer-integral": 1,
    "power-transfer-5g7": 2,
    "power-transfer-5g7-receiver": 1,
    "weather-radar": 1,
    "vsat-ku": 1,
    "uwb-radar-26g": 1,
}
_CHANNELS = {"xgp-mobile": ["2585 MHz"], "evdo-base": ["872.4 MHz", "1490 MHz", "2115 MHz"]}
_TELEMETRY = (
    {},
    {"access": "cs-128us", "units": 2, "frequencies": ["927.9 MHz"]},
    ONE_MILLIWATT | {"access": "cs-128us", "units": 3},
    ONE_MILLIWATT | {"access": "no-cs"},
    {"without": ("carrier", "continuous")},
    {"can_stop": False},
    {"manual": True},
)
_APPROVAL = {
    "purpose": "type-approval",
    "supply": {"rated": "12 V"},
    "environment": {"temperature": ["-20 °C", "60 °C"], "highest_humidity": "95 %"},
}
_ORDEALS = {"vibration", "temperature-humidity"}
HIGH_PASS = SidePathSpec("high-pass", 1.5e9, 8e9, 3.0, carrier_rejection_db=45.0)


@dataclass(frozen=True)
class Scenario:
    keys: dict  # of the declaration
    defect: str | None  # what is wrong with the radio
    radio: RadioSpec
    bench: BenchSpec
    items: tuple[str, ...]

    def __str__(self):
        return f"{self.radio.method} {self.defect or 'compliant'} on {self.bench.analyzer}: {', '.join(self.items)}"


def scenario(items, defect=None, name="telemetry-920", bench=None, **changes):
    """`bench` holds changes to the bench that suits this radio."""
    keys = changes if name == "telemetry-920" else example(name, **changes)
    return Scenario(keys, defect, compliant(defect, **keys), replace(bench_for(**keys), **(bench or {})), tuple(items))


def draw(rng, among=None):
    """`among` limits the item that the radio is wrong in. None if the draw has no such item."""
    (name,) = rng.choices(list(METHODS), list(METHODS.values()))
    method = "power-transfer-2g4" if name == "power-transfer-integral" else name
    defects = {defect: fault for defect, fault in faults_for(method).items() if fault.item in (among or [fault.item])}
    if not (items := sorted({fault.item for fault in defects.values() if fault.item})):
        return None
    item = rng.choice(items)
    defect = rng.choice([defect for defect, fault in defects.items() if fault.item == item])
    keys = dict(rng.choice(_TELEMETRY)) if name == "telemetry-920" else {"ports": None}
    if name in _CHANNELS:
        keys["frequencies"] = [rng.choice(_CHANNELS[name])]
    if defect == "summed-spur" and name != "power-transfer-integral":
        keys["ports"] = {"count": 2}
    if approval := item in _ORDEALS or defect == "supply-drift":
        keys |= _APPROVAL
    others = sorted(set(all_methods()[method].items) - _ORDEALS - {item})
    further = rng.sample(others, min(0 if approval else rng.choice([0, 0, 0, 1, 1, 2]), len(others)))
    drawn = scenario([item, *further], None if rng.random() < COMPLIANT_SHARE else defect, name, **keys)
    return replace(drawn, bench=_fitted(rng, drawn)) if defects[defect].shows_on(drawn.radio) else None


def _fitted(rng, drawn):
    """With any maker's instruments that reach the carrier, and any kind of gate."""
    radio, bench = drawn.radio, drawn.bench
    analyzer = rng.choice([name for name, (_, model) in ANALYZERS.items() if model.highest_hz > radio.tuned_hz])
    generators = [name for name, dialect in GENERATORS.items() if dialect or analyzer == "anritsu"]
    bench = replace(
        bench,
        analyzer=analyzer,
        generator="keysight" if bench.range or radio.tuned_hz > 3e9 else rng.choice(generators),
        gate="generator" if bench.range else rng.choice(["generator", "gpio", "pulse-generator"]),
        pulse_generator=rng.choice(list(PULSE_GENERATORS)),
        meter=rng.choice(list(METERS)),
        seed=rng.randrange(2**32),
    )
    bench = replace(bench, pulse_drives=rng.choice(["switch", *["generator"] * bool(GENERATORS[bench.generator])]))
    if radio.method != "telemetry-920":
        return bench
    side_paths = (HIGH_PASS,) if rng.random() < 0.3 else ()
    return replace(bench, power_meter=rng.random() < 0.5, switched=rng.random() < 0.5, side_paths=side_paths)
