// The garages and relief points that a draft of the settings gives, and the changes that correct them.

import { asList, asTable } from "../toml/draft.js";

/** @typedef {Place & {path: Path, table: Table}} Entry A place, and its table in the settings. */

export class Places {
  /** @type {Map<string, Stop>} */
  stops = new Map();
  /** @type {Table | null} The values to which a list of the relief points is on its way. */
  #listedIn = null;

  /**
   * @param {import("../toml/draft.js").Draft} draft
   * @param {Network} network
   */
  constructor(draft, network) {
    this.draft = draft;
    this.network = network;
    this.use(network);
  }

  /** @param {Network} network */
  use(network) {
    this.network = network;
    this.stops = new Map(network.stops.map((stop) => [stop.id, stop]));
  }

  /** @returns {Entry[]} */
  get garages() {
    const { garage } = this.draft.values;
    const tables = Array.isArray(garage) ? garage.map(asTable) : [asTable(garage)];
    return tables.map((table, i) => {
      const assumed = this.network.garages[i];
      const given = typeof table.latitude === "number" &&
        typeof table.longitude === "number" && { lat: table.latitude, lon: table.longitude };
      const { lat = null, lon = null } = given || this.stops.get(String(table.stop)) || assumed || {};
      return {
        name: String(table.name ?? assumed?.name ?? "Garage"),
        lat,
        lon,
        table,
        path: Array.isArray(garage) ? ["garage", i] : ["garage"],
      };
    });
  }

  /** @returns {Entry[]} */
  get points() {
    const chosen = this.network.points.map(({ name, stops, mid_trip }) => ({ name, stops, mid_trip }));
    return asList(this.draft.values.relief_point ?? chosen)
      .map(asTable)
      .map((table, i) => {
        const { name = "", lat = null, lon = null } = this.stops.get(String(asList(table.stops)[0])) ?? {};
        return { name: String(table.name || name), lat, lon, table, path: ["relief_point", i] };
      });
  }

  /**
   * Changes a key of a garage or a relief point, as it is typed.
   * @param {Entry} entry
   * @param {string} key
   * @param {Value | null} value
   */
  set({ path }, key, value) {
    if (path[0] === "relief_point") this.#listPoints();
    this.draft.set({ path: [...path, key], value });
  }

  /** Settings that list no relief points have them chosen. To change one, all must be written down. */
  #listPoints() {
    const { draft } = this;
    if (draft.values.relief_point || this.#listedIn === draft.values) return;
    this.#listedIn = draft.values;
    draft.set({ path: ["relief_point"], value: this.points.map(({ table }) => table) });
  }

  /** @param {Stop} stop */
  pointAt(stop) {
    return this.points.find(({ table }) => asList(table.stops).map(String).includes(stop.id));
  }

  /**
   * @param {Entry} garage
   * @param {{lat: number, lon: number} | {stop: string}} where
   * @returns {Change[]}
   */
  placing({ path }, where) {
    const round = (/** @type {number} */ degrees) => Number(degrees.toFixed(6));
    /** @type {Record<string, Value | null>} */
    const values =
      "stop" in where
        ? { latitude: null, longitude: null, ...where }
        : { stop: null, latitude: round(where.lat), longitude: round(where.lon) };
    return Object.entries(values).map(([key, value]) => ({ path: [...path, key], value }));
  }

  /** A new garage starts a little way from the last. */
  addGarage() {
    const { garages } = this;
    const { lat, lon } = garages.at(-1) ?? {};
    const position = lat && lon ? { latitude: Number((lat + 0.01).toFixed(6)), longitude: lon } : {};
    const added = { name: `Garage ${garages.length + 1}`, ...position };
    if (Array.isArray(this.draft.values.garage)) this.draft.reshape({ path: ["garage", garages.length], value: added });
    else
      this.draft.reshape({
        path: ["garage"],
        value: [...garages.map(spelledOut), added],
      });
  }

  /** @param {Stop} stop */
  addPoint({ id, name }) {
    const { points } = this;
    this.#listPoints();
    const isTaken = points.some((point) => point.name === name);
    this.draft.reshape({
      path: ["relief_point", points.length],
      value: { name: isTaken ? `${name} ${id}` : name, stops: [id] },
    });
  }

  /** @param {Entry} entry With no relief point listed at all, they would be chosen afresh: so an empty list stays. */
  remove({ path }) {
    if (path[0] === "relief_point") this.#listPoints();
    const isLast = path[0] === "relief_point" && this.points.length === 1;
    this.draft.reshape(isLast ? { path: ["relief_point"], value: [] } : { path, value: null });
  }
}

/** @param {Entry} garage Its table as one of several, each of which needs its name and its position. */
function spelledOut({ name, lat, lon, table }) {
  return { name, ...(!table.stop && lat !== null && lon !== null && { latitude: lat, longitude: lon }), ...table };
}
