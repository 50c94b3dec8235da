// Shows the view that the address names. A view is made when it is first shown.

/** For each section, what makes it and returns the function that draws it for the chosen policy. */
const VIEWS = {
  dead: deadView,
  jars: jarsView,
  casts: castsView,
  calls: callsView,
  escapes: escapesView,
  effects: effectsView,
  methods: methodsView,
  metrics: metricsView,
  gaps: () => showGaps,
};
const views = new Map();

const chosenView = () => (linkedMethod() ? "methods" : (Object.keys(VIEWS).find((id) => location.hash === `#${id}`) ?? "dead"));

function showView() {
  const chosen = chosenView();
  if (!views.has(chosen)) views.set(chosen, { draw: VIEWS[chosen](), scrolled: 0 });
  const view = views.get(chosen);
  if (view.policy !== chosenPolicy()) view.draw();
  view.policy = chosenPolicy();
  if (chosen === "methods") showMethod();
  for (const tab of document.querySelectorAll("nav a")) {
    const isChosen = tab.hash === `#${chosen}`;
    tab.setAttribute("aria-current", isChosen);
    byId(tab.hash.slice(1)).hidden = !isChosen;
  }
}

function start() {
  document.title = `${data.title}: pointsim report`;
  byId("title").replaceChildren(breakable(data.title));
  byId("settings").textContent = `${data.settings}.`;
  const inApplication = data.gaps.filter((gap) => gap.application).length;
  const gaps = `${grouped(inApplication)} in the application and ${grouped(data.gaps.length - inApplication)} outside`;
  byId("settings").append(data.gaps.length ? ` All of this holds only up to the gaps: ${gaps}.` : " No gaps.");
  byId("policy").append(...data.policies.map(({ name }) => new Option(name, name, false, name === "this")));
  byId("policy").onchange = showView;
  // The way back from a link leads to the row that had it.
  history.scrollRestoration = "manual";
  document.onclick = () => void (views.get(chosenView()).scrolled = scrollY);
  window.onhashchange = () => {
    showView();
    if (linkedMethod()) byId("method").scrollIntoView();
    else scrollTo(0, views.get(chosenView()).scrolled);
  };
  showView();
}

start();
