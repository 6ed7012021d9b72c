// Calls to the server.

import { banner, clearBanner } from "./notices.js";

/** A call that the server turned down. The status is 0 if it gave no answer. */
export class Failure extends Error {
  /**
   * @param {number} status
   * @param {{error?: string, faults?: Fault[], needs?: string}} answer
   */
  constructor(status, { error, faults = [], needs }) {
    super(error ?? `IMPACS could not do this (status ${status}). Its terminal may say why.`);
    this.status = status;
    this.faults = faults;
    this.needs = needs;
  }
}

const GONE = "IMPACS is not answering. All that was shown as done is saved. If it has stopped, run “impacs app” again.";
const SHUT_OUT = "This page is no longer let in. Open the address that “impacs app” printed when it last started.";

/**
 * @param {string} method
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {object} [body] A file is sent as it is, and anything else as JSON.
 */
export async function request(method, route, query = {}, body = undefined) {
  const json = body && !(body instanceof Blob);
  const content = json ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, { method, ...content }).catch(() => null);
  if (!response || response.status === 401) {
    const error = response ? SHUT_OUT : GONE;
    banner("connection", "fault", error);
    throw new Failure(response?.status ?? 0, { error });
  }
  clearBanner("connection");
  if (!response.ok) throw new Failure(response.status, await response.json().catch(() => ({})));
  return response;
}

/**
 * @template Answer
 * @param {Parameters<typeof request>} parts
 * @returns {Promise<Answer>}
 */
export const call = async (...parts) => (await request(...parts)).json();

/** @returns {Promise<Folder>} */
export const getFolder = () => call("GET", "folder");

/**
 * Looks again and again, until the signal. A failed look is not reported: a lost connection has its banner.
 * @param {() => Promise<unknown>} look
 * @param {() => number} milliseconds
 * @param {AbortSignal} signal
 */
export async function poll(look, milliseconds, signal) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds()));
    if (signal.aborted) return;
    await look().catch((error) => {
      if (!(error instanceof Failure)) reportError(error);
    });
  }
}

/** Runs jobs one after another, so that each starts from what the last one left. */
export class Queue {
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();

  /**
   * @template Result
   * @param {() => Promise<Result>} job
   */
  run(job) {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {}); // the caller hears of a failure, and later jobs still run
    return result;
  }
}
