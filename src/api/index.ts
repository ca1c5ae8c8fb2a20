export { SysinitError } from '../../reconciler/index.js';
export { Command, type CommandOptions, type CommandResult } from './command.js';
export type { CommandConfig, UnitConfig } from './config.js';
export { ApplyError, CommandError, ManifestError, UnknownUnitError } from './errors.js';
export { UnitManager } from './manager.js';
export type * from './types.js';
export { Unit } from './unit.js';
