import { inspect } from 'node:util';
import { SysinitError } from '../../reconciler/index.js';
import { ApplyError } from '../api/errors.js';
import { UnitManager } from '../api/manager.js';
import { Unit } from '../api/unit.js';
import { printable } from '../report/style.js';

export const GLOBAL_NAMES =
  'manager, Unit, Command, services(), status(), start(), stop(), restart(), add_unit(), plan(), apply(), exit()';

/** What was thrown, with its mend and no stack trace. */
export function failureText(thrown: unknown): string {
  if (!(thrown instanceof Error)) return inspect(thrown);
  const journal = thrown instanceof ApplyError ? thrown.result.failures.flatMap((failure) => failure.journal) : [];
  const hint = thrown instanceof SysinitError ? thrown.hint : hintForPython(thrown.message);
  return [
    ...`${thrown.name}: ${thrown.message}`.split('\n'),
    ...journal.map((line) => `    ${line}`),
    ...(hint ? [`  hint: ${hint}`] : []),
  ]
    .map(printable)
    .join('\n');
}

/** A hint for someone who is used to the Python sysinit's shell. V8's errors have no code, only this text. */
function hintForPython(message: string): string | undefined {
  if (/^(True|False|None) is not defined$/.test(message))
    return "this is JavaScript: Unit({ name: 'a', exec_start: 'b', manage_as_user: true })";
  if (/^(help|quit) is not defined$/.test(message)) return `the shell has ${GLOBAL_NAMES}`;
  const [, method = ''] = /\.([a-z]+(?:_[a-z]+)+) is not a function$/.exec(message) ?? [];
  const ours = method
    .replace(/_unit$/, method === 'add_unit' ? 'Unit' : '')
    .replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return [UnitManager.prototype, Unit.prototype, Unit].some((owner) => ours in owner)
    ? `Did you mean ${ours}?`
    : undefined;
}
