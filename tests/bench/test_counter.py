import pytest

from appliance.core.errors import BenchError
from tests.bench.peers import COUNTER, NO_ERROR, Echo, Transcript


def test_transcript(serve, drive):
    script = Transcript(f"""
        *IDN? -> {COUNTER}; *CLS; SYST:ERR? -> {NO_ERROR}
        CONF:FREQ 922412500,2,(@3); SAMP:COUN 1; SENS:FREQ:GATE:TIME 0.462; SYST:TIM 1.462; SYST:ERR? -> {NO_ERROR}
        READ? -> +9.22412623400000E+008; FETC? -> +9.22412623400000E+008
        SAMP:COUN? -> +1; SENS:FREQ:GATE:TIME? -> 4.62E-1; SYST:ERR? -> {NO_ERROR}
        CONF:FREQ 350000000,10,(@1); INP1:IMP 50; SAMP:COUN 1; SENS:FREQ:GATE:TIME 0.1; SYST:TIM 1.1
        SYST:ERR? -> {NO_ERROR}; READ? -> +9.91000000000000E+037; *CLS
        *CLS; SYST:ERR? -> {NO_ERROR}
    """)
    counter = drive(server := serve(script))
    counter.start()
    assert counter.frequency_hz(922_412_500, 2) == 922_412_623.4
    assert counter.frequency_hz(350e6, 10) is None
    counter.start()
    assert server.heard == script.commands


@pytest.mark.parametrize(
    ("query", "reply"),
    [("READ?", "nan"), ("READ?", "1,2"), ("SENS:FREQ:GATE:TIME?", "0.001"), ("SYST:ERR?", '-241,"Hardware missing"')],
)
def test_a_doubtful_count_is_refused(serve, drive, query, reply):
    peer = Echo(COUNTER)
    peer.forced = {"READ?": "920.6E6", "FETC?": "920.6E6", query: reply}
    with pytest.raises(BenchError, match=reply):
        drive(serve(peer)).frequency_hz(920.6e6, 1)
