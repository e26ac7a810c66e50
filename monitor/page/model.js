/* What the panels share: the room, its last state, what is chosen, and levels as they are drawn. */
import {clamp} from '../../lib/web/page/dom.js';

/** @typedef {import('./types.js').Point} Point */
/** @typedef {import('./types.js').Source} Source */

export const FLOOR_DB = -72;
const FALL_DB_PER_SECOND = 40;
const TRAIL_MS = 2500;

/**
 * @param {number} decibels
 * @returns {number} from 0 to 1
 */
export const share = decibels => clamp(1 - decibels / FLOOR_DB, 0, 1);

/** @param {number} id */
export const sourceColour = id => `hsl(${(id * 137.5 + 70) % 360}, 75%, 72%)`;

/** Dark blue through green and yellow to red, and brighter all the way until it is loud. */
const SHADES = Array.from({length: 73}, (_, n) => {
  const hue = n < 60 ? 215 - 2.5 * n : 65 - 5.4 * (n - 60);
  return n ? `hsl(${hue}, 62%, ${Math.min(28 + n * 0.72, 60)}%)` : '#36414f';
});

/** @param {number} decibels */
export const levelColour = decibels => SHADES[Math.ceil(share(decibels) * (SHADES.length - 1))];

export class Model {
  /** @param {import('./types.js').Room} room */
  constructor(room) {
    this.room = room;
    /** @type {import('./types.js').State | null} null while there is no connection */
    this.state = null;
    this.source = 0; // the chosen one, if any
    this.speaker = room.ring[0];
    this.outputs = new Float32Array(room.speakers.length).fill(FLOOR_DB);
    this.inputs = new Float32Array(room.source_count).fill(FLOOR_DB);
    /** @type {Map<number, (Point & {time: number})[]>} */
    this.trails = new Map();
    /** @type {Set<number>} */
    this.used = new Set();
    /** @type {Map<number, Point & {azimuth: number, until: number}>} what this page has put; 0 is
     * the listener */
    this.held = new Map();
  }

  get sources() {
    return this.state ? this.state.sources : [];
  }

  /** A renderer that can speak for the setup. */
  get playing() {
    return this.state && this.state.renderers.find(node => node.state === 'running');
  }

  get reverberant() {
    const causes = ['reverb_time', 'response', 'width', 'depth', 'height'];
    const acoustics = this.playing ? this.playing.acoustics : [];
    return acoustics.some(({name, value}) => causes.includes(name) && value);
  }

  /** @returns {number[]} speakers */
  get disabled() {
    return (this.state ? this.state.renderers : []).flatMap(node => node.disabled || []);
  }

  /** The headphones' listener, if there is one. */
  get listener() {
    const [listener, held] = [this.state && this.state.master.listener, this.held.get(0)];
    if (!listener || !listener.heard) return null;
    return held && performance.now() < held.until ? held : listener;
  }

  get canControl() {
    return Boolean(this.state && this.state.access === 'control');
  }

  /** @param {Source} source */
  inUse(source) {
    return this.used.has(source.id) || source.id === this.source;
  }

  /**
   * @param {Source} source
   * @returns {Point & {azimuth: number}}
   */
  placeOf(source) {
    const held = this.held.get(source.id);
    return held && performance.now() < held.until ? held : source;
  }

  /** @returns {Map<string, string>} each renderer's state */
  rendererStates() {
    return new Map((this.state ? this.state.renderers : []).map(node => [node.name, node.state]));
  }

  /** @param {import('./types.js').State | null} state */
  take(state) {
    this.state = state;
    const [time, home] = [performance.now(), this.room.home];
    if (!state) {
      this.trails.clear();
      this.outputs.fill(FLOOR_DB);
      this.inputs.fill(FLOOR_DB);
    }
    for (const source of this.sources) {
      const {id, x, y} = source;
      if (source.peak_db > -150 || source.name || x !== home.x || y !== home.y || source.gain_db ||
          source.mute || source.solo || source.type !== 'point' || source.writers.length)
        this.used.add(id);
      const trail = (this.trails.get(id) || []).filter(point => point.time > time - TRAIL_MS);
      if (this.used.has(id)) this.trails.set(id, [...trail, {x, y, time}]);
    }
  }

  /**
   * Levels rise at once and fall steadily.
   * @param {number} seconds since the last frame
   */
  animate(seconds) {
    if (!this.state) return;
    /** @type {(levels: Float32Array, meters: {peak_db: number}[]) => void} */
    const move = (levels, meters) => levels.forEach((level, i) => {
      const peak = meters[i] ? meters[i].peak_db : FLOOR_DB;
      levels[i] = Math.max(peak, level - FALL_DB_PER_SECOND * seconds, FLOOR_DB);
    });
    move(this.outputs, this.state.speakers);
    move(this.inputs, this.state.sources);
  }
}
