"use strict";
// Replanning from the run on show, and its pins. They last through a reload.

let pinned = { run: null, steps: [[]] }; // each step is a whole list of pins, so that it can be undone
const pins = () => pinned.steps.at(-1);
const isSameWork = (a, b) => a.order === b.order && a.part === b.part && a.step === b.step;

function showPins() {
  const remove = (pin) => element("button", { className: "link", onclick: () => setPins(pins().filter((one) => one !== pin)) }, "remove");
  const rows = pins().map((pin) => [`${pin.order}: ${pin.part}, step ${pin.step}`, pin.machine ?? "", String(pin.start), remove(pin)]);
  byId("pins").replaceChildren(rows.length ? table(["Operation", "Machine", "Start", ""], rows) : element("p", { className: "soft" }, "None."));
  byId("undo-pin").disabled = pinned.steps.length < 2;
  byId("download-pins").disabled = !rows.length;
  byId("pins-field").value = JSON.stringify(pins());
  sessionStorage.setItem(pinned.run, JSON.stringify(pinned.steps));
  byId("report").contentWindow?.postMessage({ pins: pins() }, location.origin);
}

function setPins(list) {
  pinned.steps.push(list);
  showPins();
}

function offerReplan(run) {
  byId("next").hidden = !run.summary;
  if (!run.summary || pinned.run === run.id) return;
  pinned = { run: run.id, steps: JSON.parse(sessionStorage.getItem(run.id)) ?? [run.pins] };
  const hasDates = "due_at" in run.summary.orders[0];
  Object.assign(byId("now"), { type: hasDates ? "datetime-local" : "number", placeholder: "a minute", value: run.replan?.now ?? "" });
  byId("replan-faults").hidden = true;
  showPins();
}

addEventListener("message", ({ origin, source, data: { pin } }) => {
  if (origin !== location.origin || source !== byId("report").contentWindow || !pinned.run) return;
  if (pin) setPins([...pins().filter((one) => !isSameWork(one, pin)), pin]);
  else showPins();
});
byId("undo-pin").onclick = () => (pinned.steps.pop(), showPins());
byId("replan-form").onsubmit = (event) => {
  event.preventDefault();
  const body = new FormData(event.target);
  body.set("pins", JSON.stringify(pins()));
  body.set("time_limit", byId("replan-seconds").value);
  for (const file of byId("replan-files").files) body.append("files", file);
  submit(`/runs/${pinned.run}/replan`, body, byId("replan"), byId("replan-faults"));
};
