import { loadManifests, type LoadOptions } from '../manifest/load/manifests.js';

// The child of `loadManifestsSync`. Its options come by the environment, which other users cannot read.
const options = JSON.parse(process.env.SYSINIT_LOAD_OPTIONS ?? '') as LoadOptions;
void loadManifests(options).then((loaded) => process.stdout.write(JSON.stringify(loaded)));
