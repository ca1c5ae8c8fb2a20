import { isUtf8 } from 'node:buffer';
import type { SourceLocation } from '../../../reconciler/index.js';
import type { DiagnosticCollector } from '../collector.js';

/** Text as an editor saved it, in UTF-8 or UTF-16, to text with LF line ends and a final newline. */
export function decodeText(collector: DiagnosticCollector, bytes: Buffer, file: string): string | undefined {
  const encoding = detectEncoding(bytes);
  // Converting line ends twice doubles the CR, and joining files leaves each one's byte-order mark.
  const text = (encoding === 'utf-8' ? bytes.toString() : new TextDecoder(encoding).decode(bytes))
    .replace(/\r\r?\n|\r/g, '\n')
    .replace(/(^|\n)\uFEFF+/g, '$1');
  // Read as UTF-16, an appended line of ASCII would pass for Chinese.
  if (encoding === 'utf-16le' && /[ -~]{4}\r?\n$/.test(bytes.subarray(-6).toString('latin1'))) {
    const message = 'this file is UTF-16, but what was added at its end is not';
    return collector.error(placeOf(file, text, text.length), message, 'Save it as UTF-8, and type the end again.');
  }
  if (encoding === 'utf-8' ? !isUtf8(bytes) : text.includes('\uFFFD')) {
    const message = 'this is not UTF-8 or UTF-16 text; the file may be in a legacy code page, such as Windows-1252';
    return collector.error(placeOf(file, text, text.indexOf('\uFFFD')), message, 'Save it as UTF-8.');
  }
  const control = /(?![\t\n\x7f-\x9f])\p{Cc}/u.exec(text);
  if (control) {
    const code = control[0].charCodeAt(0).toString(16).padStart(4, '0').toUpperCase();
    const hint =
      control[0] === '\0'
        ? "It may be UTF-32, or partly UTF-16, as PowerShell's >> leaves it. Save all of it as UTF-8."
        : 'Remove it, and save the file as plain text in UTF-8.';
    return collector.error(placeOf(file, text, control.index), `the file holds the control character U+${code}`, hint);
  }
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

// Without a byte-order mark, the zero byte of the first ASCII character gives UTF-16 away.
function detectEncoding([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

function placeOf(file: string, text: string, offset: number): SourceLocation {
  const lines = text.slice(0, offset).split('\n');
  return { file, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}
