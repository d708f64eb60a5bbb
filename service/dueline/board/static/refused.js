// The events that the service refused, and why.
import { plantPath, read } from "./api.js";
import { fill, html } from "./dom.js";
import { amount } from "./format.js";
import { growingTable } from "./table.js";

const MOST = 200;

function about(event) {
  try {
    const { type, source, data } = JSON.parse(event);
    return [type, data?.line, data?.order_id, source].filter((part) => typeof part === "string").join(" · ");
  } catch {
    return ""; // It is not JSON, or was cut short.
  }
}

export function refusedPage(plant) {
  const [rows, summary] = [growingTable(25), html("span", { class: "quiet" })];
  const opened = new Set();

  function content({ id, event }) {
    const ontoggle = ({ target }) => (target.open ? opened.add(id) : opened.delete(id));
    return html("details", { open: opened.has(id), ontoggle },
      html("summary", { "data-key": id }, about(event).slice(0, 200) || "Show"), html("pre", {}, event));
  }

  async function refresh() {
    const { total, refused } = await read(plantPath(plant, "refused"), { limit: MOST });
    fill(summary, total > 0 && `${amount(total)} kept, the newest first.${total > MOST ? " dueline dead lists them all." : ""}`);
    rows.show([
      ["When", ({ id }) => new Date(parseInt(id, 10)).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "long" }), "time"],
      ["Reason", (entry) => entry.reason],
      ["Event", content],
    ], refused, "No event has been refused.");
  }
  return {
    title: "Refused events",
    element: html("div", {}, html("div", { class: "heading" }, html("h1", {}, "Refused events"), summary), html("section", {}, rows.element)),
    refresh,
    onEvent: ({ type }) => ["dueline.event.rejected.v1", "dueline.plant.emptied.v1"].includes(type),
  };
}
