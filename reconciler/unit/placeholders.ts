import { instanceOf } from './name.js';

/** Puts a value in place of `%` and a letter. `%%` before that letter stands for one `%`; any other `%` is plain text. */
export function fillIn(text: string, letter: 'i' | 's', value: string): string {
  return text.replace(new RegExp(`%%?${letter}`, 'g'), (found) => (found.length === 2 ? value : found.slice(1)));
}

/** In the probe or the check of an instance, `%i` is that instance. For any other unit it is plain text. */
export function withInstanceIn(text: string, unit: string): string {
  const instance = instanceOf(unit);
  return instance ? fillIn(text, 'i', instance) : text;
}
