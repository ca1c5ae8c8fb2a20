import type { Command } from 'commander';
import {
  hasErrors,
  quadletTypeOf,
  serviceNameOf,
  type StatusReport,
  SysinitError,
  templateOf,
  withSuffix,
} from '../../../reconciler/index.js';
import type { Machine } from '../../operations/machine.js';
import {
  addManifestFlags,
  formatOption,
  type HostFlags,
  hostOption,
  type ManifestFlags,
  selectionOf,
} from '../../options/flags.js';
import { EXIT, type FormatFlags } from '../../terminal/output.js';

export function addStatus(program: Command): void {
  const command = program
    .command('status')
    .description('show how each unit stands against the manifests or, without any, against the last apply')
    .argument('[units...]', 'these units alone');
  addManifestFlags(command).addOption(hostOption()).addOption(formatOption()).action(status);
}

async function status(names: string[], flags: ManifestFlags & FormatFlags & HostFlags): Promise<void> {
  const [{ showEachHost }, { statusText, statusOverview }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../report/status.js'),
  ]);
  process.exitCode = await showEachHost(flags, ({ machine, own }) => askStatus(machine, names, { ...flags, ...own }), {
    text: statusText,
    overview: statusOverview,
    exitCode: ({ diagnostics }) => (hasErrors(diagnostics) ? EXIT.error : EXIT.done),
  });
}

async function askStatus(machine: Machine, names: string[], flags: ManifestFlags): Promise<StatusReport> {
  const work = await import('../common/lazy.js');
  const loaded = work.hasManifests(flags)
    ? await work.loadOrRefuse({ ...work.loadOptionsOf(flags), allowUnknown: true })
    : undefined;
  const request = loaded && work.applyRequestOf(loaded, names, flags);
  const whole = await machine.call('status', { ...selectionOf(flags), request });
  const chosen = request?.policy.only ?? names.map((name) => unitNamed(name, whole));
  const units = whole.units.filter(
    ({ unit }) => names.length === 0 || chosen.includes(unit) || chosen.includes(templateOf(unit) ?? ''),
  );
  const stranger = request
    ? undefined
    : chosen.find((name) => !units.some(({ unit }) => [unit, templateOf(unit)].includes(name)));
  if (stranger)
    throw new SysinitError(`the last generation has no unit named "${stranger}"`, {
      hint: '"sysinit status" lists its units; name manifests with -f PATH',
    });
  return loaded ? work.withExcerpts({ ...whole, units }, loaded) : { ...whole, units };
}

function unitNamed(name: string, { units }: StatusReport): string {
  const isQuadlet = quadletTypeOf(name) && !units.some(({ unit }) => unit === withSuffix(name));
  return isQuadlet ? serviceNameOf(name) : withSuffix(name);
}
