import { expect } from 'chai';
import { ANY_PORT, failureOf, onBothHosts } from './hosts.js';

const LARGE_BYTES = 12 * 2 ** 20;
const numbered = (count) => Array.from({ length: count }, (_, at) => `${at},`);

describe('host: streams', () => {
  onBothHosts('carry strings and buffers in order, as Latin-1', async (stage) => {
    const [client, server] = await stage.pair();
    expect(client.connection.write(['h\xe9', Buffer.from('ll'), '', 'o'])).to.equal(true);
    client.connection.shutdown('write');
    await server.read().hears('end');
    expect(server.text).to.equal('h\xe9llo');
    expect(server.connection.remote).to.deep.equal(client.connection.local);
  });

  onBothHosts('carry more and larger parts than one system call takes', async (stage) => {
    const [client, server] = await stage.pair();
    const parts = numbered(300).map((text, at) => text.repeat(at % 7 ? 2500 : 20000));
    client.connection.write(parts.map((text, at) => (at % 3 ? Buffer.from(text) : text)));
    client.connection.close();
    await server.read().hears('end');
    expect(server.text === parts.join('')).to.equal(true);
  });

  onBothHosts('still send after the peer has ended', async (stage) => {
    const [client, server] = await stage.pair();
    client.read().connection.shutdown('write');
    await server.read().hears('end');
    server.connection.write('late');
    server.connection.close();
    await client.hears('end');
    expect(client.text).to.equal('late');
  });

  onBothHosts('queue a copy of what does not fit, and drain', async (stage) => {
    const [client, server] = await stage.pair();
    const lent = Buffer.alloc(LARGE_BYTES, 'a');
    expect(client.read().connection.write(lent)).to.equal(false);
    expect(client.connection.queuedBytes).to.be.within(1, LARGE_BYTES - 1);
    lent.fill('b');
    client.connection.shutdown('write');
    await server.read().hears('end');
    expect(client.events).to.deep.equal(['drain']);
    expect(client.connection.queuedBytes).to.equal(0);
    expect(server.text === 'a'.repeat(LARGE_BYTES)).to.equal(true);
  });

  onBothHosts('show the progress of a slow reader', async (stage) => {
    const [client, server] = await stage.pair();
    client.connection.setOption('sendBuffer', 16384);
    client.read().connection.write(Buffer.alloc(LARGE_BYTES));
    const before = client.connection.queuedBytes;
    await server.read().until(() => server.text.length > 2 ** 20);
    expect(client.connection.queuedBytes).to.be.within(1, before - 1);
  });

  onBothHosts('deliver nothing while paused, and nothing inside resume', async (stage) => {
    const [client, server] = await stage.pair();
    server.read().connection.pause();
    client.connection.write('held');
    client.connection.close();
    await stage.sleep(0.02);
    server.connection.resume();
    expect(server.text).to.equal('');
    await server.hears('end');
    expect(server.text).to.equal('held');
  });

  onBothHosts('deliver what came before a reset, then the reset', async (stage) => {
    const [client, server] = await stage.pair();
    server.connection.write('last words');
    server.connection.abort({ reset: true });
    await client.read().hears('ECONNRESET');
    expect([client.text, client.events]).to.deep.equal(['last words', ['ECONNRESET']]);
  });

  onBothHosts('reset the peer when closed with input unread', async (stage) => {
    const [client, server] = await stage.pair();
    client.read().connection.write('unread');
    await stage.sleep(0.01);
    server.connection.close();
    await client.until(() => client.events.length > 0);
    expect(client.events).to.deep.equal(['ECONNRESET']);
  });

  onBothHosts('fail the second write to a closed TCP peer', async (stage) => {
    const [client, server] = await stage.pair();
    server.connection.close();
    await client.read().hears('end');
    expect(client.connection.write('one')).to.equal(true);
    await stage.sleep(0.01);
    expect(client.connection.write('two')).to.equal(false);
    expect(client.events).to.deep.equal(['end']);
    await client.hears('EPIPE');
  });

  onBothHosts('report a broken queue also while paused', async (stage) => {
    const [client, server] = await stage.pair();
    client.read().connection.pause();
    client.connection.write(Buffer.alloc(LARGE_BYTES));
    server.connection.close();
    await client.until(() => client.events.length > 0);
    expect(client.events).to.deep.equal(['ECONNRESET']);
    expect(client.connection.queuedBytes).to.equal(0);
  });

  onBothHosts('leave the urgent byte out of the stream', async (stage) => {
    const [client, server] = await stage.pair();
    client.connection.sendUrgent('ab!');
    client.connection.write('c');
    await server.read().until(() => server.text.endsWith('c'));
    expect(server.text).to.equal('abc');
  });

  onBothHosts('tell TCP facts for TCP, and credentials for Unix sockets', async (stage) => {
    const [{ connection: tcp }] = await stage.pair();
    const [{ connection: unix }] = await stage.pair({ family: 'unix', path: `${stage.folder}/s` });
    tcp.setOption('congestionAlgorithm', 'reno');
    expect(tcp.tcpInfo()).to.include({ congestionAlgorithm: 'reno', lostSegments: 0 });
    expect(await failureOf(() => tcp.setOption('congestionAlgorithm', 'none'))).to.equal('ENOENT');
    expect([tcp.peerCredentials(), unix.tcpInfo()]).to.deep.equal([undefined, undefined]);
    const { accounts, processes } = stage.host;
    expect(unix.peerCredentials()).to.include({ userId: accounts.userId, processId: processes.id });
  });
});

