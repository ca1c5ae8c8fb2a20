import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import type { FetchCall, PullCall, UnpackCall } from '../model/step.js';
import { maskerOf } from '../unit/secrets.js';
import type { Attempt } from './attempt.js';
import { applyDiagnostic } from './messages.js';

/** Brings a download, an archive or an image to the host. Returns the error if that fails. */
export async function runFetch(
  { host: { writer }, desired, policy, signal, onProgress }: Attempt,
  call: FetchCall | UnpackCall | PullCall,
): Promise<Diagnostic | undefined> {
  const what = call.kind === 'unpack' ? `unpack the archive of ${call.path}` : `${call.kind} ${call.shown}`;
  try {
    signal?.throwIfAborted();
    if (call.kind === 'unpack') return void (await writer.unpack(call, signal));
    if (call.kind === 'pull') return void (await writer.pull(call, { timeout: policy.timeout, signal }));
    const url = call.shown;
    await writer.fetch(call.download, {
      timeout: policy.timeout,
      signal,
      onTransfer: (received, total) => onProgress?.({ kind: 'transfer', url, received, total }),
      onRetry: (fault) =>
        onProgress?.({ kind: 'notice', diagnostic: applyDiagnostic('fetching-again', { url, fault }) }),
    });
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
