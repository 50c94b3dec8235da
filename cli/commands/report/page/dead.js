// Dead code and dependencies.

function deadView() {
  const [isClass, isMethod] = [(item) => item.is_class, (item) => !item.is_class];
  const name = (item) => (item.is_class ? html("b", {}, "class ", javaName(item.name)) : javaName(item.name));
  return tableView("dead", {
    items: () => [isClass, isMethod].flatMap((test) => underPolicy(data.dead).filter(test)),
    lead: (all) =>
      `${counted(all.filter(isClass).length, "class", "classes")} and ` +
      `${counted(all.filter(isMethod).length, "method", "methods")} to delete.`,
    groups: [
      ["All", () => true],
      ["Classes", isClass],
      ["Methods", isMethod],
    ],
    columns: [
      ["Never runs", 70, (item) => [name(item), quiet(onlyUnder(item.policies))]],
      ["Place", 30, (item) => [breakable(item.place)]],
    ],
    words: (item) => `${item.name} ${item.place}`,
  });
}

function jarsView() {
  const remarks = { unused: "not used at all", linked: "needed only to compile or link", added: "added by the build", "no-classes": "no classes" };
  const isUnused = (jar) => jar.verdict === "unused";
  const share = (jar) => ({ unused: -1, "no-classes": 2 })[jar.verdict] ?? jar.reached / Math.max(1, jar.methods);
  const name = (jar) => html(isUnused(jar) ? "b" : "span", { title: jar.location }, breakable(jar.name));
  const use = (jar) => [
    html("meter", { value: jar.reached, max: Math.max(1, jar.methods) }),
    ` ${remarks[jar.verdict] ?? `${grouped(jar.reached)} of ${counted(jar.methods, "method", "methods")}`}`,
  ];
  return tableView("jars", {
    items: () => [...data.policies[chosenPosition()].jars].sort((one, other) => share(one) - share(other)),
    lead: (all) => `${grouped(all.filter(isUnused).length)} of ${grouped(all.length)} not used at all.`,
    groups: [
      ["All", () => true],
      ["Not used at all", isUnused],
    ],
    columns: [
      ["Jar or folder", 60, (jar) => [name(jar)]],
      ["Reached", 40, use],
    ],
    words: (jar) => jar.location,
  });
}
