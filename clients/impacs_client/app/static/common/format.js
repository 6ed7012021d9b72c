// Times and figures, as the documents write them.

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

/** Orders names so that 9 comes before 10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {number} minutes A length of time. */
export function hm(minutes) {
  const whole = Math.round(Math.abs(minutes));
  return `${minutes < 0 && whole ? "−" : ""}${NUMBERS.format(Math.floor(whole / 60))}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {number} time After midnight. A "b" marks the evening before. */
export const clock = (time) => (time < 0 ? `${hm(time + 24 * 60)}b` : hm(time));

/** @param {{start: number, end: number}} period */
export const period = ({ start, end }) => `${clock(start)}–${clock(end)}`;

/** @param {number | null} number */
export const figure = (number) => (number === null ? "–" : NUMBERS.format(number));

/**
 * A change, with its sign.
 * @param {number} change
 * @param {(size: number) => string} write
 */
export function signed(change, write = figure) {
  const size = write(Math.abs(change));
  return size === write(0) ? "±0" : `${change < 0 ? "−" : "+"}${size}`;
}

/** @param {number | null} share */
export const percent = (share) => (share === null ? "–" : `${Number((100 * share).toFixed(2))}%`);

/**
 * @param {number | null} objective
 * @param {number | null} bound
 */
export const gap = (objective, bound) =>
  percent(objective && bound !== null ? Math.max(0, 1 - bound / objective) : null);

/** @param {number} seconds Since 1970. */
export const moment = (seconds) =>
  new Date(1000 * seconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
