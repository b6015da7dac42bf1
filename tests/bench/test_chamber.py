from itertools import pairwise

import pytest

from appliance.bench.assembly import identify
from appliance.bench.drivers.base import ChamberDriver
from appliance.bench.drivers.registry import driver_for
from appliance.bench.links.espec import EspecLink
from appliance.bench.waiting import Watch
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.files.bench_file import ChamberSection
from tests.bench.peers import FakeClock, Transcript, hang_up

HELLO = "ROM? -> P3ARCCN 30.00STD; TYPE? -> T,T,S2,160.0"
IDLE = "MON? -> 23.0,50,STANDBY,0"
START = "MODE, CONSTANT -> OK:MODE, CONSTANT; MODE? -> CONSTANT"
COOL = f"{IDLE}; TEMP, S-20.0 -> OK:TEMP, S-20.0; HUMI, SOFF -> OK:HUMI, SOFF; {START}"
COOLING = f"{COOL}; TEMP? -> 23.0,-20.0,160.0,-45.0; HUMI? -> 50,OFF,100,0"


@pytest.fixture
def scripted(request, serve):
    def start(text):
        clock, script = FakeClock(), Transcript(f"{HELLO}; {text}", b"\r\n")
        server = serve(lambda line, connection: server.times_s.append(clock.now()) or script(line, connection))
        server.times_s, server.expected = [], script.commands
        link = EspecLink(Text.same("Chamber"), server.resource, Watch(), clock)
        request.addfinalizer(link.close)
        return driver_for(ChamberDriver, link, "chamber", ChamberSection(resource=server.resource)), server

    return start


def test_transcript_and_pacing(scripted):
    chamber, server = scripted(f"""
        {COOLING}; MON? -> -19.8,,CONSTANT,0
        MON? -> -19.8,,CONSTANT,0; TEMP, S35.0 -> OK:TEMP, S35.0; HUMI, S95 -> OK:HUMI, S95; {START}
        TEMP? -> -19.8,35.0,160.0,-45.0; HUMI? -> 40,95,100,0; MON? -> 35.1,94,CONSTANT,0
        MODE? -> CONSTANT; MODE, STANDBY -> OK:MODE, STANDBY; MODE? -> STANDBY
    """)
    chamber.aim_at(-20, None)
    assert chamber.reading() == (-19.8, None)
    chamber.aim_at(35, 95)
    assert chamber.reading() == (35.1, 94)
    chamber.stand_by()
    assert server.heard == server.expected
    assert all(raw.endswith(b"\r\n") for raw in server.heard_raw)
    gaps_s = [later - earlier for earlier, later in pairwise(server.times_s)]
    assert gaps_s == pytest.approx([0.2 if "?" in command else 0.5 for command in server.heard[:-1]])
    assert (chamber.identity.model, chamber.identity.simulated) == ("T T S2 160.0", False)


def test_one_without_humidity_may_refuse_to_switch_it_off(scripted):
    chamber, server = scripted(f"""
        MON? -> 23.0,STANDBY,0; TEMP, S0.0 -> OK:; HUMI, SOFF -> NA:CONT NOT READY-1; {START}; TEMP? -> 23.0,0.0,99,-45
    """)
    chamber.aim_at(-0.01, None)
    assert server.heard == server.expected


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("MON? -> 23.0,50,STANDBY,1; ALARM? -> 1,7", "alarm.*1,7"),
        ("MON? -> nan,50,STANDBY,0", "no valid data"),
        (f"{IDLE}; TEMP, S-20.0 -> NA:DATA OUT OF RANGE", "OUT OF RANGE"),
        (f"{IDLE}; TEMP, S-20.0 -> OK:; HUMI, SOFF -> NA:PROTECT ON", "PROTECT ON"),
        (f"{COOL}; TEMP? -> 23.0,20.0,160.0,-45.0", "20.0, not -20.0"),
        (f"{COOLING}; MON? -> -20.0,,STANDBY,0", "STANDBY, not CONSTANT"),
    ],
)
def test_a_climate_in_doubt_is_an_error(scripted, script, cause):
    chamber, _ = scripted(script)
    with pytest.raises(BenchError, match=cause):
        chamber.aim_at(-20, None) or chamber.reading()


def test_it_reconnects_after_an_idle_link_was_dropped(scripted):
    chamber, server = scripted(f"ROM? -> P3ARCCN 30.00STD; {IDLE}")
    hang_up(server.connections[0])
    assert chamber.reading() == (23, 50)
    assert server.heard == server.expected


def test_identify_only_asks_and_a_run_ends_in_standby(rig, serve):
    hello = "ROM? -> GITEKI-SIM 1.0; TYPE? -> T,T,S2,160.0"
    script = Transcript(f"{hello}; {hello}; MODE? -> CONSTANT; MODE, STANDBY -> OK:; MODE? -> STANDBY", b"\r\n")
    server = serve(script)
    extra = f'[chamber]\nresource = "{server.resource}"'
    assert identify(rig.file(extra=extra), "chamber", clock=rig.clock)[0].simulated
    with rig.bench(roles=["chamber"], extra=extra) as bench:
        assert bench.instruments == [bench.chamber.identity]
    assert (server.heard, bench.unconfirmed) == (script.commands, [])
