import type { Command } from 'commander';
import { addApply } from './apply.js';
import { addCompletion } from './completion.js';
import { addHistory } from './history.js';
import { addImport } from './import.js';
import { addLogs } from './logs.js';
import { addPlan } from './plan.js';
import { addRehearse } from './rehearse.js';
import { addRollback } from './rollback.js';
import { addSchema } from './schema.js';
import { addShell } from './shell.js';
import { addStatus } from './status.js';
import { addSuspension } from './suspend.js';
import { addValidate } from './validate.js';
import { addVerbs } from './verbs.js';
import { addWatch } from './watch.js';

/** By the headings of the help. Each declares its flags, and imports its work only when it is run. */
const COMMANDS: Record<string, ((program: Command) => void)[]> = {
  'Deploy:': [addPlan, addApply, addWatch],
  'Write and check manifests:': [addImport, addValidate, addRehearse, addSchema],
  'Look at a host:': [addStatus, addHistory, addLogs],
  'Step in:': [addRollback, addSuspension],
  'Work on single units:': [addVerbs, addShell],
  'Get help:': [addCompletion],
};

export function addCommands(program: Command): void {
  for (const [heading, group] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const add of group) add(program);
  }
  program.helpCommand(true);
}
