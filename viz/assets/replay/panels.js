// A panel is a title, a body and a note, with buttons that save it as an image and as CSV.

// Shows `content` in a section, or hides the section if there is none. `rows` is a function that gives the CSV's rows.
function fillPanel(run, section, content) {
  section.hidden = !content;
  if (!content) return;
  const { title, body, note = "", tools, rows } = content;
  if (!section.firstChild) {
    const button = (text, action, hint) => html("button", { title: hint, onclick: () => action(section) }, text);
    const saving = [button("PNG", saveImage, "Save this panel as an image"), button("CSV", saveRows, "Save its figures")];
    const heading = html("div", { class: "heading" }, html("h2"), html("div", { class: "tools" }), html("div", { class: "saving" }, saving));
    section.append(heading, html("div", { class: "body" }), html("p", { class: "note" }));
  }
  const [heading, holder, footer] = section.children;
  heading.children[0].textContent = title;
  // An element that is already in place is left there, so that it keeps its focus and its gestures.
  if (heading.children[1].firstChild !== tools) heading.children[1].replaceChildren(tools ?? "");
  if (holder.firstChild !== body) holder.replaceChildren(body);
  Object.assign(footer, { textContent: note, hidden: !note });
  section.saved = { name: `${run.name}-${section.id}`, source: [run.title, caveatOf(run)], rows };
}

function download(blob, name) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function saveRows({ saved }) {
  // A spreadsheet would run a label that starts like a formula.
  const asText = (value) => (typeof value === "string" && /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value);
  const rows = saved.rows().map((row) => Object.fromEntries(Object.entries(row).map((entry) => entry.map(asText))));
  download(new Blob(["\ufeff", d3.csvFormat(rows), "\n"], { type: "text/csv" }), `${saved.name}.csv`);
}

// The browser draws a copy of the panel, with the page's styles, inside an SVG image.
async function saveImage(section) {
  const width = Math.ceil(d3.max([section, ...section.querySelectorAll(".scroll")], (part) => part.scrollWidth));
  const copy = section.cloneNode(true);
  for (const map of copy.querySelectorAll(".viewport")) map.style.height = `${section.querySelector(".viewport").clientHeight}px`;
  // An image travels alone, so it says what it is of, and repeats the first caveat.
  const source = html("p", { class: "note" }, section.saved.source.filter(Boolean).join(" · "));
  const sheet = html("div", { class: "replay picture", style: `width:${width + 32}px` }, copy, source);
  document.body.append(sheet);
  const [across, down] = [sheet.offsetWidth, sheet.offsetHeight];
  const styles = [...document.querySelectorAll("style")].map((style) => style.cloneNode(true));
  const drawing = svg("svg", { width: across, height: down }, svg("foreignObject", { width: across, height: down }, styles, sheet));
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawing))}`;
  await image.decode();
  const canvas = html("canvas", { width: 2 * across, height: 2 * down });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => download(blob, `${section.saved.name}.png`));
}
