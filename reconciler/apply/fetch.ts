import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import type { FetchCall, UnpackCall } from '../model/step.js';
import type { Attempt } from './attempt.js';
import { applyDiagnostic } from './messages.js';

/** Brings a download or an archive to the host. Returns the error if that fails. */
export async function runFetch(
  { host: { writer }, policy, signal, onProgress }: Attempt,
  call: FetchCall | UnpackCall,
): Promise<Diagnostic | undefined> {
  const what = call.kind === 'fetch' ? `fetch ${call.shown}` : `unpack the archive of ${call.path}`;
  try {
    signal?.throwIfAborted();
    if (call.kind === 'unpack') return void (await writer.unpack(call, signal));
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
    return applyDiagnostic('fetch-failed', { what, message, hint }, { place: call.place });
  }
}
