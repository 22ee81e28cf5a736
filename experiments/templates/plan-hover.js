// What lies under the pointer in the Gantt chart, as lines of plain text.

const REACH_PIXELS = 5;
const MOST_HOLDERS = 12; // of a resource, that are named

function dueInWords(shop, plan, job) {
  const at = plan.due.job.indexOf(job);
  if (at < 0) return [];
  const verdict = job in plan.late ? `${plan.late[job]} late` : "on time";
  return [`Due ${timeInWords(shop, plan.due.time[at], true)}: ${verdict}`];
}

const spanInWords = (shop, start, end) => `${timeInWords(shop, start)} to ${timeInWords(shop, end)}`;

function operationInWords(shop, plan, at) {
  const { job, row, start, end, step, mode, needs, stay_on } = plan.operations;
  const how = [shop.machines[row[at]], step && `step ${step[at]}`, mode?.[at]];
  return [
    `Order ${shop.jobs[job[at]]}`,
    how.filter(Boolean).join(", "),
    ...(shop.families ? [`Family ${shop.families[job[at]]}`] : []),
    spanInWords(shop, start[at], end[at]),
    ...(needs?.[at] ? [`Holds ${needs[at]}`] : []),
    ...(stay_on?.[at] ? ["The machine stays on before it, and in its pauses"] : []),
    ...dueInWords(shop, plan, job[at]),
  ];
}

// A setup is for the next operation on its machine.
function setupInWords(shop, plan, at) {
  const { operations, setups } = plan;
  const [row, start, end] = [setups.owner[at], setups.start[at], setups.end[at]];
  const [next] = indices(operations.row)
    .filter((one) => operations.row[one] === row && operations.end[one] > start)
    .sort((one, other) => operations.start[one] - operations.start[other]);
  const setters = operations.setters?.[next];
  const who = setters ? [`By ${setters}, for order ${shop.jobs[operations.job[next]]}`] : [];
  return ["Setup", shop.machines[row], spanInWords(shop, start, end), ...who];
}

// Every order whose mark is under the pointer. Those with one date and verdict share a line.
function onDueDates(shop, plan, time, height, reach) {
  const { job, row, time: dates } = plan.due;
  const isHere = (at) =>
    Math.abs(Math.max(dates[at], 0) - time) < reach &&
    Math.abs(row[at] - DUE_ABOVE - height) * rowPixels(shop) < REACH_PIXELS;
  const lateFirst = indices(job)
    .filter(isHere)
    .map((at) => job[at])
    .sort((one, other) => (other in plan.late) - (one in plan.late));
  const verdicts = lateFirst.map((one) => dueInWords(shop, plan, one)[0]);
  return [...new Set(verdicts)].flatMap((verdict) => {
    const names = lateFirst.filter((_, at) => verdicts[at] === verdict).map((one) => shop.jobs[one]);
    return [`${names.length > 1 ? "Orders" : "Order"} ${names.join(", ")}`, verdict];
  });
}

// The place of the span that a row has at a time, or -1.
const spanAt = ({ owner, start, end }, rowOf, row, time, slack = 0) =>
  owner.findIndex((one, at) => rowOf(one) === row && start[at] - slack <= time && time <= end[at] + slack);

function onMachines(shop, plan, { time, height, reach }) {
  const { operations, work, pauses, setups } = plan;
  const row = Math.round(height);
  const dates = onDueDates(shop, plan, time, height, reach);
  if (dates.length) return dates;
  const find = (spans, rowOf, slack) => spanAt(spans, rowOf, row, time, slack);
  const rowOfOperation = (at) => operations.row[at];
  let at = find(setups, (one) => one);
  if (at >= 0) return setupInWords(shop, plan, at);
  const [state] =
    Object.entries(plan.states).flatMap(([name, spans]) => {
      const at = find(spans, (one) => one);
      if (at < 0) return [];
      const from = `from ${timeInWords(shop, spans.start[at])}`;
      const when = spans.end[at] < shop.until - 1e-6 ? spanInWords(shop, spans.start[at], spans.end[at]) : from;
      return [[name[0].toUpperCase() + name.slice(1), shop.machines[row], when]];
    });
  at = find(pauses, rowOfOperation);
  if (at >= 0) {
    const pause = `Paused ${spanInWords(shop, pauses.start[at], pauses.end[at])}`;
    const [name, , when] = state ?? [];
    return [...operationInWords(shop, plan, pauses.owner[at]), pause, ...(name ? [`${name} ${when}`] : [])];
  }
  at = find(work, rowOfOperation);
  if (at < 0 && state) return state;
  if (at < 0) at = find(work, rowOfOperation, reach / 2); // a bar may be thinner than a pixel
  if (at >= 0) return operationInWords(shop, plan, work.owner[at]);
  const closed = shop.closed.find(
    ([first, last, start, end]) => first <= row && row <= last && start <= time && time <= end,
  );
  return closed ? ["Closed", shop.machines[row]] : [];
}

