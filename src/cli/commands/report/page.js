// Draws the report from its data. Names of the analysed program only ever become text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en-US");

/** A list grows by this many rows at a time, so that a long one costs nothing until it is read. */
const ROWS_AT_ONCE = 200;
const SITE_WIDTH = 5;
const DECIMALS = { seconds: 3, cpu_seconds: 3, memory_mib: 1, avg_pts: 1 };
const SUITES = [
  [
    ["class", "Class", "classes used"],
    ["method", "Method", "reachable methods"],
    ["object", "Object", "abstract objects"],
    ["context", "Context", "methods in contexts"],
    ["call_edges", "Calls", "call edges"],
    ["poly_calls", "Poly", "polymorphic sites"],
    ["fail_casts", "Fail", "casts that may fail"],
    ["avg_pts", "AvgPts", "objects in a variable"],
  ],
  [
    ["seconds", "Time", "seconds of solving"],
    ["cpu_seconds", "CPU", "the same in CPU time"],
    ["memory_mib", "MiB", "the solver's tables"],
  ],
  [
    ["node", "Node", "call graph nodes"],
    ["edge", "Edge", "caller-callee pairs"],
    ["pcall", "PCall", "polymorphic sites of the application"],
    ["cast", "Cast", "its casts that may fail"],
  ],
  [
    ["onode", "ONode", "members of objects"],
    ["oedge", "OEdge", "accesses among them"],
    ["heap", "Heap", "objects in fields"],
    ["enter", "Enter", "objects entering methods"],
  ],
];

function fill(node, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("chart").namespaceURI, tag), attributes, children);
const quiet = (text) => html("span", { class: "quiet" }, text);

function appendRows(list, items, row, start = 0) {
  const end = start + ROWS_AT_ONCE;
  list.append(...items.slice(start, end).map(row));
  if (end < items.length) {
    const more = html("li", {}, html("button", {}, `Show more of the other ${grouped(items.length - end)}`));
    more.firstChild.onclick = () => {
      more.remove();
      appendRows(list, items, row, end);
    };
    list.append(more);
  }
  return list;
}

/** Says which policies have something, unless all do. */
function onlyUnder(policies) {
  const names = data.policies.filter((_, position) => policies & (1 << position)).map((policy) => policy.name);
  return names.length < data.policies.length ? ` · only under ${names.join(", ")}` : "";
}

// Metrics

const figure = (policy, key) => policy.figures[key];
const seconds = (policy) => figure(policy, "seconds");
const written = (value, key) => (key in DECIMALS ? value.toFixed(DECIMALS[key]) : grouped(value));
/** Follows a figure that comes from these policies, if a limit has changed one of them. */
const mark = (...policies) => (policies.every((policy) => policy.exact) ? "" : "*");

function showMetrics() {
  const cells = (key) => (policy, position) => {
    const [own, base] = [figure(policy, key), figure(data.policies[0], key)];
    const ratio = position > 0 && base > 0 ? (own / base).toFixed(2) + mark(policy, data.policies[0]) : "";
    return [html("td", {}, written(own, key) + mark(policy)), html("td", { class: "quiet" }, ratio)];
  };
  const row = ([key, title, meaning]) =>
    html("tr", {}, html("th", { scope: "row" }, `${title} `, quiet(meaning)), ...data.policies.flatMap(cells(key)));
  const heads = data.policies.flatMap((policy) => [html("th", { scope: "col" }, policy.name), html("td", {})]);
  byId("metrics").append(
    html("thead", {}, html("tr", {}, html("td", {}), ...heads)),
    ...SUITES.map((suite) => html("tbody", {}, ...suite.map(row))),
  );
  const widened = data.policies.filter((policy) => policy.widened_methods > 0);
  const counts = widened.map((policy) => `${grouped(policy.widened_methods)} under ${policy.name}`);
  const guarded = counts.length ? [`Methods that hit the guard on contexts: ${counts.join(", ")}.`] : [];
  const limited = data.policies.filter((policy) => policy.widened).map((policy) => `${policy.name} ${policy.widened}.`);
  const marked = mark(...data.policies) ? [`* Not exact: limits of the analysis have changed it. ${data.how_to_be_exact}.`] : [];
  byId("widened").textContent = [...marked, ...limited, ...guarded].join(" ");
}

