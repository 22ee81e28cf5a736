// The time axis counts elapsed time, so that a bar's length is true across a change of the clocks.
// Only its labels are on the clock. `shop.clock` has a row for time 0 and for each change: the
// time, and what the clock then shows, in milliseconds as if that were UTC.

const MINUTE_MS = 60e3;
const DAY_MS = 1440 * MINUTE_MS;
const A_MONDAY_MS = 4 * DAY_MS;
const TICK_STEPS_MS = [
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY_MS),
];

const dayOf = (ms) => new Date(ms).toUTCString().replace(/^(\w+), 0?(\d+ \w+).*/, "$1 $2");
const hourOf = (ms) => new Date(ms).toISOString().slice(11, 16);

function timeInWords(shop, time, endsDay = false) {
  if (!shop.clock) return `${number(time)} ${shop.unit}`;
  const [since, shown] = shop.clock.findLast(([at]) => at <= time) ?? shop.clock[0];
  const ms = Math.round((shown + (time - since) * shop.unit_ms) / MINUTE_MS) * MINUTE_MS;
  return endsDay && ms % DAY_MS === 0 ? `${dayOf(ms - 1)} 24:00` : `${dayOf(ms)} ${hourOf(ms)}`;
}

// At most about `most` ticks on round clock times. Without dates, Plotly chooses the ticks.
function clockTicks(shop, [from, to], most) {
  const step = TICK_STEPS_MS.find((ms) => ((to - from) * shop.unit_ms) / ms <= most);
  if (!shop.clock || !step) return { tickmode: "auto" };
  const ticks = { tickmode: "array", tickvals: [], ticktext: [] };
  let lastDay;
  shop.clock.forEach(([since, shown], at) => {
    const next = shop.clock[at + 1]?.[0] ?? Infinity;
    const first = shown + Math.round((Math.max(from, since) - since) * shop.unit_ms);
    for (let ms = Math.ceil((first - A_MONDAY_MS) / step) * step + A_MONDAY_MS; ; ms += step) {
      const time = since + (ms - shown) / shop.unit_ms;
      if (time > to || time >= next - 1e-9) break;
      const day = dayOf(ms);
      ticks.tickvals.push(time);
      ticks.ticktext.push(step >= DAY_MS ? day : hourOf(ms) + (day === lastDay ? "" : `<br>${day}`));
      lastDay = day;
    }
  });
  return ticks;
}