describe('host: listening and connecting', () => {
  onBothHosts('keeps a connection in the backlog until it is accepted', async (stage) => {
    const listener = stage.listen();
    (await stage.connect(listener.address)).connection.write('early');
    const server = (await stage.accept(listener)).read();
    await server.until(() => server.text.length === 5);
    expect(server.text).to.equal('early');
  });

  onBothHosts('holds back a connection that finds the backlog full', async (stage) => {
    const listener = stage.listen({ family: 'unix', path: `${stage.folder}/s` }, 0);
    await stage.connect(listener.address);
    const second = stage.connect(listener.address).then(() => 'connected');
    expect(await Promise.race([second, stage.sleep(0.03)])).to.equal(undefined);
    await stage.accept(listener);
    expect(await second).to.equal('connected');
  });

  onBothHosts('resets the backlog on close, refuses, and can bind again', async (stage) => {
    const listener = stage.listen();
    const client = await stage.connect(listener.address);
    listener.close();
    await client.read().hears('ECONNRESET');
    expect(await failureOf(() => stage.connect(listener.address))).to.equal('ECONNREFUSED');
    expect(stage.listen(listener.address).address).to.deep.equal(listener.address);
  });

  onBothHosts('refuses connections to a reserved address', async (stage) => {
    const reserved = stage.host.network.reserve(ANY_PORT);
    expect(await failureOf(() => stage.connect(reserved.address))).to.equal('ECONNREFUSED');
    reserved.close();
  });

  onBothHosts('says why it cannot listen', async (stage) => {
    const unix = (path) => () => stage.listen({ family: 'unix', path });
    const { address } = stage.listen();
    unix(`${stage.folder}/s`)();
    expect(await failureOf(() => stage.listen(address))).to.equal('EADDRINUSE');
    expect(await failureOf(unix(`${stage.folder}/s`))).to.equal('EADDRINUSE');
    expect(await failureOf(unix(`${stage.folder}/none/s`))).to.equal('ENOENT');
    expect(await failureOf(unix(`/${'x'.repeat(107)}`))).to.equal('ENAMETOOLONG');
  });

  onBothHosts('leaves the file of a Unix socket behind', async (stage) => {
    const address = { family: 'unix', path: `${stage.folder}/s` };
    expect(await failureOf(() => stage.connect(address))).to.equal('ENOENT');
    stage.listen(address).close();
    expect(stage.host.files.status(address.path)?.kind).to.equal('socket');
    expect(await failureOf(() => stage.connect(address))).to.equal('ECONNREFUSED');
  });

  onBothHosts('fails the first write to a closed Unix peer', async (stage) => {
    const [client, server] = await stage.pair({ family: 'unix', path: `@${stage.folder}` });
    expect(server.connection.local).to.deep.equal({ family: 'unix', path: `@${stage.folder}` });
    server.connection.close();
    expect(client.read().connection.write('one')).to.equal(false);
    await client.hears('EPIPE');
  });

  onBothHosts('connects from a chosen address', async (stage) => {
    const listener = stage.listen();
    await stage.connect(listener.address, { source: { ...ANY_PORT, ip: '127.0.0.9' } });
    expect((await stage.accept(listener)).connection.remote).to.include({ ip: '127.0.0.9' });
  });

  onBothHosts('never calls back after cancel', async (stage) => {
    let calls = 0;
    stage.host.network.connect(stage.listen().address, () => calls++).cancel();
    await stage.sleep(0.02);
    expect(calls).to.equal(0);
  });

  onBothHosts('resolves numbers and wildcards', async ({ host: { network } }) => {
    expect(await network.resolve('127.1', '81')).to.deep.equal([{ ...ANY_PORT, port: 81 }]);
    expect(network.resolveNow('', '0').map(({ ip }) => ip)).to.include('0.0.0.0');
    expect(await failureOf(() => network.resolveNow('::1', '65536'))).to.equal('EAI_SERVICE');
    const named = () => network.resolveNow('localhost', '80', { numericOnly: true });
    expect(await failureOf(named)).to.equal('EAI_NONAME');
  });
});

describe('host: the backlog', () => {
  for (const family of ['tcp', 'unix']) {
    onBothHosts(`of a sealed ${family} socket gains nobody, and loses nobody`, async (stage) => {
      const unix = { family: 'unix', path: `${stage.folder}/web.sock` };
      const listener = stage.listen(family === 'unix' ? unix : ANY_PORT);
      const clients = [
        await stage.connect(listener.address),
        await stage.connect(listener.address),
      ];
      listener.sealBacklog();
      const latecomer = failureOf(() => stage.connect(listener.address));
      await stage.sleep(0.05);
      const accepted: any[] = listener.acceptBacklog();
      expect(accepted).to.have.length(2);
      expect(listener.acceptBacklog()).to.eql([]);
      listener.close();
      for (const connection of accepted) {
        connection.write('served');
        connection.close();
      }
      for (const client of clients) await client.read().hears('end');
      expect(clients.map(({ text }) => text)).to.eql(['served', 'served']);
      expect(await latecomer).to.equal('ECONNREFUSED');
    });
  }
});
