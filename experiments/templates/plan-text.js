// Text and numbers as the charts show them.

// Plotly reads a few HTML tags in every label, so a user's text must not contain any.
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const number = (value) => NUMBERS.format(value);

function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  return `${letters.slice(0, most / 2 - 1).join("")}…${letters.slice(-most / 2).join("")}`;
}

// By this Plotly knows a trace again, and keeps what the reader has hidden or shown.
const uidOf = (trace, place) =>
  trace.name ? [...trace.name].map((letter) => letter.codePointAt(0)).join("x") : `part${place}`;

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c1c1c" };

// The buttons are listed, since some of Plotly's own lead to the internet.
const chartOptions = (buttons) => ({
  responsive: true,
  displaylogo: false,
  showTips: false,
  modeBarButtons: [buttons],
});
