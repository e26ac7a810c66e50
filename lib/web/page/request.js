/* Requests to the program that serves the page, with the token. */
import {part} from './dom.js';

let toastTimer = 0;

// A page that says so keeps its token for good, and any other until its tab is closed.
const storage = document.body.dataset.token === 'kept' ? localStorage : sessionStorage;

/** @param {string} token */
export const setToken = token => storage.setItem('token', token.trim());

/** Moves a token from the address bar, where others would see it. */
export function adoptToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (!token) return;
  setToken(token);
  history.replaceState(null, '', location.pathname);
}

/** @param {string} text */
export function toast(text) {
  Object.assign(part('#toast'), {textContent: text, hidden: false});
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => { part('#toast').hidden = true; }, 4000);
}

/**
 * @param {string} path
 * @param {object} [body] to POST
 * @returns {Promise<any>}
 */
export async function request(path, body) {
  const aborter = new AbortController();
  const timer = setTimeout(() => aborter.abort(), 3000);
  const token = encodeURIComponent(storage.getItem('token') || '');
  try {
    const response = await fetch(path, {
      method: body ? 'POST' : 'GET',
      headers: {'Content-Type': 'application/json', 'Authorization': `Bearer ${token}`},
      body: body && JSON.stringify(body),
      signal: aborter.signal,
      keepalive: Boolean(body),
    });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.error);
    return answer;
  } finally {
    clearTimeout(timer);
  }
}

/** @type {(path: string, body: object) => Promise<boolean>} */
export const post = (path, body) => request(path, body).then(() => true, error => {
  toast(`Not done: ${error.name === 'Error' ? error.message : 'there is no answer'}`);
  return false;
});
