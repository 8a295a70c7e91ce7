// Talking to the service. The token lasts as long as the tab, and travels in a header only.

const TOKEN = "shiftloom-token";
const UNREACHABLE = "The service does not answer.";
const SILENCE_MS = 60_000; // a live stream sends a comment more often than this

export const token = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (value) => sessionStorage.setItem(TOKEN, value),
  forget: () => sessionStorage.removeItem(TOKEN),
};

class ServiceError extends Error {
  /** `status` is 0 when nothing answered. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function sitePath(site, route, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return `v1/sites/${encodeURIComponent(site)}/${route}?${new URLSearchParams(given)}`;
}

async function request(path, { headers, ...options }) {
  const authorization = token.get() && { Authorization: `Bearer ${token.get()}` };
  const response = await fetch(path, {
    ...options,
    cache: "no-store",
    headers: { ...headers, ...authorization },
  }).catch(() => {
    throw new ServiceError(0, UNREACHABLE);
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  const causes = problem.errors?.map(({ message }) => message).join("\n");
  throw new ServiceError(response.status, causes ?? problem.detail ?? `The service answered ${response.status}.`);
}

export const get = async (path, signal) => (await request(path, { signal })).json();

let lastEventTime = 0;

/** `now` is the service's clock, which a replay sets apart from the browser's. Each event gets a later time. */
export function postEvent(site, kind, data, now) {
  lastEventTime = Math.max(now, lastEventTime + 1);
  const time = new Date(lastEventTime).toISOString();
  const event = {
    specversion: "1.0",
    id: newId(),
    source: "shiftloom/board",
    type: `shiftloom.${kind}.v1`,
    subject: site,
    time,
    data,
  };
  return request("v1/events", {
    method: "POST",
    headers: { "Content-Type": "application/cloudevents+json" },
    body: JSON.stringify(event),
  });
}

export const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("");

/** Call `heard(name, data)` for each server-sent event until the stream ends. EventSource could not send the token. */
export async function listen(path, signal, heard) {
  const reader = (await request(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (;;) {
    const watchdog = setTimeout(() => reader.cancel(), SILENCE_MS);
    const { done, value } = await reader.read().catch(() => ({ done: true }));
    clearTimeout(watchdog);
    if (done) return;
    const messages = (unread + value).split("\n\n");
    unread = messages.pop();
    for (const message of messages) {
      const name = /^event: ?(.*)$/m.exec(message)?.[1];
      if (name) heard(name, /^data: ?([^\n]*)/m.exec(message)?.[1]);
    }
  }
}

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
