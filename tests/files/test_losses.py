import json

import numpy as np
import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.shipped import shipped_folder
from appliance.files.bench_file import parse_bench
from appliance.files.loss_files import LossFiles, decode_loss_file, parse_curve
from appliance.files.toml_file import FileError
from tests.harness import SAMPLES

EXPECTED = SAMPLES / "expected.json"
REAL = {
    name: facts
    for name, facts in (json.loads(EXPECTED.read_text()) if EXPECTED.exists() else {}).items()
    if name.startswith("touchstone/")
}
V2 = "[Version] 2.0\n# MHz S DB\n[Number of Ports] 2\n[Two-Port Data Order] {}\n[Number of Frequencies] 2\n"
ROWS = "100 -30 0 -3 0 -9 0 -30 0\n200 -30 0 -5 0 -9 0 -30 0\n"
FILES = {
    "cable.csv": "Frequency (MHz),Loss (dB)\n100,1\n1100,2\n",
    "amp.s2p": "# GHz S MA R 50\n0.5 0 0 10 0 0 0 0 0\n2 0 0 10 0 0 0 0 0\n",
    "pad.s2p": "# MHz S DB R 50\n" + ROWS,
    "75.s2p": "# MHz S DB R 75\n" + ROWS,
    "horn.csv": "Frequency (GHz),Antenna factor (dB/m)\n1,24\n3,30\n",
}


def loss(*arguments):
    return CliRunner().invoke(giteki, ["loss", *map(str, arguments)])


def bench(path, more=""):
    text = f'[analyzer]\nresource = "TCPIP::127.0.0.1::5025::SOCKET"\n[paths.analyzer]\n{path}\n{more}'
    return parse_bench(text, "bench.toml", LossFiles(FILES))


def refusal(action, *arguments):
    with pytest.raises(FileError) as caught:
        action(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_known_values(name):
    facts = REAL[name]
    key = "antenna_factor_db_per_m" if "antenna" in name else "loss_db"
    for point in facts.get("s21_db") or facts["values_db"]:
        reply = json.loads(loss(SAMPLES / name, "--at", f"{point['hz']:.0f} Hz", "--json").stdout)
        assert reply["points"] == facts["points"]
        assert reply[key] == pytest.approx(-point["db"] if "s21_db" in facts else point["db"], abs=1e-5)


def test_the_command_interpolates_and_never_extrapolates():
    cable = shipped_folder("examples") / "cable.csv"
    assert loss(cable, "--at", "1.5 GHz").stdout == "0.505 dB\n"
    beyond = loss(cable, "--at", "6.001 GHz", "--json")
    assert (beyond.exit_code, beyond.stdout) == (2, "")
    assert "9 kHz – 6 GHz" in beyond.stderr
    assert loss(cable, "--at", "920").exit_code == 2


@pytest.mark.parametrize(
    "text",
    [
        "# MHz S DB R 50\n" + ROWS + "100 1.5 0.3 20 0.2\n150 1.6 0.3 20 0.2\n",
        "# khz ri\n1e5 0 0 0 -0.707946 1 0 0 0 ! remark\n2e5 0 0 0.562341 0 1 0 0 0\n",
        "#\n.1 0 0 .707946 10 1 0 0 0\n.2 0 0 .562341 20 1 0 0 0\n",
        V2.format("21_12") + "[Reference]\n50\n50\n[Network Data]\n" + ROWS + "[Noise Data]\n1 2 3 4 5\n[End]\n",
        V2.format("12_21") + "[Network Data]\n100 -30 0 -9 0\n-3 0 -30 0\n200 -30 0 -9 0\n-5 0 -30 0\n",
        V2.format("12_21") + "[Matrix Format] Lower\n[Network Data]\n100 -30 0 -3 0 -30 0\n200 -30 0 -5 0 -30 0\n",
    ],
)
def test_touchstone_spellings_agree(text):
    curve = parse_curve(text, "a.s2p")
    assert curve.foreign_reference is None
    assert curve.loss_db_at(np.array([100e6, 150e6, 200e6])) == pytest.approx([3, 4, 5], abs=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        b"Frequency (MHz),Loss (dB)\r\n100,0.5\r\n1000,1.5",
        "周波数［ＭＨｚ］,損失［ｄＢ］\n100,0.5\n1000,1.5\n".encode("cp932"),
        "Cable 3, 23 °C\n\nFreq/GHz;Insertion loss/dB;Return loss/dB\n1,0;1,5;25\n0,1;0,5;30\n;;\n".encode("latin-1"),
        "freq_hz\tS21_dB\n1e8\t-0.5\n1e9\t-1.5\n".encode("utf-16"),
        b"Frequency,Attenuation\nMHz,dB\n100,0.5\n1000,1.5\n",
        b'"Loss","Frequency"\n"0.5 dB","100 MHz"\n"1.5 dB","1 GHz"\n',
        b"# Frequency (MHz)  Loss (dB)\n 100   0.5\n1000   1.5\n",
    ],
)
def test_tables_as_people_save_them_agree(content):
    curve = parse_curve(decode_loss_file(content, "a.csv"), "a.csv")
    assert (curve.covered_hz, list(curve.loss_db_at(np.array([1e8, 1e9])))) == ((1e8, 1e9), [0.5, 1.5])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "100,0.5\n1000,1.5\n", "no header"),
        ("a.csv", "Frequency,Loss (dB)\n100,0.5\n", 'a.csv:2: the unit of "100"'),
        ("a.csv", "Frequency (MHz),Loss (dB/100m)\n100,0.5\n", '"Loss (dB)"'),
        ("a.csv", "Frequency (MHz),Correction (dB)\n100,0.5\n", "exactly one of"),
        ("a.csv", "Frequency (MHz),Return loss (dB)\n100,20\n", "exactly one of"),
        ("a.csv", "Frequency (MHz),Loss 1 (dB),Loss 2 (dB)\n100,1,2\n", "exactly one of"),
        ("a.csv", "Frequency (MHz),Loss (dB)\n100,-0.5\n", 'head the column "S21 (dB)"'),
        ("a.csv", "Frequency (MHz),Loss (dB)\n100,0,5\n", "this line has 3"),
        ("a.csv", "Frequency (MHz),Loss (dB)\n100,1\n#DIV/0!,40\n300,1\n", "a.csv:3: "),
        ("a.csv", 'Frequency (MHz),Loss (dB)\n"1,000",1\n', "ambiguous"),
        ("a.csv", "Frequency (MHz);Loss (dB)\n1.000;0,5\n", "ambiguous"),
        ("a.csv", "Frequency (MHz),Loss (dB)\n100,1\n100,2\n", "two values"),
        ("a.csv", "Frequency (MHz),Loss (dB)\n100,nan\n", "not a number"),
        ("a.s2p", "# MHz Z MA R 50\n" + ROWS, "Z-parameters"),
        ("a.s2p", ROWS, "no option line"),
        ("a.s2p", "# MHz S DB\n" + ROWS + ROWS, "a.s2p:4: the frequencies do not rise"),
        ("a.s2p", "# MHz S DB\n100 -30 0 -3\n", "4 numbers"),
        ("a.s2p", "# MHz S MA\n" + ROWS, "impossible in the format MA"),
        ("a.ts", V2.format("21_12") + "[Network Data]\n100 -30 0 -3 0 -9 0 -30 0\n", "is 2, but it has 1"),
        ("a.ts", "[Version] 2.0\n#\n[Number of Ports] 4\n", "[Number Of Ports] 4 is not supported"),
        ("a.ts", V2.format("21_12") + "[Reference]\n[Network Data]\n" + ROWS, "one or two reference impedances"),
        ("a.s2p", "# GHz S DB\n1e9 -30 0 -3 0 -3 0 -30 0\n", "impossible in the file's unit"),
        ("a.s2p", "# MHz S DB\n100 -30 0 -3,5 0 -3,5 0 -30 0\n", "has a decimal point"),
        ("a.s1p", "# MHz S DB\n100 -3 0\n", "not a two-port"),
    ],
)
def test_what_could_be_misread_is_refused(name, text, message):
    assert message in refusal(parse_curve, text, name)


