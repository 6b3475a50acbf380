import { verb } from '../engine/index.js';

export const vtest = verb({
  name: 'vtest',
  aliases: ['varnishtest'],
  help: 'The first command of every script. Its title says what the script proves.',
  values: ['TITLE'],
  run({ script }, { values: [title] }) {
    script.title ??= title.text;
  },
});
