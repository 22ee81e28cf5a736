// The panels of power and price: the load, what of it is bought, and the peaks that are billed.

function peakTraces({ colours }, { peaks }) {
  const level = (name, kwOf, dash) => {
    const shown = peaks.filter(kwOf);
    const spans = shown.flatMap((peak) => peak.spans.map((span) => [...span, kwOf(peak)]));
    const amount = shown.length === 1 ? ` ${number(Number(kwOf(shown[0]).toFixed(1)))} kW` : "";
    return lines(spans, { name: name + amount, line: { color: colours.peak, width: 1.5, dash } });
  };
  const reached = peaks.filter((peak) => peak.bought_kw > peak.floor_kw);
  return [
    level("billed peak", (peak) => peak.billed_kw, "solid"),
    level("floor", (peak) => peak.floor_kw, "dot"),
    {
      x: reached.map((peak) => peak.time),
      y: reached.map((peak) => peak.bought_kw),
      mode: "markers",
      marker: { symbol: "diamond", size: 9, color: colours.peak },
    },
  ];
}

function siteTraces({ shop, plans }, plan) {
  const steps = (series, name, line, more) => ({
    name,
    x: series?.time ?? [],
    y: series?.value,
    mode: "lines",
    line: { shape: "hv", width: 1.5, ...line },
    ...more,
  });
  const area = (series, name, fillcolor) => steps(series, name, { width: 0 }, { fill: "tozeroy", fillcolor });
  const limit = shop.limit_kw === null ? null : { time: [0, shop.until], value: [shop.limit_kw, shop.limit_kw] };
  const baseline = plans[0] === plan ? null : plans[0]?.load;
  const power = [
    area(shop.solar, "solar", `${shop.colours.sun}99`),
    area(plan.bought ?? plan.load, "bought", `${shop.colours.bought}bb`),
    steps(baseline, "baseline's load", { color: "#888", width: 1 }, { visible: "legendonly" }),
    steps(plan.load, "load", { color: "#222" }),
    steps(limit, "power limit", { color: shop.colours.alarm, dash: "dash" }),
    ...peakTraces(shop, plan),
  ].map((trace) => ({ ...trace, yaxis: "y2" }));
  const price = steps(shop.price, "price", { color: "#0072B2" }, { yaxis: "y3" });
  return [...(plan.load ? power : []), price];
}
