import picocolors from 'picocolors';

export type Style = ReturnType<typeof picocolors.createColors>;

export const PLAIN: Style = picocolors.createColors(false);

/** Colour only for a terminal, and never against NO_COLOR. */
export function styleFor(stream: { isTTY?: boolean }): Style {
  return picocolors.createColors(stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb');
}

/** Someone's text, with whatever a terminal would obey or hide spelt out. */
export function printable(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** The same for JSON, which leaves some of these characters as they are. */
export function printableJson(json: string): string {
  return json.replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Blocks of lines as one text, with an empty line between them. */
export function paragraphs(...blocks: string[][]): string {
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}

/** At most `length` characters, with a mark where it is cut. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : text;
}

export function shortRevision(revision: string): string {
  return revision.replace(/^([\da-f]{8})[\da-f]{32,}/, '$1');
}
