// Who changed what, the latest first.

import { get, post } from "../api.js";
import { bullets, button, changeWatch, element, fill, section, sentence, table } from "../dom.js";
import { action, shop } from "./shop.js";

const PAGE = 100;
const MOST_OPEN = 7;

function line({ id, at, who, what, details, undone_by }) {
  const when = new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const undo = Object.assign(
    button(
      "Undo",
      action(() => post(`history/${id}/undo`)),
    ),
    { ariaLabel: `Undo: ${what}, ${when}` },
  );
  const unbroken = (content) => element("span", { className: "unbroken" }, content);
  return [
    unbroken(when),
    unbroken(who),
    [
      sentence(what),
      details.length > MOST_OPEN
        ? element("details", {}, element("summary", {}, "The rows"), bullets(details))
        : bullets(details),
    ],
    unbroken(undone_by ? "undone" : undo),
  ];
}

export function openHistory(root, before) {
  const hasChanged = changeWatch();
  return async () => {
    if (!hasChanged(shop.state.change)) return;
    const changes = await get(`history${before ? `?before=${Number(before)}` : ""}`);
    const older = changes.length === PAGE &&
      element("p", {}, element("a", { href: `#history/${changes.at(-1).id}` }, "Older changes"));
    fill(root, section("History", table(["When", "Who", "What", "Undo"], changes.map(line)), older));
  };
}
