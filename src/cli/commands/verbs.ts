import type { Command } from 'commander';
import { succeeded, SysinitError } from '../../../reconciler/index.js';
import type { LifecycleVerb } from '../../operations/lifecycle/intent.js';
import {
  addApplyFlags,
  addManifestFlags,
  adoptOption,
  formatOption,
  type HostFlags,
  hostOption,
  type ManifestFlags,
  type PolicyFlags,
  policyOf,
} from '../../options/flags.js';
import { paragraphs } from '../../report/style.js';
import { type FormatFlags, print } from '../../terminal/output.js';

interface VerbFlags extends ManifestFlags, PolicyFlags, FormatFlags, HostFlags {
  all?: boolean;
  dryRun?: boolean;
}

const VERBS: [verb: LifecycleVerb, description: string, writes: boolean][] = [
  ['start', 'write the definitions if needed, enable if the manifests say so, and start', true],
  ['stop', 'stop units, and change no file', false],
  ['restart', 'write the definitions if needed, and restart', true],
  ['reload', 'write the definitions, and run ExecReload where a running unit has one', true],
  ['enable', 'make units start at boot, without starting them now', true],
  ['disable', 'keep units from starting at boot, without stopping them now', false],
  ['load', 'put the unit files in place, and start nothing', true],
  ['unload', 'take the unit files away; what runs on them is stopped and disabled first', false],
];

export function addVerbs(program: Command): void {
  for (const [verb, description, writes] of VERBS) {
    const command = program.command(verb).description(description).argument('[units...]', 'names from the manifests');
    addApplyFlags(addManifestFlags(command.option('--all', 'all the units of the manifests')));
    if (writes) command.addOption(adoptOption());
    command
      .option('--dry-run', 'print the commands, and run none')
      .addOption(hostOption())
      .addOption(formatOption())
      .action((names: string[], flags: VerbFlags) => act(verb, names, flags));
  }
}

async function act(verb: LifecycleVerb, names: string[], flags: VerbFlags): Promise<void> {
  const { all = false, dryRun } = flags;
  if (all === names.length > 0)
    throw new SysinitError(all ? '--all and names of units exclude each other' : `name the units to ${verb}`, {
      hint: `"sysinit ${verb} NAME...", or "sysinit ${verb} --all"`,
    });
  const [work, { runVerb }, { namedTargets }, { commandLines }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../operations/lifecycle/run-verb.js'),
    import('../../operations/lifecycle/targets.js'),
    import('../../report/commands.js'),
  ]);
  process.exitCode = await work.withStopSignal((signal) =>
    work.changeEachHost(flags, signal, (askAll) =>
      askAll(async ({ machine, own }) => {
        const loaded = await work.loadOrRefuse(work.loadOptionsOf({ ...flags, ...own }));
        const { desired } = loaded;
        const targets = all ? undefined : namedTargets(desired, names);
        const request = { verb, desired, targets, policy: policyOf(flags), dryRun };
        return {
          check: async () => work.withExcerpts(await runVerb(machine, { ...request, dryRun: true }), loaded),
          async run() {
            const result = await runVerb(machine, request, { signal, onProgress: work.showProgress(flags) });
            if (flags.format === 'text' && succeeded(result))
              print(paragraphs(commandLines(result.steps.filter(({ skipped }) => skipped))));
            return work.withExcerpts(result, loaded);
          },
        };
      }),
    ),
  );
}
