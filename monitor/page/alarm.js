/* The event log, and the one line that says how the room is. */
import {part, setText} from '../../lib/web/page/dom.js';
import {nodeTitle} from './nodes.js';

/** @typedef {import('./types.js').State} State */

const KEPT = 200;
const HEALED_MS = 4000; // a fault that heals in a blink must still be seen

let recent = {node: '', until: 0};
let loaded = false;

/** @param {import('./types.js').LogEvent[]} events */
export function logEvents(events) {
  const log = part('#log');
  for (const event of events) {
    const item = document.createElement('li');
    const date = new Date(1000 * event.time);
    item.dataset.level = event.level;
    item.title = date.toLocaleString();
    setText(item.appendChild(document.createElement('time')), date.toTimeString().slice(0, 8));
    setText(item.appendChild(document.createElement('span')),
      `${nodeTitle(event.node)}: ${event.text}`);
    log.prepend(item);
    if (loaded && event.level === 'fault')
      recent = {node: event.node, until: performance.now() + HEALED_MS};
  }
  while (log.children.length > KEPT) log.children[KEPT].remove();
  loaded = true;
}

/**
 * @param {State | null} state
 * @returns {[string, string]} the level and the words
 */
function judge(state) {
  if (!state) return ['fault', 'No connection to the monitor. Nothing here is live. Trying again…'];
  const down = [state.master, ...state.renderers].filter(node => node.state !== 'running');
  if (down.length) {
    const more = down.length > 1 ? ` (and ${down.length - 1} more)` : '';
    return ['fault', `${nodeTitle(down[0].name)} is ${down[0].state}${more}: ${down[0].reason}`];
  }
  const test = state.master.test;
  const disabled = state.renderers.flatMap(node => node.disabled || []);
  const notes = [
    performance.now() < recent.until && `${nodeTitle(recent.node)} had a fault, and is back`,
    state.master.mute && 'The room is muted',
    test && test.speaker && `Testing speaker ${test.speaker}: ${test.kind}`,
    disabled.length && `Disabled: speaker ${disabled.slice(0, 8).join(', ')}` +
      (disabled.length > 8 ? ` and ${disabled.length - 8} more` : ''),
    state.sources.some(source => source.solo) && 'A source is soloed',
    ...state.sources.map(source => source.conflict && `Source ${source.id} has two writers`)
      .filter(Boolean).slice(0, 3),
    ...state.renderers.map(node => node.reason && `${nodeTitle(node.name)}: ${node.reason}`),
  ].filter(Boolean);
  return notes.length ? ['warning', notes.join(' · ')] : ['good', 'All nodes are running'];
}

/** @param {State | null} state */
export function showAlarm(state) {
  const [level, words] = judge(state);
  part('#alarm').dataset.level = level;
  setText(part('#alarm'), words);
}
