// The reachable methods, each with a chain from an entry, its callers and its callees.

const SITE_WIDTH = 5;

const methods = data.methods.map(([position, signature, policies], id) => {
  const [owner, file, isInApplication] = data.classes[position];
  const name = `${owner}.${signature}`;
  return { id, name, lowerCase: name.toLowerCase(), file, isInApplication, policies };
});
const link = (method) => html("a", { href: `#m${method.id}` }, javaName(method.name));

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
const linkedMethod = () => methods[/^#m(\d+)$/.exec(location.hash)?.[1]];
const chosenMethod = () => linkedMethod() ?? entry;

function showResults(byName) {
  const words = wordsOf(byId("search"));
  const [policy, isNarrow, chosen] = [chosenPolicy(), byId("application").checked, chosenMethod()];
  const fits = (method) => (method.isInApplication || !isNarrow) && words.every((word) => method.lowerCase.includes(word));
  const found = byName.filter((method) => method.policies & policy && fits(method));
  byId("found").textContent = `${grouped(found.length)} found`;
  byId("results").replaceChildren();
  appendRows(byId("results"), found, (method) => html("li", { class: method === chosen ? "chosen" : "" }, link(method)));
}

const placeOf = (edge) => (edge.line < 0 ? "" : breakable(` · ${edge.caller.file}:${edge.line}`));

/** The edges that the chosen policy lacks come last, struck out. */
function edgeList(id, title, all, otherEnd) {
  const policy = chosenPolicy();
  const present = underPolicy(all);
  const row = (edge) => {
    const end = otherEnd(edge) ? link(otherEnd(edge)) : "the JVM";
    const details = quiet(` ${edge.kind}`, placeOf(edge), onlyUnder(edge.policies));
    return html("li", { class: edge.policies & policy ? "" : "absent" }, end, details);
  };
  const rows = [...present, ...all.filter((edge) => !(edge.policies & policy))];
  return [html("h3", {}, `${title} `, quiet(grouped(present.length))), appendRows(html("ul", { id }), rows, row)];
}

function chainList(method) {
  const chain = chainTo(method);
  const row = (edge) => html("li", {}, link(edge.callee), quiet(` ${edge.kind}`, placeOf(edge)));
  const title = chain.length ? "A shortest chain from an entry" : "It is not reached under this policy";
  return [html("h3", {}, title), appendRows(html("ul", { id: "chain" }), chain, row)];
}

function showMethod() {
  const method = chosenMethod();
  if (!method) return;
  byId("method").replaceChildren(
    html("h2", {}, javaName(method.name), quiet(onlyUnder(method.policies))),
    ...chainList(method),
    ...edgeList("callers", "Called from", callersOf(method), (edge) => edge.caller),
    ...edgeList("callees", "Calls", calleesOf(method), (edge) => edge.callee),
  );
  for (const each of byId("results").querySelectorAll("a")) {
    each.parentNode.classList.toggle("chosen", each.hash === `#m${method.id}`);
  }
}

function methodsView() {
  const byName = [...methods].sort((one, other) => (one.name < other.name ? -1 : 1));
  byId("search").oninput = byId("application").onchange = () => showResults(byName);
  return () => showResults(byName);
}
