// Which plan and which hours the page shows, and the controls that change them.

async function start() {
  const [data, front, gantt, chooser, notice, tip] = ["data", "front", "gantt", "chooser", "notice", "tip"]
    .map((id) => document.getElementById(id));
  const report = JSON.parse(data.textContent);
  let chosen; // a solution's number, or 0 for the baseline
  let zoom = null; // it outlasts a change of plan, so that the same hours can be compared

  const range = () => zoom ?? [0, report.plans[chosen].until];
  const redraw = () => drawGantt(gantt, report, report.plans[chosen], range());

  function look(from, to) {
    const span = Math.min(to - from, report.shop.until);
    const first = Math.min(Math.max(from, 0), report.shop.until - span);
    zoom = [first, first + span];
    return redraw();
  }

  function move(shift, factor) {
    const [from, to] = range();
    const [middle, half] = [(from + to) / 2 + shift * (to - from), (factor * (to - from)) / 2];
    return look(middle - half, middle + half);
  }

  function showAll() {
    zoom = null;
    return redraw();
  }

  function choose(wanted) {
    chooser.value = chosen = nearestCarried(report, wanted);
    notice.textContent =
      chosen === wanted ? "" : `Solution ${wanted} is only in schedules.csv. This is the nearest on this page.`;
    for (const part of document.querySelectorAll("[data-plan]")) {
      part.hidden = Number(part.dataset.plan) !== chosen;
    }
    if (zoom && zoom[0] >= report.plans[chosen].until) zoom = null;
    return Promise.all([drawFront(front, report, chosen), redraw()]);
  }

  await choose(report.first);
  front.on("plotly_click", ({ points }) => choose(points[0].customdata));
  chooser.addEventListener("change", () => choose(Number(chooser.value)));
  gantt.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) look(...gantt.layout.xaxis.range);
  });
  gantt.on("plotly_doubleclick", showAll);
  document.getElementById("whole").addEventListener("click", showAll);
  for (const button of document.querySelectorAll("[data-factor]")) {
    const { shift, factor } = button.dataset;
    button.addEventListener("click", () => move(Number(shift), Number(factor)));
  }
  gantt.addEventListener("mousemove", (event) =>
    showTip(tip, underPointer(gantt, report.shop, report.plans[chosen], event), event),
  );
  gantt.addEventListener("mouseleave", () => (tip.hidden = true));
  window.addEventListener("resize", redraw);
  document.body.dataset.ready = "";
}

start();
