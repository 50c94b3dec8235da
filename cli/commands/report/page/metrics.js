// The metrics of all policies, as a table and against time.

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

const figure = (policy, key) => policy.figures[key];
const seconds = (policy) => figure(policy, "seconds");
const written = (value, key) => (key in DECIMALS ? value.toFixed(DECIMALS[key]) : grouped(value));
/** Follows a figure that comes from these policies, if a limit has changed one of them. */
const mark = (...policies) => (policies.every((policy) => policy.exact) ? "" : "*");

function showFigures() {
  const cells = (key) => (policy, position) => {
    const [own, base] = [figure(policy, key), figure(data.policies[0], key)];
    const ratio = position > 0 && base > 0 ? (own / base).toFixed(2) + mark(policy, data.policies[0]) : "";
    return [html("td", {}, written(own, key) + mark(policy)), html("td", { class: "quiet" }, ratio)];
  };
  const row = ([key, title, meaning]) =>
    html("tr", {}, html("th", { scope: "row" }, `${title} `, quiet(meaning)), ...data.policies.flatMap(cells(key)));
  const heads = data.policies.flatMap((policy) => [html("th", { scope: "col" }, policy.name), html("td", {})]);
  byId("figures").replaceChildren(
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

function metricsView() {
  const charted = SUITES.flat().filter(([key]) => !key.endsWith("seconds"));
  byId("charted").append(...charted.map(([key, title]) => new Option(title, key, false, key === "oedge")));
  byId("charted").onchange = showChart;
  return () => {
    showFigures();
    showChart();
  };
}
