import { hostname } from 'node:os';
import { execa } from 'execa';
import { type AgentStatus, diagnosticFrom, union } from '../../reconciler/index.js';
import type { AgentEvent } from './events.js';
import { postJson, readSecretLines } from './post.js';
import { DeliveryError, DeliveryQueue } from './queue.js';
import { sentenceOf } from './sentence.js';

const FORMAT = 1;
const PROGRAM_TIMEOUT = 30_000;

export interface ReceiverOptions {
  urlFile?: string;
  program?: string;
}

/** Hands events to webhooks and to a program. Each has a queue of its own, so that none holds up another. */
export class Receivers {
  private readonly queues = new Map<string, DeliveryQueue>();

  constructor(
    private readonly options: ReceiverOptions,
    private readonly warn: (message: string) => void,
  ) {}

  send(event: AgentEvent, { project, source }: AgentStatus): void {
    const host = hostname();
    const text = sentenceOf(event, host);
    // Slack and Mattermost show `text`, and Discord shows `content`. Each passes over the fields that it does not know.
    const chat = { text, content: text, allowed_mentions: { parse: [] } };
    const body = { version: FORMAT, time: new Date().toISOString(), host, project, source, ...event, ...chat };
    for (const [url, name] of this.urls())
      this.queueOf(url, name).add({ send: (signal) => postJson(new URL(url), body, signal) });
    const { program } = this.options;
    if (program !== undefined) this.queueOf('', program).add({ send: (signal) => run(program, body, signal) });
  }

  async close(patience: number): Promise<void> {
    await Promise.all([...this.queues.values()].map((queue) => queue.close(patience)));
  }

  private urls(): [url: string, name: string][] {
    const { urlFile } = this.options;
    try {
      return union(urlFile === undefined ? [] : readSecretLines(urlFile)).flatMap((url, index): [string, string][] => {
        const name = `URL ${index + 1} of ${urlFile}`;
        if (/^https?:\/\/\S+$/i.test(url) && URL.canParse(url)) return [[url, name]];
        this.warn(`${name} is no http or https URL; write one on each line`);
        return [];
      });
    } catch (error) {
      this.warn(`an event is not sent: ${diagnosticFrom(error).message}`);
      return [];
    }
  }

  private queueOf(key: string, name: string): DeliveryQueue {
    const queue = this.queues.get(key) ?? new DeliveryQueue(name, this.warn);
    this.queues.set(key, queue);
    return queue;
  }
}

async function run(program: string, body: object, signal: AbortSignal): Promise<void> {
  const { failed, timedOut, exitCode, code } = await execa(program, [], {
    input: `${JSON.stringify(body)}\n`,
    stdout: 'ignore',
    stderr: 'ignore',
    timeout: PROGRAM_TIMEOUT,
    cancelSignal: signal,
    killSignal: 'SIGKILL',
    cleanup: false,
    reject: false,
  });
  if (!failed) return;
  throw new DeliveryError(timedOut ? 'it did not end in time' : `it ended with ${code ?? `status ${exitCode}`}`, true);
}
