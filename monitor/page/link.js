/* The way to the monitor. The page asks for each state, so no backlog of old ones can build up. */
import {post, request} from '../../lib/web/page/request.js';

/** @typedef {import('./types.js').State} State */

const POLL_MS = 80;
const PATIENCE_MS = 700;

/** @type {Map<string, (string | number)[]>} */
const waiting = new Map();
let sending = false;

/**
 * Sends OSC to the master, in order. Of those that wait for one address, the newest wins.
 * @param {string} address
 * @param {...(string | number)} values
 */
export async function control(address, ...values) {
  waiting.delete(address);
  waiting.set(address, values);
  if (sending) return;
  sending = true;
  for (const [next, itsValues] of waiting) {
    waiting.delete(next);
    if (!await post('control', {address: next, values: itsValues})) waiting.clear();
  }
  sending = false;
}

/**
 * Polls for ever.
 * @param {number} run the monitor's; if that changes, its room and its page may have too
 * @param {(state: State) => void} fresh
 * @param {() => void} stale called when an answer fails or is overdue
 */
export async function follow(run, fresh, stale) {
  for (let after = 0; ;) {
    const asked = performance.now();
    const overdue = setTimeout(stale, PATIENCE_MS);
    /** @type {State | null} */
    const state = await request(`state?after=${after}`).catch(() => null);
    clearTimeout(overdue);
    if (state && state.run !== run) return location.reload();
    if (state && performance.now() < asked + PATIENCE_MS) {
      after = Math.max(after, ...state.events.map(event => event.number));
      fresh(state);
    } else {
      stale();
    }
    await new Promise(done => setTimeout(done, state ? asked + POLL_MS - performance.now() : 300));
  }
}
