import { hostname } from 'node:os';
import { SysinitError } from '../../reconciler/index.js';
import { printable, shorten } from '../report/style.js';
import { type ForgeOptions, statusesUrl } from './forge.js';
import { postJson, readSecretLines } from './post.js';
import { DeliveryQueue } from './queue.js';

// GitHub's limit, which is the lowest of the three.
const LONGEST_DESCRIPTION = 140;

export interface Mark {
  revision: string;
  state: 'pending' | 'success' | 'failure';
}

/** Marks commits on a forge, under one context for this host. */
export class CommitStatuses {
  private readonly url: string;
  private readonly queue: DeliveryQueue;

  /** `last` is the mark that was sent last, also by an earlier process. `onSent` hears of each that arrives. */
  constructor(
    private readonly forge: ForgeOptions,
    remote: string,
    public last: Mark | undefined,
    private readonly listener: { warn: (message: string) => void; onSent: (mark: Mark) => Promise<void> },
  ) {
    this.url = statusesUrl(forge, remote);
    this.queue = new DeliveryQueue('the commit status', listener.warn);
  }

  mark(mark: Mark, description: string): void {
    if (this.last?.revision === mark.revision && this.last.state === mark.state) return;
    this.last = mark;
    this.queue.add({
      key: mark.revision,
      send: (signal) => this.post(mark, description, signal).then(() => this.listener.onSent(mark)),
      // The next pass marks it again.
      onLost: () => (this.last = this.last === mark ? undefined : this.last),
    });
  }

  close(patience: number): Promise<void> {
    return this.queue.close(patience);
  }

  private async post({ revision, state }: Mark, text: string, signal: AbortSignal): Promise<void> {
    const { kind, tokenFile } = this.forge;
    const [token = ''] = readSecretLines(tokenFile);
    if (!/^[!-~]+$/.test(token)) throw new SysinitError(`${tokenFile} holds no token`);
    // GitHub refuses a character that takes four bytes.
    const description = shorten(printable(text).replace(/[^\0-\uffff]/gu, '?'), LONGEST_DESCRIPTION);
    const [url, context] = [new URL(`${this.url}/${revision}`), `sysinit/${hostname()}`];
    if (kind === 'gitlab') {
      const body = { state: state === 'failure' ? 'failed' : state, name: context, description };
      return postJson(url, body, signal, { 'private-token': token });
    }
    const headers: Record<string, string> =
      kind === 'github'
        ? {
            authorization: `Bearer ${token}`,
            accept: 'application/vnd.github+json',
            'x-github-api-version': '2022-11-28',
          }
        : { authorization: `token ${token}` };
    return postJson(url, { state, context, description }, signal, headers);
  }
}
