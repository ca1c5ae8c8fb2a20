import { installPreload } from '../apply/killing.js';
import { seeds, test } from '../support/index.js';
import { Agent } from './agent.js';
import { Dice } from './dice.js';
import { Life } from './life.js';
import { drawMoves } from './moves.js';
import { Person } from './operator.js';
import { prepare } from './project.js';

// For a longer run: SYSINIT_TEST_SEEDS=1-30 SYSINIT_TEST_MOVES=20 npm test -- test/host/life --maxConcurrency=4
const MOVES = Number(process.env.SYSINIT_TEST_MOVES ?? 5);

test.concurrent.for(seeds('3-4'))(
  'a project keeps its promises through its whole life: seed %i',
  async (seed, { boot }) => {
    // The project needs this machine's nginx, git and curl.
    const host = await boot({ ownUsr: true });
    await Promise.all([prepare(host), installPreload(host)]);
    const isAgent = seed % 3 === 0;
    const life = new Life(host, isAgent ? await new Agent(host).install() : new Person(host), new Dice(seed));
    try {
      await life.begin();
      for (const [index, move] of drawMoves(life.dice, MOVES).entries()) {
        life.story.push(`${index + 1}. ${move.name}`);
        await move(life);
        await life.checkAtRest();
      }
    } catch (error) {
      const title = `SYSINIT_TEST_SEEDS=${seed} SYSINIT_TEST_MOVES=${MOVES}, ${isAgent ? 'under the agent' : 'by hand'}:`;
      throw new Error([title, ...life.story, (error as Error).message].join('\n'), { cause: error });
    }
  },
);
