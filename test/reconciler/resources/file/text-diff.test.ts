import { expect, test } from 'vitest';
import { diffFiles } from '../../../../reconciler/resources/file/text-diff.js';

const added = (line: string) => diffFiles(undefined, { kind: 'file', content: `${line}\n`, mode: 0o644 }, false, []);

test.for([
  ['<db><user>me</user><password>planted</password></db>', '<db><user>me</user><password>(secret)'],
  ['<apiKey><![CDATA[planted]]></apiKey>', '<apiKey>(secret)'],
  ["define( 'DB_PASSWORD', 'planted' );", "define( 'DB_PASSWORD', (secret)"],
  ['requirepass planted', 'requirepass (secret)'],
])('the diff of a new file masks %s', ([line, masked]) => {
  expect(added(line)).toEqual(['@@ -0,0 +1,1 @@', `+${masked}`]);
});

test.for(['<tokens>', '<keyFile>/etc/a</keyFile>', "define('DB_NAME', 'shop');"])('%s is shown as it is', (line) => {
  expect(added(line)[1]).toBe(`+${line}`);
});
