// Reports wait in the tablet's own storage until the server has them. A report's id stays the
// same, so sending it twice enters it once.

import { call } from "../api.js";

const STORE = "gast-deap outbox";
const UNREADABLE = 422;
export const PATIENCE = 10_000;

export const waiting = () => JSON.parse(localStorage.getItem(STORE)) ?? [];
const keep = (reports) => localStorage.setItem(STORE, JSON.stringify(reports));

export function add(table, id, row) {
  keep([...waiting().filter((one) => one.id !== id), { table, id, row }]);
}

/** In order, up to the first that does not get through. One that cannot be read is given up. */
export async function flush(onSent, onRefused) {
  for (const report of waiting()) {
    try {
      await call("POST", `tables/${report.table}`, { id: report.id, row: report.row }, AbortSignal.timeout(PATIENCE));
      onSent(report);
    } catch (error) {
      if (error.status !== UNREADABLE) throw error;
      onRefused(report, error);
    }
    keep(waiting().filter((one) => JSON.stringify(one) !== JSON.stringify(report)));
  }
}
