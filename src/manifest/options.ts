export interface LoadOptions {
  /** The `-f` values. None means the default manifest, and `-` is standard input. */
  paths: string[];
  /** Relative paths resolve against it, and places are shown relative to it. */
  cwd?: string;
  /** Overrides the folder that `source:` must stay inside. */
  boundary?: string;
  project?: string;
  /** Makes `user` the default scope. */
  user?: boolean;
  vars?: Record<string, string>;
  hostName?: string;
  env?: Record<string, string | undefined>;
  /** Paths of identity files. */
  ageIdentities?: string[];
  allowEmpty?: boolean;
  /** An unset `env` value or an undecryptable secret gets a note and a stable placeholder, not an error. */
  allowUnknown?: boolean;
  /** Keeps the parsed YAML for the next run. Commands that promise to write nothing leave it off. */
  cache?: boolean;
}
