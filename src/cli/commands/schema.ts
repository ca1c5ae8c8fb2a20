import type { Command } from 'commander';
import { print } from '../../terminal/output.js';

export function addSchema(program: Command): void {
  program
    .command('schema')
    .description('print the JSON Schema of manifests, for editors')
    .action(async () => {
      const { manifestSchema } = await import('../../manifest/schema/schema.js');
      print(`${JSON.stringify(manifestSchema())}\n`);
    });
}
