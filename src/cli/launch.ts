const OLDEST_NODE = { major: 20, minor: 19 };

/** Runs the command `name` of the npm package. */
export async function launch(name: string): Promise<void> {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  // npm only warns about "engines", and Debian 12 has Node 18.
  if (major < OLDEST_NODE.major || (major === OLDEST_NODE.major && minor < OLDEST_NODE.minor)) {
    console.error(`error: sysinit needs Node 20.19 or newer, and this is ${process.versions.node}`);
    process.exit(1);
  }
  const { runBundled } = await import('./bundles.js');
  await runBundled(name, process.argv.slice(2));
}
