// The front: one objective up and another along. A third is the points' colour, and has a second
// chart in which it runs along. A `view` is such a chart's `along`, `up`, `third` and `zoom`.

const FRONT_PIXELS = { height: 410, reach: 24, sameSpot: 3 };
const FRONT_ROOM = 0.05; // round the points, as a share of their range
const NAMED_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#882255", "#D55E00"];
const NAMED_SYMBOLS = ["star", "square", "triangle-up", "diamond", "triangle-down", "circle", "x"];

function frontViews({ axes, saved }) {
  const others = indices(axes).filter((at) => at !== saved);
  if (axes[others.at(-1)].name === "makespan") others.reverse();
  return others.map((along) => ({ along, up: saved, third: others.find((at) => at !== along), zoom: null }));
}

const placedPlans = ({ plans }, { along, up }) => plans.filter(({ point }) => point[along] !== null && point[up] !== null);

// The plans alone set the range. A bound that lies further out is not shown.
function rangeOf(values, least) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = FRONT_ROOM * (high - low) || least || FRONT_ROOM * Math.abs(low) || 1;
  return [low - room, high + room];
}

function boundTraces({ axes, shortest, cost_bounds }, { along, up }, [[from, to], [low, high]]) {
  if (axes[along].name !== "makespan") return [];
  const [times, costs] = cost_bounds;
  const traces = [];
  if (from <= shortest && shortest <= to) {
    const line = { color: "#777", dash: "dot", width: 1.5 };
    traces.push({ name: "no plan finishes sooner", x: [shortest, shortest], y: [low, high], mode: "lines", line });
  }
  if (axes[up].name === "cost" && costs.some((cost) => cost !== null && cost >= low)) {
    const line = { color: "#D55E00", dash: "dash", width: 1.5, shape: "vh" };
    traces.push({ name: "no plan costs less", x: times, y: costs, mode: "lines", line });
  }
  return traces;
}

const axisTitle = ({ title, unit }) => literal(unit ? `${title} (${unit})` : title);

// The ticks of an objective: clock times for the makespan, and no fractions of what is counted.
function objectiveTicks(shop, { name, is_whole }, range, most) {
  if (name === "makespan") return clockTicks(shop, range, most);
  return is_whole && range[1] - range[0] < most ? { tickmode: "linear", tick0: 0, dtick: 1 } : { tickmode: "auto" };
}

function thirdAsColour({ shop, front }, third, plans) {
  const color = plans.map(({ point }) => point[third]);
  const [cmin, cmax] = rangeOf(color);
  const ticks = objectiveTicks(shop, front.axes[third], [cmin, cmax], 6);
  const title = { text: axisTitle(front.axes[third]), side: "right" };
  const colorbar = { title, thickness: 12, outlinewidth: 0, exponentformat: "none", ...ticks };
  return { color, cmin, cmax, colorscale: "Viridis", colorbar, size: 9, line: { width: 0.5, color: "#333" } };
}

function frontTraces(report, view, ranges, chosen) {
  const { along, up, third } = view;
  const plans = placedPlans(report.front, view);
  const places = (points) => ({ x: points.map((one) => one[along]), y: points.map((one) => one[up]) });
  const dots = (members, marker) => ({ ...places(members.map((one) => one.point)), mode: "markers", marker });
  const found = plans.filter((one) => one.id);
  const steps = [...report.front.steps].sort((one, other) => one[along] - other[along]);
  return [
    ...boundTraces(report.front, view, ranges),
    { ...places(steps), mode: "lines", line: { color: "#bbb", width: 1, shape: "hv" } },
    { name: "shown above", ...dots(plans.filter((one) => one.id === chosen), { color: "rgba(0,114,178,.25)", size: 28 }) },
    dots(found, third === undefined ? { color: "#333", size: 7 } : thirdAsColour(report, third, found)),
    ...plans
      .filter((one) => one.name)
      .map((one, at) => ({
        name: literal(one.name),
        ...dots([one], {
          color: NAMED_COLOURS[at % NAMED_COLOURS.length],
          symbol: `${NAMED_SYMBOLS[at % NAMED_SYMBOLS.length]}-open`,
          size: 16,
          line: { width: 2 },
        }),
      })),
  ];
}

function drawFront(element, report, view, chosen, width) {
  const { shop, front } = report;
  const plans = placedPlans(front, view);
  const hour = (at) => front.axes[at].name === "makespan" && 60 * MINUTE_MS / shop.unit_ms;
  const ranges = view.zoom ?? [view.along, view.up].map((at) => rangeOf(plans.map(({ point }) => point[at]), hour(at)));
  const traces = frontTraces(report, view, ranges, chosen);
  const margin = { l: 80, r: view.third === undefined ? 40 : 120, b: 64 };
  const room = width - margin.l - margin.r;
  margin.t = keyPixels(traces, room);
  const axis = (at, range, most) => ({
    title: { text: axisTitle(front.axes[at]), standoff: 8 },
    range: [...range],
    zeroline: false,
    tickangle: 0,
    exponentformat: "none",
    separatethousands: true,
    ...objectiveTicks(shop, front.axes[at], range, most),
  });
  const axes = { xaxis: axis(view.along, ranges[0], room / 70), yaxis: axis(view.up, ranges[1], 8) };
  return drawChart(element, traces, { ...axes, margin, width, height: FRONT_PIXELS.height + margin.t });
}

// The plan nearest to the pointer, and then any that share its spot.
function plansAt(element, front, view, event) {
  const pointer = pointerIn(element, event);
  if (!pointer) return [];
  const share = (value, [from, to]) => (value - from) / (to - from);
  const { xaxis, yaxis } = element.layout;
  const near = placedPlans(front, view)
    .map((plan) => {
      const x = share(plan.point[view.along], xaxis.range) * pointer.width;
      const y = (1 - share(plan.point[view.up], yaxis.range)) * pointer.height;
      return { plan, x, y, distance: Math.hypot(x - pointer.x, y - pointer.y) };
    })
    .filter(({ distance }) => distance <= FRONT_PIXELS.reach)
    .sort((one, other) => one.distance - other.distance);
  return near
    .filter(({ x, y }) => Math.hypot(x - near[0].x, y - near[0].y) <= FRONT_PIXELS.sameSpot)
    .map(({ plan }) => plan);
}

// Another click on the same pixel goes on to the next plan there.
function frontPicker(element, front, view) {
  let [lastPlace, clicks] = [null, 0];
  const placeOf = ({ clientX, clientY }) => {
    const box = element.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top].join();
  };
  return {
    lines(event) {
      const [first, ...others] = plansAt(element, front, view, event);
      const more = others.length ? [`${others.length + 1} plans share this spot: click again for the next.`] : [];
      return first ? [...first.lines, ...more] : [];
    },
    pick(event) {
      const plans = plansAt(element, front, view, event);
      clicks = placeOf(event) === lastPlace ? clicks + 1 : 0;
      lastPlace = placeOf(event);
      return plans[clicks % plans.length];
    },
  };
}
