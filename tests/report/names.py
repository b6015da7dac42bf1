"""Text that some format would take for code, or that a font may lack."""

NAME = "=1+1"
PARTICULARS = {
    "applicant": '#import "x"',
    "address": "髙﨑市 50 Ω ±3 ℃ ≤ 128 µs",
    "model": "<b>*R&D*</b> $x$",
    "serial_number": "0012",
    "tester": "📡 Wrocław",
    "reference": "https://example.org/",
}
NOTE = "-cmd|' /C calc'!A0\nsecond\u202eline"
