// A plan's work lists, as `page_lists.py` packed them: tables to print, and a file to download.

async function unpackedLists(plan) {
  const bytes = Uint8Array.from(atob(plan.lists), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Strings among the children become text, never markup.
function tag(name, children, className = "") {
  const element = Object.assign(document.createElement(name), { className });
  for (const child of children) element.append(child);
  return element;
}

// Each machine's page names the plan, since it leaves the others on its way to the shop floor.
async function listSections(plan, caption) {
  const { headings, machines } = await unpackedLists(plan);
  const row = (cells, kind, className) => tag("tr", cells.map((text) => tag(kind, [text])), className);
  return machines.map(({ title, rows, marked }) => {
    const body = rows.map((cells, at) => row(cells, "td", marked[at] ? "marked" : ""));
    const table = tag("table", [tag("thead", [row(headings, "th")]), tag("tbody", body)]);
    return tag("section", [tag("h3", [title, " ", tag("small", [caption])]), tag("div", [table], "scroll")]);
  });
}

async function downloadLists(plan, name) {
  const file = new Blob([(await unpackedLists(plan)).csv], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}
