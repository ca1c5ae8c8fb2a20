import type { IncomingMessage } from 'node:http';
import { type Download, SysinitError } from '../../../reconciler/index.js';
import { MOST_REDIRECTS, REDIRECTS, send } from '../http/send.js';
import type { Proxies } from '../scope-context.js';

/** Follows redirects, and returns the last response. The headers go to the first origin alone. */
export async function request(
  { url, headers = {} }: Download,
  signal: AbortSignal,
  proxies?: Proxies,
): Promise<IncomingMessage> {
  const first = new URL(url);
  let [current, hasLeft] = [first, false];
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
    hasLeft ||= current.origin !== first.origin;
    const response = await send(current, { headers: hasLeft ? {} : headers, signal, proxies });
    const { statusCode = 0, headers: answer } = response;
    if (!REDIRECTS.includes(statusCode) || answer.location === undefined) return response;
    response.destroy();
    if (!URL.canParse(answer.location, current.href) || !/^https?:$/.test(new URL(answer.location, current).protocol))
      throw new SysinitError('the server redirects to something that is no http or https URL');
    current = new URL(answer.location, current);
  }
  throw new SysinitError(`the server redirects more than ${MOST_REDIRECTS} times`);
}
