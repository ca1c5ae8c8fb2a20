import { listOf, union } from '../../reconciler/index.js';
import { printable, shortRevision, shorten } from '../report/style.js';
import type { AgentEvent } from './events.js';

const LONGEST_QUOTE = 300;
const LOOKALIKES: Record<string, string | undefined> = { '`': "'", '<': '‹', '>': '›' };

/** An event for a chat. All that is not ours is in a code span, which Slack, Mattermost and Discord mark alike. */
export function sentenceOf({ event, revision, unit = '', steps, cause = '' }: AgentEvent, host: string): string {
  const [who, what] = [code(host), revision === undefined ? 'the manifests' : code(shortRevision(revision))];
  const touched = union(steps.flatMap((step) => step.unit ?? step.path ?? step.account ?? []));
  const subjects = touched.length > 0 ? `: ${code(listOf(touched, 5))}` : '';
  return {
    deployed: `${who} deployed ${what}${subjects}.`,
    'drift-repaired': `${who} repaired drift${subjects}.`,
    refused: `${who} refused ${what}: ${code(cause)}.`,
    'rolled-back': `${who} rolled back ${what}: ${code(cause)}.`,
    failed: `${who} failed to apply ${what}: ${code(cause)}.`,
    recovered: `${who} has recovered, and follows ${what}.`,
    'unit-failing': `On ${who}, ${code(unit)} keeps dying: ${code(cause)}.`,
    'unit-recovered': `On ${who}, ${code(unit)} has stopped dying.`,
    'source-lost': `${who} cannot read its source: ${code(cause)}.`,
    'source-recovered': `${who} can read its source again.`,
  }[event];
}

/** Slack obeys `<!channel>` even in code, and its escapes would show in the other two. So look-alikes stand in. */
function code(text: string): string {
  const plain = printable(shorten(text, LONGEST_QUOTE))
    .replace(/[`<>]/g, (character) => LOOKALIKES[character] ?? '')
    .replace(/(?<![\w-])@|@(?=all|channel|everyone|here)/gi, '＠');
  return `\`${shorten(plain, 2 * LONGEST_QUOTE).replace(/\\$/, '$& ')}\``;
}
