// Reports wait in the tablet's own storage until the server has them. A report's id stays the
// same, so sending it twice enters it once.

import { call } from "../api.js";

const STORE = "gast-deap outbox";
const REFUSED_STORE = "gast-deap refused";
// Sending again cannot help these. It may after a login (401), or when the server is well again.
const FINAL = [400, 403, 404, 409, 413, 422];
export const PATIENCE = 10_000;

export const waiting = () => JSON.parse(localStorage.getItem(STORE)) ?? [];
const keep = (reports) => localStorage.setItem(STORE, JSON.stringify(reports));

/** A refused report stays on show, also over a reload, until somebody has seen it. */
export const refused = () => JSON.parse(localStorage.getItem(REFUSED_STORE)) ?? [];
export const forgetRefused = () => localStorage.removeItem(REFUSED_STORE);

export function add(table, id, row) {
  keep([...waiting().filter((one) => one.id !== id), { table, id, row }]);
}

/** In order, up to the first that does not get through. One that is refused is given up. */
export async function flush(onSent) {
  for (const report of waiting()) {
    try {
      await call("POST", `tables/${report.table}`, { id: report.id, row: report.row }, AbortSignal.timeout(PATIENCE));
      onSent(report);
    } catch (error) {
      if (!FINAL.includes(error.status)) throw error;
      const all = [...refused(), { row: report.row, reason: error.message }];
      localStorage.setItem(REFUSED_STORE, JSON.stringify(all));
    }
    keep(waiting().filter((one) => JSON.stringify(one) !== JSON.stringify(report)));
  }
}
