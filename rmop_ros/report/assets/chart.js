// Reward and floor over time, with a cross for each loss.

class RewardChart {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.draw();
  }

  draw() {
    const { svg, data } = this;
    const [left, right, top, bottom] = [40, svg.clientWidth - 22, 24, svg.clientHeight - (data.unit === "step" ? 32 : 20)];
    const end = data.end || 1;
    const most = extent([...data.rewards, ...data.collected, ...data.floors].map(([, value]) => value))[1] || 1;
    const x = (time) => left + (Math.min(time, end) / end) * (right - left);
    const y = (value) => bottom - (value / most) * (bottom - top);
    svg.replaceChildren();
    for (let step = roundStep(most / 3), i = 0; i * step <= most; i++) {
      const label = (i * step).toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
      add(svg, "path", { class: "grid", d: `M${left} ${y(i * step)}H${right}` });
      add(svg, "text", { x: left - 6, y: y(i * step) + 4, "text-anchor": "end" }, label);
    }
    for (const [time, label] of timeTicks(end, Math.max((right - left) / 65, 2), data)) {
      add(svg, "text", { x: x(time), y: bottom + 15, "text-anchor": "middle" }, label);
    }
    if (data.unit === "step") add(svg, "text", { x: (left + right) / 2, y: bottom + 28, "text-anchor": "middle" }, "step");
    for (const [name, series] of [["carried", data.collected], ["reward", data.rewards], ["floor", data.floors]]) {
      const stairs = series.map(([time, value], i) => (i ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`));
      if (series.length) add(svg, "path", { class: name, d: `${stairs.join("")}H${right}` });
    }
    const stacked = new Map();
    for (const robot of data.robots.filter(({ lostAt }) => lostAt !== null)) {
      const level = stacked.get(robot.lostAt) ?? 0;
      stacked.set(robot.lostAt, level + 1);
      const stroke = robot.colour;
      add(svg, "path", { d: `M${x(robot.lostAt)} ${top - 8}V${bottom}`, stroke, opacity: 0.35 });
      const mark = add(svg, "path", { class: "loss", d: cross(x(robot.lostAt), 10 + 11 * level, 4), stroke, "stroke-width": 2.5 });
      add(mark, "title", {}, `${robot.name} lost`);
    }
    const cursor = add(svg, "path", { class: "cursor" });
    this.show = (time) => cursor.setAttribute("d", `M${x(time)} ${top}V${bottom}`);
  }
}
