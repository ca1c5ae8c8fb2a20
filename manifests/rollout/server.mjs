import { createServer } from 'node:http';

const server = createServer((_request, response) => response.end(`release ${process.env.RELEASE}\n`));
server.listen(Number(process.argv[2]), '127.0.0.1');

// Requests that are under way are answered before the process ends.
process.on('SIGTERM', () => server.close());
