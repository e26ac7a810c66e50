/* The engine and the acoustics. Their fields are made from the parameters in the reports. */
import {find, part, setPressed, setText} from '../../lib/web/page/dom.js';
import {post, request} from '../../lib/web/page/request.js';

/** @typedef {import('./types.js').Parameter} Parameter */
/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

const ECHO_MS = 500; // until the master says that it is busy with what this page has asked

let asked = -Infinity;

/** @type {(address: string, ...values: (string | number)[]) => void} */
function change(address, ...values) {
  asked = performance.now();
  post('control', {address, values});
}

/** @type {(select: HTMLSelectElement, names: string[]) => void} */
function offer(select, names) {
  const there = [...select.options].map(option => option.value);
  for (const name of new Set(names)) if (!there.includes(name)) select.add(new Option(name));
}

/** @type {(parameter: Parameter, address: string) => Field} */
function makeField({type, minimum, maximum, choices}, address) {
  if (type === 'choice') {
    const select = document.createElement('select');
    offer(select, choices);
    select.onchange = () => change(address, select.value);
    return select;
  }
  const input = document.createElement('input');
  if (type === 'number' || type === 'integer') {
    Object.assign(input, {type: 'number', min: minimum, max: maximum});
    input.step = type === 'integer' ? '1' : 'any';
  } else {
    input.type = type === 'switch' ? 'checkbox' : 'text';
  }
  input.oninput = () => { input.dataset.edited = 'yes'; };
  input.onchange = input.onblur = (/** @type {Event} */ event) => {
    delete input.dataset.edited;
    if (event.type === 'change' && input.reportValidity())
      change(address, type === 'switch' ? Number(input.checked) : input.value);
  };
  return input;
}

/** @type {(form: HTMLElement, stem: string, parameters: Parameter[], busy: boolean) => void} */
function showParameters(form, stem, parameters, busy) {
  const shape = JSON.stringify(parameters.map(each => ({...each, value: 0})));
  if (form.dataset.shape !== shape) {
    form.dataset.shape = shape;
    setText(form, '');
    for (const parameter of parameters) {
      const label = form.appendChild(document.createElement('label'));
      setText(label.appendChild(document.createElement('b')), parameter.name);
      label.appendChild(makeField(parameter, stem + parameter.name)).name = parameter.name;
      setText(label.appendChild(document.createElement('i')), parameter.unit);
      setText(label.appendChild(document.createElement('small')), parameter.help);
    }
  }
  parameters.forEach(({type, value}, n) => {
    const field = /** @type {Field} */ (form.children[n].children[1]);
    if (busy || field.dataset.edited) return;
    if (field instanceof HTMLInputElement && type === 'switch') field.checked = Boolean(value);
    else if (field.value !== String(value)) field.value = String(value);
  });
}

/**
 * @param {import('./model.js').Model} model
 * @returns {() => void} shows the model's state
 */
export function setupPanels(model) {
  const engine = find(HTMLSelectElement, '#engine-name');
  const tabs = [...part('#tabs').querySelectorAll('button')];
  for (const tab of tabs) {
    tab.onclick = () => {
      for (const each of tabs) {
        setPressed(each, each === tab);
        part(`#${each.dataset.panel}`).hidden = each !== tab;
      }
      request('engines').then(({engines}) => offer(engine, engines), () => null);
    };
  }
  engine.onchange = () => change('/wfs/engine', engine.value);
  part('#engine-reload').onclick = () => change('/wfs/reload');
  part('#engine-defaults').onclick = () => change('/wfs/defaults', 'engine');
  part('#acoustics-defaults').onclick = () => change('/wfs/defaults', 'acoustics');

  return () => {
    const [playing, setup] = [model.playing, model.state && model.state.master.setup];
    if (!playing || !setup) return;
    const busy = setup.busy || performance.now() < asked + ECHO_MS;
    const problem = setup.problem && `Nothing was changed: ${setup.problem}`;
    for (const line of document.querySelectorAll('.outcome'))
      setText(line, busy ? 'Loading…' : problem);
    const name = setup.engine || playing.engine;
    offer(engine, [name]);
    if (!busy && engine.value !== name) engine.value = name;
    showParameters(part('#engine-parameters'), '/wfs/engine/', playing.parameters, busy);
    showParameters(part('#acoustics-parameters'), '/wfs/acoustics/', playing.acoustics, busy);
  };
}
