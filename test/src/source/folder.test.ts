import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FolderSource } from '../../../src/source/folder.js';

const unit = (name: string) => `units: {${name}: {Service: {ExecStart: /bin/true}}}`;

function setUp() {
  const top = mkdtempSync(`${tmpdir()}/sysinit-test-`);
  const listener = { onChange: vi.fn(), onTrouble: vi.fn() };
  const source = new FolderSource({ paths: [top] }, listener);
  onTestFinished(() => source.close().then(() => rmSync(top, { recursive: true })));
  const write = (name: string, text: string) => writeFileSync(`${top}/${name}`, text);
  const read = async (signal = new AbortController().signal) => {
    const reading = await source.read(signal);
    return 'desired' in reading ? reading.desired : expect.unreachable(JSON.stringify(reading));
  };
  return { top, listener, write, read };
}

test('a file that is empty as it is loaded, and written right after, is read whole', async () => {
  const { write, read } = setUp();
  write('a.yaml', unit('a'));
  write('b.yaml', unit('b'));
  await read();
  write('b.yaml', '');
  const reading = read();
  // The loader has come to its first pause by now, or a few later.
  for (let pauses = 0; pauses < 6; pauses++) await Promise.resolve();
  write('b.yaml', unit('c'));
  expect((await reading).units.map(({ name }) => name)).toEqual(['a.service', 'c.service']);
});

test('a hidden file is watched if a source names it', async () => {
  const { listener, write, read } = setUp();
  write('.env', 'A=1');
  write('a.yaml', 'files: {/etc/a.env: {source: .env}}');
  await read();
  listener.onChange.mockClear();
  write('.env', 'A=2');
  await vi.waitFor(() => expect(listener.onChange).toHaveBeenCalled(), 180_000);
  expect((await read()).files[0].content).toBe('A=2');
});

test('an abort ends the wait for a save, and gives nothing half-saved', async () => {
  const { write, read } = setUp();
  write('a.yaml', unit('a'));
  write('b.yaml', '');
  await expect(read(AbortSignal.abort())).rejects.toThrow('aborted');
});

test('with no path, it is named after the default manifest', () => {
  const { top, listener, write } = setUp();
  write('sysinit.yaml', unit('a'));
  expect(new FolderSource({ paths: [], cwd: top }, listener).name).toBe(`${top}/sysinit.yaml`);
});
