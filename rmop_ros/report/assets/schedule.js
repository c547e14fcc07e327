// A timeline by robot: what it does, what is left in its battery, its loss and its deadline.

const ROW = 24; // pixels
const BATTERY = 18; // more for a robot whose battery is drawn
const HEIGHTS = { wait: 2, drive: 7, "drive silent": 7, work: 17, unfinished: 17, recharge: 17 };

class ScheduleChart {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.draw();
  }

  draw() {
    const { svg, data } = this;
    const pitch = ROW + (data.robots.some(({ charge }) => charge.length) ? BATTERY + 4 : 0);
    const bottom = pitch * data.robots.length + 4;
    svg.style.height = `${bottom + 22}px`;
    svg.replaceChildren();
    const names = data.robots.map(({ name }, row) => add(svg, "text", { x: 0, y: pitch * row + 18 }, name));
    const left = 12 + Math.max(...names.map((name) => name.getComputedTextLength()));
    const right = svg.clientWidth - 30;
    // A deadline far beyond the mission would leave no room to see it.
    const end = Math.max(data.end, ...data.robots.map(({ deadline }) => (deadline <= 1.5 * data.end ? deadline : 0))) || 1;
    const x = (time) => left + (time / end) * (right - left);
    for (const [time, label] of timeTicks(end, Math.min((right - left) / 65, 12), data)) {
      add(svg, "path", { class: "grid", d: `M${x(time)} 0V${bottom}` });
      add(svg, "text", { x: x(time), y: bottom + 14, "text-anchor": "middle" }, label);
    }
    const when = (time) => timeText(time, data.midnight);
    data.robots.forEach((robot, row) => {
      const y = pitch * row + 14;
      const { lostAt, deadline, colour, charge } = robot;
      for (const [kind, from, to, , text] of robot.activities) {
        const [width, height] = [Math.max(x(to) - x(from) - 0.6, 1), HEIGHTS[kind]];
        const box = add(svg, "rect", { class: kind, x: x(from), y: y - height / 2, width, height, fill: colour });
        if (kind === "unfinished") box.setAttribute("stroke", colour);
        add(box, "title", {}, `${robot.name} ${text}, ${when(from)} to ${when(to)}`);
      }
      if (charge.length) {
        const levels = [[0, 0], ...charge, [charge.at(-1)[0], 0]];
        const d = polyline(levels.map(([time, share]) => [x(time), y + 11 + BATTERY * (1 - share)]));
        const least = Math.round(100 * extent(charge.map(([, share]) => share))[0]);
        add(add(svg, "path", { class: "charge", d }), "title", {}, `${robot.name}'s battery, ${least}% at its lowest`);
      }
      if (deadline !== null && deadline <= end) {
        const mark = add(svg, "path", { class: "deadline", d: `M${x(deadline)} ${y - 10}v20` });
        add(mark, "title", {}, `${robot.name}'s deadline, ${when(deadline)}`);
      }
      if (lostAt !== null) add(svg, "path", { class: "loss", d: cross(x(lostAt), y, 6), stroke: colour });
    });
    const cursor = add(svg, "path", { class: "cursor" });
    this.show = (time) => cursor.setAttribute("d", `M${x(time)} 0V${bottom}`);
  }
}
