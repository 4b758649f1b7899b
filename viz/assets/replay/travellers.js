// Households on their way, as dots on a canvas over the map. Each dot stands for the same number of people.

const MOST_DOTS_A_STEP = 500;

// The moves of one frame in a layer of moves, with a negative size where they run backwards.
function movesDuring(layer, frame) {
  const before = layer.totals(frame - 1);
  return layer.totals(frame).map((flow, at) => ({ ...flow, earlier: before[at].size, size: flow.size - before[at].size }));
}

// A round number of people to a dot, such that the busiest frame has some hundreds of dots.
function peoplePerDot(run, layer) {
  layer.perDot ??= roundDown(
    Math.max(1e-3, d3.max(d3.range(1, run.steps.length), (frame) => d3.sum(movesDuring(layer, frame), (flow) => Math.abs(flow.size))) ?? 0) / (0.4 * MOST_DOTS_A_STEP),
  );
  return layer.perDot;
}

function travellers(canvas) {
  let [dots, request] = [[], 0];

  function draw() {
    const [context, now] = [canvas.getContext("2d"), performance.now()];
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    Object.assign(context, { fillStyle: style.getPropertyValue("--mover"), strokeStyle: style.color, lineWidth: 0.9 });
    dots = dots.filter((dot) => now < dot.leaves + dot.takes);
    for (const { at, leaves, takes, start, end } of dots) {
      const part = (now - leaves) / takes;
      if (part < 0) continue;
      const t = (part + part * part * (3 - 2 * part)) / 2;
      const [x, y] = at(t).map((value, axis) => value + start[axis] * (1 - t) ** 2 + end[axis] * t ** 2 + (start[axis] + end[axis]) * 0.1);
      context.globalAlpha = Math.min(1, 10 * part, 10 * (1 - part));
      context.beginPath();
      context.arc(x, y, canvas.clientWidth > 600 ? 3 : 2, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
    request = dots.length ? requestAnimationFrame(draw) : 0;
  }

  const scatter = (radius) => [0, 1].map(() => radius * (Math.random() + Math.random() - 1));
  return {
    // Sends off the dots for some `moves` over `duration` milliseconds. `route` gives a curve, and `room` a region's radius.
    send(moves, perDot, duration, route, room) {
      const [now, before] = [performance.now(), dots.length];
      moves.forEach((flow, index) => {
        // Counting from the run's start, with an offset for each pair, lets trickles too small for a dot add up to one.
        const whole = (people) => Math.floor(people / perDot + ((index * 0.618034) % 1));
        const { from, to, size } = forwards({ ...flow, size: whole(flow.earlier + flow.size) - whole(flow.earlier) });
        const at = size ? route(from, to, { drawn: false }) : null;
        for (let dot = 0; dot < size; dot++)
          dots.push({ at, leaves: now + Math.random() * duration, takes: Math.max(1.3 * duration, 700), start: scatter(room(from)), end: scatter(room(to)) });
      });
      canvas.dataset.sent = dots.length - before;
      request ||= requestAnimationFrame(draw);
    },
    clear() {
      dots = [];
    },
  };
}
