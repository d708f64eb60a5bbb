// Tables that stay short until more is asked for.
import { button, fill, html } from "./dom.js";
import { amount } from "./format.js";

/** A column is [heading, cell of an item, optional class]. */
export function table(columns, items) {
  const head = columns.map(([heading, , kind]) => html("th", { scope: "col", class: kind }, heading));
  const row = (item) => html("tr", {}, columns.map(([, cell, kind]) => html("td", { class: kind }, cell(item))));
  return html("div", { class: "scrolls" },
    html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, items.map(row))));
}

export function growingTable(firstRows) {
  const element = html("div");
  let shown = firstRows;
  function show(columns, items, ifEmpty) {
    function more() {
      shown *= 4;
      show(columns, items, ifEmpty);
    }
    const label = `Show more (${amount(shown)} of ${amount(items.length)})`;
    fill(element,
      items.length ? table(columns, items.slice(0, shown)) : html("p", { class: "quiet" }, ifEmpty),
      items.length > shown && button(label, more, { "data-key": "more" }));
  }
  return { element, show };
}

export const errorColumns = [["Where", (error) => error.field], ["What is wrong", (error) => error.message]];