/** Round values from 0 to just past `most`. */
function ticks(most) {
  const power = 10 ** Math.floor(Math.log10(most / 4));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => most / size < 6);
  return Array.from({ length: Math.floor(most / step) + 2 }, (_, count) => Number((count * step).toPrecision(6)));
}

function showChart() {
  const key = byId("charted").value;
  const [left, right, top, bottom, lineHeight] = [60, 450, 14, 296, 16];
  const times = ticks(Math.max(0.001, ...data.policies.map(seconds)));
  const counts = ticks(Math.max(4, ...data.policies.map((policy) => figure(policy, key))));
  const x = (value) => left + ((right - left) * value) / times.at(-1);
  const y = (value) => bottom - ((bottom - top) * value) / counts.at(-1);
  const label = (text, at, anchor) => svg("text", { ...at, class: "quiet", "text-anchor": anchor }, text);
  const marks = [
    ...counts.map((value) => svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) })),
    ...counts.map((value) =>
      label(value.toLocaleString("en-US", { notation: "compact" }), { x: left - 8, y: y(value) + 5 }, "end"),
    ),
    ...times.map((value) => label(value, { x: x(value), y: bottom + 18 }, "middle")),
    label("seconds of solving", { x: (left + right) / 2, y: bottom + 38 }, "middle"),
  ];
  const placed = [];
  for (const policy of data.policies) {
    const [cx, cy] = [x(seconds(policy)), y(figure(policy, key))];
    const at = { x: cx + 9, y: cy + 5 };
    while (placed.some((other) => Math.abs(other.x - at.x) < 70 && Math.abs(other.y - at.y) < lineHeight)) {
      at.y += cy < (top + bottom) / 2 ? lineHeight : -lineHeight;
    }
    placed.push(at);
    marks.push(svg("line", { class: "leader", x1: cx, y1: cy, x2: at.x - 2, y2: at.y - 5 }));
    const tip = `${policy.name}: ${written(figure(policy, key), key)}${mark(policy)} in ${seconds(policy).toFixed(3)} s`;
    marks.push(svg("circle", { cx, cy, r: 5 }, svg("title", {}, tip)), svg("text", at, policy.name + mark(policy)));
  }
  byId("chart").replaceChildren(...marks);
}

// Dead code, dependencies and casts

const chosenPosition = () => byId("policy").selectedIndex;
const chosenPolicy = () => 1 << chosenPosition();
const underPolicy = (items) => items.filter((item) => item.policies & chosenPolicy());
const counted = (count, one, many) => `${grouped(count)} ${count === 1 ? one : many}`;

function showList(id, lead, items, row) {
  byId(`${id}-lead`).textContent = lead;
  byId(id).replaceChildren();
  appendRows(byId(id), items, row);
}

function showDead() {
  const dead = underPolicy(data.dead);
  const [classes, others] = [true, false].map((isClass) => dead.filter((item) => item.is_class === isClass));
  const lead = `${counted(classes.length, "class", "classes")} and ${counted(others.length, "method", "methods")} to delete.`;
  showList("dead", lead, [...classes, ...others], (item) =>
    html("li", {}, item.is_class ? html("b", {}, `class ${item.name}`) : item.name, quiet(` ${item.place}${onlyUnder(item.policies)}`)),
  );
}

function showJars() {
  const remarks = { unused: "not used at all", linked: "needed only to link", "no-classes": "no classes" };
  const share = (jar) => ({ unused: -1, "no-classes": 2 })[jar.verdict] ?? jar.reached / Math.max(1, jar.methods);
  const jars = [...data.policies[chosenPosition()].jars].sort((one, other) => share(one) - share(other));
  const unused = jars.filter((jar) => jar.verdict === "unused");
  showList("jars", `${grouped(unused.length)} of ${grouped(jars.length)} not used at all.`, jars, (jar) => {
    const details = remarks[jar.verdict] ?? `${grouped(jar.reached)} of ${counted(jar.methods, "method", "methods")}`;
    const meter = html("meter", { value: jar.reached, max: Math.max(1, jar.methods) });
    return html("li", { title: jar.location }, meter, jar.verdict === "unused" ? html("b", {}, jar.name) : jar.name, quiet(` ${details}`));
  });
}

