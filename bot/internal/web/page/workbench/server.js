import { element } from "../script/dom.js";

/** Tells this tab's requests from another's, since a newer one cancels the one before. */
const pageId = Math.random().toString(36).slice(2);

/**
 * Calls the server. Any failure comes back as an answer with a problem.
 * @param {string} address
 * @param {RequestInit} request
 * @returns {Promise<Answer & {name?: string}>}
 */
async function callServer(address, request) {
  try {
    const response = await fetch(address, request);
    if (response.headers.get("Content-Type") === "application/json") return await response.json();
    const stale = response.status === 401 && "the workbench was started anew; open the address that it printed";
    return { problems: [{ field: "server", text: stale || await response.text() }] };
  } catch {
    return { problems: [{ field: "server", text: "the workbench does not answer; is it still running?" }] };
  }
}

/**
 * @param {"results" | "luck" | "orders" | "report"} wanted
 * @param {Form} form
 * @param {AbortSignal} [signal]
 */
export function askServer(wanted, form, signal) {
  // A download goes on while the user types.
  const page = wanted === "report" ? `${pageId}-report` : pageId;
  return callServer(`/api/${wanted}?page=${page}`, { method: "POST", body: JSON.stringify(form), signal });
}

/** Tabs share the uploads, so each tells the others when one changes. */
export const otherTabs = new BroadcastChannel("ballast-uploads");

/** @param {File} file */
export async function uploadFile(file) {
  const answer = await callServer(`/api/files?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
  otherTabs.postMessage("changed");
  return answer;
}

/**
 * @param {string} name
 * @param {string} to
 */
export async function renameUpload(name, to) {
  const answer = await callServer(`/api/rename?${new URLSearchParams({ name, to })}`, { method: "POST" });
  otherTabs.postMessage("changed");
  return answer;
}

/** @param {string} name */
export async function removeUpload(name) {
  await callServer(`/api/files?name=${encodeURIComponent(name)}`, { method: "DELETE" });
  otherTabs.postMessage("changed");
}

/**
 * Hands a text to the browser as a download.
 * @param {string} name
 * @param {string} text
 */
export function saveAs(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
