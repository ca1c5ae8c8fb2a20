import type { ApplyPolicy, PassResult } from '../../reconciler/index.js';
import type { LoadOptions } from '../manifest/load/manifests.js';
import type { ForgeOptions } from '../notify/forge.js';
import type { ReceiverOptions } from '../notify/receivers.js';
import type { Logger } from '../report/log.js';
import type { GitOptions } from '../source/git.js';

export interface AgentOptions {
  /** With `git`, the paths are inside the repository. */
  load: LoadOptions;
  policy: ApplyPolicy;
  /** The longest time between two passes, in milliseconds. The default is a minute. */
  interval?: number;
  /** Only report drift. */
  dryRun?: boolean;
  /** End after one pass. */
  once?: boolean;
  git?: GitOptions;
  http?: HttpOptions;
  notify?: ReceiverOptions;
  /** Where commits are marked. It needs `git`. */
  forge?: ForgeOptions;
  /** Says what is wrong with some flags of `watch`, if anything is. */
  checkFlags?: (words: string[]) => string | undefined;
  /** Ends the agent, at the next safe point of a pass. */
  signal: AbortSignal;
  log: Logger;
  /** Hears of every pass, also of one that found nothing to do. What it throws is logged. */
  onPass?: (result: PassResult) => void;
  /** Hears how the agent stands after each pass, in one line. */
  onStatus?: (line: string) => void;
  /** Called before the first pass, once the endpoints answer. */
  onReady?: (agent: AgentControls) => void;
}

export interface HttpOptions {
  /** Absent means every address. */
  host?: string;
  port: number;
  /** Without it there is no webhook. */
  webhookSecretFile?: string;
}

export interface AgentControls {
  /** Reads the source now, and tries again whatever was refused or put off. */
  retry(): void;
  /** False if a pass has hung. */
  isAlive(): boolean;
}
