// The routes, termini, relief points and garages on a plain plot. It needs no map from elsewhere.

import { button, iconButton, row } from "../common/controls.js";
import { dataAt, h, redraw, svg } from "../common/dom.js";
import { draggable } from "../common/drag.js";
import { figure } from "../common/format.js";
import { tip } from "../common/notices.js";

/** @typedef {{lat: number, lon: number}} Position */

const KM_IN_A_DEGREE = 111.2;
const MARGIN = 56; // pixels
const REACH = 12; // pixels within which the pointer is on a stop

/**
 * @template {Place} Somewhere
 * @param {Somewhere} place
 * @returns {place is Somewhere & Position}
 */
const isPlaced = (place) => place.lat !== null && place.lon !== null;

export class Plot {
  #centre = { lat: 0, lon: 0 };
  /** Pixels in a degree of latitude. */
  #scale = 0;
  #size = { width: 0, height: 0 };
  /** @type {(Stop & Position) | null} */
  #chosen = null;
  /** @type {{index: number, at: Position} | null} A garage that the draft does not yet have where it is shown. */
  #moving = null;
  #canvas = svg("svg", {
    role: "img",
    "aria-label": "Plot of the network. The lists beside it hold the same garages and relief points.",
  });
  #card = h("div", { class: "stop-card box stack", hidden: true });

  /**
   * @param {import("./places.js").Places} places
   * @param {AbortSignal} signal
   */
  constructor(places, signal) {
    this.places = places;
    this.stops = places.network.stops.filter(isPlaced);
    const zooms = h(
      "div",
      { class: "actions zooms" },
      iconButton("minus", "Zoom out", () => this.#zoom(1 / 1.6)),
      iconButton("plus", "Zoom in", () => this.#zoom(1.6)),
      iconButton("fit", "Show it all", () => this.#fit()),
    );
    this.element = h("div", { class: "plot" }, this.#canvas, zooms, this.#card);
    new ResizeObserver(() => this.#resize()).observe(this.element);
    places.draft.on("verdict", () => places.draft.trying || this.#settle(), signal);
    this.#canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(Math.exp(-Math.sign(event.deltaY) * 0.25), event);
    });
    this.#canvas.addEventListener("click", (event) => this.#choose(this.#stopAt(event)));
    this.#canvas.addEventListener("pointermove", (event) =>
      tip(event.buttons ? "" : (this.#stopAt(event)?.name ?? "")),
    );
    this.#canvas.addEventListener("pointerleave", () => tip(""));
    draggable(this.#canvas, (press) => this.#dragGarage(press) ?? this.#pan(press));
  }

  /** Follows a new reading of the timetable. The view stays, unless the stops are others. */
  refresh() {
    const before = JSON.stringify(this.stops);
    this.stops = this.places.network.stops.filter(isPlaced);
    if (JSON.stringify(this.stops) !== before) this.#fit();
    this.#settle();
  }

  /** A degree of longitude is shorter than one of latitude. */
  get #squeeze() {
    return Math.max(0.05, Math.cos((Math.PI * (this.stops[0]?.lat ?? 0)) / 180));
  }

  /** @param {Position} position */
  #project({ lat, lon }) {
    const x = this.#size.width / 2 + (lon - this.#centre.lon) * this.#scale * this.#squeeze;
    return { x: Math.round(x), y: Math.round(this.#size.height / 2 - (lat - this.#centre.lat) * this.#scale) };
  }

  /** @param {MouseEvent} event */
  #positionAt({ clientX, clientY }) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const lat = this.#centre.lat - (clientY - top - height / 2) / this.#scale;
    return { lat, lon: this.#centre.lon + (clientX - left - width / 2) / (this.#scale * this.#squeeze) };
  }

  /** @param {MouseEvent} event A terminus is preferred to a stop that is only a little nearer. */
  #stopAt(event) {
    const { lat, lon } = this.#positionAt(event);
    const away = (/** @type {Stop & Position} */ stop) =>
      this.#scale * Math.hypot(stop.lat - lat, (stop.lon - lon) * this.#squeeze) - (stop.terminus ? 4 : 0);
    return this.stops.filter((stop) => away(stop) < REACH).sort((a, b) => away(a) - away(b))[0] ?? null;
  }

  #resize() {
    const { width, height } = this.element.getBoundingClientRect();
    const isNewWidth = width !== this.#size.width;
    this.#size = { width, height };
    if (isNewWidth) this.#fit();
    else this.#draw();
  }

  #fit() {
    const { width, height } = this.#size;
    const all = [...this.stops, ...this.places.garages.filter(isPlaced)];
    const range = (/** @type {"lat" | "lon"} */ axis) => {
      const sorted = all.map((place) => place[axis]).sort((a, b) => a - b);
      const [low, high] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
      return { middle: (low + high) / 2, span: Math.max(high - low, 0.005) };
    };
    const [lat, lon] = [range("lat"), range("lon")];
    this.#centre = { lat: lat.middle, lon: lon.middle };
    this.#scale = Math.max(
      1,
      Math.min((height - 2 * MARGIN) / lat.span, (width - 4 * MARGIN) / (lon.span * this.#squeeze)),
    );
    this.#draw();
  }

  /**
   * @param {number} factor
   * @param {MouseEvent} [event] What is under it stays there.
   */
  #zoom(factor, event) {
    const fixed = event ? this.#positionAt(event) : this.#centre;
    const scale = Math.min(1e6, Math.max(10, this.#scale * factor));
    const towards = (/** @type {"lat" | "lon"} */ axis) =>
      fixed[axis] + ((this.#centre[axis] - fixed[axis]) * this.#scale) / scale;
    this.#centre = { lat: towards("lat"), lon: towards("lon") };
    this.#scale = scale;
    this.#draw();
  }

  /**
   * @param {PointerEvent} press
   * @returns {import("../common/drag.js").Drag}
   */
  #pan(press) {
    const gripped = this.#positionAt(press);
    const move = (/** @type {PointerEvent} */ event) => {
      const now = this.#positionAt(event);
      this.#centre = { lat: this.#centre.lat + gripped.lat - now.lat, lon: this.#centre.lon + gripped.lon - now.lon };
      this.#draw();
    };
    return { move };
  }

  /**
   * @param {PointerEvent} press
   * @returns {import("../common/drag.js").Drag | null}
   */
  #dragGarage(press) {
    const index = Number(dataAt(press.target, "garage") ?? -1);
    const garage = this.places.garages[index];
    if (!garage) return null;
    return {
      move: (event) => {
        this.#moving = { index, at: this.#positionAt(event) };
        this.#draw();
      },
      drop: (event) => this.places.draft.reshape(...this.places.placing(garage, this.#positionAt(event))),
      cancel: () => this.#settle(),
    };
  }

  #settle() {
    this.#moving = null;
    this.#choose(this.#chosen);
  }

  /** @param {(Stop & Position) | null} stop */
  #choose(stop) {
    this.#chosen = stop;
    this.#card.hidden = !stop;
    this.#draw();
    if (!stop) return;
    const { places } = this;
    const point = places.pointAt(stop);
    const moves = places.garages.map((garage) =>
      button(`Move ${garage.name} here`, () => places.draft.reshape(...places.placing(garage, { stop: stop.id }))),
    );
    redraw(
      this.#card,
      h(
        "header",
        {},
        h("div", {}, h("h2", {}, stop.name), h("small", {}, `${stop.terminus ? "Terminus" : "Stop"} ${stop.id}`)),
        iconButton("close", "Close", () => this.#choose(null)),
      ),
      row(
        point
          ? button("Remove the relief point", () => places.remove(point))
          : button("Make it a relief point", () => places.addPoint(stop)),
        moves,
      ),
    );
  }

  #draw() {
    const { network, points, garages } = this.places;
    const spots = network.stops.map((stop) => (isPlaced(stop) ? this.#project(stop) : null));
    const xy = (/** @type {number} */ stop) => `${spots[stop]?.x} ${spots[stop]?.y}`;
    const links = network.links.filter(([a, b]) => spots[a] && spots[b]).map(([a, b]) => `M${xy(a)}L${xy(b)}`);
    const dots = (/** @type {boolean} */ terminus) =>
      network.stops.flatMap((stop, i) => (spots[i] && stop.terminus === terminus ? [`M${xy(i)}h0`] : [])).join("");
    /** @type {{x: number, y: number, width: number}[]} */
    const labels = [];
    /** A marker, with its name unless that would lie over another. */
    const marker = (
      /** @type {Place & Position} */ place,
      /** @type {SVGElement} */ shape,
      /** @type {object} */ attributes,
    ) => {
      const { x, y } = this.#project(place);
      const width = 7 * place.name.length + 12;
      const isFree = labels.every(
        (other) => Math.abs(other.y - y) > 14 || x > other.x + other.width || other.x > x + width,
      );
      if (isFree) labels.push({ x, y, width });
      return svg(
        "g",
        { transform: `translate(${x} ${y})`, ...attributes },
        shape,
        isFree && svg("text", { x: 12, y: 4 }, place.name),
      );
    };
    const depots = garages.map((garage, index) => {
      const place = this.#moving?.index === index ? { ...garage, ...this.#moving.at } : garage;
      return (
        isPlaced(place) &&
        marker(place, svg("path", { d: "M-9 8V-3l9-7 9 7V8z" }), { class: "garage", "data-garage": index })
      );
    });
    const reliefs = points.filter(isPlaced).map((point) => marker(point, svg("circle", { r: 6 }), { class: "relief" }));
    const chosen = this.#chosen && this.#project(this.#chosen);
    redraw(
      this.#canvas,
      svg("path", { class: "links", d: links.join("") }),
      svg("path", { class: "stops", d: dots(false) }),
      svg("path", { class: "termini", d: dots(true) }),
      chosen && svg("circle", { class: "chosen", cx: chosen.x, cy: chosen.y, r: 11 }),
      reliefs,
      depots,
      this.#ruler(),
    );
  }

  #ruler() {
    const perKm = this.#scale / KM_IN_A_DEGREE;
    const km = 10 ** Math.floor(Math.log10(200 / perKm));
    const length = km < 1 ? `${figure(1000 * km)} m` : `${figure(km)} km`;
    const place = `translate(16 ${this.#size.height - 16})`;
    return svg(
      "g",
      { class: "ruler", transform: place },
      svg("path", { d: `M0 -5V0H${km * perKm}V-5` }),
      svg("text", { x: km * perKm + 6 }, length),
    );
  }
}
