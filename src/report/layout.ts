import { stripVTControlCharacters } from 'node:util';
import { printable, type Style } from './style.js';

const COLUMNS = 80;
const GAP = '  ';
/** Text in a narrower column is hard to read. */
const NARROWEST_TEXT = 24;

/** Breaks a line between words, and indents the later lines. A word such as a long path is never cut. */
export function wrap(line: string, width = COLUMNS, indent = `${/^ */.exec(line)?.[0]}${GAP}`): string[] {
  const lines = [''];
  for (const word of line.match(/ *[^ ]+/g) ?? []) {
    const last = lines.pop() ?? '';
    if (last === '' || stripVTControlCharacters(last + word).length <= width) lines.push(last + word);
    else lines.push(last, indent + word.trimStart());
  }
  return lines;
}

/**
 * Rows as lines of at most 80 columns, with nothing left out. The first row is the heading. The last column is free
 * text: where it does not fit it is wrapped, or else goes below its row.
 */
export function table(rows: string[][], style: Style): string[] {
  const cells = rows.map((row) => row.map(printable));
  const [heading = []] = cells;
  const widths = heading.map((_cell, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const wanted = widths.pop() ?? 0;
  const room = COLUMNS - spanOf(widths) - GAP.length;
  const fitted = narrowed(widths);
  const words = cells.flatMap((row) => row.at(-1)?.split(' ') ?? []);
  const hasRoom = room >= Math.min(wanted, NARROWEST_TEXT) && words.every((word) => word.length <= room);
  const linesOf = (row: string[]): string[] => {
    const [start, text] = [row.slice(0, -1), row.at(-1) ?? ''];
    if (hasRoom)
      return wrap(text, room, '').flatMap((part, index) =>
        aligned([...(index === 0 ? start : start.map(() => '')), part], widths),
      );
    const below = row === heading || text === '-' ? [] : wrap(`${GAP}${heading.at(-1)?.toLowerCase()}: ${text}`);
    return [...aligned(start, fitted), ...below];
  };
  return cells.flatMap((row) => (row === heading ? linesOf(row).map(style.bold) : linesOf(row)));
}

function spanOf(widths: number[]): number {
  return widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
}

/** Takes from the widest columns until all fit. */
function narrowed(widths: number[]): number[] {
  const fitted = [...widths];
  while (spanOf(fitted) > COLUMNS) fitted[fitted.indexOf(Math.max(...fitted))] = Math.max(...fitted) - 1;
  return fitted;
}

/** After a cell that is wider than its column, the row goes on in the next line, as in the output of df. */
function aligned(row: string[], widths: number[]): string[] {
  const lines = [''];
  let offset = 0;
  for (const [column, cell] of row.entries()) {
    const last = lines.pop() ?? '';
    if (column > 0 && last.length + GAP.length > offset) lines.push(last, ' '.repeat(offset) + cell);
    else lines.push(last.padEnd(offset) + cell);
    offset += (widths[column] ?? 0) + GAP.length;
  }
  return lines.map((line) => line.trimEnd());
}
