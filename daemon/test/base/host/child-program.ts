import { type Host, type Listener, SystemError } from '../../../src/base/host/index.js';

/** The child of the tests of processes. It does what its parent's messages say. */
export function childProgram({ processes, network }: Host) {
  const parent = processes.parent!;
  const spare: { close(): void }[] = [];
  const serve = (listener: Listener) =>
    listener.startAccepting((result) => {
      if (result instanceof SystemError) return parent.send(result.code);
      result.write('served');
      result.close();
    });
  processes.onSignal('SIGTERM', () => parent.send('SIGTERM'));
  parent.onClose(() => processes.exit(3));
  parent.onMessage((message: any, listener) => {
    if (message.do === 'throw') throw new Error('nobody catches this');
    if (message.do === 'serve' && listener) serve(listener);
    if (message.do === 'free') spare.splice(0).forEach((each) => each.close());
    if (message.do === 'exhaust') {
      try {
        for (;;) spare.push(network.reserve({ family: 'ipv4', ip: '127.0.0.1', port: 0 }));
      } catch {
        // That was the last descriptor.
      }
    }
    parent.send({ ...message, arguments: processes.arguments, hasListener: !!listener });
    if (message.do === 'exit') {
      processes.writeOutput('out\n');
      processes.writeError('err\n');
      processes.exit(7);
    }
  });
}
