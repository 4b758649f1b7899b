"""Reading a replay page as its reader would."""

import pytest

_ROWS = """(table) => [...table.querySelectorAll("tbody tr")].map((row) => [
  Number(row.dataset.region),
  Object.fromEntries([...row.querySelectorAll("td")].map((cell) => [cell.dataset.column, cell.textContent])),
])"""

_LAYOUT = """() => {
  const faults = [];
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  if (/NaN|undefined|Infinity/.test(document.querySelector("#page").innerHTML)) faults.push("a value is missing");
  for (const picture of [...document.querySelectorAll("#page svg")].filter((one) => one.checkVisibility())) {
    const frame = picture.getBoundingClientRect();
    const texts = [...picture.querySelectorAll("text")].filter((text) => text.textContent).map((text) => {
      // A line's box is taller than its letters.
      const { left, right, top, bottom, height } = text.getBoundingClientRect();
      return { text: text.textContent, left, right, top: top + 0.2 * height, bottom: bottom - 0.2 * height };
    });
    texts.forEach((a, at) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top || a.bottom > frame.bottom)
        faults.push(`${a.text} is cut off`);
      for (const b of texts.slice(0, at))
        if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
          faults.push(`${a.text} overlaps ${b.text}`);
    });
  }
  return faults;
}"""


def number(text):
    return float(text.replace("−", "-").replace(",", "").removesuffix("%"))


def assert_numbers_equal(page, rows):
    """The table of regions holds these rows of `path`, to the last digit that it prints."""
    shown = page.locator("#regions").evaluate(_ROWS)
    assert len(shown) == min(rows.height, 150)
    for at, cells in shown:
        for column, expected in rows.drop("step", "region").row(at, named=True).items():
            if expected is None:
                assert cells.get(column, "") == ""
            else:
                unit = 10.0 ** -len(cells[column].partition(".")[2])
                assert number(cells[column]) == pytest.approx(expected, abs=0.51 * unit)


def panel_rows(page, panel):
    """A small panel's figures as `{row's name: {column: text}}`."""
    script = """all => all.map((row) => [row.querySelector("th").textContent,
      Object.fromEntries([...row.querySelectorAll("[data-column]")].map((c) => [c.dataset.column, c.textContent]))])"""
    return dict(page.locator(f"#{panel} tbody tr").evaluate_all(script))


def assert_shows(text, expected):
    """A figure equals a value to the last digit that it prints."""
    digits = len(text.removesuffix("%").partition(".")[2])
    assert number(text) == pytest.approx(expected, abs=0.56 * 10.0**-digits)


def find(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")


def arrows(page, labels):
    """The arrows on the map, largest first, as `{(origin, destination): size}`."""
    flows = page.locator(".map .arrow").evaluate_all("all => all.map((arrow) => arrow.dataset.flow.split(','))")
    return {(labels[int(origin)], labels[int(destination)]): float(size) for origin, destination, size in flows}


def saved_file(page, panel, kind):
    with page.expect_download() as started:
        page.locator(f"#{panel} .saving").get_by_text(kind).click()
    return started.value.path()


def faults_of_first_screen(page, *selectors):
    """Which of some elements, and of the map's regions, need scrolling to be seen whole."""
    script = """(selectors) => {
      const within = (a, b) =>
        a.width && a.top >= b.top - 1 && a.bottom <= b.bottom + 1 && a.left >= b.left - 1 && a.right <= b.right + 1;
      const box = (selector) => document.querySelector(selector).getBoundingClientRect();
      const screen = { top: 0, left: 0, bottom: innerHeight, right: innerWidth };
      const map = box(".viewport");
      const regions = [...document.querySelectorAll(".map .region")];
      return [
        ...selectors.filter((selector) => !within(box(selector), screen)),
        ...regions.filter((one) => !within(one.getBoundingClientRect(), map)).map((one) => one.dataset.region),
      ];
    }"""
    return page.evaluate(script, ["h1", "#finding", ".viewport", ".legend", *selectors])


def faults_of_layout(page):
    """Text in a chart that overlaps other text or leaves its picture, and a page wider than its window."""
    return page.evaluate(_LAYOUT)
