/* A fader in dB. It follows the room, but not while a hand is on it. */
import {clamp, figure, setText} from '../../lib/web/page/dom.js';

export class Fader {
  /**
   * @param {HTMLInputElement} input
   * @param {HTMLElement} output
   * @param {(decibels: number) => void} change
   */
  constructor(input, output, change) {
    this.input = input;
    this.output = output;
    this.top = Number(input.max);
    this.value = input.valueAsNumber;
    this.touched = -Infinity;
    // A tap on the track, or the End key, would leap there and could be very loud. So it rises by
    // small steps only, which a drag still makes quickly enough.
    input.oninput = () => {
      this.touched = performance.now();
      this.set(clamp(input.valueAsNumber, -Infinity, Math.max(this.value + 3, Number(input.min))));
      change(this.value);
    };
  }

  /** @param {number} decibels */
  set(decibels) {
    this.value = decibels;
    this.input.max = String(Math.max(this.top, Math.ceil(decibels)));
    this.input.value = String(decibels);
    setText(this.output, decibels > -150 ? `${figure(decibels)} dB` : '−∞ dB');
  }

  /** @param {number} decibels as the room has it */
  follow(decibels) {
    const shown = decibels === this.value && this.output.textContent;
    if (!shown && performance.now() > this.touched + 500) this.set(decibels);
  }
}
