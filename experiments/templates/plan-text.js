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
