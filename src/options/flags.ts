import { type Command, InvalidArgumentError, Option } from 'commander';
import { type ApplyPolicy, DEFAULT_POLICY, isProjectName, parseTimespan, type Scope } from '../../reconciler/index.js';

export interface ManifestFlags {
  file?: string[];
  config?: string[];
  project?: string;
  user?: boolean;
  var?: Record<string, string>;
  asHost?: string[];
  ageIdentity?: string[];
  allowEmpty?: boolean;
}

export interface PolicyFlags {
  prune?: boolean;
  adopt?: boolean;
  settle?: number;
  timeout?: number;
  rollback?: boolean;
}

export interface HostFlags {
  host?: string[];
}

export interface SelectionFlags {
  project?: string;
  scope?: Scope;
  user?: boolean;
}

export function addManifestFlags(command: Command): Command {
  return command
    .option('-f, --file <path>', 'a manifest, a folder of them, or - for standard input; repeatable', collect)
    .option('-c, --config <path>', 'the same as --file', collect)
    .option('--project <name>', 'the owner of what is written, instead of that in the manifests', parseProject)
    .option('--user', 'make "user" the default scope')
    .option('--var <name=value>', 'set a variable; repeatable', parseVariable)
    .option('--as-host <name>', 'read the manifests as the host of this name would', collect)
    .option('--age-identity <file>', 'a key for .age sources; repeatable', collect)
    .option('--allow-empty', 'accept manifests with no units and no files');
}

/** The flags that change what is planned. */
export function addPlanFlags(command: Command): Command {
  return command.option('--prune', 'remove what was ours and has left the manifests').addOption(adoptOption());
}

/** The flags that change how a plan is carried out. */
export function addApplyFlags(command: Command): Command {
  return command
    .option('--settle <time>', 'how long a started unit must stay up (default: 2s)', parseDuration)
    .option('--timeout <time>', 'how long a start may take, unless the unit says (default: 5m)', parseLimit)
    .option('--no-rollback', 'leave a failed change in place');
}

/** For commands that go by what is stored on the host. */
export function addSelectionFlags(command: Command): Command {
  return command
    .option('--project <name>', 'this project alone', parseProject)
    .option('--scope <scope>', 'this scope alone: system, global, user or user:NAME', parseScope)
    .addOption(new Option('--user', 'the same as --scope user').conflicts('scope'));
}

export function adoptOption(): Option {
  return new Option('--adopt', 'replace files that are not ours');
}

export function hostOption(): Option {
  return new Option('--host <destination>', 'work on this host, over ssh; repeatable')
    .argParser(parseHost)
    .conflicts(['root', 'base']);
}

export function formatOption(...more: string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(['text', ...more, 'json']).default('text');
}

export function policyOf(flags: PolicyFlags): ApplyPolicy {
  const { prune, adopt, settle = DEFAULT_POLICY.settle, timeout = DEFAULT_POLICY.timeout, rollback = true } = flags;
  return { prune, adopt, settle, timeout, rollback };
}

export function selectionOf({ project, scope, user }: SelectionFlags): Pick<SelectionFlags, 'project' | 'scope'> {
  return { project, scope: user ? 'user' : scope };
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function parseDuration(text: string): number {
  const time = parseTimespan(text);
  if (time === undefined || time === Infinity)
    throw new InvalidArgumentError('Expected a time such as 500ms, 30s or 5m.');
  return time;
}

/** A time that must be more than none. */
export function parseLimit(text: string): number {
  const time = parseDuration(text);
  if (time < 1) throw new InvalidArgumentError('Expected a time above 0, such as 30s.');
  return time;
}

export function parseCount(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Expected a whole number.');
  return Number(text);
}

function parseHost(destination: string, earlier?: string[]): string[] {
  if (!/^[^\s-]\S*$/.test(destination))
    throw new InvalidArgumentError('Expected what ssh takes: HOST, USER@HOST or ssh://USER@HOST:PORT.');
  return collect(destination, earlier);
}

function parseProject(name: string): string {
  if (!isProjectName(name))
    throw new InvalidArgumentError('Expected up to 64 letters, digits, dots, dashes and underscores.');
  return name;
}

function parseScope(text: string): Scope {
  if (!/^(system|global|user(:[^\s:/]+)?)$/.test(text))
    throw new InvalidArgumentError('Expected system, global, user or user:NAME.');
  return text as Scope;
}

function parseVariable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Expected NAME=VALUE.');
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}