function showCasts() {
  const casts = data.policies[chosenPosition()].failing.map(([position, failing]) => ({ ...data.casts[position], failing }));
  showList("casts", `${grouped(casts.length)} of ${grouped(data.policies[chosenPosition()].casts)} may fail.`, casts, (cast) => {
    const place = html("a", { href: `#m${cast.method}` }, cast.place);
    return html("li", {}, place, ` to ${cast.class}`, quiet(` for ${cast.failing}${onlyUnder(cast.policies)}`));
  });
}

// How a method is reached

const methods = data.methods.map(([position, signature, policies], id) => {
  const [owner, file, isInApplication] = data.classes[position];
  const name = `${owner}.${signature}`;
  return { id, name, lowerCase: name.toLowerCase(), file, isInApplication, policies };
});
const link = (method) => html("a", { href: `#m${method.id}` }, method.name);

function siteAt(at) {
  const [caller, line, kind, targets, policies] = data.sites.slice(at, at + SITE_WIDTH);
  return { caller: methods[caller], line, kind: data.kinds[kind], targets, policies };
}

/** The positions in `data.sites` of the sites whose caller and list of targets pass a test. */
function sitesWhere(test) {
  const found = [];
  for (let at = 0; at < data.sites.length; at += SITE_WIDTH) {
    if (test(data.sites[at], data.sites[at + 3])) found.push(at);
  }
  return found;
}

/** One edge for each line and callee, with all policies that have it. */
function edges(sites, calleesOf) {
  const merged = new Map();
  for (const site of sites.map(siteAt)) {
    for (const callee of calleesOf(site)) {
      const key = `${site.caller?.id} ${site.line} ${site.kind} ${callee}`;
      merged.set(key, { ...site, callee: methods[callee], policies: site.policies | (merged.get(key)?.policies ?? 0) });
    }
  }
  return [...merged.values()];
}

function callersOf({ id }) {
  const holdsIt = data.targets.map((targets) => targets.includes(id));
  return edges(sitesWhere((_, targets) => holdsIt[targets]), () => [id]);
}

const calleesOf = ({ id }) => edges(sitesWhere((caller) => caller === id), (site) => data.targets[site.targets]);

/** For each method, the site by which a breadth-first search from the entries first gets to it. */
function searchArrivals(policy) {
  const sitesOf = new Map();
  for (const at of sitesWhere(() => true).filter((at) => data.sites[at + 4] & policy)) {
    if (!sitesOf.has(data.sites[at])) sitesOf.set(data.sites[at], []);
    sitesOf.get(data.sites[at]).push(at);
  }
  const [arrivals, seenTargets] = [new Map(), new Set()];
  const search = (starts) => {
    const queue = [];
    const arrive = (callee, at) => arrivals.has(callee) || (arrivals.set(callee, at), queue.push(callee));
    starts.forEach(([callee, at]) => arrive(callee, at));
    for (const caller of queue) {
      for (const at of sitesOf.get(caller) ?? []) {
        const targets = data.sites[at + 3];
        if (!seenTargets.has(targets)) data.targets[targets].forEach((callee) => arrive(callee, at));
        seenTargets.add(targets);
      }
    }
  };
  // The JVM's own start-up counts only where the application's entries lead nowhere.
  const entries = (sitesOf.get(-1) ?? []).flatMap((at) => data.targets[data.sites[at + 3]].map((callee) => [callee, at]));
  search(entries.filter(([callee]) => methods[callee].isInApplication));
  search(entries);
  return arrivals;
}

const arrivalsByPolicy = new Map();

function chainTo(method) {
  const policy = chosenPolicy();
  if (!arrivalsByPolicy.has(policy)) arrivalsByPolicy.set(policy, searchArrivals(policy));
  const [arrivals, chain] = [arrivalsByPolicy.get(policy), []];
  for (let callee = method; callee && arrivals.has(callee.id); callee = chain[0].caller) {
    chain.unshift({ ...siteAt(arrivals.get(callee.id)), callee });
  }
  return chain;
}

const entry = calleesOf({ id: -1 }).find((edge) => edge.kind === "entry")?.callee ?? methods[0];
const chosenMethod = () => methods[location.hash.slice(2)] ?? entry;
const byName = [...methods].sort((one, other) => (one.name < other.name ? -1 : 1));

function showResults() {
  const words = byId("search").value.toLowerCase().replaceAll("/", ".").split(/\s+/);
  const [policy, isNarrow, chosen] = [chosenPolicy(), byId("application").checked, chosenMethod()];
  const fits = (method) => (method.isInApplication || !isNarrow) && words.every((word) => method.lowerCase.includes(word));
  const found = byName.filter((method) => method.policies & policy && fits(method));
  byId("found").textContent = `${grouped(found.length)} found`;
  byId("results").replaceChildren();
  appendRows(byId("results"), found, (method) => html("li", { class: method === chosen ? "chosen" : "" }, link(method)));
}

