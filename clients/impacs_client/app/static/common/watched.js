// Something that tells the parts of the page that show it when it has changed.

/** @template {string} Subject What can change. */
export class Watched {
  #events = new EventTarget();

  /**
   * @param {Subject | Subject[]} subjects
   * @param {() => unknown} listener
   * @param {AbortSignal} signal
   */
  on(subjects, listener, signal) {
    for (const subject of [subjects].flat()) this.#events.addEventListener(subject, () => listener(), { signal });
  }

  /** @param {Subject[]} subjects */
  tell(...subjects) {
    for (const subject of subjects) this.#events.dispatchEvent(new Event(subject));
  }
}
