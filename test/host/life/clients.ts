import { type Host, waitFor } from '../support/index.js';
import type { Running } from '../support/process.js';
import { ASK, PROXY_PORT } from './project.js';

/** A light, steady load on the proxy. */
export class Clients {
  #process?: Running;

  constructor(private readonly host: Host) {}

  async start() {
    this.#process ??= await this.host.spawn(['perl', ASK, '--forever', String(PROXY_PORT)]);
    await this.#process.waitForOutput('\n');
  }

  async stop() {
    await this.#process?.stop();
    this.#process = undefined;
  }

  /** How each failed request ended. Waits for the request that is under way. */
  async failures(): Promise<string[]> {
    const running = this.#process;
    if (!running) return [];
    const { length } = running.stdout;
    await waitFor(() => running.stdout.length > length);
    return running.stdout
      .split('\n')
      .slice(0, -1)
      .filter((status) => status !== '200');
  }
}
