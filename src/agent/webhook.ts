import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { SysinitError } from '../../reconciler/index.js';
import { describeFsError } from '../host/files/errors.js';

/** Each way that a delivery can end, with its HTTP status. */
export const DELIVERIES = { accepted: 202, unsigned: 401, 'too-large': 413, 'too-many': 429 } as const;
export type Delivery = keyof typeof DELIVERIES;

const LARGEST_BODY = 1024 * 1024;
const RATE = { requests: 30, window: 10_000 };

/** Verifies deliveries from GitHub, Gitea and GitLab. A body is only ever hashed: nothing in it is believed. */
export class Webhook {
  private window = { began: -Infinity, counts: new Map<string | undefined, number>() };

  constructor(private readonly secretFile: string) {
    this.readSecret();
  }

  async verify(request: IncomingMessage): Promise<Delivery> {
    if (this.isTooMany(request.socket.remoteAddress)) return 'too-many';
    if (Number(request.headers['content-length']) > LARGEST_BODY) return 'too-large';
    const secret = this.readSecret();
    const hmac = createHmac('sha256', secret);
    // GitLab's signing token follows the Standard Webhooks specification.
    const { 'webhook-id': id, 'webhook-timestamp': time, 'webhook-signature': signatures } = request.headers;
    const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : secret;
    const standard = createHmac('sha256', key).update(`${String(id)}.${String(time)}.`);
    let size = 0;
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > LARGEST_BODY) return 'too-large';
      hmac.update(chunk);
      standard.update(chunk);
    }
    const signature = hmac.digest('hex');
    const proofs = {
      'x-hub-signature-256': `sha256=${signature}`,
      'x-gitea-signature': signature,
      'x-gitlab-token': secret,
    };
    const isProven = Object.entries(proofs).some(([header, proof]) => isSame(request.headers[header], proof));
    const wanted = `v1,${standard.digest('base64')}`;
    const isSigned = String(signatures)
      .split(' ')
      .some((given) => isSame(given, wanted));
    return isProven || isSigned ? 'accepted' : 'unsigned';
  }

  /** By address, so that one noisy sender does not shut the forge out. */
  private isTooMany(address: string | undefined): boolean {
    const now = performance.now();
    if (now - this.window.began > RATE.window) this.window = { began: now, counts: new Map() };
    const count = (this.window.counts.get(address) ?? 0) + 1;
    this.window.counts.set(address, count);
    return count > RATE.requests;
  }

  /** Read for each delivery, so that a new secret needs no restart. */
  private readSecret(): string {
    let secret: string;
    try {
      secret = readFileSync(this.secretFile, 'utf8').trim();
    } catch (error) {
      throw new SysinitError(`cannot read the webhook's secret in "${this.secretFile}": ${describeFsError(error)}`);
    }
    if (secret !== '') return secret;
    throw new SysinitError(`${this.secretFile} is empty`, { hint: "put the webhook's secret in it" });
  }
}

/** Comparing digests takes the same time whatever the texts and their lengths. */
function isSame(given: string | string[] | undefined, wanted: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return typeof given === 'string' && timingSafeEqual(digest(given), digest(wanted));
}
