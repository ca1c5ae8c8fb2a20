import {
  DEFAULT_POLICY,
  hasCode,
  isTemplate,
  SysinitError,
  templateOf,
  type UnitStatusReport,
} from '../../reconciler/index.js';
import { allTargets, narrowedRequest, type VerbTarget } from '../operations/lifecycle/targets.js';
import { localMachine, withMachine } from '../operations/machine.js';
import { statusText } from '../report/status.js';
import { type CallResult, perform } from './calls.js';
import type { Catalog } from './catalog.js';
import { checkOptions } from './options.js';
import type { CallOptions, UnitStatus } from './types.js';

export function statusOfAll(catalog: Catalog, options: CallOptions): Promise<UnitStatus[]> {
  return perform(() => ({
    ...checkOptions('call', options),
    run: () => readStatus(catalog, allTargets(catalog.desired)),
  }));
}

/** `answer` may make something else of the status. */
export function statusOfOne<Value>(
  catalog: Catalog,
  options: CallOptions,
  choose: () => VerbTarget[],
  answer: (status: CallResult<UnitStatus>) => CallResult<Value>,
): Promise<Value> {
  return perform(() => ({
    ...checkOptions('call', options),
    async run() {
      const targets = choose();
      const [name = ''] = targets.map(({ unit }) => unit);
      const several = isTemplate(name) || targets.length > 1;
      const found = several ? undefined : await readStatus(catalog, targets);
      const [status] = found?.value ?? [];
      if (found && status) return answer({ ...found, value: status });
      throw new SysinitError(`${name} does not stand for exactly one unit`, { hint: 'name one, or ask for all' });
    },
  }));
}

async function readStatus({ desired }: Catalog, targets: VerbTarget[]): Promise<CallResult<UnitStatus[]>> {
  const request = narrowedRequest({ desired, policy: DEFAULT_POLICY, targets });
  const report = await withMachine(localMachine(), (machine) => machine.call('status', { request }));
  const names = new Set(request.policy.only);
  const isChosen = ({ unit }: UnitStatusReport): boolean => names.has(unit) || names.has(templateOf(unit) ?? '');
  const units = report.units.filter(isChosen);
  // A list that lacks some units in silence would read as if all were well.
  const unseen = report.diagnostics.find(hasCode('uncompared'));
  if (unseen && targets.some(({ unit }) => !isTemplate(unit) && !units.some((row) => row.unit === unit)))
    throw new SysinitError(unseen.message, { hint: unseen.hint });
  return { value: units, text: (style) => statusText({ ...report, projects: [], units }, style) };
}