function onResources(shop, plan, time, pixels) {
  const use = plan.resources[laneFloors(plan).findIndex((floor) => pixels <= floor)];
  const at = use.time.findLastIndex((one) => one <= time);
  const { owner, start, end } = use.holds;
  const { job, row, start: begins } = plan.operations;
  const holders = [...new Set(owner.filter((_, hold) => start[hold] <= time && time < end[hold]))].map(
    (one) => `${time < begins[one] ? "Setup for order" : "Order"} ${shop.jobs[job[one]]} on ${shop.machines[row[one]]}`,
  );
  const more = holders.splice(MOST_HOLDERS).length;
  return [
    use.name,
    timeInWords(shop, time),
    `${number(use.held[at])} of ${number(use.capacity[at])} in use`,
    ...holders,
    ...(more ? [`and ${more} more`] : []),
  ];
}

function peakInWords(shop, { name, time, bought_kw, floor_kw, billed_kw }) {
  const when = bought_kw > floor_kw ? `, from ${timeInWords(shop, time)}` : "";
  const floor = floor_kw ? [`Floor ${number(floor_kw)} kW, which is paid for anyway`] : [];
  return [`Billed peak (${name}) ${number(billed_kw)} kW${when}`, ...floor];
}

function onSite(shop, plan, time) {
  const line = (name, series, unit) => {
    const value = series?.value[series.time.findLastIndex((one) => one <= time)];
    return value === undefined ? [] : [`${name} ${number(value)} ${unit}`];
  };
  return [
    timeInWords(shop, time),
    ...line("Load", plan.load, "kW"),
    ...line("Solar", shop.solar, "kW"),
    ...line("Bought", plan.bought, "kW"),
    ...plan.peaks
      .filter(({ spans }) => spans.some(([start, end]) => start <= time && time <= end))
      .flatMap((peak) => peakInWords(shop, peak)),
    ...(shop.limit_kw === null ? [] : [`Limit ${number(shop.limit_kw)} kW`]),
    ...line("Price", shop.price, shop.price_unit),
  ];
}

// The pointer's time, its `height` in rows of machines, and the time that is within its `reach`.
function ganttPlace(element, shop, event) {
  const pointer = pointerIn(element, event);
  if (!pointer) return null;
  const [[from, to], { x, y, width }] = [element.layout.xaxis.range, pointer];
  const height = element.layout.yaxis.range[1] + y / rowPixels(shop);
  return { y, height, time: from + (x / width) * (to - from), reach: (REACH_PIXELS / width) * (to - from) };
}

function underPointer(element, shop, plan, event) {
  const place = ganttPlace(element, shop, event);
  if (!place) return [];
  const [{ y, time }, { yaxis: machines, yaxis4: lanes }] = [place, panelsOf(shop, plan)];
  if (lanes && lanes[0] <= y && y <= lanes[1]) return onResources(shop, plan, time, y - lanes[0]);
  return y > machines[1] ? onSite(shop, plan, time) : onMachines(shop, plan, place);
}

function orderUnderPointer(element, shop, { operations, work }, event) {
  const place = ganttPlace(element, shop, event);
  const at = place && spanAt(work, (one) => operations.row[one], Math.round(place.height), place.time);
  return operations.job[work.owner[at]];
}
