// One plan: its machines, and beneath them its resources, its load and the price, on one time axis.

const PIXELS = { bottom: 54, right: 34, gap: 20, power: 150, price: 70 };
const LONGEST_MACHINE_NAME = 28;
const DUE_ABOVE = 0.4;
const MOST_LARGE_MARKS = 100; // more of them would hide the bars

const indices = (list) => [...list.keys()];
const rowPixels = (shop) => Math.min(Math.max(560 / shop.machines.length, 14), 42);

// Many boxes as one path, since a browser is slow with thousands of elements.
function boxes(list, more) {
  const [x, y] = [[], []];
  for (const [start, end, top, bottom] of list) {
    x.push(start, end, end, start, start, null);
    y.push(top, top, bottom, bottom, top, null);
  }
  return { x, y, mode: "lines", fill: "toself", line: { width: 0 }, ...more };
}

function lines(list, more) {
  const x = list.flatMap(([start, end]) => [start, end, null]);
  return { x, y: list.flatMap(([, , row]) => [row, row, null]), mode: "lines", ...more };
}

// Time off is a low bar, from which warming up rises and to which shutting down falls.
function stateTrace({ name, colour, first, last, is_hatched }, spans) {
  const x = spans.flatMap(([start, end]) => [start, end, end, start, start, null]);
  const y = spans.flatMap(([, , row]) => [
    ...[first, last, 0, 0, first].map((height) => row + BAR_HALF * (1 - 2 * height)),
    null,
  ]);
  const hatch = { shape: "x", bgcolor: "white", fgcolor: colour, size: 5, solidity: 0.3 };
  const fill = is_hatched ? { fillpattern: hatch } : { fillcolor: colour };
  return { name, x, y, mode: "lines", fill: "toself", line: { width: 0.5, color: colour }, ...fill };
}

function machineTraces(shop, plan, [from, to], lit, width) {
  const { operations, pauses, setups, due } = plan;
  const inView = ([start, end]) => end >= from && start <= to;
  const spans = ({ owner, start, end }) =>
    owner.map((one, at) => [start[at], end[at], one]).filter(inView);
  const closed = shop.closed.map(([first, last, ...span]) => [...span, first - 0.5, last + 0.5]);
  const dates = indices(due.job).filter((at) => inView([Math.max(due.time[at], 0), due.time[at]]));
  const dueTrace = (name, isLate, color) => {
    const shown = dates.filter((at) => due.job[at] in plan.late === isLate);
    const size = dates.length > MOST_LARGE_MARKS ? 6 : 11;
    return {
      name,
      x: shown.map((at) => Math.max(due.time[at], 0)),
      y: shown.map((at) => due.row[at] - DUE_ABOVE),
      mode: "markers",
      cliponaxis: false,
      marker: { symbol: "triangle-down", size, color, line: { width: 1, color: "#222" } },
    };
  };
  return [
    boxes(closed.filter(inView), {
      name: "closed",
      fillpattern: { shape: "/", bgcolor: shop.colours.closed, fgcolor: "#bbb", size: 6, solidity: 0.15 },
    }),
    lines(shop.groups.map((row) => [from, to, row - 0.5]), { line: { color: "#999", width: 1 } }),
    ...shop.shapes
      .filter(({ name }) => name in plan.states)
      .map((shape) => stateTrace(shape, spans(plan.states[shape.name]))),
    lines(spans(pauses).map(([start, end, at]) => [start, end, operations.row[at]]), {
      name: "paused work",
      line: { color: "#222", width: 2, dash: "dot" },
    }),
    boxes(spans(setups).map(([start, end, row]) => [start, end, row - BAR_HALF, row + BAR_HALF]), {
      name: "setup",
      fillcolor: "#111",
    }),
    ...workTraces(shop, plan, [from, to], lit, width),
    dueTrace("due date", false, "white"),
    dueTrace("missed due date", true, shop.colours.alarm),
  ];
}

function allTraces(report, plan, range, lit, width) {
  const { shop } = report;
  const panels = [machineTraces(shop, plan, range, lit, width), resourceTraces(shop, plan), siteTraces(report, plan)];
  return panels.flat().filter((trace) => trace.x.length);
}

