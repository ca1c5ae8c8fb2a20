import { inspect } from 'node:util';
import { perform } from '../api/calls.js';
import { Command } from '../api/command.js';
import type { UnitManager } from '../api/manager.js';
import type { CallOptions } from '../api/types.js';
import { Unit } from '../api/unit.js';
import { table } from '../report/layout.js';
import { paragraphs, type Style } from '../report/style.js';

/** The names that the shell has besides Node's. */
export function shellGlobals(manager: UnitManager, exit: () => void): Record<string, unknown> {
  return {
    manager,
    Unit: callable(Unit),
    Command: callable(Command),
    start: manager.startService.bind(manager),
    stop: manager.stopService.bind(manager),
    restart: manager.restartService.bind(manager),
    status: (name?: string, options?: CallOptions) =>
      name === undefined ? manager.statusAll(options) : manager.statusService(name, options),
    plan: manager.plan.bind(manager),
    apply: manager.apply.bind(manager),
    services: () =>
      enqueue(
        () => manager.units.map(({ name }) => name),
        (style) => listing(manager.units, style),
      ),
    add_unit: (unit: Unit) =>
      enqueue(
        () => manager.addUnit(unit),
        () => `Added ${unit.name}.\n`,
      ),
    exit: Object.assign(exit, { [inspect.custom]: () => 'Use exit() or Ctrl-D to leave.' }),
  };
}

/** A class that also works without `new`. */
function callable<Class extends new (...args: never[]) => unknown>(made: Class): Class {
  return new Proxy(made, { apply: (target, _this, args: never[]) => new target(...args) });
}

/** Keeps its place among the calls before and after it on the line. */
function enqueue<Value>(work: () => Value, text: (style: Style) => string): Promise<Value> {
  return perform(() => ({ run: () => Promise.resolve({ value: work(), text }) }));
}

function listing(units: readonly Unit[], style: Style): string {
  if (units.length === 0) return 'No services. Add one with add_unit(Unit({ name, exec_start })).\n';
  return paragraphs(
    table([['NAME', 'UNIT', 'SCOPE'], ...units.map(({ name, unit, scope }) => [name, unit, scope])], style),
  );
}
