import { fillIn, splitWords } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { readSegments } from '../fields.js';
import type { Node } from '../node.js';
import { readArgv } from '../render/values.js';

/** A program and its arguments, from a list or from a line that is split as systemd would. No shell runs it. */
export function readCommand(context: LoadContext, node: Node, what: string): string[] | undefined {
  const argv =
    node.kind === 'list' || node.kind === 'mapping'
      ? readArgv(context, node, what)?.map(({ text }) => text)
      : splitCommand(context, node, what);
  if (!argv || (argv[0] && !argv.some((word) => word.includes('\0')))) return argv;
  return context.error(
    node.place,
    `${what} names no program, or holds a NUL`,
    'Write it as [/path/to/program, argument].',
  );
}

/** Without `%s` a file's check would look at the old file, and pass whatever the new one holds. */
export function readFileCheck(context: LoadContext, node: Node): string[] | undefined {
  const command = readCommand(context, node, 'check');
  if (!command || command.slice(1).some((word) => fillIn(word, 's', '\0').includes('\0'))) return command;
  return context.error(
    node.place,
    "a file's check must name the new file as %s",
    'Write it as [/usr/sbin/visudo, -cf, "%s"]. To check files once they are in place, put the check on their unit.',
  );
}

// What ${{ }} puts in is replaced by a marker during the splitting, so that it is never split itself.
function splitCommand(context: LoadContext, node: Node, what: string): string[] | undefined {
  const segments = readSegments(context, node, what);
  const marked = segments?.map(({ text, literal }, index) => (literal ? `\uFDD0${index}\uFDD1` : text)).join('');
  if (marked === undefined) return undefined;
  return splitWords(marked).map((word) =>
    word.replace(/\uFDD0(\d+)\uFDD1/g, (whole, index: string) => segments?.[Number(index)]?.text ?? whole),
  );
}
