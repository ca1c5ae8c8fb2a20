/** Has the single executable run `load-process.ts`, for which it has no file. */
export const LOAD_FLAG = '--load-process';
