// The page that `solve --output` writes.
import { planView } from "./plan-view.js";

const plan = planView();
document.querySelector("main").replaceChildren(plan.element);
plan.show(JSON.parse(document.getElementById("view").textContent));
