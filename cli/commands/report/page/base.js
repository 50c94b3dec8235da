// The data, the chosen policy, and the making of elements. Names of the analysed program only ever become text.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en-US");
const counted = (count, one, many) => `${grouped(count)} ${count === 1 ? one : many}`;

function fill(node, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("chart").namespaceURI, tag), attributes, children);
const quiet = (...children) => html("span", { class: "quiet" }, ...children);

const chosenPosition = () => byId("policy").selectedIndex;
const chosenPolicy = () => 1 << chosenPosition();
const underPolicy = (items) => items.filter((item) => item.policies & chosenPolicy());

/** Says which policies have something, unless all do. */
function onlyUnder(policies) {
  const names = data.policies.filter((_, position) => policies & (1 << position)).map((policy) => policy.name);
  return names.length && names.length < data.policies.length ? ` · only under ${names.join(", ")}` : "";
}
