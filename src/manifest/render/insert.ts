import { directiveType, isBlank, isCommand, isExtension, isQuadletSection } from '../../../reconciler/index.js';
import type { Segment } from '../node.js';
import {
  checkCharacters,
  checkProgram,
  checkWord,
  doubleDollars,
  doublePercents,
  escapeText,
  RenderError,
} from './literal.js';

const NO_SPECIFIERS = /^(CPUQuota|TasksMax|ManagedOOMMemoryPressureLimit|LogFilterPatterns|SetCredential\w*)$/;
const QUOTED_LIST =
  /^((Runtime|State|Cache|Logs|Configuration)Directory|TemporaryFileSystem|LogExtraFields|(Pass|Unset)Environment|Symlinks|\w+Images|Documentation)$/;

/** A string in systemd's syntax, with what `${{ }}` put in escaped for the directive and the spot that it lands in. */
export function joinEscaped(
  section: string,
  key: string,
  segments: readonly Segment[],
  onSecret: (spelling: string) => void,
): string {
  const cursor = new Cursor();
  let joined = '';
  for (const [index, { text, literal, secret }] of segments.entries()) {
    const following = segments[index + 1]?.text ?? '';
    const last = following === '' && index + 2 >= segments.length;
    const spot = {
      first: joined.trim() === '',
      last,
      endsWord: last || isBlank(following[0]) || following.startsWith('\\\n'),
    };
    const spelt = literal ? escapeFor(section, key, text, cursor, spot) : text;
    if (secret && text !== '') onSecret(spelt);
    cursor.advance(spelt);
    joined += spelt;
  }
  return joined;
}

interface Spot {
  first: boolean;
  last: boolean;
  endsWord: boolean;
}

function escapeFor(section: string, key: string, text: string, cursor: Cursor, spot: Spot): string {
  const type = directiveType(section, key) ?? '';
  const expands = !(type === 'LIMIT' || NO_SPECIFIERS.test(key) || isExtension(key) || isExtension(section));
  const plain = expands ? doublePercents(checkCharacters(text)) : checkCharacters(text);
  // Podman's generator puts its values into a command line, where systemd looks for variables.
  const safe = isQuadletSection(section) ? doubleDollars(plain) : plain;
  const typed = cursor.word.slice(-256).replace(/\\\\|%%|\$\$/g, '_');
  if (/\\(x\w?|[0-7]{1,2}|u\w{0,3}|U\w{0,7})?$/.test(typed) || (expands && typed.endsWith('%'))) {
    throw new RenderError(
      'has a ${{ }} straight after an unfinished % or backslash escape',
      'Double the % or the backslash.',
    );
  }
  if (key === 'SetCredential' || key === 'StandardInputText') return escapeText(safe, ' ');
  if (isCommand(section, key)) {
    checkWord(text);
    return inWord(forCommand(safe, cursor, typed), cursor, spot);
  }
  if (type === 'ARGUMENTS' || type === 'WORDS') return inWord(checkWord(safe), cursor, spot);
  if (type === 'ENVIRON') {
    checkWord(text);
    if (!cursor.word.includes('=') && !/^(\w*$|[A-Za-z_]\w*=)/.test(text)) {
      throw new RenderError('has a ${{ }} that does not give a variable name', 'Write Environment as a map.');
    }
    return inWord(safe, cursor, spot);
  }
  if (/\p{Cc}/u.test(text) || (spot.first && text.startsWith(' ')) || (spot.last && text.endsWith(' '))) {
    throw new RenderError(
      'cannot hold the line break, control character or outer space that ${{ }} puts in',
      'Remove it from the value.',
    );
  }
  if ((/^PATH.*\[\.\.\.\]$/.test(type) || QUOTED_LIST.test(key)) && (cursor.quote ? /["'\\]/ : /["'\\ ]/).test(text)) {
    throw new RenderError(
      'would split or unquote what ${{ }} puts in',
      'Put double quotes round a path with spaces, and keep quotes and backslashes out of it.',
    );
  }
  return safe;
}

function forCommand(text: string, cursor: Cursor, typed: string): string {
  if (cursor.program === undefined) {
    checkProgram(text, /^["'@:+!|-]*$/.test(cursor.word));
    return text;
  }
  // The ":" prefix turns variables off, and $$ with them.
  if (/^["'@+!|-]*:/.test(cursor.program)) return text;
  if (/^["']?\$(?!\{)|\$\{[^}]*$|\$["']*$/.test(typed)) {
    throw new RenderError(
      'has a ${{ }} that systemd would read as part of a $VARIABLE',
      'Write the variable as ${NAME}, or a dollar sign as $$.',
    );
  }
  return doubleDollars(text);
}

function inWord(text: string, cursor: Cursor, spot: Spot): string {
  if (text === '' && spot.endsWord && /^(|;)$/.test(cursor.word)) return '""';
  return escapeText(text, cursor.quote || ` "';`);
}

/** Where systemd's word splitter stands after the text so far. */
class Cursor {
  quote = '';
  word = '';
  /** The first word of the current command, once it is complete. */
  program: string | undefined;
  #escaped = false;

  advance(text: string): void {
    for (const character of text) {
      const continues = this.#escaped && character === '\n';
      if (continues) this.word = this.word.slice(0, -1);
      if (!this.quote && isBlank(character) && (continues || !this.#escaped)) this.#endWord();
      else this.word += character;
      if (!this.#escaped && character === this.quote) this.quote = '';
      else if (!this.#escaped && !this.quote && `"'`.includes(character)) this.quote = character;
      this.#escaped = !this.#escaped && character === '\\';
    }
  }

  #endWord(): void {
    if (this.word === ';') this.program = undefined;
    else if (this.word !== '') this.program ??= this.word;
    this.word = '';
  }
}
