import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect } from 'chai';

const load = createRequire(import.meta.url);
const oniguruma = load('vscode-oniguruma');
const textmate = load('vscode-textmate');

const SCRIPT = `vtest "A title"
# A comment
client c1 -connect \${s1_sock} {
	txreq -url /a#b \\
		-body {txreq {
	}}
	stream 1 { rxresp } -run
	expect resp.status == 200
} -run
varnish v1 -vcl {
	sub vcl_recv { set req.url = {"x"}; }
} -start
delay 1`;

describe('the TextMate grammar', () => {
  it('tells verbs, options, text and VCL apart, and leaves each block where it ends', async () => {
    await oniguruma.loadWASM(readFileSync(load.resolve('vscode-oniguruma/release/onig.wasm')));
    const grammar = await new textmate.Registry({
      onigLib: Promise.resolve(oniguruma),
      loadGrammar: async () =>
        JSON.parse(readFileSync('editors/vscode/vtc.tmLanguage.json', 'utf8')),
    }).loadGrammar('source.vtc');
    const byScope = {};
    let state = textmate.INITIAL;
    for (const line of SCRIPT.split('\n')) {
      const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
      for (const { startIndex, endIndex, scopes } of tokens)
        (byScope[scopes.at(-1)] ??= []).push(line.slice(startIndex, endIndex));
      state = ruleStack;
    }
    expect(state.depth).to.equal(1);
    expect(byScope).to.deep.include({
      'keyword.control.vtc': ['vtest', 'client', 'stream', 'varnish'],
      'support.function.vtc': ['txreq', 'rxresp', 'expect', 'delay'],
      'variable.parameter.vtc': ['-connect', '-url', '-body', '-run', '-run', '-vcl', '-start'],
      'variable.other.macro.vtc': ['${s1_sock}'],
      'comment.line.number-sign.vtc': ['# A comment'],
      'keyword.control.vcl': ['sub', 'set'],
    });
  });
});
