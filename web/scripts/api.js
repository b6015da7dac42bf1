import { language, t } from "./words.js";

export const ROOT = "/api/v1";

export class ApiError extends Error {
  constructor(status, reply) {
    super(reply.error);
    Object.assign(this, { status, cause: reply.cause, key: reply.key, problem: reply.problem });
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
export const put = (path, body) => request("PUT", path, body);
export const remove = (path) => request("DELETE", path);
