import { defineDiagnostics } from '../../model/diagnostic.js';
import type { Params } from '../../model/reason.js';
import type { EnvironmentFault } from '../../unit/environment-file.js';
import { listOf } from '../../util/text.js';

const ENVIRONMENT_FAULTS: Record<EnvironmentFault['kind'], [effect: string, hint: string]> = {
  'not-utf8': ['is not UTF-8, so systemd would load none of its variables', 'save it as UTF-8'],
  export: ['starts with "export", so systemd drops that variable', 'write NAME=value alone'],
  'bad-name': ['has a name that systemd drops', 'use letters, digits and _, and no digit first'],
  'trailing-comment': [
    'has a #, and systemd takes that and what follows for part of the value',
    'give a comment a line of its own, or put the value in quotes',
  ],
};

export const fileDiagnostic = defineDiagnostics({
  'environment-fault': ({
    path,
    kind,
    lines,
    isError,
  }: Params<'path'> & Pick<EnvironmentFault, 'kind'> & { lines: string[]; isError: boolean }) => [
    isError ? 'error' : 'warning',
    `the EnvironmentFile ${path}: ${lines.length > 1 ? 'each of lines' : 'line'} ${listOf(lines)} ${ENVIRONMENT_FAULTS[kind][0]}`,
    ENVIRONMENT_FAULTS[kind][1],
  ],
});
