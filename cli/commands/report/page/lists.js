// Long lists, and the tables with a filter that most views are.

/** A list grows by this many rows at a time, so that a long one costs nothing until it is read. */
const ROWS_AT_ONCE = 100;

function appendRows(list, items, row, start = 0) {
  const end = start + ROWS_AT_ONCE;
  list.append(...items.slice(start, end).map(row));
  if (end < items.length) {
    const button = html("button", {}, `Show more of the other ${grouped(items.length - end)}`);
    const more = list.tagName === "TBODY" ? html("tr", {}, html("td", {}, button)) : html("li", {}, button);
    button.onclick = () => {
      more.remove();
      appendRows(list, items, row, end);
    };
    list.append(more);
  }
  return list;
}

const wordsOf = (input) => input.value.toLowerCase().replaceAll("/", ".").split(/\s+/);

/**
 * Fills the section `id`, and returns the function that draws it for the chosen policy.
 *
 * - `items()` gives the rows of that policy, and `lead(items)` sums them up.
 * - `groups` has a title and a test for each choice beside the filter.
 * - `columns` has a title, a width in percent, and the function that makes an item's cell.
 * - `words(item)` is the text that the filter searches.
 */
function tableView(id, { items, lead, groups, columns, words }) {
  const summary = html("p", { id: `${id}-lead`, class: "lead" });
  const filter = html("input", { id: `${id}-filter`, type: "search", placeholder: "Filter", "aria-label": "Filter" });
  const group = html("select", { id: `${id}-group`, "aria-label": "Show" }, ...groups.map(() => new Option()));
  const count = html("span", { id: `${id}-found`, class: "quiet", "aria-live": "polite" });
  const heads = columns.map(([title, width]) => html("th", { scope: "col", style: `width: ${width}%` }, title));
  const body = html("tbody", { id: `${id}-rows` });
  const table = html("table", { class: "list" }, html("thead", {}, html("tr", {}, ...heads)), body);
  byId(id).prepend(summary);
  byId(id).append(html("p", { class: "controls" }, filter, group, count), table);

  const cell = (item, [title, , content]) => html("td", { "data-title": title }, html("div", {}, ...content(item)));
  const row = (item) => html("tr", {}, ...columns.map((column) => cell(item, column)));
  let all = [];
  const showRows = () => {
    const [wanted, [, isInGroup]] = [wordsOf(filter).filter(Boolean), groups[group.selectedIndex]];
    const searched = (item) => (item.searched ??= words(item).toLowerCase().replaceAll("/", "."));
    const found = all.filter((item) => isInGroup(item) && wanted.every((word) => searched(item).includes(word)));
    count.textContent = `${grouped(found.length)} found`;
    table.hidden = found.length === 0;
    body.replaceChildren();
    appendRows(body, found, row);
  };
  filter.oninput = group.onchange = showRows;
  return () => {
    all = items();
    summary.textContent = lead(all);
    groups.forEach(([title, test], at) => (group[at].text = `${title} (${grouped(all.filter(test).length)})`));
    showRows();
  };
}
