import { setTimeout as sleep } from 'node:timers/promises';

// It only ends a hang: a slow, busy machine must stay far below it.
const TIMEOUT = 180_000;

/** Tries until `check` neither throws nor gives false, null or ''. It may use `expect`, and then needs no result. */
export async function waitFor<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + TIMEOUT;
  for (let pause = 20; ; pause = Math.min(pause * 1.5, 250)) {
    try {
      const result = await check();
      if (result !== false && result !== null && result !== '') return result;
      throw new Error(`Still not true after ${TIMEOUT} ms: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(pause);
  }
}
