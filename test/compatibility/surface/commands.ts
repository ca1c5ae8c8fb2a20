import { add, argumentCounts, type Surface } from './surface.js';

/** The arguments and flags of a Commander program and its commands. */
export function commandSurface(program) {
  const surface: Surface = {};
  add(surface, 'global flags', program.options.flatMap(flagFacts));
  for (const command of program.commands) {
    const required = command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long);
    const facts = [
      ...argumentFacts(command.registeredArguments),
      ...command.options.flatMap(flagFacts),
      `required flags: ${required.join(' ') || 'none'}`,
    ];
    for (const name of [command.name(), ...command.aliases()]) add(surface, name, facts);
  }
  return surface;
}

function argumentFacts(args) {
  const least = args.filter(({ required }) => required).length;
  return [
    ...argumentCounts(least, args.length, args.at(-1)?.variadic),
    ...args.flatMap(({ argChoices = [] }, index) => argChoices.map((choice) => `argument ${index + 1}: ${choice}`)),
  ];
}

function flagFacts({ long, short, required, optional, argChoices = [], defaultValue }) {
  return [
    ...(required ? [] : [long]),
    ...(required || optional ? [`${long} VALUE`] : []),
    ...(short ? [`${short} is ${long}`] : []),
    ...argChoices.map((choice) => `${long} ${choice}`),
    ...(defaultValue === undefined ? [] : [`${long} defaults to ${defaultValue}`]),
  ];
}
