// Who we are, and the job as the daemon last told it. Pages keep no state that a run depends on.

import { get } from "./api.js";

const BUSY_POLL_MS = 300;
const IDLE_POLL_MS = 1000;
const PATIENCE_MS = 3000;

export const state = { session: { role: "stranger" }, job: { state: "idle", steps: [], notices: [] }, online: true };
const changes = new EventTarget();
let version = 0;

export const mayOperate = () => ["operator", "screen"].includes(state.session.role);
export const isOwnScreen = () => state.session.role === "screen";
export const isBusy = () => !["idle", "ended"].includes(state.job.state);

/** Calls the listener now and after every poll, until the signal aborts. */
export function watch(listener, signal) {
  changes.addEventListener("change", () => listener(state.job), { signal });
  listener(state.job);
}

export function setJob(job) {
  version += 1;
  Object.assign(state, { job, online: true });
  changes.dispatchEvent(new Event("change"));
}

export async function refresh() {
  const asked = version;
  try {
    if (state.session.role === "stranger") state.session = await get("/session", PATIENCE_MS);
    const job = state.session.role === "stranger" ? state.job : await get("/job", PATIENCE_MS);
    if (asked === version) setJob(job); // otherwise a button's reply has overtaken this one
  } catch (error) {
    if (error.status === 401) state.session = { role: "stranger" };
    state.online = error.status === 401;
    changes.dispatchEvent(new Event("change"));
  }
}

export async function keepPolling() {
  for (;;) {
    await new Promise((wake) => setTimeout(wake, isBusy() ? BUSY_POLL_MS : IDLE_POLL_MS));
    await refresh();
  }
}
