// The map of a mission that is under way: robots at their poses, and their routes.

class LiveMap extends MissionMap {
  constructor(svg) {
    super(svg, null);
    this.overlay = add(svg.parentElement.appendChild(svg.cloneNode()), "g");
    set(this.overlay.parentElement, { id: `${svg.id}-robots`, class: "map overlay", "aria-hidden": true });
    this.overlay.parentElement.removeAttribute("tabindex");
    this.frame = null;
    this.focused = null;
    new ResizeObserver(() => this.resize()).observe(svg);
  }

  // The view stays as the operator left it, unless it is another mission.
  load(scene, frame) {
    const isSame = this.data && this.frame.mission !== undefined && this.frame.mission === frame.mission;
    [this.data, this.frame] = [scene, frame];
    if (scene) return isSame ? this.draw() : this.fit();
    this.svg.replaceChildren();
    this.overlay.replaceChildren();
  }

  drawRobots() {
    this.overlay.replaceChildren();
    this.overlay.classList.remove("gliding");
    this.closed = add(this.overlay, "path", { class: "closed" });
    const [lines, markers] = [add(this.overlay, "g"), add(this.overlay, "g")];
    this.robots = this.frame.robots.map((robot) => {
      const route = add(lines, "g", { stroke: robot.colour, "stroke-width": this.lineWidth });
      const [trail, ahead] = ["trail", "ahead"].map((name) => add(route, "path", { class: name }));
      return { route, trail, ahead, ...this.drawMarker(robot, markers) };
    });
    this.place();
  }

  show(frame) {
    const isSameTeam = frame.robots.length === this.frame?.robots.length;
    this.frame = frame;
    if (!this.data || !this.robots || !isSameTeam) return this.draw();
    if (this.pending) return; // it is about to be drawn anew
    this.overlay.classList.add("gliding");
    this.place();
  }

  place() {
    const { robots, sites, closed } = this.frame;
    const pixels = (points) => points.map((at) => this.toScreen(at));
    const pitch = Math.min(this.lineWidth, 9 / robots.length); // routes overlap on purpose
    robots.forEach((robot, index) => {
      const drawn = this.robots[index];
      const lane = (points) => polyline(shifted(pixels(points), pitch * (index - (robots.length - 1) / 2)));
      const [behind, before] = parted(robot.ahead, robot.at, robot.bends ?? 0);
      drawn.trail.setAttribute("d", lane([...robot.trail, ...behind]));
      drawn.ahead.setAttribute("d", lane(before));
      const dimmed = this.focused !== null && this.focused !== index ? " dimmed" : "";
      drawn.route.setAttribute("class", dimmed);
      drawn.marker.setAttribute("class", `robot${robot.away ? " away" : ""}${dimmed}`);
      drawn.showLost(robot.lost);
    });
    this.closed.setAttribute("d", closed.map((line) => polyline(pixels(line))).join(""));
    this.markSites(new Map(Object.entries(sites).flatMap(([look, list]) => list.map((site) => [site, look]))));
    this.placeMarkers(robots.map(({ at }, index) => [this.robots[index], this.toScreen(at)]));
  }

  // The site under a pixel, or -1.
  siteAt([x, y]) {
    const distances = this.spots.map((spot) => Math.hypot(spot[0] - x, spot[1] - y));
    const nearest = extent(distances)[0];
    return nearest <= 10 ? distances.indexOf(nearest) : -1;
  }
}

// A route cut where the robot is, on its first move, which has so many `bends`.
function parted(route, at, bends) {
  if (route.length < 2) return [[], []];
  const away = (point) => Math.hypot(point[0] - at[0], point[1] - at[1]);
  const detours = route.slice(1, bends + 2).map((point, i) => (
    away(route[i]) + away(point) - Math.hypot(point[0] - route[i][0], point[1] - route[i][1])));
  const leg = detours.indexOf(extent(detours)[0]);
  return [[...route.slice(1, leg + 1), at], [at, ...route.slice(leg + 1)]];
}