// The panels that this shop needs, by their axes: their top and bottom, in pixels from the top.
function panelsOf(shop, plan) {
  const heights = {
    yaxis: rowPixels(shop) * (shop.machines.length + 0.2),
    yaxis4: laneFloors(plan).at(-1),
    yaxis2: plan.load && PIXELS.power,
    yaxis3: shop.price && PIXELS.price,
  };
  const panels = {};
  let top = 0;
  for (const [axis, height] of Object.entries(heights).filter(([, height]) => height)) {
    panels[axis] = [top, top + height];
    top += height + PIXELS.gap;
  }
  return panels;
}

// A line for each marked moment and a shade over each marked span, through all the panels.
function timeMarks({ marks }, [from, to]) {
  const shown = marks.filter(({ start, end }) => start <= to && end >= from);
  const shapes = shown.map(({ start, end, colour }) => ({
    ...(end > start
      ? { type: "rect", fillcolor: colour, opacity: 0.13, line: { width: 0 } }
      : { type: "line", line: { color: colour, width: 2 } }),
    ...{ x0: Math.max(start, from), x1: Math.min(end, to), yref: "paper", y0: 0, y1: 1 },
  }));
  const annotations = shown.map(({ label, start, end, colour }) => {
    const isLate = start > from + 0.85 * (to - from); // its label would leave the chart
    return {
      text: literal(label),
      font: { color: colour },
      bgcolor: "#ffffffcc",
      showarrow: false,
      ...{ x: Math.max(start, from), xanchor: isLate ? "right" : "left", yref: "paper" },
      // A span's label has a line of its own, as the span may begin at a marked moment.
      ...(end > start ? { y: 0, yanchor: "bottom" } : { y: 1, yanchor: "top", yshift: 8 }),
    };
  });
  return { shapes, annotations };
}

function ganttLayout(report, plan, range, pageWidth) {
  const { shop } = report;
  const names = shop.machines.map((name) => shortened(name, LONGEST_MACHINE_NAME));
  const lanes = plan.resources.map(({ label }) => shortened(label, LONGEST_MACHINE_NAME));
  const left = Math.max(70, 16 + 8 * Math.max(...[...names, ...lanes].map((name) => name.length)));
  // The key's room goes by the whole plan, so that the chart stays put on zooming.
  const whole = allTraces(report, plan, [0, shop.until], null, 0);
  const top = keyPixels(whole, pageWidth - left - PIXELS.right);
  const panels = panelsOf(shop, plan);
  const [lowest, [, height]] = Object.entries(panels).at(-1);
  const axes = {
    yaxis: {
      range: [names.length - 0.5, -0.7],
      tickvals: indices(names),
      ticktext: names.map(literal),
      showgrid: false,
      zeroline: false,
    },
    yaxis4: resourceAxis(plan, lanes),
    yaxis2: { title: { text: "Power (kW)" }, rangemode: "tozero", exponentformat: "none" },
    yaxis3: { title: { text: literal(shop.price_unit) }, rangemode: "tozero", nticks: 4 },
  };
  const layout = {
    width: pageWidth,
    height: top + height + PIXELS.bottom,
    margin: { l: left, r: PIXELS.right, t: top, b: PIXELS.bottom },
    barmode: "overlay",
    ...timeMarks(shop, range),
    xaxis: {
      range: [...range],
      anchor: lowest.replace("axis", ""),
      title: { text: shop.clock ? "" : `Time from the start (${shop.unit})` },
      ticks: "outside",
      tickangle: 0,
      showline: true,
      zeroline: false,
      exponentformat: "none",
      ...clockTicks(shop, range, (pageWidth - left) / 70),
    },
  };
  for (const [axis, [top, bottom]] of Object.entries(panels)) {
    layout[axis] = { ...axes[axis], fixedrange: true, domain: [1 - bottom / height, 1 - top / height] };
  }
  return layout;
}

// Only what lies in the range is drawn, so it is called again after each zoom.
function drawGantt(element, report, plan, range, lit, width) {
  const layout = ganttLayout(report, plan, range, width);
  return drawChart(element, allTraces(report, plan, range, lit, width - layout.margin.l - layout.margin.r), layout);
}
