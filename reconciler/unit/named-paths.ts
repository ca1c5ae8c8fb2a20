import { posix } from 'node:path';
import { union } from '../util/collections.js';
import type { UnitTree } from './tree.js';
import { splitWords } from './words.js';

/** Where systemd looks for a program that is named without a folder. */
export const SEARCH_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

const COMMANDS = {
  all: /^(Service|Socket)\.Exec(Start|Stop|Reload|Condition)/,
  start: /^Service\.ExecStart$/,
  stop: /^Service\.ExecStop/,
};
// What stands around a path in `--config=PATH`, in a class path and in a shell's script.
const SEPARATORS = /[\s"'`=:,;&|<>()]+/;

/**
 * All that may be a path in some of a unit's commands, and the folders that the commands run in. A folder ends in a
 * slash. Most words are no paths at all, so the result only serves to be looked up.
 */
export function namedPaths(tree: UnitTree, unit: string, commands: keyof typeof COMMANDS = 'all'): string[] {
  const setting = (key: string): string | undefined => tree.expanded(unit, `Service.${key}`)[0]?.replace(/^-/, '');
  const root = setting('RootDirectory');
  const workingDirectory = setting('WorkingDirectory');
  const searchPath = (setting('ExecSearchPath') ?? SEARCH_PATH).split(':');
  const lines = Object.keys(tree.settings(unit))
    .filter((id) => COMMANDS[commands].test(id))
    .flatMap((id) => tree.expanded(unit, id));

  const words = lines.flatMap((line) => {
    const [first = '', ...rest] = splitWords(line);
    const program = first.replace(/^[-@:+!|]+/, '');
    const programs = program.includes('/') ? [program] : searchPath.map((folder) => `${folder}/${program}`);
    return [...programs, ...rest.map((word) => withVariables(tree, unit, word)).flatMap(partsOf)];
  });
  const cwd = workingDirectory?.startsWith('/') ? workingDirectory : undefined;
  const onHost = (path: string): string => {
    const absolute = posix.resolve(cwd ?? '/', path);
    return root === undefined ? absolute : posix.resolve(root, `.${absolute}`);
  };
  const paths = union(words)
    .filter((word) => word.startsWith('/') || (word !== '' && cwd !== undefined))
    .map(onHost);
  const folders = (cwd ?? root) === undefined ? [] : [`${onHost('.')}/`];
  return union(paths, folders, tree.expanded(unit, 'Service.RootImage'));
}

/** The word itself, since a path may hold a separator, and each path that stands inside it. */
function partsOf(word: string): string[] {
  return [word, ...word.split(SEPARATORS)].map((part) => part.replace(/^(-\w*|@)(?=\/)/, ''));
}

function withVariables(tree: UnitTree, unit: string, word: string): string {
  return word.replace(/\$+\{?(\w+)\}?/g, (whole, name: string) => {
    const assignment = tree.expanded(unit, 'Service.Environment').find((other) => other.startsWith(`${name}=`));
    return assignment?.slice(name.length + 1) ?? whole;
  });
}
