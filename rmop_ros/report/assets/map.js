// A mission's map, with pan and zoom. A subclass draws the robots on it: `drawRobots`, and `show`.
// It is drawn in screen pixels, so lines, lanes and labels keep their size at any zoom.

const MOST_LABELS = 60;
const LONGEST_LABEL = 24; // characters
const MOST_REDRAWN = 300; // sites

class MissionMap {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.listen();
  }

  // After a change of size, a view that the reader has zoomed stays as it is.
  resize() {
    if (this.scale === this.fitted) this.fit();
    else this.draw();
  }

  fit() {
    if (!this.data || !this.svg.clientWidth) return;
    const { positions, walls, edges, area } = this.data;
    const points = [positions, ...walls, ...edges, ...area.flat()].flat();
    const [left, right] = extent(points.map((point) => point[0]));
    const [bottom, top] = extent(points.map((point) => point[1]));
    const { clientWidth: width, clientHeight: height } = this.svg;
    const scale = Math.min((width - (width < 500 ? 50 : 90)) / (right - left), (height - 80) / (top - bottom));
    this.centre = [(left + right) / 2, (bottom + top) / 2];
    this.scale = this.fitted = Number.isFinite(scale) && scale > 0 ? scale : 50;
    this.draw();
  }

  // `dx` and `dy` are the pixel that stays put, from the centre.
  zoom(factor, dx = 0, dy = 0) {
    if (!this.data) return;
    const scale = Math.min(Math.max(this.scale * factor, this.fitted / 2), this.fitted * 1e4);
    const change = 1 / this.scale - 1 / scale;
    this.centre = [this.centre[0] + dx * change, this.centre[1] - dy * change];
    this.scale = scale;
    if (dx || dy) this.follow();
    else this.draw();
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.follow();
  }

  // Drawing thousands of sites would make a drag or a scroll stutter, so until that rests, the
  // picture is only moved and stretched.
  follow() {
    if (this.data.ids.length <= MOST_REDRAWN || !this.drawn) return this.draw();
    const [x, y] = this.toScreen(this.drawn.centre);
    this.stretch(`translate(${x - this.width / 2}px, ${y - this.height / 2}px) scale(${this.scale / this.drawn.scale})`);
    this.pending = setTimeout(() => this.draw(), 120);
  }

  stretch(transform) {
    this.pending = clearTimeout(this.pending);
    for (const layer of this.svg.parentElement.querySelectorAll(".map")) layer.style.transform = transform;
  }

  listen() {
    const svg = this.svg;
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && this.scale <= this.fitted && event.deltaY > 0) return; // scroll the page
      event.preventDefault();
      const box = svg.parentElement.getBoundingClientRect();
      const [dx, dy] = [event.clientX - box.x - box.width / 2, event.clientY - box.y - box.height / 2];
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, dx, dy);
    }, { passive: false });
    let dragged = 0; // pixels
    const pointers = new Map(); // those that are down, with their places
    svg.addEventListener("pointerdown", (event) => {
      if (!this.data) return;
      dragged = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId)) return;
      const [before, now] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
      const [other] = [...pointers].filter(([id]) => id !== event.pointerId).map(([, at]) => at);
      pointers.set(event.pointerId, now);
      dragged += Math.hypot(now[0] - before[0], now[1] - before[1]);
      if (!other) return this.pan(now[0] - before[0], now[1] - before[1]);
      // A pinch stretches the map about the finger that has not moved.
      const box = svg.parentElement.getBoundingClientRect();
      const [was, is] = [before, now].map(([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1);
      this.zoom(is / was, other[0] - box.x - box.width / 2, other[1] - box.y - box.height / 2);
    });
    // One finger scrolls the page up and down. Two are the map's.
    for (const name of ["touchstart", "touchmove"]) {
      svg.addEventListener(name, (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });
    }
    svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    svg.addEventListener("pointerup", (event) => {
      pointers.delete(event.pointerId);
      if (this.pending) this.draw();
      const box = svg.parentElement.getBoundingClientRect();
      const pixel = [event.clientX - box.x - 1, event.clientY - box.y - 1]; // within the border
      if (this.data && dragged < 5 && event.button === 0) this.onClick?.(pixel);
    });
    svg.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
      if (!this.data || event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
      event.preventDefault();
      if (step) this.pan(...step);
      else this.zoom(factor);
    });
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  toMap([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  draw() {
    if (!this.data) return;
    if (this.scale === undefined) return this.fit();
    const { svg, data, scale } = this;
    const [width, height] = ([this.width, this.height] = [svg.clientWidth, svg.clientHeight]);
    const lines = (list, end = "") => list.map((line) => polyline(line.map((at) => this.toScreen(at))) + end).join("");
    this.spots = data.positions.map((at) => this.toScreen(at));
    const inView = this.spots.map(([x, y]) => x > 0 && x < width && y > 0 && y < height);
    const shown = inView.filter(Boolean).length;
    const room = Math.sqrt((width * height) / Math.max(shown, 1)); // pixels from site to site
    this.lineWidth = room < 40 ? 1.7 : 2.4;
    const largest = Math.min(Math.max(Math.min(room / 7, (data.spacing * scale) / 6), 3), 9);

    this.stretch("");
    this.drawn = { centre: this.centre, scale };
    svg.replaceChildren();
    for (const rings of data.area) add(svg, "path", { class: "area", d: lines(rings, "Z") });
    for (const rings of data.keepOut) add(svg, "path", { class: "keep-out", d: lines(rings, "Z") });
    for (const rings of data.fence) add(svg, "path", { class: "fence", d: lines(rings, "Z") });
    if (data.links.includes(0)) {
      const d = this.spots.filter((_, i) => inView[i] && data.links[i]).map(([x, y]) => `M${x} ${y}h0`);
      add(svg, "path", { class: "contact", d: d.join(""), "stroke-width": 4 * largest + 4 });
    }
    add(svg, "path", { class: "edges", d: lines(data.edges) });
    add(svg, "path", { class: "risky-edges", d: lines(data.riskyEdges) });
    for (const [site, risk] of data.risks.filter(([site]) => inView[site])) {
      const [cx, cy] = this.spots[site];
      add(svg, "circle", { class: "risk", cx, cy, r: 2 * largest + 2, opacity: Math.min(0.12 + risk, 0.6) });
    }
    add(svg, "path", { class: "walls", d: lines(data.walls) });
    const trails = add(svg, "g");
    this.drawSites(largest, inView);
    this.drawLabels(inView);
    this.drawFlows();
    const markers = add(svg, "g");
    const metres = roundStep(120 / scale);
    add(svg, "path", { class: "scale", d: `M14 ${height - 16}v5h${metres * scale}v-5` });
    add(svg, "text", { x: 20 + metres * scale, y: height - 10 }, `${format(metres)} m`);
    this.drawRobots(trails, markers);
  }

  drawSites(largest, inView) {
    const { svg, data } = this;
    const most = extent(data.values)[1] || 1;
    this.radii = data.values.map((value) => Math.max(largest * Math.sqrt(Math.max(value, 0) / most), value > 0 ? 2.6 : 1.4));
    this.sites = this.spots.map(([cx, cy], i) => {
      if (!inView[i]) return null;
      const site = add(svg, "circle", { class: "site", cx, cy, r: this.radii[i] });
      add(site, "title", {}, [`${data.ids[i]}: reward ${format(data.values[i])}`, data.details[i]].filter(Boolean).join(", "));
      return site;
    });
    const marks = (sites, shape) => sites.map((i) => shape(...this.spots[i], this.radii[i] * 1.4 + 4)).join("");
    add(svg, "path", { class: "diamond", d: marks(data.required, (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}Z`) });
    add(svg, "path", { class: "load", d: marks(data.loads, (x, y) => `M${x} ${y}h0`) });
    for (const [kind, sites, half, rx] of [["start", data.starts, 10, 0], ["dock", data.docks, 14, 7]]) {
      for (const [x, y] of sites.map((i) => this.spots[i])) {
        add(svg, "rect", { class: kind, x: x - half, y: y - half, width: 2 * half, height: 2 * half, rx });
      }
    }
  }

  // The most important come first, and each takes the first free place around its site. Waypoints
  // are named only where all that is in view can be.
  drawLabels(inView) {
    const { svg, data } = this;
    const homes = new Set([...data.starts, ...data.docks]);
    const first = new Set([...homes, ...data.required]);
    const all = [...data.ids.keys()].filter((i) => inView[i]);
    const groups = [all, all.filter((i) => first.has(i) || data.values[i] > 0), all.filter((i) => first.has(i))];
    const named = groups.find((group) => group.length <= MOST_LABELS) ?? [];
    named.sort((a, b) => first.has(b) - first.has(a) || data.values[b] - data.values[a]);
    const labels = shortened(named.map((i) => data.ids[i]));
    const taken = named.map((i) => [this.spots[i][0], this.spots[i][1], this.radii[i], this.radii[i]]); // centres and half sizes
    named.forEach((site, n) => {
      const [[x, y], r] = [this.spots[site], homes.has(site) ? 15 : this.radii[site] + (first.has(site) ? 6 : 1)];
      const text = add(svg, "text", { class: "label", "text-anchor": "middle" }, labels[n]);
      const [w, h] = [text.getComputedTextLength() / 2 + 1, 6.5];
      const inside = Math.min(Math.max(x, w), this.width - w);
      const place = [[inside, y + r + h + 1], [inside, y - r - h - 1], [x + r + w + 1, y], [x - r - w - 1, y]].find(([cx, cy]) => (
        cx >= w && cx <= this.width - w && taken.every(([ox, oy, ow, oh]) => Math.abs(cx - ox) >= w + ow || Math.abs(cy - oy) >= h + oh)));
      if (!place) return text.remove();
      taken.push([...place, w, h]);
      set(text, { x: place[0], y: place[1] + 4 });
    });
  }

  drawFlows() {
    this.data.flows.filter(([, [x, y]]) => x || y).forEach(([medium, [x, y]], row) => {
      const transform = `translate(24 ${22 + 26 * row}) rotate(${(-Math.atan2(y, x) * 180) / Math.PI})`;
      add(this.svg, "path", { class: "flow", d: "M-11 0H11M5 -5L11 0L5 5", transform });
      const name = { water: "current", air: "wind" }[medium] ?? medium;
      add(this.svg, "text", { x: 42, y: 26 + 26 * row }, `${name} ${format(Math.hypot(x, y))} m/s`);
    });
  }

  // `states` gives a class by site; the others are plain.
  markSites(states) {
    this.sites.forEach((site, i) => {
      const look = `site ${states.get(i) ?? ""}`;
      if (!site || site.getAttribute("class") === look) return;
      set(site, { class: look, r: states.get(i) === "cancelled" ? 5 : this.radii[i] }); // it has no reward to size it
    });
  }

  drawMarker(robot, markers) {
    const marker = add(markers, "g");
    const dot = add(marker, "circle", { r: 6, fill: robot.colour, stroke: "#fff", "stroke-width": 1.5 });
    const loss = add(marker, "g", { class: "loss" });
    add(loss, "path", { d: cross(0, 0, 8), stroke: "#fff", "stroke-width": 8 });
    add(loss, "path", { d: cross(0, 0, 7), stroke: robot.colour, "stroke-width": 4 });
    const name = add(marker, "text", { class: "name" }, robot.name);
    name.style.fill = robot.colour;
    const showLost = (lost) => {
      dot.setAttribute("display", lost ? "none" : "inline");
      loss.setAttribute("display", lost ? "inline" : "none");
    };
    return { marker, name, showLost };
  }

  // Takes pairs of a marker and its pixel. Robots at one place stand in a ring around it.
  placeMarkers(places) {
    const crowds = new Map();
    for (const [drawn, at] of places) {
      const near = [...crowds.keys()].find(([x, y]) => Math.hypot(x - at[0], y - at[1]) < 16) ?? at;
      crowds.set(near, [...(crowds.get(near) ?? []), drawn]);
    }
    crowds.forEach((crowd, [x, y]) => {
      const radius = crowd.length > 1 ? Math.max(9, 2.6 * crowd.length) : 0;
      crowd.forEach(({ marker, name }, place) => {
        const angle = (2 * Math.PI * place) / crowd.length - Math.PI / 4;
        const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
        marker.setAttribute("transform", `translate(${x + radius * dx} ${y + radius * dy})`);
        const anchor = dx > 0.3 ? "start" : dx < -0.3 ? "end" : "middle";
        set(name, { x: 12 * dx, y: 15 * dy + 4, "text-anchor": anchor });
      });
    });
  }
}

// Long names lose their middles, unless two of them would then look the same.
function shortened(names) {
  const half = LONGEST_LABEL / 2;
  const short = names.map((name) => [...name]).map((letters) => (
    letters.length > LONGEST_LABEL ? [...letters.slice(0, half - 1), "…", ...letters.slice(-half)] : letters).join(""));
  return short.map((label, i) => (short.indexOf(label) === short.lastIndexOf(label) ? label : names[i]));
}
