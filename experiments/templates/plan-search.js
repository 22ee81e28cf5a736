// The orders that a reader looks for, and their steps in words.

const MOST_ORDERS_TOLD = 20;

// The order of that name or, if there is none, all that have the text in theirs. Null for no text.
function ordersLike(shop, text) {
  const wanted = text.trim().toLowerCase();
  if (!wanted) return null;
  const where = (test) => indices(shop.jobs).filter((job) => test(shop.jobs[job].toLowerCase()));
  const named = where((name) => name === wanted);
  return new Set(named.length ? named : where((name) => name.includes(wanted)));
}

function ordersInWords(shop, plan, orders) {
  if (!orders) return "";
  if (!orders.size) return "No order has that in its name.";
  const { job, row, start, end } = plan.operations;
  const told = [...orders].slice(0, MOST_ORDERS_TOLD).map((order) => {
    const steps = indices(job)
      .filter((at) => job[at] === order)
      .map((at) => `${shop.machines[row[at]]} ${spanInWords(shop, start[at], end[at])}`);
    return [`${shop.jobs[order]}: ${steps.join(" → ")}`, ...dueInWords(shop, plan, order)].join(". ");
  });
  const more = orders.size - told.length;
  return [...told, ...(more ? [`and ${more} more`] : [])].join("\n");
}
