import { structuredPatch } from 'diff';
import { type Entry, textOf } from '../../fs/entry.js';
import { isSecretName, MASK, maskText, pointsElsewhere } from '../../unit/secrets.js';

const CONTEXT_LINES = 3;
// Past this many changed lines a diff takes long to find, and nobody reads it.
const MOST_EDITS = 2000;

/** The lines of a unified diff of two files, masked; or one line that says why there is none. */
export function diffFiles(
  before: Entry | undefined,
  after: Entry | null,
  secret: boolean,
  secrets: string[],
): string[] {
  const sides = [before, after];
  if (secret) return ['(secret content is not shown)'];
  if (sides.some((side) => side?.kind === 'file' && side.digest)) return ['(a file this large is not shown)'];
  if (sides.some((side) => side?.kind === 'file' && (side.base64 || side.content.includes('\0')))) {
    return ['(binary content is not shown)'];
  }
  if (sides.some((side) => /-----BEGIN [A-Z ]*PRIVATE KEY/.test(textOf(side)))) return ['(a private key is not shown)'];
  const [old = '', next = ''] = sides.map((side) =>
    side?.kind === 'link' ? `link to ${side.target}\n` : textOf(side),
  );
  const patch = structuredPatch('', '', old, next, '', '', { context: CONTEXT_LINES, maxEditLength: MOST_EDITS });
  if (!patch) return [`(more than ${MOST_EDITS} lines differ)`];
  return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`,
    ...lines.map((line) => line.charAt(0) + maskEnclosed(maskSpaced(maskText(line.slice(1), secrets)))),
  ]);
}

/** An empty range is named by the line before it. */
function range(start: number, count: number): string {
  return `${count === 0 ? start - 1 : start},${count}`;
}

/** As in `<password>x</password>` and `define('DB_PASSWORD', 'x')`. */
function maskEnclosed(line: string): string {
  for (const match of line.matchAll(/<([\w.:-]+)>(?=[^<\s]|<!\[CDATA)|define\( *["'](\w+)["'] *, */g))
    if (isSecretName(match[1] ?? match[2] ?? '')) return line.slice(0, match.index + match[0].length) + MASK;
  return line;
}

/** Many configuration files have only a space between a name and its value, as in `password x`. */
function maskSpaced(line: string): string {
  const [, start, name = ''] = /^([\s#;]*([\w.-]+)[ \t]+)(?:[^\s"'=:]\S*|"[^"]*";?|'[^']*';?)\s*$/.exec(line) ?? [];
  const value = line
    .slice(start?.length)
    .trim()
    .replace(/^["']|["']?;?$/g, '');
  // To nginx, `_pass` means where a request goes.
  if (pointsElsewhere(value) || /^(proxy|fastcgi|uwsgi|scgi|grpc|memcached)_pass$/.test(name)) return line;
  return start !== undefined && (isSecretName(name) || /^(require|master)(pass|auth)$/.test(name))
    ? start + MASK
    : line;
}
