// The work on a Gantt chart: its bars, their names, and the orders that are lit up.

const BAR_HALF = 0.36; // of a row
const FADED = "#e9e9e9"; // the work of other orders than those looked for
const LEAST_UPRIGHT_PIXELS = 8;
// The ways to write on a bar, in the order in which they are tried.
const LETTERINGS = [
  { size: 11, letter: 7.1, angle: 0 },
  { size: 9, letter: 5.8, angle: 0 },
  { size: 9, letter: 5.6, angle: -90 },
];

// As much of job, step and mode as fits, or else the end of the job's name: its lettering and text.
function barLabel(shop, operations, at, pixels) {
  const [job, short] = [shop.jobs, shop.short_jobs].map((names) => names[operations.job[at]]);
  const step = operations.step ? `${job}/${operations.step[at]}` : job;
  const labels = [`${step} ${operations.mode?.[at] ?? ""}`.trim(), step, job, short];
  for (const [lettering, { letter, angle }] of LETTERINGS.entries()) {
    const room = angle ? (pixels >= LEAST_UPRIGHT_PIXELS) * 2 * BAR_HALF * rowPixels(shop) : pixels - 2;
    const text = labels.find((label) => label.length * letter < room);
    if (text) return [lettering, text];
  }
  return [];
}

// Only a bar trace can turn its text, so the labels are on bars that are themselves unseen.
function labelTrace(labels, { size, angle }) {
  return {
    type: "bar",
    orientation: "h",
    base: labels.map(([start]) => start),
    x: labels.map(([start, end]) => end - start),
    y: labels.map(([, , row]) => row),
    text: labels.map(([, , , text]) => literal(text)),
    width: 2 * BAR_HALF,
    marker: { color: "rgba(0,0,0,0)" },
    ...{ textposition: "inside", insidetextanchor: "middle", constraintext: "none", textangle: angle },
    textfont: { size, color: FONT.color },
    zorder: 1,
  };
}

// `lit` has the orders that are looked for, or is null.
function workTraces(shop, plan, [from, to], lit, width) {
  const { operations, work } = plan;
  const [byColour, labels] = [plan.palette, LETTERINGS].map((list) => list.map(() => []));
  const [late, faded, found] = [[], [], []];
  let wide = 0;
  work.owner.forEach((owner, at) => {
    const [start, end] = [Math.max(work.start[at], from), Math.min(work.end[at], to)];
    if (start > end) return;
    const [job, row, pixels] = [operations.job[owner], operations.row[owner], ((end - start) / (to - from)) * width];
    const box = [work.start[at], work.end[at], row - BAR_HALF, row + BAR_HALF];
    (!lit || lit.has(job) ? byColour[operations.colour[owner]] : faded).push(box);
    if (lit?.has(job)) found.push(box);
    if (job in plan.late) late.push([start, end, row + BAR_HALF]);
    wide += pixels > 4 ? 1 : -1;
    const [lettering, text] = barLabel(shop, operations, owner, pixels);
    if (text) labels[lettering].push([start, end, row, text]);
  });
  const line = { width: wide > 0 ? 0.7 : 0, color: "#333" }; // it would hide a thin bar's colour
  return [
    boxes(faded, { fillcolor: FADED, line: { ...line, color: "#bbb" } }),
    ...byColour.map((list, at) => boxes(list, { fillcolor: plan.palette[at], line })),
    boxes(found, { name: "found", showlegend: false, fill: "none", line: { width: 2.5, color: "#0050c8" } }),
    lines(late, { name: "late order", line: { color: shop.colours.alarm, width: 3 } }),
    ...labels.map((list, at) => labelTrace(list, LETTERINGS[at])),
  ];
}
