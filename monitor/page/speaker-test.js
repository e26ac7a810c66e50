/* Solo and test signals for one speaker. The master holds the test, and drops it unless the page
   that last set it keeps asking. */
import {clamp, field, isPressed, part, setPressed, setText} from '../../lib/web/page/dom.js';
import {request} from '../../lib/web/page/request.js';
import {Fader} from './fader.js';
import {control} from './link.js';

const QUIET_DB = -30;
const KEEP_MS = 400;
const STEP_MS = 1500; // two pulses of the noise
const ECHO_MS = 500; // until the state shows what this page has just done

export class SpeakerTest {
  /** @param {import('./model.js').Model} model */
  constructor(model) {
    this.model = model;
    this.owner = 1 + Math.floor(Math.random() * 0xffffff);
    this.kind = 'none';
    this.ours = false;
    this.sent = this.kept = this.stepped = -Infinity;
    this.fader = new Fader(field('#test-level'), part('#test-db'), () => this.send());
    this.fader.set(QUIET_DB);
    this.buttons = [...part('#test-kinds').querySelectorAll('button')];
    for (const button of this.buttons) button.onclick = () => this.start(button.dataset.kind || '');
    field('#test-speaker').max = String(model.room.speakers.length);
    field('#test-source').max = String(model.room.source_count);
    field('#test-speaker').onchange = () => this.choose(this.read('#test-speaker'));
    field('#test-hertz').onchange = field('#test-source').onchange = () => this.send();
    part('#test-disable').onclick = () => control(`/wfs/speaker/${model.speaker}/disable`,
      Number(!isPressed(part('#test-disable'))));
    part('#test-back').onclick = () => this.step(-1);
    part('#test-on').onclick = () => this.step(1);
    part('#test-auto').onclick = () => {
      setPressed(part('#test-auto'), !isPressed(part('#test-auto')));
      this.stepped = performance.now();
      if (this.kind === 'none' && isPressed(part('#test-auto'))) this.start('noise');
      else this.send();
    };
    document.addEventListener('keydown', event => this.key(event));
    window.addEventListener('pagehide', () => { if (this.ours) this.tell('stop'); });
  }

  /**
   * @param {string} selector of a number field
   * @returns {number} whole, and within its range
   */
  read(selector) {
    const input = field(selector);
    return clamp(Math.round(input.valueAsNumber) || 0, Number(input.min), Number(input.max));
  }

  /** @param {string} verb for which failing is no news */
  tell(verb) {
    request('control', {address: `/wfs/test/${verb}`, values: [this.owner]}).catch(() => null);
  }

  /**
   * Every signal starts quiet, whatever the last one was raised to.
   * @param {string} kind
   */
  start(kind) {
    if (kind !== this.kind) this.fader.set(Math.min(this.fader.value, QUIET_DB));
    this.kind = kind;
    if (kind !== 'none') return this.send();
    this.sent = performance.now();
    this.ours = false;
    control('/wfs/test/stop', 0);
  }

  send() {
    if (this.kind === 'none' || !this.model.canControl) return;
    const value = this.read(this.kind === 'sine' ? '#test-hertz' : '#test-source');
    const values = [this.model.speaker, this.fader.value, value];
    this.sent = this.kept = performance.now();
    this.ours = true;
    control(`/wfs/test/${this.kind}`, this.owner,
      ...values.slice(0, Math.min(3, 1 + ['solo', 'noise', 'sine', 'input'].indexOf(this.kind))));
  }

  /** @param {number} speaker */
  choose(speaker) {
    this.model.speaker = speaker;
    this.stepped = performance.now();
    field('#test-speaker').value = String(speaker);
    this.send();
  }

  /** @param {number} way 1 or -1, round the array */
  step(way) {
    const ring = this.model.room.ring;
    this.choose(ring[(ring.indexOf(this.model.speaker) + way + ring.length) % ring.length]);
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const typing = event.target instanceof HTMLInputElement && event.target.type !== 'range';
    if (event.key === 'Escape' && this.model.canControl) this.start('none');
    else if (!typing && ',.'.includes(event.key)) this.step(event.key === '.' ? 1 : -1);
  }

  /** @param {import('./types.js').Test} test as the master has it */
  adopt(test) {
    this.kind = test.kind;
    this.ours = test.owner === this.owner;
    if (!test.speaker) return;
    this.model.speaker = test.speaker;
    if (test.kind !== 'solo') this.fader.follow(test.level_db);
    const value = field(test.kind === 'sine' ? '#test-hertz' : '#test-source');
    if (test.value && value !== document.activeElement) value.value = String(test.value);
  }

  show() {
    const [now, state] = [performance.now(), this.model.state];
    const test = state && state.master.test;
    if (now > this.sent + ECHO_MS)
      this.adopt(test || {kind: 'none', owner: 0, speaker: 0, level_db: 0, value: 0});
    if (!this.ours) setPressed(part('#test-auto'), false);
    if (isPressed(part('#test-auto')) && now > this.stepped + STEP_MS) this.step(1);
    if (test && test.owner === this.owner && this.ours && now > this.kept + KEEP_MS) {
      this.kept = now;
      this.tell('keep');
    }

    const speaker = this.model.room.speakers[this.model.speaker - 1];
    setText(part('#test-place'), `renderer ${speaker.renderer}, channel ${speaker.channel}`);
    for (const button of this.buttons) setPressed(button, button.dataset.kind === this.kind);
    if (document.activeElement !== field('#test-speaker'))
      field('#test-speaker').value = String(this.model.speaker);
    setPressed(part('#test-disable'), this.model.disabled.includes(this.model.speaker));
    part('#test-sine').hidden = this.kind !== 'sine';
    part('#test-input').hidden = this.kind !== 'input';
  }
}
