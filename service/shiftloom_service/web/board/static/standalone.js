// The entry of a saved page, which holds its own schedule.

import { Board } from "./board.js";
import { el, fill } from "./dom.js";
import { dateRange } from "./format.js";
import { Plan } from "./plan.js";

const plan = new Plan(JSON.parse(document.getElementById("view").textContent));
const board = new Board();
const draw = () => board.draw(plan, el("span.dates", dateRange(plan.days[0].date, plan.days.at(-1).date)));

fill(document.querySelector("main"), board.node);
addEventListener("hashchange", draw);
draw();
