// A timeline by robot: driving, waiting, work, time out of contact, loss and deadline.

const ROW = 24;

class ScheduleChart {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.draw();
  }

  draw() {
    const { svg, data } = this;
    const bottom = ROW * data.robots.length + 4;
    svg.style.height = `${bottom + 22}px`;
    svg.replaceChildren();
    const names = data.robots.map(({ name }, row) => add(svg, "text", { x: 0, y: ROW * row + 18 }, name));
    const left = 12 + Math.max(...names.map((name) => name.getComputedTextLength()));
    const right = svg.clientWidth - 30;
    // A deadline far beyond the mission would leave no room to see it.
    const end = Math.max(data.end, ...data.robots.map(({ deadline }) => (deadline <= 1.5 * data.end ? deadline : 0))) || 1;
    const x = (time) => left + (time / end) * (right - left);
    for (let tick = roundStep(end / 6), i = 0; i * tick <= end; i++) {
      add(svg, "path", { class: "grid", d: `M${x(i * tick)} 0V${bottom}` });
      add(svg, "text", { x: x(i * tick), y: bottom + 14, "text-anchor": "middle" }, `${format(i * tick)} s`);
    }
    data.robots.forEach((robot, row) => {
      const y = ROW * row + 14;
      const { path, arrivals, departures, lostAt, deadline, colour } = robot;
      const id = (place) => data.ids[path[place]];
      const bar = (kind, from, to, height, text, fill = colour) => {
        const width = Math.max(x(to) - x(from) - 0.6, 1);
        const box = add(svg, "rect", { class: kind, x: x(from), y: y - height / 2, width, height, fill });
        add(box, "title", {}, `${robot.name} ${text}, ${format(from)} to ${format(to)} s`);
      };
      departures.forEach((leave, move) => {
        if (leave > arrivals[move]) bar("wait", arrivals[move], leave, 2, `is at ${id(move)}`, "#8b94a3");
        const silent = data.carries && !(data.links[path[move]] && data.links[path[move + 1]]);
        const text = `drives to ${id(move + 1)}${silent ? " out of contact" : ""}`;
        bar(silent ? "drive silent" : "drive", leave, arrivals[move + 1], 7, text);
      });
      for (const [place, from, to] of robot.work) bar("work", from, to, 17, `works at ${id(place)}`);
      if (deadline !== null && deadline <= end) {
        const mark = add(svg, "path", { class: "deadline", d: `M${x(deadline)} ${y - 10}v20` });
        add(mark, "title", {}, `${robot.name}'s deadline`);
      }
      if (lostAt !== null) add(svg, "path", { class: "loss", d: cross(x(lostAt), y, 6), stroke: colour });
    });
    const cursor = add(svg, "path", { class: "cursor" });
    this.show = (time) => cursor.setAttribute("d", `M${x(time)} 0V${bottom}`);
  }
}
