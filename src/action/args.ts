import { Command } from 'commander';
import { diagnosticFrom, splitWords, SysinitError } from '../../reconciler/index.js';
import { addManifestFlags, addPlanFlags } from '../options/flags.js';
import type { Review } from '../review/review.js';

/** Reads the `args` input: words with quotes, as in a unit file. No shell sees them. */
export function parseArgs(text: string): Omit<Review, 'base'> & { base?: string } {
  const command = addPlanFlags(addManifestFlags(new Command().argument('[units...]')))
    .option('--base <ref-or-path>')
    .helpOption(false)
    .exitOverride()
    .configureOutput({ writeErr: () => undefined });
  try {
    command.parse(splitWords(text), { from: 'user' });
  } catch (error) {
    throw new SysinitError(`in "args": ${diagnosticFrom(error).message.replace(/^error: /, '')}`, {
      hint: 'it takes the flags of "sysinit plan" that choose the manifests and change the plan',
    });
  }
  return { ...command.opts(), names: command.args };
}
