/** Why a step is taken, why it is not, or why it failed. Code decides by `code`, and never by `text`. */
export interface Reason {
  code: string;
  params?: object;
  text: string;
}

/** The parameters of a code, where all are strings. */
export type Params<Name extends string> = Record<Name, string>;

/** Takes the wording of each code, and returns the function that makes a reason from a code and its parameters. */
export function defineReasons<Table extends Record<string, (params: never) => string>>(
  table: Table,
): <Code extends keyof Table & string>(code: Code, ...params: Parameters<Table[Code]>) => Reason {
  return (code, ...given) => {
    const [params] = given as (object | undefined)[];
    return { code, params, text: (table[code] as (params?: object) => string)(params) };
  };
}

/** The reasons that more than one part of the engine gives. The others are in the `messages.ts` of their folder. */
export const commonReason = defineReasons({
  new: () => 'new',
  'file-missing': () => 'the file is missing',
  'mode-or-owner-differs': () => 'its mode or owner differs',
  'left-manifests': () => 'it left the manifests',
  'to-be-stopped': () => 'it is to be stopped',
  'to-be-disabled': () => 'enabled is false',
  'asked-for': () => 'asked for',
  restored: () => 'it goes back to how it was',
  'not-there-before': () => 'it was not there before',
  'taken-over': () => 'taken over as it is',
});

type CommonCode = Parameters<typeof commonReason>[0];

export function isReason({ code }: Reason, ...codes: CommonCode[]): boolean {
  return codes.some((wanted) => wanted === code);
}
