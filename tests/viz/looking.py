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
  for (const picture of document.querySelectorAll("#page svg")) {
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
                assert cells[column] == ""
            else:
                unit = 10.0 ** -len(cells[column].partition(".")[2])
                assert number(cells[column]) == pytest.approx(expected, abs=0.51 * unit)


def faults_of_layout(page):
    """Text in a chart that overlaps other text or leaves its picture, and a page wider than its window."""
    return page.evaluate(_LAYOUT)
