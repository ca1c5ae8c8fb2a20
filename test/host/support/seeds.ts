/** The seeds of a property test. For a longer run: SYSINIT_TEST_SEEDS=1-100 */
export function seeds(usual: string): number[] {
  const [first, last = first] = (process.env.SYSINIT_TEST_SEEDS ?? usual).split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}
