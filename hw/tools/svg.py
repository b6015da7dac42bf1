"""Just enough SVG for a schematic."""

from html import escape

Point = tuple[float, float]
INK, SIGNAL, RF = "#1c2430", "#0b5cad", "#b4460a"
_STYLE = f"text{{font-family:'DejaVu Sans',Verdana,sans-serif;fill:{INK}}}path,rect,circle{{stroke-linejoin:round}}"


class Drawing:
    def __init__(self, title: str, width: int, height: int) -> None:
        self._elements = [
            "<!-- Made by `python -m hw.tools.generate`; do not edit. -->",
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style>",
            f'<rect width="{width}" height="{height}" fill="#fff"/>',
        ]
        self.text(20, 28, title, size=17, bold=True)

    def __str__(self) -> str:
        return "\n".join((*self._elements, "</svg>\n"))

    def text(
        self, x: float, y: float, words: str, anchor: str = "start", *, size: int = 12, bold: bool = False
    ) -> None:
        """Centred on `y`."""
        weight = ' font-weight="bold"' * bold
        place = f'x="{x:g}" y="{y + size * 0.35:g}" text-anchor="{anchor}"'
        self._elements.append(f'<text {place} font-size="{size}"{weight}>{escape(words)}</text>')

    def wire(self, *points: Point, colour: str = INK, width: float = 1.4, dashed: bool = False) -> None:
        path = "M" + " L".join(f"{x:g} {y:g}" for x, y in points)
        dashes = ' stroke-dasharray="5 4"' * dashed
        self._elements.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>')

    def box(self, x: float, y: float, width: float, height: float, *lines: str, fill: str = "#fff") -> None:
        """Centred on `y`, with its first line in bold."""
        shape = f'x="{x:g}" y="{y - height / 2:g}" width="{width:g}" height="{height:g}" rx="2"'
        self._elements.append(f'<rect {shape} fill="{fill}" stroke="{INK}" stroke-width="1.2"/>')
        for number, line in enumerate(lines):
            self.text(x + width / 2, y + 15 * (number - (len(lines) - 1) / 2), line, "middle", size=11, bold=not number)

    def dot(self, x: float, y: float, radius: float = 3, fill: str = INK) -> None:
        self._elements.append(f'<circle cx="{x:g}" cy="{y:g}" r="{radius:g}" fill="{fill}" stroke="{INK}"/>')

    def ground(self, x: float, y: float) -> None:
        for step in range(3):
            self.wire((x - 8 + 3 * step, y + 3 * step), (x + 8 - 3 * step, y + 3 * step))

    def resistor(self, x: float, y: float, value: str) -> None:
        """Over a level wire, centred on `x`."""
        self.box(x - 15, y, 30, 10)
        self.text(x, y - 14, value, "middle", size=11)

    def pull_down(self, x: float, y: float) -> None:
        self.wire((x, y), (x, y + 34))
        self.dot(x, y)
        self.box(x - 4.5, y + 18, 9, 20)
        self.text(x + 9, y + 18, "10 kΩ", size=11)
        self.ground(x, y + 34)
