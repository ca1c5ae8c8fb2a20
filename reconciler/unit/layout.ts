/** Where one scope keeps its units. */
export interface UnitLayout {
  /** Where we write. */
  configDir: string;
  /** Where `--runtime` links and masks are. */
  runtimeDir: string;
  /** Where the project's state is. */
  stateDir: string;
  /** Highest priority first. */
  searchPath: string[];
  /** Where we write Quadlet files, and where Podman looks for them, highest priority first. */
  quadletDir: string;
  quadletPath: string[];
  /** False for an image or the global scope: there is nothing to reload, start or stop. */
  hasManager: boolean;
  /** False where the real host is not at hand, so that a packaged unit must be taken on trust. */
  knowsPackages: boolean;
  /** The release of the manager, if one runs. */
  version?: number;
  /** Set for an image. With `disables`, its presets turn off at the first boot each unit that no rule enables. */
  presets?: 'enables' | 'disables';
  /** Who owns a file that names no owner. */
  owner: { uid: number; gid: number };
  /** Values of `%h`, `%t` and the like, by letter. */
  specifiers: Record<string, string>;
}
