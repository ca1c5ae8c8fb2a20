import { callerScope } from '../host/scope-context.js';
import { requireManager } from '../host/systemd/systemctl.js';
import { Agent } from './agent.js';
import type { Endpoints } from './http.js';
import type { AgentOptions } from './options.js';

export type { PassResult } from '../../reconciler/index.js';
export type { AgentOptions };

/**
 * Keeps the host matching its manifests until `options.signal` aborts. It rejects only if it cannot begin: whatever goes
 * wrong later is logged and tried again.
 */
export async function runAgent(options: AgentOptions): Promise<void> {
  let endpoints: Endpoints | undefined;
  const watch = new Agent(options, await callerScope(), (...pass) => endpoints?.notePass(...pass));
  try {
    requireManager({});
    await watch.open();
    if (options.http) {
      const { Endpoints } = await import('./http.js');
      endpoints = new Endpoints(options.http, watch, options.log);
      await endpoints.listen();
    }
    options.onReady?.(watch);
    await (options.once ? watch.runOnce() : watch.run());
  } finally {
    await Promise.all([endpoints?.close(), watch.close()]);
  }
}
