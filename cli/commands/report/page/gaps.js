// The gaps of all policies, by kind.

function showGaps() {
  const groups = new Map();
  for (const gap of [true, false].flatMap((isOwn) => data.gaps.filter((each) => each.application === isOwn))) {
    const title = `${gap.application ? "Application" : "Libraries and JDK"}: ${gap.title}`;
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(gap);
  }
  const row = (gap) =>
    html("li", {}, breakable(gap.subject), quiet(breakable(gap.place ? ` at ${gap.place}` : ""), onlyUnder(gap.policies)));
  const group = ([title, gaps]) =>
    html(
      "details",
      gaps[0].application ? { open: "" } : {},
      html("summary", {}, `${title} `, quiet(grouped(gaps.length))),
      html("p", {}, gaps[0].advice),
      appendRows(html("ul", {}), gaps, row),
    );
  const lead = groups.size ? "Here the analysis cannot know what a run does, so calls may be missing." : "No gaps.";
  byId("gaps").replaceChildren(html("p", { class: "lead" }, lead), ...[...groups].map(group));
}
