import { SysinitError } from '../../reconciler/index.js';
import { toPublicReport } from '../report/json.js';
import { policyOf } from './apply.js';
import { perform, withShellDefaults } from './calls.js';
import type { Catalog } from './catalog.js';
import { checkOptions } from './options.js';
import type { WatchOptions } from './types.js';

export function watch(catalog: Catalog, given: WatchOptions): Promise<void> {
  return perform(() => {
    const options = withShellDefaults({ ...catalog.defaults, ...checkOptions('watch', given) });
    const { interval, dryRun, verbose, onPass } = options;
    if (!catalog.hasManifests || catalog.extended)
      throw new SysinitError('watch follows manifests on disk, and would leave out units that a program added', {
        hint: 'give it a manager of its own, made from a path',
      });
    return {
      signal: options.signal,
      endless: true,
      async run({ signal = new AbortController().signal, onProgress }) {
        const [{ runAgent }, { createLogger }] = await Promise.all([
          import('../agent/run.js'),
          import('../report/log.js'),
        ]);
        const log = createLogger(false);
        if (!verbose && !dryRun && !onProgress) log.level = 'silent';
        await runAgent({
          load: catalog.source,
          policy: policyOf(options),
          interval,
          dryRun,
          signal,
          log,
          onPass: ({ outcome, changes, steps, diagnostics, failures }) =>
            onPass?.(toPublicReport({ outcome, changes, steps, diagnostics, failures })),
        });
        return { value: undefined, text: () => '' };
      },
    };
  });
}
