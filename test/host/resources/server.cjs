// Serves /srv/releases on the addresses in its arguments, and logs each request to /run/requests. The first part of a
// path may ask for a fault. It is a proxy too.
const [fs, http, https, net] = ['fs', 'http', 'https', 'net'].map((name) => process.getBuiltinModule(name));

const seen = new Map();
const log = (request) =>
  fs.appendFileSync('/run/requests', `${JSON.stringify({ url: request.url, headers: request.headers })}\n`);

function answer(request, response) {
  log(request);
  const [, ...parts] = new URL(request.url, 'http://any').pathname.split('/');
  const [fault, file] = [parts[0], `/srv/releases/${parts.at(-1)}`];
  seen.set(request.url, (seen.get(request.url) ?? 0) + 1);
  const tries = seen.get(request.url);
  if (fault === 'to') return response.writeHead(302, { location: decodeURIComponent(parts[1]) }).end();
  if (fault === 'loop') return response.writeHead(302, { location: request.url }).end();
  if (fault === 'flaky' && tries === 1) return response.writeHead(503).end();
  if (!fs.existsSync(file)) return response.writeHead(404).end();
  response.writeHead(200, { 'content-length': fs.statSync(file).size });
  if (fault === 'hang') return response.write('x');
  if (fault === 'cut' || (fault === 'flaky' && tries === 2)) return response.write('x', () => response.destroy());
  fs.createReadStream(file).pipe(response);
}

function tunnel(request, client) {
  log(request);
  const server = net.connect(Number(request.url.split(':')[1]), '127.0.0.1', () => {
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(server).pipe(client);
  });
  for (const socket of [client, server]) socket.on('error', () => undefined);
}

const listening = process.argv.slice(2).map((address) => {
  const { protocol, hostname, port } = new URL(address);
  const keys = () => ({ key: fs.readFileSync('/srv/key.pem'), cert: fs.readFileSync('/srv/cert.pem') });
  const server = protocol === 'https:' ? https.createServer(keys(), answer) : http.createServer(answer);
  return new Promise((resolve) => server.on('connect', tunnel).listen(Number(port), hostname, resolve));
});
Promise.all(listening).then(() => console.log('listening'));
