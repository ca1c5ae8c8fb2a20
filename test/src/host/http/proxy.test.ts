import { expect, test } from 'vitest';
import { proxyFor } from '../../../../src/host/http/proxy.js';
import { proxiesOf } from '../../../../src/host/scope-context.js';

test.for([
  ['https://a.example.org/', '', 'http://proxy:3128'],
  ['http://a.example.org/', '', undefined],
  ['https://a.example.org/', 'other, .Example.org', undefined],
  ['https://notexample.org/', 'example.org', 'http://proxy:3128'],
  ['https://a.example.org:8443/', 'a.example.org:8443', undefined],
  ['https://10.1.2.3/', '10.0.0.0/8', undefined],
  ['https://11.1.2.3/', '10.0.0.0/8,::1/200', 'http://proxy:3128'],
  ['https://[::1]/', '::1', undefined],
  ['https://a/', '*', undefined],
])('%s with no_proxy=%s goes through %s', ([url, no_proxy, proxy]) => {
  expect(proxyFor(new URL(url), proxiesOf({ HTTPS_PROXY: 'proxy:3128', no_proxy }))).toBe(proxy);
});
