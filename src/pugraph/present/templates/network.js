// Replaces the picture of a large network by a drawing that can be zoomed and searched.
function viewer(picture) {
  const net = JSON.parse(picture.dataset.network), size = net.names.length;
  const box = document.createElement("div"), bar = made("p", "", box);
  const canvas = made("canvas", "", box), key = made("p", "", box), status = made("p", "", box);
  bar.className = key.className = "tools";
  box.className = "drawing";
  status.className = "chosen";
  canvas.tabIndex = 0;
  status.setAttribute("role", "status");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", "Drawing of the network. The arrow keys move it, and plus and minus zoom.");
  picture.after(box);
  picture.hidden = true;

  // Each link is stored as the step from the last one, in the order of first * size + second.
  const ends = ({ steps }) => {
    let at = 0;
    return steps.flatMap(step => [Math.floor((at += step) / size), at % size]);
  };
  const friends = ends(net.friends), foes = ends(net.foes);
  const [right, bottom] = [net.x, net.y].map(all => all.reduce((a, b) => Math.max(a, b), 1));
  const bySize = net.names.map((_, k) => k).sort((a, b) => net.radius[a] - net.radius[b]);
  const HINT = "To move, drag or use the arrow keys. To zoom, use the buttons, pinch, or hold Ctrl and scroll. Click a node for its answers.";
  let zoom = 1, middle = [right / 2, bottom / 2], chosen = -1, waiting = false;
  const scale = () => zoom * Math.min((canvas.clientWidth - 30) / right, (canvas.clientHeight - 30) / bottom);
  const places = () => {
    const by = scale(), left = canvas.clientWidth / 2, top = canvas.clientHeight / 2;
    return [net.x.map(x => left + by * (x - middle[0])), net.y.map(y => top + by * (y - middle[1]))];
  };

  function draw() {
    waiting = false;
    const width = canvas.clientWidth, height = canvas.clientHeight, pen = canvas.getContext("2d");
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    canvas.style.touchAction = zoom > 1 ? "none" : "pan-y";
    pen.scale(devicePixelRatio, devicePixelRatio);
    const [x, y] = places(), inside = k => x[k] > 0 && x[k] < width && y[k] > 0 && y[k] < height;
    const lines = (links, colour, alpha, thickness) => {
      Object.assign(pen, { strokeStyle: colour, globalAlpha: alpha, lineWidth: thickness });
      for (let first = 0; first < links.length; first += 100) {
        pen.beginPath();
        for (let k = first; k < Math.min(first + 100, links.length); k += 2) {
          const i = links[k], j = links[k + 1];
          if (links.length > 20000 && !inside(i) && !inside(j)) continue;
          pen.moveTo(x[i], y[i]);
          pen.lineTo(x[j], y[j]);
        }
        pen.stroke();
      }
      pen.globalAlpha = 1;
    };
    const around = links => links.flatMap((k, at) => (k === chosen ? [k, links[at ^ 1]] : []));
    const near = chosen < 0 ? [[], []] : [around(friends), around(foes)], calm = chosen < 0 ? 1 : 0.5;
    lines(friends, "#6b7580", calm * Math.min(net.friends.alpha * zoom ** 0.2, 0.6), 0.6);
    lines(foes, "#c5342b", calm * Math.min(net.foes.alpha, 2 * net.friends.alpha), 0.6);
    lines(net.cut, "#1d2329", 1, 2);
    lines(near[0], "#1d2329", 0.8, 1);
    lines(near[1], "#c5342b", 0.9, 1.2);
    const growth = Math.sqrt(Math.min(width, 850) / 850) * zoom ** 0.4 / 7.5;
    const radius = k => Math.min(net.radius[k] * growth, 4 + net.radius[k] / 7.5);
    const dot = (k, reach) => { pen.beginPath(); pen.arc(x[k], y[k], reach, 0, 2 * Math.PI); };
    for (const k of bySize.filter(inside)) {
      pen.fillStyle = net.colours[net.colour[k]];
      dot(k, radius(k));
      pen.fill();
    }
    if (chosen >= 0) {
      Object.assign(pen, { strokeStyle: "#1d2329", lineWidth: 2.5 });
      dot(chosen, radius(chosen) + 4);
      pen.stroke();
    }
    Object.assign(pen, { font: "13px system-ui, sans-serif", fillStyle: "#1d2329", strokeStyle: "#fff", lineWidth: 3.5, lineJoin: "round" });
    const taken = [], most = Math.min(width / 60 * Math.sqrt(zoom), 50);
    for (const k of [...new Set([chosen, ...near.flat().slice(0, 40), ...net.order])].filter(inside).slice(0, 3 * most)) {
      const name = net.short[k] ?? net.names[k];
      const span = pen.measureText(name).width, base = Math.max(y[k] - radius(k) - (k === chosen ? 9 : 4), 13);
      const left = Math.max(Math.min(x[k] - span / 2, width - span - 2), 2);
      const covers = ([a, b, c]) => left < a + c + 4 && a < left + span + 4 && Math.abs(base - b) < 15;
      if (taken.length >= most || taken.some(covers)) continue;
      taken.push([left, base, span]);
      pen.strokeText(name, left, base);
      pen.fillText(name, left, base);
    }
  }
  const redraw = () => { if (!waiting) requestAnimationFrame(draw); waiting = true; };

  // The point `about`, in pixels from the centre, stays where it is.
  function zoomBy(factor, about = [0, 0]) {
    const before = scale();
    zoom = Math.min(Math.max(zoom * factor, 1), 300);
    middle = zoom > 1 ? middle.map((at, k) => at + about[k] * (1 / before - 1 / scale())) : [right / 2, bottom / 2];
    redraw();
  }
  const fromCentre = event => [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];

  function choose(k) {
    chosen = k;
    status.classList.toggle("hint", k < 0);
    const cells = [...(nodeRows.get(net.names[k])?.cells ?? [])].map(cell => cell.textContent);
    const answers = cells.map((text, at) => at && text && `${nodeHeadings[at]}: ${text}`).filter(Boolean);
    status.textContent = k < 0 ? HINT : [`Node ${net.names[k]}`, ...answers].join("; ");
    redraw();
  }

  const search = made("input", "", bar), lowered = net.names.map(folded);
  Object.assign(search, { type: "search", placeholder: "Find a node", size: 11 });
  search.setAttribute("aria-label", "Find a node in the drawing");
  search.addEventListener("input", () => {
    const typed = search.value.trim(), wanted = folded(typed);
    const tries = [net.names.indexOf(typed), lowered.indexOf(wanted), net.order.find(k => lowered[k].includes(wanted))];
    choose(typed ? tries.find(k => k >= 0) ?? -1 : -1);
    if (chosen >= 0) [zoom, middle] = [Math.max(zoom, Math.sqrt(size) / 12, 1.5), [net.x[chosen], net.y[chosen]]];
    else if (typed) status.textContent = `None of the ${size.toLocaleString("en")} nodes that are drawn has that name.`;
  });
  for (const [text, name, factor] of [["+", "Zoom in", 1.7], ["\u2212", "Zoom out", 1 / 1.7], ["Show all", "Show all", 0]]) {
    const button = made("button", text, bar);
    button.setAttribute("aria-label", name);
    button.addEventListener("click", () => zoomBy(factor));
  }

  const fingers = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", event => {
    // On a Mac, Ctrl with the main button opens the menu.
    if (event.button !== 0 || event.ctrlKey) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, fromCentre(event));
    travelled = 0;
  });
  canvas.addEventListener("pointermove", event => {
    const before = fingers.get(event.pointerId), now = fromCentre(event);
    if (!before) return;
    if (!(event.buttons & 1)) return fingers.delete(event.pointerId);
    const other = [...fingers.values()].find(place => place !== before);
    const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    fingers.set(event.pointerId, now);
    travelled += gap(now, before);
    if (other) return zoomBy(gap(now, other) / (gap(before, other) || 1), other);
    middle = middle.map((at, k) => at - (now[k] - before[k]) / scale());
    redraw();
  });
  for (const kind of ["pointerup", "pointercancel"]) canvas.addEventListener(kind, event => fingers.delete(event.pointerId));
  canvas.addEventListener("click", event => {
    if (travelled > 5) return;
    const [x, y] = places(), gap = k => Math.hypot(x[k] - event.offsetX, y[k] - event.offsetY);
    const nearest = bySize.reduce((a, b) => (gap(b) <= gap(a) ? b : a));
    choose(gap(nearest) < 16 ? nearest : -1);
  });
  canvas.addEventListener("keydown", event => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 1.7, "=": 1.7, "-": 1 / 1.7, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || (!step && factor === undefined)) return;
    event.preventDefault();
    if (!step) return zoomBy(factor);
    middle = middle.map((at, k) => at + 60 * step[k] / scale());
    redraw();
  });
  canvas.addEventListener("dblclick", event => zoomBy(2, fromCentre(event)));
  canvas.addEventListener("wheel", event => {
    if (!(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    zoomBy(Math.exp(-Math.max(-60, Math.min(event.deltaY, 60)) / 200), fromCentre(event));
  }, { passive: false });

  const swatch = (parent, background) => {
    const mark = made("span", "", parent);
    mark.className = "swatch";
    mark.style.background = background;
    return mark;
  };
  for (const [name, colour] of net.classes) {
    const entry = made("span", "", key);
    swatch(entry, colour);
    entry.append(name);
  }
  if (net.scale) {
    key.append(net.scale[0]);
    swatch(key, `linear-gradient(to right, ${net.scale[2]})`).style.width = "9rem";
    key.append(net.scale[1]);
  }
  // On paper the drawing keeps the shape that it has on the screen.
  const paper = matchMedia("print");
  new ResizeObserver(() => paper.matches || draw()).observe(canvas);
  choose(-1);
}

document.querySelectorAll("picture[data-network]").forEach(viewer);
