import { appendFileSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  if (request.method === 'POST') appendFileSync('/var/lib/shop/orders', `${new Date().toISOString()}\n`);
  // Read for each request, as a real app loads its templates.
  response.end(`shop ${readFileSync(new URL('VERSION', import.meta.url), 'utf8')}`);
});
server.listen(Number(process.argv[2]), '127.0.0.1');

// Requests that are under way are answered before the process ends.
process.on('SIGTERM', () => server.close());
