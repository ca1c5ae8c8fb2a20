import { deployRelease, installExample, type Release, underLoad } from '../test/host/rollout/traffic.js';
import { bootHost } from '../test/host/support/boot.js';

const STORE = 'http://127.0.0.1:8100/';

/** For one release of the example in manifests/rollout, on a fresh host: requests, failed requests and seconds. */
export async function measureDeploy(first: Release, next: Release): Promise<number[]> {
  const host = await bootHost({ ownUsr: true });
  try {
    await installExample(host);
    const { exitCode, stdout, stderr } = await deployRelease(host, first);
    if (exitCode !== 0) throw new Error(stdout + stderr);
    const began = performance.now();
    const { all, failed } = await underLoad(host, STORE, () => deployRelease(host, next));
    return [all, failed, (performance.now() - began) / 1000];
  } finally {
    await host.remove();
  }
}
