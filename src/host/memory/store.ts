import { emptyState, type Generation, type State, type StateStore } from '../../../reconciler/index.js';

export class MemoryStore implements StateStore {
  state: State = emptyState();
  private readonly generations = new Map<number, Generation>();

  /** Nobody else can reach this store. */
  lock(): Promise<() => void> {
    return Promise.resolve(() => undefined);
  }

  read(): ReturnType<StateStore['read']> {
    return Promise.resolve({ state: this.state, diagnostics: [] });
  }

  write(state: State): Promise<void> {
    this.state = state;
    return Promise.resolve();
  }

  generationNumbers(): Promise<number[]> {
    return Promise.resolve([...this.generations.keys()]);
  }

  readGeneration(number: number): Promise<Generation | undefined> {
    return Promise.resolve(this.generations.get(number));
  }

  /** Nothing is ever lost here. */
  restoreGeneration(): Promise<void> {
    return Promise.resolve();
  }

  addGeneration(generation: Generation): Promise<void> {
    this.generations.set(generation.number, generation);
    return Promise.resolve();
  }
}
