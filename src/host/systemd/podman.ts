import {
  type FetchOptions,
  formatTimespan,
  type PullCall,
  SEARCH_PATH,
  splitWords,
  SysinitError,
  UNSEEN,
} from '../../../reconciler/index.js';
import { type ProgramOptions, type ProgramResult, runProgram } from '../process/program.js';
import { isOwn, type ScopeContext } from '../scope-context.js';
import { managerEnvironment, systemctl } from './systemctl.js';

const TIMEOUT = 60_000;

export async function pullImage(
  context: ScopeContext,
  call: PullCall,
  { timeout, signal: stop }: Pick<FetchOptions, 'timeout' | 'signal'>,
): Promise<void> {
  const { image, options } = call;
  const overdue = AbortSignal.timeout(Math.min(Math.ceil(timeout), 2 ** 31 - 1));
  const run = await podmanFor(context, call, AbortSignal.any([overdue, ...(stop ? [stop] : [])]));
  if ((await run('image', 'exists', '--', image)).ok) return;
  if (!options)
    throw new SysinitError('the host does not have it, and Pull is never', { hint: 'load it on the host first' });
  const { ok, stderr } = await run('pull', '--quiet', ...options, '--', image);
  if (ok) return;
  if (overdue.aborted)
    throw new SysinitError(`it did not end within ${formatTimespan(timeout)}`, { hint: 'raise --timeout' });
  const said = stderr
    .split('\n')
    .at(-1)
    ?.replace(/^Error: /, '');
  throw new SysinitError(said || 'podman gave no reason', {
    hint: 'check its name and tag, and that the host may reach the registry',
  });
}

export async function lacksImage(context: ScopeContext, call: PullCall): Promise<boolean> {
  const run = await podmanFor(context, call, AbortSignal.timeout(TIMEOUT));
  return !(await run('image', 'exists', '--', call.image)).ok;
}

export async function createdAt(
  context: ScopeContext,
  type: 'volume' | 'network',
  name: string,
): Promise<string | undefined> {
  // Podman would answer for the caller's own storage.
  if (!isOwn(context) || context.root !== undefined) return UNSEEN;
  const format = type === 'volume' ? '{{.CreatedAt.UnixNano}}' : '{{.Created.UnixNano}}';
  const { ok, stdout } = await podman(context, [type, 'inspect', '--format', format, '--', name], { timeout: TIMEOUT });
  if (ok) return stdout;
  return (await podman(context, [type, 'exists', '--', name], { timeout: TIMEOUT })).exitCode === 1
    ? undefined
    : UNSEEN;
}

/** Runs Podman with the variables that the service will have, such as a proxy or `REGISTRY_AUTH_FILE`. */
async function podmanFor(
  context: ScopeContext,
  { globalOptions, environment }: PullCall,
  signal: AbortSignal,
): Promise<(...words: string[]) => Promise<ProgramResult>> {
  const ofManager = (await systemctl(context, ['show-environment']))
    .split('\n')
    .flatMap((line) => splitWords(line.replace("=$'", "='")));
  const variables = [...ofManager, ...environment].map((word) => word.split(/=(.*)/s, 2) as [string, string]);
  const { http: http_proxy, https: https_proxy, except: no_proxy } = context.proxies ?? {};
  const env = { http_proxy, https_proxy, no_proxy, ...Object.fromEntries(variables) };
  return (...words) => podman(context, [...globalOptions, ...words], { env, private: true, signal });
}

function podman(context: ScopeContext, words: string[], options: ProgramOptions): Promise<ProgramResult> {
  // Root's services have no runtime folder, where Podman would look for a password first.
  const env = { XDG_RUNTIME_DIR: undefined, PATH: SEARCH_PATH, ...managerEnvironment(context), ...options.env };
  return runProgram(['podman', ...words], { ...options, env });
}
