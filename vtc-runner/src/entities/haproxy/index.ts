import { block, verb, type Context } from '../../engine/index.js';
import { cliVerbs } from './cli.js';
import { CLI_LISTENER, serverSections } from './configuration.js';
import { Haproxy, MASTER_CLI_LISTENER } from './haproxy.js';

const cliCommands = [block('COMMANDS', () => cliVerbs)];

export const haproxy = verb<Context, Haproxy>({
  name: 'haproxy',
  entityLetter: 'h',
  values: ['NAME'],
  needsRealWorld: true,
  help: 'Runs HAProxy: `$HAPROXY_PROGRAM`, or else `haproxy`, with any `$HAPROXY_ARGS`. It defines `${NAME_pid}`, its folder `${NAME_name}`, and `${NAME_closed_sock}`, an address that refuses connections.',
  example: `feature cmd "haproxy -v"
feature ignore_unknown_macro

haproxy h1 -conf {
    frontend web
        mode http
        timeout client 5s
        bind "fd@\${web}"
        http-request return status 204
} -start

client c1 -connect \${h1_web_sock} {
    txreq
    rxresp
    expect resp.status == 204
} -run`,
  options: {
    '-conf': {
      values: ['TEXT'],
      help: 'The configuration. Each `"fd@${X}"` in it gets a listen socket, whose address is `${NAME_X_sock}`, `${NAME_X_addr}` and `${NAME_X_port}`. That needs `feature ignore_unknown_macro`.',
      apply: (target, { text }) => target.configure(text),
    },
    '-conf+backend': {
      values: ['TEXT'],
      help: 'The same, and for each started server `sN` a backend `beN` behind the listener `feN`.',
      apply: (target, { text }) => target.configure(text + serverSections(target.script)),
    },
    '-conf-OK': {
      values: ['TEXT'],
      help: 'Expects HAProxy to find this configuration valid.',
      apply: (target, { text }) => target.checkConfiguration(text),
    },
    '-conf-BAD': {
      values: ['MESSAGE', 'TEXT'],
      help: 'Expects HAProxy to refuse this configuration with this message.',
      apply: (target, message, { text }) => target.checkConfiguration(text, message),
    },
    '-D': { help: 'Runs it as a daemon.', apply: (target) => (target.isDaemon = true) },
    '-W': { help: 'Runs it as master and worker.', apply: (target) => (target.hasMaster = true) },
    '-S': { help: 'Gives the master a CLI.', apply: (target) => (target.hasMasterCli = true) },
    '-arg': {
      values: ['WORDS'],
      help: 'Adds to its command line.',
      apply: (target, { text }) => (target.shellWords += ` ${text}`),
    },
    '-cli': {
      values: cliCommands,
      help: 'Talks to its CLI.',
      apply: (target, commands) => target.talk(CLI_LISTENER, commands),
    },
    '-mcli': {
      values: cliCommands,
      help: "Talks to the master's CLI.",
      apply: (target, commands) => target.talk(MASTER_CLI_LISTENER, commands),
    },
    '-expectexit': {
      values: ['CODE'],
      help: 'The exit code that it must have.',
      apply: (target, code) => (target.expectedCode = code.integer(0, 255)),
    },
    '-start': { help: 'Starts it.', apply: (target) => target.start() },
    '-wait': { help: 'Stops it, and waits until it has ended.', apply: (target) => target.stop() },
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    return call.apply(script.entity(Haproxy, name, () => new Haproxy(script, name.text, actor)));
  },
});
