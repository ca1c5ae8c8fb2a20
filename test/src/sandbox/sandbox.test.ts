import { expect, test } from 'vitest';
import { bootSandbox } from '../../../src/sandbox/sandbox.js';

test.for([
  [{ image: process.cwd() }, `Cannot boot ${process.cwd()}: it has no usr/lib/systemd/systemd.`],
  [{ binds: [{ source: '/no/such/folder' }] }, 'Cannot show /no/such/folder to the sandbox: it does not exist.'],
  [{ binds: [{ source: '/etc/' }] }, 'Cannot show /etc to the sandbox: it needs its own.'],
])('%j is refused before anything boots', async ([options, message]) => {
  await expect(bootSandbox(options)).rejects.toMatchObject({ name: 'SysinitError', message });
});
