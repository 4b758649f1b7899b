// Zoom and pan. The plain wheel and one finger still scroll the page until the map has been zoomed in.

const MOST_ZOOM = 60;

// Calls `redraw` when the transform has changed. A map that is `heavy` to draw is only stretched during a gesture,
// which the browser does quickly, and is drawn again when the gesture ends.
function zooming(viewport, sheet, isHeavy, redraw) {
  let drawn = d3.zoomIdentity;
  const selection = d3.select(viewport);
  const settle = ({ transform }) => {
    sheet.style.transform = "";
    if (`${transform}` === `${drawn}`) return;
    drawn = transform;
    viewport.classList.toggle("zoomed", drawn.k > 1);
    redraw();
  };
  const stretch = ({ transform: { k, x, y } }) => {
    const scale = k / drawn.k;
    sheet.style.transform = `translate(${x - scale * drawn.x}px,${y - scale * drawn.y}px) scale(${scale})`;
  };
  const isMeant = (event) => {
    if (event.button) return false;
    if (event.type === "wheel") return event.ctrlKey || event.metaKey || drawn.k > 1;
    return event.type !== "touchstart" || event.touches.length > 1 || drawn.k > 1;
  };
  const zoom = d3.zoom().scaleExtent([1, MOST_ZOOM]).clickDistance(4).duration(prefersStill() ? 0 : 250).filter(isMeant);
  zoom.wheelDelta((event) => Math.max(-0.5, Math.min(0.5, -event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.02 : 0.003))));
  selection.call(zoom.on("zoom", (event) => (isHeavy() ? stretch : settle)(event)).on("end", settle));

  const gently = () => (prefersStill() ? selection : selection.transition().duration(350));
  const button = (id, text, label, onclick) => html("button", { id, title: label, "aria-label": label, onclick }, text);
  return {
    buttons: [
      button("zoom-in", "+", "Zoom in (or Ctrl and the wheel)", () => gently().call(zoom.scaleBy, 2)),
      button("zoom-out", "−", "Zoom out", () => gently().call(zoom.scaleBy, 0.5)),
      button("zoom-reset", "⌂", "Show the whole map", () => gently().call(zoom.transform, d3.zoomIdentity)),
    ],
    transform: () => drawn,
    resize: (size) => zoom.translateExtent([[0, 0], size]),
    reset: () => selection.call(zoom.transform, d3.zoomIdentity),
    // Centres a point of the unzoomed map, magnified `k` times.
    moveTo([x, y], k) {
      const size = zoom.translateExtent()[1];
      const wanted = d3.zoomIdentity.translate(size[0] / 2, size[1] / 2).scale(Math.min(k, MOST_ZOOM)).translate(-x, -y);
      gently().call(zoom.transform, zoom.constrain()(wanted, [[0, 0], size], [[0, 0], size]));
    },
  };
}
