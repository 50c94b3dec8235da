// Casts, virtual calls, escapes and effects. `verdicts.rs` describes their arrays.

const TARGETS_SHOWN = 3;

const textAt = (position) => data.verdicts.texts[position];
const line = (...children) => html("div", {}, ...children);
const badge = (kind, text) => html("span", { class: `badge ${kind}` }, text);
const outOf = (all, test, what) => `${grouped(all.filter(test).length)} of ${grouped(all.length)} ${what}`;
const hasGap = (item) => item.gap !== undefined;
const gapLine = (item) => (hasGap(item) ? line(html("a", { href: "#gaps" }, "Gap"), ": ", javaName(item.gap)) : "");

/**
 * Decodes the verdicts on instructions. The rows of two policies may differ in details and still agree in their
 * `outcome`, so `agreeing` is the set of all policies with that outcome.
 */
function decoded(rows, decode, outcome) {
  const agreeing = new Map();
  const items = rows.map(([[[id, number, bci], ...rest], policies]) => {
    const place = methods[id].file + (number === null ? `@${bci}` : `:${number}`);
    const item = { method: methods[id], number, bci, place, policies, ...decode(...rest) };
    item.key = `${id} ${bci} ${outcome(item)}`;
    agreeing.set(item.key, policies | (agreeing.get(item.key) ?? 0));
    return item;
  });
  items.forEach((item) => (item.agreeing = agreeing.get(item.key)));
  const owner = (item) => data.methods[item.method.id][0];
  return items.sort((one, other) => owner(one) - owner(other) || one.number - other.number || one.bci - other.bci);
}

