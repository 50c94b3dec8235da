// Names that break only between their parts, and whose packages can be hidden.

/** After a dot, a slash or an opening bracket, and before the name of a nested class. `C.java:12` is one part. */
const BETWEEN_PARTS = /(?<=[./(])(?!\)|\w+:\d)|(?<=\w)(?=\$)|(?<= )/;
const BETWEEN_WORDS = /(?<=[a-z\d_])(?=[A-Z])/;
/** A shorter part fits into any column. */
const LONG_PART = 20;
/** By convention, a package is in lower case and a class is not. Where that does not hold, nothing is hidden. */
const PACKAGE = /(?<=^|[ (])((?:[a-z][a-z\d_]*[./])+)(?=[A-Z])/;

const withBreaks = (pieces) => pieces.flatMap((piece) => [piece, html("wbr", {})]).slice(0, -1);

/** A long part moves to the next line whole, and breaks between its words only if it is wider than that. */
function part(text) {
  if (text.length < LONG_PART) return text;
  const whole = html("span", { class: "part" }, ...withBreaks(text.trimEnd().split(BETWEEN_WORDS)));
  return text.endsWith(" ") ? html("span", {}, whole, " ") : whole;
}

const breakable = (text) => html("span", {}, ...withBreaks(text.split(BETWEEN_PARTS).map(part)));

function javaName(text) {
  const pieces = text.split(PACKAGE).map(breakable);
  for (let at = 1; at < pieces.length; at += 2) {
    pieces[at].className = "package";
    pieces[at].append(html("wbr", {}));
  }
  return html("span", pieces.length > 1 ? { title: text } : {}, ...pieces);
}
