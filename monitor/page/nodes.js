/* A card for each node. */
import {copyOf, figure, part, setText} from '../../lib/web/page/dom.js';
import {post} from '../../lib/web/page/request.js';

/** @typedef {import('./types.js').NodeFacts} NodeFacts */

/** @param {string} name */
export const nodeTitle = name =>
  name === 'master' || name === 'monitor' ? `M${name.slice(1)}` : `Renderer ${name}`;

/** Stop and Restart silence speakers, so they take a second press.
 * @type {(button: HTMLButtonElement, node: string) => void} */
function wire(button, node) {
  const [order, words] = [button.dataset.order, button.textContent || ''];
  let timer = 0;
  const disarm = () => {
    clearTimeout(timer);
    button.removeAttribute('aria-pressed');
    setText(button, words);
  };
  button.onclick = () => {
    if (order === 'start' || button.hasAttribute('aria-pressed')) {
      disarm();
      post('order', {order, node});
      return;
    }
    button.setAttribute('aria-pressed', 'true');
    setText(button, 'Sure?');
    timer = setTimeout(disarm, 5000);
  };
}

/** @type {(name: string, terms: string[]) => HTMLElement} */
function makeCard(name, terms) {
  const card = copyOf('#node-card');
  card.id = `node-${name}`;
  setText(part('h3', card), nodeTitle(name));
  card.querySelectorAll('button').forEach(button => wire(button, name));
  for (const term of terms) {
    const pair = part('dl', card).appendChild(document.createElement('div'));
    setText(pair.appendChild(document.createElement('dt')), term);
    pair.appendChild(document.createElement('dd'));
  }
  return part('#nodes').appendChild(card);
}

/** @type {(node: NodeFacts, facts: Record<string, () => string | number>) => void} */
function showCard(node, facts) {
  const card =
    document.getElementById(`node-${node.name}`) || makeCard(node.name, Object.keys(facts));
  const lost = node.state === 'lost';
  const reason = node.reason || '';
  card.dataset.state = node.state;
  setText(part('.state', card), node.state);
  setText(part('.reason', card), reason && `${reason[0].toUpperCase()}${reason.slice(1)}.`);
  part('[data-order=start]', card).hidden = !lost;
  part('[data-order=stop]', card).hidden = lost;
  const cells = card.querySelectorAll('dd');
  Object.values(facts).forEach((fact, n) => setText(cells[n], lost ? '–' : String(fact())));
}

/** @type {(state: import('./types.js').State, rate: number) => void} */
export function showNodes({master, renderers}, rate) {
  /** @param {number} frames */
  const time = frames => `${figure(1000 * frames / rate, 0)} ms`;
  showCard(master, {
    Updates: () => `${figure(rate / master.update, 0)} Hz`, Offset: () => time(master.offset),
    Period: () => master.period, Xruns: () => master.xruns, Refused: () => master.rejected,
  });
  for (const node of renderers) {
    showCard(node, {
      Sync: () => node.sync, Margin: () => time(node.margin), Late: () => node.late_updates,
      Load: () => `${figure(node.load_percent, 0)}%`, Xruns: () => node.xruns,
      Kernel: () => node.kernel || '–',
    });
  }
}
