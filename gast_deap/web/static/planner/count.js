// What an import of `stock` asks: when it was counted, and what becomes of the purchases that it lacks.

import { get, Refusal } from "../api.js";
import { element, field, fill, note } from "../dom.js";
import { timeIn } from "../times.js";
import { pastTimeField } from "./books.js";
import { paragraph } from "./dialog.js";
import { shop } from "./shop.js";

const MOST_NAMED = 12;

/** The books cannot tell the time while the tables have a fault, which this import may mend. */
async function timeField() {
  try {
    const { now, latest } = await get("books/now?recent");
    return pastTimeField(now, latest);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return pastTimeField(shop.plan?.now_at ?? shop.state.clock.slice(0, 16), null);
  }
}

export class CountQuestions {
  root = element("div");
  time = null;
  keepsPurchases = null;

  constructor(onAnswer) {
    this.onAnswer = onAnswer;
    this.isCorrection = element("input", { type: "checkbox", onchange: onAnswer });
  }

  forgetAnswers() {
    [this.time, this.keepsPurchases, this.isCorrection.checked] = [null, null, false];
    fill(this.root);
  }

  addTo(form) {
    if (this.time && !this.isCorrection.checked) form.set("stock_at", timeIn(this.time) ?? "");
    if (this.keepsPurchases !== null) form.set("keep_purchases", this.keepsPurchases ? "1" : "");
  }

  /** Returns whether it has just found a time, which the preview has not counted. */
  async prepare(count) {
    if (!count?.needs_time || this.time) return false;
    this.time = await timeField();
    return true;
  }

  show(count) {
    fill(this.root, count?.needs_time && this.whenCounted(), count?.omitted.length > 0 && this.purchases(count));
  }

  whenCounted() {
    this.time.disabled = this.isCorrection.checked;
    return [
      paragraph(field("When was this stock counted? ", this.time)),
      note("Only the movements and the work from then on are added to it."),
      paragraph(element("label", {}, this.isCorrection, " It is no new count, and only corrects the last one")),
    ];
  }

  purchases({ omitted, keeps_purchases }) {
    const onchange = ({ target }) => {
      this.keepsPurchases = target.checked;
      this.onAnswer();
    };
    const keep = element("input", { type: "checkbox", checked: keeps_purchases, onchange });
    const more = omitted.length > MOST_NAMED ? ` and ${omitted.length - MOST_NAMED} earlier ones` : "";
    const label = ` Keep the purchases that the files lack: ${omitted.slice(-MOST_NAMED).join(", ")}${more}`;
    const loss =
      "They will be removed. Whatever is still open of them is then no longer expected, and is bought again.";
    return [
      paragraph(element("label", {}, keep, label)),
      !keeps_purchases && element("p", { className: "late" }, loss),
    ];
  }
}
