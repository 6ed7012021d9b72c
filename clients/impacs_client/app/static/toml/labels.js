// What the forms call the keys and sections of the files, and what a new entry starts as.

import { sentence } from "../common/words.js";

/** @type {Record<string, string>} */
const KEYS = {
  types: "Only these types",
  when: "When all of these hold",
  require: "Requires",
  either: "Requires one of",
  forbid: "Is forbidden",
  add: "Adds",
  subtract: "Subtracts",
  amount: "Fixed minutes",
  min_paid_day: "Guaranteed pay",
  max_platform: "Most platform time",
  min_cost: "Least cost",
  max_cost: "Most cost",
  min_end_spell: "Shortest end spell",
  max_in_stretch: "Most spells in a stretch",
  min_three_spell_cost: "Least three-spell cost",
  starts_board: "Must take a bus out",
  ends_board: "Must bring a bus in",
  mealbreaks: "Gaps are mealbreaks or joinups",
  raise_to: "Raise the pay to",
  cap: "At most, in all",
  basic: "Counts as basic pay",
  duty: "Each duty",
  over_cover: "Each minute covered twice",
  uncovered_piece: "Each piece left uncovered",
  cover_all: "Cover all that can be covered",
  open_duty: "Each open duty",
  min_content: "Least content",
  max_content: "Most content",
  max_week: "Most in a week",
  max_fortnight: "Most in a fortnight",
  mid_trip: "Also when a bus calls in passing",
  crews: "Crews travel by",
  town_km: "Kilometres in town",
  town_kmh: "Speed in town, km/h",
  open_road_kmh: "Speed out of town, km/h",
  walk_kmh: "Speed on foot, km/h",
  max_walk: "Longest walk",
  min_change: "Least time to change",
  neighbour_metres: "Metres within one place",
  dead_minute_cost: "Cost of a dead minute",
};

/**
 * @param {string} key
 * @param {boolean} isLength Whether it holds minutes.
 */
export function labelOf(key, isLength) {
  const [least, most] = isLength ? ["shortest ", "longest "] : ["fewest ", "most "];
  const words = KEYS[key] ?? key.replace(/^min_/, least).replace(/^max_/, most).replaceAll("_", " ");
  return sentence(words);
}

/** Keys that are shown even when they are left out, as they are what most people come to set. */
export const USUAL = new Set([
  ...["types", "when", "max_spreadover", "max_platform", "min_paid_day", "min_spells", "max_spells"],
  ...["amount", "rate", "of", "above", "at_least", "at_most", "min_days", "max_days", "guarantee"],
]);

/** @typedef {{title: string, about: string, starters?: Record<string, Table>}} Section */

const TOO_LONG = { spreadover: { above: "10:00" } };

/** @type {Record<string, Record<string, Section>>} By file, in the order shown. Other keys follow, under their own names. */
export const SECTIONS = {
  agreement: {
    type: {
      title: "Types of duty",
      about: "A duty is legal if it fits one of these. A limit that is left empty does not apply.",
      starters: { "A type": { name: "new type" } },
    },
    spells: { title: "Spells", about: "These hold for every type." },
    clause: {
      title: "Clauses",
      about:
        "Each pays, penalises, forbids or requires something of the duties that meet its conditions. Penalties steer the search, and are not paid.",
      starters: {
        "Extra pay": { name: "Extra pay", pay: { rate: 0.5, of: "spreadover", above: "10:00" } },
        "A penalty": { name: "Penalty", when: TOO_LONG, penalty: { amount: 30 } },
        "Something forbidden": { name: "Forbidden", when: TOO_LONG, forbid: true },
        "A requirement": { name: "Requirement", require: { spreadover: { at_most: "12:00" } } },
      },
    },
    pay: {
      title: "Steps of pay",
      about: "These are taken in order, after the clauses.",
      starters: {
        "A premium": { name: "Premium", add: { rate: 0.1, of: "paid" } },
        "A guarantee": { name: "Guarantee", raise_to: "8:00" },
        Rounding: { name: "Rounding", round_up: 6 },
      },
    },
    limit: {
      title: "Limits",
      about: "These hold for the whole schedule. One with a price may be missed, at that price for each unit.",
      starters: { "A limit": { of: "duties", at_most: 100 } },
    },
    costs: { title: "Costs", about: "What the search weighs besides pay, in paid minutes." },
    pause: { title: "Pauses", about: "Kinds of free time, such as meals, for clauses to count." },
    tally: { title: "Tallies", about: "Counts of work, such as night driving, for clauses to read." },
    span: { title: "Spans", about: "The most time, or driving, without a break." },
    measure: { title: "Formulas", about: "Measures that are sums of others." },
    driving: { title: "Driving time", about: "Rules that add up driving and rest along a duty." },
  },
  settings: {
    allowances: { title: "Allowances", about: "The minutes that a crew is allowed, on top of any travel." },
    garage: { title: "Garages", about: "Where buses start and finish, and crews report." },
    relief_point: { title: "Relief points", about: "Where crews may change, besides the garage." },
    reliefs: {
      title: "Choosing reliefs",
      about: "How relief points are chosen, when none is listed or more are to be added.",
    },
    travel: { title: "Travel", about: "How the times of crews and empty buses are estimated." },
    between: { title: "Known times", about: "The minutes between two places, where the estimate is wrong." },
    blocks: { title: "Buses", about: "How trips become the work of buses." },
    route_rule: { title: "Rules for routes", about: "The garages and vehicles that a route is held to." },
    run_cut_columns: {
      title: "Reading a run cut",
      about: "The headings of your own file of duties, if IMPACS does not know them.",
    },
  },
  "roster-rules": {
    kind: {
      title: "Kinds of line",
      about: "What a driver's week may hold, and how it is paid.",
      starters: { "A kind": { name: "new kind" } },
    },
    rest: { title: "Rest", about: "From a sign-off to the next sign-on." },
    driving: { title: "Driving", about: "In a line, and in a line and its next." },
    block: {
      title: "Days in a row",
      about: "Of “work”, of “off”, or of one type of duty.",
      starters: { "A rule": { of: "work", at_most: 6 } },
    },
    forbid: {
      title: "Forbidden days",
      about: "Successive days that may not occur, each “work”, “off” or a type.",
      starters: { "A sequence": { sequence: ["off", "work", "off"] } },
    },
    limit: {
      title: "Limits",
      about: "These hold for the whole roster.",
      starters: { "A limit": { of: "open_duties", at_most: 0 } },
    },
    costs: { title: "Costs", about: "What the search weighs besides pay, in paid minutes." },
  },
};