def test_constants_files_and_amplifiers_add_up_where_all_are_known():
    path = bench('loss = ["10 dB", "cable.csv"]\ngain = ["amp.s2p", "1 dB"]').paths["analyzer"]
    assert path.covered_hz == (500e6, 1100e6)
    losses_db = path.loss_db_at(np.array([499e6, 600e6, 1100e6, 1101e6]))
    assert losses_db == pytest.approx([np.nan, -9.5, -9, np.nan], nan_ok=True)
    assert path.loss_db == pytest.approx(-9.3)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ('loss = ["amp.s2p"]', 'paths.analyzer.loss[1]: amp.s2p: it has gain; put it under "gain"'),
        ('loss = ["0 dB"]\ngain = ["cable.csv"]', 'put it under "loss"'),
        ('loss = ["horn.csv"]', "antenna factor is not a path's loss"),
        ('loss = ["75.s2p"]', "reference impedance is 75 Ω"),
        ('loss = ["pad.s2p"]\ngain = ["amp.s2p"]', "share no frequency"),
        ('loss = ["cable.xlsx"]', "or name a .s2p"),
    ],
)
def test_a_file_in_the_wrong_place_is_refused(path, message):
    assert message in refusal(bench, path)


def test_an_antenna_factor_becomes_the_substitution_antennas_gain():
    row = '[[range.substitution]]\nlow = "1 GHz"\nhigh = "{} GHz"\ngain = "horn.csv"\nfeeder_loss = "2 dB"'
    rows = bench('loss = ["0 dB"]', row.format(3)).range.substitution
    for frequency_hz, gain_dbi in ((1e9, 6.22), (2e9, 9.24), (3e9, 9.76)):
        found = next(row for row in rows if row.low <= frequency_hz <= row.high)
        assert (found.gain, found.feeder_loss) == (pytest.approx(gain_dbi, abs=0.04), 2)
    assert "keep low and high within" in refusal(bench, 'loss = ["0 dB"]', row.format(4))
