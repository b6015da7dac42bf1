// Lays out the report model. Its strings are shown as they are: none is ever evaluated.
#let report = json(bytes(sys.inputs.data))

#let tones = (plain: rgb("#1b2330"), soft: rgb("#556070"), pass: rgb("#11663a"), fail: rgb("#b3202c"), doubt: rgb("#8a5a00"))
#let rule = 0.4pt + rgb("#c5ccd6")
#let wash = rgb("#eef1f5")
#let small = text.with(size: 7pt)

// A long word, such as a hash, may be broken anywhere rather than run off the page.
#let long-word = regex("[!-~]{28,}")
#let words(string) = if string.contains(long-word) {
  show long-word: word => word.text.clusters().chunks(4).map(chunk => box(chunk.join())).join()
  string
} else { string }

#let is-long(string) = string.len() > 400 or string.split("\n").len() > 8  // so it may be split between pages

#let toned(cell) = text(fill: tones.at(cell.tone), weight: if cell.tone in ("plain", "soft") { "regular" } else { "bold" }, words(cell.text))
#let marked(cell) = {
  toned(cell)
  if cell.detail != "" { linebreak(); small(fill: tones.soft, cell.detail) }
  if cell.mark != "" {
    if cell.text != "" { linebreak() }
    small(fill: tones.doubt, weight: "bold", cell.mark)
  }
}

#set document(title: report.title + " " + report.run_id, author: report.software, date: datetime(..report.started_at))
#set text(font: "Noto Sans CJK JP", size: 8.5pt, lang: report.language, fill: tones.plain, hyphenate: false, overhang: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 21mm, bottom: 18mm),
  header: small(fill: tones.soft, grid(
    columns: (1fr, auto, 1fr),
    align: (left + horizon, center + horizon, right + horizon),
    report.title,
    if report.stamp != "" { box(stroke: 0.8pt + tones.fail, inset: (x: 6pt, y: 3.5pt), text(size: 8pt, fill: tones.fail, weight: "bold", report.stamp)) },
    report.run_id,
  )),
  footer: small(fill: tones.soft)[#report.disclaimer #h(1fr) #context counter(page).display("1 / 1", both: true)],
)
#show heading.where(level: 1): set text(size: 11pt)
#show heading.where(level: 2): set text(size: 9pt)
#show heading: set block(above: 0pt, below: 0pt)

#let results(data) = {
  let count = data.columns.len()
  let has-prose = data.columns.any(column => column.fit == "prose")
  set text(size: 7.8pt)
  table(
    columns: data.columns.map(column => if column.fit == "prose" or not has-prose { 1fr } else { auto }),
    align: data.columns.map(column => if column.fit == "number" { right } else { left }),
    inset: (x: calc.clamp(12 - count, 3, 7) * 1pt, y: 3.4pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + tones.plain } else { rule }),
    table.header(..data.columns.map(column => text(fill: tones.soft, column.title))),
    ..for group in data.groups {
      if group.title != "" { (table.header(level: 2, table.cell(colspan: count, fill: wash, align: left, strong(group.title))),) }
      for row in group.rows {
        let fill = if row.any(cell => cell.tone == "fail") { rgb("#fdeeee") }
        row.map(cell => table.cell(fill: fill, breakable: is-long(cell.text), marked(cell)))
      }
    },
  )
}

#let facts(data) = table(
  columns: (42mm, 1fr),
  inset: (x: 4pt, y: 3.4pt),
  stroke: (_, _) => (bottom: rule),
  ..data.rows.map(((name, value)) => (text(fill: tones.soft, name), words(value))).flatten(),
)

#let diagram(data) = block(breakable: false, {
  let stroke = 0.6pt + tones.plain
  let label(box) = { words(box.name); if box.detail != "" { linebreak(); small(fill: tones.soft, words(box.detail)) } }
  let arrow(inward, dashed) = box(width: 100%, height: 4pt, {
    place(horizon, line(length: 100%, stroke: (thickness: 0.6pt, paint: tones.plain, dash: if dashed { "dashed" })))
    let (tip, tail) = if inward { (0pt, 4pt) } else { (4pt, 0pt) }
    place(if inward { left } else { right }, polygon(fill: tones.plain, (tip, 2pt), (tail, 0pt), (tail, 4pt)))
  })
  let longest = calc.max(..data.chains.map(chain => chain.boxes.len()))
  set text(size: 7.8pt)
  block(below: 5pt, text(fill: tones.soft, data.title))
  grid(
    columns: (28mm,) + (if longest > 3 { (6mm, 1fr) } else { (9mm, 39mm) }) * longest,
    align: center + horizon,
    row-gutter: 4pt,
    grid.cell(rowspan: data.chains.len(), stroke: stroke, fill: wash, inset: 4pt, label(data.radio)),
    ..for (y, chain) in data.chains.enumerate() {
      for (n, box) in chain.boxes.enumerate() {
        (
          grid.cell(x: 2 * n + 1, y: y, arrow(chain.inward, chain.through_air and n == 0)),
          grid.cell(x: 2 * n + 2, y: y, stroke: stroke, inset: 4pt, label(box)),
        )
      }
    },
  )
})

