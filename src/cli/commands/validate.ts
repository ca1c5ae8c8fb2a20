import type { Command } from 'commander';
import { DiagnosticsError, hasErrors, pathEntriesOf } from '../../../reconciler/index.js';
import { addManifestFlags, formatOption, type ManifestFlags } from '../../options/flags.js';
import { diagnosticsJson } from '../../report/json.js';
import { counted } from '../../report/style.js';
import { type FormatFlags, print, printDiagnostics } from '../../terminal/output.js';

export function addValidate(program: Command): void {
  addManifestFlags(program.command('validate').description('check the manifests, without a host'))
    .addOption(formatOption())
    .action(validate);
}

async function validate(flags: ManifestFlags & FormatFlags): Promise<void> {
  const [{ loadOptionsOf, withExcerpts }, { loadManifests }, { validateDesired }] = await Promise.all([
    import('../../options/manifests.js'),
    import('../../manifest/load/manifests.js'),
    import('../../operations/plan/validate.js'),
  ]);
  const loaded = await loadManifests({ ...loadOptionsOf(flags), allowUnknown: true });
  const { units, accounts = [] } = loaded.desired;
  const counts = [counted(units.length, 'unit'), counted(pathEntriesOf(loaded.desired).length, 'file')];
  if (accounts.length > 0) counts.push(counted(accounts.length, 'account'));
  const { diagnostics } = withExcerpts({ diagnostics: await validateDesired(loaded.desired) }, loaded);
  if (hasErrors(diagnostics)) throw new DiagnosticsError(diagnostics);
  printDiagnostics(diagnostics);
  print(flags.format === 'json' ? diagnosticsJson(diagnostics) : `Valid: ${counts.join(', ')}.\n`);
}