const placeCell = (item) => [
  html("a", { href: `#m${item.method.id}` }, breakable(item.place)),
  line(quiet(javaName(item.method.name.replace(/\(.*/, "")))),
];
const placeWords = (item) => `${item.place} ${item.method.name}`;

function castsView() {
  const mayFail = (cast) => cast.failing > 0;
  const decode = (to, failing, first, gap) => ({ to: textAt(to), failing, first: textAt(first), gap: textAt(gap) });
  const casts = decoded(data.verdicts.casts, decode, mayFail);
  const others = (cast) => quiet(cast.failing > 1 ? ` and ${grouped(cast.failing - 1)} more` : "");
  const verdict = (cast) => [
    ...(mayFail(cast) ? [badge("bad", "may fail"), " for ", javaName(cast.first), others(cast)] : [badge("good", "safe")]),
    quiet(onlyUnder(cast.agreeing)),
    gapLine(cast),
  ];
  return tableView("casts", {
    items: () => underPolicy(casts),
    lead: (all) => `${outOf(all, mayFail, "casts may fail")}. Spoiled by a gap: ${grouped(all.filter(hasGap).length)}.`,
    groups: [
      ["May fail", mayFail],
      ["Spoiled by a gap", hasGap],
      ["Safe", (cast) => !mayFail(cast)],
      ["All", () => true],
    ],
    columns: [
      ["Place", 32, placeCell],
      ["Cast to", 23, (cast) => [javaName(cast.to)]],
      ["Verdict", 45, verdict],
    ],
    words: (cast) => `${placeWords(cast)} ${cast.to} ${cast.first ?? ""} ${cast.gap ?? ""}`,
  });
}

function targetList(targets) {
  const row = (id) => html("li", {}, link(methods[id]));
  if (targets.length <= TARGETS_SHOWN) return html("ul", {}, ...targets.map(row));
  const list = html("details", {}, html("summary", {}, `${grouped(targets.length)} targets`));
  list.addEventListener("toggle", () => list.append(appendRows(html("ul", {}), targets, row)), { once: true });
  return list;
}

function callsView() {
  const isBound = (call) => call.basis !== undefined;
  const restsOn = (basis) => (call) => call.basis === basis;
  const decode = (declared, targets, basis, gap) => ({
    declared: methods[declared].name,
    targets: data.targets[targets],
    basis: textAt(basis),
    gap: textAt(gap),
  });
  const calls = decoded(data.verdicts.calls, decode, isBound);
  const verdict = (call) => [
    isBound(call) ? badge("good", `bound: ${call.basis}`) : badge("bad", "unbound"),
    quiet(onlyUnder(call.agreeing)),
    targetList(call.targets),
    gapLine(call),
  ];
  const lead = (all) => {
    const count = (test) => grouped(all.filter(test).length);
    return (
      `${outOf(all, isBound, "virtual calls are bound")}: ${count(restsOn("final"))} as final, ` +
      `${count(restsOn("hierarchy"))} by the hierarchy, and ${count(restsOn("points-to"))} only by points-to sets, ` +
      `which is the gain over the hierarchy. Spoiled by a gap: ${count(hasGap)}.`
    );
  };
  const targetNames = (call) => call.targets.slice(0, TARGETS_SHOWN).map((id) => methods[id].name);
  return tableView("calls", {
    items: () => underPolicy(calls),
    lead,
    groups: [
      ["All", () => true],
      ["Bound", isBound],
      ["Bound by points-to sets", restsOn("points-to")],
      ["Bound by the hierarchy", restsOn("hierarchy")],
      ["Bound as final", restsOn("final")],
      ["Unbound", (call) => !isBound(call)],
      ["Spoiled by a gap", hasGap],
    ],
    columns: [
      ["Place", 32, placeCell],
      ["Call", 30, (call) => [javaName(call.declared)]],
      ["Verdict", 38, verdict],
    ],
    words: (call) => `${placeWords(call)} ${call.declared} ${targetNames(call).join(" ")} ${call.gap ?? ""}`,
  });
}

function escapesView() {
  const scopes = {
    method: ["good", "stays in its method"],
    thread: ["fair", "stays in its thread"],
    global: ["bad", "may escape"],
  };
  const causes = {
    returned: "and leaves with the result",
    thrown: "and leaves with an exception",
    parameter: "and leaves by a parameter",
    static: "through",
    jvm: "to another thread or to the JVM",
    merged: "as part of a merged object",
    unknown: "to unknown code",
  };
  const within = (scope) => (allocation) => allocation.scope === scope;
  const decode = (made, scope, cause, field) => ({
    made: textAt(made),
    scope: textAt(scope),
    way: [causes[textAt(cause)], textAt(field)].filter(Boolean).join(" "),
  });
  const allocations = decoded(data.verdicts.allocations, decode, (allocation) => allocation.scope);
  const verdict = (item) => [badge(...scopes[item.scope]), " ", javaName(item.way), quiet(onlyUnder(item.agreeing))];
  return tableView("escapes", {
    items: () => underPolicy(allocations),
    lead: (all) =>
      `${outOf(all, within("method"), "allocations stay in their method")}, and ` +
      `${grouped(all.filter(within("thread")).length)} more in their thread.`,
    groups: [
      ["All", () => true],
      ["Stay in their method", within("method")],
      ["Stay in their thread", within("thread")],
      ["May escape", within("global")],
    ],
    columns: [
      ["Place", 32, placeCell],
      ["New", 28, (allocation) => [javaName(allocation.made)]],
      ["Verdict", 40, verdict],
    ],
    words: (allocation) => `${placeWords(allocation)} ${allocation.made} ${allocation.way}`,
  });
}

function effectsView() {
  const lists = data.verdicts.fields.map(([count, first]) => ({ count, names: first.map(textAt) }));
  const effects = data.verdicts.effects.map(([[id, reads, writes, isNative, isUnknown], policies]) => {
    return { method: methods[id], reads: lists[reads], writes: lists[writes], isNative, isUnknown, policies };
  });
  effects.sort((one, other) => (one.method.name < other.method.name ? -1 : 1));
  const isReadOnly = (effect) => effect.writes.count === 0 && !effect.isUnknown;
  const fields = ({ count, names }) => [
    ...names.map((name) => line(javaName(name))),
    quiet(count === 0 ? "none" : count > names.length ? `and ${grouped(count - names.length)} more` : ""),
  ];
  const flags = (effect) =>
    line(effect.isUnknown ? badge("bad", "may run into a gap") : "", " ", effect.isNative ? badge("fair", "native code") : "");
  return tableView("effects", {
    items: () => underPolicy(effects),
    lead: (all) => `${outOf(all, isReadOnly, "methods write no field of the application and no array")}.`,
    groups: [
      ["All", () => true],
      ["Write none", isReadOnly],
      ["Write some", (effect) => effect.writes.count > 0],
      ["May run into a gap", (effect) => effect.isUnknown],
    ],
    columns: [
      ["Method", 36, (effect) => [link(effect.method), flags(effect)]],
      ["Reads", 32, (effect) => fields(effect.reads)],
      ["Writes", 32, (effect) => fields(effect.writes)],
    ],
    words: (effect) => [effect.method.name, ...effect.reads.names, ...effect.writes.names].join(" "),
  });
}
