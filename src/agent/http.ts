import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { diagnosticFrom, isInSync, type PassResult, SysinitError } from '../../reconciler/index.js';
import type { Logger } from '../report/log.js';
import { Metrics } from './metrics.js';
import type { HttpOptions } from './options.js';
import { DELIVERIES, Webhook } from './webhook.js';

/** The part of the agent that the endpoints may use. */
export interface AgentHandle {
  source: string;
  dryRun: boolean;
  isAlive(): boolean;
  fetch(): void;
}

interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

const LIMITS = { requestTimeout: 10_000, headersTimeout: 5000, connectionsCheckingInterval: 5000 };
const MOST_CONNECTIONS = 128;

/** The agent's HTTP endpoints. */
export class Endpoints {
  private readonly metrics: Metrics;
  private readonly webhook?: Webhook;
  private readonly server: Server = createServer(LIMITS, (request, response) => void this.respond(request, response));
  private last?: { result: PassResult; time: string };

  constructor(
    private readonly options: HttpOptions,
    private readonly agent: AgentHandle,
    private readonly log: Logger,
  ) {
    this.metrics = new Metrics(agent.dryRun);
    if (options.webhookSecretFile !== undefined) this.webhook = new Webhook(options.webhookSecretFile);
    this.server.maxConnections = MOST_CONNECTIONS;
  }

  async listen(): Promise<void> {
    const { host, port } = this.options;
    await once(this.server.listen(port, host), 'listening').catch((error: unknown) => {
      throw new SysinitError(`cannot listen: ${diagnosticFrom(error).message}`, {
        hint: 'give --listen another address',
      });
    });
    this.server.on('error', (error) => this.log.warn(`the HTTP server: ${error.message}`));
    const { address, port: chosen } = this.server.address() as AddressInfo;
    this.log.info({ address, port: chosen }, 'listening');
  }

  notePass(result: PassResult, seconds: number, isSourceUp: boolean): void {
    this.last = { result, time: new Date().toISOString() };
    this.metrics.countPass(result, seconds, isSourceUp);
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { status, body, headers } = await this.answer(request).catch((error: unknown): Answer => {
      if (error instanceof SysinitError) this.log.warn(error.message);
      return { status: 500, body: 'error\n' };
    });
    response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', ...headers }).end(body);
  }

  private async answer(request: IncomingMessage): Promise<Answer> {
    const { webhook, agent, metrics } = this;
    const path = request.url?.split('?')[0] ?? '';
    const methods =
      path === '/webhook' ? webhook && ['POST'] : /^\/(healthz|status|metrics)$/.test(path) && ['GET', 'HEAD'];
    if (!methods) return { status: 404, body: 'not found\n' };
    if (!methods.includes(request.method ?? ''))
      return { status: 405, body: 'method not allowed\n', headers: { allow: methods.join(', ') } };
    if (webhook && path === '/webhook') {
      const delivery = await webhook.verify(request);
      metrics.countDelivery(delivery);
      if (delivery === 'accepted') agent.fetch();
      return { status: DELIVERIES[delivery], body: `${delivery}\n` };
    }
    if (path === '/healthz')
      return agent.isAlive() ? { status: 200, body: 'ok\n' } : { status: 503, body: 'a pass has hung\n' };
    const [body, type] =
      path === '/status'
        ? [`${JSON.stringify(this.status(), undefined, 2)}\n`, 'application/json']
        : [await metrics.registry.metrics(), metrics.registry.contentType];
    return { status: 200, body, headers: { 'content-type': type } };
  }

  /** Whoever can connect may read it, so it quotes no manifest, setting or journal. */
  private status(): object {
    const { source, dryRun } = this.agent;
    if (!this.last) return { version: 1, source, dryRun, inSync: false };
    const { result, time } = this.last;
    const { revision, outcome, refused, suspended, failing } = result;
    return {
      version: 1,
      source,
      dryRun,
      inSync: isInSync(result),
      time,
      outcome,
      revision,
      refused: refused && { revision: refused.revision, reason: refused.reason },
      suspended,
      failing,
      steps: result.steps.map(({ action, scope, unit, path, reason }) => ({ action, scope, unit, path, reason })),
      notices: result.diagnostics.map(({ severity, message, unit, place }) => ({ severity, message, unit, place })),
    };
  }
}
