/* The remote. It only shows what the show reports, so that any number of them agree. */
import {copyOf, field, figure, part, setText} from '../../lib/web/page/dom.js';
import {adoptToken, post, request, setToken, toast} from '../../lib/web/page/request.js';

/**
 * @typedef {{title: string, seconds: number, problem: string}} Item
 * @typedef {{title: string, state: string, waiting: string, item: number, position: number,
 *   volume: number, max_volume: number, loop: string, locked: boolean, items: Item[]}} State
 */

const POLL_MS = 200;
const HOLD_MS = 700; // for which a slider stays where a hand left it
const LOOPS = ['all', 'item', 'off'];
const LOOP_WORDS = ['All', 'One', 'Off'];

const [position, volume] = [field('#position'), field('#volume')];
const held = {position: 0, volume: 0};
let queue = Promise.resolve(true);

/**
 * In order.
 * @param {string} command
 * @param {number | string} [value]
 */
function send(command, value) {
  queue = queue.then(() => post('control', {command, value}));
}

/** @param {number} seconds */
function clock(seconds) {
  const whole = Math.floor(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (/** @type {number} */ number) => String(number).padStart(2, '0');
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

/** @param {State} state */
function showItems({items, item}) {
  const list = part('#items');
  while (list.children.length > items.length) list.children[items.length].remove();
  items.forEach(({title, seconds, problem}, n) => {
    const row = list.children[n] || list.appendChild(copyOf('#item'));
    part('button', row).onclick = () => send('item', n + 1);
    part('small', row).title = problem;
    row.setAttribute('aria-current', String(item === n + 1));
    row.classList.toggle('broken', Boolean(problem));
    setText(part('b', row), String(n + 1));
    setText(part('span', row), title);
    setText(part('time', row), seconds ? clock(seconds) : '');
    setText(part('small', row), problem && 'This cannot be played. Please tell a technician.');
  });
}

function showSliders() {
  setText(part('#elapsed'), clock(position.valueAsNumber));
  setText(part('#decibels'),
    volume.value === volume.min ? 'Off' : `${figure(volume.valueAsNumber, 0)} dB`);
}

/** @param {State} state */
function show(state) {
  const {title, seconds} = state.items[state.item - 1];
  const words = state.state[0].toUpperCase() + state.state.slice(1);
  document.title = `${title} · ${state.title}`;
  setText(part('#title'), state.title);
  setText(part('#now'), title);
  setText(part('#status'), state.waiting ? `${state.waiting}…` : words);
  part('#unlock').hidden = !state.locked;
  part('#play').setAttribute('aria-label', state.state === 'playing' ? 'Pause' : 'Play');
  part('#loop').dataset.loop = state.loop;
  part('#loop').setAttribute('aria-label', `Loop: ${state.loop}`);
  setText(part('#looping'), LOOP_WORDS[LOOPS.indexOf(state.loop)]);
  setText(part('#length'), seconds ? clock(seconds) : '∞');
  Object.assign(position, {max: seconds || state.position, disabled: !seconds});
  volume.max = String(state.max_volume);
  if (performance.now() > held.position) position.value = String(state.position);
  if (performance.now() > held.volume) volume.value = String(state.volume);
  showSliders();
  showItems(state);
}

function wire() {
  for (const command of ['stop', 'previous', 'next'])
    part(`#${command}`).onclick = () => send(command);
  part('#play').onclick = () =>
    send(String(part('#play').getAttribute('aria-label')).toLowerCase());
  part('#loop').onclick = () =>
    send('loop', LOOPS[(LOOPS.indexOf(part('#loop').dataset.loop || '') + 1) % LOOPS.length]);
  position.oninput = () => {
    held.position = performance.now() + 10 * HOLD_MS;
    showSliders();
  };
  position.onchange = () => {
    held.position = performance.now() + HOLD_MS;
    send('position', position.valueAsNumber);
  };
  volume.oninput = () => {
    held.volume = performance.now() + HOLD_MS;
    showSliders();
    send('volume', volume.valueAsNumber);
  };
  part('#unlock').onsubmit = async event => {
    event.preventDefault();
    setToken(field('#token').value);
    field('#token').value = '';
    const state = await request('state').catch(() => null);
    if (state && state.locked) toast('That is not the token.');
  };
}

async function follow() {
  /** @type {State | null} */
  const state = await request('state').catch(() => null);
  document.body.classList.toggle('lost', !state);
  for (const set of document.querySelectorAll('fieldset')) set.disabled = !state || state.locked;
  if (state) show(state);
  else setText(part('#status'), 'No connection. Trying again…');
  setTimeout(follow, POLL_MS);
}

adoptToken();
window.addEventListener('hashchange', adoptToken);
wire();
follow();
