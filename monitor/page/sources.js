/* The list of sources, each with its gain, type, mute, solo and reverb send. */
import {copyOf, field, figure, isPressed, part, setPressed, setText}
  from '../../lib/web/page/dom.js';
import {Fader} from './fader.js';
import {control} from './link.js';
import {share, sourceColour} from './model.js';

/** @typedef {import('./model.js').Model} Model */
/** @typedef {import('./types.js').Source} Source */

/** @type {(model: Model, id: number) => {element: HTMLElement, show: (source: Source) => void}} */
function makeRow(model, id) {
  const element = copyOf('#source-row');
  const [name, place, bar, type, mute, solo, conflict] =
    ['.name', '.place', '.bar i', '.type', '.mute', '.solo', '.conflict']
      .map(each => part(each, element));
  const address = `/wfs/source/${id}/`;
  const fader = new Fader(field('.gain', element), part('output', element),
    decibels => control(address + 'gain', decibels));
  const send = part('.send', element);
  const sender = new Fader(field('.reverb', send), part('output', send),
    decibels => control(address + 'reverb', decibels));
  element.id = `source-${id}`;
  element.style.setProperty('--colour', sourceColour(id));
  setText(part('b', element), String(id));
  part('.pick', element).onclick = () => {
    model.source = id;
    part('#plan').focus({preventScroll: true});
  };
  type.onclick = () => control(address + 'type', type.textContent === 'Point' ? 'plane' : 'point');
  mute.onclick = () => control(address + 'mute', Number(!isPressed(mute)));
  solo.onclick = () => control(address + 'solo', Number(!isPressed(solo)));

  return {element, show(source) {
    const plane = source.type === 'plane';
    const chosen = model.source === id;
    if (chosen && !element.classList.contains('chosen')) {
      const list = part('#sources-panel .scroll');
      const [own, outer] = [element.getBoundingClientRect(), list.getBoundingClientRect()];
      list.scrollTop += Math.min(own.top - outer.top, Math.max(own.bottom - outer.bottom, 0));
    }
    element.classList.toggle('chosen', chosen);
    setText(name, source.name || `Source ${id}`);
    setText(place, plane ? `from ${figure(source.azimuth, 0)}°` :
      `${figure(source.x)}, ${figure(source.y)} m`);
    setText(type, plane ? 'Plane' : 'Point');
    conflict.hidden = !source.conflict;
    setText(conflict, source.conflict ? `Two writers: ${source.writers.join(' and ')}` : '');
    setPressed(mute, source.mute);
    setPressed(solo, source.solo);
    fader.follow(source.gain_db);
    send.hidden = !model.reverberant;
    sender.follow(source.reverb_db);
    bar.style.transform = `scaleX(${share(source.peak_db)})`;
  }};
}

/**
 * @param {Model} model
 * @returns {() => void} shows the model's state
 */
export function sourceList(model) {
  const list = part('#sources');
  /** @type {Map<number, ReturnType<typeof makeRow>>} */
  const rows = new Map();
  return () => {
    const all = field('#all-sources').checked;
    const shown = model.sources.filter(source => all || model.inUse(source));
    const elements = shown.map(({id}) => {
      const row = rows.get(id) || makeRow(model, id);
      rows.set(id, row);
      return row.element;
    });
    // Rows that stay are not touched, or a drag of their fader would end.
    const wanted = new Set(elements);
    for (const {element} of rows.values()) if (!wanted.has(element)) element.remove();
    elements.forEach((element, n) => {
      if (list.children[n] !== element) list.insertBefore(element, list.children[n] || null);
    });
    for (const source of shown) {
      const row = rows.get(source.id);
      if (row) row.show(source);
    }
    part('#no-sources').hidden = shown.length > 0 || !model.sources.length;
  };
}
