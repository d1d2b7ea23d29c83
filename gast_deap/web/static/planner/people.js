// The people against their skills, and who is away.

import { post } from "../api.js";
import { counted, element, field, fill, link, note, section, sentence, unbroken } from "../dom.js";
import { dayText } from "../times.js";
import { reading, rowButton, searchFor, showFaults } from "./books.js";
import { askUser } from "./dialog.js";
import { complain, refresh, tellDone, when } from "./shop.js";

const PERIODS = { today: "Today", next: "Next working day", week: "Rest of the week" };
const alphabet = new Intl.Collator("en", { numeric: true });

// A column stays when its last tick goes, and a new one has none yet.
const columns = new Set();

const headcount = (people) => new Set(people.flatMap((one) => one.members)).size;

async function enter(kind, content) {
  const { what, change } = await post(`people/${kind}`, content);
  tellDone(change ? `${sentence(what)}. The next replan plans with it.` : "Nothing has changed.", change);
}

async function sendAway({ name, members }, today) {
  const option = (value) => element("option", { value }, value === name ? `all of ${name}` : value);
  const who = element("select", {}, [...members, name].map(option));
  const [from, to] = [0, 1].map(() => element("input", { type: "date", value: today }));
  // Once a date is changed, no button may pass it over.
  from.oninput = to.oninput = ({ target }) => {
    if (target === from) to.value = [from.value, to.value].sort().at(-1);
    for (const node of target.form.querySelectorAll("button")) {
      if (node.value in PERIODS) node.remove();
      else node.classList.toggle("primary", node.value === "other");
    }
  };
  const fields = element(
    "div",
    { className: "fields" },
    members.length > 1 && field("Who", who),
    note(`Today is ${dayText(today)}. For other days, give the first and the last.`),
    field("First day", from),
    field("Last day", to),
  );
  const days = await askUser(`${name} is away`, fields, { ...PERIODS, other: "These days" });
  if (!days) return;
  await enter("away", { who: who.value, ...(days === "other" ? { from: from.value, to: to.value } : { days }) });
}

function absence({ name }, { who, key, from, to }) {
  const isOneDay = to?.startsWith(from.slice(0, 10));
  const times = to ? `${when(from)} to ${isOneDay ? to.slice(11) : when(to)}` : `since ${when(from)}`;
  const end = key
    ? rowButton("Back", `${who}, ${times}`, () => enter("back", { key }), "link")
    : link(`/floor?unit=${encodeURIComponent(who)}`, "On the tablet");
  return element("div", {}, unbroken(`${who === name ? "" : `${who}: `}${times}`), " ", end);
}

function tick(person, skill) {
  const checked = person.skills.includes(skill);
  const box = element("input", { type: "checkbox", checked, ariaLabel: `${person.name}: ${skill}` });
  box.onchange = async () => {
    await post("people/skill", { crew: person.name, skill, has: box.checked }).catch((error) => {
      box.checked = !box.checked;
      complain(error);
    });
    await refresh();
  };
  return element("td", { className: checked ? "tick has" : "tick" }, element("label", {}, box));
}

function personRow(person, skills, today) {
  const size = person.members.length > 1 && unbroken(` × ${person.members.length}`, "soft");
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, person.name, size),
    element("td", { className: "soft unbroken" }, person.calendar || "the shop's"),
    skills.map((skill) => tick(person, skill)),
    element("td", { className: "wide" }, person.absences.map((one) => absence(person, one))),
    element("td", { className: "actions" }, today && rowButton("Away", person.name, () => sendAway(person, today))),
  );
}

/** A skill that the routing needs is a risk if only one has it, and a fault if nobody does. */
function totals(people, skills, steps) {
  const total = (skill) => {
    const holders = people.filter((one) => one.name === skill || one.skills.includes(skill));
    const count = headcount(holders);
    return element("td", { className: count < 2 && steps.has(skill) ? "tick late" : "tick" }, String(count));
  };
  const used = (skill) => element("td", { className: "tick soft" }, String(steps.get(skill) ?? 0));
  const line = (title, cell) =>
    element(
      "tr",
      {},
      element("th", { scope: "row", colSpan: 2 }, title),
      skills.map(cell),
      element("td", { colSpan: 2 }),
    );
  return element("tfoot", {}, line("People who have it", total), line("Steps that need it", used));
}

export function openPeople(root) {
  const grid = element("div", { className: "rows" });
  const count = element("span", { className: "soft" });
  const search = element("input", { type: "search", ariaLabel: "Find people", placeholder: "Name or skill" });
  const name = element("input", {
    required: true,
    pattern: ".*\\S.*",
    ariaLabel: "New skill",
    placeholder: "New skill",
  });
  const adding = element("form", { className: "toolbar" }, name, element("button", {}, "Add a column"));
  const crews = link("#tables/crews", "Add or remove people");
  const toolbar = element("div", { className: "toolbar" }, element("h2", {}, "People"), count, crews, search, adding);
  const view = element("section", { className: "capacity people" }, toolbar, grid);
  let shown;

  function draw(reply = shown) {
    const { people, today } = (shown = reply);
    if (!people.length) return fill(root, section("People", note("The shop has no people yet. ", crews)));
    const steps = new Map(Object.entries(reply.steps));
    for (const skill of [...people.flatMap((one) => one.skills), ...steps.keys()]) columns.add(skill);
    const skills = [...columns].sort(alphabet.compare);
    const hasWords = searchFor(search.value);
    const found = people.filter((one) => hasWords([one.name, one.calendar, ...one.skills].join(" ")));
    const title = (text, className = "") => element("th", { scope: "col", className }, text);
    const titles = [title("Name"), title("Hours"), skills.map((one) => title(one, "tick")), title("Away")];
    const head = element("thead", {}, element("tr", {}, titles, element("td")));
    const body = element("tbody", {}, found.map((one) => personRow(one, skills, today)));
    const focused = grid.contains(document.activeElement) && document.activeElement.ariaLabel;
    fill(grid, element("table", { className: "listing" }, head, body, totals(people, skills, steps)));
    [...grid.querySelectorAll("input, button")].find((node) => node.ariaLabel === focused)?.focus();
    count.textContent = counted(headcount(people), "member");
    if (!view.isConnected) fill(root, view);
  }

  search.oninput = () => draw();
  adding.onsubmit = (event) => {
    event.preventDefault();
    columns.add(name.value.trim());
    name.value = "";
    draw();
  };
  return reading("people", draw, showFaults(root, "People"));
}
