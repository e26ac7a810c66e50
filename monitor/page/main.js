/* Puts the page together. */
import {logEvents, showAlarm} from './alarm.js';
import {field, find, isPressed, part, setPressed, setText} from '../../lib/web/page/dom.js';
import {adoptToken, post, request, setToken, toast} from '../../lib/web/page/request.js';
import {Fader} from './fader.js';
import {Gestures} from './gestures.js';
import {control, follow} from './link.js';
import {Meters} from './meters.js';
import {Model} from './model.js';
import {showNodes} from './nodes.js';
import {drawPlan} from './plan.js';
import {setupPanels} from './setup.js';
import {sourceList} from './sources.js';
import {SpeakerTest} from './speaker-test.js';
import {Viewport} from './viewport.js';

/** @typedef {import('./types.js').State} State */

/**
 * @param {import('./types.js').Room} room
 * @returns {(state: State) => void}
 */
function header(room) {
  const mute = part('#master-mute');
  const fader = new Fader(field('#master-gain'), part('#master-db'),
    decibels => control('/wfs/master/gain', decibels));
  document.title = `${room.name} · wfsmonitor`;
  setText(part('#room-name'), room.name);
  
  // Past the queue, so that nothing can hold it up.
  mute.onclick = () =>
    post('control', {address: '/wfs/master/mute', values: [Number(!isPressed(mute))]});
  part('#clear-clips').onclick = () => post('clear', {});
  part('#unlock').onsubmit = async event => {
    event.preventDefault();
    setToken(field('#token').value);
    field('#token').value = '';
    const state = await request('state').catch(() => null);
    if (state && state.access !== 'control') toast('That is not the token.');
  };
  return ({master, renderers, access}) => {
    const engine = renderers.map(node => node.engine).find(Boolean) || room.engine;
    setText(part('#room-facts'),
      `${room.speakers.length} speakers · ${engine} · ${room.sample_rate / 1000} kHz`);
    part('#unlock').hidden = access !== 'locked';
    part('#view-only').hidden = access === 'control';
    if (master.state === 'lost') return;
    fader.follow(master.gain_db);
    setPressed(mute, master.mute);
    setText(mute, master.mute ? 'Muted' : 'Mute');
  };
}

/**
 * With no master, only the nodes can be told anything.
 * @param {Model} model
 */
function enableControls(model) {
  const master = Boolean(model.state && model.state.master.state !== 'lost');
  document.querySelectorAll('fieldset').forEach(set => {
    const disabled = !model.canControl || !(master || set.closest('.node'));
    if (set.disabled !== disabled) set.disabled = disabled;
  });
  const drag = model.listener ? 'Drag a source or the listener' : 'Drag a source';
  const hint = model.source ? 'Arrow keys move it; with Shift, further' : drag;
  setText(part('#plan-hint'), model.canControl ? `${hint} · tap a speaker to test it` : '');
}

/** @param {import('./types.js').Room} room */
function run(room) {
  const model = new Model(room);
  const view = new Viewport(find(HTMLCanvasElement, '#plan'), room);
  const test = new SpeakerTest(model);
  const meters = new Meters(find(HTMLCanvasElement, '#meters'), model, id => test.choose(id));
  const [showHeader, showSources, showSetup] =
    [header(room), sourceList(model), setupPanels(model)];
  new Gestures(view, model, id => test.choose(id));

  /** @param {State | null} state */
  function take(state) {
    model.take(state);
    document.body.classList.toggle('stale', !state);
    if (state) {
      showHeader(state);
      showSources();
      showSetup();
      showNodes(state, room.sample_rate);
      logEvents(state.events);
    }
    test.show();
    showAlarm(state);
    enableControls(model);
  }

  let last = performance.now();
  /** @param {number} now */
  function frame(now) {
    if (now > last + 2000) take(null); // the tab was hidden, or the machine asleep
    model.animate(Math.max(now - last, 0) / 1000);
    last = now;
    drawPlan(view, model);
    meters.draw();
    requestAnimationFrame(frame);
  }

  requestAnimationFrame(frame);
  follow(room.run, take, () => take(null));
}

function start() {
  request('room').then(run, () => setTimeout(start, 500));
}

adoptToken();
window.addEventListener('hashchange', adoptToken);
start();
