// Who changed what, the latest first.

import { get, post } from "../api.js";
import {
  bullets,
  button,
  changeWatch,
  element,
  fill,
  foldOut,
  link,
  section,
  sentence,
  table,
  unbroken,
} from "../dom.js";
import { action, shop } from "./shop.js";

const PAGE = 100;
const MOST_OPEN = 7;

function line({ id, at, who, what, details, undone_by }) {
  const when = new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const undo = button("Undo", action(() => post(`history/${id}/undo`)));
  undo.ariaLabel = `Undo: ${what}, ${when}`;
  const rows = details.length > MOST_OPEN ? foldOut("The rows", bullets(details)) : bullets(details);
  return [unbroken(when), unbroken(who), [sentence(what), rows], unbroken(undone_by ? "undone" : undo)];
}

export function openHistory(root, before) {
  const hasChanged = changeWatch();
  return async () => {
    if (!hasChanged(shop.state.change)) return;
    const changes = await get(`history${before ? `?before=${Number(before)}` : ""}`);
    const older = changes.length === PAGE && element("p", {}, link(`#history/${changes.at(-1).id}`, "Older changes"));
    fill(root, section("History", table(["When", "Who", "What", "Undo"], changes.map(line)), older));
  };
}
