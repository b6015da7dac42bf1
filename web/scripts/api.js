import { language, t } from "./words.js";

export const ROOT = "/api/v1";
const SLOW_MS = 3600000;

export class ApiError extends Error {
  constructor(status, reply) {
    super(reply.error);
    const { cause, key, problem, choices } = reply;
    Object.assign(this, { status, cause, key, problem, choices });
  }
}

async function request(method, path, body, patienceMs = 60000) {
  let response, reply;
  try {
    response = await fetch(ROOT + path, {
      method,
      headers: { "Accept-Language": language, "Content-Type": "application/json" },
      body: method === "GET" ? undefined : JSON.stringify(body ?? {}),
      signal: AbortSignal.timeout(patienceMs),
      priority: path === "/job/stop" ? "high" : "auto",
    });
    reply = await response.json();
  } catch {
    throw new ApiError(0, { error: t("offline") });
  }
  if (!response.ok) throw new ApiError(response.status, reply);
  return reply;
}

export const get = (path, patienceMs) => request("GET", path, undefined, patienceMs);
export const post = (path, body) => request("POST", path, body);
export const postSlowly = (path, body) => request("POST", path, body, SLOW_MS);
export const put = (path, body) => request("PUT", path, body);
export const remove = (path) => request("DELETE", path);

/** Not by `fetch`, which tells nothing of an upload's progress. Resolves with nothing if the signal aborts. */
export function upload(kind, file, report, signal) {
  const sending = new XMLHttpRequest();
  sending.open("POST", `${ROOT}/uploads/${kind}?${new URLSearchParams({ name: file.name, lang: language })}`);
  sending.setRequestHeader("Content-Type", "application/octet-stream");
  sending.responseType = "json";
  sending.upload.addEventListener("progress", ({ loaded, total }) => total && report(loaded / total));
  signal.addEventListener("abort", () => sending.abort());
  return new Promise((resolve, reject) => {
    sending.addEventListener("loadend", () => {
      if (signal.aborted) resolve();
      else if (sending.status === 201) resolve(sending.response);
      else reject(new ApiError(sending.status, sending.response ?? { error: t("files.lost") }));
    });
    sending.send(file);
  });
}

/** Resolves with a File, or with nothing if the signal aborts. */
export async function fetchFile(path, signal) {
  let response, body;
  try {
    response = await fetch(ROOT + path, { headers: { "Accept-Language": language }, signal });
    body = await (response.ok ? response.blob() : response.json());
  } catch {
    if (signal.aborted) return undefined;
    throw new ApiError(0, { error: t("offline") });
  }
  if (!response.ok) throw new ApiError(response.status, body);
  const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  return new File([body], name, { type: "application/octet-stream" });
}
