"""A page worked by a finger alone."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)

_LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const target of document.querySelectorAll("a, button, input, summary")) {
    const { width, height } = target.getBoundingClientRect();
    if (width && Math.min(width, height) < 43.5) faults.push(`small: ${target.outerHTML}`);
  }
  for (const part of document.querySelectorAll("body *:not(svg *, input, .uplot *)")) {
    if (part.clientWidth && part.scrollWidth > part.clientWidth + 2) faults.push(`clipped: ${part.className}`);
  }
  const stop = document.querySelector(".stop");
  const { x, y, width, height } = stop.getBoundingClientRect();
  if (document.elementFromPoint(x + width / 2, y + height / 2) !== stop) faults.push("Stop is covered");
  return faults;
}"""


class Screen:
    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        self.main = page.locator("main")
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._on_console)
        page.on("request", lambda request: request.url.startswith(url) or self.faults.append(request.url))
        self.visit("/")

    def _on_console(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:  # refusals are shown, not faults
            self.faults.append(message.text)

    def visit(self, path):
        self.page.goto(f"{self.url}#{path}")
        self.page.evaluate("new Promise(requestAnimationFrame)")
        expect(self.main).to_have_attribute("aria-busy", "false")

    def control(self, name, within=None):
        scope = within or self.page
        return scope.get_by_role("button", name=name, exact=True).or_(scope.get_by_role("link", name=name, exact=True))

    def tap(self, *names):
        for name in names:
            sheet = self.page.get_by_role("dialog")
            self.control(name, sheet if sheet.count() and name != "Stop" else None).first.tap()

    def field(self, key):
        return self.page.locator(f'[data-key="{key}"] input').first

    def enter(self, field, *keys):
        field.tap()
        expect(self.page.get_by_role("dialog")).to_be_visible()
        self.tap(*keys)

    def shows(self, text, selector="main"):
        expect(self.page.locator(selector).first).to_contain_text(text)

    def layout_faults(self):
        return self.page.evaluate(_LAYOUT_FAULTS)
