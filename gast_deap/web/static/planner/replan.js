// The button that replans, its options, and the questions that it asks first.

import { call, post } from "../api.js";
import { byId, counted, element } from "../dom.js";
import { asNumberField, numberIn } from "../numbers.js";
import { fullTimeText, inputFor, timeIn } from "../times.js";
import { askUser, paragraph } from "./dialog.js";
import { action, complain, isRunning, refresh, shop, when } from "./shop.js";
import { waitingTables } from "./tables.js";

const [form, asOf, asPlanned] = ["replan-form", "as-of", "as-planned"].map(byId);
let savesUnderWay = 0;

async function saveAsPlanned(isOn) {
  savesUnderWay++;
  await call("PUT", "replan/options", { as_planned: isOn }).catch(complain);
  await refresh();
  savesUnderWay--;
  showReplanForm();
}

// Each question changes the replan's terms to suit its answer, and says whether to go on.

async function askOfWaitingEdits() {
  const tables = await waitingTables();
  if (!tables.length) return true;
  const text = `Some of your edits to ${tables.join(" and ")} are not saved, so a replan would not count them.`;
  const choices = { show: "Show the edits", replan: "Replan without them" };
  const answer = await askUser("Some edits are waiting", paragraph(text), choices);
  if (answer === "show") location.hash = `tables/${tables[0]}`;
  return answer === "replan";
}

async function askOfJump(terms, { from }) {
  const facts = `The plan is as of ${fullTimeText(from)}, and it is now ${fullTimeText(shop.state.clock)}.`;
  const effect = terms.as_planned && terms.now > from && " All work planned before that time would count as done.";
  const title = `Replan as of ${fullTimeText(terms.now)}?`;
  terms.confirmed = Boolean(await askUser(title, paragraph(facts, effect), { yes: "Yes, that date is right" }));
  return terms.confirmed;
}

async function askOfFuturePlan(terms, { from, present }) {
  const text = `The plan is as of ${fullTimeText(from)}. Going back takes back the work that was only assumed.`;
  const choices = { back: `Go back to ${when(present)}`, stay: "Stay there" };
  const answer = await askUser("The plan is ahead of the clock", paragraph(text), choices);
  if (answer === "back") Object.assign(terms, { now: present, confirmed: true });
  return Boolean(answer);
}

async function askOfSilence(terms, { since, jobs }) {
  const always = element("input", { type: "checkbox" });
  const content = [
    paragraph(`${counted(jobs, "job")} should have started since then. Did the work go as planned?`),
    paragraph(`If nothing was done, ${jobs === 1 ? "it is" : "they are all"} planned again, and later work moves.`),
    paragraph(element("label", {}, always, " Always take unreported work as planned")),
  ];
  const choices = { planned: "It went as planned", idle: "Nothing was done" };
  const answer = await askUser(`Nothing has been reported since ${when(since)}`, content, choices);
  terms.as_planned = answer === "planned";
  if (terms.as_planned && always.checked) await saveAsPlanned(true);
  return Boolean(answer);
}

async function isConfirmed(terms) {
  if (!(await askOfWaitingEdits())) return false;
  const { jump, ahead, silence } = await post("replan/doubts", terms);
  if (jump && !(await askOfJump(terms, jump))) return false;
  if (ahead && !(await askOfFuturePlan(terms, ahead))) return false;
  return !silence || askOfSilence(terms, silence);
}

export function showReplanForm() {
  const { state, plan } = shop;
  form.hidden = isRunning("replan") || state.is_empty;
  const properties = inputFor(plan?.now_at ?? "");
  if (asOf.getAttribute("type") !== properties.type) Object.assign(asOf, properties);
  if (!savesUnderWay) asPlanned.checked = state.as_planned;
  byId("as-planned-note").hidden = !asPlanned.checked;
}

export function listenToReplanForm(onStart) {
  asNumberField(form.elements.time_limit, { min: 0.1 });
  asPlanned.onchange = () => saveAsPlanned(asPlanned.checked);
  form.addEventListener("invalid", () => (byId("options").open = true), true);
  form.onsubmit = action(async () => {
    byId("options").open = false;
    const [calm, time_limit] = [Number(form.elements.calm.value), numberIn(form.elements.time_limit)];
    const terms = { now: timeIn(asOf), to_now: true, as_planned: asPlanned.checked, calm, time_limit };
    // A time that stayed in the closed options would count in the next replan, unseen.
    asOf.value = "";
    if (!(await isConfirmed(terms))) return;
    await post("replan", terms);
    onStart();
  });
}
