import { expect, test } from 'vitest';
import { parseFindings } from '../../../../src/host/systemd/findings.js';

test.for([
  ['sleep', 0],
  ['no-such-program', 1],
  ['/opt/sleep', 1],
] as const)("systemd 247's complaint about the command %s gives %i warnings", ([command, count]) => {
  const output = `web.service: Command ${command} is not executable: No such file or directory`;
  expect(parseFindings(output, '/stage')).toHaveLength(count);
});