const placeOf = (edge) => (edge.line < 0 ? "" : ` · ${edge.caller.file}:${edge.line}`);

/** The edges that the chosen policy lacks come last, struck out. */
function edgeList(id, title, all, otherEnd) {
  const policy = chosenPolicy();
  const present = underPolicy(all);
  const row = (edge) => {
    const end = otherEnd(edge) ? link(otherEnd(edge)) : "the JVM";
    const details = quiet(` ${edge.kind}${placeOf(edge)}${onlyUnder(edge.policies)}`);
    return html("li", { class: edge.policies & policy ? "" : "absent" }, end, details);
  };
  const rows = [...present, ...all.filter((edge) => !(edge.policies & policy))];
  return [html("h4", {}, `${title} `, quiet(grouped(present.length))), appendRows(html("ul", { id }), rows, row)];
}

function chainList(method) {
  const chain = chainTo(method);
  const row = (edge) => html("li", {}, link(edge.callee), quiet(` ${edge.kind}${placeOf(edge)}`));
  const title = chain.length ? "A shortest chain from an entry" : "It is not reached under this policy";
  return [html("h4", {}, title), appendRows(html("ul", { id: "chain" }), chain, row)];
}

function showMethod() {
  const method = chosenMethod();
  if (!method) return;
  byId("method").replaceChildren(
    html("h3", {}, method.name, quiet(onlyUnder(method.policies))),
    ...chainList(method),
    ...edgeList("callers", "Called from", callersOf(method), (edge) => edge.caller),
    ...edgeList("callees", "Calls", calleesOf(method), (edge) => edge.callee),
  );
  byId("method").scrollTop = 0;
  for (const each of byId("results").querySelectorAll("a")) {
    each.parentNode.classList.toggle("chosen", each.hash === `#m${method.id}`);
  }
}

// Gaps

function showGaps() {
  const groups = new Map();
  for (const gap of [true, false].flatMap((isOwn) => data.gaps.filter((each) => each.application === isOwn))) {
    const title = `${gap.application ? "Application" : "Libraries and JDK"}: ${gap.title}`;
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(gap);
  }
  const row = (gap) => html("li", {}, gap.subject, quiet(`${gap.place ? ` at ${gap.place}` : ""}${onlyUnder(gap.policies)}`));
  const group = ([title, gaps]) =>
    html(
      "details",
      gaps[0].application ? { open: "" } : {},
      html("summary", {}, `${title} `, quiet(grouped(gaps.length))),
      html("p", {}, gaps[0].advice),
      appendRows(html("ul", {}), gaps, row),
    );
  const lead = groups.size ? "Here the analysis cannot know what a run does, so calls may be missing." : "No gaps.";
  byId("gaps").append(html("p", { class: "quiet" }, lead), ...[...groups].map(group));
}

function start() {
  document.title = `${data.title}: pointsim report`;
  byId("title").textContent = data.title;
  const inApplication = data.gaps.filter((gap) => gap.application).length;
  const gaps = `${grouped(inApplication)} in the application and ${grouped(data.gaps.length - inApplication)} outside`;
  byId("settings").textContent = `${data.settings}. Gaps: ${data.gaps.length ? gaps : "none"}.`;
  byId("summary").textContent = data.gaps.length ? "All of this holds only up to the gaps, which are listed at the end." : "";
  const charted = SUITES.flat().filter(([key]) => !key.endsWith("seconds"));
  byId("charted").append(...charted.map(([key, title]) => new Option(title, key, false, key === "oedge")));
  byId("policy").append(...data.policies.map(({ name }) => new Option(name, name, false, name === "this")));
  byId("charted").onchange = showChart;
  byId("search").oninput = byId("application").onchange = showResults;
  const ofPolicy = [showDead, showJars, showCasts, showResults, showMethod];
  byId("policy").onchange = () => ofPolicy.forEach((show) => show());
  window.onhashchange = () => {
    showMethod();
    byId("browser").scrollIntoView({ block: "nearest" });
  };
  [showMetrics, showChart, ...ofPolicy, showGaps].forEach((show) => show());
}

start();
