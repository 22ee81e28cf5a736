// What the charts share: their size on screen and on paper, the pointer, and zooming.

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c1c1c" };
const KEY_PIXELS = { symbol: 46, letter: 7, line: 20, around: 18 };
const PRINTED_PIXELS = 900; // a chart is drawn so wide for paper, and then scaled to fit
const MOST_CLICK_PIXELS = 5; // a pointer that moves further is dragging

// By this Plotly knows a trace again, and keeps what the reader has hidden or shown.
const uidOf = (trace, place) =>
  trace.name ? [...trace.name].map((letter) => letter.codePointAt(0)).join("x") : `part${place}`;

// Each layout has its size and fixed margins, so that the pointer's place can be turned into values.
// Plotly's own resizing would collapse the element, and some of its buttons lead to the internet.
function drawChart(element, traces, layout) {
  const drawn = Plotly.react(
    element,
    traces.map((trace, at) => ({ showlegend: "name" in trace, ...trace, uid: uidOf(trace, at), hoverinfo: "skip" })),
    {
      font: FONT,
      hovermode: false,
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom", itemdoubleclick: false, uirevision: "kept" },
      ...layout,
      margin: { ...layout.margin, autoexpand: false },
    },
    { displayModeBar: false, showTips: false, doubleClick: false, responsive: false },
  );
  element.style.setProperty("--shape", layout.width / layout.height);
  for (const layer of element.querySelectorAll(".main-svg")) {
    layer.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  }
  return drawn;
}

// Room for a key's lines. If it needs several, Plotly makes each entry as wide as the widest.
function keyPixels(traces, width) {
  const named = traces.filter((trace) => trace.name && trace.showlegend !== false);
  const sizes = named.map(({ name }) => KEY_PIXELS.symbol + KEY_PIXELS.letter * name.length);
  const columns = Math.max(Math.floor(width / Math.max(...sizes)), 1);
  const lines = sizes.reduce((sum, size) => sum + size, 0) <= width ? 1 : Math.ceil(sizes.length / columns);
  return KEY_PIXELS.around + lines * KEY_PIXELS.line;
}

// In pixels from the top left corner of the plotting area, with its size. Null outside of it.
function pointerIn(element, { clientX, clientY }) {
  const { margin, width, height } = element.layout;
  const box = element.getBoundingClientRect();
  const [x, y] = [clientX - box.left - margin.l, clientY - box.top - margin.t];
  const size = { width: width - margin.l - margin.r, height: height - margin.t - margin.b };
  return x < 0 || x > size.width || y < 0 || y > size.height ? null : { x, y, ...size };
}

const isSamePlace = (one, other) =>
  one && other && Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) < MOST_CLICK_PIXELS;

// The handler gets the press, whose place is exact. That of the click is rounded.
function onClick(element, handle) {
  let press;
  element.addEventListener("pointerdown", (event) => (press = event), true);
  element.addEventListener("click", (click) => {
    const pressed = press;
    press = null;
    if (isSamePlace(pressed, click)) handle(pressed);
  });
}

function onZoom(element, zoomIn, zoomOut) {
  element.on("plotly_relayout", (change) => {
    const { xaxis, yaxis } = element.layout;
    if (Object.keys(change).some((key) => key.includes("axis.range"))) zoomIn(xaxis.range, yaxis.range);
  });
  // Plotly takes any two quick presses for a double click, wherever they are. It tells of it before
  // the second click, which is meant for the chart as it still is.
  let presses = [];
  element.addEventListener("pointerdown", (press) => (presses = [presses.at(-1), press]), true);
  element.on("plotly_doubleclick", () => isSamePlace(...presses) && queueMicrotask(zoomOut));
}

// `linesAt` gives the plain text for a place of the pointer.
function onPointing(element, tip, linesAt) {
  element.addEventListener("mouseleave", () => (tip.hidden = true));
  element.addEventListener("pointermove", (event) => {
    const lines = linesAt(event);
    tip.textContent = lines.join("\n");
    tip.hidden = !lines.length;
    const { clientWidth, clientHeight } = document.documentElement;
    const beside = (at, size, room) => Math.max(at + 14 + size < room ? at + 14 : at - 14 - size, 0);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, clientWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, clientHeight)}px`;
  });
}
