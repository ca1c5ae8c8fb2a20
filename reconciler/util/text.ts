import { memoized } from './collections.js';

const PREFIX_LENGTH = 4;

/** As in `a, b and c`, with a long list cut short. */
export function listOf(items: readonly string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

/**
 * Returns a function that lists those of `parts` that are in a text. Each has four characters or more. Where there are
 * more parts than the text has characters, it looks up the text's pieces instead of searching for each part.
 */
export function substringFinder(parts: readonly string[]): (text: string) => string[] {
  const known = new Set(parts);
  const lengths = new Map<string, Set<number>>();
  for (const part of known) memoized(lengths, part.slice(0, PREFIX_LENGTH), () => new Set<number>()).add(part.length);
  return (text) => {
    if (known.size <= text.length) return [...known].filter((part) => text.includes(part));
    const pieces = Array.from({ length: text.length }, (_none, at) =>
      [...(lengths.get(text.slice(at, at + PREFIX_LENGTH)) ?? [])].map((length) => text.slice(at, at + length)),
    );
    return [...new Set(pieces.flat())].filter((piece) => known.has(piece));
  };
}
