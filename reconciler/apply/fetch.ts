import { downloadsOf } from '../model/desired.js';
import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import type { Plan } from '../model/plan.js';
import type { Hooks, MissingSource } from '../model/result.js';
import { stepsOf } from '../model/stage.js';
import type { FetchCall, PullCall, UnpackCall } from '../model/step.js';
import type { FetchOptions } from '../ports.js';
import { maskerOf } from '../unit/secrets.js';
import type { Attempt } from './attempt.js';
import { applyDiagnostic } from './messages.js';
import type { Transaction } from './transaction.js';

/** Brings a download, an archive or an image to the host. Returns the error if that fails. */
export async function runFetch(
  { host: { writer }, desired, policy, signal, onProgress }: Pick<Attempt, 'host' | 'desired' | 'policy' | keyof Hooks>,
  call: FetchCall | UnpackCall | PullCall,
  { hasLock } = { hasLock: true },
): Promise<Diagnostic | undefined> {
  const what = call.kind === 'unpack' ? `unpack the archive of ${call.path}` : `${call.kind} ${call.shown}`;
  try {
    signal?.throwIfAborted();
    if (call.kind === 'unpack') return void (await writer.unpack(call, signal));
    if (call.kind === 'pull') return void (await writer.pull(call, { timeout: policy.timeout, signal }));
    const url = call.shown;
    const options: FetchOptions = {
      timeout: policy.timeout,
      signal,
      onTransfer: (received, total) => onProgress?.({ kind: 'transfer', url, received, total }),
      onRetry: (fault) =>
        onProgress?.({ kind: 'notice', diagnostic: applyDiagnostic('fetching-again', { url, fault }) }),
    };
    await (hasLock
      ? writer.fetch(call.download, options)
      : writer.prefetch(call.download, downloadsOf(desired), options));
    return undefined;
  } catch (error) {
    const { message, hint } = diagnosticFrom(error);
    return applyDiagnostic(
      'fetch-failed',
      { what, message: maskerOf(desired.secrets)(message), hint },
      { place: call.place },
    );
  }
}

/** The downloads and images that a plan begins with, and that the host would have to get over the network. */
export async function findMissingSources(
  { host, scope }: Pick<Transaction, 'host' | 'scope'>,
  { stages }: Plan,
): Promise<MissingSource[]> {
  const missing: MissingSource[] = [];
  for (const { unit, path, operations } of stepsOf(stages.filter(({ phase }) => phase === 'fetch'))) {
    for (const call of operations) {
      if ((call.kind === 'fetch' || call.kind === 'pull') && (await host.writer.lacks(call)))
        missing.push({ scope, entry: unit ?? path ?? '', call });
    }
  }
  return missing;
}
