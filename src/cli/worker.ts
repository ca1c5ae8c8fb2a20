import { localMachine } from '../operations/machine.js';
import { serve } from '../worker/server.js';

// The entry point of a worker.
serve(localMachine());
