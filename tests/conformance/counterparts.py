"""The simulated instrument that each registered family is held against."""

import threading
from contextlib import contextmanager

import pytest

from appliance.bench.assembly import Bench, Platform
from appliance.bench.drivers.registry import families
from appliance.files.bench_file import parse_bench
from appliance.sim import BenchSpec, SimulatedBench
from tests.bench.peers import FakeOperator, declaration

FREQUENCY_HZ = 920_600_000

COUNTERPARTS = {
    "keysight-x": {"analyzer": "keysight"},
    "anritsu-ms2830a": {"analyzer": "anritsu"},
    "rs-fsv": {"analyzer": "rs-fsv"},
    "rs-fsw": {"analyzer": "rs-fsw"},
    "rs-fpl": {"analyzer": "rs-fpl"},
    "rigol-dsa800": {"analyzer": "rigol"},
    "siglent-ssa3000x": {"analyzer": "siglent"},
    "keysight-mxg": {"generator": "keysight"},
    "rs-smb": {"generator": "rs"},
    "rs-smbv": {"generator": "rs"},
    "anritsu-mg3710a": {"generator": "anritsu"},
    "anritsu-built-in": {"generator": "anritsu-built-in", "analyzer": "anritsu"},
    "rigol-dsg": {"generator": "rigol"},
    "siglent-ssg": {"generator": "siglent"},
    "keysight-u2000x": {"power_meter": True},
    "keysight-u2000": {"power_meter": True},
    "keysight-n1911": {"power_meter": True},
    "rs-nrp": {"power_meter": True, "meter": "rs"},
    "rs-nrp-thermal": {"power_meter": True, "meter": "rs"},
    "keysight-33500": {"gate": "pulse-generator", "pulse_generator": "keysight"},
    "rigol-dg": {"gate": "pulse-generator", "pulse_generator": "rigol"},
    "keysight-e36300": {"supply": True},
    "rigol-dp800": {"supply": True, "supply_model": "rigol"},
    "kikusui-pmx": {"supply": True, "supply_model": "kikusui"},
    "keysight-53200": {"counter": True},
    "espec": {"chamber": True},
}
# The simulator has a sister model of these, so they are chosen by name and not by their identity.
BY_NAME = {"rs-smbv", "keysight-u2000", "keysight-n1911", "rs-nrp-thermal"}


def each(kind):
    return pytest.mark.parametrize("family", families(kind), ids=lambda family: family.name)


def bench_on(sim, text, stop):
    file = parse_bench(text, "bench.toml")
    return Bench(
        file,
        declaration(f"tcp://127.0.0.1:{sim.ports['radio']}"),
        roles=set(file.instruments),
        channel_number=int,
        platform=Platform(sim.clock, sim.pin_factory, sim.sysfs),
        operator=FakeOperator(),
        stop=stop,
    )


@contextmanager
def opened(family, role, stop=None, **spec):
    """A bench with this family in this role. It must end with RF off, and with nothing left unconfirmed."""
    with SimulatedBench(bench=BenchSpec(**COUNTERPARTS[family.name], **spec)) as sim:
        text = sim.bench_toml()
        if family.name in BY_NAME:
            text = text.replace(f"[{role}]\n", f'[{role}]\nfamily = "{family.name}"\n')
        with bench_on(sim, text, stop or threading.Event()) as bench:
            assert type(bench._rack.driver(role)) is family.driver
            yield sim, bench
        assert bench.unconfirmed == []
        assert (sim.generator_on, sim.radio_transmitting) == (False, False)
