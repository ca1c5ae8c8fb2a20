import { lstatSync, readlinkSync } from 'node:fs';
import * as v from 'valibot';
import { splitWords, SysinitError, type UnitDetails, type UnitStatus } from '../../../reconciler/index.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { systemctl } from './systemctl.js';

const LISTING = v.pipe(
  v.string(),
  v.parseJson(),
  v.array(
    v.object({ unit: v.string(), load: v.string(), active: v.string(), sub: v.string(), job: v.optional(v.unknown()) }),
  ),
  v.nonEmpty(),
);
const PROPERTIES =
  'ActiveState,SubState,Job,InvocationID,InactiveExitTimestampMonotonic,NeedDaemonReload,NRestarts,Result,' +
  'ExecMainCode,ExecMainStatus,RequiredBy,DropInPaths,ReloadResult';
const CLD_EXITED = '1';

export async function listUnits(context: ScopeContext): Promise<Map<string, UnitStatus>> {
  const listing = v.safeParse(LISTING, await systemctl(context, ['list-units', '--all', '--output=json']));
  if (!listing.success) {
    throw new SysinitError('systemctl list-units did not print a whole list', {
      hint: 'sysinit needs systemd 247 or newer',
    });
  }
  const units = new Map<string, UnitStatus>();
  for (const { unit, load, active, sub, job } of listing.output) {
    if (active !== 'inactive') units.set(unit, { active, sub, hasJob: Boolean(job), ...runOf(context, unit) });
    else if (load !== 'not-found' || job) units.set(unit, { active, sub, hasJob: Boolean(job) });
  }
  return units;
}

export async function describeUnits(context: ScopeContext, units: string[]): Promise<Map<string, UnitDetails>> {
  if (units.length === 0) return new Map();
  const blocks = (await systemctl(context, ['show', `--property=${PROPERTIES}`], units)).split('\n\n');
  return new Map(
    units.map((unit, index) => {
      const lines = blocks[index]?.split('\n') ?? [];
      const values = Object.fromEntries(lines.map((line) => line.split(/=(.*)/s, 2) as [string, string]));
      if (!values.ActiveState || !values.NeedDaemonReload) throw new SysinitError(`systemctl show left out ${unit}`);
      return [unit, detailsOf(values)];
    }),
  );
}

/** systemd keeps a link to the invocation id of each unit that spawned a process, which is far cheaper than `show`. */
function runOf(context: ScopeContext, unit: string): Pick<UnitStatus, 'invocation' | 'startedAt'> {
  const path = `${runtimeDirOf(context)}/systemd/units/invocation:${unit}`;
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    return stats ? { invocation: readlinkSync(path), startedAt: stats.mtimeMs } : {};
  } catch {
    // It stopped just now, or its name is too long to have a link.
    return {};
  }
}

function detailsOf(values: Record<string, string | undefined>): UnitDetails {
  const started = Number(values.InactiveExitTimestampMonotonic) / 1000;
  const monotonicNow = Number(process.hrtime.bigint() / 1000n) / 1000;
  const { ExecMainCode: code = '0' } = values;
  return {
    active: values.ActiveState ?? '',
    sub: values.SubState ?? '',
    hasJob: Boolean(values.Job),
    invocation: values.InvocationID || undefined,
    startedAt: started > 0 ? Date.now() - (monotonicNow - started) : undefined,
    needsReload: values.NeedDaemonReload === 'yes',
    restarts: Number(values.NRestarts ?? 0),
    result: values.Result ?? '',
    exit: code === '0' ? undefined : { signalled: code !== CLD_EXITED, status: Number(values.ExecMainStatus) },
    reloadResult: values.ReloadResult,
    requiredBy: splitWords(values.RequiredBy ?? ''),
    dropins: splitWords(values.DropInPaths ?? ''),
  };
}
