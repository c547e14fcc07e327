// A mission's map, with pan and zoom. A subclass draws the robots on it: `drawRobots`, and `show`.
// It is drawn in screen pixels, so lines, lanes and labels keep their size at any zoom.

const MOST_LABELS = 45;
const MOST_REDRAWN = 300; // sites

class MissionMap {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.listen();
  }

  fit() {
    if (!this.data || !this.svg.clientWidth) return;
    const { positions, walls, edges, area } = this.data;
    const points = [positions, ...walls, ...edges, ...area.flat()].flat();
    const [left, right] = extent(points.map((point) => point[0]));
    const [bottom, top] = extent(points.map((point) => point[1]));
    const { clientWidth: width, clientHeight: height } = this.svg;
    const scale = Math.min((width - 90) / (right - left), (height - 80) / (top - bottom));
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
    svg.addEventListener("pointerdown", (event) => {
      dragged = 0;
      if (this.data) svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (!svg.hasPointerCapture(event.pointerId)) return;
      dragged += Math.hypot(event.movementX, event.movementY);
      this.pan(event.movementX, event.movementY);
    });
    svg.addEventListener("pointerup", (event) => {
      if (this.pending) this.draw();
      const box = svg.parentElement.getBoundingClientRect();
      const pixel = [event.clientX - box.x - 1, event.clientY - box.y - 1]; // within the border
      if (this.data && dragged < 5 && event.button === 0) this.onClick?.(pixel);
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
    if (data.links.includes(0)) {
      const d = this.spots.filter((_, i) => inView[i] && data.links[i]).map(([x, y]) => `M${x} ${y}h0`);
      add(svg, "path", { class: "contact", d: d.join(""), "stroke-width": 4 * largest + 4 });
    }
    add(svg, "path", { class: "edges", d: lines(data.edges) });
    add(svg, "path", { class: "walls", d: lines(data.walls) });
    const trails = add(svg, "g");
    this.drawSites(largest, inView, shown <= MOST_LABELS);
    const markers = add(svg, "g");
    const metres = roundStep(120 / scale);
    add(svg, "path", { class: "scale", d: `M14 ${height - 16}v5h${metres * scale}v-5` });
    add(svg, "text", { x: 20 + metres * scale, y: height - 10 }, `${format(metres)} m`);
    this.drawRobots(trails, markers);
  }

  drawSites(largest, inView, labelled) {
    const { svg, data } = this;
    const most = extent(data.values)[1] || 1;
    this.sites = this.spots.map(([cx, cy], i) => {
      if (!inView[i]) return null;
      const r = Math.max(largest * Math.sqrt(Math.max(data.values[i], 0) / most), 1.4);
      const site = add(svg, "circle", { class: "site", cx, cy, r });
      add(site, "title", {}, `${data.ids[i]}: reward ${format(data.values[i])}`);
      const id = [...data.ids[i]];
      const label = id.length > 24 ? `${id.slice(0, 23).join("")}…` : data.ids[i];
      if (labelled) add(svg, "text", { x: cx, y: cy + r + 13, "text-anchor": "middle" }, label);
      return site;
    });
    for (const start of data.starts) {
      const [x, y] = this.spots[start];
      add(svg, "rect", { class: "start", x: x - 10, y: y - 10, width: 20, height: 20 });
    }
  }

  // `states` gives a class by site; the others are plain.
  markSites(states) {
    this.sites.forEach((site, i) => {
      const look = `site ${states.get(i) ?? ""}`;
      if (site && site.getAttribute("class") !== look) site.setAttribute("class", look);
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
