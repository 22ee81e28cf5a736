// Which plan, which hours and which orders the page shows, and the controls that change them.

async function start() {
  const byId = (id) => document.getElementById(id);
  const [gantt, chooser, search, lists, tip] = ["gantt", "chooser", "search", "lists", "tip"].map(byId);
  const report = JSON.parse(byId("data").textContent);
  const views = frontViews(report.front).map((view, at) => [byId("fronts").children[at], view]);
  let chosen; // a solution's number, or 0 for the baseline
  let zoom = null; // it outlasts a change of plan, so that the same hours can be compared
  let isPrinting = false;

  const plan = () => report.plans[chosen];
  const range = () => zoom ?? [0, plan().until];
  const widthOf = (element) => (isPrinting ? PRINTED_PIXELS : element.clientWidth);
  const redrawFront = ([element, view]) => drawFront(element, report, view, chosen, widthOf(element));
  const redrawAll = () => Promise.all([redraw(), ...views.map(redrawFront)]);

  function redraw() {
    const orders = ordersLike(report.shop, search.value);
    byId("found").textContent = ordersInWords(report.shop, plan(), orders);
    return drawGantt(gantt, report, plan(), range(), orders?.size ? orders : null, widthOf(gantt));
  }

  function look([from, to]) {
    const span = Math.min(to - from, report.shop.until);
    const first = Math.min(Math.max(from, 0), report.shop.until - span);
    zoom = [first, first + span];
    return redraw();
  }

  function move(shift, factor) {
    const [from, to] = range();
    const [middle, half] = [(from + to) / 2 + shift * (to - from), (factor * (to - from)) / 2];
    return look([middle - half, middle + half]);
  }

  function showAll() {
    zoom = null;
    return redraw();
  }

  async function fillLists() {
    const wanted = chosen;
    const title = document.querySelector(`[data-plan="${wanted}"] h2`).textContent;
    const sections = await listSections(plan(), `${document.title}: ${title}`);
    if (wanted === chosen) lists.lastElementChild.replaceChildren(...sections);
  }

  async function printLists() {
    const wasOpen = lists.open;
    await fillLists();
    lists.open = true;
    document.body.classList.add("only-lists");
    const restore = () => {
      lists.open = wasOpen;
      document.body.classList.remove("only-lists");
    };
    window.addEventListener("afterprint", restore, { once: true });
    window.print();
  }

  function choose(number) {
    chooser.value = chosen = number;
    byId("recommended").disabled = chosen === report.first;
    for (const part of document.querySelectorAll("[data-plan]")) {
      part.hidden = Number(part.dataset.plan) !== chosen;
    }
    if (zoom && zoom[0] >= plan().until) zoom = null;
    return Promise.all([redrawAll(), lists.open && fillLists()]);
  }

  function watchFront([element, view]) {
    const picker = frontPicker(element, report.front, view);
    const lookAt = (ranges) => {
      view.zoom = ranges;
      return redrawFront([element, view]);
    };
    onPointing(element, tip, picker.lines);
    onZoom(element, (...ranges) => lookAt(ranges), () => lookAt(null));
    onClick(element, (press) => {
      const picked = picker.pick(press);
      if (!picked) return;
      // The chart above may change its height, and the point is to stay under the pointer.
      const { top } = element.getBoundingClientRect();
      choose(picked.id);
      window.scrollBy(0, element.getBoundingClientRect().top - top);
      tip.textContent = picked.lines.join("\n");
    });
  }

  await choose(report.first);
  views.forEach(watchFront);
  chooser.addEventListener("change", () => choose(Number(chooser.value)));
  byId("recommended").addEventListener("click", () => choose(report.first));

  onPointing(gantt, tip, (event) => underPointer(gantt, report.shop, plan(), event));
  onZoom(gantt, look, showAll);
  byId("whole").addEventListener("click", showAll);
  for (const button of document.querySelectorAll("[data-factor]")) {
    const { shift, factor } = button.dataset;
    button.addEventListener("click", () => move(Number(shift), Number(factor)));
  }

  search.addEventListener("input", showAll); // an order's steps may lie outside the zoom
  onClick(gantt, (press) => {
    const name = report.shop.jobs[orderUnderPointer(gantt, report.shop, plan(), press)];
    if (name === undefined) return;
    search.value = name === search.value ? "" : name;
    redraw();
  });

  lists.addEventListener("toggle", () => lists.open && fillLists());
  byId("print").addEventListener("click", printLists);
  byId("download").addEventListener("click", () =>
    downloadLists(plan(), `work-lists-${chosen ? `solution-${chosen}` : "baseline"}.csv`),
  );

  for (const moment of ["beforeprint", "afterprint"]) {
    window.addEventListener(moment, () => {
      isPrinting = moment === "beforeprint";
      if (gantt.clientWidth) redrawAll();
    });
  }
  // The observer also sees a scroll bar come or go. Drawing inside of it would set it off again.
  new ResizeObserver(() =>
    requestAnimationFrame(() => gantt.clientWidth && gantt.layout.width !== widthOf(gantt) && redrawAll()),
  ).observe(gantt);
  document.body.dataset.ready = "";
}

start();
