import { LIMITS } from '../limits.js';

/** Why a value cannot go into a unit file. The message never quotes the value. */
export class RenderError extends Error {
  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

const USE_A_FILE = 'Put the value in a file, and pass that with LoadCredential.';
const NAMED: Record<string, string> = { '\\': '\\\\', '"': '\\"', "'": "\\'", '\n': '\\n', '\t': '\\t', '\r': '\\r' };

/** One `Environment=` value that sets exactly this variable. */
export function environmentWord(name: string, value: string): string {
  if (!/^[A-Za-z_]\w*$/.test(name)) {
    throw new RenderError(
      'has a variable name that systemd would drop',
      'Use letters, digits and _, and no digit first.',
    );
  }
  return quoteWord(doublePercents(checkWord(`${name}=${value}`)));
}

/** A command line that gives the process exactly these arguments. */
export function commandLine(argv: readonly string[]): string {
  const [program = ''] = argv;
  checkProgram(program, true);
  if (
    program === '' ||
    program.endsWith('/') ||
    (program.includes('/') && !program.startsWith('/')) ||
    /^(\.\.?|;)$/.test(program)
  ) {
    throw new RenderError('does not start with a program', 'Start argv with an absolute path or a plain file name.');
  }
  return argumentLine(argv);
}

/** The same for words that need not start with a program. */
export function argumentLine(words: readonly string[]): string {
  return words.map((word) => quoteWord(doubleDollars(doublePercents(checkWord(word))))).join(' ');
}

/** systemd refuses some characters in a program's path, and reads others as a prefix. */
export function checkProgram(part: string, atStart: boolean): void {
  if (/[\p{Cc}"'\\$]/u.test(part)) {
    throw new RenderError(
      'has a quote, backslash, $ or control character in its program',
      'Rename the program, or link to it.',
    );
  }
  if (atStart && /^[-@:+!|]/.test(part)) {
    throw new RenderError(
      'has a program that starts with one of - @ : + ! |',
      'For a prefix, type the command as a string that starts with it.',
    );
  }
}

export function checkWord(text: string): string {
  if (Buffer.byteLength(text) > LIMITS.wordBytes)
    throw new RenderError('holds a value over 128 KiB, which Linux cannot pass to a process', USE_A_FILE);
  return checkCharacters(text);
}

export function checkCharacters(text: string): string {
  if (/[\0\p{Surrogate}\p{Noncharacter_Code_Point}]/u.test(text)) {
    throw new RenderError('holds a NUL or a code point that systemd does not take for UTF-8', USE_A_FILE);
  }
  return text;
}

/** C-style escapes for backslashes, ASCII control characters and each character of `also`. */
export function escapeText(text: string, also: string): string {
  return text.replace(/[^!#-&(-:<-[\]-~\u0080-\uffff]/g, (character) => {
    if (` "';`.includes(character) && !also.includes(character)) return character;
    return NAMED[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  });
}

export function doublePercents(text: string): string {
  return text.replaceAll('%', '%%');
}

export function doubleDollars(text: string): string {
  return text.split('$').join('$$');
}

function quoteWord(word: string): string {
  return /^[\w%+,./:=@$-]+$/.test(word) ? word : `"${escapeText(word, '"')}"`;
}
