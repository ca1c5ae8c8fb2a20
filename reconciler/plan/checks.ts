import { covers } from '../fs/paths.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import { defineReasons, type Params } from '../model/reason.js';
import { type Stage, stepsOf } from '../model/stage.js';
import { activatedBy, type Operation, type PlannedStep } from '../model/step.js';
import { managedPulledIn, mayProvide } from '../model/target.js';
import type { HostReader } from '../ports.js';
import { templateOf } from '../unit/name.js';
import { watchedPaths } from '../unit/paths.js';
import { withInstanceIn } from '../unit/placeholders.js';
import { MASK, maskText } from '../unit/secrets.js';
import { distinct, union } from '../util/collections.js';

const checkReason = defineReasons({
  'must-pass': ({ command }: Params<'command'>) => `${command} must pass`,
});

const checkDiagnostic = defineDiagnostics({
  'no-such-program': ({ program, name, isWritten }: Params<'program' | 'name'> & { isWritten: boolean }) => [
    'error',
    `the check of ${name} runs ${program}, which is not a program on this host`,
    isWritten
      ? "a file's check runs before any file is written: apply once without it"
      : 'install it, or write its full path, as in "check: [/usr/sbin/nginx, -t]"',
  ],
});

/** A check for each file that is about to be written. It gets a staged copy. */
export function fileChecks({ writes, after }: PlanContext, secrets: string[]): PlannedStep[] {
  return writes.flatMap(([path, { entry, check }]) => {
    if (!check || entry?.kind !== 'file' || !after.layout.hasManager) return [];
    return checkStep({ path }, { kind: 'check', command: check.command, staged: { path, entry } }, secrets);
  });
}

/** A check for each unit that is about to change. Instances whose commands are the same share one. */
export function unitChecks(
  { live, target, after, writes, managed }: PlanContext,
  stages: Stage[],
  secrets: string[],
): PlannedStep[] {
  const checks = after.layout.hasManager ? Object.entries(target.checks) : [];
  if (checks.length === 0) return [];
  const steps = stepsOf(stages);
  const activated = new Set([
    ...activatedBy(steps.filter(({ action }) => action !== 'verify')),
    ...managedPulledIn(target, steps),
  ]);
  // An apply that was killed may have written files, and not have come to their check.
  const written = union(
    writes.map(([path]) => path),
    Object.keys(live.state.pendingTransaction?.rollback.paths ?? {}),
  );
  const due = new Map<string, { unit: string; command: string[] }>();
  for (const [unit, check] of checks) {
    const own = [
      ...after.files(unit),
      ...live.tree.files(unit),
      ...watchedPaths(after, unit, check).keys(),
      ...managed.after.usedBy(after, unit, 'start'),
    ];
    if (!activated.has(unit) && !written.some((path) => own.some((other) => covers(other, path)))) continue;
    const [command, entry] = [check.command.map((word) => withInstanceIn(word, unit)), templateOf(unit) ?? unit];
    const key = JSON.stringify([entry, command]);
    due.set(key, { unit: due.has(key) ? entry : unit, command });
  }
  return [...due.values()].map(({ unit, command }) => checkStep({ unit }, { kind: 'check', command }, secrets));
}

/** A check is refused even when it is not due, so that a mistake in it shows in the change that makes it. */
export async function findMissingPrograms(
  reader: HostReader,
  { target, after, policy }: PlanContext,
): Promise<Diagnostic[]> {
  if (!after.layout.hasManager || !after.layout.knowsPackages) return [];
  const ofUnits = Object.entries(target.checks)
    .filter(([unit]) => !isExcluded(policy, unit, templateOf(unit)))
    .map(([unit, check]) => [unit, { check }] as const);
  const found: Diagnostic[] = [];
  for (const [id, { check }] of [...ofUnits, ...Object.entries(target.paths)]) {
    if (!check) continue;
    const unit = id in target.checks ? id : undefined;
    const program = withInstanceIn(check.command[0] ?? '', unit ?? '');
    const entry = target.paths[program]?.entry;
    const isWritten = entry?.kind === 'file' ? (entry.mode & 0o111) !== 0 : mayProvide(target, program);
    if ((unit && isWritten) || (await reader.hasProgram(program))) continue;
    const name = templateOf(unit ?? '') ?? id;
    found.push(
      checkDiagnostic('no-such-program', { program, name, isWritten }, { unit: unit && name, place: check.place }),
    );
  }
  return distinct(found);
}

function checkStep(
  subject: Pick<PlannedStep, 'unit' | 'path'>,
  operation: Extract<Operation, { kind: 'check' }>,
  secrets: string[],
): PlannedStep {
  // Masking passes over a short secret.
  const words = operation.command.map((word) => (secrets.some((secret) => word.includes(secret)) ? MASK : word));
  const quoted = words.map((word) => (/\s/.test(word) ? `'${word}'` : word));
  const reason = checkReason('must-pass', { command: maskText(quoted.join(' '), secrets) });
  return { action: 'check', ...subject, reason, operations: [operation] };
}