#let in-pairs(cells) = block(above: 5mm, grid(
  columns: (1fr, 1fr),
  column-gutter: 5mm,
  row-gutter: 4.5mm,
  ..cells,
))

#let figure(data) = block(breakable: false, {
  block(below: 2pt, small(weight: "bold", data.title))
  image(bytes(data.svg), format: "svg", width: 100%)
  let settings = data.settings.map(((name, value)) => box(name + " " + value))
  block(above: 2pt, text(size: 6pt, fill: tones.soft, par(leading: 0.45em, settings.join(", "))))
})

#let photo(data) = block(breakable: is-long(data.caption), {
  let picture = report.pictures.at(str(data.attachment), default: none)
  if picture != none { block(below: 4pt, image(bytes(picture), format: "svg", width: 100%)) }
  if data.caption != "" { words(data.caption); linebreak() }
  small(fill: tones.soft, words(data.detail))
})

#let listing(data) = {
  let lines = data.text.split("\n")
  let half = calc.ceil(lines.len() / 2)
  let shown(part) = small(par(leading: 0.45em, words(part.join("\n", default: ""))))
  block(fill: wash, inset: 6pt, grid(columns: (1fr, 1fr), column-gutter: 5mm, shown(lines.slice(0, half)), shown(lines.slice(half))))
}

#let layouts = (
  heading: data => block(above: 12pt, below: 6pt, sticky: true, heading(level: 2, bookmarked: false, data.text)),
  paragraph: data => par(text(fill: tones.at(data.tone), size: if data.tone == "soft" { 7.5pt } else { 1em }, words(data.text))),
  cautions: data => block(width: 100%, fill: rgb("#fff8e6"), stroke: (left: 2.5pt + tones.doubt), inset: 7pt, list(marker: "•", ..data.lines.map(words))),
  remarks: data => text(size: 7.5pt, enum(numbering: "1)", ..data.lines.map(words))),
  facts: facts,
  table: results,
  diagram: diagram,
  figures: data => in-pairs(data.figures.map(figure)),
  photos: data => in-pairs(data.photos.map(photo)),
  listing: listing,
)
#let blocks(all) = for (data, next) in all.zip(all.slice(1) + ((kind: none),)) {
  let introduces = data.kind == "diagram" or (data.kind == "paragraph" and next.kind == "table")
  let content = layouts.at(data.kind)(data)
  if introduces { block(sticky: true, content) } else { content }
}

#grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  {
    block(below: 9pt, text(size: 20pt, weight: "bold", report.title))
    block(below: 8pt, text(size: 13pt, weight: "bold", words(report.device)))
    text(fill: tones.soft, report.disclaimer)
  },
  box(stroke: 1.6pt + tones.at(report.verdict.tone), radius: 3pt, inset: (x: 16pt, y: 9pt), align(center, {
    block(below: 7pt, text(fill: tones.soft, report.verdict_title))
    text(size: 20pt, marked(report.verdict))
  })),
)
#v(3mm)
#blocks(report.cover)
#if report.has_code_points { small(fill: tones.doubt, report.code_points_note) }
#block(above: 14pt, breakable: false, {
  (layouts.heading)((text: report.contents_title))
  let count = report.parts.map(part => part.sections.len()).sum()
  block(height: calc.ceil(count / 2) * 10.5pt + 2pt, columns(2, gutter: 8mm, {
    set text(size: 7.5pt)
    show outline.entry: entry => block(height: 10.5pt, spacing: 0pt, link(entry.element.location(), entry.inner()))
    outline(title: none, depth: 1)
  }))
  [#metadata(none) <cover-end>]
})

#for (n, part) in report.parts.enumerate() {
  // A cover that has spilled over shares its second page.
  context if n > 0 or locate(<cover-end>).page() == 1 { pagebreak(weak: true) }
  for section in part.sections {
    block(above: 16pt, below: 7pt, sticky: true, width: 100%, stroke: (bottom: 1pt + tones.plain), inset: (bottom: 4pt), grid(
      columns: (1fr, auto),
      heading(level: 1, section.title),
      if section.verdict != none { text(size: 11pt, toned(section.verdict)) },
    ))
    blocks(section.blocks)
  }
}
