// The map of a mission that is over, at any of its moments.

class PastMap extends MissionMap {
  constructor(svg, data) {
    super(svg, data);
    this.time = data.end;
    this.hidden = new Set();
    this.focused = null;
    this.fit();
  }

  // Robust paths overlap on purpose, so robots that share an edge each get a lane of it.
  lanes() {
    const users = new Map();
    const key = (path, move) => [path[move], path[move + 1]].sort().join();
    this.data.robots.forEach(({ path, shapes }, robot) => {
      if (this.hidden.has(robot)) return;
      shapes.forEach((_, move) => users.set(key(path, move), (users.get(key(path, move)) ?? new Set()).add(robot)));
    });
    return (robot, move, length) => {
      const path = this.data.robots[robot].path;
      const sharing = [...(users.get(key(path, move)) ?? [robot])];
      // A band wider than its move is long would hide the turns; zooming in spreads it.
      const pitch = Math.min(this.lineWidth + 0.7, Math.min(40, 0.6 * length) / sharing.length);
      const side = path[move] < path[move + 1] ? 1 : -1;
      return side * pitch * (sharing.indexOf(robot) - (sharing.length - 1) / 2);
    };
  }

  drawRobots(trails, markers) {
    const lanes = this.lanes();
    this.robots = this.data.robots.map((robot, index) => {
      const moves = robot.shapes.map((shape, move) => {
        const line = shape.map((at) => this.toScreen(at));
        return shifted(line, lanes(index, move, Math.hypot(line[0][0] - line.at(-1)[0], line[0][1] - line.at(-1)[1])));
      });
      const track = robot.track.map(([, x, y]) => this.toScreen([x, y]));
      const stroke = { stroke: robot.colour, "stroke-width": this.lineWidth };
      const lines = add(trails, "g");
      add(lines, "path", { class: "ahead", d: polyline(moves.flat()), ...stroke });
      const trail = add(lines, "path", { class: "trail", ...stroke });
      return { moves, track, lines, trail, ...this.drawMarker(robot, markers) };
    });
    this.show(this.time);
  }

  // The pixels that a robot has passed: by its recorded poses, or else along its moves.
  driven(robot, { moves, track }, time) {
    if (track.length) {
      const count = Math.max(robot.track.filter(([since]) => since <= time).length, 1);
      if (count === track.length) return track;
      const [left, due] = [robot.track[count - 1][0], robot.track[count][0]];
      const share = Math.max((time - left) / (due - left), 0) || 0;
      return [...track.slice(0, count), beginning(track.slice(count - 1, count + 1), share).at(-1)];
    }
    const reached = Math.max(robot.arrivals.filter((arrival) => arrival <= time).length, 1);
    const points = moves.slice(0, reached - 1).flat();
    const [left, due] = [robot.departures[reached - 1], robot.arrivals[reached]];
    if (reached <= moves.length && time > left) {
      return [...points, ...beginning(moves[reached - 1], (time - left) / (due - left))];
    }
    if (robot.stopsShort && reached > moves.length) {
      return Object.assign(points, { standsAt: this.toScreen(robot.shapes.at(-1).at(-1)) });
    }
    return Object.assign(points, { standsAt: this.spots[robot.path[reached - 1]] });
  }

  show(time) {
    this.time = time;
    const [states, places] = [new Map(), []];
    const strength = [undefined, "forfeited", "carried", "collected"];
    this.data.robots.forEach((robot, index) => {
      const drawn = this.robots[index];
      const lost = isLost(robot, time);
      const atRisk = lost ? "forfeited" : this.data.carries ? "carried" : "collected";
      for (const [site, collected, safe] of robot.pickups) {
        const state = safe !== null && safe <= time ? "collected" : atRisk;
        if (collected <= time && strength.indexOf(state) > strength.indexOf(states.get(site))) states.set(site, state);
      }
      const points = this.driven(robot, drawn, time);
      drawn.trail.setAttribute("d", polyline(points));
      const dimmed = this.focused !== null && this.focused !== index;
      const look = {
        class: `robot${lost ? " lost" : ""}${dimmed ? " dimmed" : ""}`,
        display: this.hidden.has(index) ? "none" : "inline",
      };
      set(drawn.lines, look);
      set(drawn.marker, look);
      drawn.showLost(lost);
      if (!this.hidden.has(index)) places.push([drawn, points.standsAt ?? points.at(-1)]);
    });
    for (const [site, look, since] of this.data.unserved) if (since <= time) states.set(site, look);
    this.markSites(states);
    this.placeMarkers(places);
  }
}
