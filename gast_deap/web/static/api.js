// Requests to the shop's API, or to that of the scenario in the page's address.

export const scenario = new URLSearchParams(location.search).get("scenario") ?? "";
export const NO_ANSWER = 0;

export class Refusal extends Error {
  constructor(status, reply) {
    super(reply.faults?.[0]?.message);
    Object.assign(this, { status, reply, faults: reply.faults ?? [] });
  }
}

export const refusal = (status, message) => new Refusal(status, { faults: [{ message }] });
export const addressOf = (path) =>
  `/api/${path}${scenario && `${path.includes("?") ? "&" : "?"}scenario=${encodeURIComponent(scenario)}`}`;

export async function call(method, path, content, signal) {
  const body = content instanceof FormData ? content : JSON.stringify(content);
  let response, reply;
  try {
    response = await fetch(addressOf(path), { method, body, signal, headers: { "X-Faults-In-Body": "1" } });
    reply = await response.json();
  } catch {
    throw refusal(NO_ANSWER, "the server does not answer");
  }
  const status = Number(response.headers.get("X-Status") ?? response.status);
  if (status === 401) location.assign(`/login?back=${encodeURIComponent(location.pathname + location.search)}`);
  if (status >= 400) throw new Refusal(status, reply);
  return reply;
}

export const get = (path) => call("GET", path);
export const post = (path, content = {}) => call("POST", path, content);
